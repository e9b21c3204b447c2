#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
# runs-on: 6.1 6.12 latest
#
# The main job: a target that Avahi advertises becomes a disk.

# shellcheck source=../lib/lib.sh
. "${0%/*}/../lib/lib.sh"

# The host's whole user space is the daemon and its libraries. It has no device
# node, no nvme-cli, no udev and no D-Bus.
bare_daemon_start()
{
	local root=$TMP/root daemon word libraries=()

	daemon=$(type -P nvme-autodiscd)
	for word in $(ldd "$daemon"); do
		[[ $word != /* ]] || libraries+=("$word")
	done
	mkdir -p "$root"/{proc,sys,run}
	cp --parents "$daemon" "${libraries[@]}" "$root"
	modprobe nvme-autodisc
	# shellcheck disable=SC2016
	spawn daemon unshare --mount sh -ec '
		mount --bind /proc "$0/proc"
		mount --bind /sys "$0/sys"
		exec chroot "$0" "$1"' "$root" "$daemon"
}

# expect_found_at ADDRESS [AVAHI-SETTING]: nvmet listens nowhere else.
expect_found_at()
{
	link_add
	advertise array
	avahi_start "${@:2}"
	subsys_add a
	port_add 1 "$1"
	port_link 1 a
	bare_daemon_start

	wait_for has_data a
	wait_for has_ctrls 1 discovery
	has_ctrls 1
	expect_match "$(<"/sys/class/nvme/${CTRLS[0]}/address")" \
		"^traddr=$1,trsvcid=8009,host_iface=host0"
}

test_ipv4_target_becomes_a_disk() { expect_found_at 198.18.0.2 use-ipv6=no; }
test_ipv6_target_becomes_a_disk() { expect_found_at 2001:db8::2 use-ipv4=no; }

# Prints the name of each task that has opened the device, which pins its module.
fabrics_openers()
{
	sed -n 's/^ *\(.*\)-[0-9]* .*: nvme_fabrics call_site=misc_open.*/\1/p' \
		"$TRACING/trace"
}

test_no_program_opens_the_fabrics_device()
{
	target_add a
	advertise array
	avahi_start
	[[ -e /sys/module/nvme_fabrics/refcnt ]] || skip "nvme-fabrics is built in"
	trace_start module/module_get

	# This proves that the trace shows an open, and has not overflowed.
	cat /dev/nvme-fabrics >/dev/null
	daemon_start
	nvme-autodisc wait --timeout 60 >/dev/null
	nvme-autodisc status >/dev/null
	has_data a
	expect_eq "$(fabrics_openers | grep -v '^kworker/')" cat
}

test_log_changes_are_followed_with_the_daemon_dead()
{
	target_add a
	advertise array
	avahi_start
	# Only the change event can explain what follows.
	modprobe nvme-autodisc poll_interval=3600
	daemon_start
	wait_for has_data a
	daemon_kill
	avahi_stop

	subsys_add b c
	port_link 1 b
	wait_for has_data b
	port_link 1 c
	wait_for has_data c
	has_ctrls 3
	has_ctrls 1 discovery
}

run_tests "$@"
