/* SPDX-License-Identifier: GPL-2.0 */
#ifndef _AD_TESTS_H
#define _AD_TESTS_H

#include <kunit/test.h>

#include "core/route.h"

#define AD_TEST_NQN(name)	"nqn.2026-12.org.example:" name

/* Not by the driver's own parser, which is among the things under test. */
static inline struct in6_addr ad_test_addr(struct kunit *test, const char *text)
{
	struct in6_addr addr;
	__be32 ipv4;

	if (in4_pton(text, -1, (u8 *)&ipv4, -1, NULL))
		ipv6_addr_set_v4mapped(ipv4, &addr);
	else
		KUNIT_ASSERT_TRUE(test, in6_pton(text, -1, addr.s6_addr, -1, NULL));
	return addr;
}

#endif /* _AD_TESTS_H */
