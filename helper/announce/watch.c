// SPDX-License-Identifier: GPL-2.0
#include <stdio.h>
#include <string.h>
#include <sys/socket.h>

#include "announce/watch.h"
#include "announce/worker.h"
#include "base/log.h"
#include "dnssd/browser.h"
#include "profile/profile.h"

/* Time for two queries, in case one is lost or finds the CDC rate-limited. */
#define SEARCH_MS	1500

struct watch {
	enum finding_kind kind;
	bool udp;
	bool stopping;
	unsigned int found;
	uint64_t searching_until;
	struct dnssd_browser *browser;

	/* The browser keeps pointers to these. */
	char place[PLAN_DOMAIN_SIZE], *places[1];
	char type[2 * SERVICE_TYPE_SIZE];
	const char *types[2];
};

static void watch_tell(const struct finding *finding)
{
	if (send(WORKER_CHANNEL, finding, sizeof(*finding), MSG_NOSIGNAL) < 0)
		log_limited(LOG_WARNING, "cannot report a finding: %m");
}

/* A link-local address says nothing: the neighbour may have the same one. */
static bool watch_is_self(const struct dnssd_view *view)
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

static bool watch_read(const struct watch *watch, const struct dnssd_view *view,
		       const struct finding *known, struct finding *finding)
{
	const struct discovery_config config = { .profile = &profile_nvme };
	struct offer offer = {};
	bool usable;

	profile_read(&config, view, &offer);
	usable = offer.state == OFFER_USABLE &&
		 !(watch->kind == FINDING_SECOND_CDC && watch_is_self(view));
	if (usable) {
		memset(finding, 0, sizeof(*finding));
		finding->kind = watch->kind;
		finding->transport = offer.transport;
		finding->addr = offer.addrs[0];
		finding->port = offer.port;
		if (view->ifindex)
			str_copy(finding->ifname, watch->place, IF_NAMESIZE);
		memcpy(finding->label, view->name, 1 + view->name[0]);
		str_copy(finding->nqn, offer.nqn, sizeof(finding->nqn));
	}
	/* One more address is no news, while the one that was reported holds. */
	for (size_t i = 0; usable && known && i < offer.n_addrs; i++)
		if (!memcmp(&offer.addrs[i], &known->addr, sizeof(known->addr)))
			finding->addr = known->addr;
	profile_release(&offer);
	return usable;
}

static void watch_gone(void *data, struct dnssd_instance *instance)
{
	struct finding *known = *dnssd_instance_data(instance);
	struct watch *watch = data;

	if (!known)
		return;
	known->gone = true;
	if (!watch->stopping)
		watch_tell(known);
	free(known);
	*dnssd_instance_data(instance) = NULL;
	if (!--watch->found)
		worker_wake(0);
}

static void watch_changed(void *data, struct dnssd_instance *instance)
{
	struct finding finding, *known = *dnssd_instance_data(instance);
	struct watch *watch = data;
	struct dnssd_view view;

	dnssd_instance_view(instance, &view);
	if (!watch_read(watch, &view, known, &finding)) {
		watch_gone(watch, instance);
		return;
	}
	if (known && known->port == finding.port && known->transport == finding.transport &&
	    !memcmp(&known->addr, &finding.addr, sizeof(finding.addr)) &&
	    !strcmp(known->nqn, finding.nqn))
		return;

	if (!known) {
		known = xcalloc(1, sizeof(*known));
		*dnssd_instance_data(instance) = known;
		if (!watch->found++)
			worker_wake(0);
	}
	memcpy(known, &finding, sizeof(finding));
	watch_tell(known);
}

static struct watch *watch_new(enum finding_kind kind, bool udp, const char *place,
			       bool is_domain)
{
	static const struct dnssd_browser_ops ops = {
		.changed = watch_changed,
		.gone = watch_gone,
	};
	struct watch *watch = xcalloc(1, sizeof(*watch));
	struct dnssd_config config = {
		.mode = is_domain ? DNSSD_MODE_DNS : DNSSD_MODE_MDNS,
		.domains = watch->places,
		.n_domains = is_domain,
		.interfaces = watch->places,
		.n_interfaces = !is_domain,
	};

	watch->kind = kind;
	watch->udp = udp;
	watch->searching_until = loop_now() + SEARCH_MS;
	str_copy(watch->place, place, sizeof(watch->place));
	watch->places[0] = watch->place;
	snprintf(watch->type, sizeof(watch->type), "%s._sub._nvme-disc.%s",
		 finding_rules[kind].subtype, udp ? "_udp" : "_tcp");
	watch->types[0] = watch->type;
	watch->browser = dnssd_browser_new(&config, watch->types, &ops, watch);
	return watch;
}

static void watch_free(struct watch **slot)
{
	struct watch *watch = *slot;

	if (!watch)
		return;
	/* That we stop looking does not mean that they are gone. */
	watch->stopping = true;
	if (watch->browser)
		dnssd_browser_free(watch->browser);
	free(watch);
	*slot = NULL;
}

static bool watch_serves(enum finding_kind kind, const struct service *service)
{
	return service->origin == SERVICE_LOCAL &&
	       service->role == finding_rules[kind].role;
}

void watch_update(struct watches *watches, const struct service_list *services,
		  const char *place, bool is_domain)
{
	for (enum finding_kind kind = 0; kind < FINDING_KINDS; kind++) {
		bool needed[2] = {};

		for (size_t i = 0; *place && i < services->count; i++)
			if (watch_serves(kind, &services->items[i]))
				needed[service_is_udp(&services->items[i])] = true;

		for (int udp = 0; udp < 2; udp++) {
			struct watch **slot = &watches->slots[kind][udp];

			if (*slot && (!needed[udp] || strcmp((*slot)->place, place) != 0))
				watch_free(slot);
			if (!*slot && needed[udp])
				*slot = watch_new(kind, udp, place, is_domain);
		}
	}
}

void watch_stop(struct watches *watches)
{
	watch_update(watches, &(struct service_list){}, "", false);
}

bool watch_hides(const struct watches *watches, const struct service *service)
{
	enum finding_kind kind = service->role == SERVICE_PUSH ?
				 FINDING_CDC_FOR_PUSH : FINDING_CDC_FOR_PULL;
	const struct watch *watch = watches->slots[kind][service_is_udp(service)];

	if (!watch || !watch_serves(kind, service) || service->always_answer)
		return false;
	if (loop_now() >= watch->searching_until)
		return watch->found;
	worker_wake(watch->searching_until);
	return true;
}
