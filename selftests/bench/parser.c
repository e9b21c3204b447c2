// SPDX-License-Identifier: GPL-2.0
/* The parser and the cache on one core, with no socket in the way. */
#include <err.h>
#include <malloc.h>
#include <stdio.h>
#include <time.h>

#include "dnssd/engine.h"
#include "traffic.h"

#define ROUNDS	20000

static unsigned long allocations, foreign, changes;
static uint64_t now = 1000;

/* The linker sends the archive's calls here. */
#define COUNTED(name, parameters, arguments)	\
	void *__real_##name parameters;		\
	void *__wrap_##name parameters		\
	{					\
		allocations++;			\
		return __real_##name arguments;	\
	}

COUNTED(malloc, (size_t size), (size))
COUNTED(calloc, (size_t count, size_t size), (count, size))
COUNTED(realloc, (void *old, size_t size), (old, size))
COUNTED(reallocarray, (void *old, size_t count, size_t size), (old, count, size))
COUNTED(strdup, (const char *text), (text))

static void on_send(void *data, unsigned int ifindex, enum dnssd_family family,
		    const uint8_t *bytes, size_t len)
{
}

static void on_change(void *data, struct dnssd_instance *instance)
{
	changes++;
}

static double parser_cpu_seconds(void)
{
	return (double)clock() / CLOCKS_PER_SEC;
}

static struct dnssd_engine *parser_start(void)
{
	static const char *const services[] = {
		"_nvme-disc._tcp", "_nvme-disc._udp", NULL
	};
	static const struct dnssd_config config = { .mode = DNSSD_MODE_MDNS };
	static const struct dnssd_engine_ops ops = {
		.send = on_send, .changed = on_change, .gone = on_change
	};
	struct dnssd_engine_link link = {
		.ifindex = 1, .families = DNSSD_IPV4, .mtu = 1500
	};
	struct dnssd_engine *engine = dnssd_engine_new(&config, services, &ops, NULL, 1);

	dnssd_engine_set_link(engine, &link, now);
	dnssd_engine_run(engine, now);
	changes = 0;
	return engine;
}

/* As the daemon does when packets come one by one, a millisecond apart. */
static void parser_feed(struct dnssd_engine *engine, const struct traffic_packet *in)
{
	struct dnssd_packet packet = {
		.bytes = in->bytes, .len = in->len, .ifindex = 1, .multicast = true,
		.source = { 4, { 198, 18, 0, 2 } }, .port = DNSSD_PORT,
	};
	unsigned long before = allocations;

	dnssd_engine_receive(engine, &packet, ++now);
	if (!in->ours)
		foreign += allocations - before;
	dnssd_engine_run(engine, now);
}

static void parser_measure_mix(void)
{
	static struct traffic_packet mix[TRAFFIC_MIX];
	struct dnssd_engine *engine = parser_start();
	double start;

	traffic_mix(mix);
	start = parser_cpu_seconds();
	for (int i = 0; i < ROUNDS * TRAFFIC_MIX; i++)
		parser_feed(engine, &mix[i % TRAFFIC_MIX]);
	printf("@ parser-rate ours %f\n",
	       ROUNDS * TRAFFIC_MIX / (parser_cpu_seconds() - start) / 1e6);
	printf("@ foreign-allocations ours %lu\n", foreign);
	if (changes != TRAFFIC_MIX / 10 || !allocations)
		errx(1, "%lu changes and %lu allocations", changes, allocations);
	dnssd_engine_free(engine);
}

static void parser_measure_instances(int count)
{
	static struct traffic_packet packets[1000];
	struct dnssd_engine *engine = parser_start();
	size_t heap = mallinfo2().uordblks;
	double start;

	for (int i = 0; i < count; i++)
		traffic_target(&packets[i], i, 8009);
	start = parser_cpu_seconds();
	for (int i = 0; i < count; i++)
		parser_feed(engine, &packets[i]);
	printf("@ cache-time %d %f\n", count, (parser_cpu_seconds() - start) * 1e3);
	printf("@ cache-memory %d %zu\n", count, (mallinfo2().uordblks - heap) >> 10);
	if (changes != (unsigned long)count)
		errx(1, "found %lu of %d instances", changes, count);
	dnssd_engine_free(engine);
}

int main(void)
{
	parser_measure_instances(100);
	parser_measure_instances(1000);
	parser_measure_mix();
	return 0;
}
