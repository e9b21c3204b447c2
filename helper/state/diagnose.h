/* SPDX-License-Identifier: GPL-2.0 */
/* Why a disk is not here. */
#ifndef STATE_DIAGNOSE_H
#define STATE_DIAGNOSE_H

#include "state/snapshot.h"

/* These are the exit codes of monitoring plug-ins. */
enum severity {
	SEVERITY_NONE,
	SEVERITY_WARNING,
	SEVERITY_CRITICAL,
	SEVERITY_UNKNOWN,
};

/* Start with a zeroed one. */
struct diagnosis {
	struct problem {
		enum severity severity;
		const char *code;
		char *message;
	} *problems;
	size_t count;
};

/* Wanted has NQN globs, each of which should have a disk. None means any. */
void diagnose(struct diagnosis *diagnosis, const struct snapshot *snapshot,
	      const struct names *wanted);
/* The same, but for what is wrong with the daemon. */
void diagnose_disks(struct diagnosis *diagnosis, const struct snapshot *snapshot,
		    const struct names *wanted);
/* A message that is there already keeps the higher of the two severities. */
void diagnose_add(struct diagnosis *diagnosis, enum severity severity, const char *code,
		  const char *format, ...) __printf(4, 5);
/* Adds that @name at @where is in this state. */
void diagnose_status(struct diagnosis *diagnosis, enum severity severity, const char *name,
		     const char *where, const struct module_status *status);
void diagnose_free(struct diagnosis *diagnosis);

#endif
