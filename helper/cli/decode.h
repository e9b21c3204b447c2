/* SPDX-License-Identifier: GPL-2.0 */
#ifndef CLI_DECODE_H
#define CLI_DECODE_H

#include "cli/json.h"
#include "cli/table.h"
#include "dns/record.h"

/* Adds it to the array and, unless that is NULL, as a row to the table. */
void decode_record(struct json_object *records, struct table *table,
		   const struct dns_record *record, bool readable);

#endif
