/* SPDX-License-Identifier: GPL-2.0 */
/* What the supervisor wants of a worker. Each plan replaces the one before. */
#ifndef ANNOUNCE_PLAN_H
#define ANNOUNCE_PLAN_H

#include "announce/publish/credentials.h"
#include "announce/publish/nvmet.h"
#include "announce/publish/peer.h"
#include "announce/publish/records.h"
#include "announce/publish/tsig.h"

#define PLAN_PROXIES_MAX	8
/* Each gets a process, so that a silent one holds up no other. */
#define PLAN_CDCS_MAX		16
#define PLAN_DOMAIN_SIZE	RECORDS_DOMAIN_MAX

/* A unicast domain whose discovery controllers are repeated over mDNS. */
struct plan_proxy {
	char domain[PLAN_DOMAIN_SIZE];
	char interfaces[SERVICE_GLOBS_SIZE];
};

struct plan_update {
	char server[DNS_NAME_SIZE];	/* name or address. Empty: DNS UPDATE is off */
	uint16_t port;
	char zone[PLAN_DOMAIN_SIZE];
	char domain[PLAN_DOMAIN_SIZE];
	uint32_t ttl;			/* seconds */
	uint32_t lease;
	struct tsig_key key;		/* for the registrar's eyes only */
};

struct plan_options {
	char hostname[SERVICE_LABEL_SIZE];
	char interfaces[SERVICE_GLOBS_SIZE];
	char domain[PLAN_DOMAIN_SIZE];	/* where else to look for peers */
	uint32_t damping;		/* seconds */
	bool mdns;
	struct plan_proxy proxies[PLAN_PROXIES_MAX];
	struct plan_update update;
	bool cdc_registration;		/* it is not left to the hook */
	struct peer cdc;		/* for a CDC client: its own */
	struct credentials credentials;	/* for a CDC client's eyes only */
	struct peer registered[PLAN_CDCS_MAX];	/* the CDCs that have our entries */
	size_t n_registered;
};

/* What there is to tell others of. */
struct plan_content {
	struct service_list services;
	struct nvmet_subsystem *subsystems;
	size_t n_subsystems;
};

struct plan {
	struct plan_options options;
	struct plan_content content;
};

bool plan_content_equal(const struct plan_content *a, const struct plan_content *b);
void plan_content_clear(struct plan_content *content);

/* Never blocks. Returns 0 or -errno. */
int plan_send(int channel, const struct plan_options *options,
	      const struct plan_content *content);
/* Replaces @plan. Returns 0, -EPIPE once the supervisor hangs up, or -errno. */
int plan_receive(int channel, struct plan *plan);

#endif
