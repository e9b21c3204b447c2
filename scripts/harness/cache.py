# SPDX-License-Identifier: GPL-2.0
"""The cache, which all checkouts of one user share."""

import contextlib
import fcntl
import os
from pathlib import Path
from typing import Callable, Iterator

from .util import as_root, run, say

CACHE = Path(os.environ.get("XDG_CACHE_HOME") or Path.home() / ".cache",
             "nvme-autodisc").absolute()


@contextlib.contextmanager
def locked(name: str) -> Iterator[None]:
    (CACHE / "locks").mkdir(parents=True, exist_ok=True)
    with open(CACHE / "locks" / name, "w") as file:
        fcntl.flock(file, fcntl.LOCK_EX)
        yield


def entry(name: str, doing: str, fill: Callable[[Path], None]) -> Path:
    """Return a folder that fill() has filled, once and to the end."""
    folder = CACHE / name
    complete = folder / ".complete"
    if not complete.exists():
        with locked(name):
            if not complete.exists():
                say(f"{doing} (once; kept in {folder})")
                if folder.exists():
                    run(*as_root("rm", "-rf", "--one-file-system", folder))
                folder.mkdir()
                fill(folder)
                complete.touch()
    return folder
