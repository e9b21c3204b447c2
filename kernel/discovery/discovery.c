// SPDX-License-Identifier: GPL-2.0
/* The conversation with a discovery controller: identify, read, register. */

#include <linux/ctype.h>
#include <linux/slab.h>
#include <linux/utsname.h>

#include "connect/connect.h"
#include "core/status.h"
#include "core/trace.h"
#include "discovery/endpoint.h"
#include "discovery/entry.h"
#include "policy/routing.h"

/* When it expires, the driver drops the connection. */
#define AD_COMMAND_TIMEOUT_MS	10000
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
}

/*
 * Some controllers know only the well-known NQN, and some refuse a keep-alive. A
 * refusal does not say which, so the attempts go through all four combinations.
 */
static void ad_discovery_failed(struct ad_path *path, const struct ad_status *failure)
{
	struct ad_discovery *disc = ad_discovery_of(path);
	enum nvme_autodisc_reason reason = failure->reason;

	disc->maybe_io = failure->err == -EINVAL && reason != AD_REASON(IDENTITY_CONFLICT) &&
			 !disc->use_well_known_nqn && !ad_nqn_is_well_known(path->nqn) && !path->worked;
	if (reason != AD_REASON(NO_KEY) && reason != AD_REASON(TARGET_REFUSED))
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

/*
 * Registration makes this host known to a direct or centralized discovery
 * controller, with the Discovery Information Management command (NVMe Base
 * Specification 2.1, section 5.3.3).
 */
#define AD_DIM_OPCODE		0x21
#define AD_DIM_TASK_REGISTER	0
#define AD_DIM_FORMAT_EXTENDED	2
#define AD_DIM_ENTITY_HOST	1
#define AD_DIM_KEY_BY_ADDRESS	0x5f	/* the only key type open to a host */
#define AD_DIM_ATTR_HOSTID	1
#define AD_DIM_UUID_NQN		"nqn.2014-08.org.nvmexpress:uuid:"

/* The header, and one extended entry with one attribute. */
struct ad_dim_data {
	__le32	tdl;
	u8	rsvd4[4];
	__le64	nument;
	__le16	entfmt;
	__le16	etype;
	u8	portlcl;
	u8	rsvd21;
	__le16	ektype;
	char	eid[256];
	char	ename[256];
	char	ever[64];
	u8	rsvd600[424];

	struct nvmf_disc_rsp_page_entry entry;
	__le32	tel;
	__le16	numexat;
	u8	rsvd2054[2];

	__le16	exattype;
	__le16	exatlen;
	uuid_t	hostid;
} __packed;

static_assert(offsetof(struct ad_dim_data, entry) == 1024);
static_assert(sizeof(struct ad_dim_data) == 2076);

/* Turns a C string into NVMe's: printable ASCII, padded with spaces. */
static void ad_registration_pad(char *field, size_t size)
{
	size_t i;

	for (i = 0; i < size; i++) {
		if (!field[i])
			field[i] = ' ';
		else if (!isascii(field[i]) || !isprint(field[i]))
			field[i] = '?';
	}
}

static void ad_registration_fill(struct ad_dim_data *dim,
				 const struct ad_identity *host,
				 const struct ad_route *route)
{
	const struct new_utsname *uts = utsname();

	dim->tdl = cpu_to_le32(sizeof(*dim));
	dim->nument = cpu_to_le64(1);
	dim->entfmt = cpu_to_le16(AD_DIM_FORMAT_EXTENDED);
	dim->etype = cpu_to_le16(AD_DIM_ENTITY_HOST);
	dim->ektype = cpu_to_le16(AD_DIM_KEY_BY_ADDRESS);
	/* Unlike a host NQN, this has to be based on a UUID. */
	if (strstarts(host->nqn, AD_DIM_UUID_NQN))
		strscpy_pad(dim->eid, host->nqn, sizeof(dim->eid));
	else
		snprintf(dim->eid, sizeof(dim->eid), AD_DIM_UUID_NQN "%pUb", &host->id);
	strscpy_pad(dim->ename, uts->nodename, sizeof(dim->ename));
	ad_registration_pad(dim->ename, sizeof(dim->ename));
	scnprintf(dim->ever, sizeof(dim->ever), "%s %s", uts->sysname, uts->release);
	ad_registration_pad(dim->ever, sizeof(dim->ever));

	dim->entry.trtype = route->transport == AD_TCP ? NVMF_TRTYPE_TCP :
							 NVMF_TRTYPE_RDMA;
	dim->entry.adrfam = ad_addr_is_ipv4(&route->host_addr) ?
			    NVMF_ADDR_FAMILY_IP4 : NVMF_ADDR_FAMILY_IP6;
	strscpy(dim->entry.subnqn, host->nqn, sizeof(dim->entry.subnqn));
	ad_addr_print(dim->entry.traddr, &route->host_addr);
	ad_registration_pad(dim->entry.traddr, sizeof(dim->entry.traddr));
	if (route->transport == AD_RDMA) {
		dim->entry.tsas.rdma.qptype = NVMF_RDMA_QPTYPE_CONNECTED;
		dim->entry.tsas.rdma.prtype = NVMF_RDMA_PRTYPE_NOT_SPECIFIED;
		dim->entry.tsas.rdma.cms = NVMF_RDMA_CMS_RDMA_CM;
	}
	dim->tel = cpu_to_le32(sizeof(*dim) - offsetof(struct ad_dim_data, entry));
	dim->numexat = cpu_to_le16(1);

	dim->exattype = cpu_to_le16(AD_DIM_ATTR_HOSTID);
	dim->exatlen = cpu_to_le16(sizeof(dim->hostid));
	dim->hostid = host->id;
}

/* Waits for the network. @route has the address that this host connects from. */
static enum nvme_autodisc_registration
ad_registration_send(struct ad_handle *h, const struct ad_identity *host,
		     const struct ad_route *route)
{
	struct ad_dim_data *dim = kzalloc_obj(*dim);
	struct nvme_command cmd = {
		.common.opcode = AD_DIM_OPCODE,
		.common.cdw10 = cpu_to_le32(AD_DIM_TASK_REGISTER),
	};
	int ret;

	if (!dim)
		return NVME_AUTODISC_REGISTRATION_FAILED;
	ad_registration_fill(dim, host, route);
	ret = ad_fabrics_command(h, &cmd, dim, sizeof(*dim), AD_COMMAND_TIMEOUT_MS);
	kfree(dim);

	if (ret < 0)
		return NVME_AUTODISC_REGISTRATION_FAILED;
	return ret ? NVME_AUTODISC_REGISTRATION_REFUSED :
		     NVME_AUTODISC_REGISTRATION_ACCEPTED;
}

static void ad_discovery_register(struct ad_discovery *disc)
{
	struct ad_route route = disc->path->ctrl->link.route;
	enum nvme_autodisc_registration outcome;
	struct ad_egress egress;

	if (ad_routing_lookup(&route, &egress))
		return;
	route.host_addr = egress.src;
	disc->must_register = false;
	ad_unlock();
	outcome = ad_registration_send(disc->path->ctrl->handle, &disc->path->host, &route);
	ad_lock();

	disc->registration = outcome;
	if (outcome == NVME_AUTODISC_REGISTRATION_ACCEPTED) {
		ad_count(AD_COUNT_REGISTRATIONS);
		/* A registered host may be shown more. */
		disc->changed = true;
	}
	ad_path_changed(disc->path);
}

/* The log comes before registration, which then cannot stand in its way. */
static void ad_discovery_job(struct ad_job *job)
{
	struct ad_discovery *disc = ad_discovery_of(ad_path_of_job(job));
	int err = disc->identified ? 0 : ad_discovery_identify(disc);

	if (!err)
		err = ad_discovery_read(disc);
	disc->read_at = jiffies;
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
	.failed		= ad_discovery_failed,
	.connected	= ad_discovery_connected,
	.event		= ad_discovery_event,
	.must_reconnect	= ad_discovery_must_reconnect,
	.rest		= ad_discovery_rest,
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
