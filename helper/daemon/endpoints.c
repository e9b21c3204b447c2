// SPDX-License-Identifier: GPL-2.0
/*
 * Most are simply passed on. One with a host name is looked up, and again for as
 * long as it fails. A standby waits for its endpoint to find nothing.
 */
#include <errno.h>
#include <string.h>

#include "base/log.h"
#include "daemon/endpoints.h"
#include "daemon/lookup.h"
#include "daemon/warnings.h"

#define PAUSE_MIN_MS	1000
#define PAUSE_MAX_MS	30000
/* Events come in bursts. */
#define REVIEW_DELAY_MS	100

struct pending {
	struct module_endpoint endpoint;
	char *origin, *host_name, *standby_for;
	struct lookup lookup;
	struct loop_timer timer;	/* for the next lookup */
	uint64_t pause;
	const char *problem;		/* of the last one */
};

static struct netlink *module;
static struct pending **pendings;
static size_t pending_count;

static void endpoints_add(const struct module_endpoint *endpoint, const char *origin)
{
	if (module_add_endpoint(module, endpoint))
		log_limited(LOG_WARNING, "%s: cannot add %s: %s", origin, endpoint->name,
			    module->error);
}

static void endpoints_publish_problems(void)
{
	struct names lines = {};

	for (size_t i = 0; i < pending_count; i++) {
		const struct pending *pending = pendings[i];
		char *line;

		if (!pending->problem)
			continue;
		line = xasprintf("%s: cannot resolve %s: %s", pending->origin,
				 pending->host_name, pending->problem);
		names_add(&lines, line);
		free(line);
	}
	warnings_set(WARNINGS_HOST_NAMES, &lines);
	names_clear(&lines);
}

static void endpoints_review(struct loop_timer *timer);
static struct loop_timer review_timer = { .expired = endpoints_review };

static void endpoints_look_up_later(struct pending *pending)
{
	if (pending->lookup.pid || loop_timer_armed(&pending->timer))
		return;
	loop_timer_after(&pending->timer, pending->pause);
	pending->pause = pending->pause ? 2 * pending->pause : PAUSE_MIN_MS;
	if (pending->pause > PAUSE_MAX_MS)
		pending->pause = PAUSE_MAX_MS;
}

static void endpoints_look_up(struct loop_timer *timer)
{
	struct pending *pending = container_of(timer, struct pending, timer);

	if (!lookup_start(&pending->lookup, pending->host_name))
		loop_timer_after(timer, PAUSE_MIN_MS);
}

static void endpoints_looked_up(struct lookup *lookup, const struct hostname_answer *answer)
{
	struct pending *pending = container_of(lookup, struct pending, lookup);
	const char *problem = hostname_apply(answer, &pending->endpoint);

	if (problem && !pending->problem)
		log_warn("%s: cannot resolve %s: %s; trying on", pending->origin,
			 pending->host_name, problem);
	if (problem != pending->problem) {
		pending->problem = problem;
		endpoints_publish_problems();
	}
	if (problem)
		endpoints_look_up_later(pending);
	else
		endpoints_add(&pending->endpoint, pending->origin);
	loop_timer_after(&review_timer, REVIEW_DELAY_MS);
}

static void endpoints_begin(struct pending *pending)
{
	free(pending->standby_for);
	pending->standby_for = NULL;
	if (pending->host_name)
		endpoints_look_up_later(pending);
	else
		endpoints_add(&pending->endpoint, pending->origin);
}

static const struct module_endpoint *endpoints_find(const struct module_endpoint *known,
						    size_t count, const char *name)
{
	for (size_t i = 0; i < count; i++)
		if (known[i].source == NVME_AUTODISC_SOURCE_CONFIG && !strcmp(known[i].name, name))
			return &known[i];
	return NULL;
}

struct tally {
	uint32_t ctrl_id;
	size_t entries;
};

static void endpoints_count_entry(const struct nlmsghdr *message, void *data)
{
	struct tally *tally = data;
	struct module_entry entry;

	module_parse_entry(message, &entry);
	tally->entries += entry.parent_id == tally->ctrl_id && entry.subtype != ENTRY_SELF &&
			  entry.status.reason != NVME_AUTODISC_REASON_SAME_LOG;
}

static bool endpoints_finds_nothing(const struct module_endpoint *endpoint)
{
	struct tally tally = { .ctrl_id = endpoint->ctrl_id };

	if (endpoint->status.state != NVME_AUTODISC_STATE_LIVE)
		return endpoint->status.reason == NVME_AUTODISC_REASON_TARGET_REFUSED ||
		       endpoint->status.reason == NVME_AUTODISC_REASON_AUTH_FAILED;
	return !netlink_dump(module, NVME_AUTODISC_CMD_ENTRY_GET, endpoints_count_entry, &tally) &&
	       !tally.entries;
}

static void endpoints_review_one(struct pending *pending,
				 const struct module_endpoint *known, size_t count)
{
	const struct module_endpoint *own = endpoints_find(known, count, pending->endpoint.name);
	const struct module_endpoint *first;

	if (pending->standby_for) {
		first = endpoints_find(known, count, pending->standby_for);
		if (own || (first && endpoints_finds_nothing(first)))
			endpoints_begin(pending);
	} else if (pending->host_name && own) {
		if (own->status.state == NVME_AUTODISC_STATE_LIVE && !pending->problem)
			pending->pause = 0;
		else if (own->status.reason || own->status.state == NVME_AUTODISC_STATE_RECONNECTING)
			endpoints_look_up_later(pending);
	}
}

static void endpoints_review(struct loop_timer *timer)
{
	struct module_endpoint *known;
	size_t count;

	module_get_endpoints(module, &known, &count);
	for (size_t i = 0; i < pending_count; i++)
		endpoints_review_one(pendings[i], known, count);
	free(known);
}

void endpoints_event(const struct nlmsghdr *message)
{
	if (pending_count && !loop_timer_armed(&review_timer) &&
	    (!message || netlink_command(message) == NVME_AUTODISC_CMD_ENDPOINT_NTF))
		loop_timer_after(&review_timer, REVIEW_DELAY_MS);
}

void endpoints_clear(void)
{
	while (pending_count) {
		struct pending *pending = pendings[--pending_count];

		lookup_cancel(&pending->lookup);
		loop_timer_stop(&pending->timer);
		free(pending->origin);
		free(pending->host_name);
		free(pending->standby_for);
		free(pending);
	}
	loop_timer_stop(&review_timer);
	endpoints_publish_problems();
}

static void endpoints_take(const struct fixed *fixed, const struct module_info *info)
{
	struct module_endpoint endpoint = fixed->endpoint;
	struct pending *pending;

	if (!info->has_rules) {
		if (fixed->needs_rules || *endpoint.hostnqn) {
			const struct text origin = { .path = fixed->origin, .foreign = true };

			text_error(&origin, "the loaded module is too old for it; load it anew");
			return;
		}
		endpoint.rule = 0;
	}
	if (!fixed->host_name && !fixed->standby_for) {
		endpoints_add(&endpoint, fixed->origin);
		return;
	}

	pending = xcalloc(1, sizeof(*pending));
	*array_append(pendings, pending_count) = pending;	/* NOLINT: pointers it is */
	pending->endpoint = endpoint;
	pending->origin = xstrdup(fixed->origin);
	pending->host_name = fixed->host_name ? xstrdup(fixed->host_name) : NULL;
	pending->lookup.done = endpoints_looked_up;
	pending->timer.expired = endpoints_look_up;
	if (fixed->standby_for)
		pending->standby_for = xstrdup(fixed->standby_for);
	else
		endpoints_begin(pending);
}

void endpoints_configure(struct netlink *netlink, const struct config *config,
			 const struct module_info *info)
{
	struct module_endpoint *known;
	struct names listed = {};
	size_t count;

	module = netlink;
	endpoints_clear();
	/* Add first: a line that was only reworded then keeps its controller. */
	for (size_t i = 0; i < config->fixed_count; i++) {
		endpoints_take(&config->fixed[i], info);
		names_add(&listed, config->fixed[i].endpoint.name);
	}

	module_get_endpoints(module, &known, &count);
	for (size_t i = 0; i < count; i++)
		if (known[i].source == NVME_AUTODISC_SOURCE_CONFIG &&
		    !names_has(&listed, known[i].name))
			module_del_endpoint(module, &known[i], true);
	free(known);
	names_clear(&listed);
	endpoints_event(NULL);
}
