# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=bash

# shellcheck source=selftests/module/common.sh
. "${BASH_SOURCE[0]%/*}/../module/common.sh"

DEBUGFS=/sys/kernel/debug
# shellcheck disable=SC2034
SEED=${SEED:-8009}

# require_debugfs NAME OPTION
require_debugfs()
{
	[[ -e $DEBUGFS/$1 ]] || mount -t debugfs debug $DEBUGFS || :
	[[ -e $DEBUGFS/$1 ]] || skip "the kernel lacks $2"
}

# load_policy [LINE...]: and leave the module to itself.
# shellcheck disable=SC2120
load_policy()
{
	host_start "$@"
	daemon_stop
}
