/* SPDX-License-Identifier: GPL-2.0 */
/* What there is to advertise: nvmet's ports, and what the settings list. */
#ifndef ANNOUNCE_COLLECT_H
#define ANNOUNCE_COLLECT_H

#include "announce/publish/conf.h"

/*
 * Fills @content, which is empty, and has @inotify watch configfs. Returns how
 * many milliseconds that holds if no event comes, or LOOP_NEVER.
 */
uint64_t collect_services(struct plan_content *content, const struct conf *conf,
			  int inotify);

#endif
