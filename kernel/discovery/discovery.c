// SPDX-License-Identifier: GPL-2.0
/* The conversation with a discovery controller: identify, read, register. */

#include <linux/slab.h>

#include "connect/connect.h"
#include "connect/trial.h"
#include "core/status.h"
#include "core/trace.h"
#include "discovery/endpoint.h"
#include "discovery/entry.h"
#include "discovery/registration.h"
#include "policy/routing.h"

/* For all the commands of one reading, which could else take hours. */
#define AD_LOG_TIMEOUT		(120 * HZ)
#define AD_MAX_MDTS		5	/* 128 KiB */
#define AD_LOG_RETAIN_EVENT	0x80	/* RAE, above the log specific field */

ushort ad_poll_interval_secs = 30;

static LIST_HEAD(ad_discoveries);

static void ad_discovery_prepare(struct ad_path *path, struct ad_options *options)
{
	struct ad_discovery *disc = ad_discovery_of(path);

	disc->src = options->attempt.src;
	disc->src_ifindex = ad_link_by_addr(&disc->src);
	options->transient = disc->use_no_keep_alive;
	if (disc->use_well_known_nqn)
		options->attempt.nqn = NVME_DISC_SUBSYS_NAME;
	/* A trial cannot authenticate. Where connects overlap, there is little to gain. */
	options->early_log = !disc->log && path->params.persistent &&
			     !path->params.dhchap_secret[0] && ad_fabrics_slots == 1;
}

static int ad_discovery_copy_log(const struct ad_log_source *source, u64 offset,
				 void *buf, size_t len, bool retain_event)
{
	memcpy(buf, source->page + offset, len);
	return 0;
}

/* What a wildcard means depends on the kind of controller, which is not known yet. */
static bool ad_discovery_can_use_early(const struct ad_log *log)
{
	const struct ad_entry *entry;
	bool has_storage = false;

	for (entry = log->entries; entry < log->entries + log->nr_entries; entry++) {
		if (entry->flaw)
			continue;
		if (ad_addr_is_any(&entry->route.addr))
			return false;
		has_storage |= entry->subtype == NVME_NQN_NVME;
	}
	return has_storage && ad_logpage_is_complete(log);
}

/* The controller will read it again, and from then on hears of changes. */
static bool ad_discovery_early_log(struct ad_path *path, const void *page)
{
	const unsigned int room = AD_TRIAL_LOG_SIZE / sizeof(struct nvmf_disc_rsp_page_entry) - 1;
	struct ad_log_source source = {
		.read = ad_discovery_copy_log,
		.page = page,
		.chunk = room,
		.room = min(room, ad_entry_room(NULL)),
	};
	struct ad_log *log = ad_logpage_read(&source, NULL);
	struct ad_discovery *disc = ad_discovery_of(path);

	if (IS_ERR(log))
		return false;
	disc->early = ad_discovery_can_use_early(log);
	if (disc->early)
		ad_entry_replace_log(disc, log);
	else
		kvfree(log);
	return disc->early;
}

/* The path keeps the NQN of the first endpoint at its port, which may have been wrong. */
static bool ad_discovery_is_well_known_to_any(const struct ad_path *path)
{
	struct ad_path_ref *ref;

	list_for_each_entry(ref, &path->refs, node)
		if (ad_nqn_is_well_known(ad_endpoint_of(ref)->spec.nqn))
			return true;
	return false;
}

/*
 * Some controllers know only the well-known NQN, and some refuse a keep-alive. A
 * refusal does not say which, so the attempts go through all four combinations.
 */
static void ad_discovery_failed(struct ad_path *path, const struct ad_status *failure)
{
	struct ad_discovery *disc = ad_discovery_of(path);
	enum nvme_autodisc_reason reason = failure->reason;

	disc->early = false;
	disc->maybe_io = failure->err == -EINVAL && reason != AD_REASON(IDENTITY_CONFLICT) &&
			 !disc->use_well_known_nqn && !ad_nqn_is_well_known(path->nqn) &&
			 !path->worked;
	if (reason != AD_REASON(NO_KEY) && reason != AD_REASON(TARGET_REFUSED) &&
	    !ad_discovery_is_well_known_to_any(path))
		return;
	if (!ad_nqn_is_well_known(path->nqn))
		disc->use_well_known_nqn ^= true;
	if (reason == AD_REASON(TARGET_REFUSED) && !disc->use_well_known_nqn)
		disc->use_no_keep_alive ^= true;
}

static void ad_discovery_start_over(struct ad_discovery *disc)
{
	disc->identified = false;
	disc->read = false;
	disc->changed = true;
	disc->registration = NVME_AUTODISC_REGISTRATION_NOT_OFFERED;
	ad_backoff_reset(&disc->backoff);
}

static void ad_discovery_connected(struct ad_path *path)
{
	struct ad_discovery *disc = ad_discovery_of(path);

	disc->without_keep_alive = disc->use_no_keep_alive ? disc->without_keep_alive + 1 : 0;
	disc->use_no_keep_alive = false;
	ad_discovery_start_over(disc);
}

static bool ad_discovery_must_reconnect(const struct ad_path *path)
{
	const struct ad_discovery *disc = ad_discovery_of(path);

	/* It would hear of no change until its keep-alive, which is long, ran out. */
	if (ad_link_by_addr(&disc->src) != disc->src_ifindex)
		return true;
	if (!path->params.persistent)
		return disc->read && !disc->changed;
	/* One refusal may have had nothing to do with the keep-alive. */
	return disc->without_keep_alive == 1 && disc->read;
}

static unsigned long ad_discovery_until_poll(const struct ad_discovery *disc)
{
	return ad_time_left(disc->read_at, (READ_ONCE(ad_poll_interval_secs) ?: 1) * 1UL * HZ);
}

static unsigned long ad_discovery_rest(const struct ad_path *path)
{
	const struct ad_discovery *disc = ad_discovery_of(path);

	return !path->ctrl && ad_discovery_is_polled(disc) ? ad_discovery_until_poll(disc) : 0;
}

static void ad_discovery_event(struct ad_path *path, enum ad_fabrics_event event)
{
	if (event == AD_FABRICS_LOG_CHANGED)
		ad_count(AD_COUNT_LOG_EVENTS);
	if (event == AD_FABRICS_REDISCOVER)
		ad_discovery_start_over(ad_discovery_of(path));
	if (event == AD_FABRICS_LOG_CHANGED || event == AD_FABRICS_OVERRUN)
		ad_discovery_of(path)->changed = true;
}

static void ad_discovery_take_id(struct ad_discovery *disc,
				 const struct nvme_id_ctrl *id)
{
	/* MDTS counts pages of at least 4 KiB, which is four entries. */
	disc->chunk = id->mdts ? 4U << min_t(u8, id->mdts, AD_MAX_MDTS) :
				 4U << AD_MAX_MDTS;
	disc->has_events = le32_to_cpu(id->oaes) & NVME_AEN_CFG_DISC_CHANGE;
	disc->must_register = id->dctype == NVME_DCTYPE_DDC ||
			      id->dctype == NVME_DCTYPE_CDC;
	disc->dctype = disc->must_register ? id->dctype :
					     NVME_AUTODISC_DCTYPE_NOT_REPORTED;
}

static int ad_discovery_identify(struct ad_discovery *disc)
{
	struct nvme_id_ctrl *id = kzalloc_obj(*id);
	struct nvme_command cmd = {
		.identify.opcode = nvme_admin_identify,
		.identify.cns = NVME_ID_CNS_CTRL,
	};
	int ret;

	if (!id)
		return -ENOMEM;
	/* First, so that a reconnect during the command can undo it. */
	disc->identified = true;
	ad_unlock();
	ret = ad_fabrics_command(disc->path->ctrl->handle, &cmd, id, sizeof(*id),
				 AD_COMMAND_TIMEOUT_MS);
	ad_lock();
	if (ret)
		disc->identified = false;
	else
		ad_discovery_take_id(disc, id);
	kfree(id);
	return ret > 0 ? -EIO : ret;
}

static int ad_discovery_get_log(const struct ad_log_source *source, u64 offset,
				void *buf, size_t len, bool retain_event)
{
	u32 dwords = len / 4 - 1;
	struct nvme_command cmd = {
		.get_log_page = {
			.opcode = nvme_admin_get_log_page,
			.lid = NVME_LOG_DISC,
			.lsp = retain_event ? AD_LOG_RETAIN_EVENT : 0,
			.numdl = cpu_to_le16(dwords & 0xffff),
			.numdu = cpu_to_le16(dwords >> 16),
			.lpo = cpu_to_le64(offset),
		},
	};

	if (READ_ONCE(ad_stopping))
		return -ESHUTDOWN;
	if (time_is_before_jiffies(source->deadline))
		return -ETIMEDOUT;
	return ad_fabrics_command(source->handle, &cmd, buf, len,
				  AD_COMMAND_TIMEOUT_MS);
}

static int ad_discovery_read(struct ad_discovery *disc)
{
	struct ad_log_source source = {
		.read = ad_discovery_get_log,
		.handle = disc->path->ctrl->handle,
		.deadline = jiffies + AD_LOG_TIMEOUT,
		.chunk = disc->chunk,
		.room = ad_entry_room(disc->log),
	};
	/* A controller without events may not count generations either. */
	const struct ad_log *known = disc->changed || !disc->has_events ||
				     !ad_logpage_is_complete(disc->log) ?
				     NULL : disc->log;
	struct ad_log *log;

	disc->changed = false;
	ad_unlock();
	log = ad_logpage_read(&source, known);
	ad_lock();
	if (IS_ERR(log))
		return PTR_ERR(log);

	if (!log) {
		/* An entry that lost out at a limit gets another chance. */
		ad_entry_apply_log(disc);
		return 0;
	}
	ad_count(AD_COUNT_LOG_READS);
	if (log->numrec > source.room)
		ad_count_limit(AD_COUNT_LIMIT_ENTRIES, source.room,
			       "entries in a discovery log");
	trace_nvme_autodisc_log(disc->path->id, log->genctr, log->nr_entries);
	ad_entry_replace_log(disc, log);
	disc->read = true;
	ad_path_changed(disc->path);
	return 0;
}

static void ad_discovery_register(struct ad_discovery *disc)
{
	struct ad_egress egress;

	strscpy(disc->symname, disc->path->params.hostsymname, sizeof(disc->symname));
	if (ad_routing_lookup(&disc->path->ctrl->link.route, &egress))
		return;
	disc->must_register = false;
	disc->registration = ad_registration_send(disc->path, AD_DIM_REGISTER, &egress.src);
	if (disc->registration == NVME_AUTODISC_REGISTRATION_ACCEPTED) {
		ad_count(AD_COUNT_REGISTRATIONS);
		disc->registered_as = egress.src;
		/* A registered host may be shown more. */
		disc->changed = true;
	}
	ad_path_changed(disc->path);
}

/* Another endpoint may lead to the same controller, which knows the host by its address. */
static void ad_discovery_deregister_job(struct ad_job *job)
{
	struct ad_discovery *other, *disc = ad_discovery_of(ad_path_of_job(job));

	ad_registration_send(disc->path, AD_DIM_DEREGISTER, &disc->registered_as);
	disc->registered_as = in6addr_any;
	list_for_each_entry(other, &ad_discoveries, node) {
		if (!other->dctype || !ad_identity_equal(&other->path->host, &disc->path->host))
			continue;
		other->must_register = true;
		other->changed = true;
		ad_step_kick(&other->path->step);
	}
}

static bool ad_discovery_leave(struct ad_path *path)
{
	if (!path->ctrl->live || ipv6_addr_any(&ad_discovery_of(path)->registered_as))
		return false;
	ad_job_start(&path->job, ad_discovery_deregister_job);
	return true;
}

/* The log comes before registration, which then cannot stand in its way. */
static void ad_discovery_job(struct ad_job *job)
{
	struct ad_discovery *disc = ad_discovery_of(ad_path_of_job(job));
	int err = disc->identified ? 0 : ad_discovery_identify(disc);

	if (!err)
		err = ad_discovery_read(disc);
	disc->read_at = jiffies;
	disc->early = false;
	if (err) {
		/* That is not an empty log: the last good one stays in force. */
		ad_count(AD_COUNT_LOG_FAILURES);
		disc->changed = true;
		ad_backoff_fail(&disc->backoff, 0);
		ad_path_set_reason(disc->path, AD_REASON(LOG_UNREADABLE), err);
		ad_path_changed(disc->path);
	} else {
		ad_backoff_reset(&disc->backoff);
		ad_path_set_reason(disc->path, ad_logpage_is_complete(disc->log) ?
				   AD_REASON(NONE) : AD_REASON(LOG_INCOMPLETE), 0);
	}

	if (disc->identified && disc->must_register && !ad_stopping)
		ad_discovery_register(disc);
}

/* All are polled: some promise events and send none. */
static unsigned long ad_discovery_advance(struct ad_path *path)
{
	struct ad_discovery *disc = ad_discovery_of(path);
	unsigned long delay;

	if (!path->ctrl->live)
		return AD_NEVER;
	if (disc->dctype && strcmp(disc->symname, path->params.hostsymname)) {
		disc->must_register = true;
		disc->changed = true;
	}
	delay = disc->changed ? ad_backoff_left(&disc->backoff) : ad_discovery_until_poll(disc);
	if (delay)
		return delay;
	ad_job_start(&path->job, ad_discovery_job);
	return AD_NEVER;
}

static void ad_discovery_drop_log(struct ad_discovery *disc)
{
	/* What it wanted may now be superseded by another log's entries. */
	if (disc->log)
		ad_step_kick(&ad_discovery_reapply);
	ad_entry_release_log(disc->log, false);
	disc->log = NULL;
	disc->early = false;
}

/*
 * Discovery controllers in a ring of referrals keep each other in use. Once no
 * other endpoint leads into the ring, they count each other up to the limit of
 * hops, and the ring comes apart.
 */
static void ad_discovery_update(struct ad_path *path)
{
	struct ad_discovery *disc = ad_discovery_of(path);
	unsigned int hops = AD_MAX_HOPS;
	const struct ad_path_ref *ref;
	bool stale = true, named = false;

	/* Nothing is to be connected by it any more, least of all as a former host. */
	if (!path->nr_refs && disc->log) {
		ad_discovery_drop_log(disc);
		ad_discovery_start_over(disc);
	}
	list_for_each_entry(ref, &path->refs, node) {
		hops = min(hops, ad_endpoint_of(ref)->hops);
		stale &= ad_endpoint_of(ref)->stale;
		named |= ad_endpoint_of(ref)->spec.named;
	}
	if (!path->nr_refs || (hops == disc->hops && stale == disc->stale &&
			       named == disc->named && path->rule == disc->rule))
		return;
	disc->named = named;
	disc->rule = path->rule;
	disc->hops = hops;
	disc->stale = stale;
	ad_entry_apply_log(disc);
}

static void ad_discovery_release(struct ad_path *path)
{
	struct ad_discovery *disc = ad_discovery_of(path);

	ad_discovery_drop_log(disc);
	list_del(&disc->node);
	kfree(disc);
}

static const struct ad_path_ops ad_discovery_ops = {
	.update		= ad_discovery_update,
	.prepare	= ad_discovery_prepare,
	.early_log	= ad_discovery_early_log,
	.failed		= ad_discovery_failed,
	.connected	= ad_discovery_connected,
	.event		= ad_discovery_event,
	.must_reconnect	= ad_discovery_must_reconnect,
	.rest		= ad_discovery_rest,
	.leave		= ad_discovery_leave,
	.advance	= ad_discovery_advance,
	.release	= ad_discovery_release,
};

static struct ad_path *ad_discovery_new(const struct ad_attempt *want)
{
	struct ad_discovery *disc = kzalloc_obj(*disc);
	struct ad_path *path = disc ? ad_connect_new_path(want, NULL) : ERR_PTR(-ENOMEM);

	if (IS_ERR(path)) {
		kfree(disc);
		return path;
	}
	disc->path = path;
	list_add_tail(&disc->node, &ad_discoveries);
	path->ops = &ad_discovery_ops;
	path->priv = disc;
	return path;
}

void ad_discovery_reapply_all(void)
{
	struct ad_discovery *disc;

	list_for_each_entry(disc, &ad_discoveries, node)
		if (disc->path->nr_refs)
			ad_entry_apply_log(disc);
}

static void ad_discovery_reapply_step(struct work_struct *work)
{
	ad_lock();
	ad_discovery_reapply_all();
	ad_unlock();
}

void ad_discovery_init(void)
{
	ad_endpoint_init(ad_discovery_new, ad_discovery_reapply_step);
}
