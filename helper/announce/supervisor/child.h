/* SPDX-License-Identifier: GPL-2.0 */
/* Programs that the supervisor starts: its workers, and the hook. */
#ifndef ANNOUNCE_CHILD_H
#define ANNOUNCE_CHILD_H

#include <sys/types.h>

/*
 * Runs a program, with no shell, in a process group of its own. Its standard
 * input is @input, or empty if that is negative. Returns its pid or -errno.
 */
pid_t child_spawn(const char *path, char *const *arguments,
		  char *const *environment, int input);

/* "ended with status 1", good until the next call. */
const char *child_describe(int status);

#endif
