# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=bash
#
# A real service manager with no units running, in a PID namespace of its own.

# The host's network and devices are the same in there.
in_systemd() { nsenter --target "$SYSTEMD_PID" --pid --mount "$@"; }

has_systemd()
{
	SYSTEMD_PID=$(pgrep -P "$1") && in_systemd systemctl is-active -q nothing.target
} 2>/dev/null

systemd_start()
{
	mkdir -p /run/systemd/system
	printf '[Unit]\nDefaultDependencies=no\n' |
		tee /run/systemd/system/{nothing,sysinit,basic}.target >/dev/null
	defer rm -rf /run/systemd /run/dbus
	spawn systemd unshare --pid --cgroup --fork --kill-child --mount-proc sh -ec '
		mount -t cgroup2 cgroup /sys/fs/cgroup
		container=selftest exec /usr/lib/systemd/systemd --unit=nothing.target \
			--log-target=console --show-status=no'
	wait_for has_systemd "$PID"
}

# That brings the early units too, and so udev and the journal.
systemd_start_with_dbus() { systemd_start && in_systemd systemctl start dbus.service; }
