# SPDX-License-Identifier: GPL-2.0
"""Running commands and reporting failures."""

import os
import shlex
import signal
import subprocess
import sys
from pathlib import Path
from typing import Any, Callable, NoReturn

TOP = Path(__file__).resolve().parents[2]
BUILD = TOP / "build"

Word = str | Path


class Failure(Exception):
    """Something the user has to fix. The text says what."""


def say(text: str) -> None:
    print(f"== {text}", file=sys.stderr, flush=True)


def run(*command: Word, **options: Any) -> str:
    """Return what a command prints; if it fails, that is the error."""
    try:
        done = subprocess.run(command, stdin=subprocess.DEVNULL,
                              capture_output=True, text=True,
                              errors="replace", **options)
    except FileNotFoundError:
        raise Failure(f"{command[0]} is not installed: "
                      "run `scripts/cache packages`") from None
    if done.returncode:
        raise Failure(f"{shlex.join(map(str, command))} failed:\n"
                      f"{done.stdout[-6000:]}{done.stderr[-6000:]}")
    return str(done.stdout)


def as_root(*command: Word) -> list[Word]:
    return [*command] if os.geteuid() == 0 else ["sudo", *command]


def words(path: Path) -> list[str]:
    """The words of a list file, in which # starts a comment."""
    return [word for line in path.read_text("utf-8-sig").splitlines()
            for word in line.partition("#")[0].split()]


def main(function: Callable[[], int]) -> NoReturn:
    """Run a script so that a signal unwinds it and stops what it started."""
    os.environ["PATH"] += ":/usr/sbin:/sbin"
    for number in signal.SIGTERM, signal.SIGHUP:
        signal.signal(number, lambda number, _: sys.exit(128 + number))
    try:
        sys.exit(function())
    except (Failure, OSError) as error:
        sys.exit(f"{Path(sys.argv[0]).name}: {error}")
    except KeyboardInterrupt:
        sys.exit(130)
