#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
# runs-on: 6.1 6.12
# full-on: latest
#
# The netlink family, as a client on libnl sees it. Each case has a new module.

# shellcheck source=../lib/lib.sh
. "${0%/*}/../lib/lib.sh"

setup() { modprobe nvme-autodisc; }

test_missing_attributes_are_named() { uapi-attrs missing; }
test_oversized_attributes_are_refused() { uapi-attrs oversized; }
test_values_out_of_range_are_refused() { uapi-attrs out-of-range; }
test_unknown_attributes_are_refused() { uapi-attrs unknown; }
test_contradictions_are_refused() { uapi-attrs contradictory; }
test_strings_cannot_add_options() { uapi-attrs text; }

test_ordinary_user_only_reads() { uapi-access unprivileged; }
test_root_without_sys_admin_only_reads() { uapi-access net-admin; }
test_root_of_a_user_namespace_only_reads() { uapi-access user-namespace; }
test_other_network_namespace_sees_no_family() { uapi-access net-namespace; }
test_listener_changes_only_advertised_endpoints() { uapi-access listener-limits; }
test_listener_is_one_socket_not_a_port_id() { uapi-access listener-identity; }
test_memory_is_borrowed_only_from_root() { uapi-access lender; }

test_endpoint_dump_survives_removals() { uapi-dumps endpoints; }

test_changes_are_multicast()
{
	target_add a
	uapi-dumps events
}

test_controller_and_entry_dumps_span_datagrams()
{
	local padding

	printf -v padding %0180d 0
	target_add disk{0..39}-"$padding"
	uapi-dumps subsystems
	# The nvmet of Linux 6.1 can deadlock if a host hangs up during its Connect, as
	# a trial does when the module is unloaded.
	wait_for has_ctrls 40
}

test_header_spec_and_module_agree()
{
	require python3 genl
	[[ -d $SELFTESTS/../uapi ]] || skip "the sources are not at hand"
	python3 "$SELFTESTS/core/agreement.py" "$SELFTESTS/../uapi"
}

run_tests "$@"
