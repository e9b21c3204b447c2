// SPDX-License-Identifier: GPL-2.0
#include <fnmatch.h>
#include <stdio.h>
#include <string.h>

#include "announce/publish/service.h"
#include "base/log.h"

const char *const service_roles[SERVICE_ROLES] = {
	[SERVICE_PLAIN]	= "plain",
	[SERVICE_PUSH]	= "push",
	[SERVICE_PULL]	= "pull",
	[SERVICE_CDC]	= "cdc",
};

const char *const service_transports[SERVICE_TRANSPORTS] = {
	[OFFER_TCP]	= "tcp",
	[OFFER_ROCE]	= "roce",
	[OFFER_IWARP]	= "iwarp",
};

bool service_same(const struct service *a, const struct service *b)
{
	return !strcasecmp(a->name, b->name) && dns_name_equal(a->type, b->type);
}

bool service_details_equal(const struct service_details *a,
			   const struct service_details *b)
{
	return a->priority == b->priority && a->weight == b->weight &&
	       a->txt_len == b->txt_len && !memcmp(a->txt, b->txt, a->txt_len);
}

static bool service_addr_equal(const struct service_addr *a,
			       const struct service_addr *b)
{
	return a->ifindex == b->ifindex && !memcmp(&a->addr, &b->addr, sizeof(a->addr));
}

bool service_equal(const struct service *a, const struct service *b)
{
	for (unsigned int i = 0; i < a->n_addrs; i++)
		if (!service_addr_equal(&a->addrs[i], &b->addrs[i]))
			return false;
	return service_same(a, b) && a->n_addrs == b->n_addrs && a->port == b->port &&
	       !memcmp(a->subtypes, b->subtypes, sizeof(a->subtypes)) &&
	       service_details_equal(&a->details, &b->details);
}

bool service_is_udp(const struct service *service)
{
	return dns_name_equal(dns_name_parent(service->type),
			      (const uint8_t *)"\4_udp");
}

void service_make_label(char *label, const char *base, const char *suffix)
{
	size_t len = strnlen(base, DNS_LABEL_MAX - strlen(suffix));

	/* Never in the middle of a UTF-8 sequence. */
	while (len > 1 && (base[len] & 0xc0) == 0x80)
		len--;
	snprintf(label, SERVICE_LABEL_SIZE, "%.*s%s", (int)len, base, suffix);
}

void service_make_controller(struct service *service,
			     enum offer_transport transport, const char *nqn)
{
	static const char tcp[] = "\12_nvme-disc\4_tcp";
	static const char udp[] = "\12_nvme-disc\4_udp";
	struct service_details *details = &service->details;
	struct service_details extra = *details;
	char pair[DNS_TXT_STRING_MAX + 1];

	memcpy(service->type, transport == OFFER_ROCE ? udp : tcp, sizeof(tcp));
	service->transport = transport;

	details->txt_len = 0;
	snprintf(pair, sizeof(pair), "p=%s", service_transports[transport]);
	service_set_pair(details, (struct dns_text){ pair, strlen(pair) });
	snprintf(pair, sizeof(pair), "nqn=%s", nqn);
	service_set_pair(details, (struct dns_text){ pair, strlen(pair) });
	if (!service_set_pairs(details, &extra))
		log_limited(LOG_WARNING, "%s: TXT pairs past %d bytes are left out",
			    service->name, SERVICE_TXT_MAX);
}

void service_set_role(struct service *service, enum service_role role)
{
	service->role = role;
	if (role == SERVICE_CDC)
		service_add_subtype(service, SERVICE_SUBTYPE_CDC);
	if (role == SERVICE_PULL)
		service_add_subtype(service, SERVICE_SUBTYPE_PULL);
}

bool service_add_subtype(struct service *service, const char *subtype)
{
	for (size_t i = 0; i < SERVICE_SUBTYPES_MAX; i++) {
		char *slot = service->subtypes[i];

		if (!*slot || !strcasecmp(slot, subtype))
			return str_copy(slot, subtype, SERVICE_LABEL_SIZE);
	}
	return false;
}

bool service_add_addr(struct service *service, const struct dnssd_addr *addr,
		      unsigned int ifindex)
{
	const struct service_addr new = { *addr, ifindex };

	for (unsigned int i = 0; i < service->n_addrs; i++)
		if (service_addr_equal(&service->addrs[i], &new))
			return true;
	if (service->n_addrs == SERVICE_ADDRS_MAX)
		return false;
	service->addrs[service->n_addrs++] = new;
	return true;
}

static bool service_same_key(struct dns_text a, struct dns_text b)
{
	a = dns_txt_split(a).key;
	b = dns_txt_split(b).key;
	return a.len == b.len && !strncasecmp(a.bytes, b.bytes, a.len);
}

bool service_set_pair(struct service_details *details, struct dns_text pair)
{
	struct dns_cursor old = dns_txt_cursor(details->txt, details->txt_len);
	uint8_t txt[SERVICE_TXT_MAX] = {};
	bool fits = true, replaced = false;
	struct dns_text string;
	size_t len = 0;

	while (fits && dns_txt_next_string(&old, &string)) {
		bool same = service_same_key(string, pair);

		fits = dns_txt_append(txt, sizeof(txt), &len, same ? pair : string);
		replaced |= same;
	}
	if (!fits || (!replaced && !dns_txt_append(txt, sizeof(txt), &len, pair)))
		return false;
	memcpy(details->txt, txt, sizeof(txt));
	details->txt_len = len;
	return true;
}

bool service_set_pairs(struct service_details *details,
		       const struct service_details *from)
{
	struct dns_cursor txt = dns_txt_cursor(from->txt, from->txt_len);
	struct dns_text pair;
	bool fits = true;

	while (dns_txt_next_string(&txt, &pair))
		fits &= service_set_pair(details, pair);
	return fits;
}

bool service_set_threshold(struct service *service,
			   const struct service_threshold *threshold)
{
	for (size_t i = 0; i < SERVICE_THRESHOLD_KEYS; i++) {
		struct service_threshold *slot = &service->thresholds[i];

		if (!*slot->key || !strcasecmp(slot->key, threshold->key)) {
			*slot = *threshold;
			return true;
		}
	}
	return false;
}

bool service_addr_is_wildcard(const struct dnssd_addr *addr)
{
	static const uint8_t zeroes[sizeof(addr->bytes)];

	return !memcmp(addr->bytes, zeroes, sizeof(zeroes));
}

bool service_globs_match(const char *globs, const char *ifname)
{
	char copy[SERVICE_GLOBS_SIZE], *rest = copy, *glob;

	str_copy(copy, globs, sizeof(copy));
	while ((glob = strsep(&rest, " ")))
		if (!fnmatch(glob, ifname, 0))
			return true;
	return !*globs;
}

static void service_pick_local(const struct service_addr *wanted,
			       const struct dnssd_link *link,
			       struct service *out)
{
	if (wanted->ifindex && wanted->ifindex != link->ifindex)
		return;
	for (size_t i = 0; i < link->n_addrs; i++) {
		const struct dnssd_addr *addr = &link->addrs[i].addr;

		if (addr->len == wanted->addr.len && !dnssd_addr_fault(addr) &&
		    (service_addr_is_wildcard(&wanted->addr) ||
		     !memcmp(addr, &wanted->addr, sizeof(*addr))))
			service_add_addr(out, addr, 0);
	}
}

bool service_on_link(const struct service *service,
		     const struct dnssd_link *link, struct service *out)
{
	if (!service_globs_match(service->interfaces, link->name))
		return false;

	*out = *service;
	out->n_addrs = 0;
	memset(out->addrs, 0, sizeof(out->addrs));
	for (unsigned int i = 0; i < service->n_addrs; i++) {
		const struct service_addr *wanted = &service->addrs[i];

		/* On its own link it can speak for itself. */
		if (service->origin == SERVICE_REPEATED &&
		    dnssd_link_reaches(link, &wanted->addr))
			return false;
		if (service->origin == SERVICE_LOCAL)
			service_pick_local(wanted, link, out);
		else
			service_add_addr(out, &wanted->addr, 0);
	}

	if (service->name_per_link) {
		char suffix[1 + IF_NAMESIZE];

		snprintf(suffix, sizeof(suffix), "-%s", link->name);
		/* Legal in a label, but many clients split "eth0.7" in two. */
		for (char *dot = suffix; (dot = strchr(dot, '.'));)
			*dot = '-';
		service_make_label(out->name, service->name, suffix);
	}
	return out->n_addrs;
}

struct service *service_list_add(struct service_list *list,
				 const struct service *service)
{
	if (list->count == SERVICES_MAX) {
		log_limited(LOG_WARNING, "%s is left out: the limit is %d services",
			    service->name, SERVICES_MAX);
		return NULL;
	}
	return memcpy(array_append(list->items, list->count), service,
		      sizeof(*service));
}

struct service *service_list_find(const struct service_list *list,
				  const struct service *like)
{
	for (size_t i = 0; i < list->count; i++)
		if (service_same(&list->items[i], like))
			return &list->items[i];
	return NULL;
}

void service_list_clear(struct service_list *list)
{
	free(list->items);
	*list = (struct service_list){};
}
