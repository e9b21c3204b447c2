# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=bash
#
# How each contender is started, and how its work is undone.

# shellcheck source=selftests/lib/systemd.sh
. "$SELFTESTS/lib/systemd.sh"

STAS=(sh -c 'stafd & stacd & wait')
# The first IPv4 answer is used at once, since -t would wait a second for more.
# shellcheck disable=SC2016
AVAHI_CLI=(sh -c 'avahi-browse -rp _nvme-disc._tcp |
	while IFS=";" read -r kind _ _ _ _ _ _ address port _; do
		case $kind$address in =*.*)
			exec nvme connect-all -t tcp -a "$address" -s "$port"
		esac
	done')

# sample MEASURE CONTENDER VALUE
sample() { [[ $WARMING ]] || echo "@ $*"; }

# timed MEASURE CONTENDER STOPWATCH-ARGUMENT...: sets GROUP to the processes.
timed()
{
	setsid stopwatch "${@:3}" >"$TMP/time" 2>>"$TMP/$2.log" &
	GROUP=$!
	wait $GROUP || fail "$1, $2: $(tail "$TMP/$2.log")"
	sample "$1" "$2" "$(<"$TMP/time")"
}

# start MEASURE CONTENDER NAME...: from its start until it has these disks.
start()
{
	local action

	case $2 in
	floor*)
		action=("${@:3}")
		action=(write "${action[@]/#/transport=tcp,traddr=198.18.0.2,trsvcid=8009,nqn=$NQN:}")
		;;
	connect-all*)	action=(run nvme connect-all -t tcp -a 198.18.0.2 -s 8009) ;;
	avahi+nvme-cli)	action=(run "${AVAHI_CLI[@]}") ;;
	nvme-discoverd)
		# It has no mDNS. The others would read this file too, so stop removes it.
		printf '%s\n' '[Discovery Controller]' \
			'controller = transport=tcp;traddr=198.18.0.2;trsvcid=8009' \
			>/etc/nvme/nvme-fabrics.conf
		action=(run nsenter --target "$SYSTEMD_PID" --pid --mount nvme-discoverd)
		;;
	nvme-stas)	action=(run "${STAS[@]}") ;;
	ours*)		modprobe nvme-autodisc && action=(run nvme-autodiscd) ;;
	esac
	[[ $2 != *-shortcut ]] || nvme-autodiscd --shortcut-modprobe
	timed "$1" "$2" disks $(($# - 2)) "${action[@]}"
	wait_for has_data "${!#}"
}

# stop GROUP
stop()
{
	kill -KILL -- "-$1" 2>/dev/null || :
	wait_for gone "-$1"
	if [[ -d /run/nvme/discoverd/units ]]; then
		in_systemd systemctl stop 'nvme-discoverd-*'
	fi
	host_clean
	nvme-autodiscd --restore-modprobe
	rm -rf /run/nvme-autodisc /run/nvme /run/sta[fc]d /etc/nvme/nvme-fabrics.conf
}

# answer_for CONTENDER: of two responders, leave running the one that it names.
answer_for()
{
	[[ $ANNOUNCE_PID ]] || return 0
	if [[ $1 == *+announce ]]; then
		kill -STOP "$AVAHI_PID" && kill -CONT "$ANNOUNCE_PID"
	else
		kill -STOP "$ANNOUNCE_PID" && kill -CONT "$AVAHI_PID"
	fi
}

# race MEASURE ROUNDS 'CONTENDER...' NAME...
race()
{
	local round contender

	for ((round = 0; round < $2; round++)); do
		for contender in $3; do
			answer_for "$contender"
			# A responder does not repeat a multicast within a second.
			[[ $contender == @(floor*|connect-all*|nvme-discoverd) ]] || nap 1
			nap 0.2
			start "$1" "$contender" "${@:4}"
			stop "$GROUP"
		done
	done
}

# What the peers expect a host to run already. It is not in their time.
avahi_host_start()
{
	mkdir -p /run/dbus
	if [[ ! -S /run/dbus/system_bus_socket ]]; then
		spawn dbus dbus-daemon --system --nofork --nopidfile
		HELPERS=("$PID")
	fi
	wait_for test -S /run/dbus/system_bus_socket
	spawn avahi-host avahi-daemon --no-chroot --no-rlimits
	HELPERS+=("$PID")
	wait_for file_has "$TMP/avahi-host.log" "startup complete"
}

stas_prepare()
{
	# nvmet does not implement "port local entries only".
	printf '[Global]\npleo=disabled\n' | tee /etc/@(stas|nvme)/stafd.conf >/dev/null
	mkdir -p /run/udev/rules.d
	spawn udev /usr/lib/systemd/systemd-udevd
	wait_for test -S /run/udev/control
}
