// SPDX-License-Identifier: GPL-2.0
#include "cli/health.h"
#include "cli/words.h"

/* The table of subsystems has the counts for any further ones. */
#define MAX_PROBLEMS	32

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

static void health_disk(struct diagnosis *diagnosis, const struct module_subsys *subsys)
{
	const struct module_status *status = &subsys->disk_status;

	diagnose_add(diagnosis, words_problem_code(status->reason),
		     "%s: /dev/%s (namespace %u, %s): %s; %s", subsys->nqn,
		     subsys->disk_name, subsys->disk_nsid, subsys->disk_wwid,
		     status->message, health_remedy(status->reason));
}

static void health_path(struct diagnosis *diagnosis, const struct snapshot *snapshot,
			const struct subsystem *subsystem, const struct module_ctrl *ctrl)
{
	const char *cause = ctrl->status.message;

	if (ctrl->outdated && !ctrl->obsolete)
		diagnose_add(diagnosis, "outdated",
			     "%s: %s was made with %s; it is replaced after its next outage, or 'nvme reset /dev/%s'",
			     ctrl->nqn, words_device(ctrl),
			     words_outdated_phrase(ctrl->outdated), words_device(ctrl));

	if (!snapshot_is_path(ctrl) || snapshot_path_is_live(snapshot, ctrl))
		return;
	if (!*cause && ctrl->waiting)
		cause = "the connection was lost, and is made anew when the port answers";
	if (!*cause)
		cause = ctrl->exists ? "the connection was lost, and the driver is reconnecting" :
				       "not connected yet";
	diagnose_add(diagnosis, "degraded", "%s: %u of %u paths are live; %s: %s", ctrl->nqn,
		     subsystem->live, subsystem->wanted, words_path(ctrl), cause);
}

void health_diagnose(struct diagnosis *diagnosis, const struct snapshot *snapshot,
		     const struct names *globs)
{
	for (size_t i = 0; i < snapshot->subsystem_count; i++) {
		const struct subsystem *subsystem = &snapshot->subsystems[i];
		const struct module_subsys *subsys = &subsystem->module;

		if (!names_match(globs, subsys->nqn))
			continue;
		if (subsys->disk_status.reason)
			health_disk(diagnosis, subsys);
		else if (subsys->open && !subsystem->wanted && !subsystem->live)
			diagnose_add(diagnosis, "degraded",
				     "%s: a disk is open and has no path; no log lists one that can be used",
				     subsys->nqn);
		if (subsys->unprotected == NVME_AUTODISC_UNPROTECTED_REFUSED)
			diagnose_add(diagnosis, "unprotected",
				     "%s: an open disk is unprotected: %s; add a path, or allow this host another controller",
				     subsys->nqn, words_unprotected_phrase(subsys->unprotected));
	}

	for (size_t i = 0; i < snapshot->ctrl_count && diagnosis->count < MAX_PROBLEMS; i++) {
		const struct module_ctrl *ctrl = &snapshot->ctrls[i];
		const struct subsystem *subsystem = snapshot_find_subsystem(snapshot, ctrl);

		if (subsystem && names_match(globs, ctrl->nqn))
			health_path(diagnosis, snapshot, subsystem, ctrl);
	}
}
