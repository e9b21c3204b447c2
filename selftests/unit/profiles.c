// SPDX-License-Identifier: GPL-2.0
/* What TXT records mean, and the conditions on them. */
#include <string.h>

#include "base/value.h"
#include "profile/require.h"
#include "profile/service.h"
#include "support/message.h"

#define NMOS		"api_proto=http|api_ver=v1.2,v1.3|api_auth=false|"
#define CATS_EXAMPLE	"cpu=8|mem=16384|lat=15.5|load=35|gpu=nvidia-t4|vers=1.10|" \
			"caps=inference,training|prio=1|cost=2|avail=1|app.model=resnet50|flag"

static struct offer offer;
static struct discovery_config config;
static const char *address = "192.0.2.1";

/* Returns the reason, or "usable". */
static const char *judge(const char *type, const char *txt)
{
	struct dnssd_view view = { .ifindex = 1, .has_txt = true, .n_addrs = 1 };
	uint8_t data[1024], name[DNS_NAME_SIZE];
	static struct service service;

	assert_true(service_parse(&service, type));
	config.profile = &service.profile;
	dns_name_child(name, "a", 1, message_name(service.profile.services[0]));
	view.name = name;
	view.srv = (struct dns_srv) { 7, 9, 8009, message_name("h.local") };
	view.txt = dns_txt_cursor(data, message_txt(data, sizeof(data), txt));
	assert_true(dnssd_addr_parse(view.addrs, address));

	profile_release(&offer);
	offer = (struct offer) {};
	profile_read(&config, &view, &offer);
	return offer.reason ?: "usable";
}

#define assert_judged(type, txt, expected)	assert_string_equal(judge(type, txt), expected)

static void assert_nvme(const char *txt, const char *nqn)
{
	assert_judged("nvme", txt, "usable");
	assert_int_equal(offer.transport, OFFER_TCP);
	assert_string_equal(offer.nqn, nqn);
}

static void keys_and_transport_may_be_in_any_case(void **state)
{
	assert_nvme("P=TCP|NQN=nqn.2026-12.org.Example:A", "nqn.2026-12.org.Example:A");
}

static void the_well_known_nqn_is_the_default(void **state)
{
	assert_nvme("p=tcp", NQN_DISCOVERY);
	assert_nvme("p=tcp|nqn", NQN_DISCOVERY);
	assert_nvme("p=tcp|nqn=", NQN_DISCOVERY);
}

static void odd_strings_are_passed_over_and_the_first_key_wins(void **state)
{
	assert_nvme("||=x|flag|bin=\xff\x01|p=tcp|P=roce|nqn=nqn.a|nqn=nqn.b|", "nqn.a");
}

static void pairs_may_be_joined_by_commas(void **state)
{
	assert_nvme("p=tcp,nqn=nqn.a", "nqn.a");
	assert_nvme("nqn=nqn.a, p=tcp", "nqn.a");
	assert_nvme("p=roce,tcp,nqn=nqn.a,hostnqn=nqn.b", "nqn.a");
}

static void the_transport_must_suit_the_service_type(void **state)
{
	assert_judged("_nvme-disc._udp", "p=roce", "usable");
	assert_int_equal(offer.transport, OFFER_ROCE);
	assert_judged("_nvme-disc._tcp", "p=iwarp", "usable");
	assert_int_equal(offer.transport, OFFER_IWARP);

	assert_judged("_nvme-disc._tcp", "p=roce", "p=roce belongs under _udp, not _tcp");
	assert_judged("_nvme-disc._udp", "p=tcp", "p=tcp belongs under _tcp, not _udp");
	assert_judged("nvme", "p=f\nc", "p=f\\010c is none of tcp, roce and iwarp");
	assert_judged("nvme", "nqn=nqn.a", "the TXT record has no p to name the transport");
}

static void an_nqn_must_be_one(void **state)
{
	static const char *const bad[] = {
		"p=tcp|nqn=disk", "p=tcp|nqn=nqn.a,b", "p=tcp|nqn=nqn.a\nb", "p=tcp|nqn=nqn.\xff",
	};
	char txt[256] = "p=tcp|nqn=nqn.";

	for (size_t i = 0; i < ARRAY_SIZE(bad); i++)
		assert_non_null(str_after(judge("nvme", bad[i]), "nqn="));
	memset(strchr(txt, '\0'), 'x', 219);
	assert_judged("nvme", txt, "usable");
	*strchr(txt, '\0') = 'x';
	assert_non_null(strstr(judge("nvme", txt), "longer than 223"));
}

static void an_address_must_be_another_hosts(void **state)
{
	static const char *const bad[][2] = {
		{ "127.0.0.2", "loopback" }, { "::1", "loopback" },
		{ "::ffff:127.0.0.1", "loopback" }, { "0.0.0.0", "unspecified" },
		{ "::", "unspecified" }, { "239.1.1.1", "multicast" },
		{ "ff02::1", "multicast" }, { "255.255.255.255", "broadcast" },
	};

	for (size_t i = 0; i < ARRAY_SIZE(bad); i++) {
		address = bad[i][0];
		assert_non_null(strstr(judge("nvme", "p=tcp"), bad[i][1]));
	}
	address = "::ffff:192.0.2.1";
	assert_judged("nvme", "p=tcp", "usable");
	assert_int_equal(offer.addrs[0].len, 4);
}

static void hints_rank_an_nvme_instance_and_bad_ones_do_no_harm(void **state)
{
	assert_judged("nvme", "p=tcp|prio=3|load=high|cost=4|avail=2", "usable");
	assert_int_equal(offer.rank.priority, 3);
	assert_int_equal(offer.rank.load, OFFER_UNSET);
	assert_int_equal(offer.rank.cost, 4);
	assert_int_equal(offer.rank.srv_priority, 7);
	assert_int_equal(offer.rank.weight, 9);
	assert_true(offer.rank.degraded);

	assert_judged("nvme", "p=tcp|avail=0", "avail=0 says that it is offline");
	assert_true(offer.declined);
}

static void nmos_keys_are_checked(void **state)
{
	static const char *const bad[][2] = {
		{ "api_proto=ftp|" NMOS "pri=1", "api_proto=ftp is neither http nor https" },
		{ "api_ver=1.3|" NMOS "pri=1", "api_ver=1.3 is not a list of versions like v1.0,v1.1" },
		{ "api_auth=yes|" NMOS "pri=1", "api_auth=yes is neither true nor false" },
		{ NMOS "pri=high", "pri=high is not a whole number" },
		{ NMOS, "the TXT record has no pri" },
		{ "api_proto=http|api_ver=v1.3|pri=1", "the TXT record has no api_auth" },
	};

	for (size_t i = 0; i < ARRAY_SIZE(bad); i++) {
		assert_judged("nmos-netctrl", bad[i][0], bad[i][1]);
		assert_judged("nmos-query", bad[i][0], bad[i][1]);
	}
	assert_judged("nmos-node", NMOS, "usable");
	assert_judged("nmos-registration", "api_proto=http|api_ver=v1.2|pri=1", "usable");
}

static void nmos_ranks_by_version_and_pri_and_not_by_srv(void **state)
{
	assert_judged("nmos-register", NMOS "pri=20|load=5", "usable");
	assert_int_equal(offer.rank.version, 0x10003);
	assert_int_equal(offer.rank.priority, 20);
	assert_int_equal(offer.rank.srv_priority + offer.rank.weight, 0);

	config.require = (char *[]) { "api_ver=v1.2", "api_auth=false" };
	config.n_require = 2;
	assert_judged("nmos-register", "api_proto=http|api_ver=v1.0,v1.2|pri=1", "usable");
	assert_judged("nmos-register", NMOS "pri=20", "usable");
	assert_int_equal(offer.rank.version, 0x10002);
	config.n_require = 0;
}

static void nmos_development_priorities_are_taken_on_request(void **state)
{
	assert_judged("nmos-query", NMOS "pri=99", "usable");
	assert_non_null(strstr(judge("nmos-query", NMOS "pri=100"), "for development"));
	config.development = true;
	assert_judged("nmos-query", NMOS "pri=100", "usable");
}

static void cats_parameters_are_typed(void **state)
{
	assert_judged("cats", CATS_EXAMPLE, "usable");
	assert_judged("cats", "", "usable");
	assert_judged("cats-storage", "mem=16G", "mem=16G is not a whole number");
	assert_judged("_cats._tcp", "lat=nan", "lat=nan is not a number");
	assert_judged("cats-computing", "load=101", "load=101 is not a whole number from 0 to 100");
	assert_judged("cats-inference", "avail=3", "avail=3 is not a whole number from 0 to 2");
}

static void conditions_compare_by_type(void **state)
{
	static const char *const met[] = {
		"mem>=8192", "MEM = 16384", "cpu<10", "lat<=15.5", "lat>9", "load!=3", "flag",
		"caps~inference", "caps~Training", "gpu=nvidia-*", "gpu!=none", "vers>1.9",
		"app.model==resnet50",
	};
	static const char *const unmet[] = {
		"mem>16384", "caps~infer", "caps=inference", "vers=1.1", "gpu>1", "flag=1",
		"accel", "accel!=x",
	};
	uint8_t data[256];
	struct dns_cursor txt = dns_txt_cursor(data, message_txt(data, sizeof(data), CATS_EXAMPLE));

	for (size_t i = 0; i < ARRAY_SIZE(met); i++)
		if (require_check(met[i]) || !require_met(met[i], txt))
			fail_msg("%s is not met", met[i]);
	for (size_t i = 0; i < ARRAY_SIZE(unmet); i++)
		if (require_check(unmet[i]) || require_met(unmet[i], txt))
			fail_msg("%s is met", unmet[i]);
}

static void bad_conditions_are_refused(void **state)
{
	static const char *const bad[] = { "", ">=1", "mem>=", "mem=>1", "mem!1", "mem>8G" };

	for (size_t i = 0; i < ARRAY_SIZE(bad); i++)
		assert_non_null(require_check(bad[i]));
}

static void services_are_named_as_people_write_them(void **state)
{
	static const char *const good[][2] = {
		{ "http", "_http._tcp" }, { "_ipp._udp.local.", "_ipp._udp" },
		{ "_printer._sub._http._tcp", "_printer._sub._http._tcp" },
		{ "ddcpull", "_ddcpull._sub._nvme-disc._tcp" }, { "NVMe", "_nvme-disc._tcp" },
	};
	struct service service;

	for (size_t i = 0; i < ARRAY_SIZE(good); i++) {
		assert_true(service_parse(&service, good[i][0]));
		assert_string_equal(service.profile.services[0], good[i][1]);
	}
	assert_true(service_parse(&service, "_nmos-register._tcp"));
	assert_string_equal(service.profile.services[1], "_nmos-registration._tcp");
	assert_int_equal(service.profile.mode, DNSSD_MODE_AUTO);
	assert_false(service_parse(&service, "_http._tcp.example.org"));
	assert_false(service_parse(&service, ""));
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(keys_and_transport_may_be_in_any_case),
		cmocka_unit_test(the_well_known_nqn_is_the_default),
		cmocka_unit_test(odd_strings_are_passed_over_and_the_first_key_wins),
		cmocka_unit_test(pairs_may_be_joined_by_commas),
		cmocka_unit_test(the_transport_must_suit_the_service_type),
		cmocka_unit_test(an_nqn_must_be_one),
		cmocka_unit_test(an_address_must_be_another_hosts),
		cmocka_unit_test(hints_rank_an_nvme_instance_and_bad_ones_do_no_harm),
		cmocka_unit_test(nmos_keys_are_checked),
		cmocka_unit_test(nmos_ranks_by_version_and_pri_and_not_by_srv),
		cmocka_unit_test(nmos_development_priorities_are_taken_on_request),
		cmocka_unit_test(cats_parameters_are_typed),
		cmocka_unit_test(conditions_compare_by_type),
		cmocka_unit_test(bad_conditions_are_refused),
		cmocka_unit_test(services_are_named_as_people_write_them),
	};

	return cmocka_run_group_tests_name("profiles", tests, NULL, NULL);
}
