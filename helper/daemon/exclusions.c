// SPDX-License-Identifier: GPL-2.0
/*
 * The module holds back its connects while the inotify descriptor is readable. So
 * events are taken off it only after the files that they are about have been sent.
 */
#include <errno.h>
#include <string.h>
#include <sys/inotify.h>
#include <sys/ioctl.h>
#include <unistd.h>

#include "base/log.h"
#include "daemon/exclusions.h"
#include "daemon/policy.h"
#include "daemon/warnings.h"

#define CHANGES	(IN_CLOSE_WRITE | IN_CREATE | IN_DELETE | IN_MOVE | IN_ONLYDIR)

static struct netlink *module;
static const struct config *config;
static char *sent;	/* the exclusions that the module has, as text */

static void exclusions_changed(struct loop_watch *watch, uint32_t events);
static struct loop_watch files = { .ready = exclusions_changed, .fd = -1 };

/* Either folder may yet be made. */
static void exclusions_watch_folders(void)
{
	char *path = xasprintf("%s/exclusions.conf.d", config->folder);
	static int parent = -1;

	if (inotify_add_watch(files.fd, config->folder, CHANGES) >= 0) {
		inotify_add_watch(files.fd, path, CHANGES);
		if (parent >= 0)
			inotify_rm_watch(files.fd, parent);
		parent = -1;
	} else if (errno == ENOENT && strrchr(config->folder, '/')) {
		path[strrchr(config->folder, '/') - config->folder + 1] = '\0';
		parent = inotify_add_watch(files.fd, path, IN_CREATE | IN_MOVED_TO);
	} else {
		log_limited(LOG_WARNING, "cannot watch %s: %m; new exclusions need a reload",
			    config->folder);
	}
	free(path);
}

static char *exclusions_join(const struct exclusions *exclusions)
{
	struct names lines = {};
	char *text;

	for (size_t i = 0; i < exclusions->count; i++)
		names_add(&lines, exclusions->items[i].text);
	text = names_join(&lines, "\n");
	names_clear(&lines);
	return text;
}

static void exclusions_send(const struct names *known_warnings)
{
	struct exclusions exclusions = {};
	char *text;

	exclusions_watch_folders();
	names_add_all(&exclusions.warnings, known_warnings);
	exclusions_load(&exclusions, config->folder);
	text = exclusions_join(&exclusions);
	warnings_set(WARNINGS_EXCLUSIONS, &exclusions.warnings);

	/* Any file in the folder may have been the cause, and a new list ends all pauses. */
	if ((!sent || strcmp(sent, text) != 0) &&
	    !policy_send_exclusions(module, config, &exclusions, files.fd)) {
		if (sent)
			log_info("the exclusions have changed; there are now %zu", exclusions.count);
		free(sent);
		sent = xstrdup(text);
	}
	free(text);
	exclusions_free(&exclusions);
}

static void exclusions_changed(struct loop_watch *watch, uint32_t events)
{
	int pending = 0;
	char *buffer;

	ioctl(watch->fd, FIONREAD, &pending);
	if (config)
		exclusions_send(&(struct names){});
	buffer = xcalloc(1, pending);
	if (read(watch->fd, buffer, pending) < 0)
		log_limited(LOG_WARNING, "cannot read what has changed: %m");
	free(buffer);
}

void exclusions_unfollow(void)
{
	config = NULL;
	free(sent);
	sent = NULL;
}

void exclusions_follow(struct netlink *netlink, const struct config *current)
{
	exclusions_unfollow();
	if (files.fd < 0) {
		int fd = inotify_init1(IN_CLOEXEC | IN_NONBLOCK);

		if (fd < 0 || loop_watch_add(&files, fd, EPOLLIN)) {
			log_warn("cannot watch the exclusions: %m; new ones need a reload");
			return;
		}
	}
	module = netlink;
	config = current;
	/* They may have changed since they were read, while nothing was watching. */
	exclusions_send(&config->exclusions.warnings);
}
