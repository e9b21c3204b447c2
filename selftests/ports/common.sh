# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=bash
#
# Work in a Debian 13 root, which sees the checkout as /source and $TMP as /out.

# shellcheck source=selftests/lib/ktap.sh
. "${BASH_SOURCE[0]%/*}/../lib/ktap.sh"

CASE_TIMEOUT=1800
AS_ROOT=()
((EUID == 0)) || AS_ROOT=(sudo --preserve-env=AUTODISC_LOCK_HELD)

fetch() { selftests/ports/fetch.py "$1"; }

# entering THING...: sets ENTER to a command that runs a script in these layers,
# of which the last is a root. The script has the functions of steps.sh.
entering()
{
	local thing layers=$TMP/layer

	# The way in is that of the boot tests, which looks for a kernel.
	mkdir -p "$layers/usr/lib/modules"
	for thing; do
		layers+=:$(fetch "$thing")
	done
	install -D -m 644 -t "$TMP/kselftest" "$KTAP_HELPERS"
	ENTER=("${AS_ROOT[@]}" selftests/boot/enter "$layers" '' "$PWD" "$TMP")
	defer "${AS_ROOT[@]}" chown -R "$EUID" "$TMP"
}

# step COMMAND...
step() { "${ENTER[@]}" ". /source/selftests/ports/steps.sh; ${*@Q}"; }

# step_in_turn COMMAND...: one that starts a guest.
step_in_turn()
{
	scripts/run --hold "${ENTER[@]}" ". /source/selftests/ports/steps.sh; ${*@Q}"
}
