/* SPDX-License-Identifier: GPL-2.0 */
/* Secrets and settings that systemd passes to the daemon's unit as credentials. */
#ifndef SETTINGS_CREDENTIALS_H
#define SETTINGS_CREDENTIALS_H

#include "settings/config.h"

/*
 * Reads them on top of the files. With @of_unit, a program outside the unit reads
 * those of the running daemon, if it may. Logs every mistake, and returns the first.
 */
int credentials_load(struct config *config, bool of_unit);

#endif
