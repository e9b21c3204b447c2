// SPDX-License-Identifier: GPL-2.0
#include <stdio.h>
#include <string.h>

#include "dns/reader.h"
#include "profile/profile.h"
#include "sim.h"

struct sim sim;

static void on_send(void *data, unsigned int ifindex, enum dnssd_family family,
		    const uint8_t *bytes, size_t len)
{
	struct sim_packet *packet = array_append(sim.sent, sim.n_sent);

	assert_in_range(len, DNS_HEADER_SIZE + 1, sizeof(packet->bytes));
	packet->when = sim.now;
	packet->ifindex = ifindex;
	packet->family = family;
	packet->len = len;
	memcpy(packet->bytes, bytes, len);
}

static void on_one_shot(void *data, unsigned int ifindex, enum dnssd_family family,
			const uint8_t *bytes, size_t len)
{
	sim.one_shots++;
	sim.one_shot_id = bytes[0] << 8 | bytes[1];
}

static void on_ask(void *data, struct dnssd_lookup *lookup)
{
	sim.lookups = xgrow(sim.lookups, sim.n_lookups, sizeof(void *));
	sim.lookups[sim.n_lookups++] = lookup;
}

static void on_problem(void *data, const uint8_t *name, const char *cause)
{
	sim.problems++;
}

static char *describe(const struct offer *offer)
{
	char text[1024], addr[INET6_ADDRSTRLEN];
	size_t len;

	if (offer->state != OFFER_USABLE)
		return xstrdup(offer->state == OFFER_RESOLVING ? "resolving" : offer->reason);
	len = snprintf(text, sizeof(text), "%s %u", offer_transport_name(offer->transport),
		       offer->port);
	for (size_t i = 0; i < offer->n_addrs; i++)
		len += snprintf(text + len, sizeof(text) - len, " %s",
				dnssd_addr_format(addr, &offer->addrs[i]));
	return xstrdup(text);
}

static void on_changed(void *data, struct dnssd_instance *instance)
{
	const struct discovery_config config = { .profile = &profile_nvme };
	void **state = dnssd_instance_data(instance);
	struct offer offer = {};
	struct dnssd_view view;
	char *text;

	dnssd_instance_view(instance, &view);
	profile_read(&config, &view, &offer);
	text = describe(&offer);
	profile_release(&offer);

	sim.listed += !*state;
	sim.changes += !*state || strcmp(*state, text) != 0;
	free(*state);
	*state = text;
}

static void on_gone(void *data, struct dnssd_instance *instance)
{
	assert_non_null(*dnssd_instance_data(instance));
	free(*dnssd_instance_data(instance));
	sim.listed--;
	sim.gone++;
}

void sim_start(struct dnssd_config config, uint64_t seed)
{
	static const char *const services[] = {
		"_nvme-disc._tcp", "_cdc._sub._nvme-disc._tcp", NULL
	};
	static const struct dnssd_engine_ops ops = {
		on_send, on_ask, on_problem, on_changed, on_gone, on_one_shot
	};

	sim_teardown(NULL);
	sim.now = SECONDS(1000);
	sim.from = (struct dnssd_packet) {
		.ifindex = SIM_LINK,
		.source = { 4, { 192, 0, 2, 99 } },
		.port = DNSSD_PORT,
		.multicast = true,
	};
	sim.engine = dnssd_engine_new(&config, services, &ops, NULL, seed);
	dnssd_engine_set_domains(sim.engine, config.domains, config.n_domains, sim.now);
	sim_link(SIM_LINK, DNSSD_IPV4);
}

int sim_setup(void **state)
{
	sim_start((struct dnssd_config) {}, 1);
	return 0;
}

int sim_teardown(void **state)
{
	while (sim.n_lookups)
		dnssd_engine_no_answer(sim.lookups[--sim.n_lookups], "the end", sim.now);
	if (sim.engine)
		dnssd_engine_free(sim.engine);
	assert_int_equal(sim.listed, 0);
	free(sim.lookups);
	free(sim.sent);
	sim = (struct sim) {};
	return 0;
}

void sim_link(unsigned int ifindex, unsigned int families)
{
	const struct dnssd_engine_link link = { ifindex, families, 1500, 0 };

	dnssd_engine_set_link(sim.engine, &link, sim.now);
	sim_advance(0);
}

void sim_advance(uint64_t ms)
{
	uint64_t end = sim.now + ms, next;

	while ((next = dnssd_engine_run(sim.engine, sim.now)) <= end) {
		if (next > sim.now)
			sim.now = next;
		sim.runs++;
	}
	sim.now = end;
}

void sim_deliver(const uint8_t *bytes, size_t len)
{
	sim.from.bytes = bytes;
	sim.from.len = len;
	dnssd_engine_receive(sim.engine, &sim.from, sim.now);
	sim_advance(0);
}

void sim_message(uint16_t flags, struct rrs rrs)
{
	uint8_t bytes[DNSSD_PACKET_MAX];

	sim_deliver(bytes, message_build(bytes, sizeof(bytes), flags, rrs));
}

void sim_announce(const char *label, const char *address, uint32_t ttl)
{
	char name[128], srv[128];
	const char *host = srv + strlen("0 0 8009 ");

	snprintf(name, sizeof(name), "%s." SERVICE, label);
	snprintf(srv, sizeof(srv), "0 0 8009 %s.local", label);
	sim_respond(RR(PTR, SERVICE, .data = name, .ttl = ttl),
		    RR(SRV, name, .data = srv, .ttl = ttl, .top_bit = true),
		    RR(TXT, name, .data = "p=tcp", .ttl = ttl, .top_bit = true),
		    A(host, address, .ttl = ttl));
}

struct dnssd_instance *sim_instance(const char *name)
{
	return dnssd_engine_find(sim.engine, message_name(name),
				 strcasestr(name, ".local") ? sim.from.ifindex : 0);
}

const char *sim_state(const char *name)
{
	struct dnssd_instance *instance = sim_instance(name);

	return (instance ? *dnssd_instance_data(instance) : NULL) ?: "absent";
}

size_t sim_asked(const char *name, uint16_t type, uint64_t since, uint64_t *times,
		 size_t max)
{
	struct dns_reader reader;
	struct dns_record record;
	size_t count = 0;

	for (size_t i = 0; i < sim.n_sent; i++) {
		dns_reader_init(&reader, sim.sent[i].bytes, sim.sent[i].len);
		while (sim.sent[i].family == DNSSD_IPV4 && dns_reader_next(&reader, &record)) {
			if (record.section != DNS_QUESTION || record.type != type ||
			    !dns_name_equal(record.name, message_name(name)))
				continue;
			if (count < max)
				times[count] = sim.sent[i].when - since;
			count++;
		}
	}
	return count;
}

size_t sim_count_asked(const char *name, uint16_t type)
{
	return sim_asked(name, type, 0, NULL, 0);
}

size_t sim_count_known_answers(void)
{
	struct dns_reader reader;
	struct dns_record record;
	size_t count = 0;

	for (size_t i = 0; i < sim.n_sent; i++) {
		dns_reader_init(&reader, sim.sent[i].bytes, sim.sent[i].len);
		while (dns_reader_next(&reader, &record)) {
			assert_false(record.flush);
			count += record.section == DNS_ANSWER;
		}
	}
	return count;
}

struct dnssd_lookup *sim_take_lookup(const char *name, uint16_t type)
{
	for (size_t i = 0; i < sim.n_lookups; i++) {
		struct dnssd_lookup *lookup = sim.lookups[i];

		if (lookup->type == type && dns_name_equal(lookup->name, message_name(name))) {
			sim.lookups[i] = sim.lookups[--sim.n_lookups];
			return lookup;
		}
	}
	return NULL;
}

void sim_answer(const char *name, uint16_t type, uint16_t flags, struct rrs rrs)
{
	struct dnssd_lookup *lookup = sim_take_lookup(name, type);
	uint8_t bytes[DNSSD_PACKET_MAX];

	assert_non_null(lookup);
	dnssd_engine_answer(lookup, bytes,
			    message_build(bytes, sizeof(bytes), DNS_FLAG_RESPONSE | flags, rrs),
			    sim.now);
	sim_advance(0);
}
