/* SPDX-License-Identifier: GPL-2.0 */
/* What is wrong with subsystems that are known, whether or not they have a disk. */
#ifndef CLI_HEALTH_H
#define CLI_HEALTH_H

#include "cli/diagnose.h"

/* Of those that match one of the globs, or of all if there are none. */
void health_diagnose(struct diagnosis *diagnosis, const struct snapshot *snapshot,
		     const struct names *globs);

#endif
