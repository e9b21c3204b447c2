/* SPDX-License-Identifier: GPL-2.0 */
/* Why a disk is not here. */
#ifndef CLI_DIAGNOSE_H
#define CLI_DIAGNOSE_H

#include "cli/snapshot.h"

/* Start with a zeroed one. */
struct diagnosis {
	struct problem {
		const char *code;
		char *message;
	} *problems;
	size_t count;
};

/* Wanted has NQN globs, each of which should have a disk. None means any. */
void diagnose(struct diagnosis *diagnosis, const struct snapshot *snapshot,
	      const struct names *wanted);
void diagnose_add(struct diagnosis *diagnosis, const char *code,
		  const char *format, ...) __printf(3, 4);
void diagnose_free(struct diagnosis *diagnosis);

#endif
