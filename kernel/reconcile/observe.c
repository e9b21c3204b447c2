// SPDX-License-Identifier: GPL-2.0
/*
 * Turns sysfs and the module's objects into a model. It brings the module's record
 * of the facts up to date, and changes nothing in the driver.
 */

#define pr_fmt(fmt) "nvme-autodisc: " fmt

#include <linux/slab.h>

#include "connect/connect.h"
#include "policy/routing.h"
#include "reconcile/observe.h"

#define AD_SETTLED_AFTER	HZ
/* A controller that has not found a namespace by then is not going to. */
#define AD_SCANNED_AFTER	(10 * HZ)
/* After the module is loaded, it takes a moment to learn what is wanted. */
#define AD_DOWN_BRIEFLY		(3 * HZ)
/* By then the keep-alives of the other paths would have run out too. */
#define AD_DOWN_LONG		(10 * HZ)
/*
 * With more controllers down, quick retries are only for open disks. With more of
 * those, they soon have to share so many retries a second.
 */
#define AD_MANY_DOWN		16

bool ad_shutting_down;
unsigned int ad_nr_degraded;

static int ad_observe_retry_delay(const struct ad_ctrl *ctrl)
{
	int delay = ad_port_retry_delay(ctrl->changed_at);

	if (ctrl->live)
		return AD_RECONNECT_DELAY_QUICK;
	if (ad_nr_ctrls - ad_nr_live_ctrls > AD_MANY_DOWN &&
	    !ad_subsys_is_open(ad_subsys_of(ctrl->path->group)))
		return AD_RECONNECT_DELAY_SLOW;
	if (ad_time_left(ctrl->changed_at, AD_DOWN_BRIEFLY))
		return delay;
	delay = max_t(int, delay, DIV_ROUND_UP(ad_nr_degraded, AD_MANY_DOWN));
	return min(delay, AD_RECONNECT_DELAY_SLOW);
}

/* What sysfs should show for the controller of @path. */
struct ad_timeouts ad_observe_due_timeouts(const struct ad_path *path, enum ad_ctrl_mode mode)
{
	const struct ad_params *params = &path->params;
	const struct ad_ctrl *ctrl = path->ctrl;
	struct ad_timeouts t = { params->reconnect_delay, params->ctrl_loss_tmo,
				 params->fast_io_fail_tmo };
	bool limited = t.ctrl_loss_tmo >= 0;

	if (!path->generation)
		return ctrl->timeouts;
	if (mode == AD_MODE_WAIT) {
		t.reconnect_delay = AD_RECONNECT_DELAY_WAIT;
	} else if (path->second && path->admin.reconnect_delay == AD_UNSET) {
		t.reconnect_delay = path->own_delay;
	} else if (t.reconnect_delay) {
		/* It is the administrator's, by the settings or by sysfs. */
	} else if (limited && path->admin.ctrl_loss_tmo != AD_UNSET) {
		/* A change of the delay would change what their time-out reads. */
		t.reconnect_delay = AD_RECONNECT_DELAY_QUICK;
	} else if (ad_stopping && (ctrl->live || !limited)) {
		/* Nobody would make the quick retries back off any more. */
		t.reconnect_delay = AD_RECONNECT_DELAY_SLOW;
	} else {
		t.reconnect_delay = ad_observe_retry_delay(ctrl);
		/* The driver counts attempts, and has to go on until the time is up. */
		if (limited)
			t.ctrl_loss_tmo *= t.reconnect_delay;
	}
	if (mode == AD_MODE_GIVE_UP)
		t.ctrl_loss_tmo = 0;
	else if (limited)
		t.ctrl_loss_tmo = roundup(t.ctrl_loss_tmo, t.reconnect_delay);
	return t;
}

/* What the administrator gives a path goes to those that stand in for it too. */
static void ad_observe_pass_on(struct ad_path *from, const struct ad_timeouts *before)
{
	const struct ad_timeouts *now = &from->admin;
	struct ad_path *to;
	bool follows;

	list_for_each_entry(to, &from->group->paths, sibling) {
		follows = to->second || to->id == from->successor_id;
		if (to == from || (!follows && !to->admin_guessed))
			continue;
		if (now->ctrl_loss_tmo != before->ctrl_loss_tmo &&
		    (to->admin_guessed || to->admin.ctrl_loss_tmo == before->ctrl_loss_tmo)) {
			to->admin.ctrl_loss_tmo = now->ctrl_loss_tmo;
			to->admin_guessed = false;
		}
		if (follows && to->admin.fast_io_fail_tmo == before->fast_io_fail_tmo)
			to->admin.fast_io_fail_tmo = now->fast_io_fail_tmo;
		if (follows && !to->second && to->admin.reconnect_delay == before->reconnect_delay)
			to->admin.reconnect_delay = now->reconnect_delay;
		ad_path_update_params(to);
	}
}

/* With a delay of a day, any time-out reads as a day. The other paths show the number. */
static void ad_observe_guess_loss_tmo(struct ad_path *path)
{
	const struct ad_path *other;

	path->admin.ctrl_loss_tmo = AD_DEFAULT_LOSS_TMO;
	path->admin_guessed = true;
	list_for_each_entry(other, &path->group->paths, sibling) {
		if (other->admin.ctrl_loss_tmo >= 0 && !other->admin_guessed) {
			path->admin.ctrl_loss_tmo = other->admin.ctrl_loss_tmo;
			path->admin_guessed = false;
		}
	}
}

static int ad_observe_retries(const struct ad_timeouts *t)
{
	return t->ctrl_loss_tmo < 0 ? -1 : t->ctrl_loss_tmo / t->reconnect_delay;
}

/* A value that the module did not write is the administrator's. */
static void ad_observe_timeouts(struct ad_subsys *subsys, struct ad_path *path)
{
	struct ad_timeouts now, before = path->admin, *admin = &path->admin;
	struct ad_ctrl *ctrl = path->ctrl;
	struct ad_timeouts last = ctrl->timeouts;

	if (!ctrl->owned || !path->generation || ad_ctrl_get_timeouts(ctrl->handle, &now))
		return;
	/* An earlier module left no record, so compare with what it would have written. */
	if (ctrl->unrecorded) {
		last = ad_observe_due_timeouts(path, ad_ctrl_mode(ctrl));
		if (!path->params.reconnect_delay &&
		    (now.reconnect_delay == AD_RECONNECT_DELAY_SLOW ||
		     (!ctrl->live && now.reconnect_delay < AD_RECONNECT_DELAY_SLOW))) {
			last.reconnect_delay = now.reconnect_delay;
			if (last.ctrl_loss_tmo > 0)
				last.ctrl_loss_tmo = roundup(last.ctrl_loss_tmo,
							     now.reconnect_delay);
		}
		ctrl->unrecorded = false;
	}
	ctrl->timeouts = now;
	if (!memcmp(&now, &last, sizeof(now)))
		return;

	if (now.reconnect_delay != last.reconnect_delay) {
		/* Writing our own value back is the way to take it back. */
		admin->reconnect_delay = now.reconnect_delay == path->own_delay && !ctrl->waits &&
					 admin->reconnect_delay != AD_UNSET ? AD_UNSET :
									      now.reconnect_delay;
		ctrl->waits = false;
	}
	if (ad_observe_retries(&now) != ad_observe_retries(&last)) {
		admin->ctrl_loss_tmo = now.ctrl_loss_tmo;
		path->admin_guessed = false;
		ctrl->gives_up = false;
		if (ctrl->waits && now.ctrl_loss_tmo > 0)
			ad_observe_guess_loss_tmo(path);
	}
	if (now.fast_io_fail_tmo != last.fast_io_fail_tmo)
		admin->fast_io_fail_tmo = now.fast_io_fail_tmo;
	ad_path_update_params(path);

	if (path->second) {
		subsys->second_overruled = admin->reconnect_delay != AD_UNSET ||
					   admin->ctrl_loss_tmo >= 0;
	} else {
		if (admin->ctrl_loss_tmo < before.ctrl_loss_tmo ||
		    admin->reconnect_delay < before.reconnect_delay)
			subsys->second_overruled = false;
		ad_observe_pass_on(path, &before);
	}
}

static bool ad_observe_keys_differ(const struct ad_path *path)
{
	const struct ad_params *params = &path->params;
	const struct ad_ctrl *ctrl = path->ctrl;
	struct ad_psk psk;

	if (ctrl->secrets_differ || ctrl->concat != params->concat ||
	    ctrl->link.route.tls != (ad_path_route(path)->tls || params->concat))
		return true;
	if (!ad_path_route(path)->tls)
		return false;
	if (ctrl->keyring != params->keyring)
		return true;

	/* With no key at all, a new controller would fare no better. */
	psk = ad_psk_find(params, path->host.nqn, path->nqn);
	if (!psk.serial)
		return false;
	return ctrl->link.tls_key ? ctrl->link.tls_key != psk.serial : psk.must_be_named;
}

/* A reconnect would be sure to fail, or could leave by a forbidden interface. */
static bool ad_observe_route_is_broken(const struct ad_path *path, const struct ad_egress *egress)
{
	const struct ad_ctrl_link *link = &path->ctrl->link;
	const struct in6_addr *host_addr = &link->route.host_addr;
	int ifindex = ad_path_route(path)->ifindex;

	if (!ipv6_addr_any(host_addr) && ad_link_by_addr(host_addr) < 0)
		return true;
	if (link->zoned && link->route.ifindex != egress->ifindex)
		return true;
	if (link->ifname[0])
		return ad_link_by_name(link->ifname) != (ifindex ?: egress->ifindex) &&
		       (ifindex || ad_link_by_name(link->ifname) < 0);
	return ifindex && ad_policy->nr_interfaces && link->route.transport == AD_TCP;
}

static bool ad_observe_route_differs(const struct ad_path *path, const struct ad_egress *egress)
{
	const struct ad_ctrl_link *link = &path->ctrl->link;
	int ifindex = ad_routing_pinned_to(&link->route);
	struct ad_egress own;

	if (link->ifname[0])
		ifindex = ad_link_by_name(link->ifname);
	else if (!ifindex && !ad_routing_lookup(&link->route, &own))
		ifindex = own.ifindex;
	return ifindex != (ad_routing_pinned_to(ad_path_route(path)) ?: egress->ifindex);
}

/* Compares what a controller was made with to what its path would get today. */
static void ad_observe_outdated(struct ad_path *path)
{
	enum nvme_autodisc_outdated outdated = NVME_AUTODISC_OUTDATED_NO;
	struct ad_ctrl *ctrl = path->ctrl;
	struct ad_egress egress;
	bool routed;

	/* All but the keyring tells us when it changes. */
	if (!ctrl->owned || !ctrl->generation || !path->generation ||
	    !(path->changed || !ctrl->live || ctrl->outdated || ctrl->link.route.tls))
		return;
	path->changed = false;
	routed = !ad_routing_lookup(ad_path_route(path), &egress);
	ctrl->broken = routed && ad_observe_route_is_broken(path, &egress);
	if (ctrl->broken || (routed && ad_observe_route_differs(path, &egress)))
		outdated = NVME_AUTODISC_OUTDATED_ROUTE;
	else if (ad_observe_keys_differ(path))
		outdated = NVME_AUTODISC_OUTDATED_KEYS;
	else if (ctrl->options != ad_params_connect_hash(&path->params, ctrl->link.route.transport))
		outdated = NVME_AUTODISC_OUTDATED_OPTIONS;

	ctrl->interrupted = outdated && (ctrl->interrupted || !ctrl->live);
	if (outdated != ctrl->outdated) {
		ctrl->outdated = outdated;
		ad_path_changed(path);
	}
}

/* The path that a second connection doubles, if that has a controller. */
static struct ad_path *ad_observe_twin(const struct ad_path *second)
{
	struct ad_path *twin = NULL;
	struct ad_ctrl *ctrl;

	ad_for_each_ctrl(ctrl, second->group)
		if (!ctrl->path->second && ctrl->owned &&
		    (!twin || (ctrl->live && !twin->ctrl->live)) &&
		    ad_route_serves(ad_path_route(second), ad_path_route(ctrl->path)))
			twin = ctrl->path;
	return twin;
}

static bool ad_observe_is_unfit(const struct ad_path *second)
{
	const struct ad_path *twin = ad_observe_twin(second);
	const struct ad_ctrl *ctrl = second->ctrl;

	if (!twin || (ctrl ? ctrl->one_queue : !twin->ctrl->live))
		return true;
	return ctrl && (ctrl->broken || (ctrl->outdated && !twin->ctrl->outdated));
}

/* Its interface was renamed when no module could see that, and has a new path since. */
static bool ad_observe_is_stranded(const struct ad_ctrl *old)
{
	const struct ad_ctrl *ctrl;

	if (!old->link.ifname[0] || ad_link_by_name(old->link.ifname) > 0)
		return false;
	ad_for_each_ctrl(ctrl, old->path->group)
		if (ctrl != old && ctrl->live && ad_path_is_wanted(ctrl->path) &&
		    ad_route_same_port(&ctrl->link.route, &old->link.route))
			return true;
	return false;
}

/* One that dies when its endpoint has long gone gets as long as an endpoint would. */
static bool ad_observe_is_orphaned(const struct ad_path *path)
{
	unsigned long forget_after = READ_ONCE(ad_forget_after_secs) * 1UL * HZ;
	const struct ad_ctrl *ctrl = path->ctrl;

	if (ctrl->live || path->nr_refs || path->second || !path->generation ||
	    path->admin.ctrl_loss_tmo != AD_UNSET ||
	    (path->params.given & BIT(NVME_AUTODISC_A_PARAMS_CTRL_LOSS_TMO)) ||
	    ad_time_left(path->unlisted_at, AD_DOWN_BRIEFLY) ||
	    (ad_path_successor(path) && ad_path_successor(path)->nr_refs))
		return false;
	if (path->had_refs && !path->dropped && time_before_eq(ctrl->changed_at, path->unlisted_at))
		return true;
	return !ad_time_left(path->unlisted_at, forget_after) &&
	       !ad_time_left(ctrl->changed_at, max_t(unsigned long, forget_after, AD_DOWN_BRIEFLY));
}

/* An interface that is missing now may well come back. */
static bool ad_observe_is_renewable(const struct ad_path *path)
{
	enum nvme_autodisc_reason refusal = ad_path_refusal(path);

	return path->generation && (!refusal || refusal == AD_REASON(NO_INTERFACE));
}

/*
 * The driver starts its timer for fast_io_fail_tmo when the connection is lost. I/O
 * that waits for a controller without a timer fails only when that is deleted.
 */
static bool ad_observe_fast_fail_is_overdue(const struct ad_path *path)
{
	struct ad_ctrl *ctrl = path->ctrl;
	int tmo = ctrl->timeouts.fast_io_fail_tmo, armed = ctrl->fast_fail_tmo;
	bool late = !ctrl->live && tmo >= 0 &&
		    (armed < 0 ||
		     (tmo < armed && ad_time_left(ctrl->changed_at, armed * 1UL * HZ)));

	ctrl->fast_fail_late_at = late ? ctrl->fast_fail_late_at ?: jiffies ?: 1 : 0;
	return late && path->group->stalled &&
	       !ad_time_left(path->group->stalled_at, tmo * 1UL * HZ) &&
	       !ad_time_left(ctrl->fast_fail_late_at, tmo * 1UL * HZ);
}

static void ad_observe_ctrl(const struct ad_path *path, struct ad_model_path *p)
{
	const struct ad_path *next = ad_path_successor(path);
	const struct ad_ctrl *ctrl = path->ctrl;
	unsigned long age = jiffies - ctrl->changed_at;
	int loss = path->generation ? path->params.ctrl_loss_tmo : ctrl->timeouts.ctrl_loss_tmo;
	struct ad_timeouts due = ad_observe_due_timeouts(path, ad_ctrl_mode(ctrl));
	bool live = ctrl->live;

	if (path->status.state == AD_STATE(DELETING)) {
		p->state = AD_CTRL_DELETING;
		return;
	}
	p->state = live ? AD_CTRL_LIVE : AD_CTRL_DEAD;
	p->mode = ad_ctrl_mode(ctrl);
	p->ours = ctrl->owned;
	p->settled = live && age >= AD_SETTLED_AFTER;
	p->scanning = live && age < AD_SCANNED_AFTER;
	p->down_briefly = !live && age >= AD_DOWN_BRIEFLY;
	p->down_long = !live && age >= AD_DOWN_LONG;
	if (!ctrl->owned)
		return;

	p->asleep = ctrl->asleep;
	p->holds = live ? ctrl->waits : ctrl->holds_at && time_after_eq(jiffies, ctrl->holds_at);
	p->port_answers = !live && ad_port_has_answered(path->watch.port);
	p->renewable = ad_observe_is_renewable(path);
	p->times_out = loss >= 0;
	/* An attempt can take longer than the delay, and one that is asleep makes none. */
	p->expired = !live && loss >= 0 && age / HZ >= loss &&
		     (ctrl->asleep || loss > ctrl->timeouts.reconnect_delay);
	p->expired |= ad_observe_fast_fail_is_overdue(path);
	p->own_delay = path->admin.reconnect_delay != AD_UNSET;
	p->slow = !path->generation || ctrl->timeouts.reconnect_delay > AD_RECONNECT_DELAY_SLOW;
	/* A reset waits for ever for an authentication that the link's failure has cut off. */
	p->slow |= p->down_long && ad_sysfs_state(ctrl->handle) == AD_HANDLE_RESETTING;
	p->dropped = path->dropped && path->params.disconnect == NVME_AUTODISC_DISCONNECT_UNUSED;
	p->orphaned = ad_observe_is_orphaned(path);
	p->stranded = !p->wanted && ad_observe_is_stranded(ctrl);
	p->outdated = (ctrl->broken || ctrl->interrupted || ctrl->stuck) &&
		      !ad_time_left(ctrl->attached_at, HZ) && !ad_path_refusal(path);
	p->recovered = live && !ctrl->outdated && next && !next->ctrl && !ad_path_is_busy(next) &&
		       ad_route_equal(ad_path_route(next), ad_path_route(path));
	p->stale = memcmp(&due, &ctrl->timeouts, sizeof(due)) ||
		   (path->generation && ctrl->generation != path->generation &&
		    !ad_job_is_running(&path->secrets_job));
	p->needs_rescan = ctrl->needs_rescan;
}

/* Tells one kind of refusal from another. 0 is none. */
static u32 ad_observe_refusal(const struct ad_path *path)
{
	const struct ad_status *status = &path->status;

	/* nvmet may hang up on a wrong secret, which says nothing of its slots. */
	if (status->reason == AD_REASON(TARGET_REFUSED) &&
	    (status->nvme_status || !path->params.dhchap_secret[0]))
		return BIT(16) | status->nvme_status;
	return path->second && (path->refused || status->err == -EINVAL) ? BIT(17) : 0;
}

static void ad_observe_attempt(struct ad_subsys *subsys, struct ad_path *path,
			       struct ad_model_path *p)
{
	enum nvme_autodisc_reason reason = path->status.reason;
	u32 refusal = ad_observe_refusal(path);

	p->connecting = path->connecting;
	p->failed = reason && reason != AD_REASON(LOST);
	p->id_in_use = reason == AD_REASON(ID_IN_USE);
	p->single_ctrl = p->id_in_use && path->single_ctrl;
	if (p->failed && (!refusal || !subsys->second_seen))
		path->own_refusal = refusal;
	p->crowded = refusal && refusal != path->own_refusal;
	if (!path->second || subsys->second_seen || !p->failed)
		return;

	/* A target that has restarted refuses too, and its path may not have noticed yet. */
	subsys->second_refused_at = refusal ? subsys->second_refused_at ?: jiffies ?: 1 : 0;
	subsys->second_refused |= refusal &&
				  (!subsys->was_protected || p->id_in_use ||
				   !ad_time_left(subsys->second_refused_at, AD_DOWN_LONG));
}

/* Brings the record of the controllers up to date. */
static void ad_observe_driver(struct ad_subsys *subsys)
{
	unsigned int nr_live = 0;
	struct ad_ctrl *ctrl, *next;
	struct ad_path *path, *twin;
	bool second = false;

	list_for_each_entry_safe(ctrl, next, &subsys->group.ctrls, sibling)
		ad_path_refresh(ctrl->path);
	if (!ad_policy)
		return;
	/* First those that show the time-outs as they were written. */
	ad_for_each_ctrl(ctrl, &subsys->group)
		if (!ctrl->waits)
			ad_observe_timeouts(subsys, ctrl->path);
	ad_for_each_ctrl(ctrl, &subsys->group) {
		twin = ctrl->path->second ? ad_observe_twin(ctrl->path) : NULL;
		if (twin && twin->generation)
			ad_path_set_rule(ctrl->path, twin->rule);
		if (ctrl->waits)
			ad_observe_timeouts(subsys, ctrl->path);
		ad_observe_outdated(ctrl->path);
		second |= ctrl->live && ctrl->path->second;
		nr_live += ctrl->live && !ctrl->path->second;
	}

	/* A slot may have come free, and gone to a second connection before a path. */
	if (nr_live != subsys->nr_live ||
	    (second && !subsys->second_seen && subsys->second_refused_at))
		list_for_each_entry(path, &subsys->group.paths, sibling)
			path->own_refusal = 0;
	subsys->nr_live = nr_live;
	subsys->second_seen = second;
	if (second || nr_live != 1)
		subsys->second_refused_at = 0;
	if (second || nr_live > 1)
		subsys->second_refused = false;
}

/*
 * A dead path looks live until its keep-alive runs out, and its replacement may be
 * there by then. So more paths than usual count only when they have lasted.
 */
static void ad_observe_nr_paths(struct ad_subsys *subsys, unsigned int nr, unsigned int nr_live)
{
	unsigned int had = min(subsys->nr_paths_had, nr);

	had = max(nr_live, min(had, subsys->nr_paths_usual ?: had));
	if (had != subsys->nr_paths_had)
		subsys->nr_paths_changed_at = jiffies;
	subsys->nr_paths_had = had;
	if (!ad_time_left(subsys->nr_paths_changed_at, AD_DOWN_LONG))
		subsys->nr_paths_usual = had;
}

/*
 * An open disk misses a path whose endpoint is withdrawn and dead, until a new path
 * has brought their number up again.
 */
static void ad_observe_remembered(struct ad_subsys *subsys, bool in_use)
{
	unsigned int nr = 0, nr_live = 0;
	struct ad_path *path;
	bool live;

	list_for_each_entry(path, &subsys->group.paths, sibling) {
		live = path->ctrl && path->ctrl->live && path->nr_refs;
		path->remembered = in_use && (path->remembered || live);
		nr += path->remembered && path->nr_refs;
		nr_live += path->remembered && live;
	}
	ad_observe_nr_paths(subsys, nr, nr_live);
	list_for_each_entry(path, &subsys->group.paths, sibling) {
		if (nr > subsys->nr_paths_had && path->remembered && path->nr_refs &&
		    path->nr_refs == path->nr_stale) {
			path->remembered = false;
			nr--;
		}
	}
}

static void ad_observe_disks(struct ad_subsys *subsys, struct ad_model *m)
{
	struct ad_model_disk *d = m->disks;
	bool protect = false, in_use = false;
	struct ad_disk *disk;

	list_for_each_entry(disk, &subsys->disks, node) {
		*d = disk->facts;
		d->protect &= ad_fabrics_gives_up;
		protect |= d->protect;
		in_use |= d++->in_use;
		disk->forced &= m->force;
		m->removal_delayed |= disk->inherited || (m->force && !disk->forced);
	}
	ad_observe_remembered(subsys, in_use);
	subsys->was_protected = protect && (subsys->was_protected || subsys->verdict.protection);
	subsys->second_refused &= protect;
	subsys->second_overruled &= protect;
}

/* Nothing else would end a shutdown that waits for a target which is away. */
static void ad_observe_shutdown(struct ad_subsys *subsys)
{
	const struct ad_params *params = ad_subsys_params(subsys);
	bool open = false, open_usable = false, usable = false;
	const struct ad_disk *disk;

	if (!READ_ONCE(ad_shutting_down)) {
		subsys->cut_off_at = 0;
		subsys->given_up = false;
		return;
	}
	list_for_each_entry(disk, &subsys->disks, node) {
		open |= disk->facts.open && disk->facts.attached;
		open_usable |= disk->facts.open && disk->facts.usable;
		usable |= !!disk->facts.usable;
	}
	/* The time runs for closed disks too. LVM opens them all, late in the shutdown. */
	subsys->cut_off_at = (open ? open_usable : usable) ? 0 : subsys->cut_off_at ?: jiffies ?: 1;
	if (subsys->given_up || !open || open_usable || !params || params->shutdown_tmo < 0 ||
	    ad_time_left(subsys->cut_off_at, params->shutdown_tmo * 1UL * HZ))
		return;
	pr_err("%s: no path for %d s during the shutdown; its I/O now fails\n", subsys->nqn,
	       params->shutdown_tmo);
	subsys->given_up = true;
}

static void ad_observe_paths(struct ad_subsys *subsys, struct ad_view *view)
{
	struct ad_model *m = &view->model;
	const struct ad_offline *offline;
	const struct ad_path *next;
	struct ad_model_path *p;
	struct ad_path *path;
	unsigned int i;

	m->second_allowed = true;
	for (i = 0; i < m->nr_paths; i++) {
		path = view->paths[i];
		next = ad_path_successor(path);
		p = &m->paths[i];
		p->second = path->second;
		offline = ad_path_offline(path);
		p->listed = path->nr_refs && !offline;
		p->wanted = ad_path_is_wanted(path) && !offline;
		p->superseded = path->successor_id;
		p->successor = next ? next->index : -1;
		p->unfit = path->second && (offline || ad_observe_is_unfit(path));
		if (path->ctrl) {
			ad_observe_ctrl(path, p);
			p->dropped |= !!offline;
			p->expired |= offline && offline->force;
			m->second_allowed &= path->params.anchor || !path->generation;
		} else {
			ad_observe_attempt(subsys, path, p);
		}
	}
}

/* Those with a controller come first. Any beyond the size of a set are left as they are. */
static void ad_observe_number_paths(struct ad_subsys *subsys, struct ad_view *view)
{
	struct ad_model *m = &view->model;
	struct ad_path *path;
	struct ad_ctrl *ctrl;

	ad_for_each_ctrl(ctrl, &subsys->group) {
		ctrl->path->index = m->nr_ctrls < AD_MODEL_MAX_CTRLS ? m->nr_ctrls++ : -1;
		if (ctrl->path->index >= 0)
			view->paths[m->nr_paths++] = ctrl->path;
	}
	list_for_each_entry(path, &subsys->group.paths, sibling) {
		if (path->ctrl)
			continue;
		path->index = m->nr_paths;
		view->paths[m->nr_paths++] = path;
	}
}

/**
 * ad_observe() - build the model of a subsystem
 * @subsys: the subsystem
 * @view: gets the result, which is good while the lock is held
 *
 * Return: 0, and then call ad_observe_done(); or an error, if nothing is to be decided.
 */
int ad_observe(struct ad_subsys *subsys, struct ad_view *view)
{
	struct ad_model *m = &view->model;
	size_t nr_paths = 0, nr_disks = 0;
	const struct list_head *node;
	int err;

	ad_observe_driver(subsys);
	err = ad_disks_update(&subsys->disks, &subsys->group);
	if (err || !ad_policy)
		return err ?: -EAGAIN;
	ad_observe_shutdown(subsys);

	list_for_each(node, &subsys->group.paths)
		nr_paths++;
	list_for_each(node, &subsys->disks)
		nr_disks++;
	*m = (struct ad_model){
		.paths = kvcalloc(nr_paths, sizeof(*m->paths), GFP_KERNEL),
		.disks = kvcalloc(nr_disks, sizeof(*m->disks), GFP_KERNEL),
		.nr_disks = nr_disks,
		.stopping = ad_stopping,
		.paused = ad_paused,
		.disconnected = subsys->given_up || ad_disconnected_find(subsys->nqn),
		.force = ad_subsys_is_forced(subsys),
	};
	view->paths = kvcalloc(nr_paths, sizeof(*view->paths), GFP_KERNEL);
	view->actions = kvcalloc(nr_paths, sizeof(*view->actions), GFP_KERNEL);
	if (!m->paths || !m->disks || !view->paths || !view->actions) {
		ad_observe_done(view);
		return -ENOMEM;
	}

	ad_observe_number_paths(subsys, view);
	ad_observe_disks(subsys, m);
	ad_observe_paths(subsys, view);
	m->second_refused = subsys->second_refused;
	m->second_overruled = subsys->second_overruled;
	m->was_protected = subsys->was_protected;
	return 0;
}

void ad_observe_done(struct ad_view *view)
{
	kvfree(view->model.paths);
	kvfree(view->model.disks);
	kvfree(view->paths);
	kvfree(view->actions);
}

/* For an idle subsystem: an open, a close and the loss of a connection have no event. */
bool ad_observe_glance(const struct ad_subsys *subsys)
{
	const struct ad_disk *disk;
	const struct ad_ctrl *ctrl;

	list_for_each_entry(disk, &subsys->disks, node)
		if (!!disk_openers(disk->gendisk) != disk->facts.open)
			return true;
	ad_for_each_ctrl(ctrl, &subsys->group)
		if (ctrl->live && ad_sysfs_state(ctrl->handle) != AD_HANDLE_LIVE)
			return true;
	return READ_ONCE(ad_shutting_down);
}
