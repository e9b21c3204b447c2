# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=bash
#
# Network namespaces, the links to them, and Avahi inside them.

NETNS=target	# the one that the functions act on; set it for a call

# in_target COMMAND...
in_target() { nsenter --net="/run/netns/$NETNS" "$@"; }

# spawn_in_target NAME COMMAND...: like spawn, with PID the command's own.
spawn_in_target() { spawn "$1" nsenter --net="/run/netns/$NETNS" "${@:2}"; }

# link_add [N]: hostN and targetN, up and with addresses that work at once.
link_add()
{
	local n=${1:-0} new=

	[[ -e /run/netns/$NETNS ]] || new="netns add $NETNS"
	ip -batch - <<-EOF
		$new
		link add host$n type veth peer name target$n netns $NETNS
		link set host$n addrgenmode none
		link set host$n up
		address add 198.18.$n.1/24 dev host$n
		address add 2001:db8:$n::1/64 dev host$n nodad
		address add fe80::$n:1/64 dev host$n nodad
	EOF
	in_target ip -batch - <<-EOF
		link set lo up
		link set target$n addrgenmode none
		link set target$n up
		address add 198.18.$n.2/24 dev target$n
		address add 2001:db8:$n::2/64 dev target$n nodad
		address add fe80::$n:2/64 dev target$n nodad
	EOF
}

# advertise NAME [PORT [TXT...]]: through Avahi, before or after it starts.
# SERVICE and SUBTYPE change the type.
advertise()
{
	local folder=$TMP/avahi-$NETNS txt=("${@:3}")
	local file=$folder/$1.service

	[[ -d $folder ]] || mkdir "$folder"
	((${#txt[@]})) || txt=(p=tcp "nqn=$DISCOVERY_NQN")
	{
		echo "<service-group><name>$1</name><service>"
		echo "<type>${SERVICE:-_nvme-disc._tcp}</type>"
		echo "${SUBTYPE:+<subtype>$SUBTYPE</subtype>}"
		echo "<port>${2:-8009}</port>"
		printf '<txt-record>%s</txt-record>\n' "${txt[@]}"
		echo "</service></service-group>"
	} >"$folder.new"
	# Avahi reads a file again only if its time, in whole seconds, has changed.
	[[ ! -e $file ]] || touch -r "$file" -d '+1 second' "$folder.new"
	mv "$folder.new" "$file"
}

# unadvertise NAME: Avahi says goodbye.
unadvertise() { rm "$TMP/avahi-$NETNS/$1.service"; }

# avahi_start [LINE...]: as NETNS.local, without D-Bus; the lines go to the end
# of [server] in its settings. Sets AVAHI_PID.
# shellcheck disable=SC2120
avahi_start()
{
	local folder=$TMP/avahi-$NETNS

	require avahi-daemon
	[[ -d $folder ]] || mkdir "$folder"
	printf '%s\n' '[publish]' publish-hinfo=no publish-workstation=no \
		'[server]' "host-name=$NETNS" enable-dbus=no "$@" >"$folder.conf"
	: >"$folder.log"
	# shellcheck disable=SC2016
	spawn_in_target "avahi-$NETNS" unshare --mount sh -ec '
		mount --bind "$0" /etc/avahi/services
		mount -t tmpfs -o X-mount.mkdir avahi /run/avahi-daemon
		exec avahi-daemon -f "$0.conf" --no-chroot --no-drop-root \
			--no-rlimits' "$folder"
	AVAHI_PID=$PID
}

# avahi_established NAME: Avahi has finished probing, and answers for it.
avahi_established()
{
	file_has "$TMP/avahi-$NETNS.log" "/$1.service. successfully established"
}

avahi_stop()
{
	kill "$AVAHI_PID"
	wait "$AVAHI_PID" || :
}

# The links there were before the tests, which are not ours to delete.
FOREIGN_LINKS=$(echo /sys/class/net/*)

net_clean()
{
	local path

	{
		for path in /sys/class/net/*; do
			[[ " $FOREIGN_LINKS " == *" $path "* ]] ||
				echo "link delete ${path##*/}"
		done
		for path in /run/netns/*; do
			echo "netns delete ${path##*/}"
		done
	} >"$TMP/batch"
	# A link may go along with its parent or peer.
	[[ ! -s $TMP/batch ]] || ip -force -batch "$TMP/batch" 2>/dev/null || :
}
