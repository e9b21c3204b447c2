// SPDX-License-Identifier: GPL-2.0
/* What multicast responses do to the cache. */
#include <stdio.h>
#include <string.h>

#include "dnssd/random.h"
#include "support/heap.h"
#include "support/sim.h"

#define A_NAME		INSTANCE("a")
#define USABLE		"tcp 8009 192.0.2.1"
#define COUNTERS	dnssd_engine_counters(sim.engine)

static void records_resolve_in_any_order_and_any_packets(void **state)
{
	struct rr rrs[] = {
		PTR("a"), SRV("a", "0 0 8009 h.local"), TXT("a", "p=tcp"),
		PTR("b"), SRV("b", "0 0 4420 H.LOCAL"), TXT("b", "p=iwarp"),
		A("h.local", "192.0.2.2"), A("h.local", "192.0.2.1"),
		AAAA("h.local", "fe80::1"), AAAA("h.local", "2001:db8::1"),
		A("neighbour.local", "192.0.2.9"),
	};

	for (uint64_t seed = 0; seed < 500; seed++) {
		uint64_t random = seed;

		sim_start((struct dnssd_config) {}, seed);
		for (size_t i = ARRAY_SIZE(rrs) - 1; i; i--) {
			size_t other = dnssd_random_between(&random, 0, i);
			struct rr swap = rrs[i];

			rrs[i] = rrs[other];
			rrs[other] = swap;
		}
		for (size_t i = 0, n; i < ARRAY_SIZE(rrs); i += n) {
			n = dnssd_random_between(&random, 1, ARRAY_SIZE(rrs) - i);
			sim_message(DNS_FLAG_RESPONSE, (struct rrs) { rrs + i, n });
			sim_advance(dnssd_random_between(&random, 0, 90));
		}
		assert_string_equal(sim_state(A_NAME),
				    "tcp 8009 192.0.2.1 192.0.2.2 2001:db8::1 fe80::1");
		assert_string_equal(sim_state(INSTANCE("b")),
				    "iwarp 4420 192.0.2.1 192.0.2.2 2001:db8::1 fe80::1");
		assert_int_equal(COUNTERS->records, 10);
	}
}

static void names_match_in_any_case(void **state)
{
	sim_respond(RR(PTR, "_NVMe-Disc._TCP.Local", .data = "My\\.Array \xc3\xa9._nvme-disc._TCP.local"),
		    SRV("my\\.ARRAY \xc3\xa9", "0 0 8009 Host.local"),
		    TXT("MY\\.array \xc3\xa9", "p=tcp"), A("hOST.LOCAL", "192.0.2.1"));
	assert_string_equal(sim_state(INSTANCE("my\\.array \xc3\xa9")), USABLE);
	assert_int_equal(sim.listed, 1);
}

static void a_subtype_and_its_type_list_one_instance(void **state)
{
	struct dnssd_view view;

	sim_announce("a", "192.0.2.1", 0);
	sim_respond(RR(PTR, "_cdc._sub." SERVICE, .data = A_NAME));
	dnssd_instance_view(sim_instance(A_NAME), &view);
	assert_int_equal(view.services, 3);
	assert_int_equal(sim.listed, 1);

	sim_respond(PTR("a", .goodbye = true));
	sim_advance(SECONDS(2));
	dnssd_instance_view(sim_instance(A_NAME), &view);
	assert_int_equal(view.services, 2);
}

static void good_records_survive_a_bad_one(void **state)
{
	uint8_t bytes[512];
	size_t len = message_build(bytes, sizeof(bytes), DNS_FLAG_RESPONSE,
				   RRS(RR(NSEC, "x", .data = "x"), PTR("a"), TXT("a", "p=tcp"),
				       SRV("a", "0 0 8009 h.local"), A("h.local", "192.0.2.1")));

	assert_int_equal(bytes[25], 0xc0);
	bytes[26] = 0xff;
	sim_deliver(bytes, len);
	assert_string_equal(sim_state(A_NAME), USABLE);
	assert_int_equal(COUNTERS->malformed, 1);
}

static void a_flushed_address_goes_after_a_second(void **state)
{
	sim_announce("a", "192.0.2.1", 0);
	sim_respond(AAAA("a.local", "2001:db8::1"));
	sim_advance(SECONDS(5));
	sim_respond(A("a.local", "192.0.2.2"));
	sim_respond(A("a.local", "192.0.2.3"));
	sim_advance(999);
	assert_string_equal(sim_state(A_NAME), USABLE " 192.0.2.2 192.0.2.3 2001:db8::1");
	sim_advance(1);
	assert_string_equal(sim_state(A_NAME), "tcp 8009 192.0.2.2 192.0.2.3 2001:db8::1");
}

static void a_flush_on_the_shared_ptr_removes_nobody(void **state)
{
	sim_announce("a", "192.0.2.1", 0);
	sim_advance(SECONDS(5));
	sim_respond(PTR("b", .top_bit = true));
	sim_advance(SECONDS(5));
	assert_string_equal(sim_state(A_NAME), USABLE);
}

static void the_last_srv_and_txt_heard_count_at_once(void **state)
{
	sim_announce("a", "192.0.2.1", 0);
	sim_respond(SRV("a", "0 0 4420 a.local"), TXT("a", "p=iwarp"));
	assert_string_equal(sim_state(A_NAME), "iwarp 4420 192.0.2.1");
	sim_announce("a", "192.0.2.1", 0);
	assert_string_equal(sim_state(A_NAME), USABLE);
}

static void a_goodbye_takes_a_second(void **state)
{
	sim_announce("a", "192.0.2.1", 0);
	sim_respond(PTR("a", .goodbye = true));
	sim_advance(999);
	assert_string_equal(sim_state(A_NAME), USABLE);
	sim_advance(1);
	assert_int_equal(sim.gone, 1);
}

static void an_announcement_undoes_a_goodbye(void **state)
{
	sim_announce("a", "192.0.2.1", 0);
	sim_respond(PTR("a", .goodbye = true), TXT("a", "p=tcp", .goodbye = true),
		    SRV("a", "0 0 8009 a.local", .goodbye = true),
		    A("a.local", "192.0.2.1", .goodbye = true));
	sim_advance(900);
	sim_announce("a", "192.0.2.1", 0);
	sim_advance(SECONDS(30));
	assert_int_equal(sim.changes, 1);
	assert_int_equal(sim.gone, 0);
}

static void a_goodbye_in_one_family_is_checked_in_the_other(void **state)
{
	sim_advance(SECONDS(100));
	sim_announce("a", "192.0.2.1", 0);
	dnssd_addr_parse(&sim.from.source, "fe80::1");
	sim_announce("a", "192.0.2.1", 0);
	sim_respond(PTR("a", .goodbye = true));
	sim.n_sent = 0;
	sim_advance(500);
	assert_int_equal(sim_count_asked(SERVICE, DNS_TYPE_PTR), 1);
	assert_int_equal(sim_count_known_answers(), 0);
}

static void renumbering_all_at_once_loses_none(void **state)
{
	char label[16];

	for (int round = 0; round < 2; round++) {
		for (int i = 0; i < 50; i++) {
			snprintf(label, sizeof(label), "n%d", i);
			sim_announce(label, round ? "198.51.100.1" : "192.0.2.1", 0);
		}
		sim_advance(SECONDS(5));
	}
	assert_string_equal(sim_state(INSTANCE("n49")), "tcp 8009 198.51.100.1");
	assert_int_equal(sim.listed, 50);
	assert_int_equal(sim.gone, 0);
}

static void only_plain_multicast_responses_from_port_5353_count(void **state)
{
	sim.from.port = 5354;
	sim_respond(PTR("a"));
	sim.from.port = DNSSD_PORT;
	sim.from.multicast = false;
	sim_respond(PTR("a"));
	sim.from.multicast = true;
	sim_message(DNS_FLAG_RESPONSE | DNS_RCODE_NXDOMAIN, RRS(PTR("a")));
	sim_message(DNS_FLAG_RESPONSE | 0x2800, RRS(PTR("a")));
	sim_peer_asks(QUESTION(PTR, SERVICE), PTR("a"));
	sim.from.oversize = true;
	sim_respond(PTR("a"));

	assert_int_equal(COUNTERS->records, 0);
	assert_int_equal(COUNTERS->ignored, 4);
	assert_int_equal(COUNTERS->oversize, 1);
}

static void each_interface_has_its_own_records(void **state)
{
	sim_link(3, DNSSD_IPV4);
	sim_announce("a", "192.0.2.1", 0);
	sim_advance(SECONDS(5));
	sim.from.ifindex = 3;
	sim_announce("a", "198.51.100.1", 0);
	sim_advance(SECONDS(5));
	assert_string_equal(sim_state(A_NAME), "tcp 8009 198.51.100.1");

	dnssd_engine_remove_link(sim.engine, 3, sim.now);
	sim.from.ifindex = SIM_LINK;
	assert_string_equal(sim_state(A_NAME), USABLE);
	assert_int_equal(sim.listed, 1);
}

static void a_short_flap_loses_nothing_and_a_long_one_all(void **state)
{
	sim_announce("a", "192.0.2.1", 0);
	sim_link(SIM_LINK, 0);
	sim_advance(SECONDS(5));
	sim_link(SIM_LINK, DNSSD_IPV4);
	sim_advance(200);
	assert_int_equal(sim_count_known_answers(), 0);
	sim_announce("a", "192.0.2.1", 0);
	sim_advance(SECONDS(30));
	assert_int_equal(sim.gone, 0);

	sim_link(SIM_LINK, 0);
	sim_advance(SECONDS(10));
	assert_int_equal(COUNTERS->records, 0);
}

static size_t allocations;

static void on_malloc(void *object, size_t size)
{
	allocations++;
}

static void on_free(void *object)
{
}

static void neighbours_traffic_allocates_nothing(void **state)
{
	size_t before;

	assert_true(__sanitizer_install_malloc_and_free_hooks(on_malloc, on_free));
	sim_announce("a", "192.0.2.1", 0);
	assert_true(allocations);
	before = allocations;
	sim_respond(RR(PTR, "_http._tcp.local", .data = "web._http._tcp.local"),
		    RR(SRV, "web._http._tcp.local", .data = "0 0 80 web.local"),
		    RR(TXT, "web._http._tcp.local", .data = "path=/"),
		    A("web.local", "192.0.2.8"), AAAA("web.local", "fe80::8"));
	sim_peer_asks(QUESTION(PTR, "_ipp._tcp.local"), QUESTION(PTR, SERVICE));
	sim_announce("a", "192.0.2.1", 0);
	assert_int_equal(allocations, before);
}

static void flood(int count, const char *txt)
{
	char label[32], name[64];

	for (int i = 0; i < count; i++) {
		snprintf(label, sizeof(label), "bogus%d", i);
		snprintf(name, sizeof(name), "%s." SERVICE, label);
		if (!txt)
			sim_announce(label, "198.51.100.1", 0);
		else
			sim_respond(RR(PTR, SERVICE, .data = name), RR(TXT, name, .data = txt));
		assert_true(COUNTERS->records <= DNSSD_RECORDS_MAX);
	}
}

static void a_flood_is_bounded_and_spares_what_works(void **state)
{
	size_t before = __sanitizer_get_current_allocated_bytes();
	char large[8000];

	memset(large, 'x', sizeof(large));
	for (size_t i = 200; i < sizeof(large); i += 200)
		large[i] = '|';
	large[sizeof(large) - 1] = '\0';

	sim_announce("a", "192.0.2.1", 0);
	dnssd_instance_pin(sim_instance(A_NAME), true);
	flood(20000, NULL);
	flood(20000, "p=tcp");
	flood(2000, large);
	assert_true(__sanitizer_get_current_allocated_bytes() - before < 8 << 20);
	assert_string_equal(sim_state(A_NAME), USABLE);

	sim_announce("real", "192.0.2.2", 0);
	assert_string_equal(sim_state(INSTANCE("real")), "tcp 8009 192.0.2.2");
}

static void what_a_flood_evicted_is_asked_for_again(void **state)
{
	sim_advance(SECONDS(4200));
	sim_announce("a", "192.0.2.1", 0);
	flood(5000, NULL);
	assert_string_equal(sim_state(A_NAME), "absent");
	sim.n_sent = 0;
	sim_advance(SECONDS(2) + 120);
	assert_int_equal(sim_count_asked(SERVICE, DNS_TYPE_PTR), 1);
}

static void one_name_holds_only_so_many_records(void **state)
{
	char address[32];

	sim_announce("a", "192.0.2.1", 0);
	for (int i = 0; i < 200; i++) {
		snprintf(address, sizeof(address), "198.51.100.%d", i);
		sim_respond(A("a.local", address));
	}
	assert_int_equal(COUNTERS->records, 3 + DNSSD_SET_MAX);
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		sim_test(records_resolve_in_any_order_and_any_packets),
		sim_test(names_match_in_any_case),
		sim_test(a_subtype_and_its_type_list_one_instance),
		sim_test(good_records_survive_a_bad_one),
		sim_test(a_flushed_address_goes_after_a_second),
		sim_test(a_flush_on_the_shared_ptr_removes_nobody),
		sim_test(the_last_srv_and_txt_heard_count_at_once),
		sim_test(a_goodbye_takes_a_second),
		sim_test(an_announcement_undoes_a_goodbye),
		sim_test(a_goodbye_in_one_family_is_checked_in_the_other),
		sim_test(renumbering_all_at_once_loses_none),
		sim_test(only_plain_multicast_responses_from_port_5353_count),
		sim_test(each_interface_has_its_own_records),
		sim_test(a_short_flap_loses_nothing_and_a_long_one_all),
		sim_test(neighbours_traffic_allocates_nothing),
		sim_test(a_flood_is_bounded_and_spares_what_works),
		sim_test(what_a_flood_evicted_is_asked_for_again),
		sim_test(one_name_holds_only_so_many_records),
	};

	return cmocka_run_group_tests_name("cache", tests, NULL, NULL);
}
