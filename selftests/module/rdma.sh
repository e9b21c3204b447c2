#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
# runs-on: 6.1 6.12
#
# RoCE, on the software device.

# shellcheck source=selftests/module/common.sh
. "${0%/*}/common.sh"

# rxe and nvmet-rdma work in the initial namespace only, so the target's port is
# on the host's own address. The advertisement still comes over the link.
test_roce_advertisement_becomes_a_disk()
{
	require rdma
	modprobe -a rdma_rxe nvmet-rdma nvme-rdma || skip "no rdma_rxe or NVMe over RDMA"
	link_add 0
	rdma link add rxe0 type rxe netdev host0
	subsys_add a
	port_add 1 198.18.0.1 4420 rdma
	ln -s "$NVMET/subsystems/$NQN:a" "$NVMET/ports/1/subsystems/"

	SERVICE=_nvme-disc._udp advertise array 4420 p=roce
	sed -i 's|<port>|<host-name>array.local</host-name>&|' "$TMP"/avahi-*/array.service
	echo '198.18.0.1 array.local' >"$TMP/hosts"
	mount --bind "$TMP/hosts" /etc/avahi/hosts
	defer umount /etc/avahi/hosts
	avahi_start
	host_start 'hdr-digest = yes'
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

run_tests "$@"
