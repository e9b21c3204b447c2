#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
# runs-on: 6.12
# full-on: 6.1 latest
#
# Discovery Information Management.

# shellcheck source=selftests/module/common.sh
. "${0%/*}/common.sh"

setup()
{
	link_add 0
	data_port a
}

discovery_is() { status_is "any(.controllers[]; .discovery and $1)"; }

test_host_registers_after_each_connect()
{
	local dim="dim task=0 sent=2076 tdl=2076 nument=1 entfmt=2 etype=1 ektype=0x5f"

	dim+=" eid=nqn.2014-08.org.nvmexpress:uuid:$HOSTID"
	dim+=" trtype=3 adrfam=1 nqn=$HOSTNQN traddr=198.18.0.1"
	dim+=" tel=1052 numexat=1 attr=1:$HOSTID ename=$HOSTNAME ever=Linux [-+.a-z0-9]*"
	scripted 8009 "dctype 2" "$(listed a)"
	host_start
	endpoint_add
	wait_for discovery_is '.type == "centralized" and .registration == "accepted"'
	saw 1 "^8009 $dim$"

	ctrls discovery
	echo 1 >"/sys/class/nvme/${CTRLS[0]}/reset_controller"
	wait_for saw 2 "^8009 $dim$"
	echo 1 >"/sys/class/nvme/${CTRLS[0]}/delete_controller"
	wait_for saw 3 "^8009 $dim$"
}

test_symbolic_name_is_registered_and_follows_the_settings()
{
	scripted 8009 "dctype 2" "$(listed a)"
	host_start '[host]' 'hostsymname = Gestell 4, über'
	endpoint_add
	wait_for saw 1 "dim task=0 .* numexat=2 attr=1:$HOSTID attr=3:Gestell 4, über ename"
	host_reload '[host]' 'hostsymname = blue'
	wait_for saw 1 "dim task=0 .* attr=2:blue ename"
	host_reload
	wait_for saw 1 "dim task=0 .* numexat=1 "
}

test_each_identity_registers_its_own_name()
{
	scripted 8009 "dctype 2"
	mkdir /etc/nvme/nvme-fabrics.conf.d
	printf '%s\n' '[Host]' "hostnqn = $NQN:guest" 'hostsymname = green' '[Discovery Controller]' \
		"controller = transport=tcp;traddr=$TARGET" >/etc/nvme/nvme-fabrics.conf.d/guest.conf
	host_start '[host]' 'hostsymname = blue'
	endpoint_add
	wait_for saw 1 "dim task=0 .* nqn=$HOSTNQN .* attr=2:blue "
	wait_for saw 1 "dim task=0 .* nqn=$NQN:guest .* attr=2:green "
}

test_host_deregisters_when_the_endpoint_is_removed_and_not_before()
{
	script 8010 "dctype 2"
	scripted 8009 "dctype 2" "$(listed a)"
	host_start
	endpoint_add
	endpoint_add "$TARGET" 8010
	wait_for saw 2 'dim task=0'
	daemon_stop
	host_start
	nvme-autodisc remove "$TARGET:8010"
	wait_for saw 1 "^8010 dim task=1 .* nqn=$HOSTNQN traddr=198.18.0.1 "
	wait_for has_ctrls 1 discovery
	daemon_stop
	rmmod nvme-autodisc
	saw 0 '^8009 dim task=1'
}

test_wildcard_in_the_log_of_a_cdc_is_skipped()
{
	scripted 8009 "dctype 2" "entry $NQN:b 0.0.0.0 8009" "$(listed a)"
	host_start
	endpoint_add
	wait_for has_data a
	entry_is b '.reason == "bad-address"'
	saw 0 "(connect|trial) .*$NQN:b"
}

test_refusal_does_not_stop_discovery()
{
	script 8010
	scripted 8009 "dctype 1" "dim-status 1" "$(listed a)"
	host_start
	endpoint_add "$TARGET" 8010
	endpoint_add "$TARGET" 8009
	wait_for has_data a
	wait_for discovery_is '.type == "direct" and .registration == "refused"'
	discovery_is '.port == 8010 and .registration == "not-offered"'
	status_is '[.endpoints[].state] == ["live", "live"]'
	saw 0 '^8010 dim'
}

run_tests "$@"
