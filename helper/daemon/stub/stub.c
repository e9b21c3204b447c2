// SPDX-License-Identifier: GPL-2.0
/*
 * A program that exists for its address space; see lend.c. It is stopped as soon
 * as it starts. A system call to sleep in would take code for each architecture.
 */
#include "stub.h"

void stub_start(void)
{
	for (;;)
		;
}
