// SPDX-License-Identifier: GPL-2.0
#include <string.h>

#include "base/loop.h"
#include "dnssd/browser.h"
#include "dnssd/random.h"
#include "profile/profile.h"
#include "profile/rank.h"
#include "profile/select.h"

struct discovery {
	struct discovery_config config;
	const struct discovery_ops *ops;
	void *data;
	struct dnssd_browser *browser;
	struct list offers;
	uint64_t random;
	struct selection selection;
	struct loop_timer selector;
};

#define notify(discovery, op, ...)					\
	do {								\
		if ((discovery)->ops->op)				\
			(discovery)->ops->op((discovery)->data, ##__VA_ARGS__); \
	} while (0)

static void use(struct discovery *discovery, struct offer *offer)
{
	offer->chosen = true;
	notify(discovery, use, offer);
}

static void drop(struct discovery *discovery, struct offer *offer, bool replaced)
{
	if (!offer->chosen)
		return;
	offer->chosen = false;
	offer->working = false;
	notify(discovery, drop, offer, replaced);
}

static void select_soon(struct discovery *discovery)
{
	if (discovery->config.select_best)
		loop_timer_after(&discovery->selector, 0);
}

static void on_selector(struct loop_timer *timer)
{
	struct discovery *discovery = container_of(timer, struct discovery, selector);
	struct selection *selection = &discovery->selection;
	struct offer *offer;

	loop_timer_at(timer, select_update(selection, &discovery->offers, loop_now()));
	if (selection->current && !selection->current->chosen)
		use(discovery, selection->current);
	list_for_each(offer, &discovery->offers, entry)
		if (offer != selection->current && offer != selection->previous)
			drop(discovery, offer, true);
}

static bool same_endpoint(const struct offer *a, const struct offer *b)
{
	return a->port == b->port && a->transport == b->transport &&
	       !strcmp(a->nqn ?: "", b->nqn ?: "") && a->n_addrs == b->n_addrs &&
	       !memcmp(a->addrs, b->addrs, a->n_addrs * sizeof(*a->addrs));
}

static struct offer *get_offer(struct discovery *discovery,
			       struct dnssd_instance *instance, const uint8_t *name)
{
	struct offer *offer = *dnssd_instance_data(instance);
	char text[DNS_NAME_TEXT_SIZE];

	if (offer)
		return offer;
	offer = xcalloc(1, sizeof(*offer));
	offer->name = xstrdup(dns_name_format(text, name));
	offer->instance = instance;
	offer->luck = dnssd_random_luck(&discovery->random);
	list_append(&discovery->offers, &offer->entry);
	*dnssd_instance_data(instance) = offer;
	return offer;
}

static void adopt(struct offer *offer, const struct offer *reading)
{
	profile_release(offer);
	offer->ifindex = reading->ifindex;
	offer->state = reading->state;
	offer->reason = reading->reason;
	offer->declined = reading->declined;
	offer->port = reading->port;
	offer->addrs = reading->addrs;
	offer->n_addrs = reading->n_addrs;
	offer->rank = reading->rank;
	offer->transport = reading->transport;
	offer->nqn = reading->nqn;
}

static void reject(struct discovery *discovery, struct offer *offer)
{
	uint64_t hash = dns_name_hash_bytes((const uint8_t *)offer->reason,
					    strlen(offer->reason), 0);

	drop(discovery, offer, offer->declined);
	if (hash != offer->reported)
		notify(discovery, rejected, offer);
	offer->reported = hash;
}

static void on_changed(void *data, struct dnssd_instance *instance)
{
	struct discovery *discovery = data;
	struct offer reading = {}, *offer;
	struct dnssd_view view;
	bool moved;

	dnssd_instance_view(instance, &view);
	profile_read(&discovery->config, &view, &reading);
	offer = get_offer(discovery, instance, view.name);

	/* Between one SRV target and the next, what was known is the best we have. */
	if (reading.state == OFFER_RESOLVING && offer->state == OFFER_USABLE) {
		profile_release(&reading);
		return;
	}
	moved = reading.state == OFFER_USABLE && !same_endpoint(offer, &reading);
	adopt(offer, &reading);
	notify(discovery, changed, offer);

	if (offer->state == OFFER_USABLE) {
		offer->reported = 0;
		if (moved)
			offer->invalid_until = 0;
		if (offer->chosen ? moved : !discovery->config.select_best)
			use(discovery, offer);
	} else if (offer->state == OFFER_REJECTED) {
		reject(discovery, offer);
	}
	select_soon(discovery);
}

static void on_gone(void *data, struct dnssd_instance *instance)
{
	struct offer *offer = *dnssd_instance_data(instance);
	struct discovery *discovery = data;

	drop(discovery, offer, false);
	notify(discovery, gone, offer);
	select_forget(&discovery->selection, offer);
	select_soon(discovery);
	list_del(&offer->entry);
	profile_release(offer);
	free(offer->name);
	free(offer);
}

static void on_idle(void *data)
{
	struct discovery *discovery = data;

	notify(discovery, idle);
}

static const struct dnssd_browser_ops browser_ops = {
	.changed = on_changed,
	.gone = on_gone,
	.idle = on_idle,
};

struct discovery *discovery_new(const struct discovery_config *config,
				const struct discovery_ops *ops, void *data)
{
	struct discovery *discovery = xcalloc(1, sizeof(*discovery));

	discovery->config = *config;
	discovery->config.profile = config->profile ?: &profile_nvme;
	discovery->ops = ops;
	discovery->data = data;
	discovery->random = dnssd_random_seed();
	discovery->selector.expired = on_selector;
	list_init(&discovery->offers);

	discovery->browser = dnssd_browser_new(&config->dnssd,
					       discovery->config.profile->services,
					       &browser_ops, discovery);
	if (!discovery->browser) {
		free(discovery);
		return NULL;
	}
	return discovery;
}

void discovery_free(struct discovery *discovery)
{
	static const struct discovery_ops silence;

	discovery->ops = &silence;
	dnssd_browser_free(discovery->browser);
	loop_timer_stop(&discovery->selector);
	free(discovery);
}

static struct offer *find_chosen(const struct discovery *discovery, const char *text,
				 unsigned int ifindex)
{
	struct dnssd_instance *instance = NULL;
	uint8_t name[DNS_NAME_SIZE];
	struct offer *offer;

	if (!dns_name_parse(name, text))
		instance = dnssd_browser_find(discovery->browser, name, ifindex);
	offer = instance ? *dnssd_instance_data(instance) : NULL;
	return offer && offer->chosen ? offer : NULL;
}

void discovery_failed(struct discovery *discovery, const char *name,
		      unsigned int ifindex)
{
	struct offer *offer = find_chosen(discovery, name, ifindex);

	if (!offer)
		return;
	dnssd_browser_reconfirm(discovery->browser, offer->instance);
	select_failed(offer, loop_now());
	select_soon(discovery);
}

void discovery_works(struct discovery *discovery, const char *name,
		     unsigned int ifindex)
{
	struct offer *offer = find_chosen(discovery, name, ifindex);

	if (!offer)
		return;
	dnssd_instance_pin(offer->instance, true);
	select_works(offer);
	select_soon(discovery);
}

void discovery_replay(struct discovery *discovery)
{
	struct offer *offer;

	list_for_each(offer, &discovery->offers, entry)
		if (offer->chosen)
			use(discovery, offer);
}

static int compare_offers(const void *left, const void *right)
{
	const struct offer *a = *(struct offer *const *)left;
	const struct offer *b = *(struct offer *const *)right;

	if ((a->state == OFFER_USABLE) != (b->state == OFFER_USABLE))
		return a->state == OFFER_USABLE ? -1 : 1;
	if (a->state == OFFER_USABLE)
		return rank_compare(a, b);
	return strcmp(a->name, b->name) ?: (int)a->ifindex - (int)b->ifindex;
}

struct offer **discovery_ranked(const struct discovery *discovery, size_t *count)
{
	struct offer **offers, *offer;
	size_t n = 0;

	list_for_each(offer, &discovery->offers, entry)
		n++;
	offers = xcalloc(n + 1, sizeof(void *));
	*count = 0;
	list_for_each(offer, &discovery->offers, entry)
		offers[(*count)++] = offer;
	qsort(offers, n, sizeof(void *), compare_offers);
	return offers;
}

bool discovery_is_resolving(const struct discovery *discovery)
{
	struct offer *offer;

	list_for_each(offer, &discovery->offers, entry)
		if (offer->state == OFFER_RESOLVING)
			return true;
	return false;
}

struct dnssd_browser *discovery_browser(const struct discovery *discovery)
{
	return discovery->browser;
}
