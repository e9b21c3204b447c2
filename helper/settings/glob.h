/* SPDX-License-Identifier: GPL-2.0 */
/* Names and globs that are valid, but will hardly match what their writer has in mind. */
#ifndef SETTINGS_GLOB_H
#define SETTINGS_GLOB_H

#include "base/names.h"

/* These return why, as words that can follow "it", or NULL. */
const char *glob_doubt_nqn(const char *glob);
const char *glob_doubt_interface(const char *glob);

/* Adds a glob for each NQN that @text seems to be about. Changes it. */
void glob_guess_nqns(struct names *globs, char *text);

#endif
