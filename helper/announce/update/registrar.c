// SPDX-License-Identifier: GPL-2.0
/*
 * The worker that keeps a DNS zone in step with the plan. It has a process to
 * itself, so it may wait for the server, and the key is out of mDNS's reach.
 */
#include <string.h>
#include <sys/param.h>

#include "announce/publish/damper.h"
#include "announce/update/update.h"
#include "announce/worker.h"
#include "base/log.h"
#include "dnssd/random.h"

#define RETRY_FIRST_MS	1000
#define RETRY_MAX_MS	60000
#define RENAMES_MAX	16
#define LEASE_LEAST_S	2

/* A service that the zone has, may have, or is to have. */
struct registration {
	struct registration *next;
	struct service service;		/* as it was last sent */
	struct records_names names;
	unsigned int conflicts;
	bool sent;			/* the zone may have it */
	bool confirmed;			/* the zone has it */
	uint64_t due;			/* its renewal or next try */
	unsigned int backoff;		/* not 0 after a failure */
	const char *cause;		/* of that failure */
};

static struct registration *registrations;
/* Where they are registered, and in whose name. The plan may have moved on. */
static struct plan_options place;
static struct damper damper;
/* While the server is away, one failure speaks for all services. */
static uint64_t away_until;

static void registrar_add_wanted(struct service_list *wanted,
				 const struct service *service)
{
	struct service *known = service_list_find(wanted, service);

	for (unsigned int i = 0; i < service->n_addrs; i++) {
		const struct dnssd_addr *addr = &service->addrs[i].addr;

		/* The DNS cannot say which link such an address is on. */
		if (dnssd_addr_is_link_local(addr))
			continue;
		if (!known) {
			known = service_list_add(wanted, service);
			if (!known)
				return;
			known->n_addrs = 0;
			memset(known->addrs, 0, sizeof(known->addrs));
		}
		if (known->port == service->port)
			service_add_addr(known, addr, 0);
	}
}

static void registrar_list_wanted(struct service_list *wanted)
{
	const struct service_list *services = &worker_plan.content.services;
	struct service here;

	for (size_t i = 0; *place.update.server && i < services->count; i++) {
		const struct service *service = &services->items[i];

		if (service->origin != SERVICE_LOCAL) {
			registrar_add_wanted(wanted, service);
			continue;
		}
		for (struct dnssd_link *link = worker_links.first; link; link = link->next)
			if (worker_uses(link) && service_on_link(service, link, &here))
				registrar_add_wanted(wanted, &here);
	}
}

static struct update_result registrar_try(struct registration *entry,
					  const struct service *new,
					  enum update_if condition)
{
	uint8_t domain[DNS_NAME_SIZE];

	dns_name_parse(domain, place.update.domain);
	records_name(&entry->names, &entry->service, entry->conflicts, domain,
		     place.hostname);
	return update_send(&(struct update){
		.settings = &place.update,
		.names = &entry->names,
		.old = entry->sent ? &entry->service : NULL,
		.new = new,
		.condition = condition,
	});
}

/* Takes a name that is ours, perhaps from an earlier run, or one that is free. */
static struct update_result registrar_register(struct registration *entry,
					       const struct service *new)
{
	for (;;) {
		struct update_result result = registrar_try(entry, new, UPDATE_IF_OURS);

		if (result.outcome == UPDATE_UNMET)
			result = registrar_try(entry, new, UPDATE_IF_FREE);
		if (result.outcome != UPDATE_UNMET)
			return result;
		entry->sent = false;
		entry->confirmed = false;
		if (++entry->conflicts == RENAMES_MAX) {
			entry->conflicts = 0;
			return result;
		}
	}
}

static void registrar_failed(struct registration *entry, const char *verb,
			     const struct update_result *result)
{
	if (entry->cause != result->cause)
		log_limited(LOG_WARNING, "cannot %s \"%s\" in %s at %s: %s", verb,
			    entry->names.label, place.update.domain, place.update.server,
			    result->cause);
	entry->cause = result->cause;
	entry->backoff = MIN(2 * entry->backoff ?: RETRY_FIRST_MS, RETRY_MAX_MS);
	entry->due = loop_now() + entry->backoff;
	if (result->outcome == UPDATE_UNKNOWN)
		away_until = entry->due;
}

/* RFC 9664: at 80% of the lease, and up to 5% later to spread the load. */
static uint64_t registrar_renewal(uint32_t lease)
{
	return loop_now() + (uint64_t)MAX(lease, LEASE_LEAST_S) *
			    (800 + dnssd_random_seed() % 50);
}

static void registrar_keep(struct registration *entry, const struct service *wanted)
{
	struct update_result result = registrar_register(entry, wanted);

	/* With no answer, it may have been applied all the same. */
	if (result.outcome == UPDATE_DONE ||
	    (result.outcome == UPDATE_UNKNOWN && !entry->sent)) {
		entry->service = *wanted;
		entry->sent = true;
	}
	if (result.outcome != UPDATE_DONE) {
		registrar_failed(entry, "register", &result);
		return;
	}

	if ((!entry->confirmed || entry->cause) && result.lease)
		log_info("registered \"%s\" in %s, with a lease of %u seconds",
			 entry->names.label, place.update.domain, result.lease);
	else if (!entry->confirmed || entry->cause)
		log_info("registered \"%s\" in %s; the server grants no lease",
			 entry->names.label, place.update.domain);
	entry->confirmed = true;
	entry->cause = NULL;
	entry->backoff = 0;
	/* Also without a lease, in case the server has lost its journal. */
	entry->due = registrar_renewal(result.lease ?: place.update.lease);
}

/* False if the zone may still have it. */
static bool registrar_remove(struct registration *entry)
{
	struct update_result result;

	if (!entry->sent)
		return true;
	result = registrar_try(entry, NULL, UPDATE_IF_OURS);
	if (result.outcome == UPDATE_DONE)
		log_info("removed \"%s\" from %s", entry->names.label, place.update.domain);
	if (result.outcome == UPDATE_DONE || result.outcome == UPDATE_UNMET)
		return true;
	registrar_failed(entry, "remove", &result);
	return false;
}

static void registrar_stop(void)
{
	away_until = 0;
	for (struct registration *entry; (entry = registrations); free(entry)) {
		registrations = entry->next;
		entry->cause = NULL;
		if (!away_until)
			registrar_remove(entry);
	}
	away_until = 0;
}

static void registrar_follow_settings(void)
{
	const struct plan_update *old = &place.update;
	const struct plan_update *new = &worker_plan.options.update;
	bool moved = strcmp(old->server, new->server) != 0 ||
		     old->port != new->port || strcmp(old->zone, new->zone) != 0 ||
		     strcmp(old->domain, new->domain) != 0 ||
		     strcmp(place.hostname, worker_plan.options.hostname) != 0;

	if (moved) {
		registrar_stop();
	} else if (old->ttl != new->ttl || old->lease != new->lease ||
		   memcmp(&old->key, &new->key, sizeof(old->key)) != 0) {
		for (struct registration *entry = registrations; entry; entry = entry->next)
			entry->due = 0;
		away_until = 0;
	}
	place = worker_plan.options;
}

static void registrar_enlist(const struct service *service)
{
	struct registration **at = &registrations;

	while (*at && !service_same(&(*at)->service, service))
		at = &(*at)->next;
	if (!*at) {
		*at = xcalloc(1, sizeof(**at));
		(*at)->service = *service;
	}
}

/* Sends one update at most, so that a new plan is heard. Returns the next time. */
static uint64_t registrar_step(const struct service_list *services)
{
	uint64_t next = LOOP_NEVER;

	for (struct registration **at = &registrations; *at; at = &(*at)->next) {
		struct registration *entry = *at;
		const struct service *wanted = service_list_find(services, &entry->service);
		bool differs = !wanted || !service_equal(wanted, &entry->service);
		uint64_t due = differs && !entry->backoff ? 0 : entry->due;

		due = MAX(due, away_until);
		if (due > loop_now()) {
			next = MIN(next, due);
			continue;
		}
		if (wanted) {
			registrar_keep(entry, wanted);
		} else if (registrar_remove(entry)) {
			*at = entry->next;
			free(entry);
		}
		return 0;
	}
	return next;
}

static void registrar_changed(void)
{
	struct service_list wanted = {};

	registrar_follow_settings();
	registrar_list_wanted(&wanted);
	worker_wake(damper_apply(&damper, &wanted, place.damping * 1000ULL, loop_now()));
	for (size_t i = 0; i < wanted.count; i++)
		registrar_enlist(&wanted.items[i]);
	worker_wake(registrar_step(&wanted));
	service_list_clear(&wanted);
}

const struct worker registrar_worker = {
	.name = "registrar",
	.changed = registrar_changed,
	.stop = registrar_stop,
};
