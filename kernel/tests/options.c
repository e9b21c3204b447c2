// SPDX-License-Identifier: GPL-2.0
/* The option strings that go to nvme-fabrics. */

#include <linux/nvme.h>

#include "fabrics/options.h"
#include "tests.h"

#define ROOT	"nqn=" AD_TEST_NQN("root")
#define TCP	",transport=tcp,traddr=192.0.2.10,trsvcid=4420"
#define HOST	",hostnqn=" AD_TEST_NQN("host") \
		",hostid=00010203-0405-0607-0809-0a0b0c0d0e0f"
#define FOREVER	",ctrl_loss_tmo=-1,reconnect_delay=1"

/* An I/O controller over TCP, with nothing set. */
struct fixture {
	struct ad_options o;
	struct ad_route route;
	struct ad_identity host;
	struct ad_params params;
};

static int fixture_init(struct kunit *test)
{
	struct fixture *f = kunit_kzalloc(test, sizeof(*f), GFP_KERNEL);
	unsigned int i;

	if (!f)
		return -ENOMEM;
	f->route.transport = AD_TCP;
	f->route.addr = ad_test_addr(test, "192.0.2.10");
	f->route.port = 4420;
	strscpy(f->host.nqn, AD_TEST_NQN("host"));
	for (i = 0; i < UUID_SIZE; i++)
		f->host.id.b[i] = i;
	f->params.ctrl_loss_tmo = -1;
	f->params.fast_io_fail_tmo = -1;

	f->o.attempt.route = &f->route;
	f->o.attempt.nqn = AD_TEST_NQN("root");
	f->o.attempt.src = ad_test_addr(test, "192.0.2.1");
	strscpy(f->o.attempt.ifname, "eth0");
	f->o.attempt.host = &f->host;
	f->o.params = &f->params;
	test->priv = f;
	return 0;
}

KUNIT_DEFINE_ACTION_WRAPPER(free_options, kfree_sensitive, const void *);

static const char *build(struct kunit *test)
{
	struct fixture *f = test->priv;
	struct ad_args *args = ad_options_build(&f->o);
	char *options = args ? ad_options_text(args) : NULL;

	kfree_sensitive(args);
	KUNIT_ASSERT_NOT_NULL(test, options);
	KUNIT_ASSERT_EQ(test, 0,
			kunit_add_action_or_reset(test, free_options, options));
	return options;
}

static void default_is_to_retry_quickly_for_ever(struct kunit *test)
{
	KUNIT_EXPECT_STREQ(test, build(test), ROOT TCP HOST FOREVER);
}

static void every_setting_is_passed_on(struct kunit *test)
{
	struct fixture *f = test->priv;

	f->params = (struct ad_params){
		.ctrl_loss_tmo = 600, .fast_io_fail_tmo = 0,
		.reconnect_delay = 2, .keep_alive_tmo = 7, .nr_io_queues = 3,
		.queue_size = 64, .hdr_digest = true, .data_digest = true,
	};
	KUNIT_EXPECT_STREQ(test, build(test),
			   ROOT TCP HOST
			   ",hdr_digest,data_digest,ctrl_loss_tmo=600,fast_io_fail_tmo=0,reconnect_delay=2,nr_io_queues=3,queue_size=64,keep_alive_tmo=7");
}

static void write_and_poll_queues_are_passed_on(struct kunit *test)
{
	struct fixture *f = test->priv;

	f->params.nr_write_queues = 2;
	f->params.nr_poll_queues = 3;
	KUNIT_EXPECT_STREQ(test, build(test),
			   ROOT TCP HOST FOREVER ",nr_write_queues=2,nr_poll_queues=3");
}

static void tos_of_zero_is_passed_on(struct kunit *test)
{
	struct fixture *f = test->priv;

	f->params.given = BIT(NVME_AUTODISC_A_PARAMS_TOS);
	f->params.disable_sqflow = true;
	KUNIT_EXPECT_STREQ(test, build(test), ROOT TCP HOST ",disable_sqflow" FOREVER ",tos=0");
}

static void concat_gives_way_to_tls(struct kunit *test)
{
	struct fixture *f = test->priv;

	f->params.concat = true;
	KUNIT_EXPECT_STREQ(test, build(test), ROOT TCP HOST FOREVER ",concat");
	f->route.tls = true;
	KUNIT_EXPECT_STREQ(test, build(test), ROOT TCP HOST ",tls" FOREVER);
}

static void tcp_is_pinned_by_interface(struct kunit *test)
{
	struct fixture *f = test->priv;

	f->route.ifindex = 2;
	KUNIT_EXPECT_STREQ(test, build(test),
			   ROOT TCP ",host_iface=eth0" HOST FOREVER);
}

static void rdma_is_pinned_by_source_and_has_no_digests(struct kunit *test)
{
	struct fixture *f = test->priv;

	f->route.transport = AD_RDMA;
	f->route.ifindex = 2;
	f->params.hdr_digest = true;
	f->params.data_digest = true;
	KUNIT_EXPECT_STREQ(test, build(test), ROOT
			   ",transport=rdma,traddr=192.0.2.10,trsvcid=4420,host_traddr=192.0.2.1"
			   HOST FOREVER);
}

static void link_local_address_has_a_zone_only_for_rdma(struct kunit *test)
{
	struct fixture *f = test->priv;

	f->route.addr = ad_test_addr(test, "FE80:0::2");
	f->route.ifindex = 2;
	KUNIT_EXPECT_STREQ(test, build(test), ROOT
			   ",transport=tcp,traddr=fe80::2,trsvcid=4420,host_iface=eth0"
			   HOST FOREVER);

	f->route.transport = AD_RDMA;
	f->o.attempt.src = ad_test_addr(test, "fe80::1");
	KUNIT_EXPECT_STREQ(test, build(test), ROOT
			   ",transport=rdma,traddr=fe80::2%eth0,trsvcid=4420,host_traddr=fe80::1%eth0"
			   HOST FOREVER);
}

static void tls_names_its_key_only_if_it_must(struct kunit *test)
{
	struct fixture *f = test->priv;

	f->route.tls = true;
	f->o.psk.serial = 1234;
	KUNIT_EXPECT_STREQ(test, build(test), ROOT TCP HOST ",tls" FOREVER);

	f->o.psk.must_be_named = true;
	KUNIT_EXPECT_STREQ(test, build(test),
			   ROOT TCP HOST ",tls,tls_key=1234" FOREVER);
}

static void secrets_keep_their_roles(struct kunit *test)
{
	struct fixture *f = test->priv;

	strscpy(f->params.dhchap_secret, "DHHC-1:00:aG9zdA==:");
	strscpy(f->params.dhchap_ctrl_secret, "DHHC-1:00:Y3RybA==:");
	KUNIT_EXPECT_STREQ(test, build(test), ROOT TCP HOST FOREVER
			   ",dhchap_secret=DHHC-1:00:aG9zdA==:,dhchap_ctrl_secret=DHHC-1:00:Y3RybA==:");
}

static void discovery_controller_cannot_be_an_io_one(struct kunit *test)
{
	struct fixture *f = test->priv;

	f->o.attempt.discovery = true;
	f->params.nr_io_queues = 3;
	KUNIT_EXPECT_STREQ(test, build(test), ROOT TCP HOST
			   ",discovery,ctrl_loss_tmo=0,keep_alive_tmo=30");
}

static void format_characters_stay_text(struct kunit *test)
{
	struct fixture *f = test->priv;

	f->o.attempt.nqn = "nqn.%s%n";
	KUNIT_EXPECT_STREQ(test, build(test), "nqn=nqn.%s%n" TCP HOST FOREVER);
}

static void longest_string_is_not_cut_short(struct kunit *test)
{
	const char *addr = "fe80:ffff:ffff:ffff:ffff:ffff:ffff:ffff";
	struct fixture *f = test->priv;
	const char *options;

	f->params = (struct ad_params){
		.ctrl_loss_tmo = S32_MAX, .fast_io_fail_tmo = S32_MAX,
		.reconnect_delay = U32_MAX, .keep_alive_tmo = U32_MAX,
		.nr_io_queues = U32_MAX, .queue_size = U32_MAX,
		.nr_write_queues = U32_MAX, .nr_poll_queues = U32_MAX,
		.given = U32_MAX, .tos = U8_MAX, .disable_sqflow = true,
		.keyring = U32_MAX, .hdr_digest = true, .data_digest = true,
	};
	memset(f->params.dhchap_secret, 's', AD_SECRET_SIZE - 1);
	memset(f->params.dhchap_ctrl_secret, 'c', AD_SECRET_SIZE - 1);
	memset(f->host.nqn, 'n', AD_NQN_SIZE - 1);
	memset(f->o.attempt.ifname, 'i', IFNAMSIZ - 1);
	f->o.attempt.nqn = f->host.nqn;
	f->o.attempt.src = ad_test_addr(test, addr);
	f->route.addr = f->o.attempt.src;
	f->route.host_addr = f->o.attempt.src;
	f->route.port = U16_MAX;
	f->route.ifindex = 2;
	f->route.tls = true;
	f->o.psk = (struct ad_psk){ U32_MAX, true };
	f->o.duplicate = true;

	options = build(test);
	KUNIT_EXPECT_STREQ(test, strrchr(options, '=') + 1, f->params.dhchap_ctrl_secret);
	KUNIT_EXPECT_LT(test, strlen(options), PAGE_SIZE);
}

static bool needs_new_controller(const struct ad_params *params, u8 transport)
{
	static const struct ad_params unset;

	return ad_params_connect_hash(params, transport) !=
	       ad_params_connect_hash(&unset, transport);
}

static void hash_tells_what_needs_a_new_controller(struct kunit *test)
{
	static const struct ad_params fixed[] = {
		{ .keep_alive_tmo = 1 }, { .nr_io_queues = 1 }, { .nr_write_queues = 1 },
		{ .nr_poll_queues = 1 }, { .queue_size = 16 }, { .disable_sqflow = true },
		{ .given = BIT(NVME_AUTODISC_A_PARAMS_TOS) },
	}, digests[] = {
		{ .hdr_digest = true }, { .data_digest = true },
	}, others = {
		.ctrl_loss_tmo = 1, .fast_io_fail_tmo = 1, .reconnect_delay = 1,
		.tls = true, .tls_key = 1, .keyring = 1, .concat = true, .anchor = true,
		.duplicate_connect = true, .dhchap_secret = "s", .dhchap_ctrl_secret = "c",
		.given = BIT(NVME_AUTODISC_A_PARAMS_QUEUE_SIZE),
	};
	unsigned int i;

	for (i = 0; i < ARRAY_SIZE(fixed); i++)
		KUNIT_EXPECT_TRUE(test, needs_new_controller(&fixed[i], AD_RDMA));
	for (i = 0; i < ARRAY_SIZE(digests); i++) {
		KUNIT_EXPECT_TRUE(test, needs_new_controller(&digests[i], AD_TCP));
		KUNIT_EXPECT_FALSE(test, needs_new_controller(&digests[i], AD_RDMA));
	}
	KUNIT_EXPECT_FALSE(test, needs_new_controller(&others, AD_TCP));
}

static struct kunit_case options_cases[] = {
	KUNIT_CASE(default_is_to_retry_quickly_for_ever),
	KUNIT_CASE(every_setting_is_passed_on),
	KUNIT_CASE(write_and_poll_queues_are_passed_on),
	KUNIT_CASE(tos_of_zero_is_passed_on),
	KUNIT_CASE(concat_gives_way_to_tls),
	KUNIT_CASE(tcp_is_pinned_by_interface),
	KUNIT_CASE(rdma_is_pinned_by_source_and_has_no_digests),
	KUNIT_CASE(link_local_address_has_a_zone_only_for_rdma),
	KUNIT_CASE(tls_names_its_key_only_if_it_must),
	KUNIT_CASE(secrets_keep_their_roles),
	KUNIT_CASE(discovery_controller_cannot_be_an_io_one),
	KUNIT_CASE(format_characters_stay_text),
	KUNIT_CASE(longest_string_is_not_cut_short),
	KUNIT_CASE(hash_tells_what_needs_a_new_controller),
	{}
};

static struct kunit_suite options_suite = {
	.name = "nvme-autodisc-options",
	.init = fixture_init,
	.test_cases = options_cases,
};

kunit_test_suite(options_suite);
