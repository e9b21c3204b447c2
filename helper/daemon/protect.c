// SPDX-License-Identifier: GPL-2.0
/* What brings the root disk back must not be read from it. */
#include <link.h>
#include <sys/mman.h>
#include <unistd.h>

#include "base/log.h"
#include "client/run.h"
#include "daemon/protect.h"

static int protect_lock_object(struct dl_phdr_info *object, size_t size, void *unused)
{
	for (int i = 0; i < object->dlpi_phnum; i++) {
		uintptr_t start = object->dlpi_addr + object->dlpi_phdr[i].p_vaddr;

		if (object->dlpi_phdr[i].p_type == PT_LOAD &&
		    mlock((void *)start, object->dlpi_phdr[i].p_filesz))
			return -1;
	}
	return 0;
}

/* Only what comes from files: mlockall() would put the heap under RLIMIT_MEMLOCK. */
bool protect_process(void)
{
	if (access(RUN_INITRAMFS, F_OK))
		return false;
	if (dl_iterate_phdr(protect_lock_object, NULL))
		log_warn("cannot lock the daemon in memory: %m; it may stall with the root disk");
	return true;
}
