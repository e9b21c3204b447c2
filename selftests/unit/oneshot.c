// SPDX-License-Identifier: GPL-2.0
/* The one-shot query beside the continuous one. */
#include <string.h>

#include "support/sim.h"

#define NAME	INSTANCE("a")
#define FIRST	"tcp 8009 192.0.2.1"

static const struct dnssd_packet sound = {
	.ifindex = SIM_LINK,
	.source = { 4, { 192, 0, 2, 99 } },
	.port = DNSSD_PORT,
	.on_link = true,
};

static void deliver(struct dnssd_packet packet, uint16_t id, struct rrs rrs)
{
	uint8_t bytes[DNSSD_PACKET_MAX];

	packet.bytes = bytes;
	packet.len = message_build(bytes, sizeof(bytes), DNS_FLAG_RESPONSE, rrs);
	bytes[0] = id >> 8;
	bytes[1] = id;
	dnssd_engine_receive_one_shot(sim.engine, &packet, sim.now);
	sim_advance(0);
}

/* An instance with its address first, as nvmet-announce sends it, and any more. */
#define WHOLE(...)	RRS(A("a.local", "192.0.2.1"), PTR("a"), SRV("a", "0 0 8009 a.local"), \
			    TXT("a", "p=tcp"), __VA_ARGS__)
#define multicast(rrs)	sim_message(DNS_FLAG_RESPONSE, rrs)
#define reply(rrs)	deliver(sound, sim.one_shot_id, rrs)

static void a_reply_is_usable_before_the_continuous_query_leaves(void **state)
{
	assert_int_equal(sim.one_shots, 1);
	reply(WHOLE());
	assert_string_equal(sim_state(NAME), FIRST);
	assert_int_equal(sim.n_sent, 0);

	sim_advance(120);
	assert_int_equal(sim_count_asked(SERVICE, DNS_TYPE_PTR), 1);
	assert_int_equal(sim_count_known_answers(), 0);
}

static void multicast_confirms_it_without_a_change(void **state)
{
	reply(WHOLE(A("a.local", "192.0.2.2")));
	sim_advance(100);
	multicast(WHOLE(A("a.local", "192.0.2.2")));
	sim_advance(SECONDS(60));
	assert_string_equal(sim_state(NAME), FIRST " 192.0.2.2");
	assert_int_equal(sim.changes, 1);
}

static void what_multicast_never_confirms_goes_in_ten_seconds(void **state)
{
	reply(WHOLE());
	sim_advance(SECONDS(10) - 1);
	assert_string_equal(sim_state(NAME), FIRST);
	sim_advance(1);
	assert_string_equal(sim_state(NAME), "absent");
}

static void multicast_displaces_a_reply(void **state)
{
	reply(WHOLE());
	sim_respond(PTR("a"), SRV("a", "0 0 8010 a.local"), A("a.local", "192.0.2.2"));
	sim_advance(SECONDS(1));
	assert_string_equal(sim_state(NAME), "tcp 8010 192.0.2.2");
}

static void a_reply_neither_changes_nor_shortens_what_was_multicast(void **state)
{
	multicast(WHOLE());
	reply(RRS(SRV("a", "0 0 1 a.local"), TXT("a", "p=iwarp"), A("a.local", "192.0.2.2")));
	reply(RRS(PTR("a", .goodbye = true)));
	reply(WHOLE());
	sim_advance(SECONDS(60));
	assert_string_equal(sim_state(NAME), FIRST);
	assert_int_equal(sim.changes, 1);
}

static void a_reply_does_not_undo_a_goodbye(void **state)
{
	multicast(WHOLE());
	sim_respond(PTR("a", .goodbye = true));
	reply(WHOLE());
	sim_advance(SECONDS(1));
	assert_string_equal(sim_state(NAME), "absent");
}

static void a_reply_must_be_from_the_link_and_the_port_with_the_id_in_time(void **state)
{
	struct dnssd_packet off_link = sound, other_port = sound;

	off_link.on_link = false;
	other_port.port = 53;
	deliver(off_link, sim.one_shot_id, WHOLE());
	deliver(other_port, sim.one_shot_id, WHOLE());
	deliver(sound, sim.one_shot_id + 1, WHOLE());
	sim_advance(SECONDS(1));
	reply(WHOLE());
	assert_string_equal(sim_state(NAME), "absent");
	assert_int_equal(dnssd_engine_counters(sim.engine)->ignored, 4);
}

static void a_flapping_link_gets_one_a_second_and_a_quiet_one_none(void **state)
{
	for (int i = 0; i < 20; i++) {
		sim_link(SIM_LINK, 0);
		sim_link(SIM_LINK, DNSSD_IPV4);
		sim_advance(100);
	}
	sim_advance(SECONDS(3600));
	assert_int_equal(sim.one_shots, 2);
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		sim_test(a_reply_is_usable_before_the_continuous_query_leaves),
		sim_test(multicast_confirms_it_without_a_change),
		sim_test(what_multicast_never_confirms_goes_in_ten_seconds),
		sim_test(multicast_displaces_a_reply),
		sim_test(a_reply_neither_changes_nor_shortens_what_was_multicast),
		sim_test(a_reply_does_not_undo_a_goodbye),
		sim_test(a_reply_must_be_from_the_link_and_the_port_with_the_id_in_time),
		sim_test(a_flapping_link_gets_one_a_second_and_a_quiet_one_none),
	};

	return cmocka_run_group_tests_name("oneshot", tests, NULL, NULL);
}
