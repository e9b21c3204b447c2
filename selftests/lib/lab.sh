# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=bash
#
# The lab of the selftests, the soak and the benchmarks. Loading it sets nothing up.

# shellcheck source=selftests/lib/ktap.sh
. "${BASH_SOURCE[0]%/*}/ktap.sh"
# shellcheck source=selftests/lib/net.sh
. "${BASH_SOURCE[0]%/*}/net.sh"
# shellcheck source=selftests/lib/nvmet.sh
. "${BASH_SOURCE[0]%/*}/nvmet.sh"
# shellcheck source=selftests/lib/keys.sh
. "${BASH_SOURCE[0]%/*}/keys.sh"
# shellcheck source=selftests/lib/host.sh
. "${BASH_SOURCE[0]%/*}/host.sh"
