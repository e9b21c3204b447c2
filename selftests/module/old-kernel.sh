#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
# runs-on: 6.1
#
# A kernel without authentication or TLS refuses, and does not downgrade.

# shellcheck source=selftests/module/common.sh
. "${0%/*}/common.sh"

test_missing_security_is_a_refusal()
{
	target_add plain chap tls
	not grep -Eq 'nvme_auth_negotiate|nvme_tls_psk' /proc/kallsyms ||
		skip "this kernel has authentication or TLS"
	host_start "[subsystem $NQN:tls]" 'tls = yes' "[subsystem $NQN:chap]" \
		"dhchap-secret = $(nvme gen-dhchap-key --nqn "$HOSTNQN")"
	endpoint_add
	wait_for has_data plain
	wait_for path_is chap '.state == "refused" and .reason == "no-auth"'
	wait_for path_is tls '.state == "refused" and .reason == "no-tls"'
	has_ctrls 1
}

run_tests "$@"
