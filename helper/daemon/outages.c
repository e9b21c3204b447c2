// SPDX-License-Identifier: GPL-2.0
#include <inttypes.h>
#include <stdio.h>
#include <string.h>

#include "base/log.h"
#include "client/module.h"
#include "daemon/outages.h"

/* A disk that needs more lines than this in one period is flapping. */
#define FLAP_LINES	6
#define FLAP_PERIOD_MS	600000
/* After so long without a change, its state is logged. */
#define FLAP_QUIET_MS	60000
#define MAX_HISTORIES	4096

/* Of a disk that has lost a path. Its name can change, so it goes by its namespace. */
static struct history {
	struct history *next;
	struct module_disk disk;	/* as last reported */
	uint64_t away_since;		/* while it has no path */
	uint64_t period_began;
	unsigned int lines;		/* in this period */
	unsigned int left_out;		/* since the last line */
	bool outage_logged;		/* in this period */
	struct loop_timer quiet;
} *histories;

static void outages_log(const struct module_disk *disk, int level, const char *event,
			const char *what)
{
	char *text = xasprintf("/dev/%s (%s) %s", disk->name, disk->nqn, what);
	char *const fields[] = {
		xasprintf("NVME_EVENT=%s", event),
		xasprintf("NVME_NQN=%s", disk->nqn),
		xasprintf("NVME_HOSTNQN=%s", disk->hostnqn),
		xasprintf("NVME_DEVICE=/dev/%s", disk->name),
		xasprintf("NVME_PATHS=%u", disk->paths),
		NULL
	};

	log_with_fields(level, fields, text);
	for (char *const *field = fields; *field; field++)
		free(*field);
	free(text);
}

static int outages_level_without_path(const struct module_disk *disk)
{
	return disk->open ? LOG_ERR : disk->intended ? LOG_INFO : LOG_WARNING;
}

static void outages_sum_up(struct loop_timer *timer)
{
	struct history *history = container_of(timer, struct history, quiet);
	const struct module_disk *disk = &history->disk;
	char what[128];

	if (!history->left_out)
		return;
	snprintf(what, sizeof(what), "has %u usable path%s, after %u more change%s", disk->paths,
		 disk->paths == 1 ? "" : "s", history->left_out, history->left_out == 1 ? "" : "s");
	outages_log(disk, disk->paths ? LOG_NOTICE : outages_level_without_path(disk), "summary",
		    what);
	history->left_out = 0;
}

/* Flapping does not hide the first loss of the last path. */
static bool outages_may_log(struct history *history)
{
	bool outage = !history->disk.paths && !history->outage_logged;

	if (loop_now() - history->period_began >= FLAP_PERIOD_MS) {
		history->period_began = loop_now();
		history->lines = 0;
		history->outage_logged = false;
	}
	history->outage_logged |= !history->disk.paths;
	if (history->lines++ == FLAP_LINES)
		outages_log(&history->disk, LOG_WARNING, "flapping",
			    "has a path that comes and goes; leaving out further changes for now");
	if (history->lines <= FLAP_LINES || outage) {
		history->left_out = 0;
		return true;
	}
	history->left_out++;
	loop_timer_after(&history->quiet, FLAP_QUIET_MS);
	return false;
}

static void outages_log_change(const struct module_disk *disk, uint64_t away_ms)
{
	char what[256], address[ADDRESS_TEXT_SIZE];
	const char *lost = address_format(&disk->address, disk->port, address);
	const char *verb = disk->intended ? "gave up" : "lost";

	if (!disk->paths) {
		snprintf(what, sizeof(what), "%s its last usable path%s%s", verb,
			 lost ? ", to " : "", lost ?: "");
		outages_log(disk, outages_level_without_path(disk), "last-path-lost", what);
	} else if (disk->paths < disk->paths_before) {
		snprintf(what, sizeof(what), "%s a path%s%s; %u left", verb, lost ? ", to " : "",
			 lost ?: "", disk->paths);
		outages_log(disk, disk->intended ? LOG_INFO : LOG_WARNING, "path-lost", what);
	} else if (!disk->paths_before) {
		snprintf(what, sizeof(what), "is back after %" PRIu64 " s without a path",
			 (away_ms + 500) / 1000);
		outages_log(disk, LOG_NOTICE, "back", what);
	} else {
		snprintf(what, sizeof(what), "has %u usable paths again", disk->paths);
		outages_log(disk, LOG_NOTICE, "path-back", what);
	}
}

/* Takes it out of the list, which is newest first. A full list loses its oldest. */
static struct history *outages_take(const struct module_disk *disk)
{
	struct history **link = &histories, *history;
	size_t count = 0;

	for (; *link; link = &history->next) {
		history = *link;
		if (history->disk.nsid == disk->nsid && !strcmp(history->disk.nqn, disk->nqn) &&
		    !strcmp(history->disk.hostnqn, disk->hostnqn)) {
			*link = history->next;
			return history;
		}
		if (++count == MAX_HISTORIES) {
			*link = history->next;
			loop_timer_stop(&history->quiet);
			free(history);
			break;
		}
	}
	return NULL;
}

void outages_event(const struct nlmsghdr *message)
{
	struct history *history;
	struct module_disk disk;

	if (netlink_command(message) != NVME_AUTODISC_CMD_DISK_NTF)
		return;
	module_parse_disk(message, &disk);
	history = outages_take(&disk);
	if (!history && disk.paths > disk.paths_before)
		return;
	if (!history) {
		history = xcalloc(1, sizeof(*history));
		history->quiet.expired = outages_sum_up;
		history->period_began = loop_now();
	}
	history->next = histories;
	histories = history;

	/* A module that was loaded anew counts up from 0. */
	if (disk.paths > disk.paths_before && disk.paths <= history->disk.paths)
		return;
	if (!disk.paths_before)
		disk.paths_before = history->disk.paths;
	history->disk = disk;
	if (!disk.paths)
		history->away_since = loop_now();
	if (outages_may_log(history))
		outages_log_change(&disk, loop_now() - history->away_since);
}
