/* SPDX-License-Identifier: GPL-2.0 */
/* For check-config: what nvme-cli's files come to, and where each value is from. */
#ifndef CLI_CHECK_FIXED_H
#define CLI_CHECK_FIXED_H

#include "cli/json.h"
#include "cli/table.h"
#include "settings/config.h"

void check_fixed_print(struct table *table, const struct config *config);
void check_fixed_describe(struct json_object *top, const struct config *config);

#endif
