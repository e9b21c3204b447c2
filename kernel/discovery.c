// SPDX-License-Identifier: GPL-2.0
/* The conversation with a discovery controller: identify, read, register. */

#include "main.h"

#include <linux/slab.h>

#include "counters.h"
#include "discovery.h"
#include "options.h"
#include "registration.h"
#include "trace.h"

/* When it expires, the driver drops the connection. */
#define AD_COMMAND_TIMEOUT_MS	10000
#define AD_MAX_MDTS		5	/* 128 KiB */
#define AD_LOG_RETAIN_EVENT	0x80	/* RAE, above the log specific field */

/* Some controllers know only the well-known NQN; some refuse a keep-alive. */
#define AD_VARIANT_WELL_KNOWN	BIT(0)
#define AD_VARIANT_TRANSIENT	BIT(1)

void ad_discovery_free(struct ad_discovery *disc)
{
	if (disc)
		ad_entry_release_log(disc->log);
	kfree(disc);
}

void ad_discovery_prepare(struct ad_ctrl *ctrl, struct ad_options *options)
{
	struct ad_discovery *disc = ctrl->disc;

	disc->host = *options->host;
	options->transient = disc->variant & AD_VARIANT_TRANSIENT;
	if (disc->variant & AD_VARIANT_WELL_KNOWN)
		options->attempt.nqn = NVME_DISC_SUBSYS_NAME;
}

/* A refusal does not say what it objects to, so the next attempt differs. */
void ad_discovery_vary(struct ad_ctrl *ctrl, enum nvme_autodisc_reason reason)
{
	if (reason == AD_REASON(NO_KEY))
		ctrl->disc->variant ^= AD_VARIANT_WELL_KNOWN;
	else if (reason == AD_REASON(TARGET_REFUSED))
		ctrl->disc->variant += ad_nqn_is_well_known(ctrl->nqn) ? 2 : 1;
}

void ad_discovery_connected(struct ad_ctrl *ctrl)
{
	struct ad_discovery *disc = ctrl->disc;

	disc->identified = false;
	disc->read = false;
	disc->changed = true;
	disc->registration = NVME_AUTODISC_REGISTRATION_NOT_OFFERED;
	ad_backoff_reset(&disc->backoff);
}

void ad_discovery_event(struct ad_ctrl *ctrl, enum ad_fabrics_event event)
{
	if (event == AD_FABRICS_LOG_CHANGED)
		ad_count(AD_COUNT_LOG_EVENTS);
	if (event == AD_FABRICS_REDISCOVER)
		ad_discovery_connected(ctrl);
	if (event == AD_FABRICS_LOG_CHANGED || event == AD_FABRICS_OVERRUN)
		ctrl->disc->changed = true;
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

static int ad_discovery_identify(struct ad_ctrl *ctrl)
{
	struct nvme_id_ctrl *id = kzalloc(sizeof(*id), GFP_KERNEL);
	struct nvme_command cmd = {
		.identify.opcode = nvme_admin_identify,
		.identify.cns = NVME_ID_CNS_CTRL,
	};
	int ret;

	if (!id)
		return -ENOMEM;
	/* First, so that a reconnect during the command can undo it. */
	ctrl->disc->identified = true;
	mutex_unlock(&ad_lock);
	ret = ad_fabrics_command(ctrl->handle, &cmd, id, sizeof(*id),
				 AD_COMMAND_TIMEOUT_MS);
	mutex_lock(&ad_lock);
	if (ret)
		ctrl->disc->identified = false;
	else
		ad_discovery_take_id(ctrl->disc, id);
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

	/* A slow controller could stretch one log over hours. */
	if (READ_ONCE(ad_stopping))
		return -ESHUTDOWN;
	return ad_fabrics_command(source->handle, &cmd, buf, len,
				  AD_COMMAND_TIMEOUT_MS);
}

static int ad_discovery_read(struct ad_ctrl *ctrl)
{
	struct ad_discovery *disc = ctrl->disc;
	struct ad_log_source source = {
		.read = ad_discovery_get_log,
		.handle = ctrl->handle,
		.chunk = disc->chunk,
		.room = ad_entry_room(disc->log),
	};
	/* A controller without events may not count generations either. */
	const struct ad_log *known = disc->changed || !disc->has_events ||
				     !ad_logpage_is_complete(disc->log) ?
				     NULL : disc->log;
	struct ad_log *log;

	disc->changed = false;
	mutex_unlock(&ad_lock);
	log = ad_logpage_read(&source, known);
	mutex_lock(&ad_lock);
	if (IS_ERR(log))
		return PTR_ERR(log);

	if (!log) {
		/* An entry that lost out at a limit gets another chance. */
		ad_entry_reconsider(ctrl);
		return 0;
	}
	ad_count(AD_COUNT_LOG_READS);
	if (log->numrec > source.room)
		ad_count_limit(AD_COUNT_LIMIT_ENTRIES, source.room,
			       "entries in a discovery log");
	trace_nvme_autodisc_log(ctrl->id, log->genctr, log->nr_entries);
	ad_entry_replace_log(ctrl, log);
	disc->read = true;
	ad_ctrl_changed(ctrl);
	return 0;
}

static void ad_discovery_register(struct ad_ctrl *ctrl)
{
	struct ad_route route = *ad_ctrl_route(ctrl);
	struct ad_discovery *disc = ctrl->disc;
	enum nvme_autodisc_registration outcome;

	route.host_addr = ctrl->watch.portal->probe.src;
	disc->must_register = false;
	mutex_unlock(&ad_lock);
	outcome = ad_registration_send(ctrl->handle, &disc->host, &route,
				       AD_COMMAND_TIMEOUT_MS);
	mutex_lock(&ad_lock);

	disc->registration = outcome;
	if (outcome == NVME_AUTODISC_REGISTRATION_ACCEPTED) {
		ad_count(AD_COUNT_REGISTRATIONS);
		/* A registered host may be shown more. */
		disc->changed = true;
	}
	ad_ctrl_changed(ctrl);
}

/* The log comes before registration, which then cannot stand in its way. */
static void ad_discovery_job(struct ad_ctrl *ctrl)
{
	struct ad_discovery *disc = ctrl->disc;
	int err = disc->identified ? 0 : ad_discovery_identify(ctrl);

	if (!err)
		err = ad_discovery_read(ctrl);
	disc->read_at = jiffies;
	if (err) {
		/* That is not an empty log: the last good one stays in force. */
		ad_count(AD_COUNT_LOG_FAILURES);
		disc->changed = true;
		ad_backoff_fail(&disc->backoff);
		ad_ctrl_set_reason(ctrl, AD_REASON(LOG_UNREADABLE), err);
		ad_ctrl_changed(ctrl);
	} else {
		ad_backoff_reset(&disc->backoff);
		ad_ctrl_set_reason(ctrl, ad_logpage_is_complete(disc->log) ?
				   AD_REASON(NONE) : AD_REASON(LOG_INCOMPLETE), 0);
	}

	if (disc->identified && disc->must_register && !ad_stopping)
		ad_discovery_register(ctrl);
}

/* All are polled: some promise events and send none. */
unsigned long ad_discovery_tend(struct ad_ctrl *ctrl)
{
	struct ad_discovery *disc = ctrl->disc;
	unsigned long delay;

	if (ctrl->status.state != AD_STATE(LIVE))
		return AD_NEVER;
	delay = disc->changed ? ad_backoff_left(&disc->backoff) :
				ad_until(disc->read_at + ad_poll_interval());
	if (delay)
		return delay;
	ad_ctrl_start_job(ctrl, ad_discovery_job);
	return AD_NEVER;
}
