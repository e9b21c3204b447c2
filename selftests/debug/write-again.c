// SPDX-License-Identifier: GPL-2.0
/*
 * write-again FILE TEXT
 *
 * Writes TEXT again and again, for as long as FILE refuses it.
 */
#include <err.h>
#include <fcntl.h>
#include <string.h>
#include <unistd.h>

int main(int argc, char **argv)
{
	int fd;

	if (argc != 3)
		errx(2, "usage: write-again FILE TEXT");
	fd = open(argv[1], O_WRONLY);
	if (fd < 0)
		err(1, "%s", argv[1]);
	while (write(fd, argv[2], strlen(argv[2])) < 0)
		;
	return 0;
}
