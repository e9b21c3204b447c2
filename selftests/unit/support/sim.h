/* SPDX-License-Identifier: GPL-2.0 */
/* The engine and the NVMe profile on a simulated clock and network. */
#ifndef SUPPORT_SIM_H
#define SUPPORT_SIM_H

#include "dnssd/engine.h"
#include "message.h"

#define SECONDS(n)	((n) * 1000ULL)
#define SIM_LINK	2

struct sim_packet {
	uint64_t when;
	unsigned int ifindex;
	enum dnssd_family family;
	uint8_t bytes[1500];
	size_t len;
};

extern struct sim {
	struct dnssd_engine *engine;
	uint64_t now;
	/* What the next message seems to be. A test may change it. */
	struct dnssd_packet from;
	struct sim_packet *sent;
	size_t n_sent;
	struct dnssd_lookup **lookups;
	size_t n_lookups;
	/* Counts of what the engine has reported, and of how often it ran. */
	size_t listed, changes, gone, problems, runs;
	/* One-shot queries are not among those sent. This is the id of the last. */
	size_t one_shots;
	uint16_t one_shot_id;
} sim;

/* Browses _nvme-disc._tcp and its _cdc subtype, with SIM_LINK up for IPv4. */
void sim_start(struct dnssd_config config, uint64_t seed);
int sim_setup(void **state);
int sim_teardown(void **state);
#define sim_test(test)	cmocka_unit_test_setup_teardown(test, sim_setup, sim_teardown)

void sim_link(unsigned int ifindex, unsigned int families);
void sim_advance(uint64_t ms);
void sim_deliver(const uint8_t *bytes, size_t len);
void sim_message(uint16_t flags, struct rrs rrs);
#define sim_respond(...)	sim_message(DNS_FLAG_RESPONSE, RRS(__VA_ARGS__))
#define sim_peer_asks(...)	sim_message(0, RRS(__VA_ARGS__))

/* All the records of an instance on a host of the same name. */
void sim_announce(const char *label, const char *address, uint32_t ttl);

/* As last reported: "tcp 8009 ADDRESS...", a reason, "resolving" or "absent". */
const char *sim_state(const char *name);
struct dnssd_instance *sim_instance(const char *name);

/* When this was asked over IPv4 since sim.n_sent was reset, relative to @since. */
size_t sim_asked(const char *name, uint16_t type, uint64_t since, uint64_t *times,
		 size_t max);
size_t sim_count_asked(const char *name, uint16_t type);
size_t sim_count_known_answers(void);

/* The lookup that is out for this, which the caller must end; or NULL. */
struct dnssd_lookup *sim_take_lookup(const char *name, uint16_t type);
void sim_answer(const char *name, uint16_t type, uint16_t flags, struct rrs rrs);

#endif
