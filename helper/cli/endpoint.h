/* SPDX-License-Identifier: GPL-2.0 */
#ifndef CLI_ENDPOINT_H
#define CLI_ENDPOINT_H

#include "client/module.h"

/*
 * Moves those that @word names to the front, and returns their number. A name wins over
 * an id or an address, and stands for it on every interface. Exits if there is none.
 */
size_t endpoint_select(struct module_endpoint *endpoints, size_t count, const char *word);

#endif
