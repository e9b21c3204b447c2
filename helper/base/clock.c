// SPDX-License-Identifier: GPL-2.0
#include <time.h>

#include "base/loop.h"

uint64_t loop_now(void)
{
	struct timespec now;

	clock_gettime(CLOCK_BOOTTIME, &now);
	return now.tv_sec * 1000ULL + now.tv_nsec / 1000000;
}
