/* SPDX-License-Identifier: GPL-2.0 */
/* The firmware's boot tables as a source of endpoints, subsystems and identity. */
#ifndef SETTINGS_NBFT_H
#define SETTINGS_NBFT_H

#include "settings/nbft_table.h"

struct config;

/* Reads them into config->tables, unless the settings turn them off. */
void nbft_load(struct config *config);
/* Needs the identity, which it may complete. Call it before other hosts are added. */
void nbft_apply(struct config *config, const struct nbft_table *table);
void nbft_free(struct config *config);

#endif
