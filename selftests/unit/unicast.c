// SPDX-License-Identifier: GPL-2.0
/* Unicast browsing, the modes, and resolv.conf. */
#include <string.h>

#include "dnssd/resolvconf.h"
#include "support/sim.h"

#define TYPE		"_nvme-disc._tcp.example.org"
#define NAME		"a." TYPE
#define HOST		"h.example.org"
#define USABLE		"tcp 8009 192.0.2.1"

static char *const domains[] = { "example.org" };
static uint16_t flags;

#define answer(type, name, ...)	sim_answer(name, DNS_TYPE_##type, flags, RRS(__VA_ARGS__))
#define give(type, name, ...)	answer(type, name, RR(type, name, .data = __VA_ARGS__))
#define deny(type, name) \
	answer(type, name, RR(SOA, "example.org", .data = "30", .authority = true))

static void start(enum dnssd_mode mode, bool dnssec)
{
	flags = dnssec ? DNS_FLAG_AUTHENTIC : 0;
	sim_start((struct dnssd_config) {
		.mode = mode, .domains = domains, .n_domains = 1, .dnssec = dnssec
	}, 1);
	deny(PTR, "_cdc._sub." TYPE);
}

static void serve_instance(void)
{
	give(PTR, TYPE, NAME, .ttl = 60);
	give(SRV, NAME, "0 0 8009 " HOST);
	give(TXT, NAME, "p=tcp");
	deny(AAAA, HOST);
}

static void serve(void)
{
	serve_instance();
	give(A, HOST, "192.0.2.1", .ttl = 10);
	assert_string_equal(sim_state(NAME), USABLE);
}

static void time_out(const char *name, uint16_t type)
{
	struct dnssd_lookup *lookup = sim_take_lookup(name, type);

	assert_non_null(lookup);
	dnssd_engine_no_answer(lookup, "no DNS server answers", sim.now);
	sim_advance(0);
}

static void assert_asked_after(uint64_t ms, const char *name, uint16_t type)
{
	sim_advance(ms - 1);
	assert_null(sim_take_lookup(name, type));
	sim_advance(1);
}

static void records_are_asked_for_again_at_their_ttl(void **state)
{
	start(DNSSD_MODE_DNS, false);
	serve();
	assert_asked_after(SECONDS(10), HOST, DNS_TYPE_A);
	give(A, HOST, "192.0.2.2");
	assert_string_equal(sim_state(NAME), "tcp 8009 192.0.2.2");

	assert_asked_after(SECONDS(50), TYPE, DNS_TYPE_PTR);
	flags = DNS_RCODE_NXDOMAIN;
	deny(PTR, TYPE);
	assert_string_equal(sim_state(NAME), "absent");
	assert_asked_after(SECONDS(30), TYPE, DNS_TYPE_PTR);
	deny(PTR, TYPE);
	assert_int_equal(sim.n_sent, 0);
}

static void the_last_good_answer_outlasts_an_outage(void **state)
{
	start(DNSSD_MODE_DNS, false);
	serve();
	sim_advance(SECONDS(60));
	for (uint64_t wait = 1; wait < 1000; wait *= 2) {
		time_out(TYPE, DNS_TYPE_PTR);
		assert_asked_after(SECONDS(wait < 30 ? wait : 30), TYPE, DNS_TYPE_PTR);
	}
	assert_int_equal(sim.problems, 1);

	flags = DNS_RCODE_SERVFAIL;
	deny(A, HOST);
	flags = DNS_FLAG_TRUNCATED;
	deny(PTR, TYPE);
	assert_string_equal(sim_state(NAME), USABLE);
}

static void a_change_of_the_network_retries_at_once(void **state)
{
	start(DNSSD_MODE_DNS, false);
	time_out(TYPE, DNS_TYPE_PTR);
	dnssd_engine_retry(sim.engine, sim.now);
	sim_advance(0);
	serve();
}

static void aliases_are_followed_within_and_across_answers(void **state)
{
	start(DNSSD_MODE_DNS, false);
	serve_instance();
	answer(A, HOST, RR(CNAME, "two.example.org", .data = "far.example.net"),
	       RR(CNAME, HOST, .data = "two.example.org", .ttl = 7),
	       RR(A, "unrelated.example.org", .data = "192.0.2.66"));
	give(A, "far.example.net", "192.0.2.1");
	assert_string_equal(sim_state(NAME), USABLE);
	assert_asked_after(SECONDS(7), HOST, DNS_TYPE_A);
	deny(A, HOST);
}

static void a_loop_of_aliases_ends(void **state)
{
	start(DNSSD_MODE_DNS, false);
	serve_instance();
	answer(A, HOST, RR(CNAME, HOST, .data = HOST));
	assert_non_null(strstr(sim_state(NAME), "form a loop"));
}

static void a_link_local_address_is_of_no_use_without_a_link(void **state)
{
	start(DNSSD_MODE_DNS, false);
	serve_instance();
	deny(A, HOST);
	sim_advance(SECONDS(30));
	give(AAAA, HOST, "fe80::1");
	assert_non_null(strstr(sim_state(NAME), "fe80::1 is link-local"));
}

static void dnssec_takes_only_authentic_answers_and_no_mdns(void **state)
{
	start(DNSSD_MODE_BOTH, true);
	serve();
	sim_advance(SECONDS(60));
	flags = 0;
	give(A, HOST, "192.0.2.66");
	deny(PTR, TYPE);
	sim_announce("forged", "192.0.2.66", 0);
	assert_string_equal(sim_state(NAME), USABLE);
	assert_int_equal(sim.listed, 1);
	assert_int_equal(sim.n_sent, 0);
}

static void both_waits_for_neither(void **state)
{
	start(DNSSD_MODE_BOTH, false);
	sim_advance(120);
	assert_int_equal(sim.n_sent, 1);
	sim_announce("a", "192.0.2.1", 0);
	assert_int_equal(sim.listed, 1);
	serve();
	assert_int_equal(sim.listed, 2);
}

static void auto_leaves_multicast_alone_if_unicast_finds_any(void **state)
{
	start(DNSSD_MODE_AUTO, false);
	sim_advance(SECONDS(2));
	give(PTR, TYPE, NAME);
	time_out(NAME, DNS_TYPE_SRV);
	sim_announce("m", "192.0.2.2", 0);
	sim_advance(SECONDS(100));
	assert_int_equal(sim.n_sent, 0);
	assert_int_equal(sim.listed, 1);
}

static void auto_uses_multicast_while_unicast_finds_none(void **state)
{
	start(DNSSD_MODE_AUTO, false);
	time_out(TYPE, DNS_TYPE_PTR);
	sim_advance(SECONDS(1));
	assert_int_equal(sim.n_sent, 1);
	sim_announce("m", "192.0.2.2", 0);
	assert_int_equal(sim.listed, 1);

	serve();
	assert_string_equal(sim_state(INSTANCE("m")), "absent");

	sim_start((struct dnssd_config) { .mode = DNSSD_MODE_AUTO }, 1);
	sim_advance(120);
	assert_int_equal(sim.n_sent, 1);
}

static void instances_go_with_their_domain(void **state)
{
	start(DNSSD_MODE_DNS, false);
	serve();
	dnssd_engine_set_domains(sim.engine, (char *[]) { "EXAMPLE.org.", "local", "." }, 3,
				 sim.now);
	sim_advance(0);
	assert_int_equal(dnssd_engine_places(sim.engine), 1);
	assert_int_equal(sim.gone, 0);

	dnssd_engine_set_domains(sim.engine, NULL, 0, sim.now);
	sim_advance(0);
	assert_int_equal(dnssd_engine_counters(sim.engine)->records, 0);
	give(PTR, TYPE, NAME);
	assert_int_equal(sim.listed, 0);
}

static void reconfirmation_asks_before_the_ttl(void **state)
{
	start(DNSSD_MODE_DNS, false);
	serve();
	dnssd_engine_reconfirm(sim.engine, sim_instance(NAME), sim.now);
	sim_advance(0);
	give(SRV, NAME, "0 0 4420 " HOST);
	assert_string_equal(sim_state(NAME), "tcp 4420 192.0.2.1");
}

static void resolv_conf_is_read_as_people_save_it(void **state)
{
	static const char file[] =
		"\xef\xbb\xbf# comment\r\ndomain old.example\r\nnameserver\r\n"
		"nameserver bogus\r\nnameserver\tfe80::1%eth0\r\n"
		"search a.example  b.example ; comment\r\noptions edns0 trust-ad";
	struct dnssd_resolvconf conf;
	struct text text;

	assert_int_equal(text_from_memory(&text, "resolv.conf", file, sizeof(file) - 1), 0);
	dnssd_resolvconf_parse(&conf, &text);
	text_close(&text);
	assert_int_equal(conf.n_servers, 1);
	assert_string_equal(conf.servers[0].zone, "eth0");
	assert_int_equal(conf.n_search, 2);
	assert_string_equal(conf.search[1], "b.example");
	assert_true(conf.trust_ad);
}

static struct dnssd_resolvconf parse(const char *file)
{
	struct dnssd_resolvconf conf;
	struct text text;

	assert_int_equal(text_from_memory(&text, "resolv.conf", file, strlen(file)), 0);
	dnssd_resolvconf_parse(&conf, &text);
	text_close(&text);
	return conf;
}

static void options_are_capped_and_the_environment_amends_them(void **state)
{
	struct dnssd_resolvconf conf = parse("options timeout:99 attempts:0 use-vc");

	assert_int_equal(conf.timeout, 30);
	assert_int_equal(conf.attempts, 1);
	assert_true(conf.use_tcp);
	assert_int_equal(parse("options attempts:many").attempts, 2);

	setenv("RES_OPTIONS", "timeout:7", 1);
	conf = parse("options timeout:2 attempts:3");
	unsetenv("RES_OPTIONS");
	assert_int_equal(conf.timeout, 7);
	assert_int_equal(conf.attempts, 3);
}

#define BROWSE		"b._dns-sd._udp.example.org"
#define AUTOMATIC	"lb._dns-sd._udp.example.org"

static void start_enumerating(enum dnssd_mode mode)
{
	flags = 0;
	sim_start((struct dnssd_config) {
		.mode = mode, .domains = domains, .n_domains = 1, .enumerate = true
	}, 1);
}

static void named_domains_are_browsed_for_as_long_as_one_record_names_them(void **state)
{
	start(DNSSD_MODE_DNS, false);
	assert_null(sim_take_lookup(BROWSE, DNS_TYPE_PTR));

	start_enumerating(DNSSD_MODE_DNS);
	give(PTR, BROWSE, "lab.example", .ttl = 10);
	answer(PTR, AUTOMATIC, RR(PTR, AUTOMATIC, .data = "lab.example", .ttl = 20),
	       RR(PTR, AUTOMATIC, .data = "local", .ttl = 20));
	give(PTR, "_nvme-disc._tcp.lab.example", NAME, .ttl = 600);
	assert_string_equal(sim_state(NAME), "resolving");
	assert_null(sim_take_lookup("b._dns-sd._udp.lab.example", DNS_TYPE_PTR));
	assert_null(sim_take_lookup(SERVICE, DNS_TYPE_PTR));

	sim_advance(SECONDS(20));
	deny(PTR, BROWSE);
	time_out(AUTOMATIC, DNS_TYPE_PTR);
	sim_advance(SECONDS(1));
	assert_string_equal(sim_state(NAME), "resolving");
	deny(PTR, AUTOMATIC);
	assert_string_equal(sim_state(NAME), "absent");
}

static void a_link_may_name_sixteen_domains_and_takes_them_along(void **state)
{
	size_t before;

	start_enumerating(DNSSD_MODE_BOTH);
	before = dnssd_engine_places(sim.engine);
	sim_advance(120);
	assert_int_equal(sim_count_asked("lb._dns-sd._udp.local", DNS_TYPE_PTR), 1);
	for (char domain[] = "a.example"; *domain <= 'z'; ++*domain)
		sim_respond(RR(PTR, "b._dns-sd._udp.local", .data = domain));
	assert_int_equal(dnssd_engine_places(sim.engine), before + 16);
	give(PTR, "_nvme-disc._tcp.a.example", NAME);
	assert_string_equal(sim_state(NAME), "resolving");

	dnssd_engine_remove_link(sim.engine, SIM_LINK, sim.now);
	sim_advance(0);
	assert_string_equal(sim_state(NAME), "absent");
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		sim_test(records_are_asked_for_again_at_their_ttl),
		sim_test(the_last_good_answer_outlasts_an_outage),
		sim_test(a_change_of_the_network_retries_at_once),
		sim_test(aliases_are_followed_within_and_across_answers),
		sim_test(a_loop_of_aliases_ends),
		sim_test(a_link_local_address_is_of_no_use_without_a_link),
		sim_test(dnssec_takes_only_authentic_answers_and_no_mdns),
		sim_test(both_waits_for_neither),
		sim_test(auto_leaves_multicast_alone_if_unicast_finds_any),
		sim_test(auto_uses_multicast_while_unicast_finds_none),
		sim_test(instances_go_with_their_domain),
		sim_test(reconfirmation_asks_before_the_ttl),
		sim_test(resolv_conf_is_read_as_people_save_it),
		sim_test(options_are_capped_and_the_environment_amends_them),
		sim_test(named_domains_are_browsed_for_as_long_as_one_record_names_them),
		sim_test(a_link_may_name_sixteen_domains_and_takes_them_along),
	};

	return cmocka_run_group_tests_name("unicast", tests, NULL, NULL);
}
