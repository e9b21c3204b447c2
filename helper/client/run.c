// SPDX-License-Identifier: GPL-2.0
#include <ctype.h>
#include <errno.h>
#include <fcntl.h>
#include <limits.h>
#include <stdarg.h>
#include <stdio.h>
#include <sys/file.h>
#include <sys/stat.h>
#include <unistd.h>

#include "base/log.h"
#include "client/run.h"

int run_lock(void)
{
	int folder;

	umask(022);
	mkdir(RUN_DIR, 0755);
	folder = open(RUN_DIR, O_RDONLY | O_CLOEXEC);
	if (folder >= 0)
		flock(folder, LOCK_EX);
	return folder;
}

int run_write(const char *path, const char *format, ...)
{
	int fd, len = -1;
	char draft[64];
	va_list args;

	snprintf(draft, sizeof(draft), RUN_DIR "/.draft%d", getpid());
	fd = open(draft, O_WRONLY | O_CREAT | O_TRUNC | O_CLOEXEC, 0644);
	if (fd >= 0) {
		va_start(args, format);
		len = vdprintf(fd, format, args);
		va_end(args);
		close(fd);
	}
	if (len >= 0 && !rename(draft, path))
		return 0;
	log_limited(LOG_ERR, "cannot write %s: %m", path);
	return -EIO;
}

int run_write_list(const char *path, const struct names *lines)
{
	char *text = names_join(lines, "\n");
	int err = 0;

	if (lines->count)
		err = run_write(path, "%s\n", text);
	else
		unlink(path);
	free(text);
	return err;
}

void run_read_list(const char *path, struct names *lines)
{
	FILE *file = fopen(path, "re");
	char *line = NULL;
	size_t size = 0;

	if (!file)
		return;
	while (getline(&line, &size, file) > 0)
		if (*str_trim(line))
			names_add(lines, line);
	free(line);
	fclose(file);
}

bool run_is_daemon;

bool run_find_daemon(pid_t *pid)
{
	struct flock lock = { .l_type = F_RDLCK };
	bool held;
	int fd;

	/* To close any descriptor of the file would drop its own lock. */
	if (run_is_daemon) {
		*pid = getpid();
		return true;
	}
	fd = open(RUN_PID, O_RDONLY | O_CLOEXEC);
	held = fd >= 0 && !fcntl(fd, F_GETLK, &lock) && lock.l_type != F_UNLCK;
	if (fd >= 0)
		close(fd);
	*pid = held ? lock.l_pid : 0;
	return held;
}

uint64_t run_read_cookie(unsigned int instance)
{
	char path[64];
	struct stat st;

	snprintf(path, sizeof(path), "/sys/class/nvme/nvme%u/", instance);
	return stat(path, &st) ? 0 : st.st_ino;
}

uint64_t run_find_controller(unsigned int instance)
{
	char path[64], text[32];
	uint64_t cookie;

	snprintf(path, sizeof(path), RUN_CONTROLLERS "/nvme%u", instance);
	if (!file_read(path, text, sizeof(text)))
		return 0;
	cookie = run_read_cookie(instance);
	return cookie == strtoull(text, NULL, 10) ? cookie : 0;
}

bool run_parse_device(const char *name, unsigned int *instance)
{
	const char *digits = str_after(name, "nvme");
	long number;

	if (!digits || !isdigit((unsigned char)*digits) ||
	    !str_to_long(digits, 0, INT_MAX, &number))
		return false;
	*instance = (unsigned int)number;
	return true;
}
