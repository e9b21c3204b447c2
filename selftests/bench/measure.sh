#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
#
# measure.sh PART ROUNDS: print "@ MEASURE CONTENDER VALUE" for each sample.
# Only scripts/bench runs this, and it throws the guest away afterwards.

# shellcheck source=../lib/lib.sh
. "${0%/*}/../lib/lib.sh"
# shellcheck source=contenders.sh
. "${0%/*}/contenders.sh"
# shellcheck source=steady.sh
. "${0%/*}/steady.sh"

# offer NAME...: an advertised target, and the programs in the page cache.
offer()
{
	target_add "$@"
	advertise array
	avahi_start
	wait_for avahi_established array
	# Let its announcements end, so that only a question gets an answer.
	nap 5
	nvme version >/dev/null
	nvme-autodiscd --version >/dev/null
}

# members GROUP: set PIDS to the processes of a group.
members() { mapfile -t PIDS < <(pgrep -g "$1"); }

# total FIELD FILE PID...: the sum of a field of /proc/PID/FILE.
total()
{
	local files=("${@:3}")

	files=("${files[@]/#//proc/}")
	awk -v field="$1" '$1 ~ field { sum += $2 } END { print sum }' \
		"${files[@]/%//$2}"
}

pss() { total '^Pss:' smaps_rollup "$@"; }
wakeups() { total '^voluntary_ctxt' status "$@"; }

kernel_memory()
{
	local cache

	for cache in /sys/kernel/slab/*/shrink; do
		echo 1 >"$cache"
	done
	awk '/^(SUnreclaim|VmallocUsed):/ { sum += $2 } END { print sum }' /proc/meminfo
}

# module_memory LABEL: what unloading frees, the discovery controller included.
module_memory()
{
	local before

	before=$(kernel_memory)
	rmmod nvme-autodisc
	nap 1
	sample module-memory "$1" $((before - $(kernel_memory)))
}

# changes MEASURE CONTENDER PREFIX: link further subsystems, one at a time.
changes()
{
	local i

	for ((i = 0; i < ROUNDS; i++)); do
		subsys_add "$3$i"
		nap 1
		timed "$1" "$2" disks 1 link "$NVMET/subsystems/$NQN:$3$i" \
			"$NVMET/ports/1/subsystems/$NQN:$3$i"
		wait_for has_data "$3$i"
	done
}

# first_steps: one start of ours, by the tracepoints.
first_steps()
{
	local step ms

	: >"$TRACING/trace"
	WARMING=1 start - ours a
	grep -o '[0-9.]*: [ns].*' "$TRACING/trace" | awk '
		function end(step) { spent[step] += $1 - since; since = $1 }
		/exec: .*stopwatch/			{ armed = 1 }
		/exec: .*autodiscd/ && armed && !since	{ since = $1; next }
		!since || live				{ next }
		/_endpoint:/ && !found++		{ end("start-and-find") }
		/_ctrl:.*=connecting/			{ end("probe-log-trial") }
		/exec: .*modprobe/			{ end("driver") }
		/exit: comm=modprobe/			{ end("modprobe") }
		/_ctrl:.*=live/				{ end("driver"); live = 1 }
		END { for (step in spent) print step, spent[step] * 1000 }' >"$TMP/steps"
	while read -r step ms; do
		sample first-steps "$step" "$ms"
	done <"$TMP/steps"
	stop "$GROUP"
}

part_first()
{
	local contenders="floor ours connect-all ours+announce ours-shortcut" round

	contenders+=" connect-all-shortcut"
	offer a
	spawn_in_target announce nvmet-announce
	wait_for file_has "$TMP/announce.log" advertising
	nap 4
	ANNOUNCE_PID=$(pgrep -x responder)
	WARMING=1 race first-disk 1 "$contenders" a
	race first-disk $((6 * ROUNDS)) "$contenders" a

	answer_for ours
	trace_start sched/sched_process_exec
	echo 1 >"$TRACING/events/sched/sched_process_exit/enable"
	for ((round = 0; round < 2 * ROUNDS; round++)); do
		modprobe nvme-autodisc
		echo 1 >"$TRACING/events/nvme_autodisc/enable"
		first_steps
	done
	WARMING=1 start - ours a
	members "$GROUP"
	nap 3
	sample idle-memory ours "$(pss "${PIDS[@]}")"
}

# beside MEASURE 'CONTENDER...': all with the services that any of them needs.
beside()
{
	local contender working=()

	export PATIENCE=40
	avahi_host_start
	stas_prepare
	# One that fails spoils the part, but not the figures of the others.
	for contender in $2; do
		if (trap 'stop "$GROUP"' EXIT; WARMING=1 start - "$contender" a); then
			working+=("$contender")
		fi
	done
	race "$1" $((2 * ROUNDS)) "${working[*]}" a
	expect_eq "${working[*]}" "$2"
}

part_peers()
{
	offer a
	beside peers-disk "ours connect-all avahi+nvme-cli nvme-stas"
}

part_next()
{
	offer a
	systemd_start_with_dbus
	beside next-disk "ours connect-all nvme-discoverd nvme-stas"
}

part_hundred()
{
	offer d{1..100}
	race hundred-disks "$ROUNDS" "floor connect-all ours ours-shortcut connect-all-shortcut" \
		d{1..100}
}

part_hundred-stas()
{
	offer d{1..100}
	avahi_host_start
	stas_prepare
	stafd --version >/dev/null
	start hundred-disks nvme-stas d{1..100}
}

# Where the time for 100 disks goes: into the driver, and there into modprobe.
part_profile()
{
	offer d{1..100}
	modprobe nvme-autodisc
	trace_start nvme_autodisc/nvme_autodisc_ctrl
	start profile ours d{1..100}
	sample profile in-the-driver "$(grep -o '[0-9.]*: nvme_.*' "$TRACING/trace" | awk '
		/state=connecting/ { since = $1 }
		/state=live/ { sum += $1 - since }
		END { print sum * 1000 }')"
	stop "$GROUP"

	race profile 1 floor d{1..100}
	start profile floor-shortcut d{1..100}
}

part_change()
{
	local daemon

	ROUNDS=$((2 * ROUNDS + 1))
	offer a
	WARMING=1 start - ours a
	daemon=$GROUP
	changes log-change ours ours
	stop "$daemon"
	rm "$NVMET/ports/1/subsystems/$NQN":ours*

	avahi_host_start
	stas_prepare
	WARMING=1 start - nvme-stas a
	members "$GROUP"
	nap 3
	sample idle-memory nvme-stas "$(pss "${PIDS[@]}" "${HELPERS[@]}")"
	changes log-change nvme-stas stas
}

part_silent()
{
	local port

	offer a
	for port in 8001 8002 8003; do
		spawn_in_target silent socat -u "TCP6-LISTEN:$port,fork" /dev/null
		advertise "array $port" $port
	done
	wait_for avahi_established "array 8003"
	nap 5
	race beside-silent "$ROUNDS" ours a
	avahi_host_start
	stas_prepare
	start beside-silent nvme-stas a
}

# [PORT=1] resume MEASURE NAME...: link them, and time the reads that wait for that.
resume()
{
	local name names=("${@:2}") readers=() start

	for name in "${names[@]}"; do
		has_disk "$name"
		{
			dd if="$DISK" of=/dev/null bs=4096 count=1 iflag=direct status=none
			now
			echo "$NOW" >"$TMP/$name.resumed"
		} &
		readers+=($!)
	done
	nap 0.3
	port_link "${PORT:-1}" "${names[@]}"
	now
	start=$NOW
	wait "${readers[@]}"
	for name in "${names[@]}"; do
		sample "$1" "$name" $(($(<"$TMP/$name.resumed") - start))
	done
}

# outages MEASURE 'SECONDS...' NAME...: these subsystems leave port 1 together.
outages()
{
	local seconds

	for seconds in $2; do
		port_unlink 1 "${@:3}"
		nap "$seconds"
		resume "$1" "${@:3}"
		# For the second connection to be made anew.
		nap 3
	done
}

# Each contender has a subsystem of its name, with its default settings.
part_recovery()
{
	local held

	offer connect-all
	nvme connect-all -t tcp -a 198.18.0.2 -s 8009 >/dev/null
	subsys_add ours other
	port_link 1 ours
	daemon_start --subsystem="$NQN:ours"
	wait_for has_data ours
	exec {held}<"$DISK"
	wait_for has_anchors 1

	outages recovery "2.1 3.8 5.5 7.2 8.9 10.6 12.3" ours connect-all
	outages recovery-minute "56.3 58.7" ours connect-all
	# A port that stays open refuses, which nvme-cli's disk would not survive.
	port_link 1 other
	outages recovery-refused "2.1 4.7 7.2" ours
	exec {held}<&-
}

# With two paths, of which only the one that waits comes back.
part_waiting()
{
	local held seconds ctrl port

	offer ours
	port_add 2 198.18.0.2 8010
	port_link 2 ours
	advertise second 8010
	daemon_start --subsystem="$NQN:ours"
	wait_for has_data ours
	exec {held}<"$DISK"

	for seconds in 2.1 2.8 3.8 4.4 5.5 7.2 8.9; do
		wait_for has_ctrls 2 ours
		nap 3
		ctrl=$(grep -lx 86400 /sys/class/nvme/*/reconnect_delay)
		file_has "${ctrl%/*}/address" trsvcid=8009 && port=1 || port=2
		port_unlink 1 ours
		port_unlink 2 ours
		nap "$seconds"
		PORT=$port resume recovery-waiting ours
		port_link $((3 - port)) ours
	done
	exec {held}<&-
}

# distant 'CONTENDER...': 100 disks, with 10 ms each way.
distant()
{
	local contender

	offer d{1..100}
	for contender in $1; do
		tc qdisc add dev host0 root netem delay 10ms limit 10000
		in_target tc qdisc add dev target0 root netem delay 10ms limit 10000
		start distant-disks "$contender" d{1..100}
		tc qdisc del dev host0 root
		in_target tc qdisc del dev target0 root
		[[ $1 == *"$contender" ]] || stop "$GROUP"
	done
}

part_distant() { distant "connect-all ours"; }
part_in-tree() { distant ours-in-tree; }

part_instances()
{
	local count round

	target_add a
	for ((round = 0; round < ROUNDS; round++)); do
		for count in 100 1000; do
			spawn daemon setsid nvme-autodiscd
			disown
			wait_for status_is .listener 2>/dev/null
			timed instances-time $count disks 1 run \
				nsenter --net=/run/netns/target sender instances $count
			status_is ".endpoints | length == $count"
			members "$PID"
			sample instances-memory $count "$(pss "${PIDS[@]}")"
			stop "$PID"
			nap 1
		done
	done
}

# The subsystems are empty and the queues small, so that 1,000 fit in the guest.
part_entries()
{
	local count name names daemon

	offer a
	for count in 100 1000; do
		mapfile -t names < <(seq -f "e$count-%g" $((count - 1)))
		mkdir "${names[@]/#/$NVMET/subsystems/$NQN:}"
		for name in "${names[@]}"; do
			echo 1 >"$NVMET/subsystems/$NQN:$name/attr_allow_any_host"
		done
		port_link 1 "${names[@]}"
		modprobe nvme-autodisc
		timed entries-time $count controllers $((count + 1)) run \
			nvme-autodiscd --nr-io-queues=1 --queue-size=16 \
			--keep-alive-tmo=3600
		daemon=$GROUP
		changes entries-change $count "c$count-"
		module_memory $count
		((count < 1000)) || break
		stop "$daemon"
		rm "$NVMET/ports/1/subsystems/$NQN":[ce]*
	done
}

# udp FIELD: a counter of this namespace, over IPv4 and IPv6.
udp()
{
	nstat -asz "Udp$1" "Udp6$1" | awk '{ sum += $2 } END { print sum }'
}

cpu_ticks() { awk '{ print $14 + $15 }' "/proc/$1/stat"; }

# cpu_per_packet CONTENDER COMMAND...
cpu_per_packet()
{
	local round packets ticks

	spawn "$@"
	nap 2
	for ((round = 0; round < ROUNDS; round++)); do
		packets=$(udp InDatagrams) ticks=$(cpu_ticks $PID)
		in_target sender mix 40000
		sample packet-cpu "$1" "$((($(cpu_ticks $PID) - ticks) * \
			10000000 / ($(udp InDatagrams) - packets)))e-3"
	done
	kill $PID
	wait $PID || :
}

part_packets()
{
	local round

	for ((round = 0; round < ROUNDS; round++)); do
		parser
	done
	link_add
	cpu_per_packet ours nvme-autodisc browse --watch
	printf '[server]\nenable-dbus=no\n' >"$TMP/avahi.conf"
	cpu_per_packet avahi-daemon avahi-daemon -f "$TMP/avahi.conf" \
		--no-chroot --no-rlimits
}

# time_command CONTENDER COMMAND...
time_command()
{
	local began=${EPOCHREALTIME/[.,]}

	"${@:2}" >/dev/null
	sample status "$1" $(((${EPOCHREALTIME/[.,]} - began) / 1000))
}

# With links by WWID as udev would make them.
part_status()
{
	local disk round

	offer_twice d{1..300}
	connect_twice ours 300 "${SMALL[@]}"
	mkdir -p /dev/disk/by-id
	for disk in /sys/block/nvme+([0-9])n1; do
		ln -s "../../${disk##*/}" "/dev/disk/by-id/nvme-$(<"$disk/wwid")"
	done
	for ((round = 0; round < 5 * ROUNDS; round++)); do
		time_command released /autodisc/released/nvme-autodisc status
		time_command status nvme-autodisc status
		time_command released-json /autodisc/released/nvme-autodisc status --json
		time_command json nvme-autodisc status --json
		time_command check nvme-autodisc status --check
		time_command metrics nvme-autodisc metrics
	done
}

# long_file WHAT COUNT: in an empty /etc/nvme.
long_file()
{
	local key=NVMeTLSkey-1:01:AQIDBAUGBwgJCgsMDQ4PEBESExQVFhcYGRobHB0eHyAl7OaH:
	local port='{"transport": "tcp", "traddr": "192.0.2.1", "trsvcid": "4420", "tos": 4}'

	rm -f /etc/nvme/!(hostnqn|hostid)
	cd /etc/nvme
	case $1 in
	sections)	seq -f "[subsystem $NQN:%g]"$'\ntos = 4' "$2" >autodisc.conf ;;
	globs)		seq -f $'[allow]\n'"subsystem = $NQN:%g*" "$2" >autodisc.conf ;;
	keys)		seq -f "NVMe0R01 $NQN:host $NQN:%g $key" "$2" >tls-keys ;;
	exclusions)	seq -f $'[exclusions]\n'"exclusion = nqn=$NQN:%g" "$2" >exclusions.conf ;;
	lines)		seq -f '-t tcp -a 192.0.2.1 -T 4 -s %g' "$2" >discovery.conf ;;
	controllers)	seq -f $'[Subsystem]\ncontroller = transport=tcp;traddr=192.0.2.1\n'"nqn = $NQN:%g" \
				"$2" >nvme-fabrics.conf ;;
	ports)		printf '[{"hostnqn": "%s", "subsystems": [%s]}]' "$(<hostnqn)" \
				"$(seq -s, -f "{\"nqn\": \"$NQN:%g\", \"ports\": [$port]}" "$2")" >config.json ;;
	esac
}

# reload LOG: returns when the daemon has said so there.
reload()
{
	local line

	kill -HUP "$DAEMON_PID"
	while read -r -u "$1" line && [[ $line != *reloaded* ]]; do
		[[ $line != *error* ]] || fail "$line"
	done
}

# Reading a file and handing it to the module, which is paused. The module takes 1,024 endpoints.
part_settings()
{
	local what size round began log

	umask 077
	modprobe nvme-tcp
	for what in sections:500 globs:500 keys:500 exclusions:500 lines:100 controllers:100 ports:100; do
		for size in usual:1 tenfold:10; do
			long_file "${what%:*}" $((${what#*:} * ${size#*:}))
			exec {log}< <(exec nvme-autodiscd 2>&1)
			DAEMON_PID=$!
			wait_for nvme-autodisc pause 2>/dev/null >&2
			wait_for status_is '.generation > 0'
			reload $log
			for ((round = 0; round < 3 * ROUNDS; round++)); do
				now
				began=$NOW
				reload $log
				now
				sample "reload-${what%:*}" "${size%:*}" $((NOW - began))
			done
			daemon_stop
			host_clean
			keys_clear
			exec {log}<&-
		done
	done
}

# The daemon's listener is this same loop, but would keep a guest for an hour.
part_hour()
{
	link_add
	advertise array
	avahi_start
	wait_for avahi_established array
	spawn browse nvme-autodisc browse --watch
	nap 3600
	file_has "$TMP/browse.log" array
	sample hour-wakeups ours "$(wakeups $PID)"
	sample hour-packets ours "$(udp OutDatagrams)"
}

set -eE
trap 'fail "status $? from: $BASH_COMMAND"' ERR
TMP=/tmp ROUNDS=$2 WAIT=120 PATH+=:/autodisc/bench
echo nqn.2014-08.org.nvmexpress:uuid:8009d15c-0000-4000-8000-000000000001 |
	tee /etc/nvme/hostnqn | cut -d: -f3 >/etc/nvme/hostid
"part_$1"
