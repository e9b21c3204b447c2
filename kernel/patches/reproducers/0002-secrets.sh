#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
#
# Looks for secrets in what the driver passes to kfree(). Needs kprobe events, and x86.

# shellcheck source=kernel/patches/reproducers/nvmet.sh
. "${0%/*}/nvmet.sh"

tracing=/sys/kernel/tracing
[[ -e $tracing/trace ]] || mount -t tracefs tracefs $tracing
# shellcheck disable=SC2016
echo 'p:freed kfree text=+0($arg1):string by=$stack0:symbol' >$tracing/kprobe_events
echo 'text ~ "*DHHC-1:*"' >$tracing/events/kprobes/freed/filter

listen tcp 127.0.0.1 4420
old=$(nvme gen-dhchap-key -n $NQN) new=$(nvme gen-dhchap-key -n $NQN)
echo 1 >$tracing/events/kprobes/freed/enable
secrets=dhchap_secret=$old,dhchap_ctrl_secret=$old
for _ in {0..5}; do
	echo "transport=tcp,traddr=127.0.0.1,trsvcid=4420,nqn=$NQN,duplicate_connect,$secrets,$secrets" \
		>/dev/nvme-fabrics
done

# A controller for each, since a second write would wait for the first one's authentication.
n=0
for file in dhchap_{,ctrl_}secret; do
	for secret in DHHC-1:00:invalid: "$old" "$new"; do
		echo -n "$secret" 2>/dev/null >"/sys/class/nvme/nvme$n/$file" || :
		n=$((n + 1))
	done
done

# The probe must see the buffers of kernfs, which are not the driver's to wipe.
grep -q by=kernfs $tracing/trace
! grep -E -o 'by=(nvm|dhchap).*' $tracing/trace || bug "these callers freed a secret as it was"
