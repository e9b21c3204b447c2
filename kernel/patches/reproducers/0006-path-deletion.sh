#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
#
# Deletes one of two live paths while a reader that has chosen it does not get to run.
# KASAN shows the use after free. Without it, the read fails or hangs, or the kernel crashes.

# shellcheck source=kernel/patches/reproducers/nvmet.sh
. "${0%/*}/nvmet.sh"

taskset -pc 0 $$ >/dev/null
for port in 4420 4421; do
	listen tcp 127.0.0.1 $port
done
nvme connect -t tcp -a 127.0.0.1 -s 4420 -n $NQN --nr-io-queues 1
echo round-robin >/sys/class/nvme-subsystem/nvme-subsys0/iopolicy

for _ in {1..4}; do
	nvme connect -t tcp -a 127.0.0.1 -s 4421 -n $NQN --nr-io-queues 1
	sleep 1
	# Each write freezes the path's queue, so that is where the reader mostly waits.
	requests=/sys/block/nvme0c1n1/queue/nr_requests
	test -w $requests
	while echo 16 >$requests && echo 32 >$requests; do :; done 2>/dev/null &
	taskset -c 1 chrt -f 1 dd if=/dev/nvme0n1 of=/dev/null bs=4096 iflag=direct &
	reader=$!
	sleep 1
	kill -0 $reader

	timeout 5 taskset -c 1 chrt -f 2 sh -c 'while :; do :; done' &
	sleep 0.5
	nvme disconnect -d nvme1
	wait $! || :

	sleep 1
	check_kernel_log
	kill $reader || bug "the read failed, although the other path is live"
	sleep 1
	! kill -0 $reader 2>/dev/null || bug "the read hangs"
done
