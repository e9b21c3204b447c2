#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
#
# Connects by a transport that is loaded, and then by one that is not.

# shellcheck source=kernel/patches/reproducers/nvmet.sh
. "${0%/*}/nvmet.sh"

listen tcp 127.0.0.1 4420
use_as_modprobe "echo \"\$*\" >>$TMP/requests; exec modprobe \"\$@\""
nvme connect -t tcp -a 127.0.0.1 -s 4420 -n $NQN
echo "transport=absent,nqn=$NQN" 2>/dev/null >/dev/nvme-fabrics || :

grep -q nvme-absent "$TMP/requests"
! grep nvme-tcp "$TMP/requests" || bug "modprobe ran for a transport that is loaded"
