# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=bash
#
# One kernel is both host and target. Each case starts with nothing: no link,
# no target, no module, no controller and no settings.
#
#    initial namespace                        namespace "target"
#   +----------------------------+           +---------------------------+
#   | nvme-autodiscd       hostN |   veth    | targetN      avahi-daemon |
#   |                 198.18.N.1 +-----------+ 198.18.N.2                |
#   | nvme-autodisc.ko           |           |                     nvmet |
#   |              2001:db8:N::1 |           | 2001:db8:N::2             |
#   |                  fe80::N:1 |           | fe80::N:2                 |
#   +----------------------------+           +---------------------------+

SELFTESTS=${BASH_SOURCE[0]%/*}/..
[[ $SELFTESTS == /* ]] || SELFTESTS=$PWD/$SELFTESTS
PATH+=:$SELFTESTS/bin

# shellcheck source=selftests/lib/lab.sh
. "$SELFTESTS/lib/lab.sh"

# Cleaning up is thorough. Under the kernel's runner, on a machine that is not
# thrown away, refuse if there is storage to lose, and hide the real settings.
if [[ ! $AUTODISC_RUNNER ]]; then
	((EUID == 0)) || skip_all "needs root"
	in_use=(/sys/class/nvme-fabrics/ctl/nvme* "$NVMET"/{ports,subsystems,hosts}/*
		/run/@(nvme-autodisc)/pid)
	((!${#in_use[@]})) || skip_all "NVMe over Fabrics is in use: ${in_use[0]}"
	hash nvme-autodiscd 2>/dev/null || skip_all "nvme-autodiscd is not installed"
	# shellcheck disable=SC2016
	AUTODISC_RUNNER=kselftest exec unshare --mount sh -ec '
		mount -t tmpfs -o mode=755 run /run
		mkdir /run/etc /run/etc.work
		mount -t overlay -o lowerdir=/etc,upperdir=/run/etc \
			-o workdir=/run/etc.work etc /etc
		rm -rf /etc/nvme/* /etc/resolv.conf
		exec "$@"' sh "$0" "$@"
fi
[[ -d /etc/nvme ]] || mkdir /etc/nvme

KERNEL_REPORT='WARNING:|BUG:|Oops|UBSAN:|Call Trace:|blocked for more than'
KERNEL_REPORT+='|deprecated workqueue'

# kernel_log: add what is new in the kernel's log to $TMP/kernel.
kernel_log()
{
	[[ ! $KMSG ]] || dd bs=8192 iflag=nonblock <&"$KMSG" 2>/dev/null || :
} >>"$TMP/kernel"

# kernel_said REGEX: during this case.
kernel_said() { kernel_log && file_has "$TMP/kernel" "$1"; }

if [[ $AUTODISC_RUNNER != native ]]; then
	exec {KMSG}</dev/kmsg
	dd bs=8192 iflag=nonblock <&"$KMSG" &>/dev/null
fi

case_diagnose()
{
	[[ $KMSG ]] || return 0
	echo "--- status"
	timeout 10 nvme-autodisc status
	echo "--- kernel"
	kernel_log
	sed -n 's/^[0-9][^;]*;//p' "$TMP/kernel" | tail -n 40
	# Whatever waits for a disk cannot be killed until that has gone.
	host_clean
}

# The blocked tasks come again at the end, which is what a failure shows.
case_dump_tasks()
{
	local key

	# Anywhere else, the kernel and its log are not ours.
	[[ $AUTODISC_RUNNER == guest ]] || return 0
	kernel_log
	for key in t w; do
		echo $key >/proc/sysrq-trigger
		dd bs=8192 iflag=nonblock <&"$KMSG" 2>/dev/null |
			sed -n '/; ? /d; s/^[0-9][^;]*;//p'
	done
	echo "--- kernel, before that"
	sed -n 's/^[0-9][^;]*;//p' "$TMP/kernel" | tail -n 40
}

case_clean()
{
	local status=0

	(WAIT=90 wait_for gone "-$CASE_PID") || status=1
	if [[ $KMSG ]]; then
		host_clean && nvmet_clean || status=1
	fi
	net_clean
	rm -rf /etc/nvme/* /etc/resolv.conf /run/nvme{,-autodisc} "$TMP"/*.img
	: >/etc/resolv.conf

	if kernel_said "$KERNEL_REPORT"; then
		grep -E -A 60 "$KERNEL_REPORT" "$TMP/kernel"
		echo "FAILED: the kernel reported a bug:"
		grep -E -m 3 "$KERNEL_REPORT|rcu: INFO" "$TMP/kernel"
		status=1
	fi
	return $status
}
