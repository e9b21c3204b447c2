/* SPDX-License-Identifier: GPL-2.0 */
/* Browses, checks, filters and chooses. Runs on the event loop. */
#ifndef PROFILE_DISCOVERY_H
#define PROFILE_DISCOVERY_H

#include "dnssd/config.h"
#include "profile/offer.h"

struct profile;

/* All zeroes finds every NVMe discovery controller. Lists are not copied. */
struct discovery_config {
	struct dnssd_config dnssd;
	const struct profile *profile;
	/* Conditions, all to be met, that have passed require_check(). */
	char *const *require;
	size_t n_require;
	bool select_best;
	bool development;	/* NMOS: also take a pri of 100 and over */
};

/* Any may be NULL. They may report a failure or success, but not free. */
struct discovery_ops {
	/* Use it: it is new, or its port, addresses, transport or NQN changed. */
	void (*use)(void *data, const struct offer *offer);
	/*
	 * After use(): it is no longer advertised, or no longer acceptable. With
	 * @replaced it is still there, but is offline, fails a condition, or
	 * select_best has moved on to another.
	 */
	void (*drop)(void *data, const struct offer *offer, bool replaced);
	/* Once for each new reason. */
	void (*rejected)(void *data, const struct offer *offer);
	/* For whoever shows them all: any change, the end, and a batch is over. */
	void (*changed)(void *data, const struct offer *offer);
	void (*gone)(void *data, const struct offer *offer);
	void (*idle)(void *data);
};

struct discovery;

/* Logs why, if it returns NULL. */
struct discovery *discovery_new(const struct discovery_config *config,
				const struct discovery_ops *ops, void *data);
/* Makes no callback. */
void discovery_free(struct discovery *discovery);

/*
 * How an offer in use is doing. A failure has its records confirmed, and with
 * select_best moves on to the next. One that works is kept through any flood.
 * Repeats and unknown names are harmless.
 */
void discovery_failed(struct discovery *discovery, const char *name,
		      unsigned int ifindex);
void discovery_works(struct discovery *discovery, const char *name,
		     unsigned int ifindex);

/* Calls use() again for all that is in use, for a receiver that has restarted. */
void discovery_replay(struct discovery *discovery);

/* Every offer, the usable first and best first. The caller frees the array. */
struct offer **discovery_ranked(const struct discovery *discovery, size_t *count);

/* Whether any offer is still waiting for records. */
bool discovery_is_resolving(const struct discovery *discovery);

struct dnssd_browser *discovery_browser(const struct discovery *discovery);

#endif
