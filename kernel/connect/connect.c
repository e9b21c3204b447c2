// SPDX-License-Identifier: GPL-2.0
/*
 * A path's step. Without a controller it makes one attempt after another: back-off,
 * probe, trial, queue, and then the driver's connect.
 *
 *           +------------------- FAILED <--------------------+
 *           | back-off is over     ^  ^                      | it went away
 *           v                      |  |                      |
 * IDLE -> PROBING -----------------+  |                      |
 *           | probe and trial pass    |                      |
 *           v                         |                      |
 *         QUEUED ---> CONNECTING -----+-----> LIVE <--> RECONNECTING
 *                          |                   |             |
 *                          v                   v             |
 *   the policy says no: REFUSED             DELETING <-------+
 */

#include <linux/slab.h>

#include "connect/connect.h"
#include "connect/trial.h"
#include "fabrics/delete.h"
#include "policy/routing.h"

/* It doubles with each failure, up to the driver's time-out for a command. */
#define AD_TRIAL_TIMEOUT	(5UL * HZ)
#define AD_TRIAL_TIMEOUT_MAX	(60UL * HZ)
/* A trial that takes longer goes on, but no longer holds up its port's others. */
#define AD_TRIAL_TURN		HZ
/* Long enough for a discovery controller's log to lead to the next connect. */
#define AD_QUEUE_YIELD_MAX	(2UL * HZ)
#define AD_QUEUE_POLL		(HZ / 20)
/* The driver's shortest time-outs, for ICResp and TLS, end after about 10 s. */
#define AD_CREATE_STALL		(8 * HZ)
#define AD_CREATE_MAX_SPARES	8U
#define AD_CREATE_RDMA_TIMEOUT	(60 * HZ)
/* How long after its pause the driver gets to reconnect to a port that answers. */
#define AD_RECONNECT_GRACE	(10 * HZ)
#define AD_DISCOVERY_CHECK	(5 * HZ)
#define AD_PING_TIMEOUT_MS	2000

/* What the job needs while it is without the lock. */
struct ad_create {
	struct ad_args *options;
	const char *expected_nqn;
	bool tls, concat, auth, rdma;
	struct ad_args *spare_options;
	unsigned int nr_spares;
};

static LIST_HEAD(ad_queue);
static unsigned int ad_queue_busy;		/* slots */
static unsigned long ad_queue_freed_at;

static void ad_queue_step(struct work_struct *work);
static DECLARE_DELAYED_WORK(ad_queue_work, ad_queue_step);

/*
 * It is urgent while an open disk has no live path, or a controller is asleep. Only
 * the former may keep others from connecting.
 */
static void ad_connect_update_urgency(struct ad_path *path)
{
	unsigned long since = path->asleep_since, limit;
	bool stalled = path->group && path->group->stalled;

	if (stalled)
		since = path->group->stalled_at;
	else if (path->ctrl && path->ctrl->asleep)
		since = path->ctrl->changed_at;
	path->watch.urgent_since = since;
	limit = ad_port_max_pause(&path->watch);
	ad_backoff_limit(&path->backoff, stalled ? limit : max(limit, 2 * path->backoff.cost));
}

/* @failure has the reason and its details. @cost is the time in a connect slot. */
static void ad_connect_fail(struct ad_path *path, const struct ad_status *failure,
			    unsigned long cost)
{
	struct ad_status status = *failure;

	ad_path_cancel(path);
	ad_count_failure(AD_COUNT_CONNECT_FAILURES, status.reason);
	if (status.reason == AD_REASON(STALLED))
		ad_count(AD_COUNT_CONNECT_STALLS);
	if (path->ops)
		path->ops->failed(path, &status);
	/* A refusal with a status shows that the port is there. */
	if (!status.nvme_status)
		ad_port_recheck(path->watch.port);

	ad_backoff_fail(&path->backoff, cost);
	status.state = AD_STATE(FAILED);
	status.retry_at = ad_backoff_end(&path->backoff);
	ad_path_set_status(path, &status);
	ad_path_kick(path);
}

/* Then a controller that we do not know may be the one that is being made. */
static bool ad_connect_sibling_connects(const struct ad_path *path)
{
	const struct ad_path *other;

	list_for_each_entry(other, &path->group->paths, sibling)
		if (other != path && other->status.state == AD_STATE(CONNECTING) &&
		    ad_route_same_port(ad_path_route(other), ad_path_route(path)))
			return true;
	return false;
}

struct ad_search {
	struct ad_path *path;
	bool duplicate;		/* the driver may take the path for one that exists */
};

/*
 * Lets somebody else's controller count as the path, and then returns 1. The driver's
 * own check is no help: it compares text, tells pinned from unpinned, and ignores TLS.
 */
static int ad_connect_examine(int instance, void *arg)
{
	struct ad_ctrl *known = ad_path_find_ctrl(instance);
	struct ad_search *search = arg;
	struct ad_path *path = search->path;
	struct ad_route want = *ad_path_route(path);
	struct ad_ctrl_info *info;
	bool ours;
	int ret = 0;

	/* Unless the number has been reused, of which an event is on its way. */
	if (known && strcmp(known->path->nqn, path->nqn))
		return 0;
	info = ad_ctrl_get_info(instance, path->nqn);
	if (IS_ERR(info))
		return info == ERR_PTR(-ENODEV) || info == ERR_PTR(-EINVAL) ? 0 : PTR_ERR(info);

	/* To the target and to the driver, another identity is another host. */
	want.tls |= path->params.concat;
	if (ad_route_same_port(&info->link.route, &want) &&
	    !strcmp(info->host.nqn, path->host.nqn)) {
		/* About our own, ad_path_find() knew better. */
		if (known && known->handle->cookie == info->handle->cookie)
			ours = known->owned && known->path->group == path->group;
		else
			ours = ad_connect_sibling_connects(path);
		/* One that does not reconnect is no path. */
		if (!ours && !path->second && ad_route_serves(&info->link.route, &want) &&
		    info->timeouts.reconnect_delay != AD_RECONNECT_DELAY_WAIT)
			ret = ad_path_attach_existing(path, info, false) ?: 1;
		search->duplicate = true;
	}
	ad_ctrl_put_info(info);
	return ret;
}

static enum nvme_autodisc_reason ad_connect_get_options(struct ad_path *path,
							struct ad_options *o)
{
	enum nvme_autodisc_reason reason;

	ad_path_attempt(path, &o->attempt);
	if (!o->attempt.ifname[0])
		return AD_REASON(UNREACHABLE);
	reason = ad_policy_judge(ad_policy, &o->attempt);
	if (reason)
		return reason;

	o->params = &path->params;
	if (path->ops)
		path->ops->prepare(path, o);
	if (!o->attempt.route->tls || !IS_ENABLED(CONFIG_NVME_TCP_TLS))
		return AD_REASON(NONE);
	o->psk = ad_psk_find(o->params, o->attempt.host->nqn, o->attempt.nqn);
	return o->psk.serial ? AD_REASON(NONE) : AD_REASON(NO_KEY);
}

/*
 * Fills in @o by the policy, the routes and the keys as they are now. If it
 * returns false, the attempt is over: it has failed, or somebody else's
 * controller has turned out to be the path.
 */
static bool ad_connect_prepare(struct ad_path *path, struct ad_options *o)
{
	struct ad_search search = { path };
	struct ad_status failure = {};
	int ret = 0;

	failure.reason = ad_connect_get_options(path, o);
	if (path->group && (!failure.reason || failure.reason == AD_REASON(NO_KEY)))
		ret = ad_sysfs_for_each(ad_connect_examine, &search);
	o->duplicate = search.duplicate;
	if (ret > 0)
		return false;
	if (ret)
		failure = (struct ad_status){ .reason = AD_REASON(OTHER), .err = ret };
	if (failure.reason)
		ad_connect_fail(path, &failure, 0);
	return !failure.reason;
}

static void ad_connect_take_id(const struct ad_ctrl *ctrl, struct ad_trial_ids *taken)
{
	int id = ad_ctrl_get_id(ctrl->handle);

	if (id >= 0 && taken->nr < AD_TRIAL_MAX_IDS)
		taken->ids[taken->nr++] = id;
}

/* To the driver, the controllers of all host identities are of one subsystem. */
static void ad_connect_take_other_hosts_ids(const struct ad_path *path, struct ad_trial_ids *taken)
{
	const struct ad_path *other;
	unsigned long id;

	xa_for_each(&ad_paths, id, other)
		if (other->ctrl && other->group != path->group && !strcmp(other->nqn, path->nqn))
			ad_connect_take_id(other->ctrl, taken);
}

/* Fills in the IDs that the driver would refuse. Returns whether any is of a dead one. */
static bool ad_connect_taken_ids(const struct ad_path *path, struct ad_trial_ids *taken)
{
	const struct ad_ctrl *ctrl;
	bool dead = false;

	if (!path->group)
		return false;
	ad_for_each_ctrl(ctrl, path->group) {
		ad_connect_take_id(ctrl, taken);
		dead |= !ctrl->live;
	}
	return dead;
}

/* The driver turns most NVMe statuses into EIO, so there is little to go by. */
static enum nvme_autodisc_reason ad_create_reason(const struct ad_create *c, int err)
{
	switch (err) {
	case -EKEYREJECTED:
	case -ENOKEY:
	case -EPROTONOSUPPORT:
	case -EOPNOTSUPP:
		return c->tls && !c->auth ? AD_REASON(TLS_FAILED) :
					    AD_REASON(AUTH_FAILED);
	case -EACCES:
	case -ESRCH:
	case -EKEYREVOKED:
		return c->tls ? AD_REASON(TLS_FAILED) : AD_REASON(OTHER);
	case -ETIMEDOUT:	/* also what tlshd makes of a peer that hangs up */
		return c->tls ? AD_REASON(TLS_FAILED) : ad_status_network_reason(err);
	case -ENODEV:
		return c->rdma ? AD_REASON(NO_TRANSPORT) : AD_REASON(LOST);
	case -EXDEV:
		return AD_REASON(QUEUES_UNMAPPED);
	case -EIO:
	case -ECONNRESET:
	case -EPIPE:
	case -EINTR:
		return AD_REASON(TARGET_REFUSED);
	default:
		return ad_status_network_reason(err);
	}
}

/* A security option that the kernel lacks is a refusal, never a downgrade. */
static enum nvme_autodisc_reason ad_create_missing(const struct ad_create *c)
{
	if (c->rdma && !IS_ENABLED(CONFIG_NVME_RDMA))
		return AD_REASON(NO_TRANSPORT);
	if (c->tls && !ad_fabrics_has_option("tls"))
		return AD_REASON(NO_TLS);
	if (c->concat && !ad_fabrics_has_option("concat"))
		return AD_REASON(NO_CONCAT);
	if (c->auth && !ad_fabrics_has_option("dhchap_secret"))
		return AD_REASON(NO_AUTH);
	return AD_REASON(NONE);
}

static void ad_create_undo(struct ad_handle *h)
{
	ad_fabrics_delete(h);
	ad_fabrics_put(h);
}

/* The driver groups paths by the NQN in Identify, whatever was asked for. */
static struct ad_handle *ad_create_checked(const struct ad_create *c)
{
	struct ad_handle *h = ad_fabrics_create(c->options);
	char nqn[NVMF_NQN_FIELD_LEN];
	int err;

	if (IS_ERR(h) || !c->expected_nqn)
		return h;
	err = ad_sysfs_read(h, "subsysnqn", nqn, sizeof(nqn));
	if (err || strcmp(nqn, c->expected_nqn)) {
		ad_create_undo(h);
		return ERR_PTR(err ?: -EREMCHG);
	}
	/* Should this fail, there is still the daemon's record. */
	ad_sysfs_set_xattr(h, NVME_AUTODISC_XATTR, "1");
	return h;
}

/*
 * RDMA has no trial that could occupy a controller ID. nvmet numbers discovery
 * controllers from the same pool as the others, so those can do it.
 *
 * nvme-rdma waits for the connection manager without a time-out. If the device is
 * removed meanwhile, it hears no more, and the removal waits for it in turn.
 */
static struct ad_handle *ad_create_rdma(const struct ad_create *c)
{
	struct ad_handle *spares[AD_CREATE_MAX_SPARES], *h;
	struct ad_alarm alarm;
	unsigned int nr;

	ad_alarm_start(&alarm, AD_CREATE_RDMA_TIMEOUT);
	for (nr = 0; c->spare_options && nr < c->nr_spares; nr++) {
		spares[nr] = ad_fabrics_create(c->spare_options);
		if (IS_ERR(spares[nr]))
			break;
	}
	h = ad_create_checked(c);
	ad_alarm_stop(&alarm);
	while (nr--)
		ad_create_undo(spares[nr]);
	return h == ERR_PTR(-ERESTARTSYS) ? ERR_PTR(-ETIMEDOUT) : h;
}

static struct ad_args *ad_create_spare_options(const struct ad_options *o)
{
	struct ad_options spare = *o;
	struct ad_params params;
	struct ad_args *options;

	spare.attempt.nqn = NVME_DISC_SUBSYS_NAME;
	spare.attempt.discovery = true;
	ad_policy_params(ad_policy, &spare.attempt, &params);
	spare.params = &params;
	spare.transient = true;
	options = ad_options_build(&spare);
	memzero_explicit(&params, sizeof(params));
	return options;
}

static void ad_create_refuse(struct ad_path *path, enum nvme_autodisc_reason reason)
{
	struct ad_status status = { AD_STATE(REFUSED), reason };

	path->refused = true;
	ad_path_set_status(path, &status);
}

/*
 * The driver says EINVAL for much else, so another controller takes the blame only
 * on the trial's evidence. Where no trial got as far as Identify, a dead one may.
 */
static bool ad_create_blames_sibling(struct ad_path *path, const struct ad_create *c)
{
	struct ad_trial_facts facts = {};
	struct ad_trial_ids taken = {};
	bool dead = ad_connect_taken_ids(path, &taken);

	if (path->trial)
		facts = ad_trial_facts(path->trial);
	path->single_ctrl = facts.single_ctrl;
	return taken.nr && (facts.id_taken || facts.single_ctrl || (dead && (c->rdma || c->auth)));
}

/* From Linux 6.5 on, the driver lets a host NQN have one host ID, and the reverse. */
static int ad_create_identity_conflicts(int instance, void *arg)
{
	struct ad_ctrl_info *info = ad_ctrl_get_info(instance, NULL);
	const struct ad_identity *host = arg;
	bool conflicts;

	if (IS_ERR(info))
		return 0;
	conflicts = !strcmp(info->host.nqn, host->nqn) != uuid_equal(&info->host.id, &host->id);
	ad_ctrl_put_info(info);
	return conflicts;
}

static void ad_create_failed(struct ad_path *path, const struct ad_create *c,
			     int err, unsigned long cost)
{
	struct ad_status failure = { .reason = ad_create_reason(c, err), .err = err };

	if (err == -EREMCHG) {
		ad_count_failure(AD_COUNT_CONNECT_FAILURES, AD_REASON(WRONG_SUBSYSTEM));
		ad_create_refuse(path, AD_REASON(WRONG_SUBSYSTEM));
		return;
	}
	if (cost > AD_CREATE_STALL) {
		failure.reason = AD_REASON(STALLED);
	} else if (err == -EINVAL && ad_create_blames_sibling(path, c)) {
		failure.reason = AD_REASON(ID_IN_USE);
		if (c->rdma)
			path->nr_spares = min(path->nr_spares + 1, AD_CREATE_MAX_SPARES);
	} else if (err == -EINVAL &&
		   ad_sysfs_for_each(ad_create_identity_conflicts, &path->host) > 0) {
		failure.reason = AD_REASON(IDENTITY_CONFLICT);
	}
	path->watch.port->cost = cost;
	ad_connect_fail(path, &failure, cost);
}

/* Records in a controller that is about to be made what @o gives it. */
static void ad_create_note(struct ad_ctrl *ctrl, const struct ad_path *path,
			   const struct ad_options *o)
{
	const struct ad_params *params = o->params;
	struct ad_ctrl_link *link = &ctrl->link;
	int delay = params->reconnect_delay ?: AD_RECONNECT_DELAY_QUICK;

	link->route = *o->attempt.route;
	link->route.tls |= params->concat;
	if (link->route.transport == AD_TCP && link->route.ifindex)
		strscpy(link->ifname, o->attempt.ifname, sizeof(link->ifname));
	if (link->route.transport == AD_RDMA && link->route.ifindex)
		link->route.host_addr = o->attempt.src;
	link->zoned = ad_addr_needs_scope(&link->route.host_addr);
	link->tls_key = o->psk.must_be_named ? o->psk.serial : 0;

	ctrl->owned = true;
	ctrl->options = ad_params_connect_hash(params, link->route.transport);
	ctrl->keyring = params->keyring;
	ctrl->concat = params->concat;
	ctrl->generation = path->generation;
	ctrl->waits = path->second;
	ctrl->timeouts = (struct ad_timeouts){
		delay, params->ctrl_loss_tmo < 0 ? -1 : roundup(params->ctrl_loss_tmo, delay),
		params->fast_io_fail_tmo,
	};
}

static void ad_connect_set_state(struct ad_path *path, enum nvme_autodisc_state state)
{
	struct ad_status status = path->status;

	status.state = state;
	ad_path_set_status(path, &status);
}

/* Returns whether @path has taken @ctrl. */
static bool ad_create_run(struct ad_path *path, const struct ad_create *c,
			  struct ad_ctrl *ctrl)
{
	enum nvme_autodisc_reason missing;
	unsigned long start = jiffies;
	struct ad_handle *h = NULL;

	ad_connect_set_state(path, AD_STATE(CONNECTING));
	ad_unlock();
	missing = ad_create_missing(c);
	if (!missing)
		h = c->rdma ? ad_create_rdma(c) : ad_create_checked(c);
	ad_lock();

	if (missing) {
		ad_create_refuse(path, missing);
		return false;
	}
	if (IS_ERR(h)) {
		ad_create_failed(path, c, PTR_ERR(h), jiffies - start);
		return false;
	}
	ad_count(path->second ? AD_COUNT_ANCHORS : AD_COUNT_CONNECTS);
	path->watch.port->cost = 0;
	path->backoff.cost = 0;
	ad_port_answered(path->watch.port);
	ctrl->handle = h;
	ad_path_attach(path, ctrl);
	return true;
}

static void ad_create_with(struct ad_path *path, const struct ad_options *o)
{
	struct ad_ctrl *ctrl = kzalloc_obj(*ctrl);
	struct ad_create c = {
		.options = ad_options_build(o),
		.expected_nqn = path->group ? path->nqn : NULL,
		.tls = o->attempt.route->tls,
		.concat = ad_options_use_concat(o->params, o->attempt.route),
		.auth = o->params->dhchap_secret[0],
		.rdma = o->attempt.route->transport == AD_RDMA,
		.spare_options = path->nr_spares ? ad_create_spare_options(o) : NULL,
		.nr_spares = path->nr_spares,
	};

	if (ctrl && c.options) {
		ad_create_note(ctrl, path, o);
		if (ad_create_run(path, &c, ctrl))
			ctrl = NULL;
	} else {
		ad_create_failed(path, &c, -ENOMEM, 0);
	}
	kfree(ctrl);
	kfree_sensitive(c.options);
	kfree_sensitive(c.spare_options);
}

static bool ad_connect_is_wanted(const struct ad_path *path)
{
	return !ad_stopping && (path->group ? path->connecting : path->nr_refs);
}

/* Policy and duplicates are checked once more, with the lock held from there on. */
static void ad_create_job(struct ad_job *job)
{
	struct ad_path *path = ad_path_of_job(job);
	struct ad_options o = {};

	/* If its refs have changed, its step has to see first what they ask for. */
	if (ad_connect_is_wanted(path) && !ad_paused && !path->refs_changed &&
	    !ad_path_refusal(path) && ad_connect_prepare(path, &o))
		ad_create_with(path, &o);
	ad_path_cancel(path);
	ad_queue_busy--;
	ad_queue_freed_at = jiffies;
	ad_step_kick(&ad_queue_work);
}

/*
 * A failed connect costs as much as the time that it held its slot. The cheapest
 * path goes first, by what it and its port last cost, and of equals the one that has
 * waited longest. A path keeps its place until its port fails a probe.
 */
static unsigned long ad_queue_cost(const struct ad_path *path)
{
	return path->backoff.cost + path->watch.port->cost;
}

static struct ad_path *ad_queue_first(void)
{
	struct ad_path *path, *first = NULL;

	list_for_each_entry(path, &ad_queue, queue) {
		if (!ad_port_has_answered(path->watch.port))
			continue;
		if (!first || ad_queue_cost(path) < ad_queue_cost(first))
			first = path;
		if (!ad_queue_cost(first))
			break;
	}
	return first;
}

/* A costly path lets the last slot stand empty for a while, for a cheaper one. */
static unsigned long ad_queue_yield(const struct ad_path *path)
{
	if (ad_queue_busy + 1 < ad_fabrics_slots)
		return 0;
	return ad_time_left(ad_queue_freed_at, min(ad_queue_cost(path), AD_QUEUE_YIELD_MAX));
}

static void ad_queue_step(struct work_struct *work)
{
	struct ad_path *path;
	unsigned long delay;

	ad_lock();
	while (ad_queue_busy < ad_fabrics_slots && (path = ad_queue_first())) {
		delay = ad_exclusions_are_stale() ? AD_QUEUE_POLL : ad_queue_yield(path);
		if (delay) {
			ad_step_sleep(&ad_queue_work, delay);
			break;
		}
		ad_queue_busy++;
		list_del_init(&path->queue);
		path->watch.port->nr_queued--;
		ad_job_start(&path->job, ad_create_job);
	}
	ad_unlock();
}

/* Also for a path that is queued already, and whose port has answered again. */
static void ad_queue_join(struct ad_path *path)
{
	struct ad_port *port = path->watch.port;

	if (list_empty(&path->queue)) {
		list_add_tail(&path->queue, &ad_queue);
		if (!port->nr_queued++)
			ad_step_kick(&port->step);
	}
	path->watch.waiting = true;
	ad_step_kick(&ad_queue_work);
}

/* Whether the attempt may go on. If not, @status says what it waits for. */
static bool ad_connect_is_ready(struct ad_path *path, struct ad_status *status)
{
	enum nvme_autodisc_reason reason = ad_path_refusal(path);
	struct ad_port *port = path->watch.port;

	if (!reason && ad_paused)
		reason = AD_REASON(PAUSED);
	if (reason) {
		*status = (struct ad_status){ AD_STATE(REFUSED), reason };
		return false;
	}
	if (path->refused)
		return false;
	if (status->state == AD_STATE(REFUSED))
		*status = (struct ad_status){};

	ad_connect_update_urgency(path);
	if (ad_backoff_left(&path->backoff)) {
		status->state = AD_STATE(FAILED);
		status->retry_at = ad_backoff_end(&path->backoff);
		return false;
	}
	/* In the driver it would hold up every other. */
	if (path->group && path->group->frozen) {
		status->state = AD_STATE(QUEUED);
		return false;
	}
	/* Once it is under way, only a failed probe sends it back. */
	if (port->answers && (path->trial || !list_empty(&path->queue)))
		return true;
	return ad_port_ready(&path->watch, status);
}

static bool ad_connect_needs_trial(const struct ad_path *path)
{
	const struct ad_route *route = ad_path_route(path);

	return route->transport == AD_TCP && list_empty(&path->queue) &&
	       (!route->tls || IS_ENABLED(CONFIG_NVME_TCP_TLS));
}

static bool ad_connect_start_trial(struct ad_path *path)
{
	static const struct ad_status no_memory = { .reason = AD_REASON(OTHER), .err = -ENOMEM };
	unsigned long timeout = AD_TRIAL_TIMEOUT << min(path->backoff.failures, 4U);
	struct ad_trial_ids taken = {};
	struct ad_options o = {};
	bool first;

	if (!ad_connect_prepare(path, &o))
		return false;
	ad_connect_taken_ids(path, &taken);
	if (path->group && path->status.err == -EINVAL)
		ad_connect_take_other_hosts_ids(path, &taken);
	first = !path->worked && !path->backoff.failures && !taken.nr;
	path->trial = ad_trial_new(&o, &taken, min(timeout, AD_TRIAL_TIMEOUT_MAX), first,
				   &path->step);
	path->trial_started = jiffies;
	if (!path->trial)
		ad_connect_fail(path, &no_memory, 0);
	return path->trial;
}

/* Returns 0 once the trial is passed, and else how long the step may sleep. */
static unsigned long ad_connect_try(struct ad_path *path)
{
	unsigned long delay, turn;
	struct ad_status outcome;
	const void *log;

	if (!path->trial &&
	    (!ad_port_take_turn(&path->watch) || !ad_connect_start_trial(path)))
		return AD_NEVER;

	delay = ad_trial_advance(path->trial, &outcome);
	turn = ad_time_left(path->trial_started, AD_TRIAL_TURN);
	if (!delay || !turn)
		ad_port_end_turn(&path->watch);
	if (delay)
		return min_not_zero(delay, turn);
	if (outcome.reason) {
		ad_connect_fail(path, &outcome, 0);
		return AD_NEVER;
	}
	ad_port_answered(path->watch.port);
	log = ad_trial_facts(path->trial).log;
	/* What the log lists goes first. Its trials should take as long as this one. */
	if (log && path->ops->early_log(path, log)) {
		path->backoff.cost = 2 * (jiffies - path->trial_started) + AD_QUEUE_POLL;
		ad_queue_freed_at = jiffies;
	}
	return 0;
}

static unsigned long ad_connect_advance(struct ad_path *path)
{
	struct ad_status status = path->status;
	unsigned long delay;

	if (!ad_connect_is_ready(path, &status)) {
		ad_path_cancel(path);
		ad_path_set_status(path, &status);
		return status.state == AD_STATE(FAILED) ? ad_until(status.retry_at) :
							  AD_NEVER;
	}
	if (ad_connect_needs_trial(path)) {
		status.state = AD_STATE(PROBING);
		ad_path_set_status(path, &status);
		delay = ad_connect_try(path);
		if (delay)
			return delay;
	}
	status.state = AD_STATE(QUEUED);
	ad_path_set_status(path, &status);
	ad_queue_join(path);
	return AD_NEVER;
}

static void ad_connect_delete_job(struct ad_job *job)
{
	/*
	 * Deleting begins with a shutdown command, which waits 60 s on a dead link. A
	 * command of our own can time out sooner, and the driver then skips that one.
	 */
	struct nvme_command ping = { .common.opcode = nvme_admin_keep_alive };
	struct ad_path *path = ad_path_of_job(job);
	struct ad_ctrl *ctrl = path->ctrl;
	bool live = ctrl->live;
	int err;

	ad_unlock();
	if (live)
		ad_fabrics_command(ctrl->handle, &ping, NULL, 0, AD_PING_TIMEOUT_MS);
	err = ad_delete_ctrl(ctrl->handle);
	ad_lock();

	if (err && err != -ENODEV && !ad_stopping) {
		ad_backoff_fail(&path->backoff, 0);
		ad_connect_set_state(path, ctrl->live ? AD_STATE(LIVE) : AD_STATE(RECONNECTING));
	} else {
		ad_path_deleted(path);
	}
}

/* Starts to delete the controller, unless it is busy or has just resisted that. */
void ad_connect_delete(struct ad_path *path)
{
	static const struct ad_status deleting = { AD_STATE(DELETING) };

	if (ad_path_is_busy(path) || (!ad_stopping && ad_backoff_left(&path->backoff)))
		return;
	ad_path_set_status(path, &deleting);
	ad_job_start(&path->job, ad_connect_delete_job);
}

/* Finds out why an I/O controller is down, and when its port is back. */
static unsigned long ad_connect_diagnose(struct ad_path *path)
{
	struct ad_ctrl *ctrl = path->ctrl;
	unsigned long grace = ctrl->timeouts.reconnect_delay * 1UL * HZ + AD_RECONNECT_GRACE;
	struct ad_port *port = path->watch.port;
	struct ad_status status = path->status;

	path->watch.down = !ctrl->live && !path->second && ad_policy && !ad_path_refusal(path) &&
			   (path->nr_refs || (ctrl->asleep && !ad_path_successor(path)));
	if (!path->watch.down)
		return AD_NEVER;
	ad_connect_update_urgency(path);
	if (ad_port_ready(&path->watch, &status)) {
		ad_path_set_reason(path, AD_REASON(NONE), 0);
		ctrl->stuck = !ad_time_left(port->answered_first, grace) &&
			      !ad_time_left(ctrl->changed_at, grace);
		if (ctrl->asleep || ctrl->stuck)
			ad_step_kick(&path->group->step);
		return HZ;
	}
	if (!port->answers && port->reason) {
		ctrl->stuck = false;
		ad_path_set_reason(path, port->reason, port->err);
		ad_step_kick(&port->step);
	}
	return AD_NEVER;
}

static unsigned long ad_connect_discovery(struct ad_path *path)
{
	if (!ad_stopping && path->nr_refs && !ad_path_refusal(path) &&
	    !path->ops->must_reconnect(path))
		return min(path->ops->advance(path), round_jiffies_up_relative(AD_DISCOVERY_CHECK));
	if (ad_stopping || path->nr_refs || !path->ops->leave(path))
		ad_connect_delete(path);
	return ad_backoff_left(&path->backoff) ?: AD_NEVER;
}

static unsigned long ad_connect_work(struct ad_path *path)
{
	unsigned long rest = 0;

	ad_path_refresh(path);
	/* A controller of ours is tracked while it exists, so that it stays ours. */
	if (!(path->ctrl && path->ctrl->owned) &&
	    (ad_stopping || (!path->nr_refs && !path->connecting))) {
		ad_path_abandon(path);
		return AD_NEVER;
	}
	ad_path_update_refs(path);
	if (path->ops) {
		path->ops->update(path);
		rest = path->ops->rest(path);
	}
	if (rest)
		return rest;
	/* A refusal is reported whether or not there is an order to connect. */
	if (!path->ctrl && (ad_connect_is_wanted(path) || ad_path_refusal(path)))
		return ad_connect_advance(path);
	if (!path->ctrl)
		ad_path_cancel(path);
	else if (!path->group)
		return ad_connect_discovery(path);
	else if (ad_stopping)
		ad_step_kick(&path->group->step);
	else
		return ad_connect_diagnose(path);
	return AD_NEVER;
}

static void ad_connect_step(struct work_struct *work)
{
	struct ad_path *path = container_of(work, struct ad_path, step.work);

	ad_lock();
	if (path->id && !ad_path_is_busy(path))
		ad_step_sleep(&path->step, ad_connect_work(path));
	if (!path->id && !ad_job_is_running(&path->secrets_job)) {
		if (path->ops)
			path->ops->release(path);
		ad_port_unwatch(&path->watch);
		ad_step_finish(&path->step);
		kfree_sensitive(path);
	}
	ad_unlock();
}

/**
 * ad_connect_new_path() - add a path to the table
 * @want: its route, subsystem and host
 * @group: NULL for a discovery controller, whose owner then sets the ops
 *
 * Its first step frees it, unless it has a ref, a controller or an order by then.
 *
 * Return: the path, -ENOSPC or -ENOMEM.
 */
struct ad_path *ad_connect_new_path(const struct ad_attempt *want, struct ad_path_group *group)
{
	return ad_path_alloc(want, group, ad_connect_step);
}

void ad_connect_exit(void)
{
	cancel_delayed_work_sync(&ad_queue_work);
}
