// SPDX-License-Identifier: GPL-2.0
#include <stdio.h>
#include <string.h>

#include "announce/cdc/entry.h"
#include "announce/worker.h"

#define TRTYPE_RDMA	1
#define TRTYPE_TCP	3
#define ADRFAM_IPV4	1
#define ADRFAM_IPV6	2

static int cdc_entry_compare(const void *a, const void *b)
{
	return memcmp(a, b, offsetof(struct cdc_entry, state));
}

static void cdc_entries_add_subsystems(struct cdc_entries *entries, struct cdc_entry entry)
{
	const struct plan_content *content = &worker_plan.content;

	for (size_t i = 0; i < content->n_subsystems; i++) {
		const struct nvmet_subsystem *subsystem = &content->subsystems[i];

		if (subsystem->port_id != entry.port_id)
			continue;
		memcpy(entry.nqn, subsystem->nqn, sizeof(entry.nqn));
		entry.treq = subsystem->treq;
		entry.sectype = subsystem->sectype;
		*array_append(entries->items, entries->count) = entry;
	}
}

static void cdc_entries_add_referral(struct cdc_entries *entries, struct cdc_entry entry,
				     const struct service_details *details)
{
	struct dns_text nqn;

	if (!dns_txt_find(dns_txt_cursor(details->txt, details->txt_len), "nqn", &nqn))
		return;
	snprintf(entry.nqn, sizeof(entry.nqn), "%.*s", (int)nqn.len, nqn.bytes);
	entry.referral = true;
	*array_append(entries->items, entries->count) = entry;
}

/* A link-local address is the last resort, and says nothing beyond its link. */
static bool cdc_entries_take_link_local(const struct service *service)
{
	for (unsigned int i = 0; i < service->n_addrs; i++)
		if (!dnssd_addr_is_link_local(&service->addrs[i].addr))
			return false;
	return *worker_plan.options.cdc.ifname;
}

static void cdc_entries_add(struct cdc_entries *entries, const struct service *service,
			    bool controllers)
{
	bool link_local = cdc_entries_take_link_local(service);

	for (unsigned int i = 0; i < service->n_addrs; i++) {
		const struct cdc_entry entry = {
			.port = service->port,
			.port_id = service->nvmet_port,
			.addr = service->addrs[i].addr,
			.rdma = service->transport != OFFER_TCP,
		};

		if (dnssd_addr_is_link_local(&entry.addr) && !link_local)
			continue;
		if (service->is_nvmet && !controllers)
			cdc_entries_add_subsystems(entries, entry);
		else
			cdc_entries_add_referral(entries, entry, &service->details);
	}
}

static void cdc_entries_sort(struct cdc_entries *entries)
{
	size_t kept = 0;

	if (entries->count)
		qsort(entries->items, entries->count, sizeof(*entries->items), cdc_entry_compare);
	for (size_t i = 0; i < entries->count; i++)
		if (!kept || cdc_entry_compare(&entries->items[kept - 1], &entries->items[i]))
			entries->items[kept++] = entries->items[i];
	entries->count = kept;
}

void cdc_entries_collect(struct cdc_entries *entries, bool controllers)
{
	const struct service_list *services = &worker_plan.content.services;
	const struct peer *cdc = &worker_plan.options.cdc;
	struct service here;

	for (size_t i = 0; worker_plan.options.cdc_registration && i < services->count; i++) {
		const struct service *service = &services->items[i];

		if (service->origin != SERVICE_LOCAL || service->role != peer_rules[cdc->kind].role)
			continue;
		for (struct dnssd_link *link = worker_links.first; link; link = link->next)
			if ((!*cdc->ifname || !strcmp(cdc->ifname, link->name)) &&
			    worker_uses(link) && service_on_link(service, link, &here))
				cdc_entries_add(entries, &here, controllers);
	}
	cdc_entries_sort(entries);
}

struct cdc_entry *cdc_entries_find(const struct cdc_entries *entries,
				   const struct cdc_entry *like)
{
	if (!entries->count)
		return NULL;
	return bsearch(like, entries->items, entries->count, sizeof(*like), cdc_entry_compare);
}

bool cdc_entries_equal(const struct cdc_entries *a, const struct cdc_entries *b)
{
	for (size_t i = 0; i < a->count && i < b->count; i++)
		if (cdc_entry_compare(&a->items[i], &b->items[i]))
			return false;
	return a->count == b->count;
}

void cdc_entries_clear(struct cdc_entries *entries)
{
	free(entries->items);
	*entries = (struct cdc_entries){};
}

uint8_t cdc_entry_trtype(const struct cdc_entry *entry)
{
	return entry->rdma ? TRTYPE_RDMA : TRTYPE_TCP;
}

uint8_t cdc_entry_adrfam(const struct cdc_entry *entry)
{
	return entry->addr.len == 4 ? ADRFAM_IPV4 : ADRFAM_IPV6;
}

void cdc_entry_ascii(char *field, size_t size, const char *text)
{
	memset(field, ' ', size);
	for (size_t i = 0; i < size && text[i]; i++)
		field[i] = text[i] >= ' ' && text[i] <= '~' ? text[i] : '?';
}

void cdc_entry_address(const struct cdc_entry *entry, char trsvcid[32], char traddr[256])
{
	char text[INET6_ADDRSTRLEN];

	snprintf(text, sizeof(text), "%u", entry->port);
	cdc_entry_ascii(trsvcid, 32, text);
	cdc_entry_ascii(traddr, 256, dnssd_addr_format(text, &entry->addr));
}
