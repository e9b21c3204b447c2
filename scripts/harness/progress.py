# SPDX-License-Identifier: GPL-2.0
"""Saying how long a run will take, and how far it is."""

import time

from .util import say


def minutes(seconds: float) -> str:
    count = round(seconds / 60)
    return f"about {count} minutes" if count > 1 else "a minute or so"


class Progress:
    """Has the seconds that each part is expected to take, by its name."""

    def __init__(self, parts: dict[str, float], preparation: float) -> None:
        self.waiting = dict(parts)
        self.total = sum(parts.values())
        self.started: float | None = None
        say(f"This takes {minutes(self.total + preparation)} on two cores "
            "without KVM" + (f", {minutes(preparation)} of that to fill the "
                             "cache" if preparation else ""))

    def begin(self, name: str) -> None:
        if name not in self.waiting:
            return
        self.started = self.started or time.monotonic()
        left = sum(self.waiting.values())
        done = self.total - left
        del self.waiting[name]
        # The machine's own pace counts for more, the more is known of it.
        pace = (time.monotonic() - self.started + 120) / (done + 120)
        say(f"{done / self.total:.0%} done, {minutes(left * pace)} left: "
            f"{name}")
