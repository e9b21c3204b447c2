#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
# runs-on: debug
# timeout: 600
#
# Seeded nonsense from both sides. SEED=N gives another run.

# shellcheck source=selftests/debug/common.sh
. "${0%/*}/common.sh"

test_random_requests_leave_a_working_module()
{
	local name

	target_add a b
	load_policy
	in_full 1000 10000
	random_requests "$SEED" "$COUNT" host0

	nvme-autodisc resume
	for name in $(status '.held[] | select(.kind == "disconnected").subsystem'); do
		nvme-autodisc connect "$name"
	done
	load_policy
	endpoint_add
	wait_for has_data a
	wait_for has_data b
}

# pick WORD...: add one of them to WORDS. A subshell would lose the seed.
pick() { WORDS+=("${@:RANDOM % $# + 1:1}"); }

# Addresses are on the test's link or are none. Ports 8009 to 8011 are scripted.
random_entry()
{
	local long byte

	printf -v long "%0$((195 + RANDOM % 70))d" 0
	printf -v byte '\\x%02x' $((RANDOM % 256))
	WORDS=(entry)
	case $((RANDOM % 4)) in
	0)
		pick "$NQN":{a,b}
		pick "$TARGET" "::ffff:$TARGET" 0.0.0.0
		pick 4420
		;;
	1)
		pick "$DISCOVERY_NQN" "$NQN:discovery"
		pick "$TARGET" 2001:db8::2 fe80::2%x ::
		pick 8009 8010 8011 8012
		pick subtype={1,3}
		pick eflags={0,1,2,65535}
		;;
	*)
		pick "$NQN:"{"$byte","$long",'a,tls'} "$byte" "$DISCOVERY_NQN"
		pick "$TARGET"{,"x$byte","%$long"} 198.18.0.9 224.0.0.1 "z$long"
		pick 4420 4429 0 65536 "x$byte" "$long"
		pick trtype={3,3,3,1,2,254} "trtype=$((RANDOM % 256))"
		pick adrfam={1,1,2} "adrfam=$((RANDOM % 256))"
		pick subtype={2,2,1,3} "subtype=$((RANDOM % 256))"
		pick "treq=$((RANDOM % 8))"
		pick sectype={0,0,2,255}
		;;
	esac
	LINES_OF_LOG+=("${WORDS[*]}")
}

# random_log PORT ROUND: it differs from the one before, so it raises an event.
random_log()
{
	local count

	WORDS=()
	pick mdts\ {0,1,255}
	pick '' spaces strict 'dctype 2'
	pick '' '' '' unreadable numrec\ {0,3,4097,18446744073709551615}
	LINES_OF_LOG=("${WORDS[@]}" "entry round-$2 - -")
	for ((count = RANDOM % 14; count; count--)); do
		((RANDOM % 12)) || LINES_OF_LOG+=('then')
		random_entry
	done
	script "$1" "${LINES_OF_LOG[@]}"
}

test_random_logs_leave_a_working_module()
{
	local round port reads

	link_add 0
	data_port a b
	scripted 8009
	load_policy 'disconnect = unused' \
		'[allow]' 'subnet = 198.18.0.0/24 2001:db8::/64 fe80::/64'
	parameter poll_interval 1
	endpoint_add

	RANDOM=$SEED
	in_full 4 30
	for ((round = 0; round < COUNT; round++)); do
		for port in 8009 8010 8011; do
			random_log "$port" "$round"
		done
		scripted
		reads=$(grep -c '^8009 read' "$TMP/scripted.log") || :
		wait_for saw_at_least $((reads + 1)) '^8009 read'
		nvme-autodisc status --verbose >/dev/null
	done
	echo "seed $SEED: $(status '.counters | tojson')"

	scripted 8009 "$(listed a b)"
	wait_for log_has 2
	wait_for status_is '.endpoints | length == 1'
	wait_for has_ctrls 1 discovery
	wait_for has_ctrls 2
	wait_for has_data a
	wait_for has_data b
}

run_tests "$@"
