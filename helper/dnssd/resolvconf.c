// SPDX-License-Identifier: GPL-2.0
#include <limits.h>
#include <string.h>
#include <strings.h>
#include <sys/inotify.h>
#include <sys/param.h>
#include <sys/utsname.h>
#include <unistd.h>

#include "dnssd/resolvconf.h"

#define BLANKS		" \t"
/* Lets a writer finish, so that a file is seldom seen half written. */
#define SETTLE_MS	50
/* Only where inotify is not to be had. */
#define POLL_MS		5000
/* As in the C library. */
#define TIMEOUT_MAX	30
#define ATTEMPTS	2
#define ATTEMPTS_MAX	5

#define FOLDER_EVENTS	(IN_CREATE | IN_MOVED_TO | IN_ATTRIB | IN_MOVE_SELF | IN_ONLYDIR)

static void parse_server(struct dnssd_resolvconf *conf, char *word)
{
	struct dnssd_server server = {};
	char *zone = word ? strchr(word, '%') : NULL;

	if (zone) {
		*zone++ = '\0';
		str_copy(server.zone, zone, sizeof(server.zone));
	}
	if (word && conf->n_servers < DNSSD_SERVERS_MAX &&
	    dnssd_addr_parse(&server.addr, word))
		conf->servers[conf->n_servers++] = server;
}

/* Of several such lines the last counts. */
static void parse_search(struct dnssd_resolvconf *conf, char *line)
{
	const char *word;

	memset(conf->search, 0, sizeof(conf->search));
	conf->n_search = 0;
	while (conf->n_search < DNSSD_SEARCH_MAX &&
	       (word = text_word(&line, BLANKS ",")) && *word != ';')
		if (strlen(word) < sizeof(*conf->search))
			str_copy(conf->search[conf->n_search++], word,
				 sizeof(*conf->search));
}

static void parse_number(uint8_t *number, const char *text, long max)
{
	long value;

	if (text && str_to_long(text, 0, LONG_MAX, &value))
		*number = MAX(MIN(value, max), 1);
}

static void parse_options(struct dnssd_resolvconf *conf, char *line)
{
	const char *word;

	while ((word = text_word(&line, BLANKS))) {
		conf->trust_ad |= !strcasecmp(word, "trust-ad");
		conf->use_tcp |= !strcasecmp(word, "use-vc");
		parse_number(&conf->timeout, str_after(word, "timeout:"), TIMEOUT_MAX);
		parse_number(&conf->attempts, str_after(word, "attempts:"), ATTEMPTS_MAX);
	}
}

static void parse_variable(struct dnssd_resolvconf *conf, const char *name,
			   void (*parse)(struct dnssd_resolvconf *conf, char *line))
{
	const char *value = getenv(name);
	char *copy;

	if (!value)
		return;
	copy = xstrdup(value);
	parse(conf, copy);
	free(copy);
}

static void search_own_domain(struct dnssd_resolvconf *conf)
{
	struct utsname system;
	char *dot = uname(&system) ? NULL : strchr(system.nodename, '.');

	if (dot)
		parse_search(conf, dot + 1);
}

void dnssd_resolvconf_parse(struct dnssd_resolvconf *conf, struct text *text)
{
	char *line;

	memset(conf, 0, sizeof(*conf));
	conf->attempts = ATTEMPTS;
	search_own_domain(conf);
	while (text && (line = text_line(text))) {
		const char *word = text_word(&line, BLANKS) ?: "";

		if (!strcasecmp(word, "nameserver"))
			parse_server(conf, text_word(&line, BLANKS));
		else if (!strcasecmp(word, "search") || !strcasecmp(word, "domain"))
			parse_search(conf, line);
		else if (!strcasecmp(word, "options"))
			parse_options(conf, line);
	}
	parse_variable(conf, "LOCALDOMAIN", parse_search);
	parse_variable(conf, "RES_OPTIONS", parse_options);
	if (!conf->n_servers)
		dnssd_addr_parse(&conf->servers[conf->n_servers++].addr, "127.0.0.1");
}

static bool mark(struct dnssd_resolvconf_watch *watch, const char *path,
		 uint32_t events, const char *awaited)
{
	int id = inotify_add_watch(watch->inotify.fd, path, events);

	if (id < 0)
		return false;
	watch->marks[watch->n_marks].id = id;
	str_copy(watch->marks[watch->n_marks++].awaited, awaited, NAME_MAX + 1);
	return true;
}

/* Watches the folder of @path or, while that is missing, the nearest above. */
static bool mark_folder(struct dnssd_resolvconf_watch *watch, const char *path)
{
	char folder[PATH_MAX], *slash;

	str_copy(folder, path, sizeof(folder));
	while ((slash = strrchr(folder, '/'))) {
		*slash = '\0';
		if (mark(watch, *folder ? folder : "/", FOLDER_EVENTS, slash + 1))
			return true;
	}
	return false;
}

static bool follow_symlink(char path[PATH_MAX])
{
	char target[PATH_MAX];
	ssize_t len = readlink(path, target, sizeof(target) - 1);
	char *at = path;

	if (len <= 0)
		return false;
	target[len] = '\0';
	if (*target != '/')
		at = strrchr(path, '/') + 1;
	return str_copy(at, target, PATH_MAX - (at - path));
}

static bool is_marked(const struct dnssd_resolvconf_watch *watch, int id)
{
	for (size_t i = 0; i < watch->n_marks; i++)
		if (watch->marks[i].id == id)
			return true;
	return false;
}

/* The file may be rewritten, replaced, or be a symlink to one that comes later. */
static bool mark_all(struct dnssd_resolvconf_watch *watch)
{
	int old[ARRAY_SIZE(watch->marks)];
	size_t n_old = watch->n_marks;
	char path[PATH_MAX];
	bool watched;

	for (size_t i = 0; i < n_old; i++)
		old[i] = watch->marks[i].id;
	watch->n_marks = 0;
	str_copy(path, watch->path, sizeof(path));
	do {
		watched = mark_folder(watch, path);
	} while (watched && watch->n_marks < DNSSD_SYMLINKS_MAX && follow_symlink(path));
	mark(watch, watch->path, IN_CLOSE_WRITE, "");

	for (size_t i = 0; i < n_old; i++)
		if (!is_marked(watch, old[i]))
			inotify_rm_watch(watch->inotify.fd, old[i]);
	return watched;
}

static void reload(struct loop_timer *timer)
{
	struct dnssd_resolvconf_watch *watch;
	struct dnssd_resolvconf conf;
	struct text text;

	watch = container_of(timer, struct dnssd_resolvconf_watch, timer);
	if (!mark_all(watch))
		loop_timer_after(timer, POLL_MS);

	if (!text_open(&text, watch->path)) {
		dnssd_resolvconf_parse(&conf, &text);
		text_close(&text);
	} else if (!watch->conf.n_servers) {
		dnssd_resolvconf_parse(&conf, NULL);
	} else {
		return;
	}

	if (memcmp(&conf, &watch->conf, sizeof(conf)) != 0) {
		watch->conf = conf;
		watch->changed(watch);
	}
}

/* Not for the rest of /etc: a needless read may wait for a root disk that is away. */
static bool is_awaited(const struct dnssd_resolvconf_watch *watch,
		       const struct inotify_event *event)
{
	for (size_t i = 0; event->len && i < watch->n_marks; i++)
		if (!strcmp(watch->marks[i].awaited, event->name))
			return true;
	return !event->len;
}

static void on_ready(struct loop_watch *inotify, uint32_t events)
{
	const struct inotify_event *event;
	struct dnssd_resolvconf_watch *watch;
	uint32_t buffer[1024];
	ssize_t len = read(inotify->fd, buffer, sizeof(buffer));

	watch = container_of(inotify, struct dnssd_resolvconf_watch, inotify);
	for (ssize_t at = 0; at < len; at += sizeof(*event) + event->len) {
		event = (const struct inotify_event *)((char *)buffer + at);
		if (is_awaited(watch, event) && !loop_timer_armed(&watch->timer))
			loop_timer_after(&watch->timer, SETTLE_MS);
	}
}

void dnssd_resolvconf_open(struct dnssd_resolvconf_watch *watch)
{
	watch->inotify.ready = on_ready;
	watch->inotify.fd = inotify_init1(IN_CLOEXEC | IN_NONBLOCK);
	if (watch->inotify.fd >= 0)
		loop_watch_add(&watch->inotify, watch->inotify.fd, EPOLLIN);
	watch->timer.expired = reload;
	reload(&watch->timer);
}

void dnssd_resolvconf_close(struct dnssd_resolvconf_watch *watch)
{
	loop_timer_stop(&watch->timer);
	if (watch->inotify.ready && watch->inotify.fd >= 0) {
		loop_watch_del(&watch->inotify);
		close(watch->inotify.fd);
	}
}
