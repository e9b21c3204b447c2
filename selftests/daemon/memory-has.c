// SPDX-License-Identifier: GPL-2.0
/* memory-has PID TEXT: exits with 0 if a writable mapping has it, else with 1. */
#include <err.h>
#include <fcntl.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

int main(int argc, char **argv)
{
	char path[64], line[1024];
	int memory, found = 0;
	FILE *maps;

	if (argc != 3)
		errx(2, "usage: memory-has PID TEXT");
	snprintf(path, sizeof(path), "/proc/%s/maps", argv[1]);
	maps = fopen(path, "r");
	snprintf(path, sizeof(path), "/proc/%s/mem", argv[1]);
	memory = open(path, O_RDONLY);
	if (!maps || memory < 0)
		err(2, "%s", path);

	while (fgets(line, sizeof(line), maps)) {
		char *rest, *bytes;
		unsigned long start = strtoul(line, &rest, 16);
		size_t size = strtoul(rest + 1, &rest, 16) - start;

		if (rest[2] != 'w')
			continue;
		bytes = malloc(size);
		if (!bytes || pread(memory, bytes, size, (off_t)start) != (ssize_t)size)
			err(2, "cannot read %s", line);
		if (memmem(bytes, size, argv[2], strlen(argv[2]))) {
			fputs(line, stdout);
			found = 1;
		}
		free(bytes);
	}
	fclose(maps);
	return !found;
}
