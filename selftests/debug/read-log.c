// SPDX-License-Identifier: GPL-2.0
/*
 * read-log DEVICE
 *
 * Reads the header of a discovery log again and again, until that fails. It
 * prints a line once it is under way.
 */
#include <err.h>
#include <fcntl.h>
#include <linux/nvme_ioctl.h>
#include <stdint.h>
#include <stdio.h>
#include <sys/ioctl.h>

#define GET_LOG_PAGE	0x02
#define DISCOVERY_LOG	0x70

int main(int argc, char **argv)
{
	static uint32_t header[256];
	struct nvme_passthru_cmd cmd = {
		.opcode = GET_LOG_PAGE,
		.addr = (uintptr_t)header,
		.data_len = sizeof(header),
		.cdw10 = (sizeof(header) / 4 - 1) << 16 | DISCOVERY_LOG,
	};
	int fd;

	if (argc != 2)
		errx(2, "usage: read-log DEVICE");
	fd = open(argv[1], O_RDONLY);
	if (fd < 0 || ioctl(fd, NVME_IOCTL_ADMIN_CMD, &cmd))
		err(1, "%s", argv[1]);

	puts("reading");
	fflush(stdout);
	while (!ioctl(fd, NVME_IOCTL_ADMIN_CMD, &cmd))
		;
	return 0;
}
