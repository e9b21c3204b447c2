#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
#
# Disables an RDMA port while its discovery log is read. Needs soft RoCE.

# shellcheck source=kernel/patches/reproducers/nvmet.sh
. "${0%/*}/nvmet.sh"

modprobe -a dummy rdma_rxe nvmet-rdma nvme-rdma
ip link add roce up type dummy
ip address add 192.0.2.1/24 dev roce
rdma link add rxe0 type rxe netdev roce
sleep 1
listen rdma 192.0.2.1 4420
nvme discover -t rdma -a 192.0.2.1 -s 4420 --persistent >/dev/null
test -e /dev/nvme0
unlink_under_get_log
check_kernel_log
