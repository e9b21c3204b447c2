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

# expect_value KEY VALUES [ARGUMENT...]
expect_value()
{
	expect_eq "$(nvme-autodisc check-config --get "$1" "${@:3}" | paste -sd ' ')" "$2"
}

# expect_json FILTER VALUE
expect_json() { expect_eq "$(nvme-autodisc check-config --json | jq -c "$1")" "$2"; }

# expect_warning REGEX: from check-config, which still passes and shows no secret.
expect_warning()
{
	expect_status 0 nvme-autodisc check-config
	expect_match "$OUTPUT" "$1"
	[[ $OUTPUT != *"$SECRET_PART"* ]] || fail "it shows the secret"
}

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

# write FILE LINE...
write() { printf '%s\n' "${@:2}" >"/etc/nvme/$1"; }

# expect_endpoints NAME...
expect_endpoints() { expect_json '.endpoints | join(" ")' "\"$*\""; }

# expect_options PATH JSON: such as .fixed[0].io, with just the values.
expect_options() { expect_json "$1 | map_values(.value)" "$2"; }
