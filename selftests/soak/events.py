# SPDX-License-Identifier: GPL-2.0
"""Rounds of faults: drawn from a seed, written as text, and read back.

    round 1
      0.0 2.5 link-goes-down fabric=1
      0.7 lasts volume-is-unlinked volume=tls

An event has its start and its length in seconds. One that "lasts" ends when the
round has been checked. Lines that start with # are comments.
"""

import math
import random
from dataclasses import dataclass

from faults import FAULTS, Fault
from model import Setup

ROUND_SIZES = (1, 2, 4, 8, 12, 16, 24, 32)
UPGRADE = "software-is-upgraded"
UNLOADING = ("module-is-reloaded", UPGRADE)
NEED_A_LOCAL_ROOT = ("daemon-is-killed", *UNLOADING)


@dataclass
class Event:
    start: float
    seconds: float
    name: str
    arguments: dict[str, int | str]

    @property
    def fault(self) -> Fault:
        return FAULTS[self.name]

    @property
    def end(self) -> float:
        return self.start + self.seconds

    @property
    def unloads(self) -> bool:
        return self.name in UNLOADING

    @property
    def held(self) -> set[str]:
        return set(self.fault.holds.format(**self.arguments).split(","))

    @property
    def needs_a_waiting_path(self) -> bool:
        """It can cost a disk with two paths both of their controllers."""
        return (self.arguments.get("meanwhile") == "both" or
                self.arguments.get("volume") in ("double", "fixed") and
                not self.fault.harmless)

    @property
    def needs_the_module(self) -> bool:
        """Without it no live path waits, and no port's new address is noted."""
        return self.needs_a_waiting_path or (
            self.name == "namespace-is-reused" and self.seconds == math.inf)

    def clashes_with(self, other: "Event") -> bool:
        if any(one.unloads and two.needs_the_module
               for one, two in ((self, other), (other, self))):
            return True
        return (self.start <= other.end and other.start <= self.end and
                bool(self.held & other.held))

    def __str__(self) -> str:
        length = "lasts" if self.seconds == math.inf else f"{self.seconds:.1f}"
        return " ".join([f"  {self.start:.1f} {length} {self.name}", *(
            f"{name}={value}" for name, value in self.arguments.items())])


Round = list[Event]


def draw_event(dice: random.Random, names: list[str], window: float) -> Event:
    name = dice.choice(names)
    kind = dice.random()
    if kind < 0.1 and FAULTS[name].may_last:
        seconds = math.inf
    elif kind > 0.95:
        seconds = round(dice.uniform(6, 10), 1)     # beyond the keep-alive
    else:
        seconds = round(dice.uniform(0, 2.5), 1)
    return Event(round(dice.uniform(0, window), 1), seconds, name,
                 {key: dice.choice(values)
                  for key, values in FAULTS[name].choices.items()})


def draw(seed: int, count: int, setup: Setup) -> list[Round]:
    """A greater count gives the same events, and more."""
    dice = random.Random(seed)
    names = [name for name in FAULTS
             if not (setup.root and name in NEED_A_LOCAL_ROOT)]
    rounds: list[Round] = []
    while count:
        size = dice.choice(ROUND_SIZES)
        events = [Event(0, 1, UPGRADE, {})] * bool(setup.release and not rounds)
        while len(events) < min(size, count):
            event = draw_event(dice, names, (size - 1) / 4)
            if not any(event.clashes_with(other) for other in events):
                events.append(event)
        rounds.append(sorted(events, key=lambda event: event.start))
        count -= len(events)
    return rounds


def parse_event(line: str) -> Event:
    words = line.split()
    if len(words) < 3 or words[2] not in FAULTS:
        raise ValueError("expected a start, a length and one of " +
                         ", ".join(FAULTS))
    fault = FAULTS[words[2]]
    lasts = words[1] == "lasts"
    if lasts and not fault.may_last:
        raise ValueError(f"{words[2]} cannot last")
    start, seconds = float(words[0]), 0 if lasts else float(words[1])
    if not (0 <= start < math.inf and 0 <= seconds < math.inf):
        raise ValueError("times are seconds, from 0 on")
    arguments = {key: value for key, values in fault.choices.items()
                 for value in values if f"{key}={value}" in words[3:]}
    if not len(arguments) == len(fault.choices) == len(words[3:]):
        raise ValueError(f"{words[2]} takes {fault.choices or 'no arguments'}")
    return Event(start, math.inf if lasts else seconds, words[2], arguments)


def parse(text: str) -> list[Round]:
    rounds: list[Round] = []
    for number, line in enumerate(text.splitlines(), 1):
        line = line.partition("#")[0].strip()
        try:
            if line.startswith("round"):
                rounds.append([])
            elif line and not rounds:
                raise ValueError('expected "round"')
            elif line:
                event = parse_event(line)
                if any(event.clashes_with(other) for other in rounds[-1]):
                    raise ValueError("it overlaps a fault of the same thing")
                rounds[-1].append(event)
        except ValueError as error:
            raise ValueError(f"line {number}: {error}") from None
    if not any(rounds):
        raise ValueError("there are no events")
    return rounds
