// SPDX-License-Identifier: GPL-2.0
#include <assert.h>
#include <string.h>

#include "base/value.h"
#include "dns/reader.h"
#include "inspect.h"
#include "profile/profile.h"

size_t inspect_listed;

static void on_send(void *data, unsigned int ifindex, enum dnssd_family family,
		    const uint8_t *bytes, size_t len)
{
	struct dns_reader reader;
	struct dns_record record;
	enum dns_read result;

	assert(len > DNS_HEADER_SIZE && len <= 1452);
	dns_reader_init(&reader, bytes, len);
	do {
		result = dns_reader_step(&reader, &record);
	} while (result == DNS_READ_OK);
	assert(result == DNS_READ_END);
}

static void inspect_offer(const struct profile *profile, const struct dnssd_view *view)
{
	static char *const require[] = { "p!=x", "vers>=1.2", "caps~a*", "mem<8" };
	const struct discovery_config config = {
		.profile = profile,
		.require = require + view->srv.weight % ARRAY_SIZE(require),
		.n_require = 1,
	};
	struct offer offer = {};

	profile_read(&config, view, &offer);
	for (const char *at = offer.reason; at && *at; at++)
		assert(*at >= ' ' && *at <= '~');
	if (offer.state == OFFER_USABLE) {
		assert(offer.port && offer.n_addrs && offer.n_addrs <= OFFER_ADDRS_MAX);
		assert(profile != &profile_nvme || !nqn_check(offer.nqn));
	}
	for (size_t i = 0; i < offer.n_addrs; i++)
		assert(!dnssd_addr_fault(&offer.addrs[i]));
	profile_release(&offer);
}

static void on_changed(void *data, struct dnssd_instance *instance)
{
	struct dnssd_view view;

	dnssd_instance_view(instance, &view);
	assert(view.services);
	inspect_offer(&profile_nvme, &view);
	inspect_offer(&profile_nmos_register, &view);
	inspect_offer(&profile_cats, &view);
	inspect_listed += !*dnssd_instance_data(instance);
	*dnssd_instance_data(instance) = instance;
}

static void on_gone(void *data, struct dnssd_instance *instance)
{
	assert(*dnssd_instance_data(instance) == instance);
	inspect_listed--;
}

static void on_problem(void *data, const uint8_t *name, const char *cause)
{
	assert(*name && *cause);
}

const struct dnssd_engine_ops inspect_ops = {
	.send = on_send,
	.problem = on_problem,
	.changed = on_changed,
	.gone = on_gone,
};

void inspect_advance(struct dnssd_engine *engine, uint64_t *now, uint64_t ms)
{
	uint64_t end = *now + ms, next;
	unsigned int spins = 0;

	while ((next = dnssd_engine_run(engine, *now)) <= end) {
		spins = next > *now ? 0 : spins + 1;
		assert(spins < 3);
		if (next > *now)
			*now = next;
	}
	*now = end;
}
