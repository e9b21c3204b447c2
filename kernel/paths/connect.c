// SPDX-License-Identifier: GPL-2.0
/* The way to a connect slot: back-off, probe, trial, queue. */

#include "connect/trial.h"
#include "core/status.h"
#include "paths/connect.h"
#include "paths/existing.h"
#include "paths/queue.h"
#include "paths/subsys.h"

/* It doubles with each failure, up to the driver's time-out for a command. */
#define AD_TRIAL_PATIENCE	(5UL * HZ)
#define AD_TRIAL_PATIENCE_MAX	(60UL * HZ)
/* A trial that takes longer goes on, but no longer holds up its port's others. */
#define AD_TRIAL_TURN		HZ

/* Takes @path out of line. The next attempt starts from the beginning. */
void ad_connect_cancel(struct ad_path *path)
{
	ad_queue_leave(path);
	ad_port_end_turn(&path->watch);
	ad_trial_free(path->trial);
	path->trial = NULL;
}

/* @failure has the reason and its details. @cost is the time in a connect slot. */
void ad_connect_fail(struct ad_path *path, const struct ad_status *failure,
		     unsigned long cost)
{
	struct ad_status status = *failure;

	ad_connect_cancel(path);
	ad_count(AD_COUNT_CONNECT_FAILURES);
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
	ad_step_kick(&path->step);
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
	o->anchor = path->anchor;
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
bool ad_connect_prepare(struct ad_path *path, struct ad_options *o)
{
	struct ad_status failure = {};
	int ret = 0;

	failure.reason = ad_connect_get_options(path, o);
	if (path->subsys && (!failure.reason || failure.reason == AD_REASON(NO_KEY)))
		ret = ad_existing_claim(path, &o->duplicate);
	if (ret > 0)
		return false;
	if (ret)
		failure = (struct ad_status){ .reason = AD_REASON(OTHER), .err = ret };
	if (failure.reason)
		ad_connect_fail(path, &failure, 0);
	return !failure.reason;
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

	ad_subsys_limit_pauses(path);
	if (ad_backoff_left(&path->backoff)) {
		status->state = AD_STATE(FAILED);
		status->retry_at = ad_backoff_end(&path->backoff);
		return false;
	}
	/* Once it is under way, only a failed probe sends it back. */
	if (port->answers && (path->trial || ad_queue_has(path)))
		return true;
	return ad_port_ready(&path->watch, status);
}

static bool ad_connect_needs_trial(const struct ad_path *path)
{
	const struct ad_route *route = ad_path_route(path);

	return route->transport == AD_TCP && !ad_queue_has(path) &&
	       (!route->tls || IS_ENABLED(CONFIG_NVME_TCP_TLS));
}

/* A target that has no room for a second controller costs one failure this way. */
static bool ad_connect_may_hurry(const struct ad_path *path)
{
	return !path->worked && !path->backoff.failures &&
	       (!path->subsys || list_empty(&path->subsys->ctrls));
}

static bool ad_connect_start_trial(struct ad_path *path)
{
	static const struct ad_status no_memory = {
		.reason = AD_REASON(OTHER), .err = -ENOMEM
	};
	unsigned long patience = AD_TRIAL_PATIENCE << min(path->backoff.failures, 4U);
	struct ad_trial_ids taken = {};
	struct ad_options o = {};

	if (!ad_connect_prepare(path, &o))
		return false;
	if (path->subsys)
		taken.nr = ad_subsys_stale_ids(path->subsys, taken.ids, AD_TRIAL_MAX_IDS);
	path->trial = ad_trial_new(&o, &taken, min(patience, AD_TRIAL_PATIENCE_MAX),
				   ad_connect_may_hurry(path), &path->step);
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
	return 0;
}

/* The step of a path that is wanted and has no controller. */
unsigned long ad_connect_advance(struct ad_path *path)
{
	struct ad_status status = path->status;
	unsigned long delay;

	ad_assert_locked();

	if (!ad_connect_is_ready(path, &status)) {
		ad_connect_cancel(path);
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
