# SPDX-License-Identifier: GPL-2.0
"""Another Debian release's compiler, made to run from a folder of ours."""

from pathlib import Path

from . import apt
from .util import run

LIBRARIES = "usr/lib/x86_64-linux-gnu"
PROGRAMS = ["usr/bin", "usr/libexec/gcc"]


def relink(tree: Path, folder: Path) -> None:
    """Make the programs in a folder use the tree's loader and libraries."""
    for path in folder.rglob("*"):
        if path.is_symlink() or not path.is_file():
            continue
        with path.open("rb") as file:
            start = file.read(4096)
        if start.startswith(b"\x7fELF") and b"/lib64/ld-linux" in start:
            run("patchelf", "--force-rpath", "--set-rpath", tree / LIBRARIES,
                path)
            run("patchelf", "--set-interpreter",
                tree / LIBRARIES / "ld-linux-x86-64.so.2", path)


def unpack(archive: apt.Archive, compiler: str, tree: Path) -> None:
    """No package's script is run. The libraries are for kbuild's tools."""
    archive.unpack_with_dependencies(
        [compiler, "libelf1t64", "libssl3t64", "libxxhash0", "pahole"], tree)
    for name in PROGRAMS:
        relink(tree, tree / name)
