// SPDX-License-Identifier: GPL-2.0
/* Has the driver make a controller. */

#include <linux/slab.h>

#include "core/status.h"
#include "paths/connect.h"
#include "paths/create.h"
#include "paths/mend.h"
#include "paths/subsys.h"

/* The driver's shortest time-outs, for ICResp and TLS, end after about 10 s. */
#define AD_CREATE_STALL		(8 * HZ)
#define AD_CREATE_MAX_SPARES	8U

/* What the job needs while it is without the lock. */
struct ad_create {
	struct ad_args *options;
	const char *expected_nqn;
	bool tls, concat, auth, rdma;
	struct ad_args *spare_options;
	unsigned int nr_spares;
};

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
	ad_sysfs_mark(h);
	return h;
}

/*
 * RDMA has no trial that could occupy a controller ID. nvmet numbers discovery
 * controllers from the same pool as the others, so those can do it.
 */
static struct ad_handle *ad_create_with_spares(const struct ad_create *c)
{
	struct ad_handle *spares[AD_CREATE_MAX_SPARES], *h;
	unsigned int nr;

	for (nr = 0; c->spare_options && nr < c->nr_spares; nr++) {
		spares[nr] = ad_fabrics_create(c->spare_options);
		if (IS_ERR(spares[nr]))
			break;
	}
	h = ad_create_checked(c);
	while (nr--)
		ad_create_undo(spares[nr]);
	return h;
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

static void ad_create_failed(struct ad_path *path, const struct ad_create *c,
			     int err, unsigned long cost)
{
	struct ad_status failure = { .reason = ad_create_reason(c, err), .err = err };

	if (err == -EREMCHG) {
		ad_count(AD_COUNT_CONNECT_FAILURES);
		ad_create_refuse(path, AD_REASON(WRONG_SUBSYSTEM));
		return;
	}
	if (cost > AD_CREATE_STALL) {
		failure.reason = AD_REASON(STALLED);
	} else if (err == -EINVAL && path->subsys && !list_empty(&path->subsys->ctrls)) {
		failure.reason = AD_REASON(ID_IN_USE);
		if (c->rdma)
			path->nr_spares = min(path->nr_spares + 1, AD_CREATE_MAX_SPARES);
		if (!path->anchor)
			path->subsys->refuses_another = true;
	}
	path->watch.port->cost = cost;
	ad_connect_fail(path, &failure, cost);
}

/* Returns whether @path has taken @ctrl. */
static bool ad_create_run(struct ad_path *path, const struct ad_create *c,
			  struct ad_ctrl *ctrl)
{
	enum nvme_autodisc_reason missing;
	unsigned long start = jiffies;
	struct ad_handle *h = NULL;

	ad_path_set_state(path, AD_STATE(CONNECTING));
	ad_unlock();
	missing = ad_create_missing(c);
	if (!missing)
		h = ad_create_with_spares(c);
	ad_lock();

	if (missing) {
		ad_create_refuse(path, missing);
		return false;
	}
	if (IS_ERR(h)) {
		ad_create_failed(path, c, PTR_ERR(h), jiffies - start);
		return false;
	}
	ad_count(path->anchor ? AD_COUNT_ANCHORS : AD_COUNT_CONNECTS);
	path->watch.port->cost = 0;
	path->backoff.cost = 0;
	ad_port_answered(path->watch.port);
	ctrl->handle = h;
	ctrl->owned = true;
	ad_ctrl_attach(path, ctrl);
	return true;
}

static void ad_create_with(struct ad_path *path, const struct ad_options *o)
{
	struct ad_ctrl *ctrl = kzalloc_obj(*ctrl);
	struct ad_create c = {
		.options = ad_options_build(o),
		.expected_nqn = path->subsys ? path->nqn : NULL,
		.tls = o->attempt.route->tls,
		.concat = ad_options_use_concat(o->params, o->attempt.route),
		.auth = o->params->dhchap_secret[0],
		.rdma = o->attempt.route->transport == AD_RDMA,
		.spare_options = path->nr_spares ? ad_create_spare_options(o) : NULL,
		.nr_spares = path->nr_spares,
	};

	if (ctrl && c.options) {
		ad_mend_note_options(ctrl, o);
		ctrl->generation = path->generation;
		if (ad_create_run(path, &c, ctrl))
			ctrl = NULL;
	} else {
		ad_create_failed(path, &c, -ENOMEM, 0);
	}
	kfree(ctrl);
	kfree_sensitive(c.options);
	kfree_sensitive(c.spare_options);
}

/* Policy and duplicates are checked once more, with the lock held from there on. */
void ad_create_ctrl(struct ad_path *path)
{
	struct ad_options o = {};

	/* If its users have changed, its step has to see first what they ask for. */
	if (!ad_stopping && !ad_paused && path->nr_refs && !path->users_changed &&
	    !ad_path_refusal(path) && ad_connect_prepare(path, &o))
		ad_create_with(path, &o);
	ad_connect_cancel(path);
}
