/* SPDX-License-Identifier: GPL-2.0 */
/* The value of a key that is a list, however its writer parted the items. */
#ifndef SETTINGS_LIST_H
#define SETTINGS_LIST_H

#include "settings/settings.h"

/* Adds the items of @text, unchecked, and warns of those that may not be meant. Changes it. */
void list_read(struct names *items, enum setting key, char *text, const struct text *origin);

#endif
