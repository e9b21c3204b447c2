# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=bash
#
# These tests are about the module, so most name their endpoints by hand.

# shellcheck source=selftests/lib/lib.sh
. "${BASH_SOURCE[0]%/*}/../lib/lib.sh"

TARGET=198.18.0.2
# shellcheck disable=SC2034
AS_US=hostnqn=$HOSTNQN,hostid=$HOSTID

# settings [LINE...]
settings()
{
	printf '%s\n' '[host]' "hostnqn = $HOSTNQN" "hostid = $HOSTID" \
		'[connect]' 'nr-io-queues = 1' 'reconnect-delay = 1' "$@" \
		>/etc/nvme/autodisc.conf
	chmod 600 /etc/nvme/autodisc.conf
}

# host_start [LINE...]: the daemon with these settings, and its policy loaded.
# shellcheck disable=SC2120
host_start()
{
	settings "$@"
	daemon_start
	wait_for status_is '.generation > 0' 2>/dev/null
}

# host_reload [LINE...]
# shellcheck disable=SC2120
host_reload()
{
	local generation

	generation=$(status .generation)
	settings "$@"
	kill -HUP "$DAEMON_PID"
	wait_for status_is ".generation > $generation"
}

status() { nvme-autodisc status --json | jq -r "$1"; }
counter() { status ".counters[\"$1\"]"; }
parameter() { echo "$2" >"/sys/module/nvme_autodisc/parameters/$1"; }

# endpoint_add [ADDRESS [PORT [ARGUMENT...]]]: it is called ADDRESS:PORT.
# shellcheck disable=SC2120
endpoint_add()
{
	nvme-autodisc add "${1:-$TARGET}" --port "${2:-8009}" \
		--name "${1:-$TARGET}:${2:-8009}" "${@:3}" >/dev/null
}

# These take a jq condition. NAME stands for the subsystem $NQN:NAME.
endpoint_is() { status_is "any(.endpoints[]; $1)"; }
path_is() { status_is "any(.controllers[]; .nqn == \"$NQN:$1\" and $2)"; }
entry_is() { status_is "any(.controllers[].entries[]?; .nqn == \"$NQN:$1\" and $2)"; }
log_has() { status_is "[.controllers[].entries[]?] | length == $1"; }

# ctrl_id NAME: sets ID to something that no other controller will ever have.
ctrl_id()
{
	ctrls "$1"
	ID=$(stat -Lc %i "${CTRLS[@]/#//sys/class/nvme/}")
}

# ctrl_is_still NAME ID
ctrl_is_still() { ctrl_id "$1" && [[ $ID == "$2" ]]; }

# ctrl_attr NAME ATTRIBUTE: of its first controller.
ctrl_attr()
{
	ctrls "$1"
	echo "$(<"/sys/class/nvme/${CTRLS[0]}/$2")"
}

# by_hand NAME [OPTIONS [PORT]]: a connection that is not the module's.
by_hand()
{
	echo "transport=tcp,traddr=$TARGET,trsvcid=${3:-8009},nqn=$NQN:$1,$2" \
		>/dev/nvme-fabrics
}

# data_port NAME...: subsystems on port 4420, for a scripted log to list.
data_port()
{
	subsys_add "$@"
	port_add 1 "$TARGET" 4420
	port_link 1 "$@"
}

# tls_port ID PORT NAME...
tls_port()
{
	port_add "$1" "$TARGET" "$2"
	echo tls1.3 >"$NVMET/ports/$1/addr_tsas"
	port_link "$1" "${@:3}"
}

is_encrypted() { [[ $(ctrl_attr "$1" tls_key) ]]; }

# After a mismatch nvmet hangs up while it answers. When the hang-up comes first,
# the host's driver waits for that answer, by default long enough to be a stall.
expect_lost_answers()
{
	set_knob /sys/module/nvme_core/parameters/admin_timeout 3
	WAIT=80
}

# listed NAME...: prints their lines for a script.
listed() { printf "entry $NQN:%s $TARGET 4420\n" "$@"; }

# script PORT [LINE...]: see scripted.py. It takes effect with `scripted`.
script()
{
	[[ -d $TMP/scripts ]] || mkdir "$TMP/scripts"
	printf '%s\n' "${@:2}" >"$TMP/scripts/$1"
}

# scripted [PORT [LINE...]]: start or reload the scripted controllers.
scripted()
{
	((!$#)) || script "$@"
	if [[ $SCRIPTED_PID ]]; then
		rm "$TMP/scripts/loaded"
		kill -HUP "$SCRIPTED_PID"
	else
		require python3
		modprobe nvme-tcp
		spawn_in_target scripted python3 -S "$SELFTESTS/module/scripted.py" \
			"$TMP/scripts"
		SCRIPTED_PID=$PID
	fi
	wait_for test -e "$TMP/scripts/loaded"
}

# saw COUNT REGEX: so many lines from the scripted controllers match.
saw() { (($(grep -Ec "$2" "$TMP/scripted.log" || :) == $1)); }
saw_at_least() { (($(grep -Ec "$2" "$TMP/scripted.log" || :) >= $1)); }

# io_start NAME: verified I/O on its disk, until io_stop.
io_start()
{
	wait_for has_data "$1"
	avoid_deletion_race
	spawn io taskset "$IO_CPUS" verify-io "$DISK" "$TMP/progress"
	IO_PID=$PID
	wait_for test -s "$TMP/progress"
	io_flows
}

io_passed()
{
	gone "$IO_PID" && fail "I/O failed: $(<"$TMP/io.log")"
	(($(<"$TMP/progress") > $1))
}

io_flows() { wait_for io_passed $(($(<"$TMP/progress") + 20)); }

io_stop()
{
	io_flows
	kill "$IO_PID"
	wait "$IO_PID" || fail "I/O failed: $(<"$TMP/io.log")"
}

backend_is() { [[ $(status .backend) == "$1" ]]; }

# default_host_start [LINE...]: with the queues and delays that users get.
# shellcheck disable=SC2120
default_host_start() { host_start 'nr-io-queues =' 'reconnect-delay =' "$@"; }

default_host_reload() { host_reload 'nr-io-queues =' 'reconnect-delay =' "$@"; }

# subsystem_is NAME CONDITION
subsystem_is() { status_is "any(.subsystems[]; .nqn == \"$NQN:$1\" and $2)"; }
# problem_is CODE REGEX
problem_is() { status_is "any(.problems[]; .code == \"$1\" and (.message | test(\"$2\")))"; }

# A driver from before TLS, as in Linux 6.1, pays no heed to Do Not Retry.
driver_gives_up() { file_has /dev/nvme-fabrics ,tls || grep -q ' nvmf_parse_key\b' /proc/kallsyms; }

is_protected() { subsystem_is "$1" '.protection != "none"'; }

# kept_io_start NAME: and wait until the module has noticed the open disk.
kept_io_start()
{
	io_start "$1"
	wait_for subsystem_is "$1" .open
	! driver_gives_up || wait_for is_protected "$1"
}

# has_paths NAME REGEX...: just these controllers, by address, and nothing amiss.
has_paths()
{
	local regex ctrl count=$(($# - 1))

	has_ctrls "$count" "$1" || return
	for regex in "${@:2}"; do
		for ctrl in "${CTRLS[@]}" ""; do
			[[ $ctrl ]] || return
			! file_has "/sys/class/nvme/$ctrl/address" "$regex" || break
		done
	done
	subsystem_is "$1" ".paths_live == $count and .paths_wanted == $count"
}

# The first and last use of a hook patch the kernel's code. With packets in that
# code, QEMU can go on running a stale breakpoint, so both hooks stay in use.
if [[ $AUTODISC_RUNNER == guest ]]; then
	nft "add table inet idle
		add chain inet idle input { type filter hook input priority 0; }
		add chain inet idle output { type filter hook output priority 0; }"
fi

# firewall HOOK RULE: on the host, until firewall_off or the end of the case.
firewall()
{
	require nft
	defer firewall_off
	nft "add table inet test
		add chain inet test $1 { type filter hook $1 priority 0; }
		add rule inet test $1 $2"
}

firewall_off() { nft delete table inet test 2>/dev/null || :; }

# drop_large_frames N: link N claims an MTU of 9,000, and carries 1,500.
drop_large_frames()
{
	ip link set "host$1" mtu 9000
	in_target ip link set "target$1" mtu 9000
	firewall input "iifname host$1 meta length > 1500 drop"
}

# pin_ids NAME: nvmet hands out the same controller IDs after each restart.
pin_ids() { echo 100 >"$NVMET/subsystems/$NQN:$1/attr_cntlid_min"; }

# renumber OLD NEW: the target's IPv4 address on link 0.
renumber()
{
	in_target ip -batch - <<-EOF
		address del $1/24 dev target0
		address add $2/24 dev target0
	EOF
}

# Port 1 stays open for another subsystem, and answers Do Not Retry for "a".
target_refuses_for_a_while()
{
	port_unlink 1 a
	in_target ss -K "src $TARGET:8009" >/dev/null
	WAIT=60 wait_for kernel_said 'Connect Invalid Data Parameter'
	nap 3
	port_link 1 a
}

# set_uuid NAME UUID
set_uuid()
{
	local namespace=$NVMET/subsystems/$NQN:$1/namespaces/1

	echo 0 >"$namespace/enable"
	echo "$2" >"$namespace/device_uuid"
	echo 1 >"$namespace/enable"
}
