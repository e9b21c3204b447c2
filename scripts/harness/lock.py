# SPDX-License-Identifier: GPL-2.0
"""One guest at a time, first come, first served.

Emulated guests that compete for processors miss their timers. Each caller
holds a lock on a numbered ticket and waits for all lower ones, so a caller
that dies simply drops out of the queue.
"""

import contextlib
import fcntl
import os
from typing import Iterator

from . import cache
from .util import TOP, say

HELD = "AUTODISC_LOCK_HELD"


@contextlib.contextmanager
def turn() -> Iterator[None]:
    if HELD in os.environ:
        yield
        return

    queue = cache.CACHE / "queue"
    with cache.locked("queue"):
        queue.mkdir(exist_ok=True)
        ahead = sorted(int(path.name) for path in queue.iterdir())
        mine = queue / str(max(ahead, default=0) + 1)
        ticket = mine.open("w")
        fcntl.flock(ticket, fcntl.LOCK_EX)
        print(TOP, os.getpid(), file=ticket, flush=True)
    try:
        if ahead:
            say(f"Waiting for {len(ahead)} earlier guest(s)")
        for number in ahead:
            path = queue / str(number)
            with contextlib.suppress(FileNotFoundError), path.open() as other:
                fcntl.flock(other, fcntl.LOCK_SH)
                path.unlink()
        os.environ[HELD] = "1"
        yield
    finally:
        os.environ.pop(HELD, None)
        with cache.locked("queue"):
            # Numbers must not be reused while somebody may wait for them.
            if [path.name for path in queue.iterdir()] == [mine.name]:
                mine.unlink()
        ticket.close()
