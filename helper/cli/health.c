// SPDX-License-Identifier: GPL-2.0
#include <stdio.h>
#include <string.h>
#include <sys/klog.h>
#include <time.h>

#include "cli/health.h"
#include "state/words.h"

/* The table of subsystems has the counts for any further ones. */
#define MAX_PROBLEMS	32
/* The driver's default. RAID that waits so long for a leg is as good as frozen. */
#define LONG_LOSS_TMO	600
#define KLOG_READ_ALL	3
#define KLOG_SECONDS	600

static const char *health_remedy(uint32_t reason)
{
	switch (reason) {
	case NVME_AUTODISC_REASON_NAMESPACE_CHANGED:
		return "give the namespace its old UUID on the target (nvmet: device_uuid), and mount it anew if I/O has failed";
	case NVME_AUTODISC_REASON_NAMESPACE_MISSING:
		return "enable it on the target with its old UUID, or close the disk";
	default:
		return "mount it anew when it is back";
	}
}

/* With much amiss, only what is worse than all so far gets in. */
static bool health_has_room(const struct diagnosis *diagnosis, enum severity severity)
{
	for (size_t i = 0; diagnosis->count >= MAX_PROBLEMS && i < diagnosis->count; i++)
		if (diagnosis->problems[i].severity >= severity)
			return false;
	return true;
}

#define health_add(diagnosis, severity, ...)				\
	do {								\
		if (health_has_room(diagnosis, severity))		\
			diagnose_add(diagnosis, severity, __VA_ARGS__);	\
	} while (0)

/* Whether I/O would wait for this controller for as good as ever. */
static bool health_never_fails(const struct module_ctrl *ctrl)
{
	char text[16];

	return disks_attribute(ctrl->instance, "fast_io_fail_tmo", text, sizeof(text)) &&
	       !strcmp(text, "off") &&
	       disks_attribute(ctrl->instance, "ctrl_loss_tmo", text, sizeof(text)) &&
	       (!strcmp(text, "off") || strtol(text, NULL, 10) >= LONG_LOSS_TMO);
}

static void health_mirror(struct diagnosis *diagnosis, const char *nqn,
			  const struct subsystem_disk *disk)
{
	for (size_t i = 0; i < disk->users.count; i++)
		for (size_t k = 0; disk->users.items[i].redundant && k < disk->path_count; k++)
			if (health_never_fails(disk->paths[k].ctrl))
				health_add(diagnosis, SEVERITY_WARNING, "mirror-would-freeze",
					   "%s: /dev/%s is a leg of %s, whose writes would wait for as long as this target is away; set fast-io-fail-tmo for the subsystem",
					   nqn, disk->disk->name, disk->users.items[i].name);
}

static void health_disk(struct diagnosis *diagnosis, const struct subsystem *subsystem,
			const struct subsystem_disk *disk)
{
	const char *nqn = subsystem->module.nqn, *name = disk->disk->name, *ana = NULL;

	health_mirror(diagnosis, nqn, disk);
	for (size_t i = 0; i < disk->path_count; i++) {
		const struct subsystem_path *path = &disk->paths[i];

		if (path->usable || path->ctrl->status.state != NVME_AUTODISC_STATE_LIVE)
			continue;
		ana = path->path->ana;
		/* Any other state may be that of a standby path. */
		if (disk->usable && !strcmp(ana, "persistent-loss"))
			health_add(diagnosis, SEVERITY_WARNING, "degraded",
				   "%s: /dev/%s: the target reports ANA persistent-loss on %s", nqn,
				   name, words_path(path->ctrl));
	}
	if (!disk->usable && ana)
		health_add(diagnosis, SEVERITY_CRITICAL, "inaccessible",
			   "%s: /dev/%s has no usable path: the target reports ANA %s; its I/O waits until the target makes a path accessible",
			   nqn, name, ana);
	else if (!disk->usable && subsystem->live && strcmp(subsystem->module.disk_name, name) != 0)
		health_add(diagnosis, SEVERITY_CRITICAL, "no-path",
			   "%s: /dev/%s has no usable path: no live one leads to it", nqn, name);
}

static void health_protection(struct diagnosis *diagnosis, const struct module_subsys *subsys)
{
	static const char *const remedies[] = {
		[NVME_AUTODISC_UNPROTECTED_REFUSED] = "add a path, or allow this host another controller",
		[NVME_AUTODISC_UNPROTECTED_NO_ANCHOR] = "add a path",
		[NVME_AUTODISC_UNPROTECTED_SYSFS] = "write reconnect_delay and ctrl_loss_tmo back",
		[UNPROTECTED_NOT_OURS] = "'nvme-autodisc adopt' makes its controllers ours",
	};
	uint32_t cause = subsys->unprotected;

	health_add(diagnosis, SEVERITY_WARNING, "unprotected", "%s: an open disk is unprotected: %s; %s",
		   subsys->nqn, words_unprotected_phrase(cause),
		   (cause < ARRAY_SIZE(remedies) ? remedies[cause] : NULL) ?: "see nvme-autodisc(8)");
}

static void health_subsystem(struct diagnosis *diagnosis, const struct subsystem *subsystem)
{
	const struct module_subsys *subsys = &subsystem->module;
	const struct module_status *status = &subsys->disk_status;

	if (status->reason)
		health_add(diagnosis, SEVERITY_CRITICAL, words_problem_code(status->reason),
			   "%s: /dev/%s (namespace %u, %s): %s; %s", subsys->nqn, subsys->disk_name,
			   subsys->disk_nsid, subsys->disk_wwid, status->message,
			   health_remedy(status->reason));
	else if (subsys->open && !subsystem->wanted && !subsystem->live)
		health_add(diagnosis, SEVERITY_CRITICAL, "degraded",
			   "%s: a disk is open and has no path; no log lists one that can be used",
			   subsys->nqn);
	if (subsys->unprotected)
		health_protection(diagnosis, subsys);
	for (size_t i = 0; i < subsystem->disk_count; i++)
		health_disk(diagnosis, subsystem, &subsystem->disks[i]);
}

static enum severity health_path_severity(const struct subsystem *subsystem,
					  const struct module_ctrl *ctrl)
{
	if (subsystem->live ||
	    (subsystem->anchor && subsystem->anchor->status.state == NVME_AUTODISC_STATE_LIVE))
		return SEVERITY_WARNING;
	/* The administrator knows, unless a disk is open. */
	return subsystem->module.open || strcmp(words_problem_code(ctrl->status.reason), "held") != 0 ?
	       SEVERITY_CRITICAL : SEVERITY_WARNING;
}

static void health_path(struct diagnosis *diagnosis, const struct snapshot *snapshot,
			const struct subsystem *subsystem, const struct module_ctrl *ctrl)
{
	time_t went_down = time(NULL) - ctrl->down_seconds;
	const char *cause = ctrl->status.message;
	char since[48] = "";

	if (ctrl->outdated && !ctrl->obsolete)
		health_add(diagnosis, SEVERITY_NONE, "outdated",
			   "%s: %s was made with %s; it is replaced after its next outage, or 'nvme reset /dev/%s'",
			   ctrl->nqn, words_device(ctrl), words_outdated_phrase(ctrl->outdated),
			   words_device(ctrl));

	if (!snapshot_is_path(ctrl) || snapshot_path_is_live(snapshot, ctrl))
		return;
	if (!*cause && ctrl->waiting)
		cause = "the connection was lost, and is made anew when the port answers";
	if (!*cause)
		cause = ctrl->exists ? "the connection was lost, and the driver is reconnecting" :
				       "not connected yet";
	if (ctrl->down_seconds)
		strftime(since, sizeof(since), "; down since %F %T", localtime(&went_down));
	health_add(diagnosis, health_path_severity(subsystem, ctrl), "degraded",
		   "%s: %u of %u paths are live; %s: %s%s", ctrl->nqn, subsystem->live,
		   subsystem->wanted, words_path(ctrl), cause, since);
}

/* What has no path, because no way leads to its address. */
static void health_unreached(struct diagnosis *diagnosis, const struct snapshot *snapshot,
			     const struct names *globs)
{
	char address[ADDRESS_TEXT_SIZE];
	struct names known = {};

	for (size_t i = 0; i < snapshot->subsystem_count; i++)
		if (snapshot->subsystems[i].wanted)
			names_add(&known, snapshot->subsystems[i].module.nqn);

	/* A target lists its ports on networks that this host is not on, too. */
	for (size_t i = 0; i < snapshot->entry_count; i++) {
		const struct module_entry *entry = &snapshot->entries[i];

		if (entry->subtype == ENTRY_IO && !entry->ctrl_id && !names_has(&known, entry->nqn) &&
		    !strcmp(words_problem_code(entry->status.reason), "unreachable") &&
		    names_match(globs, entry->nqn) && health_has_room(diagnosis, SEVERITY_CRITICAL))
			diagnose_status(diagnosis, SEVERITY_CRITICAL, entry->nqn,
					address_format(&entry->address, entry->port, address) ?: "-",
					&entry->status);
	}

	for (size_t i = 0; i < snapshot->endpoint_count; i++) {
		const struct module_endpoint *endpoint = &snapshot->endpoints[i];
		bool lone = endpoint->direct ? !names_has(&known, endpoint->nqn) : !known.count;
		enum severity severity = lone ? SEVERITY_CRITICAL : SEVERITY_WARNING;

		if ((endpoint->source == NVME_AUTODISC_SOURCE_CONFIG ||
		     endpoint->source == NVME_AUTODISC_SOURCE_MANUAL) && !endpoint->withdrawn &&
		    !endpoint->ctrl_id && (endpoint->direct ? names_match(globs, endpoint->nqn) :
							      !globs->count) &&
		    !strcmp(words_problem_code(endpoint->status.reason), "unreachable") &&
		    health_has_room(diagnosis, severity))
			diagnose_status(diagnosis, severity,
					endpoint->direct ? endpoint->nqn : endpoint->name,
					address_format(endpoint->addresses, endpoint->port, address) ?: "-",
					&endpoint->status);
	}
	names_clear(&known);
}

const struct problem *health_diagnose(struct diagnosis *diagnosis, const struct snapshot *snapshot,
				      const struct names *globs)
{
	const struct problem *worst = NULL;

	diagnose(diagnosis, snapshot, globs->count ? globs : &snapshot->allowed_subsystems);
	for (size_t i = 0; i < snapshot->subsystem_count; i++)
		if (names_match(globs, snapshot->subsystems[i].module.nqn))
			health_subsystem(diagnosis, &snapshot->subsystems[i]);
	for (size_t i = 0; i < snapshot->ctrl_count; i++) {
		const struct module_ctrl *ctrl = &snapshot->ctrls[i];
		const struct subsystem *subsystem = snapshot_find_subsystem(snapshot, ctrl);

		if (subsystem && names_match(globs, ctrl->nqn))
			health_path(diagnosis, snapshot, subsystem, ctrl);
	}
	health_unreached(diagnosis, snapshot, globs);

	for (size_t i = 0; i < diagnosis->count; i++)
		if (diagnosis->problems[i].severity > (worst ? worst->severity : SEVERITY_NONE))
			worst = &diagnosis->problems[i];
	return worst;
}

/* A line of the log is "<3>[  12.5] text", or lacks the time. */
static bool health_is_recent(const char *line)
{
	const char *time = strstr(line, ">[");
	struct timespec now;

	clock_gettime(CLOCK_MONOTONIC, &now);
	return !time || strtod(time + 2, NULL) + KLOG_SECONDS > (double)now.tv_sec;
}

/*
 * The other program gets only EINVAL, and the module hears nothing of it. The driver
 * logs the NQN and the ID that it was given, and with both of ours the connect was ours.
 */
void health_read_kernel_log(struct diagnosis *diagnosis, const struct snapshot *snapshot)
{
	char log[16384], id[UUID_TEXT_SIZE], same[NQN_SIZE], other[NQN_SIZE], *rest = log;
	int len = snapshot->info.generation ? klogctl(KLOG_READ_ALL, log, sizeof(log) - 1) : 0;
	const char *line, *found, *nqn = snapshot->info.hostnqn;

	log[len < 0 ? 0 : len] = '\0';
	uuid_format(snapshot->info.hostid, id);
	while ((line = strsep(&rest, "\n"))) {
		found = strstr(line, "nvme_fabrics: found same host");
		if (!found || !health_is_recent(line) ||
		    sscanf(found, "%*s found same %*s %223s but different %*s %223s", same, other) != 2)
			continue;
		if ((!strcmp(same, nqn) && strcmp(other, id) != 0) ||
		    (!strcmp(same, id) && strcmp(other, nqn) != 0))
			diagnose_add(diagnosis, SEVERITY_NONE, "identity-conflict",
				     "the driver has refused another program's connect, which had our host %s; give that program both or neither, or set persistent = no if we have only discovery controllers",
				     strcmp(same, id) ? "NQN with another host ID" : "ID with another host NQN");
	}
}
