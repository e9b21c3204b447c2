# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=bash
#
# For tests that work on a kernel's source.

# shellcheck source=selftests/lib/ktap.sh
. "${BASH_SOURCE[0]%/*}/../lib/ktap.sh"

# use_kernel FLAVOUR: sets KERNEL and SOURCE.
use_kernel()
{
	KERNEL=$(scripts/debug-kernel "$1")
	SOURCE=$(realpath "$KERNEL/build/source")
	scripts/add-to-kernel "$SOURCE"
}

# make_small_tree [COUNT]: the parts of a tree that the script needs, with just
# the first COUNT patches of the series.
make_small_tree()
{
	local series i

	mapfile -t series < <(scripts/add-to-kernel --list "$SOURCE")
	mkdir -p "$TMP"/tree/include/uapi/linux
	(cd "$SOURCE" && cp -r --parents drivers/nvme/{common,host,target,Kconfig,Makefile} \
		Documentation/subsystem-apis.rst tools/testing/selftests/Makefile \
		"$TMP/tree")
	find "$TMP/tree" -type f -exec sed -i /autodisc/d {} +
	for ((i = ${#series[@]} - 1; i >= ${1:-0}; i--)); do
		patch -d "$TMP/tree" -p1 --reverse --force --silent --no-backup-if-mismatch \
			<"${series[i]}"
	done
}
