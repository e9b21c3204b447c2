# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=bash
#
# Boot tables in a folder that stands in for the firmware's.

# shellcheck source=selftests/daemon/common.sh
. "${BASH_SOURCE[0]%/*}/common.sh"

BOOT_NQN=$NQN:firmware
BOOT_ID=8009d15c-0000-4000-8000-0000000000f1
export NVME_AUTODISC_CMDLINE=

setup()
{
	require python3
	export NVME_AUTODISC_TABLES=$TMP/tables
	mkdir "$TMP/tables"
}

# [NAME=NBFT] table MEMBERS: of the JSON that nbft_table.py takes, but for the host.
table()
{
	python3 -S "$SELFTESTS/daemon/nbft_table.py" >"$TMP/tables/${NAME:-NBFT}" \
		<<<"{\"host\": {\"nqn\": \"$BOOT_NQN\", \"id\": \"$BOOT_ID\"}, ${1//\'/\"}}"
}
