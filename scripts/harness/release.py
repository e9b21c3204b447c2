# SPDX-License-Identifier: GPL-2.0
"""An earlier release, built from the git history."""

import os
import shutil
from pathlib import Path

from . import cache, kernel
from .util import TOP, run

PROGRAMS = ["build/nvme-autodisc", "build/nvme-autodiscd",
            "build/nvmet-announce"]


def get(commit: str, version: str = "6.12") -> Path:
    """Return a folder with its programs, and its module for a kernel."""
    stock = kernel.get(version)

    def fill(folder: Path) -> None:
        source = folder / "source"
        source.mkdir()
        run("git", "archive", "-o", source / "tar", commit, cwd=TOP)
        run("tar", "-xf", "tar", cwd=source)
        run("make", "-s", f"-j{os.cpu_count()}", f"KDIR={stock.kdir}",
            *PROGRAMS, "module", cwd=source)
        for name in *PROGRAMS, f"build/module/{stock.release}/nvme-autodisc.ko":
            shutil.copy(source / name, folder)
        shutil.rmtree(source)

    return cache.entry(f"released-{commit}-{stock.release}",
                       f"Building commit {commit} for Linux {version}", fill)
