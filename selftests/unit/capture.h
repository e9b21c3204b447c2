/* SPDX-License-Identifier: GPL-2.0 */
/* For tests of what is logged. */
#ifndef UNIT_CAPTURE_H
#define UNIT_CAPTURE_H

#include <sys/mman.h>
#include <unistd.h>

static int capture_saved;

static inline void capture_start(void)
{
	int file = memfd_create("log", 0);

	capture_saved = dup(STDERR_FILENO);
	dup2(file, STDERR_FILENO);
	close(file);
}

/* What went to standard error since capture_start(). */
static inline const char *capture_end(void)
{
	static char text[8192];
	ssize_t len = pread(STDERR_FILENO, text, sizeof(text) - 1, 0);

	dup2(capture_saved, STDERR_FILENO);
	close(capture_saved);
	text[len < 0 ? 0 : len] = '\0';
	return text;
}

#endif
