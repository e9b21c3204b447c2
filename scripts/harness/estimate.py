# SPDX-License-Identifier: GPL-2.0
"""What tests and an empty cache cost, in seconds on two cores without KVM."""

from . import cache, selftests
from .progress import Progress
from .selftests import Test

PER_CASE = {"native": 2.0, "checkout": 10, "machine": 20, "debug": 13}
PER_CASE_IN_A_GUEST = 2.6
PER_CASE_OF_A_LONG_TEST = 50
PER_BOOT_TEST = 120


def seconds(test: Test, place: str) -> float:
    if test.name.startswith(("boot/", "ports/")):
        return PER_BOOT_TEST
    each = (PER_CASE_OF_A_LONG_TEST if test.full else
            PER_CASE.get(place, PER_CASE_IN_A_GUEST))
    return each * (len(test.chosen or test.cases) or 1)


def preparation(names: list[str]) -> float:
    def lacks(entry: str) -> bool:
        return not any(cache.CACHE.glob(entry))

    return (600 * lacks("root-*/.complete") +
            900 * lacks("debug-kernel/results/*") *
            any(name.startswith("[debug") for name in names) +
            1200 * lacks("latest-kernel/results/*") *
            any(name.endswith("] debug/latest") for name in names) +
            360 * lacks("boot-*/.complete") *
            any("] boot/" in name for name in names))


def of(tests: list[Test], places: list[str], both_back_ends: bool) -> Progress:
    parts = {f"[{place}] {test.name}": seconds(test, place)
             for place in places for test in tests if test.runs_on(place)}
    if both_back_ends and "debug" in places:
        parts |= {f"[debug{' out-of-tree' * out_of_tree}] {test.name}":
                  seconds(test, "debug")
                  for out_of_tree, chosen in selftests.on_both_back_ends()
                  for test in chosen}
    return Progress(parts, preparation(list(parts)))
