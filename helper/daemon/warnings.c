// SPDX-License-Identifier: GPL-2.0
#include "client/run.h"
#include "daemon/warnings.h"

static struct names kept[WARNINGS_KINDS];

void warnings_set(enum warnings_kind kind, const struct names *lines)
{
	struct names all = {};

	names_clear(&kept[kind]);
	names_add_all(&kept[kind], lines);
	for (int i = 0; i < WARNINGS_KINDS; i++)
		names_add_all(&all, &kept[i]);
	run_write_list(RUN_WARNINGS, &all);
	names_clear(&all);
}
