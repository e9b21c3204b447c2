#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
# runs-on: native
#
# The soak's events as text.

# shellcheck source=../lib/lib.sh
. "${0%/*}/../lib/lib.sh"

setup() { require python3; }

test_drawn_events_cover_every_fault_and_are_read_back_the_same()
{
	cd "$SELFTESTS/soak"
	python3 -B - <<-'EOF'
		from events import FAULTS, Setup, draw, parse
		rounds = draw(1, 1000, Setup())
		assert sum(map(len, rounds)) == 1000
		assert {event.name for each in rounds for event in each} == set(FAULTS)
		assert rounds == draw(1, 1000, Setup()) != draw(2, 1000, Setup())
		assert rounds == parse("\n".join(str(line) for each in rounds for line in ["round", *each]))
	EOF
}

test_bad_events_are_refused_with_their_line()
{
	local line

	for line in '0 1 link-goes-up' '0 lasts daemon-is-reloaded' '0 1 link-goes-down fabric=2'; do
		printf 'round 1\n%s\n' "$line" >"$TMP/events"
		expect_status 2 "$SELFTESTS/soak/main.py" --replay "$TMP/events"
		expect_match "$OUTPUT" 'cannot be replayed: line 2: '
	done
}

run_tests "$@"
