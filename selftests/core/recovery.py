#!/usr/bin/python3
# SPDX-License-Identifier: GPL-2.0
# runs-on: machine
# tier: full
# timeout: 1800
"""A case that wrecks its guest costs one failure, and the others still run."""

import sys
from dataclasses import replace
from pathlib import Path

sys.path.insert(0, str(Path(__file__).resolve().parents[2] / "scripts"))

from harness import selftests, util  # noqa: E402
from harness.guest import Guest  # noqa: E402
from harness.ktap import Score  # noqa: E402

SOUND = "is_sound"
# The cases of each file, and what the log must have for those that fail.
FILES = [
    [("breaks_the_clean_up", "Device or resource busy"),
     (SOUND, ""),
     ("leaves_an_unkillable_process", "percpu_rwsem_wait"),
     ("panics", "Kernel panic"),
     ("fails_plainly", "from: false"),
     ("hangs", "percpu_rwsem_wait")],
    [(SOUND, ""),
     ("stops_its_file", "task:wreckers.sh"),
     ("stops_every_process", "was silent"),
     (SOUND, "")],
]


class Record(Score):
    """Keeps each result with the output that led to it."""

    def __init__(self) -> None:
        super().__init__(False, "-wreckers")
        self.results: list[tuple[str, str, str]] = []

    def add(self, outcome: str, name: str, remark: str = "") -> None:
        print(outcome, name, remark, file=self.log)
        self.results.append((outcome, name, "\n".join([*self.pending, remark])))
        self.pending.clear()


def main() -> int:
    wreckers = selftests.Test(Path(__file__).resolve().with_name("wreckers.sh"),
                              ["6.12"], tier="", seconds=25, cases=[])
    selftests.GRACE_SECONDS = 15
    record = Record()
    selftests.run_at(
        "6.12", [replace(wreckers, chosen=tuple(case for case, _ in file))
                 for file in FILES], record, Guest(None, fast_forward=True))

    expected = [step for file in FILES for step in file]
    verdicts = [("each_case_has_one_result",
                 [name for _, name, _ in record.results] ==
                 [f"[6.12] core/wreckers:{case}" for case, _ in expected])]
    for (case, text), (outcome, _, output) in zip(expected, record.results):
        verdicts.append((case, text in output and
                         outcome == ("pass" if case == SOUND else "FAIL")))

    print(f"KTAP version 1\n1..{len(verdicts)}")
    for outcome, name, _ in record.results:
        print(f"# {outcome} {name}")
    for number, (name, good) in enumerate(verdicts, 1):
        print(f"{'' if good else 'not '}ok {number} {name}")
    return 0 if all(good for _, good in verdicts) else 1


util.main(main)
