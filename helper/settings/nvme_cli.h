/* SPDX-License-Identifier: GPL-2.0 */
/*
 * The files in which nvme-cli is told what to connect. Each reader adds to a
 * struct config, warns of what it has to skip, and returns 0.
 */
#ifndef SETTINGS_NVME_CLI_H
#define SETTINGS_NVME_CLI_H

#include "settings/config.h"

int discovery_conf_read(struct text *text, void *config);
/* After discovery.conf, whose lines nvme-cli 2 connects as the first host in here. */
int config_json_read(struct text *text, void *config);

/* nvme-fabrics.conf or nvme-stas.conf, and its drop-ins, which inherit the defaults of the first. */
struct fabrics_conf {
	struct config *config;
	const char *main_path;
	bool is_stas;
	struct options discovery_defaults, io_defaults;
};

int fabrics_conf_read(struct text *text, void *fabrics_conf);
void fabrics_conf_free(struct fabrics_conf *conf);

#endif
