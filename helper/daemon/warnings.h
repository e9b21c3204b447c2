/* SPDX-License-Identifier: GPL-2.0 */
/* What is amiss in the settings, kept under /run for "nvme-autodisc status". */
#ifndef DAEMON_WARNINGS_H
#define DAEMON_WARNINGS_H

#include "base/names.h"

enum warnings_kind {
	WARNINGS_SETTINGS,
	WARNINGS_EXCLUSIONS,
	WARNINGS_HOST_NAMES,
	WARNINGS_KINDS,
};

/* Replaces those of one kind. */
void warnings_set(enum warnings_kind kind, const struct names *lines);

#endif
