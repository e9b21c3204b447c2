/* SPDX-License-Identifier: GPL-2.0 */
/*
 * Continuous browsing on the event loop: the engine, with its sockets, its
 * resolver and its clock. A process may run several browsers.
 */
#ifndef DNSSD_BROWSER_H
#define DNSSD_BROWSER_H

#include "dnssd/config.h"
#include "dnssd/instance.h"

/* These run from the event loop, and must not free the browser. */
struct dnssd_browser_ops {
	/* It is new or different. It may still lack records. */
	void (*changed)(void *data, struct dnssd_instance *instance);
	/* After changed(), and last. Only its data and its name are still good. */
	void (*gone)(void *data, struct dnssd_instance *instance);
	/* Optional: after each batch of work. */
	void (*idle)(void *data);
};

struct dnssd_browser;

/*
 * @services is like { "_http._tcp", "_printer._sub._http._tcp", NULL }, and must
 * outlive the browser. Logs why, if it returns NULL.
 */
struct dnssd_browser *dnssd_browser_new(const struct dnssd_config *config,
					const char *const *services,
					const struct dnssd_browser_ops *ops,
					void *data);
/* Calls gone() for every instance. */
void dnssd_browser_free(struct dnssd_browser *browser);

/* NULL if there is none. */
struct dnssd_instance *dnssd_browser_find(const struct dnssd_browser *browser,
					  const uint8_t *name, unsigned int ifindex);

/*
 * The instance does not work: take its next SRV record if it has one, ask again,
 * and drop it if nobody answers.
 */
void dnssd_browser_reconfirm(struct dnssd_browser *browser,
			     struct dnssd_instance *instance);

/* Whether the first questions, and those that followed, have had their time. */
bool dnssd_browser_settled(const struct dnssd_browser *browser);
/* How many milliseconds resolv.conf allows a DNS server for one answer. */
uint64_t dnssd_browser_lookup_timeout(const struct dnssd_browser *browser);

/* NULL if there is no such interface. */
const char *dnssd_browser_ifname(const struct dnssd_browser *browser,
				 unsigned int ifindex);
/* How many interfaces and domains are being browsed. */
size_t dnssd_browser_places(const struct dnssd_browser *browser);
const struct dnssd_counters *dnssd_browser_counters(const struct dnssd_browser *browser);

#endif
