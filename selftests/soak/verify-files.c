// SPDX-License-Identifier: GPL-2.0
/*
 * verify-files FOLDER PROGRESS PAUSE_MS
 *
 * Writes and syncs files of changing sizes until SIGTERM. Each is read back past
 * the page cache before it is replaced, and at the end. The count so far is kept
 * in the file PROGRESS. Exits with 1 at the first error or wrong byte.
 */
#include <err.h>
#include <fcntl.h>
#include <signal.h>
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#define BLOCK_SIZE	4096
#define MAX_BLOCKS	7
#define FILES		16
#define WORDS		(MAX_BLOCKS * BLOCK_SIZE / sizeof(uint64_t))

static volatile sig_atomic_t stop;
static _Alignas(BLOCK_SIZE) uint64_t want[WORDS], got[WORDS];
static char name[8];

static void on_term(int signo)
{
	stop = signo;
}

/* Sets want and name for a round, and returns the size of its file. */
static ssize_t prepare(uint64_t round)
{
	size_t size = (1 + round % MAX_BLOCKS) * BLOCK_SIZE;

	for (size_t i = 0; i < size / sizeof(*want); i++)
		want[i] = round << 16 | i;
	snprintf(name, sizeof(name), "%u", (unsigned int)(round % FILES));
	return (ssize_t)size;
}

static void verify(uint64_t round)
{
	ssize_t size = prepare(round);
	int fd = open(name, O_RDONLY | O_DIRECT);
	ssize_t len = fd < 0 ? -1 : read(fd, got, sizeof(got));

	if (len < 0)
		err(1, "read");
	if (len != size || memcmp(got, want, size) != 0)
		errx(1, "wrong data from round %ju", (uintmax_t)round);
	close(fd);
}

static void replace(uint64_t round)
{
	ssize_t size = prepare(round);
	int fd = open("new", O_WRONLY | O_CREAT | O_EXCL, 0644);

	if (fd < 0 || write(fd, want, size) != size || fsync(fd) || close(fd) ||
	    rename("new", name))
		err(1, "write");
}

int main(int argc, char **argv)
{
	uint64_t round;
	int progress;
	char line[24];

	if (argc != 4)
		errx(2, "usage: verify-files FOLDER PROGRESS PAUSE_MS");
	signal(SIGTERM, on_term);
	progress = open(argv[2], O_WRONLY | O_CREAT, 0644);
	if (progress < 0 || chdir(argv[1]))
		err(1, "open");

	for (round = 0; !stop; round++) {
		int len = snprintf(line, sizeof(line), "%ju\n", (uintmax_t)round + 1);

		if (round >= FILES)
			verify(round - FILES);
		replace(round);
		if (pwrite(progress, line, len, 0) != len)
			err(1, "%s", argv[2]);
		usleep(strtoul(argv[3], NULL, 10) * 1000);
	}

	for (uint64_t i = 1; i <= FILES && i <= round; i++)
		verify(round - i);
	return 0;
}
