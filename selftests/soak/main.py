#!/usr/bin/python3
# SPDX-License-Identifier: GPL-2.0
"""The guest's part of scripts/soak. It leaves its network and target behind.

What it prints can be replayed: all but the events is a comment.
"""

import argparse
import contextlib
import math
import os
import sys
import time
import traceback
from collections import Counter
from pathlib import Path
from typing import ContextManager

import events
from events import Event, Round
from host import controllers
from kernel_log import KernelLog
from lab import Lab
from model import Setup
from promises import Promises
from system import SLOWDOWN, TMP, Failure, run

ADMIN_TIMEOUT = Path("/sys/module/nvme_core/parameters/admin_timeout")
HUNG_TASK_TIMEOUT = Path("/proc/sys/kernel/hung_task_timeout_secs")
KINDS = ["I/O errors", "hangs", "leftovers", "other failures"]
# In seconds. The log then has the kernel's side of it.
SLOW_ROUND = 25 * SLOWDOWN
# A keep-alive that a fault has held up can run out so much later.
AFTERMATH = 5 * SLOWDOWN


def say(text: str) -> None:
    print(*(f"# {line}" for line in text.splitlines()), sep="\n", flush=True)


def say_in_log(*texts: str) -> None:
    for line in "\n".join(texts).splitlines():
        print(f"## {line}")


class Soak:
    def __init__(self) -> None:
        self.kernel_log = KernelLog()
        self.played: list[Round] = []
        self.in_force: list[tuple[Event, ContextManager[None]]] = []
        self.ended: list[tuple[float, Event]] = []
        self.recoveries: list[float] = []
        self.failures: Counter[str] = Counter()

    def end(self, event: Event) -> None:
        entry = next(entry for entry in self.in_force if entry[0] is event)
        self.in_force.remove(entry)
        self.kernel_log.mark(f"ends: {event}")
        entry[1].__exit__(None, None, None)
        self.ended.append((time.monotonic(), event))

    def play(self, lab: Lab, this: Round) -> None:
        steps = [(event.start, False, event) for event in this]
        steps += [(event.end, True, event) for event in this
                  if event.end < math.inf]
        start = time.monotonic()
        for at, ends, event in sorted(steps, key=lambda step: step[:2]):
            time.sleep(max(0, start + at - time.monotonic()))
            if ends:
                self.end(event)
                continue
            self.kernel_log.mark(f"begins: {event}")
            fault = event.fault.play(lab, **event.arguments)
            fault.__enter__()
            self.in_force.append((event, fault))

    def run(self, setup: Setup, rounds: list[Round]) -> None:
        lab = Lab(setup, self.kernel_log)
        promises = Promises(lab)
        # An earlier release made other promises.
        if not setup.release:
            promises.wait_for_rest([], [])
        total = sum(map(len, rounds))
        # The last one only ends what has lasted.
        rounds = rounds + [[]]
        for number, this in enumerate(rounds, 1):
            lasting = [event for event, _ in self.in_force]
            if not this and not lasting:
                continue
            start = time.monotonic()
            print(f"round {number}", *this, sep="\n", flush=True)
            self.played.append(this)
            first_line = len(self.kernel_log.lines)
            lab.nvmet.spares_two_paths = any(event.unloads for event in this)
            for event in lasting:
                self.end(event)
            self.play(lab, this)
            lab.avahi.restart_if_stuck()
            if (recovery := promises.wait_for_io()) is not None:
                self.recoveries.append(recovery)
            promises.wait_for_rest(lasting + this, [
                event for at, event in self.ended if at > start - AFTERMATH])
            if time.monotonic() - start > SLOW_ROUND:
                say_in_log(*self.kernel_log.lines[first_line:],
                           f"Last to settle: {promises.last_waited_for}")
            say(f"{sum(map(len, self.played))} of {total} faults: round "
                f"{number} took {time.monotonic() - start:.0f} s, " +
                ("with all disks cut off" if recovery is None else
                 f"I/O was back after {recovery:.1f} s"))
        promises.check_file_systems()

    def diagnose(self) -> None:
        self.kernel_log.read()
        say_in_log("--- kernel", *self.kernel_log.lines[-1000:])
        say("--- daemon\n" + run("tail", "-n", "30", TMP / "daemon.log"))
        say("\n".join(["--- controllers", *map(str, controllers())]))
        say("--- status\n" + run("sh", "-c", "nvme-autodisc status || :"))

    def summary(self) -> str:
        times = sorted(self.recoveries)
        counts = [f"{self.failures[kind]} {kind}" for kind in KINDS]
        return ", ".join([f"{sum(map(len, self.played))} faults", *counts]) + (
            f"; recovery: median {times[len(times) // 2]:.1f} s, worst "
            f"{times[-1]:.1f} s" if times else "")


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seed", type=int, default=1)
    parser.add_argument("--faults", type=int, default=100)
    parser.add_argument("--replay", type=Path)
    parser.add_argument("--admin-timeout", type=int, default=60)
    parser.add_argument("--rdma", action="store_true")
    parser.add_argument("--root", default="")
    parser.add_argument("--upgrade-from", default="")
    args = parser.parse_args()
    setup = Setup(args.rdma, args.root, args.upgrade_from)
    try:
        rounds = (events.parse(args.replay.read_text("utf-8-sig"))
                  if args.replay else
                  events.draw(args.seed, args.faults, setup))
    except ValueError as error:
        say(f"The events cannot be replayed: {error}")
        return 2

    name = "The replay" if args.replay else f"Seed {args.seed}"
    say(f"{name}, on Linux {os.uname().release}")
    run("modprobe", "nvme-core")
    ADMIN_TIMEOUT.write_text(str(args.admin_timeout * SLOWDOWN))
    if SLOWDOWN > 1:
        # Or a single lost command would count as a hung task.
        HUNG_TASK_TIMEOUT.write_text(str(120 * SLOWDOWN))
    soak = Soak()
    try:
        soak.run(setup, rounds)
    except Exception as error:
        failure = (error if isinstance(error, Failure) else
                   Failure("other failures", traceback.format_exc()))
        soak.failures[failure.kind] += failure.count
        with contextlib.suppress(Failure):
            soak.diagnose()
        say(f"FAILED: {failure}\n{name} failed in round {len(soak.played)}:")
        for event in soak.played[-1] if soak.played else []:
            say(str(event))
    say(soak.summary())
    return 1 if soak.failures else 0


if __name__ == "__main__":
    sys.exit(main())
