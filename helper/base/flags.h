/* SPDX-License-Identifier: GPL-2.0 */
/* Command-line options whose abbreviations last. */
#ifndef BASE_FLAGS_H
#define BASE_FLAGS_H

#include <getopt.h>

/* What is added from now on belongs to the last. */
enum release {
	RELEASE_1,	/* commit b718dd4 */
	RELEASE_2,	/* commit ec4c101 */
	RELEASE_3,
	RELEASE_COUNT,
};

/* A table of them ends with a zeroed one. */
struct flag {
	const char *name;
	int has_arg;		/* as for getopt_long() */
	int val;		/* if it is a letter, also the short form */
	enum release since;
};

/*
 * As getopt_long(), but an abbreviation means what it meant in the first release
 * that had an option starting so. A mistake gives '?', and its cause in *mistake.
 */
int flags_next(int argc, char **argv, const struct flag *flags, const char **mistake);

#endif
