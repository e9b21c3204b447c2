// SPDX-License-Identifier: GPL-2.0
/*
 * Speed, allocations and growth of the parser and the cache, on one core and
 * with no system call. Prints one JSON object. To build it:
 *
 *   cc -O2 -D_GNU_SOURCE -Ihelper -o build/packets selftests/bench/packets.c \
 *	build/libhelper.a -Wl,--gc-sections,--wrap=malloc,--wrap=calloc,--wrap=reallocarray
 *
 * Arguments are files with one mDNS message each, to use as the neighbours'
 * traffic in place of the made-up kind.
 */
#include <malloc.h>
#include <stdio.h>
#include <string.h>
#include <time.h>

#include "dns/writer.h"
#include "dnssd/engine.h"
#include "profile/profile.h"

#define PACKETS		1000
/* Of the mix, one packet in so many is ours. */
#define OUR_SHARE	10
#define ROUNDS		200
#define REPEATS		9

struct message {
	uint8_t bytes[1500];
	size_t len;
};

static struct message neighbours[PACKETS], ours[PACKETS], mix[PACKETS];
static size_t allocations, usable;
static uint64_t now;

#define COUNTED(name, parameters, ...)					\
	void *real_##name parameters __asm__("__real_" #name);		\
	void *wrap_##name parameters __asm__("__wrap_" #name);		\
	void *wrap_##name parameters { allocations++; return real_##name(__VA_ARGS__); }

COUNTED(malloc, (size_t size), size)
COUNTED(calloc, (size_t count, size_t size), count, size)
COUNTED(reallocarray, (void *old, size_t count, size_t size), old, count, size)

static void add(struct dns_writer *writer, const uint8_t *name, uint16_t type,
		const void *data, size_t len)
{
	const struct dns_record record = {
		.name = name,
		.type = type,
		.class = DNS_CLASS_IN,
		.flush = type != DNS_TYPE_PTR,
		.ttl = 120,
		.data = data,
		.len = len,
	};

	dns_writer_add(writer, DNS_ANSWER, &record);
}

/* PTR, SRV, TXT, A and AAAA, as a responder announces an instance. */
static void announce(struct message *message, const char *service, int number,
		     const char *txt)
{
	uint8_t type[DNS_NAME_SIZE], name[DNS_NAME_SIZE], host[DNS_NAME_SIZE];
	uint8_t srv[DNS_SRV_SIZE], addr[16] = { 198, 18, number >> 8, number };
	struct dns_writer writer;
	char label[32];
	size_t len = snprintf(label, sizeof(label), "device-%04d", number);

	dns_name_parse(type, service);
	dns_name_child(name, label, len, type);
	dns_name_child(host, label, len, DNS_NAME_LOCAL);
	dns_writer_init(&writer, message->bytes, sizeof(message->bytes), 0, DNS_FLAG_RESPONSE);
	add(&writer, type, DNS_TYPE_PTR, name, dns_name_size(name));
	add(&writer, name, DNS_TYPE_SRV, srv,
	    dns_record_make_srv(srv, &(struct dns_srv) { .port = 8009, .target = host }));
	add(&writer, name, DNS_TYPE_TXT, txt, strlen(txt));
	add(&writer, host, DNS_TYPE_A, addr, 4);
	add(&writer, host, DNS_TYPE_AAAA, addr, 16);
	message->len = writer.len;
}

/* Two announcements to each query. */
static void make_up(struct message *message, int number)
{
	static const char *const services[] = {
		"_googlecast._tcp.local", "_ipp._tcp.local", "_http._tcp.local", "_smb._tcp.local"
	};
	const char *service = services[number % ARRAY_SIZE(services)];
	uint8_t name[DNS_NAME_SIZE];
	struct dns_writer writer;

	if (number % 3) {
		announce(message, service, PACKETS + number,
			 "\11txtvers=1\17model=Appliance\14path=/status\14note=hallway");
		return;
	}
	dns_name_parse(name, service);
	dns_writer_init(&writer, message->bytes, sizeof(message->bytes), 0, 0);
	dns_writer_ask(&writer, name, DNS_TYPE_PTR);
	message->len = writer.len;
}

static void load(struct message *message, const char *path)
{
	FILE *file = fopen(path, "re");

	if (!file) {
		perror(path);
		exit(EXIT_FAILURE);
	}
	message->len = fread(message->bytes, 1, sizeof(message->bytes), file);
	fclose(file);
}

static void on_send(void *data, unsigned int ifindex, enum dnssd_family family,
		    const uint8_t *bytes, size_t len)
{
}

static void on_changed(void *data, struct dnssd_instance *instance)
{
	const struct discovery_config config = { .profile = &profile_nvme };
	struct offer offer = {};
	struct dnssd_view view;

	dnssd_instance_view(instance, &view);
	profile_read(&config, &view, &offer);
	usable += offer.state == OFFER_USABLE;
	profile_release(&offer);
}

static void on_gone(void *data, struct dnssd_instance *instance)
{
}

static struct dnssd_engine *start(void)
{
	static const struct dnssd_engine_ops ops = {
		.send = on_send, .changed = on_changed, .gone = on_gone
	};
	static const struct dnssd_engine_link link = { 1, DNSSD_ANY_FAMILY, 1500, 0 };
	static const struct dnssd_config config;
	struct dnssd_engine *engine;

	engine = dnssd_engine_new(&config, profile_nvme.services, &ops, NULL, 1);
	dnssd_engine_set_link(engine, &link, now);
	return engine;
}

static double cpu_seconds(void)
{
	struct timespec time;

	clock_gettime(CLOCK_THREAD_CPUTIME_ID, &time);
	return (double)time.tv_sec + (double)time.tv_nsec / 1e9;
}

/* The engine runs after every packet, which is the dearest way to use it. */
static double feed(struct dnssd_engine *engine, const struct message *messages,
		   int count, int rounds)
{
	struct dnssd_packet packet = {
		.ifindex = 1, .source.len = 4, .port = DNSSD_PORT, .multicast = true
	};
	double begun = cpu_seconds();

	for (; rounds--; now++) {
		for (int i = 0; i < count; i++) {
			packet.bytes = messages[i].bytes;
			packet.len = messages[i].len;
			dnssd_engine_receive(engine, &packet, now);
			dnssd_engine_run(engine, now);
		}
	}
	return cpu_seconds() - begun;
}

static int compare(const void *a, const void *b)
{
	return (*(const double *)a > *(const double *)b) -
	       (*(const double *)a < *(const double *)b);
}

static double median(double samples[REPEATS])
{
	qsort(samples, REPEATS, sizeof(*samples), compare);
	return samples[REPEATS / 2];
}

static void measure_rate(const char *name, const struct message *messages)
{
	struct dnssd_engine *engine = start();
	double seconds[REPEATS];

	feed(engine, ours, PACKETS / OUR_SHARE, 1);
	allocations = 0;
	for (int i = 0; i < REPEATS; i++)
		seconds[i] = feed(engine, messages, PACKETS, ROUNDS);
	printf("\"%s\": {\"packets_per_second\": %.0f, \"allocations\": %zu},\n", name,
	       PACKETS * ROUNDS / median(seconds), allocations);
	dnssd_engine_free(engine);
}

static void measure_growth(int count, const char *end)
{
	double seconds[REPEATS];
	size_t bytes = 0;

	for (int i = 0; i < REPEATS; i++) {
		struct dnssd_engine *engine = start();

		usable = 0;
		bytes = mallinfo2().uordblks + mallinfo2().hblkhd;
		seconds[i] = feed(engine, ours, count, 1);
		bytes = mallinfo2().uordblks + mallinfo2().hblkhd - bytes;
		dnssd_engine_free(engine);
	}
	printf("\"instances_%d\": {\"microseconds\": %.0f, \"bytes\": %zu, \"usable\": %zu}%s\n",
	       count, median(seconds) * 1e6, bytes, usable, end);
}

int main(int argc, char **argv)
{
	/* Else only the larger cache would fault its pages in anew for each sample. */
	mallopt(M_TRIM_THRESHOLD, INT32_MAX);

	for (int i = 0; i < PACKETS; i++) {
		announce(&ours[i], "_nvme-disc._tcp.local", i,
			 "\5p=tcp\50nqn=nqn.2014-08.org.nvmexpress.discovery");
		if (argc > 1)
			load(&neighbours[i], argv[1 + i % (argc - 1)]);
		else
			make_up(&neighbours[i], i);
		mix[i] = i % OUR_SHARE ? neighbours[i] : ours[i / OUR_SHARE];
	}

	printf("{\n");
	measure_rate("neighbours", neighbours);
	measure_rate("mix", mix);
	measure_growth(PACKETS / 10, ",");
	measure_growth(PACKETS, "\n}");
	return EXIT_SUCCESS;
}
