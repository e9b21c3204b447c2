# SPDX-License-Identifier: GPL-2.0
"""Commands, the target's network namespace, and waiting."""

import contextlib
import ctypes
import os
import subprocess
import tempfile
import time
from pathlib import Path
from typing import Callable, Iterator

Process = subprocess.Popen[bytes]

SLOWDOWN = int(os.environ.get("AUTODISC_SLOWDOWN", 1))
# In seconds. A connect may stall for 60, and its path then pauses for 120.
PATIENCE = int(os.environ.get("AUTODISC_PATIENCE", 200)) * SLOWDOWN
TMP = Path(tempfile.mkdtemp(prefix="soak-"))
SELFTESTS = Path(__file__).resolve().parents[1]
CLONE_NEWNET = 0x40000000

libc = ctypes.CDLL(None, use_errno=True)


class Failure(Exception):
    """Ends the soak. Its kind is what the summary counts it as."""

    def __init__(self, kind: str, *findings: str) -> None:
        super().__init__("\n".join(findings))
        self.kind, self.count = kind, len(findings)


def run(*command: str | Path, stdin: str = "") -> str:
    try:
        done = subprocess.run(command, input=stdin, text=True, timeout=PATIENCE,
                              stdout=subprocess.PIPE, stderr=subprocess.STDOUT)
    except subprocess.TimeoutExpired as error:
        raise Failure("hangs", str(error)) from None
    if done.returncode:
        raise Failure("other failures", f"{command} {stdin}: {done.stdout}")
    return done.stdout


def in_lab(*lines: str) -> str:
    """Runs shell commands with the functions that the selftests use."""
    return run("env", f"TMP={TMP}", "bash", "-ec",
               "\n".join(['. "$0"', *lines]), SELFTESTS / "lib/lab.sh").strip()


def ip(*lines: str) -> None:
    run("ip", "-batch", "-", stdin="\n".join(lines) + "\n")


def spawn(name: str, *command: str | Path) -> Process:
    with open(TMP / f"{name}.log", "a") as log:
        return subprocess.Popen(command, stdin=subprocess.DEVNULL, stdout=log,
                                stderr=log)


def enter(namespace: int) -> None:
    if libc.setns(namespace, CLONE_NEWNET):
        raise OSError(ctypes.get_errno(), "setns")


@contextlib.contextmanager
def in_target() -> Iterator[None]:
    with open("/proc/self/ns/net") as own, open("/run/netns/target") as target:
        enter(target.fileno())
        try:
            yield
        finally:
            enter(own.fileno())


def comes_true(condition: Callable[[], bool],
               seconds: float = PATIENCE) -> bool:
    deadline = time.monotonic() + seconds
    while not condition():
        if time.monotonic() > deadline:
            return False
        time.sleep(0.1 * SLOWDOWN)
    return True


def wait_for(what: str, condition: Callable[[], bool]) -> None:
    if not comes_true(condition):
        raise Failure("hangs", f"waited {PATIENCE} s for {what}")


def finish(what: str, process: Process) -> None:
    wait_for(what, lambda: process.poll() is not None)
