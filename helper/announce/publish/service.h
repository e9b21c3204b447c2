/* SPDX-License-Identifier: GPL-2.0 */
/* One thing to advertise. It holds no pointer, so it can cross a socket. */
#ifndef ANNOUNCE_SERVICE_H
#define ANNOUNCE_SERVICE_H

#include "dns/name.h"
#include "dns/txt.h"
#include "dnssd/link.h"
#include "profile/offer.h"

#define SERVICES_MAX		1024
#define SERVICE_ADDRS_MAX	16
#define SERVICE_SUBTYPES_MAX	4
#define SERVICE_THRESHOLD_KEYS	4
#define SERVICE_THRESHOLDS_MAX	10
/* RFC 6763, 6.2: the most that still fits an Ethernet frame. */
#define SERVICE_TXT_MAX		1300
#define SERVICE_LABEL_SIZE	(DNS_LABEL_MAX + 1)
/* Past the 15 bytes of RFC 6763, 7.2, since _nmos-registration is too. */
#define SERVICE_TYPE_SIZE	32
/* Words with a space between them. */
#define SERVICE_GLOBS_SIZE	256

#define SERVICE_SUBTYPE_CDC	"_cdc"
#define SERVICE_SUBTYPE_PULL	"_ddcpull"

enum service_role {
	SERVICE_PLAIN,
	SERVICE_PUSH,
	SERVICE_PULL,
	SERVICE_CDC,
	SERVICE_ROLES,
};

#define SERVICE_TRANSPORTS	(OFFER_IWARP + 1)

enum service_origin {
	SERVICE_LOCAL,		/* its addresses are this host's */
	SERVICE_PROXIED,	/* elsewhere, as the settings say */
	SERVICE_REPEATED,	/* elsewhere, as a unicast domain says */
};

extern const char *const service_roles[SERVICE_ROLES];
extern const char *const service_transports[SERVICE_TRANSPORTS];

struct service_addr {
	struct dnssd_addr addr;	/* zeroes stand for all of that family */
	unsigned int ifindex;	/* 0 unless it is tied to one interface */
};

/* What may change often, and is damped. */
struct service_details {
	uint16_t priority;
	uint16_t weight;
	uint16_t txt_len;
	uint8_t txt[SERVICE_TXT_MAX];
};

/* The value of this TXT key is published anew only when it crosses a level. */
struct service_threshold {
	char key[32];
	double levels[SERVICE_THRESHOLDS_MAX];
	unsigned int n_levels;
};

struct service {
	char name[SERVICE_LABEL_SIZE];
	uint8_t type[SERVICE_TYPE_SIZE];	/* a name: _nvme-disc._tcp */
	char subtypes[SERVICE_SUBTYPES_MAX][SERVICE_LABEL_SIZE];
	char interfaces[SERVICE_GLOBS_SIZE];
	struct service_addr addrs[SERVICE_ADDRS_MAX];
	unsigned int n_addrs;
	uint16_t port;
	struct service_details details;
	struct service_threshold thresholds[SERVICE_THRESHOLD_KEYS];
	enum offer_transport transport;	/* of a discovery controller */
	bool is_nvmet;
	uint16_t nvmet_port;
	enum service_role role;
	enum service_origin origin;
	bool name_per_link;	/* the interface's name follows its own */
	bool always_answer;	/* a CDC does not hide it */
	bool hidden;		/* listed under its subtypes only */
};

struct service_list {
	struct service *items;
	size_t count;
};

/* Whether both have the same instance name and type. */
bool service_same(const struct service *a, const struct service *b);
/* Whether they have the same records. */
bool service_equal(const struct service *a, const struct service *b);
bool service_details_equal(const struct service_details *a,
			   const struct service_details *b);
bool service_is_udp(const struct service *service);

/* Writes @base and @suffix to @label, and cuts @base if they do not fit. */
void service_make_label(char *label, const char *base, const char *suffix);

/* Gives it the type, "p=" and "nqn=" of a discovery controller. */
void service_make_controller(struct service *service,
			     enum offer_transport transport, const char *nqn);
/* Sets the role and adds the subtype that tells of it. */
void service_set_role(struct service *service, enum service_role role);

/* These return false when there is no room. What it has is not added twice. */
bool service_add_subtype(struct service *service, const char *subtype);
bool service_add_addr(struct service *service, const struct dnssd_addr *addr,
		      unsigned int ifindex);
/* Replaces the pair that has the same key. */
bool service_set_pair(struct service_details *details, struct dns_text pair);
bool service_set_pairs(struct service_details *details,
		       const struct service_details *from);
/* Replaces those of the same key. */
bool service_set_threshold(struct service *service,
			   const struct service_threshold *threshold);

bool service_addr_is_wildcard(const struct dnssd_addr *addr);
/* No globs match every interface. */
bool service_globs_match(const char *globs, const char *ifname);

/* Makes @out what to advertise on this link. False if that is nothing. */
bool service_on_link(const struct service *service,
		     const struct dnssd_link *link, struct service *out);

/* Logs and returns NULL once there are SERVICES_MAX. */
struct service *service_list_add(struct service_list *list,
				 const struct service *service);
struct service *service_list_find(const struct service_list *list,
				  const struct service *like);
void service_list_clear(struct service_list *list);

#endif
