// SPDX-License-Identifier: GPL-2.0
#include <fnmatch.h>
#include <string.h>

#include "base/log.h"
#include "dnssd/browser.h"
#include "dnssd/random.h"
#include "dnssd/resolver.h"
#include "dnssd/socket.h"

/* A limit that is hit again and again is logged no more often. */
#define LIMIT_LOG_MS	(10 * 60 * 1000ULL)

struct dnssd_browser {
	struct dnssd_config config;
	const struct dnssd_browser_ops *ops;
	void *data;
	struct dnssd_engine *engine;
	struct loop_timer timer;
	struct dnssd_links links;
	struct dnssd_resolvconf_watch resolvconf;
	struct dnssd_resolver resolver;
	bool closing;
	struct limit {
		uint64_t count, quiet_until;
	} full, oversize;
};

/* A link's data is one of these for each family, while it is browsed. */
struct port {
	struct dnssd_socket socket;
	struct dnssd_socket one_shot;	/* open while replies are due */
	struct loop_timer one_shot_end;
	struct dnssd_browser *browser;
};

static struct port *port_of(const struct dnssd_link *link, enum dnssd_family family)
{
	return (struct port *)link->data + (family == DNSSD_IPV6);
}

/* Behind the timers that are due, so that a flood of packets starves none. */
static void run_soon(struct dnssd_browser *browser)
{
	loop_timer_after(&browser->timer, 0);
}

static bool is_news(struct limit *limit, uint64_t count)
{
	bool news = count != limit->count && loop_now() >= limit->quiet_until;

	limit->count = count;
	if (news)
		limit->quiet_until = loop_now() + LIMIT_LOG_MS;
	return news;
}

static void log_limits(struct dnssd_browser *browser)
{
	const struct dnssd_counters *counters = dnssd_browser_counters(browser);

	if (is_news(&browser->full, counters->evicted + counters->refused))
		log_warn("the DNS-SD cache is full (%d records or %d MiB): instances that never worked are making room",
			 DNSSD_RECORDS_MAX, DNSSD_MEMORY_MAX >> 20);
	if (is_news(&browser->oversize, counters->oversize))
		log_warn("ignoring mDNS packets of more than %d bytes", DNSSD_PACKET_MAX);
}

static void run(struct loop_timer *timer)
{
	struct dnssd_browser *browser = container_of(timer, struct dnssd_browser, timer);

	loop_timer_at(timer, dnssd_engine_run(browser->engine, loop_now()));
	log_limits(browser);
	if (browser->ops->idle)
		browser->ops->idle(browser->data);
}

static bool is_query(const struct dnssd_packet *packet)
{
	struct dns_cursor header = { .base = packet->bytes, .end = packet->len };

	dns_cursor_u16(&header);
	return !(dns_cursor_u16(&header) & DNS_FLAG_RESPONSE);
}

static void on_packet(struct dnssd_socket *socket, const struct dnssd_packet *packet)
{
	struct dnssd_browser *browser = container_of(socket, struct port, socket)->browser;

	/* Our queries come back, also by way of another port on the same segment. */
	if (is_query(packet) && dnssd_links_have(&browser->links, &packet->source))
		return;
	dnssd_engine_receive(browser->engine, packet, loop_now());
	run_soon(browser);
}

static void on_send(void *data, unsigned int ifindex, enum dnssd_family family,
		    const uint8_t *bytes, size_t len)
{
	struct dnssd_browser *browser = data;
	struct dnssd_link *link = dnssd_links_find(&browser->links, ifindex);
	int err = dnssd_socket_send(&port_of(link, family)->socket, bytes, len);

	if (err)
		log_debug("%s: cannot send a query: %s", link->name, strerror(-err));
}

static void on_one_shot_reply(struct dnssd_socket *socket, const struct dnssd_packet *packet)
{
	struct dnssd_browser *browser = container_of(socket, struct port, one_shot)->browser;
	struct dnssd_packet reply = *packet;

	reply.on_link = dnssd_link_reaches(dnssd_links_find(&browser->links, packet->ifindex),
					   &packet->source);
	dnssd_engine_receive_one_shot(browser->engine, &reply, loop_now());
	run_soon(browser);
}

static void end_one_shot(struct loop_timer *timer)
{
	loop_timer_stop(timer);
	dnssd_socket_close(&container_of(timer, struct port, one_shot_end)->one_shot);
}

/* If this fails, the continuous query is only a moment behind. */
static void on_send_one_shot(void *data, unsigned int ifindex, enum dnssd_family family,
			     const uint8_t *bytes, size_t len)
{
	struct dnssd_browser *browser = data;
	struct port *port = port_of(dnssd_links_find(&browser->links, ifindex), family);

	end_one_shot(&port->one_shot_end);
	port->one_shot = (struct dnssd_socket) { .receive = on_one_shot_reply, .one_shot = true };
	port->one_shot_end.expired = end_one_shot;
	if (dnssd_socket_open(&port->one_shot, ifindex, family))
		return;
	dnssd_socket_send(&port->one_shot, bytes, len);
	loop_timer_after(&port->one_shot_end, DNSSD_ONE_SHOT_MS);
}

static bool is_wanted(const struct dnssd_config *config, const struct dnssd_link *link)
{
	if (link->gone || config->mode == DNSSD_MODE_DNS || config->dnssec)
		return false;
	for (size_t i = 0; i < config->n_interfaces; i++)
		if (!fnmatch(config->interfaces[i], link->name, 0))
			return true;
	return !config->n_interfaces;
}

/* Returns the families that are ready. */
static unsigned int open_ports(struct dnssd_browser *browser, struct dnssd_link *link,
			       unsigned int families)
{
	dnssd_for_each_family(family) {
		struct port *port = port_of(link, family);
		int err = 0;

		port->browser = browser;
		port->socket.receive = on_packet;
		if (!(families & family)) {
			dnssd_socket_close(&port->socket);
			end_one_shot(&port->one_shot_end);
		} else if (!port->socket.open) {
			err = dnssd_socket_open(&port->socket, link->ifindex, family);
		}
		if (err) {
			log_limited(LOG_WARNING, "%s: cannot listen for mDNS over IPv%d: %s",
				    link->name, family == DNSSD_IPV4 ? 4 : 6, strerror(-err));
			families &= ~family;
		}
	}
	return families;
}

static void on_link(struct dnssd_links *links, struct dnssd_link *link)
{
	struct dnssd_browser *browser = container_of(links, struct dnssd_browser, links);
	unsigned int families = browser->config.family ?: DNSSD_ANY_FAMILY;

	if (is_wanted(&browser->config, link)) {
		struct dnssd_engine_link state = {
			.ifindex = link->ifindex,
			.mtu = link->mtu,
			.arrivals = link->arrivals,
		};

		link->data = link->data ?: xcalloc(2, sizeof(struct port));
		state.families = open_ports(browser, link,
					    families & dnssd_link_families(link));
		dnssd_engine_set_link(browser->engine, &state, loop_now());
	} else if (link->data) {
		dnssd_engine_remove_link(browser->engine, link->ifindex, loop_now());
		open_ports(browser, link, 0);
		free(link->data);
		link->data = NULL;
	}
	dnssd_engine_retry(browser->engine, loop_now());
	run_soon(browser);
}

static void on_resolvconf(struct dnssd_resolvconf_watch *watch)
{
	struct dnssd_browser *browser = container_of(watch, struct dnssd_browser, resolvconf);
	char *const *domains = browser->config.domains;
	size_t count = browser->config.n_domains;
	char *search[DNSSD_SEARCH_MAX];

	if (!count) {
		for (; count < watch->conf.n_search; count++)
			search[count] = watch->conf.search[count];
		domains = search;
	}
	browser->resolver.favourite = 0;
	dnssd_engine_set_domains(browser->engine, domains, count, loop_now());
	run_soon(browser);
}

static void on_ask(void *data, struct dnssd_lookup *lookup)
{
	dnssd_resolver_ask(&((struct dnssd_browser *)data)->resolver, lookup);
}

static void on_answer(struct dnssd_resolver *resolver)
{
	run_soon(container_of(resolver, struct dnssd_browser, resolver));
}

static void on_problem(void *data, const uint8_t *name, const char *cause)
{
	char text[DNS_NAME_TEXT_SIZE];

	if (!((struct dnssd_browser *)data)->closing)
		log_limited(LOG_WARNING, "cannot browse %s: %s",
			    dns_name_format(text, name), cause);
}

static void on_changed(void *data, struct dnssd_instance *instance)
{
	struct dnssd_browser *browser = data;

	browser->ops->changed(browser->data, instance);
}

static void on_gone(void *data, struct dnssd_instance *instance)
{
	struct dnssd_browser *browser = data;

	browser->ops->gone(browser->data, instance);
}

static const struct dnssd_engine_ops engine_ops = {
	.send = on_send,
	.ask = on_ask,
	.problem = on_problem,
	.changed = on_changed,
	.gone = on_gone,
	.send_one_shot = on_send_one_shot,
};

struct dnssd_browser *dnssd_browser_new(const struct dnssd_config *config,
					const char *const *services,
					const struct dnssd_browser_ops *ops,
					void *data)
{
	struct dnssd_browser *browser = xcalloc(1, sizeof(*browser));
	int err;

	browser->engine = dnssd_engine_new(config, services, &engine_ops, browser,
					   dnssd_random_seed());
	if (!browser->engine) {
		log_error("%s is not the name of a service", services[0]);
		free(browser);
		return NULL;
	}
	browser->config = *config;
	browser->ops = ops;
	browser->data = data;
	browser->timer.expired = run;
	browser->links.changed = on_link;
	browser->resolvconf.path = "/etc/resolv.conf";
	browser->resolvconf.changed = on_resolvconf;
	browser->resolver.conf = &browser->resolvconf.conf;
	browser->resolver.links = &browser->links;
	browser->resolver.dnssec = config->dnssec;
	browser->resolver.done = on_answer;
	list_init(&browser->resolver.exchanges);

	err = dnssd_links_open(&browser->links);
	if (err) {
		log_error("cannot list the interfaces: %s", strerror(-err));
		dnssd_browser_free(browser);
		return NULL;
	}
	if (config->mode != DNSSD_MODE_MDNS || config->dnssec)
		dnssd_resolvconf_open(&browser->resolvconf);
	run_soon(browser);
	return browser;
}

void dnssd_browser_free(struct dnssd_browser *browser)
{
	browser->closing = true;
	dnssd_resolver_cancel(&browser->resolver);
	dnssd_resolvconf_close(&browser->resolvconf);
	dnssd_links_close(&browser->links);
	dnssd_engine_free(browser->engine);
	loop_timer_stop(&browser->timer);
	free(browser);
}

struct dnssd_instance *dnssd_browser_find(const struct dnssd_browser *browser,
					  const uint8_t *name, unsigned int ifindex)
{
	return dnssd_engine_find(browser->engine, name, ifindex);
}

void dnssd_browser_reconfirm(struct dnssd_browser *browser,
			     struct dnssd_instance *instance)
{
	dnssd_engine_reconfirm(browser->engine, instance, loop_now());
	run_soon(browser);
}

bool dnssd_browser_settled(const struct dnssd_browser *browser)
{
	return dnssd_engine_settled(browser->engine);
}

uint64_t dnssd_browser_lookup_timeout(const struct dnssd_browser *browser)
{
	return dnssd_resolver_timeout(&browser->resolver);
}

const char *dnssd_browser_ifname(const struct dnssd_browser *browser,
				 unsigned int ifindex)
{
	struct dnssd_link *link = dnssd_links_find(&browser->links, ifindex);

	return link ? link->name : NULL;
}

size_t dnssd_browser_places(const struct dnssd_browser *browser)
{
	return dnssd_engine_places(browser->engine);
}

const struct dnssd_counters *dnssd_browser_counters(const struct dnssd_browser *browser)
{
	return dnssd_engine_counters(browser->engine);
}
