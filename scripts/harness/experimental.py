# SPDX-License-Identifier: GPL-2.0
"""Packages from Debian experimental, which a list names NAME/experimental."""

from . import apt
from .util import TOP

PACKAGES = TOP / "scripts/guest/experimental.packages"
SUFFIX = "/experimental"
# Experimental is no whole suite. It builds on this one.
SUITE = "unstable"
OPTIONS = [
    # Without /proc, no package's script can set this machine's sysctls.
    "--skip=chroot/mount/proc",
    # A mirror may lag behind these suites, which change every day.
    '--aptopt=Acquire::Check-Valid-Until "false"',
]


def is_needed(packages: list[str]) -> bool:
    return any(name.endswith(SUFFIX) for name in packages)


def prefer(packages: list[str]) -> list[str]:
    """Drop each package that is also asked for from experimental."""
    return [name for name in packages if name + SUFFIX not in packages]


def sources(suite: str) -> list[str]:
    line = apt.sources(suite)[0]
    return [line, line.replace(f" {suite} ", " experimental ")]
