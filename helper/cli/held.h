/* SPDX-License-Identifier: GPL-2.0 */
/* What the administrator holds back, each with the way to undo it. */
#ifndef CLI_HELD_H
#define CLI_HELD_H

#include "cli/json.h"
#include "state/snapshot.h"

void held_print(const struct snapshot *snapshot);
void held_describe(struct json_object *object, const struct snapshot *snapshot);

#endif
