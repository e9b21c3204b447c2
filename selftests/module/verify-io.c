// SPDX-License-Identifier: GPL-2.0
/*
 * verify-io DEVICE PROGRESS
 *
 * Writes blocks past the page cache until SIGTERM, and checks each before it is
 * overwritten. The count so far is kept in the file PROGRESS. Block 0 is left
 * alone. Exits with 1 at the first error or wrong byte.
 */
#include <err.h>
#include <fcntl.h>
#include <signal.h>
#include <stdint.h>
#include <stdio.h>
#include <string.h>
#include <unistd.h>

#define BLOCK_SIZE	4096
#define BLOCKS		16
#define PAUSE_US	20000

static volatile sig_atomic_t stop;

static void on_term(int signo)
{
	stop = signo;
}

static void fill(uint64_t *block, uint64_t round)
{
	for (size_t i = 0; i < BLOCK_SIZE / sizeof(*block); i++)
		block[i] = round << 16 | i;
}

int main(int argc, char **argv)
{
	static _Alignas(BLOCK_SIZE) uint64_t got[BLOCK_SIZE / 8];
	static _Alignas(BLOCK_SIZE) uint64_t want[BLOCK_SIZE / 8];
	int disk, progress;
	char line[24];

	if (argc != 3)
		errx(2, "usage: verify-io DEVICE PROGRESS");
	signal(SIGTERM, on_term);
	disk = open(argv[1], O_RDWR | O_DIRECT);
	progress = open(argv[2], O_WRONLY | O_CREAT, 0644);
	if (disk < 0 || progress < 0)
		err(1, "open");

	for (uint64_t round = 0; !stop; round++) {
		off_t offset = (off_t)(1 + round % BLOCKS) * BLOCK_SIZE;
		int len = snprintf(line, sizeof(line), "%ju\n", (uintmax_t)round);

		if (round >= BLOCKS) {
			fill(want, round - BLOCKS);
			if (pread(disk, got, BLOCK_SIZE, offset) != BLOCK_SIZE)
				err(1, "read");
			if (memcmp(got, want, BLOCK_SIZE) != 0)
				errx(1, "wrong data in round %ju", (uintmax_t)round);
		}
		fill(want, round);
		if (pwrite(disk, want, BLOCK_SIZE, offset) != BLOCK_SIZE)
			err(1, "write");
		if (pwrite(progress, line, len, 0) != len)
			err(1, "%s", argv[2]);
		usleep(PAUSE_US);
	}
	return 0;
}
