/* SPDX-License-Identifier: GPL-2.0 */
/*
 * Libraries that only one command needs. They are loaded when it does, so that
 * they are no dependency of the program, and stay out of an initramfs.
 */
#ifndef CLI_LIBRARY_H
#define CLI_LIBRARY_H

#include "base/util.h"

/* Fills the member of @table that is named after a function of the library. */
#define library_bind(library, table, name)	((table).name = library_symbol(library, #name))

/* The first of these files that is installed, or NULL. The list ends with NULL. */
void *library_open(const char *const *files);
/* Ends the program if there is no such symbol. */
void *library_symbol(void *library, const char *name);

#endif
