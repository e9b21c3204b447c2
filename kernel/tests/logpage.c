// SPDX-License-Identifier: GPL-2.0
/* Discovery log entries, and reading a log from a controller that misbehaves. */

#include <linux/prandom.h>

#include "discovery/logpage.h"
#include "tests.h"

#define ROOT	AD_TEST_NQN("root")

static void fill_entry(struct nvmf_disc_rsp_page_entry *raw, const char *traddr,
		       const char *trsvcid, const char *nqn, char pad)
{
	memset(raw, 0, sizeof(*raw));
	raw->trtype = NVMF_TRTYPE_TCP;
	raw->adrfam = strchr(traddr, ':') ? NVMF_ADDR_FAMILY_IP6 :
					    NVMF_ADDR_FAMILY_IP4;
	raw->subtype = NVME_NQN_NVME;
	memcpy_and_pad(raw->traddr, sizeof(raw->traddr), traddr, strlen(traddr), pad);
	memcpy_and_pad(raw->trsvcid, sizeof(raw->trsvcid), trsvcid,
		       strlen(trsvcid), pad);
	memcpy_and_pad(raw->subnqn, sizeof(raw->subnqn), nqn, strlen(nqn), pad);
}

/* On the heap and of its exact size, for KASAN to see a read past its end. */
static struct nvmf_disc_rsp_page_entry *new_entry(struct kunit *test)
{
	struct nvmf_disc_rsp_page_entry *raw;

	raw = kunit_kmalloc(test, sizeof(*raw), GFP_KERNEL);
	KUNIT_ASSERT_NOT_NULL(test, raw);
	fill_entry(raw, "192.0.2.10", "4420", ROOT, '\0');
	return raw;
}

static enum nvme_autodisc_reason flaw_of(struct nvmf_disc_rsp_page_entry *raw)
{
	struct ad_entry entry;

	ad_logpage_parse(&entry, raw);
	return entry.flaw;
}

static const struct good_case {
	const char *desc, *traddr, *addr;
} good_cases[] = {
	{ "IPv4", "192.0.2.10", "192.0.2.10" },
	{ "IPv6", "2001:DB8:0::A", "2001:db8::a" },
	{ "mapped", "::ffff:192.0.2.10", "192.0.2.10" },
	{ "the target's zone", "fe80::2%eth7", "fe80::2" },
	{ "IPv4 wildcard", "0.0.0.0", "0.0.0.0" },
	{ "IPv6 wildcard", "::", "::" },
};

KUNIT_ARRAY_PARAM_DESC(good, good_cases, desc);

static void padding_makes_no_difference(struct kunit *test)
{
	struct nvmf_disc_rsp_page_entry *raw = new_entry(test);
	const struct good_case *c = test->param_value;
	struct in6_addr addr = ad_test_addr(test, c->addr);
	struct ad_entry entry;
	int spaces;

	for (spaces = 0; spaces <= 1; spaces++) {
		fill_entry(raw, c->traddr, "4420", ROOT, spaces ? ' ' : '\0');
		ad_logpage_parse(&entry, raw);
		KUNIT_EXPECT_EQ(test, entry.flaw, AD_REASON(NONE));
		KUNIT_EXPECT_MEMEQ(test, &entry.route.addr, &addr, sizeof(addr));
		KUNIT_EXPECT_EQ(test, entry.route.port, 4420);
		KUNIT_EXPECT_EQ(test, entry.route.transport, AD_TCP);
		KUNIT_EXPECT_STREQ(test, entry.nqn, ROOT);
	}
}

static const struct bad_case {
	const char *desc, *traddr, *trsvcid, *nqn;
	enum nvme_autodisc_reason flaw;
} bad_cases[] = {
	{ "no address", "", "4420", ROOT, AD_REASON(BAD_ENTRY) },
	{ "host name", "array.example", "4420", ROOT, AD_REASON(BAD_ENTRY) },
	{ "short address", "192.0.2", "4420", ROOT, AD_REASON(BAD_ENTRY) },
	{ "option after address", "192.0.2.1,tls", "4420", ROOT, AD_REASON(BAD_ENTRY) },
	{ "multicast", "224.0.0.251", "4420", ROOT, AD_REASON(BAD_ADDRESS) },
	{ "IPv6 multicast", "ff02::fb", "4420", ROOT, AD_REASON(BAD_ADDRESS) },
	{ "broadcast", "255.255.255.255", "4420", ROOT, AD_REASON(BAD_ADDRESS) },
	{ "port 0", "192.0.2.1", "0", ROOT, AD_REASON(BAD_ENTRY) },
	{ "port 65536", "192.0.2.1", "65536", ROOT, AD_REASON(BAD_ENTRY) },
	{ "negative port", "192.0.2.1", "-1", ROOT, AD_REASON(BAD_ENTRY) },
	{ "option after port", "192.0.2.1", "4420,tls", ROOT, AD_REASON(BAD_ENTRY) },
	{ "no NQN", "192.0.2.1", "4420", "", AD_REASON(BAD_ENTRY) },
	{ "comma in NQN", "192.0.2.1", "4420", ROOT ",tls", AD_REASON(BAD_ENTRY) },
	{ "newline in NQN", "192.0.2.1", "4420", ROOT "\ntls", AD_REASON(BAD_ENTRY) },
	{ "escape in NQN", "192.0.2.1", "4420", ROOT "\033[2J", AD_REASON(BAD_ENTRY) },
	{ "discovery as I/O", "192.0.2.1", "4420", NVME_DISC_SUBSYS_NAME,
	  AD_REASON(BAD_ENTRY) },
};

KUNIT_ARRAY_PARAM_DESC(bad, bad_cases, desc);

static void flawed_entry_has_a_reason(struct kunit *test)
{
	struct nvmf_disc_rsp_page_entry *raw = new_entry(test);
	const struct bad_case *c = test->param_value;

	fill_entry(raw, c->traddr, c->trsvcid, c->nqn, '\0');
	KUNIT_EXPECT_EQ(test, flaw_of(raw), c->flaw);
}

static void nqn_has_at_most_223_bytes(struct kunit *test)
{
	struct nvmf_disc_rsp_page_entry *raw = new_entry(test);

	memset(raw->subnqn + 4, 'x', 223 - 4);
	KUNIT_EXPECT_EQ(test, flaw_of(raw), AD_REASON(NONE));
	raw->subnqn[223] = 'x';
	KUNIT_EXPECT_EQ(test, flaw_of(raw), AD_REASON(BAD_ENTRY));
	memset(raw->subnqn + 4, 'x', sizeof(raw->subnqn) - 4);
	KUNIT_EXPECT_EQ(test, flaw_of(raw), AD_REASON(BAD_ENTRY));
}

static void other_fabrics_are_told_apart(struct kunit *test)
{
	struct nvmf_disc_rsp_page_entry *raw = new_entry(test);

	raw->trtype = NVMF_TRTYPE_FC;
	KUNIT_EXPECT_EQ(test, flaw_of(raw), AD_REASON(NOT_IP));
	raw->trtype = NVMF_TRTYPE_RDMA;
	KUNIT_EXPECT_EQ(test, flaw_of(raw), AD_REASON(NONE));
	raw->adrfam = NVMF_ADDR_FAMILY_IB;
	KUNIT_EXPECT_EQ(test, flaw_of(raw), AD_REASON(NOT_IP));
}

static void tls_is_used_where_it_is_required(struct kunit *test)
{
	struct nvmf_disc_rsp_page_entry *raw = new_entry(test);
	struct ad_entry entry;

	raw->tsas.tcp.sectype = NVMF_TCP_SECTYPE_TLS13;
	raw->treq = NVMF_TREQ_NOT_REQUIRED;
	ad_logpage_parse(&entry, raw);
	KUNIT_EXPECT_FALSE(test, entry.route.tls);
	raw->treq = NVMF_TREQ_REQUIRED | NVMF_TREQ_DISABLE_SQFLOW;
	ad_logpage_parse(&entry, raw);
	KUNIT_EXPECT_TRUE(test, entry.route.tls);
}

/* Whatever gets through is going into an option string. */
static void damaged_entries_stay_harmless(struct kunit *test)
{
	struct nvmf_disc_rsp_page_entry *raw = new_entry(test);
	void *fields[] = { raw, raw->trsvcid, raw->subnqn, raw->traddr };
	unsigned int round, i, usable = 0;
	struct ad_entry entry;
	struct rnd_state rnd;

	prandom_seed_state(&rnd, 8009);
	for (round = 0; round < 5000; round++) {
		fill_entry(raw, round & 1 ? "192.0.2.10" : "fe80::2%eth0", "4420",
			   ROOT, round & 2 ? ' ' : '\0');
		for (i = round % 3; i < 3; i++) {
			u32 r = prandom_u32_state(&rnd);

			memset(fields[r & 3] + (r >> 8) % 32, r >> 24, 1);
		}
		ad_logpage_parse(&entry, raw);
		KUNIT_ASSERT_LT(test, strnlen(entry.nqn, AD_NQN_SIZE), AD_NQN_SIZE);
		KUNIT_ASSERT_NULL(test, strpbrk(entry.nqn, "\n\033, "));
		if (entry.flaw)
			continue;
		KUNIT_ASSERT_NE(test, entry.nqn[0], 0);
		KUNIT_ASSERT_NE(test, entry.route.port, 0);
		usable++;
	}
	KUNIT_EXPECT_GT(test, usable, 500);
	KUNIT_EXPECT_LT(test, usable, 4500);
}

/* A controller whose entry I has the port I + 1 and its generation in the NQN. */
struct fake {
	struct ad_log_source source;
	u64 genctr, numrec;
	unsigned int nr_entries;
	unsigned int change_from, change_until;	/* a change before these reads */
	int beyond;				/* the status past the end */

	unsigned int reads, releases;
	bool retained;				/* by the last read */
};

static int fake_read(const struct ad_log_source *source, u64 offset, void *buf,
		     size_t len, bool retain_event)
{
	struct fake *fake = container_of(source, struct fake, source);
	struct nvmf_disc_rsp_page_entry *raw = buf;
	struct nvmf_disc_rsp_page_hdr *hdr = buf;
	char port[16], nqn[32];
	unsigned int i;

	fake->reads++;
	fake->releases += !retain_event;
	fake->retained = retain_event;
	if (fake->reads >= fake->change_from && fake->reads <= fake->change_until)
		fake->genctr++;

	memset(buf, 0, len);
	if (!offset) {
		hdr->genctr = cpu_to_le64(fake->genctr);
		hdr->numrec = cpu_to_le64(fake->numrec);
		return 0;
	}
	for (i = offset / sizeof(*raw); len; i++, raw++, len -= sizeof(*raw)) {
		if (i > fake->nr_entries)
			return fake->beyond;
		snprintf(port, sizeof(port), "%u", i);
		snprintf(nqn, sizeof(nqn), "nqn.%llu", fake->genctr);
		fill_entry(raw, "192.0.2.10", port, nqn, ' ');
	}
	return 0;
}

#define FAKE(nr, ...) {							\
	.source = { .read = fake_read, .chunk = 4, .room = 4096 },	\
	.genctr = 1, .nr_entries = (nr), __VA_ARGS__			\
}

KUNIT_DEFINE_ACTION_WRAPPER(free_log, kvfree, const void *);

/* Expects @nr entries, in order and all of the newest generation. */
static struct ad_log *expect_log(struct kunit *test, struct fake *fake,
				 unsigned int nr)
{
	struct ad_log *log = ad_logpage_read(&fake->source, NULL);
	char nqn[32];
	unsigned int i;

	KUNIT_ASSERT_NOT_ERR_OR_NULL(test, log);
	KUNIT_ASSERT_EQ(test, 0, kunit_add_action_or_reset(test, free_log, log));
	KUNIT_ASSERT_EQ(test, log->nr_entries, nr);
	KUNIT_EXPECT_EQ(test, log->genctr, fake->genctr);
	KUNIT_EXPECT_FALSE(test, fake->retained);

	snprintf(nqn, sizeof(nqn), "nqn.%llu", fake->genctr);
	for (i = 0; i < nr; i++) {
		KUNIT_ASSERT_EQ(test, log->entries[i].route.port, i + 1);
		KUNIT_ASSERT_STREQ(test, log->entries[i].nqn, nqn);
	}
	return log;
}

static void logs_of_any_length_are_read_whole(struct kunit *test)
{
	static const unsigned int lengths[] = { 0, 1, 3, 4, 5, 1000 };
	unsigned int i;

	for (i = 0; i < ARRAY_SIZE(lengths); i++) {
		struct fake fake = FAKE(lengths[i], .numrec = lengths[i]);
		struct ad_log *log = expect_log(test, &fake, lengths[i]);

		KUNIT_EXPECT_TRUE(test, ad_logpage_is_complete(log));
		KUNIT_EXPECT_EQ(test, fake.releases, 1);
	}
}

static void change_during_the_read_gives_no_mixture(struct kunit *test)
{
	unsigned int read;

	/* Ten entries take a header, three chunks and the header again. */
	for (read = 1; read <= 5; read++) {
		struct fake fake = FAKE(10, .numrec = 10, .change_from = read,
					.change_until = read);

		expect_log(test, &fake, 10);
		KUNIT_EXPECT_EQ(test, fake.genctr, 2);
	}
}

static void endless_change_is_an_error(struct kunit *test)
{
	struct fake fake = FAKE(10, .numrec = 10, .change_until = 1000);

	KUNIT_EXPECT_EQ(test, PTR_ERR(ad_logpage_read(&fake.source, NULL)), -ESTALE);
}

static void count_that_lies_gives_an_incomplete_log(struct kunit *test)
{
	struct fake zeros = FAKE(6, .numrec = U64_MAX);
	struct fake errors = FAKE(6, .numrec = 100, .beyond = NVME_SC_INVALID_FIELD);

	KUNIT_EXPECT_FALSE(test, ad_logpage_is_complete(expect_log(test, &zeros, 6)));
	KUNIT_EXPECT_FALSE(test, ad_logpage_is_complete(expect_log(test, &errors, 6)));
}

static void log_is_cut_to_the_room(struct kunit *test)
{
	struct fake fake = FAKE(100, .numrec = 100);

	fake.source.room = 9;
	KUNIT_EXPECT_FALSE(test, ad_logpage_is_complete(expect_log(test, &fake, 9)));
}

static void failed_read_is_not_a_short_log(struct kunit *test)
{
	struct fake lost = FAKE(6, .numrec = 10, .beyond = -EINTR);
	struct fake refused = FAKE(0, .numrec = 10, .beyond = NVME_SC_INTERNAL);

	KUNIT_EXPECT_EQ(test, PTR_ERR(ad_logpage_read(&lost.source, NULL)), -EINTR);
	KUNIT_EXPECT_EQ(test, PTR_ERR(ad_logpage_read(&refused.source, NULL)), -EIO);
}

static void known_log_costs_one_command(struct kunit *test)
{
	struct fake fake = FAKE(10, .numrec = 10);
	struct ad_log *log = expect_log(test, &fake, 10);

	fake.reads = 0;
	KUNIT_EXPECT_NULL(test, ad_logpage_read(&fake.source, log));
	KUNIT_EXPECT_EQ(test, fake.reads, 1);
}

static struct kunit_case logpage_cases[] = {
	KUNIT_CASE_PARAM(padding_makes_no_difference, good_gen_params),
	KUNIT_CASE_PARAM(flawed_entry_has_a_reason, bad_gen_params),
	KUNIT_CASE(nqn_has_at_most_223_bytes),
	KUNIT_CASE(other_fabrics_are_told_apart),
	KUNIT_CASE(tls_is_used_where_it_is_required),
	KUNIT_CASE(damaged_entries_stay_harmless),
	KUNIT_CASE(logs_of_any_length_are_read_whole),
	KUNIT_CASE(change_during_the_read_gives_no_mixture),
	KUNIT_CASE(endless_change_is_an_error),
	KUNIT_CASE(count_that_lies_gives_an_incomplete_log),
	KUNIT_CASE(log_is_cut_to_the_room),
	KUNIT_CASE(failed_read_is_not_a_short_log),
	KUNIT_CASE(known_log_costs_one_command),
	{}
};

static struct kunit_suite logpage_suite = {
	.name = "nvme-autodisc-logpage",
	.test_cases = logpage_cases,
};

kunit_test_suite(logpage_suite);
