// SPDX-License-Identifier: GPL-2.0
/*
 * Follows the way to a disk backwards, and reports the last step that was
 * reached: controller, log entry, log, endpoint, link. Messages leave out times,
 * so that one changes only when the situation does.
 */
#include <fnmatch.h>
#include <ifaddrs.h>
#include <stdarg.h>
#include <stdio.h>
#include <string.h>
#include <sys/param.h>

#include "state/diagnose.h"
#include "state/disks.h"
#include "state/words.h"

/* For each subsystem, and for the endpoints. Status has the rest in its tree. */
#define MAX_EXAMPLES	4
/* An allow-list can be long, and have much that is not there. */
#define MAX_MISSING	64

void diagnose_add(struct diagnosis *diagnosis, enum severity severity, const char *code,
		  const char *format, ...)
{
	char message[2048];
	va_list args;

	va_start(args, format);
	vsnprintf(message, sizeof(message), format, args);
	va_end(args);
	for (size_t i = 0; i < diagnosis->count; i++) {
		struct problem *problem = &diagnosis->problems[i];

		if (!strcmp(problem->message, message)) {
			problem->severity = MAX(problem->severity, severity);
			return;
		}
	}
	*array_append(diagnosis->problems, diagnosis->count) =
		(struct problem){ severity, code, xstrdup(message) };
}

void diagnose_free(struct diagnosis *diagnosis)
{
	while (diagnosis->count)
		free(diagnosis->problems[--diagnosis->count].message);
	free(diagnosis->problems);
	diagnosis->problems = NULL;
}

void diagnose_status(struct diagnosis *diagnosis, enum severity severity, const char *name,
		     const char *where, const struct module_status *status)
{
	const char *problem = words_problem(status->reason);

	/* Some of the module's messages begin with the same words. */
	if (str_after(status->message, problem))
		problem = "";
	diagnose_add(diagnosis, severity, words_problem_code(status->reason), "%s at %s: %s%s%s",
		     name, where, problem, *problem && *status->message ? ": " : "",
		     status->message);
}

static bool diagnose_has_disk(const struct snapshot *snapshot, const char *glob)
{
	struct names devices = {};
	bool found;

	for (size_t i = 0; i < snapshot->ctrl_count && !devices.count; i++) {
		const struct module_ctrl *ctrl = &snapshot->ctrls[i];

		if (!ctrl->discovery && ctrl->exists && !fnmatch(glob, ctrl->nqn, 0) &&
		    ctrl->status.state == NVME_AUTODISC_STATE_LIVE)
			disks_list_accessible(ctrl->instance, &devices);
	}
	found = devices.count;
	names_clear(&devices);
	return found;
}

/* False if no controller, endpoint or log entry is for such a subsystem. */
static bool diagnose_subsystem(struct diagnosis *diagnosis,
			       const struct snapshot *snapshot, const char *glob)
{
	char address[ADDRESS_TEXT_SIZE];
	size_t found = 0;

	for (size_t i = 0; i < snapshot->ctrl_count && found < MAX_EXAMPLES; i++) {
		const struct module_ctrl *ctrl = &snapshot->ctrls[i];

		if (ctrl->discovery || fnmatch(glob, ctrl->nqn, 0))
			continue;
		found++;
		if (ctrl->status.state == NVME_AUTODISC_STATE_LIVE)
			diagnose_add(diagnosis, SEVERITY_NONE, "no-namespace",
				     "%s at %s: connected, but the target shows no usable namespace",
				     ctrl->nqn, words_path(ctrl));
		else
			diagnose_status(diagnosis, SEVERITY_NONE, ctrl->nqn, words_path(ctrl), &ctrl->status);
	}

	for (size_t i = 0; i < snapshot->endpoint_count && found < MAX_EXAMPLES; i++) {
		const struct module_endpoint *endpoint = &snapshot->endpoints[i];

		if (!endpoint->direct || endpoint->ctrl_id || fnmatch(glob, endpoint->nqn, 0))
			continue;
		found++;
		diagnose_status(diagnosis, SEVERITY_NONE, endpoint->nqn,
				address_format(endpoint->addresses, endpoint->port, address) ?: "-",
				&endpoint->status);
	}

	for (size_t i = 0; i < snapshot->entry_count && found < MAX_EXAMPLES; i++) {
		const struct module_entry *entry = &snapshot->entries[i];

		if (entry->subtype != ENTRY_IO || entry->ctrl_id || fnmatch(glob, entry->nqn, 0))
			continue;
		found++;
		diagnose_status(diagnosis, SEVERITY_NONE, *entry->nqn ? entry->nqn : "a log entry",
				address_format(&entry->address, entry->port, address) ?:
				words_trtype(entry->trtype), &entry->status);
	}
	return found;
}

static void diagnose_unlisted(struct diagnosis *diagnosis,
			      const struct snapshot *snapshot, const char *glob)
{
	bool any = !strcmp(glob, "*");

	for (size_t i = 0; i < snapshot->ctrl_count; i++) {
		if (!snapshot->ctrls[i].has_log)
			continue;
		diagnose_add(diagnosis, SEVERITY_NONE, "not-listed",
			     "%s %s not listed for host NQN %s; let the target export %s to this host",
			     any ? "subsystems" : glob, any ? "are" : "is",
			     snapshot->info.hostnqn, any ? "one" : "it");
		return;
	}
}

static void diagnose_endpoints(struct diagnosis *diagnosis,
			       const struct snapshot *snapshot)
{
	char address[ADDRESS_TEXT_SIZE];
	size_t found = 0;

	for (size_t i = 0; i < snapshot->endpoint_count && found < MAX_EXAMPLES; i++) {
		const struct module_endpoint *endpoint = &snapshot->endpoints[i];

		if (endpoint->status.state == NVME_AUTODISC_STATE_LIVE &&
		    !endpoint->status.reason)
			continue;
		found++;
		diagnose_status(diagnosis, SEVERITY_NONE, endpoint->name,
				address_format(endpoint->addresses, endpoint->port, address) ?: "-",
				&endpoint->status);
	}
}

/* Sorts the allowed interfaces by how far they have come. */
static void diagnose_read_links(const struct names *allowed, struct names *present,
				struct names *running, struct names *addressed)
{
	struct ifaddrs *list;

	if (getifaddrs(&list))
		return;
	for (const struct ifaddrs *at = list; at; at = at->ifa_next) {
		int family = at->ifa_addr ? at->ifa_addr->sa_family : AF_UNSPEC;

		if ((at->ifa_flags & IFF_LOOPBACK) || !names_match(allowed, at->ifa_name))
			continue;
		names_add(present, at->ifa_name);
		if (!(at->ifa_flags & IFF_RUNNING))
			continue;
		names_add(running, at->ifa_name);
		if (family == AF_INET || family == AF_INET6)
			names_add(addressed, at->ifa_name);
	}
	freeifaddrs(list);
}

static void diagnose_links(struct diagnosis *diagnosis, const struct snapshot *snapshot)
{
	struct names present = {}, running = {}, addressed = {};
	char *list;

	diagnose_read_links(&snapshot->allowed_interfaces, &present, &running, &addressed);
	list = names_join(addressed.count ? &addressed : running.count ? &running :
			  present.count ? &present : &snapshot->allowed_interfaces, ", ");

	if (addressed.count) {
		if (!snapshot->endpoint_count && snapshot->has_daemon)
			diagnose_add(diagnosis, SEVERITY_NONE, "nothing-advertised",
				     "nothing advertised on %.200s that can be used; 'nvme-autodisc browse' also lists what was rejected",
				     list);
	} else if (running.count) {
		diagnose_add(diagnosis, SEVERITY_NONE, "no-address", "no address yet on %.200s", list);
	} else if (present.count) {
		diagnose_add(diagnosis, SEVERITY_NONE, "no-link",
			     "no link on %.200s: down, or without a carrier", list);
	} else if (*list) {
		diagnose_add(diagnosis, SEVERITY_NONE, "no-link",
			     "no link: no interface matches the setting interface = %.200s", list);
	} else {
		diagnose_add(diagnosis, SEVERITY_NONE, "no-link",
			     "no link: there is no network interface; is its driver loaded?");
	}

	free(list);
	names_clear(&present);
	names_clear(&running);
	names_clear(&addressed);
}

static void diagnose_daemon(struct diagnosis *diagnosis, const struct snapshot *snapshot)
{
	if (!snapshot->has_daemon)
		diagnose_add(diagnosis, SEVERITY_WARNING, "no-daemon",
			     "nvme-autodiscd is not running, so no new target is found; start it");
	if (!snapshot->info.generation)
		diagnose_add(diagnosis, SEVERITY_WARNING, "no-policy",
			     "the module has no policy from nvme-autodiscd yet, so nothing connects");
	else if (snapshot->has_daemon && !snapshot->info.has_listener)
		diagnose_add(diagnosis, SEVERITY_WARNING, "no-listener",
			     "the daemon's listener is not running; see the daemon's log");
	if (*snapshot->conflict)
		diagnose_add(diagnosis, SEVERITY_NONE, "identity-conflict", "%s", snapshot->conflict);
	for (size_t i = 0; i < snapshot->warnings.count; i++)
		diagnose_add(diagnosis, SEVERITY_NONE, "settings", "%s", snapshot->warnings.items[i]);
}

void diagnose_disks(struct diagnosis *diagnosis, const struct snapshot *snapshot,
		    const struct names *wanted)
{
	size_t missing = 0, first = diagnosis->count;
	bool unknown = false;

	for (size_t i = 0; i < (wanted->count ?: 1) && missing < MAX_MISSING; i++) {
		const char *glob = wanted->count ? wanted->items[i] : "*";

		if (diagnose_has_disk(snapshot, glob))
			continue;
		missing++;
		if (diagnose_subsystem(diagnosis, snapshot, glob))
			continue;
		unknown = true;
		diagnose_unlisted(diagnosis, snapshot, glob);
	}

	/* The log that lists it may be one that could not be read. */
	if (unknown)
		diagnose_endpoints(diagnosis, snapshot);
	if (missing)
		diagnose_links(diagnosis, snapshot);

	/* A host that names no subsystem may well have none. */
	for (size_t i = first; wanted->count && i < diagnosis->count; i++)
		diagnosis->problems[i].severity = strcmp(diagnosis->problems[i].code, "held") ?
						  SEVERITY_CRITICAL : SEVERITY_WARNING;
}

void diagnose(struct diagnosis *diagnosis, const struct snapshot *snapshot,
	      const struct names *wanted)
{
	diagnose_daemon(diagnosis, snapshot);
	if (snapshot->info.generation)
		diagnose_disks(diagnosis, snapshot, wanted);
}
