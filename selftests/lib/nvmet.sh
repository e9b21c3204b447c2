# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=bash
#
# The target. A subsystem called NAME has the NQN $NQN:NAME.

NVMET=/sys/kernel/config/nvmet
NQN=nqn.2026-12.org.example
# shellcheck disable=SC2034
DISCOVERY_NQN=nqn.2014-08.org.nvmexpress.discovery

nvmet_load()
{
	[[ -d $NVMET ]] && return
	modprobe -a nvmet-tcp nvme-tcp || skip "no nvmet-tcp or nvme-tcp"
	[[ -d $NVMET ]] || mount -t configfs config /sys/kernel/config
}

# [SIZE=8M] subsys_add NAME...: open to any host, with one namespace. That is
# the file $TMP/NAME.img, and its first line is "data of NAME".
subsys_add()
{
	local name path folders=() files=()

	nvmet_load
	for name; do
		path=$NVMET/subsystems/$NQN:$name
		folders+=("$path" "$path/namespaces/1")
		files+=("$TMP/$name.img")
		echo "data of $name" >"$TMP/$name.img"
	done
	truncate -s "${SIZE:-8M}" "${files[@]}"
	mkdir "${folders[@]}"
	for name; do
		path=$NVMET/subsystems/$NQN:$name
		echo 1 >"$path/attr_allow_any_host"
		echo -n "$TMP/$name.img" >"$path/namespaces/1/device_path"
		echo 1 >"$path/namespaces/1/buffered_io"
		echo 1 >"$path/namespaces/1/enable"
	done
}

# namespace_add NAME NUMBER: its first line is "data of NAME NUMBER".
namespace_add()
{
	local path=$NVMET/subsystems/$NQN:$1/namespaces/$2 file

	file=$(mktemp -p "$TMP" XXXX.img)
	echo "data of $1 $2" >"$file"
	truncate -s 1M "$file"
	mkdir "$path"
	echo -n "$file" >"$path/device_path"
	echo 1 >"$path/buffered_io"
	echo 1 >"$path/enable"
}

# port_add ID ADDRESS [PORT [TRANSPORT]]: it listens from the first port_link.
port_add()
{
	local path=$NVMET/ports/$1 family=ipv4

	nvmet_load
	[[ $2 != *:* ]] || family=ipv6
	mkdir "$path"
	echo "${4:-tcp}" >"$path/addr_trtype"
	echo $family >"$path/addr_adrfam"
	echo "$2" >"$path/addr_traddr"
	echo "${3:-8009}" >"$path/addr_trsvcid"
}

# port_link ID NAME...: nvmet listens in the namespace of whoever does this.
port_link()
{
	local names=("${@:2}")

	in_target ln -s "${names[@]/#/$NVMET/subsystems/$NQN:}" \
		"$NVMET/ports/$1/subsystems/"
}

# port_unlink ID NAME...
port_unlink()
{
	local names=("${@:2}")

	rm "${names[@]/#/$NVMET/ports/$1/subsystems/$NQN:}"
}

# target_add NAME...: link 0, and these subsystems on port 1, 198.18.0.2:8009.
target_add()
{
	link_add 0
	subsys_add "$@"
	port_add 1 198.18.0.2
	port_link 1 "$@"
}

# rdma_target_add rxe|siw NAME: link 0 with that software device, and the subsystem
# on port 1, 198.18.0.1:4420. That is the host's own address, since nvmet-rdma listens
# in the initial namespace only.
rdma_target_add()
{
	require rdma
	modprobe -a "${1/rxe/rdma_rxe}" nvmet-rdma nvme-rdma || skip "no $1 or NVMe over RDMA"
	link_add 0
	rdma link add "${1}0" type "$1" netdev host0
	subsys_add "$2"
	port_add 1 198.18.0.1 4420 rdma
	wait_for ln -s "$NVMET/subsystems/$NQN:$2" "$NVMET/ports/1/subsystems/"
}

nvmet_clean()
{
	local links=("$NVMET"/{ports/*/subsystems,subsystems/*/allowed_hosts}/*)
	local folders=("$NVMET"/{ports/*/referrals,ports/*/ana_groups}/!(1)
		       "$NVMET"/ports/*/referrals/@(1)
		       "$NVMET"/{ports,subsystems/*/namespaces,subsystems,hosts}/*)
	local enable

	((!${#links[@]})) || rm "${links[@]}"
	# A bug of 6.12's nvmet: a namespace that ever got a command while disabled keeps
	# a reference. rmdir then leaves it enabled, and freeing its subsystem warns.
	for enable in "$NVMET"/subsystems/*/namespaces/*/enable; do
		echo 0 >"$enable"
	done
	((!${#folders[@]})) || rmdir "${folders[@]}"
}
