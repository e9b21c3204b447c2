// SPDX-License-Identifier: GPL-2.0
#include <stdio.h>
#include <string.h>

#include "announce/mdns/search.h"
#include "announce/worker.h"
#include "dnssd/browser.h"
#include "profile/profile.h"

/* Time for two queries, in case one is lost or finds the CDC rate-limited. */
#define SEARCH_MS	1500

struct search {
	enum peer_kind kind;
	bool is_domain;
	bool stopping;
	unsigned int found;
	uint64_t searching_until;
	struct dnssd_browser *browser;

	/* The browser keeps pointers to these. */
	char place[PLAN_DOMAIN_SIZE], *places[1];
	char type[2 * SERVICE_TYPE_SIZE];
	const char *types[2];
};

/* A link-local address says nothing: the neighbour may have the same one. */
static bool search_is_self(const struct dnssd_view *view)
{
	const struct dnssd_link *link = dnssd_links_find(&worker_links, view->ifindex);

	for (size_t i = 0; i < view->n_addrs; i++) {
		const struct dnssd_addr *addr = &view->addrs[i];

		if (!dnssd_addr_is_link_local(addr) && dnssd_links_have(&worker_links, addr))
			return true;
		for (size_t j = 0; link && j < link->n_addrs; j++)
			if (!memcmp(addr, &link->addrs[j].addr, sizeof(*addr)))
				return true;
	}
	return false;
}

/* The first of a family that the link has, so that we can connect to it. */
static struct dnssd_addr search_pick_address(const struct offer *offer)
{
	const struct dnssd_link *link = dnssd_links_find(&worker_links, offer->ifindex);

	for (size_t i = 0; link && i < offer->n_addrs; i++)
		if (dnssd_link_families(link) & dnssd_addr_family(&offer->addrs[i]))
			return offer->addrs[i];
	return offer->addrs[0];
}

static bool search_read(const struct search *search, const struct dnssd_view *view,
			const struct peer *known, struct peer *peer)
{
	const struct discovery_config config = { .profile = &profile_nvme };
	struct offer offer = {};
	bool usable;

	profile_read(&config, view, &offer);
	usable = offer.state == OFFER_USABLE &&
		 !(search->kind == PEER_SECOND_CDC && search_is_self(view));
	if (usable) {
		memset(peer, 0, sizeof(*peer));
		peer->kind = search->kind;
		peer->transport = offer.transport;
		peer->addr = search_pick_address(&offer);
		peer->port = offer.port;
		if (view->ifindex)
			str_copy(peer->ifname, search->place, IF_NAMESIZE);
		memcpy(peer->label, view->name, 1 + view->name[0]);
		str_copy(peer->nqn, offer.nqn, sizeof(peer->nqn));
	}
	/* One more address is no news, while the one that was reported holds. */
	for (size_t i = 0; usable && known && i < offer.n_addrs; i++)
		if (!memcmp(&offer.addrs[i], &known->addr, sizeof(known->addr)))
			peer->addr = known->addr;
	profile_release(&offer);
	return usable;
}

static void search_gone(void *data, struct dnssd_instance *instance)
{
	struct peer *known = *dnssd_instance_data(instance);
	struct search *search = data;

	if (!known)
		return;
	known->gone = true;
	known->unsought = search->stopping;
	worker_tell(known);
	free(known);
	*dnssd_instance_data(instance) = NULL;
	if (!--search->found)
		worker_wake(0);
}

static void search_changed(void *data, struct dnssd_instance *instance)
{
	struct peer peer, *known = *dnssd_instance_data(instance);
	struct search *search = data;
	struct dnssd_view view;

	dnssd_instance_view(instance, &view);
	if (!search_read(search, &view, known, &peer)) {
		search_gone(search, instance);
		return;
	}
	if (known && known->port == peer.port && known->transport == peer.transport &&
	    !memcmp(&known->addr, &peer.addr, sizeof(peer.addr)) &&
	    !strcmp(known->nqn, peer.nqn))
		return;

	if (!known) {
		known = xcalloc(1, sizeof(*known));
		*dnssd_instance_data(instance) = known;
		if (!search->found++)
			worker_wake(0);
	}
	memcpy(known, &peer, sizeof(peer));
	worker_tell(known);
}

static struct search *search_new(enum peer_kind kind, bool udp, const char *place,
				 bool is_domain)
{
	static const struct dnssd_browser_ops ops = {
		.changed = search_changed,
		.gone = search_gone,
	};
	struct search *search = xcalloc(1, sizeof(*search));
	struct dnssd_config config = {
		.mode = is_domain ? DNSSD_MODE_DNS : DNSSD_MODE_MDNS,
		.domains = search->places,
		.n_domains = is_domain,
		.interfaces = search->places,
		.n_interfaces = !is_domain,
	};

	search->kind = kind;
	search->is_domain = is_domain;
	search->searching_until = loop_now() + SEARCH_MS;
	str_copy(search->place, place, sizeof(search->place));
	search->places[0] = search->place;
	snprintf(search->type, sizeof(search->type), "%s._sub._nvme-disc.%s",
		 peer_rules[kind].subtype, udp ? "_udp" : "_tcp");
	search->types[0] = search->type;
	search->browser = dnssd_browser_new(&config, search->types, &ops, search);
	return search;
}

static void search_free(struct search **slot)
{
	struct search *search = *slot;

	if (!search)
		return;
	/* That we stop looking does not mean that they are gone. */
	search->stopping = true;
	if (search->browser)
		dnssd_browser_free(search->browser);
	free(search);
	*slot = NULL;
}

static bool search_serves(enum peer_kind kind, const struct service *service)
{
	return service->origin == SERVICE_LOCAL &&
	       service->role == peer_rules[kind].role;
}

void search_update(struct searches *searches, const struct service_list *services,
		   const char *place, bool is_domain)
{
	for (enum peer_kind kind = 0; kind < PEER_KINDS; kind++) {
		bool needed[2] = {};

		for (size_t i = 0; *place && i < services->count; i++)
			if (search_serves(kind, &services->items[i]))
				needed[service_is_udp(&services->items[i])] = true;
		/* RoCE ports are registered too, and that is done over TCP. */
		if (worker_plan.options.cdc_registration && peer_rules[kind].role != SERVICE_CDC)
			needed[false] |= needed[true];

		for (int udp = 0; udp < 2; udp++) {
			struct search **slot = &searches->slots[kind][udp];

			if (*slot && (!needed[udp] || strcmp((*slot)->place, place) != 0))
				search_free(slot);
			if (!*slot && needed[udp])
				*slot = search_new(kind, udp, place, is_domain);
		}
	}
}

void search_stop(struct searches *searches)
{
	search_update(searches, &(struct service_list){}, "", false);
}

/* Whether a CDC of this place has our entries. What a hook has done, we cannot know. */
static bool search_is_registered(const struct search *search)
{
	const struct plan_options *options = &worker_plan.options;

	for (size_t i = 0; i < options->n_registered; i++)
		if (options->registered[i].kind == search->kind &&
		    !strcmp(options->registered[i].ifname, search->is_domain ? "" : search->place))
			return true;
	return !options->cdc_registration;
}

bool search_hides(const struct searches *searches, const struct service *service)
{
	enum peer_kind kind = service->role == SERVICE_PUSH ?
				 PEER_CDC_FOR_PUSH : PEER_CDC_FOR_PULL;
	const struct search *search = searches->slots[kind][service_is_udp(service)];

	if (!search || !search_serves(kind, service) || service->always_answer)
		return false;
	if (loop_now() >= search->searching_until)
		return search->found && search_is_registered(search);
	worker_wake(search->searching_until);
	return true;
}
