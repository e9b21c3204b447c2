// SPDX-License-Identifier: GPL-2.0
/* Which domains are browsed: those given, and those that they name (RFC 6763, 11). */
#include <string.h>

#include "dnssd/state.h"

static const char *const enumerations[] = { "\1b\7_dns-sd\4_udp", "\2lb\7_dns-sd\4_udp" };

static void keep_browse(struct dnssd_engine *engine, struct dnssd_scope *scope,
			const uint8_t *head, const uint8_t *domain, unsigned int service)
{
	uint8_t name[DNS_NAME_SIZE];
	struct dnssd_browse *browse;
	struct dnssd_set *set;

	if (dns_name_join(name, head, domain))
		return;
	set = dnssd_cache_find(engine, scope, name, DNS_TYPE_PTR);
	if (set) {
		container_of(set, struct dnssd_browse, ptr)->stale = false;
		return;
	}

	browse = xcalloc(1, sizeof(*browse) + dns_name_size(name));
	memcpy(browse->name, name, dns_name_size(name));
	browse->service = service;
	browse->ptr.wanted = true;
	dnssd_cache_add_set(engine, &browse->ptr, scope, browse->name, DNS_TYPE_PTR);
	list_append(&scope->browses, &browse->entry);
	if (dnssd_set_is_unicast(&browse->ptr))
		dnssd_schedule_start(engine, &browse->ptr, engine->now);
}

void dnssd_domain_free_browse(struct dnssd_engine *engine, struct dnssd_browse *browse)
{
	engine->domains_changed |= browse->service == DNSSD_DOMAINS;
	dnssd_cache_remove_set(engine, &browse->ptr);
	list_del(&browse->entry);
	free(browse);
}

static void browse_domain(struct dnssd_engine *engine, struct dnssd_scope *scope,
			  const uint8_t *domain, bool enumerate)
{
	for (unsigned int i = 0; i < engine->n_services; i++)
		keep_browse(engine, scope, engine->services[i].name, domain, i);
	for (size_t i = 0; enumerate && i < ARRAY_SIZE(enumerations); i++)
		keep_browse(engine, scope, (const uint8_t *)enumerations[i], domain, DNSSD_DOMAINS);
}

/* In auto mode, what a link named would end the multicast that keeps it named. */
void dnssd_domain_browse_local(struct dnssd_engine *engine, struct dnssd_scope *scope)
{
	browse_domain(engine, scope, DNS_NAME_LOCAL,
		      engine->enumerate && engine->mode == DNSSD_MODE_BOTH);
}

/* "search ." is how resolv.conf says that there is none. */
static bool is_unicast_domain(const uint8_t *name)
{
	return *name && !dns_name_equal(name, DNS_NAME_LOCAL);
}

/* They are not asked for further domains in turn. */
static void browse_named(struct dnssd_engine *engine, struct dnssd_scope *scope)
{
	struct dnssd_browse *browse;
	struct dnssd_record *record;

	list_for_each(browse, &scope->browses, entry) {
		if (browse->service != DNSSD_DOMAINS || browse->stale)
			continue;
		list_for_each(record, &browse->ptr.records, entry)
			if (is_unicast_domain(record->data))
				browse_domain(engine, &engine->unicast, record->data, false);
	}
}

void dnssd_domain_update(struct dnssd_engine *engine)
{
	struct dnssd_scope *unicast = &engine->unicast, *link;
	struct dnssd_browse *browse;

	list_for_each(browse, &unicast->browses, entry)
		browse->stale = true;

	for (size_t i = 0; i < engine->n_domains; i++)
		browse_domain(engine, unicast, engine->domains[i], engine->enumerate);
	browse_named(engine, unicast);
	list_for_each(link, &engine->links, entry)
		browse_named(engine, link);

	list_for_each(browse, &unicast->browses, entry)
		if (browse->stale)
			dnssd_domain_free_browse(engine, browse);
	engine->domains_changed = false;
	dnssd_instances_follow(engine);
}

void dnssd_domain_set(struct dnssd_engine *engine, char *const *domains, size_t count)
{
	free(engine->domains);
	engine->domains = xcalloc(count + 1, DNS_NAME_SIZE);
	engine->n_domains = 0;
	for (size_t i = 0; i < count && engine->mode != DNSSD_MODE_MDNS; i++) {
		uint8_t *name = engine->domains[engine->n_domains];

		engine->n_domains += !dns_name_parse(name, domains[i]) && is_unicast_domain(name);
	}

	dnssd_domain_update(engine);
}
