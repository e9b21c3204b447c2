#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
# runs-on: native
#
# Browsing against mDNS stacks that others wrote, and beside them.

# shellcheck source=common.sh
. "${0%/*}/common.sh"

setup() { link_add; }

resolved_start()
{
	local resolved=/usr/lib/systemd/systemd-resolved

	[[ -x $resolved ]] || skip "systemd-resolved is not installed"
	# shellcheck disable=SC2016
	spawn_in_target resolved unshare --mount --uts sh -ec '
		echo resolved >/proc/sys/kernel/hostname
		mount -t sysfs sysfs /sys
		mount -t tmpfs -o mode=755 run /run
		mkdir -p /run/systemd/dnssd /run/systemd/netif/links \
			/run/systemd/resolved.conf.d
		cd /run/systemd
		printf "[Resolve]\nMulticastDNS=yes\nLLMNR=no\nFallbackDNS=\n" \
			>resolved.conf.d/test.conf
		printf "ADMIN_STATE=configured\nOPER_STATE=routable\nMDNS=yes\n" \
			>"netif/links/$(cat "/sys/class/net/$1/ifindex")"
		printf "[Service]\nName=%%H\nType=_nvme-disc._tcp\nPort=8009\n%s\n" \
			"TxtText=p=tcp" >dnssd/nvme.dnssd
		exec "$0"' "$resolved" "$1"
}

test_avahi_is_listed_in_full_and_browsing_ends_by_itself()
{
	advertise array 4420 P=TCP NQN=nqn.2026-12.org.Example:a
	avahi_start
	wait_for avahi_established array

	nvme-autodisc browse --json | jq -c . >"$TMP/listings"
	shows '.instances[] | [.name, .source, .interface, .host, .port, .transport,
		.nqn, .addresses[0, 1]] | join(" ")' \
		"array._nvme-disc._tcp.local mdns host0 target.local 4420 tcp \
nqn.2026-12.org.Example:a 198.18.0.2 2001:db8::2"
}

test_avahi_comes_changes_and_says_goodbye()
{
	watch_start
	advertise array
	avahi_start
	wait_for lists array
	advertise array 4420
	kill -HUP "$AVAHI_PID"
	wait_for shows '.instances[].port' 4420
	avahi_stop
	wait_for lists
}

test_bad_advertisements_are_listed_with_their_reason()
{
	local long=123456789012345678901234567890123456789012345678901234567890123

	advertise 'Rack 4. Größe'
	advertise "$long" 8009 p=tcp,nqn=nqn.comma pri=1
	advertise no-p 8009 nqn=nqn.a
	advertise no-nqn 8009 p=tcp nqn=disk
	SERVICE=_nvme-disc._udp advertise odd 4420 p=tcp
	avahi_start
	watch_start
	wait_for shows '(.instances + .rejected) | length' 5
	wait_for lists "$long" 'Rack 4. Größe'

	expect_status 0 nvme-autodisc browse
	expect_match "$OUTPUT" "1 +$long"'\._nvme.* host0 +198.18.0.2 .* p=tcp nqn=nqn.comma'
	expect_match "$OUTPUT" '2 +Rack 4\\\. Gr\\195\\182\\195\\159e\._nvme'
	expect_match "$OUTPUT" 'no-p\.[^ ]+ +host0 +the TXT record has no p'
	expect_match "$OUTPUT" 'no-nqn\.[^ ]+ +host0 +nqn=disk does not start with'
	expect_match "$OUTPUT" 'odd\.[^ ]+ +host0 +p=tcp belongs under _tcp'
}

test_subtypes_tell_centralized_controllers_and_pull_requests()
{
	advertise plain
	SUBTYPE=_cdc._sub._nvme-disc._tcp advertise central
	SUBTYPE=_ddcpull._sub._nvme-disc._tcp advertise pull
	avahi_start
	watch_start
	wait_for shows '[.instances[] | "\(.instance):\(.role)"] | sort | join(" ")' \
		"central:cdc plain:null pull:null"
	watch_stop
	watch_start cdc
	wait_for lists central
	watch_stop
	watch_start ddcpull
	wait_for lists pull
}

test_150_instances_of_avahi_are_all_found()
{
	local i

	for i in {1..150}; do
		advertise "array-$i"
	done
	avahi_start
	wait_for avahi_established array-150
	watch_start
	wait_for shows '.instances | length' 150
}

test_python_zeroconf_is_found_and_says_goodbye()
{
	spawn_in_target zeroconf "$HERE/publish.py" 198.18.0.2 snake
	wait_for file_has "$TMP/zeroconf.log" ready
	watch_start
	wait_for shows '.instances[] | [.instance, .priority, .weight, .nqn,
		.addresses[]] | join(" ")' "snake 3 4 nqn.2026-12.org.Example:z 198.18.0.2"
	kill "$PID"
	wait_for lists
}

test_systemd_resolved_is_found()
{
	resolved_start target0
	watch_start
	wait_for shows '.instances[] | "\(.instance) \(.addresses[0])"' "resolved 198.18.0.2"
}

# answers NAME: the other stack on this host gets its unicast questions.
answers()
{
	in_target dig +short +time=1 +tries=1 -p 5353 @198.18.0.1 "$1.local" >"$TMP/dig.log" &&
		file_has "$TMP/dig.log" '^198.18.0.1$'
}

# beside NAME COMMAND...: start another stack here, after one browser and before
# a second.
beside()
{
	require dig
	advertise array
	avahi_start
	watch_start
	wait_for lists array

	ip netns attach host $$
	NETNS=host "${@:2}"
	wait_for answers "$1"
	advertise later
	kill -HUP "$AVAHI_PID"
	wait_for shows 'any(.instances[]; .instance == "later")'

	watch_stop
	watch_start
	wait_for shows 'any(.instances[]; .instance == "later")'
	wait_for answers "$1"
}

local_avahi_start()
{
	local AVAHI_PID

	avahi_start
}

test_port_5353_is_shared_with_avahi() { beside host local_avahi_start; }

test_port_5353_is_shared_with_systemd_resolved() { beside resolved resolved_start host0; }

# Nothing that is multicast comes in, so only a one-shot query can find them.
test_one_shot_replies_count_if_they_come_from_the_link()
{
	link_add 1
	ip address del 198.18.1.1/24 dev host1
	ip address add 198.18.9.1/24 dev host1
	in_target ip address add 198.18.9.2/24 dev target1
	advertise avahi
	avahi_start
	printf '%s\n' '[controller ours]' 'check-listening = no' >"$TMP/announce.conf"
	spawn_in_target announce nvmet-announce --config "$TMP/announce.conf"
	wait_for avahi_established avahi
	wait_for file_has "$TMP/announce.log" 'advertising.*advertising'

	defer nft delete table inet deaf
	nft -f - <<-EOF
		table inet deaf {
			chain in {
				type filter hook input priority 0
				udp dport 5353 drop
				ip saddr 198.18.9.2 udp sport 5353 ip saddr set 198.18.1.2
			}
		}
	EOF
	watch_start --ip-family ipv4
	wait_for shows '[.instances[] | "\(.instance) \(.interface)"] | sort | join(",")' \
		"avahi host0,ours host0"
	watch_stop
	watch_start --ip-family ipv6
	wait_for shows '.instances | length' 4
}

run_tests "$@"
