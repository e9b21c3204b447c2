#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
#
# Disables a TCP port while its discovery log is read. Needs KASAN or slub_debug=P.

# shellcheck source=kernel/patches/reproducers/nvmet.sh
. "${0%/*}/nvmet.sh"

grep -qE 'sl[au]b_debug=P| kasan_report$' /proc/cmdline /proc/kallsyms
listen tcp 127.0.0.1 4420
nvme discover -t tcp -a 127.0.0.1 -s 4420 --persistent >/dev/null
test -e /dev/nvme0
unlink_under_get_log
check_kernel_log
