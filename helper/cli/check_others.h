/* SPDX-License-Identifier: GPL-2.0 */
/* The settings of nvme-stas and nvme-discoverd that we do not read. */
#ifndef CLI_CHECK_OTHERS_H
#define CLI_CHECK_OTHERS_H

#include "settings/config.h"

/* Adds a line for each: where it is, and what to write instead. No value is shown. */
void check_others(const struct config *config, struct names *lines);

#endif
