# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=bash
#
# Most cases here give the target's address, which spares them Avahi's probing.

# shellcheck source=selftests/lib/lib.sh
. "${BASH_SOURCE[0]%/*}/../lib/lib.sh"

# shellcheck disable=SC2034
{
	RUN=/run/nvme-autodisc
	SECRET=DHHC-1:00:AQIDBAUGBwgJCgsMDQ4PEBESExQVFhcYGRobHB0eHyAl7OaH:
	SECRET_PART=${SECRET:14:24}	# past what free() overwrites
}

# settings LINE...
settings() { printf '%s\n' "$@" >/etc/nvme/autodisc.conf; }

# fixed_target NAME...: a target, with its address in discovery.conf.
fixed_target()
{
	target_add "$@"
	echo "--transport=tcp --traddr=198.18.0.2" >/etc/nvme/discovery.conf
}

daemon_said() { file_has "$TMP/daemon.log" "$1"; }

# daemon_ready [ARGUMENT...]: start it, and wait until the module has a policy.
# shellcheck disable=SC2120
daemon_ready()
{
	: >"$TMP/daemon.log"
	daemon_start "$@"
	wait_for daemon_said "ready; "
}

# daemon_reload: whether it works or not.
daemon_reload()
{
	: >"$TMP/daemon.log"
	kill -HUP "$DAEMON_PID"
	wait_for daemon_said "reloaded; "
}

# has_listener [OLD]: there is a confined one other than OLD. Sets LISTENER.
# shellcheck disable=SC2120
has_listener()
{
	LISTENER=$(<"/proc/$DAEMON_PID/task/$DAEMON_PID/children")
	LISTENER=${LISTENER% }
	[[ $LISTENER != "$1" ]] &&
		file_has "/proc/$LISTENER/status" 'Seccomp:.2'
} 2>/dev/null

# proc_field PID NAME: set FIELD to its value in /proc/PID/status.
# That is read whole, since the lines move whenever the process changes state.
# shellcheck disable=SC2034
proc_field()
{
	local line=$'\n'"$2:[[:blank:]]*([^"$'\n'"]*)"

	file_has "/proc/$1/status" "$line" && FIELD=${BASH_REMATCH[1]}
}

# has_problem CODE
has_problem() { status_is "any(.problems[]; .code == \"$1\")"; }

as_nobody() { setpriv --reuid=65534 --regid=65534 --clear-groups "$@"; }
