#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
#
# Deletes the only controller of a host while another task looks that host up.

# shellcheck source=kernel/patches/reproducers/nvmet.sh
. "${0%/*}/nvmet.sh"

# The names differ only at their ends, which makes the list slow to search.
host() { printf 'hostnqn=%s:%0180d,hostid=8009d15c-0000-4000-8000-%012d' "$NQN" "$1" "$1"; }
discover=transport=tcp,traddr=127.0.0.1,trsvcid=4420,nqn=nqn.2014-08.org.nvmexpress.discovery

listen tcp 127.0.0.1 4420
echo >/proc/sys/kernel/modprobe
for n in {1..100}; do
	echo "$discover,$(host "$n")" >/dev/nvme-fabrics
done

ours=$(host 0)
until echo "transport=absent,nqn=$NQN,$ours"; do :; done >/dev/nvme-fabrics 2>/dev/null &
for _ in {1..100}; do
	exec 3<>/dev/nvme-fabrics
	echo "$discover,$ours" >&3
	IFS='=,' read -r _ instance _ <&3
	echo 1 >"/sys/class/nvme/nvme$instance/delete_controller"
	exec 3>&-
done
kill $!
check_kernel_log
