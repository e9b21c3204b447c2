/* SPDX-License-Identifier: GPL-2.0 */
/* What the daemon keeps until reboot, and the command reads. */
#ifndef CLIENT_RUN_H
#define CLIENT_RUN_H

#include <sys/types.h>

#include "base/names.h"

#define RUN_DIR		"/run/nvme-autodisc"
#define RUN_PID		RUN_DIR "/pid"		/* locked while the daemon runs */
#define RUN_HOSTNQN	RUN_DIR "/hostnqn"
#define RUN_HOSTID	RUN_DIR "/hostid"
#define RUN_CONFLICT	RUN_DIR "/conflict"	/* about the identity, in words */
#define RUN_SUBSYSTEMS	RUN_DIR "/subsystems"	/* the allow-lists, a glob a line */
#define RUN_INTERFACES	RUN_DIR "/interfaces"
#define RUN_DENIED	RUN_DIR "/denied"
#define RUN_DISCONNECTED RUN_DIR "/disconnected"	/* by the command, an NQN a line */
#define RUN_OFFLINE	RUN_DIR "/offline"	/* see client/offline.h */
#define RUN_PAUSED	RUN_DIR "/paused"
#define RUN_WARNINGS	RUN_DIR "/warnings"	/* about the settings, one a line */
#define RUN_DISCOVERY	RUN_DIR "/discovery"	/* the listener's settings */
#define RUN_COUNTERS	RUN_DIR "/counters"	/* its struct dnssd_counters */
#define RUN_KEYS	RUN_DIR "/keys-imported"
#define RUN_INITRAMFS	RUN_DIR "/initramfs"	/* a folder, if that ran the daemon */
#define RUN_MODPROBE	RUN_DIR "/modprobe"	/* a ramfs; see daemon/modprobe.c */
#define RUN_CONTROLLERS	RUN_DIR "/controllers"	/* nvmeN, holding its cookie */

/* Keeps two commands from losing each other's change. Close the result, unless negative. */
int run_lock(void);
/* Replaces the file in one step, readable by all. Logs a failure. */
int run_write(const char *path, const char *format, ...) __printf(2, 3);
/* One a line, and no file for none. */
int run_write_list(const char *path, const struct names *lines);
void run_read_list(const char *path, struct names *lines);

/* Set by the process that holds the lock. */
extern bool run_is_daemon;
/* Whether a daemon holds the lock. Its pid is 0 from another namespace. */
bool run_find_daemon(pid_t *pid);

/* The cookie of nvmeN by sysfs, or 0 if it is gone. */
uint64_t run_read_cookie(unsigned int instance);
/* The cookie of nvmeN if the record has it and it is still that one, or 0. */
uint64_t run_find_controller(unsigned int instance);

/* The N of "nvmeN". */
bool run_parse_device(const char *name, unsigned int *instance);

#endif
