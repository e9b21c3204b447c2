# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=bash
#
# "target" at 198.18.0.2 runs the announcer, and "peer" at .3 a scripted CDC that
# Avahi advertises. With no kernel of our own, plain files stand in for nvmet's.

# shellcheck source=selftests/announce/common.sh
. "${BASH_SOURCE[0]%/*}/common.sh"

setup()
{
	segment_add target peer
	mount -t tmpfs config /sys/kernel
	defer umount /sys/kernel
	mkdir -p "$NVMET"/{ports,subsystems}
	cdc_advertise peer central
}

# cdc_advertise NETNS NAME
cdc_advertise()
{
	NETNS=$1 SUBTYPE=_cdc._sub.$TYPE advertise "$2" 8009 p=tcp "nqn=$NQN:cdc"
	NETNS=$1 avahi_start
}

cdc() { NETNS=peer "cdc_$1" "${@:2}"; }

# port ID ADDRESS PORT NAME...: an enabled port with these subsystems.
port()
{
	port_add "$1" "$2" "$3"
	mkdir "$NVMET/ports/$1/subsystems"
	listen "$2" "$3"
	wait_for listens "$3"
	offer "$1" "${@:4}"
}

listens() { [[ $(in_target ss -Hltn "sport = $1") ]]; }

# offer ID NAME...
offer()
{
	local names=("${@:2}")

	mkdir -p "${names[@]/#/$NVMET/subsystems/$NQN:}"
	port_link "$@"
}

# entry NAME [ADDRESS [REST]]: as the CDC lists it.
entry()
{
	echo "$NQN:$1 ${2:-198.18.0.2 4420} trtype=3" \
		"${3:-adrfam=1 subtype=2 treq=4 portid=1 tsas=000000}"
}
