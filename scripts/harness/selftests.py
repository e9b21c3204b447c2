# SPDX-License-Identifier: GPL-2.0
"""Finding the selftests by their headers, and running them where they ask."""

import re
import shlex
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Iterator

from . import kernel
from .guest import Guest, OutOfTime, started
from .ktap import Program, Score
from .util import TOP, Failure, run, say

FOLDER = TOP / "selftests"
WITHOUT_GUEST = ["native", "checkout"]
PLACES = [*WITHOUT_GUEST, "6.12", "6.1", "latest", "machine", "debug"]
BOOT_SECONDS = 120
# What a guest gets on top of a file's limit, to report that this has run out.
GRACE_SECONDS = 120
KASAN_SLOWDOWN = 3
IN_TREE_ONLY = ["debug/kunit", "debug/series"]


@dataclass
class Test:
    path: Path
    places: list[str]
    tier: str
    seconds: int
    cases: list[str]
    chosen: tuple[str, ...] = ()

    @property
    def full(self) -> bool:
        return self.tier == "full"

    @property
    def name(self) -> str:
        return f"{self.path.parent.name}/{self.path.stem}"

    @property
    def command(self) -> list[str]:
        program = (f"bin/{self.path.stem}" if self.path.suffix == ".c" else
                   str(self.path.relative_to(FOLDER)))
        return [program, *self.chosen]

    def program(self, score: Score, label: str) -> Program:
        return Program(score, f"[{label}] {self.name}",
                       self.chosen or self.cases)

    def rest(self, program: Program) -> list["Test"]:
        """What a run that ended early has left to do."""
        cases = tuple(program.cases_left)
        return [replace(self, chosen=cases)] if cases else []

    def runs_on(self, place: str) -> bool:
        if place in PLACES:
            return place in self.places
        return "6.12" in self.places or "debug" in self.places


def parse(path: Path, full: bool) -> Test | None:
    text = path.read_text(errors="replace")
    header = dict(re.findall(r"^(?:#| \*) (runs-on|full-on|tier|timeout): "
                             r"*(.*\S)", text, re.M))
    if "runs-on" not in header:
        return None
    places, more = header["runs-on"].split(), header.get("full-on", "").split()
    tier = header.get("tier", "")
    if ({*places, *more} - {*PLACES} or tier not in ("", "slow", "full") or
            not header.get("timeout", "0").isdigit()):
        raise Failure(f"{path}: runs-on and full-on take {', '.join(PLACES)}; "
                      "tier takes slow or full; timeout takes seconds")
    return Test(path, places + more * full, tier,
                int(header.get("timeout", 300)),
                re.findall(r"^test_(\w+)\(\)", text, re.M))


def find(names: list[str], full: bool) -> list[Test]:
    """Select by SUITE, [SUITE/]FILE, [SUITE/]FILE:CASE or CASE."""
    tests = [test for path in sorted(FOLDER.glob("*/*"))
             if path.suffix in (".sh", ".py", ".c") and
             (test := parse(path, full))]
    if not names:
        return [test for test in tests if full or not test.full]

    selected = []
    for name in names:
        name = re.sub(r"^selftests/|\.(sh|py|c)\b|/$", "", name)
        file, _, case = name.rpartition(":")
        case = case.removeprefix("test_")
        found = []
        for test in tests:
            if name in (test.name, test.path.stem):
                found.append(test)
            elif name == test.path.parent.name:
                found += [test] if full or not test.full else []
            elif file in ("", test.name, test.path.stem) and case in test.cases:
                found.append(replace(test, chosen=(case,)))
        if not found:
            raise Failure(f"no test is called {name}: "
                          "`scripts/check --list` shows them")
        selected += found
    return selected


def kernel_of(place: str) -> kernel.Kernel | None:
    if place == "debug":
        say("Getting the debug kernel, whose first build takes minutes")
        place = run(TOP / "scripts/debug-kernel").splitlines()[-1]
    return None if place == "native" else kernel.get(place)


def run_on_machine(place: str, test: Test, score: Score) -> None:
    program = test.program(score, place)
    with started([test.path, *test.chosen], test.seconds) as process:
        for line in process.stdout or ():
            program.read(line.rstrip("\n"))
        program.end(process.wait())
    for rest in test.rest(program):
        run_on_machine(place, rest, score)


class Wrecked(Exception):
    """Nothing more is to run in this guest. The failure has been counted."""


def run_in_one_boot(guest: Guest, label: str, tests: list[Test], score: Score,
                    seconds: float | None, slowdown: int) -> list[Test]:
    """Run tests until one wrecks the guest, and return what is left."""
    begun = 0
    program: Program | None = None

    def read(line: str) -> None:
        nonlocal begun, program
        if line == "@@ begin":
            program = tests[begun].program(score, label)
            begun += 1
        elif program and (found := re.search(r"@@ end (\d+)$", line)):
            if not program.end(int(found[1])):
                raise Wrecked
            program = None
        elif program:
            program.read(line)
            if program.bailed_out:
                raise Wrecked
        else:
            score.note(line)

    script = f"export AUTODISC_SLOWDOWN={slowdown}\n"
    for test in tests:
        if not seconds:
            script += ("echo @@ allow "
                       f"{(test.seconds + GRACE_SECONDS) * slowdown}\n")
        script += (f"echo @@ begin; timeout -k 20 {test.seconds * slowdown} "
                   f"{shlex.join(test.command)}; echo @@ end $?\n")
    try:
        guest.run(script, seconds or BOOT_SECONDS * slowdown, read)
        return []
    except Wrecked:
        pass
    except Failure as error:
        if program:
            program.cut_short(str(error))
        else:
            score.add("FAIL", f"[{label}]", str(error))
        if not begun or seconds and isinstance(error, OutOfTime):
            return []
    return (tests[begun - 1].rest(program) if program else []) + tests[begun:]


def run_in_guest(guest: Guest, label: str, tests: list[Test], score: Score,
                 seconds: float | None) -> None:
    """Run tests in one boot, and in another after each case that wrecks it."""
    slowdown = 1
    if guest.kernel and guest.kernel.has_kasan():
        slowdown = KASAN_SLOWDOWN
        # It finds what any test before it in the same boot has leaked.
        leaks = [test for test in find([], True) if test.name == "debug/leaks"]
        tests = [test for test in tests if test not in leaks] + leaks
    while tests := run_in_one_boot(guest, label, tests, score, seconds,
                                   slowdown):
        say("Going on in a new guest")


def run_at(place: str, tests: list[Test], score: Score, guest: Guest,
           seconds: float | None = None) -> None:
    tests = [test for test in tests if test.runs_on(place)]
    if place in ("machine", "checkout"):
        for test in tests:
            run_on_machine(place, test, score)
    elif tests:
        try:
            guest = replace(guest, kernel=kernel_of(place))
        except Failure as error:
            score.add("FAIL", f"[{place}]", str(error))
            return
        label = Path(place).name + " out-of-tree" * guest.out_of_tree
        run_in_guest(guest, label, tests, score, seconds)


def on_both_back_ends() -> Iterator[tuple[bool, list[Test]]]:
    """6.12's tests too, for the debug kernel: in its tree, and out of it."""
    for out_of_tree in False, True:
        yield out_of_tree, [
            replace(test, places=["debug"]) for test in find([], True)
            if {"6.12", "debug"} & set(test.places) and
            not (out_of_tree and test.name in IN_TREE_ONLY)]


def run_both_back_ends(score: Score) -> None:
    for out_of_tree, tests in on_both_back_ends():
        run_at("debug", tests, score, Guest(None, out_of_tree=out_of_tree))
