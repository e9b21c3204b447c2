// SPDX-License-Identifier: GPL-2.0
#include <stdio.h>

#include "state/words.h"

#define LOOK_UP(names, value) \
	(((value) < ARRAY_SIZE(names) ? (names)[value] : NULL) ?: "unknown")

const char *words_backend(uint32_t backend)
{
	static const char *const names[] = {
		[NVME_AUTODISC_BACKEND_STOCK] = "stock",
		[NVME_AUTODISC_BACKEND_IN_TREE] = "in-tree",
	};

	return LOOK_UP(names, backend);
}

const char *words_source(uint32_t source)
{
	static const char *const names[] = {
		[NVME_AUTODISC_SOURCE_MDNS] = "mdns",
		[NVME_AUTODISC_SOURCE_DNS] = "dns",
		[NVME_AUTODISC_SOURCE_CONFIG] = "config",
		[NVME_AUTODISC_SOURCE_MANUAL] = "manual",
		[NVME_AUTODISC_SOURCE_REFERRAL] = "referral",
	};

	return LOOK_UP(names, source);
}

const char *words_transport(uint32_t transport)
{
	static const char *const names[] = {
		[NVME_AUTODISC_TRANSPORT_TCP] = "tcp",
		[NVME_AUTODISC_TRANSPORT_RDMA] = "rdma",
	};

	return LOOK_UP(names, transport);
}

const char *words_state(uint32_t state)
{
	static const char *const names[] = {
		[NVME_AUTODISC_STATE_IDLE] = "idle",
		[NVME_AUTODISC_STATE_PROBING] = "probing",
		[NVME_AUTODISC_STATE_QUEUED] = "queued",
		[NVME_AUTODISC_STATE_CONNECTING] = "connecting",
		[NVME_AUTODISC_STATE_LIVE] = "live",
		[NVME_AUTODISC_STATE_RECONNECTING] = "reconnecting",
		[NVME_AUTODISC_STATE_FAILED] = "failed",
		[NVME_AUTODISC_STATE_REFUSED] = "refused",
		[NVME_AUTODISC_STATE_DELETING] = "deleting",
	};

	return LOOK_UP(names, state);
}

const char *words_dctype(uint32_t dctype)
{
	static const char *const names[] = {
		[NVME_AUTODISC_DCTYPE_NOT_REPORTED] = "not-reported",
		[NVME_AUTODISC_DCTYPE_DIRECT] = "direct",
		[NVME_AUTODISC_DCTYPE_CENTRALIZED] = "centralized",
	};

	return LOOK_UP(names, dctype);
}

const char *words_registration(uint32_t registration)
{
	static const char *const names[] = {
		[NVME_AUTODISC_REGISTRATION_NOT_OFFERED] = "not-offered",
		[NVME_AUTODISC_REGISTRATION_ACCEPTED] = "accepted",
		[NVME_AUTODISC_REGISTRATION_REFUSED] = "refused",
		[NVME_AUTODISC_REGISTRATION_FAILED] = "failed",
	};

	return LOOK_UP(names, registration);
}

const char *words_protection(uint32_t protection)
{
	static const char *const names[] = {
		[NVME_AUTODISC_PROTECTION_NONE] = "none",
		[NVME_AUTODISC_PROTECTION_ANCHOR] = "anchor",
		[NVME_AUTODISC_PROTECTION_DELAYED_REMOVAL] = "delayed-removal",
		[NVME_AUTODISC_PROTECTION_WAITING_PATH] = "waiting-path",
	};

	return LOOK_UP(names, protection);
}

const char *words_unprotected(uint32_t cause)
{
	static const char *const names[] = {
		[NVME_AUTODISC_UNPROTECTED_REFUSED] = "refused",
		[NVME_AUTODISC_UNPROTECTED_NO_ANCHOR] = "no-anchor",
		[NVME_AUTODISC_UNPROTECTED_SYSFS] = "sysfs",
		[UNPROTECTED_NOT_OURS] = "not-ours",
	};

	return cause ? LOOK_UP(names, cause) : NULL;
}

const char *words_unprotected_phrase(uint32_t cause)
{
	static const char *const names[] = {
		[NVME_AUTODISC_UNPROTECTED_REFUSED] = "one path, and a second connection is refused",
		[NVME_AUTODISC_UNPROTECTED_NO_ANCHOR] = "one path, and anchor = no",
		[NVME_AUTODISC_UNPROTECTED_SYSFS] = "time-outs in sysfs let no controller wait",
		[UNPROTECTED_NOT_OURS] = "another program has connected it",
	};

	return LOOK_UP(names, cause);
}

const char *words_outdated(uint32_t outdated)
{
	static const char *const names[] = {
		[NVME_AUTODISC_OUTDATED_ROUTE] = "route",
		[NVME_AUTODISC_OUTDATED_KEYS] = "keys",
		[NVME_AUTODISC_OUTDATED_OPTIONS] = "options",
	};

	return outdated ? LOOK_UP(names, outdated) : NULL;
}

const char *words_outdated_phrase(uint32_t outdated)
{
	switch (outdated) {
	case NVME_AUTODISC_OUTDATED_ROUTE:
		return "an interface or source address that is out of date";
	case NVME_AUTODISC_OUTDATED_KEYS:
		return "keys or TLS settings that are out of date";
	default:
		return "options that are out of date";
	}
}

const char *words_subtype(uint8_t subtype)
{
	static const char *const names[] = {
		[ENTRY_REFERRAL] = "referral",
		[ENTRY_IO] = "io",
		[ENTRY_SELF] = "self",
	};

	return LOOK_UP(names, subtype);
}

const char *words_trtype(uint8_t trtype)
{
	static const char *const names[] = { "pcie", "rdma", "fc", "tcp" };

	return trtype == 254 ? "loop" : LOOK_UP(names, trtype);
}

struct problem_kind {
	const char *code, *phrase;
};

static const struct problem_kind pending = { "connecting", "not connected yet" };
static const struct problem_kind policy = { "policy", "refused by policy" };
static const struct problem_kind unusable = { "unusable", "cannot be used" };
static const struct problem_kind unreached = { "unreachable", "cannot be reached" };
static const struct problem_kind refused = { "target-refused", "refused by the target" };
static const struct problem_kind failed = { "failed", "failed" };
static const struct problem_kind changed = { "namespace-changed", "changed" };
static const struct problem_kind held = { "held", "held back" };
static const struct problem_kind lost = { "disk-lost", "lost" };

#define REASON(id)	NVME_AUTODISC_REASON_##id

static const struct reason {
	const char *name;
	const struct problem_kind *kind;
} reasons[] = {
	[REASON(NONE)] = { NULL, &pending },
	[REASON(NO_POLICY)] = { "no-policy", &pending },
	[REASON(POLICY_INTERFACE)] = { "policy-interface", &policy },
	[REASON(POLICY_SUBNET)] = { "policy-subnet", &policy },
	[REASON(POLICY_FAMILY)] = { "policy-family", &policy },
	[REASON(POLICY_SUBSYSTEM)] = { "policy-subsystem", &policy },
	[REASON(EXCLUDED)] = { "excluded", &policy },
	[REASON(BAD_ENTRY)] = { "bad-entry", &unusable },
	[REASON(BAD_ADDRESS)] = { "bad-address", &unusable },
	[REASON(NOT_IP)] = { "not-ip", &unusable },
	[REASON(SAME_LOG)] = { "same-log", &unusable },
	[REASON(TOO_DEEP)] = { "too-deep", &unusable },
	[REASON(LIMIT)] = { "limit", &unusable },
	[REASON(NO_TRANSPORT)] = { "no-transport", &unusable },
	[REASON(NO_AUTH)] = { "no-auth", &unusable },
	[REASON(NO_TLS)] = { "no-tls", &unusable },
	[REASON(NO_KEY)] = { "no-key", &unusable },
	[REASON(NO_INTERFACE)] = { "no-interface", &unreached },
	[REASON(UNREACHABLE)] = { "unreachable", &unreached },
	[REASON(PORT_CLOSED)] = { "port-closed", &unreached },
	[REASON(SILENT)] = { "silent", &unreached },
	[REASON(NOT_NVME)] = { "not-nvme", &failed },
	[REASON(STALLED)] = { "stalled", &failed },
	[REASON(TARGET_REFUSED)] = { "target-refused", &refused },
	[REASON(AUTH_FAILED)] = { "auth-failed", &refused },
	[REASON(TLS_FAILED)] = { "tls-failed", &failed },
	[REASON(WRONG_SUBSYSTEM)] = { "wrong-subsystem", &failed },
	[REASON(LOST)] = { "lost", &unreached },
	[REASON(LOG_UNREADABLE)] = { "log-unreadable", &failed },
	[REASON(LOG_INCOMPLETE)] = { "log-incomplete", &failed },
	[REASON(IN_USE)] = { "in-use", &failed },
	[REASON(OTHER)] = { "other", &failed },
	[REASON(NO_IPV4)] = { "no-ipv4", &unreached },
	[REASON(NO_IPV6)] = { "no-ipv6", &unreached },
	[REASON(MTU)] = { "mtu", &unreached },
	[REASON(ID_IN_USE)] = { "id-in-use", &failed },
	[REASON(NAMESPACE_CHANGED)] = { "namespace-changed", &changed },
	[REASON(NAMESPACE_MISSING)] = { "namespace-missing", &lost },
	[REASON(DISK_REMOVED)] = { "disk-removed", &lost },
	[REASON(DENIED)] = { "denied", &policy },
	[REASON(DISCONNECTED)] = { "disconnected", &held },
	[REASON(PAUSED)] = { "paused", &held },
	[REASON(LOCAL_TARGET)] = { "local-target", &policy },
	[REASON(NO_RULE)] = { "no-rule", &unusable },
	[REASON(NO_SECRET)] = { "no-secret", &unusable },
	[REASON(NO_CONCAT)] = { "no-concat", &unusable },
	[REASON(OFFLINE)] = { "offline", &held },
	[REASON(QUEUES_UNMAPPED)] = { "queues-unmapped", &failed },
	[REASON(NO_DIGEST)] = { "no-digest", &failed },
	[REASON(IDENTITY_CONFLICT)] = { "identity-conflict", &failed },
};

static const struct reason *words_find_reason(uint32_t reason)
{
	static const struct reason unknown = { "unknown", &failed };

	return reason < ARRAY_SIZE(reasons) && reasons[reason].kind ?
	       &reasons[reason] : &unknown;
}

const char *words_reason(uint32_t reason)
{
	return words_find_reason(reason)->name;
}

const char *words_problem_code(uint32_t reason)
{
	return words_find_reason(reason)->kind->code;
}

const char *words_problem(uint32_t reason)
{
	return words_find_reason(reason)->kind->phrase;
}

const char *words_device(const struct module_ctrl *ctrl)
{
	static char text[16];

	snprintf(text, sizeof(text), "nvme%u", ctrl->instance);
	return ctrl->exists ? text : NULL;
}

const char *words_path(const struct module_ctrl *ctrl)
{
	char address[ADDRESS_TEXT_SIZE];
	static char text[128];

	snprintf(text, sizeof(text), "%s%s %s%s%s", words_transport(ctrl->transport),
		 ctrl->tls ? "+tls" : "",
		 address_format(&ctrl->address, ctrl->port, address) ?: "-",
		 *ctrl->ifname ? " via " : "", ctrl->ifname);
	return text;
}

const char *words_status(const struct module_status *status)
{
	static char text[sizeof(status->message) + 64];
	int len = snprintf(text, sizeof(text), "%s", *status->message ?
			   status->message : words_reason(status->reason) ?: "");

	if (status->retry_ms)
		snprintf(text + len, sizeof(text) - len, "%snext retry in %.1f s",
			 len ? "; " : "", status->retry_ms / 1000.0);
	return text;
}
