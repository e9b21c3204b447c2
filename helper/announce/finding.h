/* SPDX-License-Identifier: GPL-2.0 */
/* Another discovery controller that matters to one of ours. */
#ifndef ANNOUNCE_FINDING_H
#define ANNOUNCE_FINDING_H

#include "announce/service.h"
#include "client/module.h"

enum finding_kind {
	FINDING_CDC_FOR_PUSH,
	FINDING_CDC_FOR_PULL,
	FINDING_SECOND_CDC,
	FINDING_PULL_REQUEST,
	FINDING_KINDS,
};

struct finding_rule {
	enum service_role role;		/* of the controller that looks */
	const char *subtype;		/* for this */
	const char *event;		/* as the hook is told */
	const char *words;		/* as the log says */
};

extern const struct finding_rule finding_rules[FINDING_KINDS];

/* From the responder to the supervisor, which trusts none of it. */
struct finding {
	uint8_t kind;
	uint8_t gone;
	uint8_t transport;
	uint8_t label[SERVICE_LABEL_SIZE];	/* behind its length */
	char nqn[NQN_SIZE];
	struct dnssd_addr addr;
	uint16_t port;
	char ifname[IF_NAMESIZE];		/* empty for unicast DNS */
};

/* Logs it and, unless @hook is NULL, has that program run for it in its turn. */
void finding_report(const struct finding *finding, const char *hook);
/* Tells of a child that has ended, which may be the hook. */
void finding_reap(pid_t pid, int status);

#endif
