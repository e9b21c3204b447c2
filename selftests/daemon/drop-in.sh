#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
# runs-on: 6.12
# timeout: 900
#
# Each set of files in drop-in.sets goes first to "nvme connect-all" and then to
# the daemon, and both must leave the same controllers.
#
#   ADDRESS            PORT  SUBSYSTEMS
#   198.18.0.2         8009  a, b
#   198.18.1.2         8009  a, c
#   2001:db8::2        8009  d
#   198.18.0.2         4420  f, g
#   198.18.0.2         4421  demo-disk, whose name is no NQN
#   198.18.0.2         4422  guarded, for the host "host" with @SECRET@
#   198.18.0.2         4423  private, for the host "other"
#   198.18.0.2         4424  encrypted, with TLS
#   198.18.1.1 (RDMA)  4420  remote

# shellcheck source=selftests/module/common.sh
. "${0%/*}/../module/common.sh"

CASE_TIMEOUT=800
SETS=${0%.sh}.sets
ATTRIBUTES=(transport address subsysnqn hostnqn hostid queue_count sqsize kato
	    fast_io_fail_tmo ctrl_loss_tmo reconnect_delay dhchap_secret
	    dhchap_ctrl_secret tls_key)

# offer ID ADDRESS PORT NAME...
offer()
{
	port_add "$1" "$2" "$3"
	port_link "$1" "${@:4}"
}

build_target()
{
	local other=$NVMET/hosts/$NQN:other

	link_add 0
	link_add 1
	subsys_add a b c d f g guarded private encrypted remote
	offer 1 "$TARGET" 8009 a b
	offer 2 198.18.1.2 8009 a c
	offer 3 2001:db8::2 8009 d
	offer 5 "$TARGET" 4420 f g

	mkdir "$NVMET/subsystems/demo-disk"
	echo 1 >"$NVMET/subsystems/demo-disk/attr_allow_any_host"
	port_add 6 "$TARGET" 4421
	in_target ln -s "$NVMET/subsystems/demo-disk" "$NVMET/ports/6/subsystems/"

	KEY=$(secret 1)
	guard guarded
	offer 7 "$TARGET" 4422 guarded
	mkdir "$other"
	echo 0 >"$NVMET/subsystems/$NQN:private/attr_allow_any_host"
	ln -s "$other" "$NVMET/subsystems/$NQN:private/allowed_hosts/"
	offer 8 "$TARGET" 4423 private

	tls_prepare
	tlshd_start
	key_add "$NQN:encrypted" 1
	key_add "$DISCOVERY_NQN" 2
	tls_port 9 4424 encrypted

	# rxe works in the initial namespace only.
	modprobe -a rdma_rxe nvmet-rdma nvme-rdma
	rdma link add rxe1 type rxe netdev host1
	port_add 10 198.18.1.1 4420 rdma
	ln -s "$NVMET/subsystems/$NQN:remote" "$NVMET/ports/10/subsystems/"

	echo "$TARGET array.example.org" >"$TMP/hosts"
	chmod 644 "$TMP/hosts"
	mount --bind "$TMP/hosts" /etc/hosts
	defer umount /etc/hosts
}

# Sets SEEN to a line for each live I/O controller, in order.
look()
{
	local ctrl attribute value line lines=()

	ctrls '*' live
	for ctrl in "${CTRLS[@]}"; do
		line=
		for attribute in "${ATTRIBUTES[@]}"; do
			read -r value <"/sys/class/nvme/$ctrl/$attribute" || value=
			line+=" $attribute=$value"
		done 2>/dev/null
		lines+=("$line")
	done
	SEEN=$(printf '%s\n' "${lines[@]}" | sort)
}

# What nvme-cli left, with the differences that migration.rst lists.
expected_from_seen()
{
	EXPECTED=${SEEN//ctrl_loss_tmo=600 /ctrl_loss_tmo=off }
	EXPECTED=${EXPECTED//reconnect_delay=10 /reconnect_delay=1 }
}

matches() { look && [[ $SEEN == "$EXPECTED" ]]; }

nothing_is_under_way()
{
	status_is 'all(.endpoints[], .controllers[];
		.state | IN("idle", "queued", "probing", "connecting") | not)'
}

# write_set NAME: its files, into an empty /etc/nvme. Sets WANTED.
write_set()
{
	local line file='' inside=''

	rm -rf /etc/nvme/*
	echo "$HOSTNQN" >/etc/nvme/hostnqn
	echo "$HOSTID" >/etc/nvme/hostid
	while IFS= read -r line; do
		line=${line//@NQN@/$NQN} line=${line//@SECRET@/$KEY} line=${line//@ID@/${HOSTID%aa}}
		case $inside:$line in
		*:"=== $1 "*)	inside=yes; read -r _ _ WANTED _ <<<"$line" ;;
		*:"=== "*)	inside= ;;
		yes:"--- "*)	file=/etc/nvme/${line#--- }
				[[ -d ${file%/*} ]] || mkdir "${file%/*}"
				: >"$file" ;;
		yes:"xxx "*)	rm "/etc/nvme/${line#xxx }" ;;
		yes:*)		printf '%s\n' "$line" >>"$file" ;;
		esac
	done <"$SETS"
}

# compare NAME
compare()
{
	local path

	write_set "$1"
	nvme connect-all &>"$TMP/nvme-cli.log" || :
	look
	((${#CTRLS[@]} == WANTED)) || fail "nvme-cli made ${#CTRLS[@]}, not $WANTED: $SEEN"
	expected_from_seen
	host_clean

	daemon_start
	(WAIT=10 wait_for matches) ||
		{ look; fail $'nvme-cli made\n'"$EXPECTED"$'\nand we\n'"$SEEN"; }
	wait_for nothing_is_under_way
	matches || fail $'we went on to make\n'"$SEEN"
}

test_we_connect_what_nvme_cli_connects()
{
	local mark name versions version failed=() count=0

	require nvme rdma
	[[ $(nvme version) =~ version\ ([0-9]+) ]] && version=${BASH_REMATCH[1]}
	umask 077
	build_target
	while read -r -u 3 mark name _ versions; do
		[[ $mark == === && $versions == *$version* ]] || continue
		[[ $AUTODISC_FULL || $versions == *always ]] || continue
		: >"$TMP/daemon.log"
		compare "$name" &
		wait $! || { failed+=("$name"); head -n 5 "$TMP"/{nvme-cli,daemon}.log; }
		pkill -KILL -x nvme-autodiscd || :
		host_clean
		rm -rf /run/nvme{,-autodisc}
		((++count))
	done 3<"$SETS"
	echo "$count sets of files, against nvme-cli $version"
	((count && !${#failed[@]})) || fail "these differ: ${failed[*]}"
}

# have_written OPTION...: nvme-cli connects so, and writes a file for that connection.
have_written()
{
	rm -rf /etc/nvme/*
	echo "$HOSTNQN" >/etc/nvme/hostnqn
	echo "$HOSTID" >/etc/nvme/hostid
	nvme connect -t tcp -a "$TARGET" "$@" >/dev/null
	if [[ $(nvme version) == *'version 2'* ]]; then
		nvme config --scan --dump >"$TMP/config.json"
		mv "$TMP/config.json" /etc/nvme/
	else
		nvme config create -t tcp -a "$TARGET" "$@" >/dev/null
	fi
}

test_file_that_nvme_cli_wrote_gives_the_same_connection()
{
	local options plain="-s 4425 -n $NQN:alone" guarded="-s 4422 -n $NQN:guarded" sets

	require nvme rdma
	umask 077
	build_target
	subsys_add alone
	offer 11 "$TARGET" 4425 alone
	secret 2 >"$NVMET/hosts/$HOSTNQN/dhchap_ctrl_key"
	sets=("$plain" "$guarded -S $KEY -C $(secret 2)")
	[[ ! $AUTODISC_FULL ]] || sets+=("$guarded -S $KEY" "$plain -w 198.18.0.1" "$plain -f host0"
		"$plain -g -G" "$plain -i 1 -W 1 -P 1 -Q 32" "$plain -k 15 -c 2 -l 30 -T 32"
		"-s 4423 -n $NQN:private -q $NQN:other -I ${HOSTID%aa}bb")
	if [[ $(nvme version) == *'version 2'* ]]; then
		# It writes no others. Version 3 fails its own handshake with these keys.
		ATTRIBUTES=(transport address subsysnqn hostnqn hostid dhchap_{,ctrl_}secret tls_key)
		sets+=("-s 4424 -n $NQN:encrypted --tls")
	fi
	for options in "${sets[@]}"; do
		# shellcheck disable=SC2086
		have_written $options
		look
		expect_eq ${#CTRLS[@]} 1
		expected_from_seen
		host_clean
		expect_eq "$(nvme-autodisc check-config --json | jq -c .warnings)" '[]'
		daemon_start
		(wait_for matches) || { look; fail "${options%-S*}"$'\n'"$EXPECTED"$'\n'"$SEEN"; }
		daemon_stop
		host_clean
		rm -rf /run/nvme{,-autodisc}
	done
}

run_tests "$@"
