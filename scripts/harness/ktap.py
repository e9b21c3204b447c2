# SPDX-License-Identifier: GPL-2.0
"""Reading test output, and keeping the score."""

import re
import time
from dataclasses import dataclass, field
from typing import Sequence

from .progress import Progress
from .util import BUILD

RESULT = re.compile(r"(not )?ok \d+ (?:- )?(.*?)\s*(?:# *(SKIP)?(.*))?$")
EXIT_SKIP = 4


@dataclass
class Tally:
    passed: int = 0
    skipped: int = 0
    failed: list[str] = field(default_factory=list)


class Score:
    """Prints results as they come, and writes everything to a log."""

    def __init__(self, verbose: bool, name: str = "") -> None:
        self.verbose = verbose
        self.tally = Tally()
        self.progress: Progress | None = None
        (BUILD / "logs").mkdir(parents=True, exist_ok=True)
        path = BUILD / "logs" / time.strftime(f"%Y%m%d-%H%M%S{name}.log")
        self.log = path.open("a", buffering=1)
        self.pending: list[str] = []
        self.since = time.monotonic()

    def note(self, line: str) -> None:
        """Output, which is shown if the next result is a failure."""
        print(line, file=self.log)
        if self.verbose:
            print(line, flush=True)
        else:
            self.pending.append(line)

    def add(self, outcome: str, name: str, remark: str = "") -> None:
        if outcome == "FAIL":
            self.tally.failed.append(name)
            for line in self.pending[-300:]:
                print(f"    {line}")
        self.tally.passed += outcome == "pass"
        self.tally.skipped += outcome == "skip"
        self.pending.clear()
        seconds, self.since = time.monotonic() - self.since, time.monotonic()
        line = f"{outcome} {seconds:5.1f}s {name}{remark and ': '}{remark}"
        print(line, file=self.log)
        print(line, flush=True)

    def close(self, *others: Tally) -> int:
        tallies = [*others, self.tally]
        passed = sum(tally.passed for tally in tallies)
        skipped = sum(tally.skipped for tally in tallies)
        failed = [name for tally in tallies for name in tally.failed]
        for name in failed:
            print(f"failed: {name}")
        print(f"The logs are in {BUILD / 'logs'}")
        print(f"{passed} passed, {len(failed)} failed, {skipped} skipped")
        return 1 if failed or not passed else 0


class Program:
    """One test program's KTAP. Stopping short of the plan is a failure."""

    def __init__(self, score: Score, name: str,
                 cases: Sequence[str] = ()) -> None:
        self.score, self.name, self.cases = score, name, cases
        self.plan: int | None = None
        self.results = 0
        self.failed = False
        self.bailed_out = False
        self.reason = ""
        score.since = time.monotonic()
        if score.progress:
            score.progress.begin(name)

    def read(self, line: str) -> None:
        if found := RESULT.match(line):
            self.results += 1
            self.failed |= bool(found[1])
            self.score.add(
                "FAIL" if found[1] else "skip" if found[3] else "pass",
                f"{self.name}:{found[2]}", (found[4] or self.reason).strip())
            self.reason = ""
        elif line.startswith("# SKIP "):
            self.reason = line.removeprefix("# SKIP ")
        elif found := re.match(r"1\.\.(\d+)(?: # SKIP (.*))?", line):
            self.plan, self.reason = int(found[1]), found[2] or ""
        elif line.startswith("Bail out!") and self.failed:
            self.bailed_out = True
        elif not line.startswith(("KTAP version", "TAP version", "# Totals")):
            self.score.note(line)

    @property
    def cases_left(self) -> Sequence[str]:
        """Those without a result. There are none unless the plan is known."""
        return self.cases[self.results:] if self.plan == len(self.cases) else ()

    def cut_short(self, reason: str) -> None:
        """Fail the case that was running, or else the program."""
        case = "".join(f":{name}" for name in self.cases_left[:1])
        self.results += 1
        self.score.add("FAIL", self.name + case, reason)

    def end(self, status: int) -> bool:
        """Return whether it ended in good order, be it with failed cases."""
        if self.bailed_out:
            return False
        if status == EXIT_SKIP and not self.results:
            self.score.add("skip", self.name, self.reason)
        elif (self.results != self.plan or not self.results or
              status not in (0, EXIT_SKIP) and not self.failed):
            self.cut_short(f"exit status {status} after "
                           f"{self.results} of {self.plan} results")
            return False
        return True
