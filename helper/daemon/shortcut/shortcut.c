// SPDX-License-Identifier: GPL-2.0
/*
 * What the kernel runs in place of modprobe; see modprobe.c. It answers for a
 * transport that is loaded already, and leaves all else to the real one.
 */
#include <string.h>
#include <unistd.h>

#include "daemon/shortcut/shortcut.h"

static bool shortcut_is_loaded(const char *module)
{
	if (!strcmp(module, "nvme-tcp"))
		return !access("/sys/module/nvme_tcp", F_OK);
	if (!strcmp(module, "nvme-rdma"))
		return !access("/sys/module/nvme_rdma", F_OK);
	return false;
}

/* The kernel says "modprobe -q -- MODULE". */
int main(int argc, char **argv, char **envp)
{
	if (argc > 1 && shortcut_is_loaded(argv[argc - 1]))
		return EXIT_SUCCESS;
	execve(SHORTCUT_REAL, argv, envp);
	execve(SHORTCUT_FALLBACK, argv, envp);
	return EXIT_FAILURE;
}
