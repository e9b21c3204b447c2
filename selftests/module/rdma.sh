#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
# runs-on: 6.1 6.12
# full-on: latest
# tier: slow
#
# RoCE, on the software device.

# shellcheck source=selftests/module/common.sh
. "${0%/*}/common.sh"

setup() { rdma_target_add rxe a; }

rdma_endpoint_add() { endpoint_add "$1" 4420 --transport rdma --interface host0; }

test_roce_advertisement_becomes_a_disk()
{
	SERVICE=_nvme-disc._udp advertise array 4420 p=roce
	sed -i 's|<port>|<host-name>array.local</host-name>&|' "$TMP"/avahi-*/array.service
	echo '198.18.0.1 array.local' >"$TMP/hosts"
	mount --bind "$TMP/hosts" /etc/avahi/hosts
	defer umount /etc/avahi/hosts
	avahi_start
	host_start 'hdr-digest = yes' '[allow]' 'local = yes'
	wait_for has_data a
	expect_eq "$(ctrl_attr a transport)" rdma
	expect_eq "$(ctrl_attr a address)" \
		traddr=198.18.0.1,trsvcid=4420,host_traddr=198.18.0.1

	ctrl_id a
	rmmod nvme-autodisc
	modprobe nvme-autodisc
	wait_for endpoint_is '.state == "live"'
	path_is a .owned
	ctrl_is_still a "$ID"
}

test_firewall_that_rejects_tcp_does_not_stop_rdma()
{
	firewall input 'meta l4proto tcp reject with icmpx admin-prohibited'
	host_start
	rdma_endpoint_add 198.18.0.1
	rdma_endpoint_add 198.18.0.77
	wait_for has_data a
	wait_for endpoint_is '.addresses == ["198.18.0.77"] and .reason == "unreachable"'
	expect_eq "$(counter connect-failures)" 0
}

# connect_from ADDRESS: the source that the routing table picks for the target.
connect_from()
{
	ip address add "$1/32" dev host0
	ip route replace table local local 198.18.0.1 dev host0 src "$1"
}

test_path_follows_the_address_of_the_host()
{
	connect_from 198.18.5.1
	host_start 'keep-alive-tmo = 2'
	rdma_endpoint_add 198.18.0.1
	kept_io_start a
	has_paths a host_traddr=198.18.5.1

	connect_from 198.18.5.2
	ip address del 198.18.5.1/32 dev host0
	wait_for has_paths a host_traddr=198.18.5.2
	io_stop
}

test_io_resumes_at_a_new_address_although_the_old_ids_are_handed_out()
{
	host_start
	rdma_endpoint_add 198.18.0.1
	kept_io_start a

	# First, because nvmet-rdma can crash if its log is read as the port closes.
	nvme-autodisc remove 198.18.0.1:4420
	wait_for has_ctrls 0 discovery
	port_unlink 1 a
	ip address add 198.18.5.1/32 dev host0
	echo 198.18.5.1 >"$NVMET/ports/1/addr_traddr"
	# The device gets its GID for the address a moment later.
	wait_for ln -s "$NVMET/subsystems/$NQN:a" "$NVMET/ports/1/subsystems/"
	rdma_endpoint_add 198.18.5.1
	io_flows
	wait_for has_paths a ^traddr=198.18.5.1,
	kernel_said 'Duplicate cntlid'
	io_stop
}

# The driver waits for the connection manager, which tells it nothing more once the
# device is on its way out, and the removal waits for the driver.
remove_the_device_during_a_connect()
{
	host_start
	rdma_endpoint_add "$TARGET"		# which has no RDMA
	wait_for endpoint_is '.state == "connecting"'
	wait_for eval 'rdma resource show cm_id | grep -q "state CONNECT "'
	spawn remover rdma link delete rxe0
	wait_for eval 'rdma resource show cm_id 2>&1 | not grep -q "state CONNECT "'
}

test_unloading_ends_a_connect_whose_device_is_being_removed()
{
	remove_the_device_during_a_connect
	spawn rmmod rmmod nvme-autodisc
	wait_for gone "$PID"
	wait_for not test -e /sys/class/infiniband/rxe0
}

test_connect_whose_device_is_being_removed_is_given_up()
{
	remove_the_device_during_a_connect
	WAIT=90 wait_for not test -e /sys/class/infiniband/rxe0
	wait_for endpoint_is '.state != "connecting"'
}

run_tests "$@"
