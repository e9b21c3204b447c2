/* SPDX-License-Identifier: GPL-2.0 */
/* Lines of autodisc.conf that are valid, but may not say what their writer meant. */
#ifndef SETTINGS_SLIPS_H
#define SETTINGS_SLIPS_H

#include "base/ini.h"
#include "settings/settings.h"

/* Mends the entry's value where the meaning is plain, and else warns. */
void slips_check(const struct ini_entry *entry, enum setting key,
		 const struct setting_value *before);

#endif
