// SPDX-License-Identifier: GPL-2.0
/* Which connections a policy allows, and with which parameters. */

#include <linux/module.h>
#include <linux/nvme.h>

#include "policy/policy.h"
#include "tests.h"

/* A policy that allows everything, and a connection for it to judge. */
struct fixture {
	struct ad_policy policy;
	struct ad_route route;
	struct ad_identity host;
	struct ad_attempt attempt;
};

#define EXPECT_VERDICT(test, f, reason)					\
	KUNIT_EXPECT_EQ(test, ad_policy_judge(&(f)->policy, &(f)->attempt), \
			AD_REASON(reason))

static int fixture_init(struct kunit *test)
{
	struct fixture *f = kunit_kzalloc(test, sizeof(*f), GFP_KERNEL);

	if (!f)
		return -ENOMEM;
	f->route.transport = AD_TCP;
	f->route.addr = ad_test_addr(test, "192.0.2.10");
	f->route.port = 4420;
	strscpy(f->host.nqn, AD_TEST_NQN("host"));
	f->attempt.host = &f->host;
	f->attempt.route = &f->route;
	f->attempt.nqn = AD_TEST_NQN("root");
	f->attempt.src = ad_test_addr(test, "192.0.2.1");
	strscpy(f->attempt.ifname, "eth0");
	test->priv = f;
	return 0;
}

static void nothing_is_allowed_without_a_policy(struct kunit *test)
{
	struct fixture *f = test->priv;

	KUNIT_EXPECT_EQ(test, ad_policy_judge(NULL, &f->attempt),
			AD_REASON(NO_POLICY));
}

static void empty_lists_allow_all(struct kunit *test)
{
	struct fixture *f = test->priv;

	EXPECT_VERDICT(test, f, NONE);
}

static void subsystem_globs_match_the_whole_name(struct kunit *test)
{
	struct ad_glob globs[] = {
		{ AD_TEST_NQN("db-?") }, { AD_TEST_NQN("root") },
	};
	struct fixture *f = test->priv;

	f->policy.subsystems = globs;
	f->policy.nr_subsystems = ARRAY_SIZE(globs);
	EXPECT_VERDICT(test, f, NONE);
	f->attempt.nqn = AD_TEST_NQN("db-1");
	EXPECT_VERDICT(test, f, NONE);
	f->attempt.nqn = AD_TEST_NQN("db-12");
	EXPECT_VERDICT(test, f, POLICY_SUBSYSTEM);
	f->attempt.nqn = AD_TEST_NQN("rootless");
	EXPECT_VERDICT(test, f, POLICY_SUBSYSTEM);
	f->attempt.nqn = AD_TEST_NQN("ROOT");
	EXPECT_VERDICT(test, f, POLICY_SUBSYSTEM);
}

static void subsystem_list_spares_only_discovery_controllers(struct kunit *test)
{
	struct ad_glob glob = { AD_TEST_NQN("root") };
	struct fixture *f = test->priv;

	f->policy.subsystems = &glob;
	f->policy.nr_subsystems = 1;
	f->attempt.nqn = NVME_DISC_SUBSYS_NAME;
	EXPECT_VERDICT(test, f, POLICY_SUBSYSTEM);
	f->attempt.discovery = true;
	EXPECT_VERDICT(test, f, NONE);
}

static void interface_is_judged_once_it_is_known(struct kunit *test)
{
	struct ad_glob glob = { "stor[0-3]" };
	struct fixture *f = test->priv;

	f->policy.interfaces = &glob;
	f->policy.nr_interfaces = 1;
	EXPECT_VERDICT(test, f, POLICY_INTERFACE);
	strscpy(f->attempt.ifname, "stor2");
	EXPECT_VERDICT(test, f, NONE);
	strscpy(f->attempt.ifname, "");
	EXPECT_VERDICT(test, f, NONE);
}

static void ip_family_refuses_the_other(struct kunit *test)
{
	struct fixture *f = test->priv;

	f->policy.ip_family = NVME_AUTODISC_IP_FAMILY_IPV6;
	EXPECT_VERDICT(test, f, POLICY_FAMILY);
	f->route.addr = ad_test_addr(test, "2001:db8::a");
	EXPECT_VERDICT(test, f, NONE);
	f->policy.ip_family = NVME_AUTODISC_IP_FAMILY_IPV4;
	EXPECT_VERDICT(test, f, POLICY_FAMILY);
	f->route.addr = ad_test_addr(test, "::ffff:192.0.2.10");
	EXPECT_VERDICT(test, f, NONE);
}

static const struct subnet_case {
	const char *desc, *subnet;
	u8 prefix;
	const char *addr;
	bool allowed;
} subnet_cases[] = {
	{ "first", "192.0.2.64", 96 + 26, "192.0.2.64", true },
	{ "last", "192.0.2.64", 96 + 26, "192.0.2.127", true },
	{ "below", "192.0.2.64", 96 + 26, "192.0.2.63", false },
	{ "above", "192.0.2.64", 96 + 26, "192.0.2.128", false },
	{ "one host", "192.0.2.9", 128, "192.0.2.9", true },
	{ "its neighbour", "192.0.2.9", 128, "192.0.2.8", false },
	{ "all of IPv4", "0.0.0.0", 96, "198.51.100.1", true },
	{ "IPv6 is not in it", "0.0.0.0", 96, "2001:db8::1", false },
	{ "all of IPv6", "::", 0, "2001:db8::1", true },
	{ "IPv4 is not in it", "::", 0, "192.0.2.1", false },
	{ "odd prefix", "2001:db8::", 65, "2001:db8::7fff:0:0:1", true },
	{ "past it", "2001:db8::", 65, "2001:db8::8000:0:0:1", false },
};

KUNIT_ARRAY_PARAM_DESC(subnet, subnet_cases, desc);

static void subnets_match_by_prefix(struct kunit *test)
{
	const struct subnet_case *c = test->param_value;
	struct ad_subnet subnet = { ad_test_addr(test, c->subnet), c->prefix };
	struct fixture *f = test->priv;

	f->policy.subnets = &subnet;
	f->policy.nr_subnets = 1;
	f->route.addr = ad_test_addr(test, c->addr);
	if (c->allowed)
		EXPECT_VERDICT(test, f, NONE);
	else
		EXPECT_VERDICT(test, f, POLICY_SUBNET);
}

static void exclusion_needs_every_key_to_match(struct kunit *test)
{
	struct fixture *f = test->priv;
	const struct ad_match exact = {
		.route.transport = AD_TCP,
		.route.addr = f->route.addr,
		.route.host_addr = f->attempt.src,
		.route.port = 4420,
		.nqn = AD_TEST_NQN("root"),
		.ifname = "eth0",
		.host.nqn = AD_TEST_NQN("host"),
	};
	const unsigned int nr = 8;
	struct ad_match *x = kunit_kcalloc(test, nr, sizeof(*x), GFP_KERNEL);
	unsigned int i;

	KUNIT_ASSERT_NOT_NULL(test, x);
	for (i = 0; i < nr; i++)
		x[i] = exact;
	x[0].route.transport = AD_RDMA;
	x[1].route.addr = ad_test_addr(test, "192.0.2.11");
	x[2].route.host_addr = ad_test_addr(test, "192.0.2.2");
	x[3].route.port = 4421;
	strscpy(x[4].nqn, AD_TEST_NQN("roo"));
	strscpy(x[5].ifname, "eth1");
	strscpy(x[6].host.nqn, AD_TEST_NQN("other"));
	x[7].has_hostid = true;
	x[7].host.id.b[0] = 1;

	f->policy.exclusions = x;
	f->policy.nr_exclusions = nr;
	EXPECT_VERDICT(test, f, NONE);
	x[6] = exact;
	EXPECT_VERDICT(test, f, EXCLUDED);
}

static void exclusion_beats_the_allow_list(struct kunit *test)
{
	struct ad_match exclusion = { .route.port = 4420 };
	struct ad_glob glob = { AD_TEST_NQN("root") };
	struct fixture *f = test->priv;

	f->policy.subsystems = &glob;
	f->policy.nr_subsystems = 1;
	f->policy.exclusions = &exclusion;
	f->policy.nr_exclusions = 1;
	EXPECT_VERDICT(test, f, EXCLUDED);
}

static void deny_list_beats_the_allow_list(struct kunit *test)
{
	struct ad_glob allowed = { AD_TEST_NQN("*") }, denied = { "*:ro*" };
	struct fixture *f = test->priv;

	f->policy.subsystems = &allowed;
	f->policy.nr_subsystems = 1;
	f->policy.denied = &denied;
	f->policy.nr_denied = 1;
	EXPECT_VERDICT(test, f, DENIED);
	f->attempt.nqn = AD_TEST_NQN("data");
	EXPECT_VERDICT(test, f, NONE);
}

static void endpoint_without_its_rule_is_refused(struct kunit *test)
{
	struct fixture *f = test->priv;

	f->attempt.rule = 7;
	EXPECT_VERDICT(test, f, NO_RULE);
}

static void give_queues(struct ad_params *params, u32 nr)
{
	params->nr_io_queues = nr;
	params->given |= BIT(NVME_AUTODISC_A_PARAMS_NR_IO_QUEUES);
}

static u32 queues_of(struct fixture *f, const char *nqn, bool discovery)
{
	struct ad_params params;

	f->attempt.nqn = nqn;
	f->attempt.discovery = discovery;
	ad_policy_params(&f->policy, &f->attempt, &params);
	return params.nr_io_queues;
}

static void parameters_come_from_the_closest_section(struct kunit *test)
{
	struct ad_override *o = kunit_kcalloc(test, 3, sizeof(*o), GFP_KERNEL);
	struct fixture *f = test->priv;
	unsigned int i;

	KUNIT_ASSERT_NOT_NULL(test, o);
	strscpy(o[0].nqn, NVME_DISC_SUBSYS_NAME);
	strscpy(o[1].nqn, AD_TEST_NQN("root"));
	strscpy(o[2].nqn, AD_TEST_NQN("cdc"));
	for (i = 0; i < 3; i++)
		give_queues(&o[i].params, 10 + i);
	give_queues(&f->policy.defaults, 1);
	f->policy.overrides = o;
	f->policy.nr_overrides = 3;

	KUNIT_EXPECT_EQ(test, queues_of(f, AD_TEST_NQN("root"), false), 11);
	KUNIT_EXPECT_EQ(test, queues_of(f, AD_TEST_NQN("root2"), false), 1);
	KUNIT_EXPECT_EQ(test, queues_of(f, AD_TEST_NQN("cdc"), true), 12);
	KUNIT_EXPECT_EQ(test, queues_of(f, AD_TEST_NQN("ddc"), true), 10);
}

static void rules_lie_between_the_defaults_and_a_section(struct kunit *test)
{
	struct ad_override *o = kunit_kzalloc(test, sizeof(*o), GFP_KERNEL);
	struct ad_rule *r = kunit_kcalloc(test, 2, sizeof(*r), GFP_KERNEL);
	struct fixture *f = test->priv;

	KUNIT_ASSERT_TRUE(test, o && r);
	give_queues(&f->policy.defaults, 1);
	r[0].id = 7;
	give_queues(&r[0].io, 3);
	strscpy(r[1].match.nqn, AD_TEST_NQN("a"));
	give_queues(&r[1].io, 2);
	strscpy(o->nqn, AD_TEST_NQN("root"));
	give_queues(&o->params, 4);
	f->policy.rules = r;
	f->policy.nr_rules = 2;
	f->policy.overrides = o;
	f->policy.nr_overrides = 1;

	KUNIT_EXPECT_EQ(test, queues_of(f, AD_TEST_NQN("b"), false), 1);
	KUNIT_EXPECT_EQ(test, queues_of(f, AD_TEST_NQN("a"), false), 2);
	f->attempt.rule = 7;
	KUNIT_EXPECT_EQ(test, queues_of(f, AD_TEST_NQN("a"), false), 3);
	KUNIT_EXPECT_EQ(test, queues_of(f, AD_TEST_NQN("a"), true), 1);
	KUNIT_EXPECT_EQ(test, queues_of(f, AD_TEST_NQN("root"), false), 4);
}

static struct kunit_case policy_cases[] = {
	KUNIT_CASE(nothing_is_allowed_without_a_policy),
	KUNIT_CASE(empty_lists_allow_all),
	KUNIT_CASE(subsystem_globs_match_the_whole_name),
	KUNIT_CASE(subsystem_list_spares_only_discovery_controllers),
	KUNIT_CASE(interface_is_judged_once_it_is_known),
	KUNIT_CASE(ip_family_refuses_the_other),
	KUNIT_CASE_PARAM(subnets_match_by_prefix, subnet_gen_params),
	KUNIT_CASE(exclusion_needs_every_key_to_match),
	KUNIT_CASE(exclusion_beats_the_allow_list),
	KUNIT_CASE(deny_list_beats_the_allow_list),
	KUNIT_CASE(endpoint_without_its_rule_is_refused),
	KUNIT_CASE(parameters_come_from_the_closest_section),
	KUNIT_CASE(rules_lie_between_the_defaults_and_a_section),
	{}
};

static struct kunit_suite policy_suite = {
	.name = "nvme-autodisc-policy",
	.init = fixture_init,
	.test_cases = policy_cases,
};

kunit_test_suite(policy_suite);

MODULE_DESCRIPTION("KUnit tests for nvme-autodisc");
MODULE_IMPORT_NS("EXPORTED_FOR_KUNIT_TESTING");
MODULE_LICENSE("GPL");
