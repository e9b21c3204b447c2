/* SPDX-License-Identifier: GPL-2.0 */
/* What is wrong with subsystems that are known, whether or not they have a disk. */
#ifndef CLI_HEALTH_H
#define CLI_HEALTH_H

#include "state/diagnose.h"

/*
 * All problems, given a snapshot with disks: of the subsystems that match one of the
 * globs, or of all if there are none. Returns the first of the worst, or NULL.
 */
const struct problem *health_diagnose(struct diagnosis *diagnosis, const struct snapshot *snapshot,
				      const struct names *globs);
/* Adds the connects that the driver has lately refused another program because of ours. */
void health_read_kernel_log(struct diagnosis *diagnosis, const struct snapshot *snapshot);

#endif
