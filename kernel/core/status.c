// SPDX-License-Identifier: GPL-2.0
/* How an object is doing and why, and the counters, whose names are UAPI. */

#define pr_fmt(fmt) "nvme-autodisc: " fmt

#include <linux/jiffies.h>
#include <linux/nvme.h>
#include <linux/printk.h>
#include <linux/ratelimit.h>

#include "core/status.h"
#include "core/step.h"

/* The status code and its type, without Do Not Retry and the other flags. */
#define AD_NVME_STATUS_CODE	0x7ff

static const char * const ad_state_names[] = {
	[AD_STATE(IDLE)]		= "idle",
	[AD_STATE(PROBING)]		= "probing",
	[AD_STATE(QUEUED)]		= "queued",
	[AD_STATE(CONNECTING)]		= "connecting",
	[AD_STATE(LIVE)]		= "live",
	[AD_STATE(RECONNECTING)]	= "reconnecting",
	[AD_STATE(FAILED)]		= "failed",
	[AD_STATE(REFUSED)]		= "refused",
	[AD_STATE(DELETING)]		= "deleting",
};

static const char * const ad_messages[AD_NR_REASONS] = {
	[AD_REASON(NONE)] = "",
	[AD_REASON(NO_POLICY)] = "no policy has been loaded yet",
	[AD_REASON(POLICY_INTERFACE)] = "refused by policy: the interface is not allowed",
	[AD_REASON(POLICY_SUBNET)] = "refused by policy: the address is in no allowed subnet",
	[AD_REASON(POLICY_FAMILY)] = "refused by policy: the IP family is not allowed",
	[AD_REASON(POLICY_SUBSYSTEM)] = "refused by policy: the subsystem is not allowed",
	[AD_REASON(EXCLUDED)] = "refused by policy: an exclusion matches",
	[AD_REASON(BAD_ENTRY)] = "the log entry is malformed",
	[AD_REASON(BAD_ADDRESS)] = "the address cannot be that of a target",
	[AD_REASON(NOT_IP)] = "not TCP or RDMA over IP",
	[AD_REASON(SAME_LOG)] = "leads to this same log",
	[AD_REASON(TOO_DEEP)] = "too many referrals in a row",
	[AD_REASON(LIMIT)] = "a limit was reached, see the counters",
	[AD_REASON(NO_TRANSPORT)] = "this host has no driver or device for the transport",
	[AD_REASON(NO_AUTH)] = "this kernel lacks NVMe authentication (CONFIG_NVME_HOST_AUTH)",
	[AD_REASON(NO_TLS)] = "this kernel lacks TLS for the transport (CONFIG_NVME_TCP_TLS)",
	[AD_REASON(NO_KEY)] = "the keyring has no TLS key for this host and subsystem",
	[AD_REASON(NO_INTERFACE)] = "the interface is missing, or has a comma in its name",
	[AD_REASON(UNREACHABLE)] = "the address is unreachable",
	[AD_REASON(PORT_CLOSED)] = "connection refused: nothing listens on the port",
	[AD_REASON(SILENT)] = "no answer in time",
	[AD_REASON(NOT_NVME)] = "the port does not speak plain NVMe/TCP; it may expect TLS",
	[AD_REASON(STALLED)] = "the target answered at first, then stalled the connect",
	[AD_REASON(TARGET_REFUSED)] = "refused by the target, see the kernel log",
	[AD_REASON(AUTH_FAILED)] = "authentication failed: the secret is missing or wrong",
	[AD_REASON(TLS_FAILED)] = "the TLS handshake failed; check tlshd and the key",
	[AD_REASON(WRONG_SUBSYSTEM)] = "the target identifies as another subsystem",
	[AD_REASON(LOST)] = "the controller went away",
	[AD_REASON(LOG_UNREADABLE)] = "the discovery log cannot be read",
	[AD_REASON(LOG_INCOMPLETE)] = "only part of the discovery log could be used",
	[AD_REASON(IN_USE)] = "no longer listed, but kept while a namespace is open",
	[AD_REASON(OTHER)] = "failed on this host, see the kernel log",
	[AD_REASON(NO_IPV4)] =
		"this host has no IPv4 address, and the port no IPv6 one that answers",
	[AD_REASON(NO_IPV6)] = "this host has no global IPv6 address, and the port no IPv4 one",
	[AD_REASON(MTU)] = "small packets get through and large ones do not; check the MTU",
	[AD_REASON(ID_IN_USE)] =
		"the driver refused it, probably for an ID that another controller has",
	[AD_REASON(NAMESPACE_CHANGED)] =
		"the target has made the namespace anew with other identifiers",
	[AD_REASON(NAMESPACE_MISSING)] = "the target no longer shows the namespace",
	[AD_REASON(DISK_REMOVED)] = "the driver removed the disk while it was open",
	[AD_REASON(DENIED)] = "refused by policy: the subsystem is denied",
	[AD_REASON(DISCONNECTED)] = "disconnected by the administrator",
	[AD_REASON(PAUSED)] = "new connects are paused",
	[AD_REASON(LOCAL_TARGET)] = "refused by policy: the target is this host itself",
	[AD_REASON(NO_RULE)] = "the policy no longer has this endpoint's options",
	[AD_REASON(NO_SECRET)] = "concat and the controller's secret need the host's secret",
	[AD_REASON(NO_CONCAT)] = "this kernel lacks secure concatenation",
	[AD_REASON(OFFLINE)] = "taken offline by the administrator",
	[AD_REASON(QUEUES_UNMAPPED)] =
		"an I/O queue has no CPU that is online; lower nr-io-queues",
	[AD_REASON(NO_DIGEST)] = "the target will not do digests; unset hdr-digest and data-digest",
	[AD_REASON(IDENTITY_CONFLICT)] =
		"another controller has this host NQN with another host ID, or the reverse",
};

const char *ad_status_state_name(enum nvme_autodisc_state state)
{
	return ad_state_names[state];
}

static const char *ad_status_connect_refusal(u16 code)
{
	switch (code) {
	case NVME_SC_CONNECT_FORMAT:
		return "Incompatible Format";
	case NVME_SC_CONNECT_CTRL_BUSY:
		return "Controller Busy: it has no controller to spare";
	case NVME_SC_CONNECT_INVALID_PARAM:
		return "Connect Invalid Parameters: the port may lack the subsystem";
	case NVME_SC_CONNECT_RESTART_DISC:
		return "Connect Restart Discovery";
	case NVME_SC_CONNECT_INVALID_HOST:
		return "Connect Invalid Host: this host is not allowed";
	default:
		return "Connect failed";
	}
}

const char *ad_status_message(char buf[AD_MESSAGE_SIZE],
			      const struct ad_status *status)
{
	u16 code = status->nvme_status & AD_NVME_STATUS_CODE;

	if (status->reason != AD_REASON(TARGET_REFUSED) || !code)
		return ad_messages[status->reason];
	snprintf(buf, AD_MESSAGE_SIZE, "refused by the target: %s (NVMe status %#x)",
		 ad_status_connect_refusal(code), code);
	return buf;
}

enum nvme_autodisc_reason ad_status_network_reason(int err)
{
	switch (err) {
	case -ECONNREFUSED:
		return AD_REASON(PORT_CLOSED);
	case -ETIMEDOUT:
		return AD_REASON(SILENT);
	case -EHOSTUNREACH:
	case -ENETUNREACH:
	case -EHOSTDOWN:
	case -ENETDOWN:
	case -EADDRNOTAVAIL:
	case -EAFNOSUPPORT:
		return AD_REASON(UNREACHABLE);
	default:
		return AD_REASON(OTHER);
	}
}

/* Why an endpoint or a path could not be entered in its table. */
enum nvme_autodisc_reason ad_status_alloc_reason(int err)
{
	return err == -ENOSPC ? AD_REASON(LIMIT) : AD_REASON(OTHER);
}

/**
 * ad_status_update() - change a status
 * @status: the one to change
 * @next: its new value
 * @news: set if that deserves a line in the log, which the steps of an attempt
 *        and a repeated failure do not
 *
 * Return: whether the state or the reason has changed.
 */
bool ad_status_update(struct ad_status *status, const struct ad_status *next,
		      bool *news)
{
	bool new_state = status->state != next->state;
	bool new_reason = status->reason != next->reason ||
			  status->nvme_status != next->nvme_status;

	switch (next->state) {
	case AD_STATE(LIVE):
	case AD_STATE(RECONNECTING):
	case AD_STATE(DELETING):
		*news = new_state || new_reason;
		break;
	case AD_STATE(FAILED):
	case AD_STATE(REFUSED):
		*news = new_reason;
		break;
	default:
		*news = false;
	}
	*status = *next;
	return new_state || new_reason;
}

/* @worked: it has been live, so that to be down now deserves a warning. */
void ad_status_log(const struct ad_status *status, const char *subject, bool worked)
{
	bool down = status->state == AD_STATE(FAILED) || status->state == AD_STATE(RECONNECTING);
	const char *state = ad_status_state_name(status->state);
	const char *colon = status->reason ? ": " : "";
	static DEFINE_RATELIMIT_STATE(limit, 30 * HZ, 20);
	char message[AD_MESSAGE_SIZE];

	if (!__ratelimit(&limit))
		return;
	if (worked && down)
		pr_warn("%s: %s%s%s\n", subject, state, colon, ad_status_message(message, status));
	else
		pr_info("%s: %s%s%s\n", subject, state, colon, ad_status_message(message, status));
}

u64 ad_counters[AD_NR_COUNTERS], ad_failures[AD_NR_REASONS];

const char * const ad_counter_names[AD_NR_COUNTERS] = {
	[AD_COUNT_PROBES]		= "probes",
	[AD_COUNT_PROBE_FAILURES]	= "probe-failures",
	[AD_COUNT_CONNECTS]		= "connects",
	[AD_COUNT_CONNECT_FAILURES]	= "connect-failures",
	[AD_COUNT_CONNECT_STALLS]	= "connect-stalls",
	[AD_COUNT_CTRLS_LOST]		= "controllers-lost",
	[AD_COUNT_CTRLS_DELETED]	= "controllers-deleted",
	[AD_COUNT_CTRLS_ADOPTED]	= "controllers-adopted",
	[AD_COUNT_LOG_EVENTS]		= "log-events",
	[AD_COUNT_LOG_READS]		= "log-reads",
	[AD_COUNT_LOG_FAILURES]		= "log-failures",
	[AD_COUNT_REGISTRATIONS]	= "registrations",
	[AD_COUNT_EVENT_OVERRUNS]	= "event-overruns",
	[AD_COUNT_REQUESTS_DENIED]	= "requests-denied",
	[AD_COUNT_LIMIT_ENDPOINTS]	= "limit-endpoints",
	[AD_COUNT_LIMIT_CTRLS]		= "limit-controllers",
	[AD_COUNT_LIMIT_ENTRIES]	= "limit-log-entries",
	[AD_COUNT_LIMIT_HOPS]		= "limit-referral-hops",
	[AD_COUNT_CTRLS_REPLACED]	= "controllers-replaced",
	[AD_COUNT_ANCHORS]		= "anchors",
	[AD_COUNT_LIMIT_PROBES]		= "limit-probes",
};

void ad_count(enum ad_counter counter)
{
	ad_assert_locked();
	ad_counters[counter]++;
}

void ad_count_failure(enum ad_counter counter, enum nvme_autodisc_reason reason)
{
	ad_count(counter);
	ad_failures[reason]++;
}

/* The first time gets a line in the log, and the counter tells the rest. */
void ad_count_limit(enum ad_counter counter, unsigned int limit,
		    const char *what)
{
	if (!ad_counters[counter])
		pr_notice("reached the limit of %u %s; what is connected stays\n",
			  limit, what);
	ad_count(counter);
}
