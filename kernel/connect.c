// SPDX-License-Identifier: GPL-2.0
/* From wanting a controller to having it: back-off, probe, queue, connect. */

#include "main.h"

#include <linux/nvme.h>
#include <linux/slab.h>

#include "compat.h"
#include "counters.h"
#include "ctrl.h"
#include "discovery.h"
#include "options.h"
#include "psk.h"

/* The driver's shortest time-outs, for ICResp and TLS, end after about 10 s. */
#define AD_CONNECT_STALL	(8 * HZ)

/* Whoever may stall waits until nobody else does. */
static LIST_HEAD(ad_connect_queue);
static LIST_HEAD(ad_connect_suspects);
static unsigned int ad_connects;	/* in flight */

/* What a job needs while it is without the lock. */
struct ad_connect {
	char *options;
	const char *expected_nqn;
	bool tls, auth;
	bool rdma;
};

static struct ad_ctrl *ad_connect_next(void)
{
	if (ad_connects >= ad_fabrics_slots)
		return NULL;
	return list_first_entry_or_null(&ad_connect_queue, struct ad_ctrl, queue) ?:
	       list_first_entry_or_null(&ad_connect_suspects, struct ad_ctrl, queue);
}

static void ad_connect_call_next(void)
{
	struct ad_ctrl *next = ad_connect_next();

	if (next)
		ad_step_kick(&next->step);
}

void ad_connect_leave_queue(struct ad_ctrl *ctrl)
{
	if (list_empty(&ctrl->queue))
		return;
	list_del_init(&ctrl->queue);
	ad_connect_call_next();
}

/* The driver turns most NVMe statuses into EIO, so there is little to go by. */
static enum nvme_autodisc_reason ad_connect_reason(const struct ad_connect *c,
						   int err)
{
	switch (err) {
	case -EREMCHG:
		return AD_REASON(WRONG_SUBSYSTEM);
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
static enum nvme_autodisc_reason ad_connect_missing(const struct ad_connect *c)
{
	if (c->rdma && !IS_ENABLED(CONFIG_NVME_RDMA))
		return AD_REASON(NO_TRANSPORT);
	if (c->tls && !ad_fabrics_has_option("tls"))
		return AD_REASON(NO_TLS);
	if (c->auth && !(AD_HAVE_AUTH && ad_fabrics_has_option("dhchap_secret")))
		return AD_REASON(NO_AUTH);
	return AD_REASON(NONE);
}

/* The driver groups paths by the NQN in Identify, whatever was asked for. */
static struct ad_handle *ad_connect_create(const struct ad_connect *c)
{
	struct ad_handle *h = ad_fabrics_create(c->options);
	char nqn[NVMF_NQN_FIELD_LEN];
	int err;

	if (IS_ERR(h) || !c->expected_nqn)
		return h;
	err = ad_sysfs_read(h, "subsysnqn", nqn, sizeof(nqn));
	if (!err && !strcmp(nqn, c->expected_nqn))
		return h;
	ad_fabrics_delete(h);
	ad_fabrics_put(h);
	return ERR_PTR(err ?: -EREMCHG);
}

static void ad_connect_bar(struct ad_ctrl *ctrl, enum nvme_autodisc_reason reason)
{
	struct ad_status status = { AD_STATE(REFUSED), reason };

	ctrl->barred = true;
	ad_ctrl_set_status(ctrl, &status);
}

static void ad_connect_fail(struct ad_ctrl *ctrl, enum nvme_autodisc_reason reason,
			    int err)
{
	struct ad_status status = { AD_STATE(FAILED), reason, err };
	struct ad_portal *portal = ctrl->watch.portal;

	ad_count(AD_COUNT_CONNECT_FAILURES);
	if (reason == AD_REASON(WRONG_SUBSYSTEM)) {
		ad_connect_bar(ctrl, reason);
		return;
	}

	if (reason == AD_REASON(STALLED)) {
		ad_count(AD_COUNT_CONNECT_STALLS);
		if (!ctrl->stalled)
			ad_backoff_reset(&ctrl->backoff);
		/* The portal's other subsystems get their chance first. */
		ad_backoff_hold(&ctrl->backoff, 2 * ad_portal_stalled(portal, err));
	} else {
		ad_portal_doubt(portal);
		ad_backoff_fail(&ctrl->backoff);
		if (ctrl->disc)
			ad_discovery_vary(ctrl, reason);
	}
	ctrl->stalled = reason == AD_REASON(STALLED);
	status.retry_at = ctrl->backoff.until;
	ad_ctrl_set_status(ctrl, &status);
}

static void ad_connect_run(struct ad_ctrl *ctrl, const struct ad_connect *c,
			   const char *ifname)
{
	enum nvme_autodisc_reason reason;
	unsigned long start = jiffies;
	struct ad_handle *h = NULL;

	ad_ctrl_set_state(ctrl, AD_STATE(CONNECTING));
	mutex_unlock(&ad_lock);
	reason = ad_connect_missing(c);
	if (!reason)
		h = ad_connect_create(c);
	mutex_lock(&ad_lock);

	if (reason) {
		ad_connect_bar(ctrl, reason);
	} else if (IS_ERR(h)) {
		reason = ad_connect_reason(c, PTR_ERR(h));
		if (reason != AD_REASON(WRONG_SUBSYSTEM) &&
		    time_after(jiffies, start + AD_CONNECT_STALL))
			reason = AD_REASON(STALLED);
		ad_connect_fail(ctrl, reason, PTR_ERR(h));
	} else {
		ad_count(AD_COUNT_CONNECTS);
		ad_portal_worked(ctrl->watch.portal);
		if (!ctrl->disc && !c->rdma && ad_ctrl_route(ctrl)->ifindex)
			strscpy(ctrl->ifname, ifname, IFNAMSIZ);
		ad_ctrl_attach(ctrl, h, true);
	}
}

static void ad_connect_start(struct ad_ctrl *ctrl, struct ad_options *o)
{
	const struct ad_route *route = o->attempt.route;
	struct ad_connect c = {
		.expected_nqn = ctrl->disc ? NULL : ctrl->nqn,
		.tls = route->tls,
		.auth = o->params->dhchap_secret[0],
		.rdma = route->transport == AD_RDMA,
	};

	if (c.tls && IS_ENABLED(CONFIG_NVME_TCP_TLS)) {
		o->tls_key = o->params->tls_key ?:
			     ad_psk_find(o->params->keyring, o->host->nqn,
					 o->attempt.nqn);
		if (!o->tls_key) {
			ad_connect_fail(ctrl, AD_REASON(NO_KEY), 0);
			return;
		}
	}
	c.options = ad_options_build(o);
	if (c.options)
		ad_connect_run(ctrl, &c, o->attempt.ifname);
	else
		ad_connect_fail(ctrl, AD_REASON(OTHER), -ENOMEM);
	kfree_sensitive(c.options);
}

/* The last word on policy and duplicates, with the lock held since. */
static void ad_connect_attempt(struct ad_ctrl *ctrl)
{
	enum nvme_autodisc_reason reason;
	struct ad_options o = {};
	int ret;

	if (ad_stopping || !ctrl->nr_users || ad_ctrl_refusal(ctrl))
		return;

	ad_ctrl_attempt(ctrl, &o.attempt);
	reason = o.attempt.ifname[0] ? ad_policy_judge(ad_policy, &o.attempt) :
				       AD_REASON(NO_INTERFACE);
	if (reason) {
		/* Not for good: it rests on the routing table. */
		ad_connect_fail(ctrl, reason, 0);
		return;
	}

	o.host = &ad_policy->host;
	o.params = ad_policy_params(ad_policy, ctrl->nqn, ctrl->disc);
	if (ctrl->disc) {
		ad_discovery_prepare(ctrl, &o);
	} else {
		ret = ad_existing_claim(ctrl, &o.duplicate);
		if (ret < 0)
			ad_connect_fail(ctrl, AD_REASON(OTHER), ret);
		if (ret)
			return;
	}
	ad_connect_start(ctrl, &o);
}

static void ad_connect_job(struct ad_ctrl *ctrl)
{
	ad_connect_attempt(ctrl);
	ad_connects--;
	ad_connect_call_next();
}

/* Whether @ctrl may have a slot. If not, @status says what it waits for. */
static bool ad_connect_is_ready(struct ad_ctrl *ctrl, struct ad_status *status)
{
	enum nvme_autodisc_reason reason = ad_ctrl_refusal(ctrl);

	if (reason) {
		*status = (struct ad_status){ AD_STATE(REFUSED), reason };
		return false;
	}
	if (ctrl->barred)
		return false;
	if (status->state == AD_STATE(REFUSED))
		*status = (struct ad_status){};

	if (ad_backoff_left(&ctrl->backoff)) {
		status->state = AD_STATE(FAILED);
		status->retry_at = ctrl->backoff.until;
		return false;
	}
	return ad_portal_ready(&ctrl->watch, status);
}

/* The step of a controller that is wanted and does not exist. */
unsigned long ad_connect_pursue(struct ad_ctrl *ctrl)
{
	struct ad_status status = ctrl->status;
	bool suspect;

	lockdep_assert_held(&ad_lock);

	if (!ad_connect_is_ready(ctrl, &status)) {
		ad_connect_leave_queue(ctrl);
		ad_ctrl_set_status(ctrl, &status);
		return status.state == AD_STATE(FAILED) ? ad_until(status.retry_at) :
							  AD_NEVER;
	}

	suspect = ctrl->stalled || ad_portal_is_suspect(ctrl->watch.portal);
	if (list_empty(&ctrl->queue))
		list_add_tail(&ctrl->queue, suspect ? &ad_connect_suspects :
						      &ad_connect_queue);
	status.state = AD_STATE(QUEUED);
	ad_ctrl_set_status(ctrl, &status);

	if (ctrl == ad_connect_next()) {
		ad_connects++;
		ad_connect_leave_queue(ctrl);
		ad_ctrl_start_job(ctrl, ad_connect_job);
	}
	return AD_NEVER;
}
