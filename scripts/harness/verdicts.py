# SPDX-License-Identifier: GPL-2.0
"""Remembering what a linter has passed, so that it need not look again."""

import functools
import hashlib
import re
from pathlib import Path
from typing import Callable, Iterable

from . import cache
from .util import TOP

SETTINGS = [".clang-tidy", ".flake8", ".shellcheckrc", "Makefile",
            "scripts/harness/lint.py", "scripts/harness/verdicts.py"]
# Any change to the machine's packages may be one to a linter or a header.
PACKAGES = Path("/var/lib/dpkg/status")
INCLUDE = re.compile(r'^#\s*include\s+["<](.*)[">]|shellcheck source=(\S+)',
                     re.M)
SEARCH = ["", "helper", "uapi", "selftests/lib"]


@functools.cache
def digest(path: Path) -> bytes:
    return hashlib.sha256(path.read_bytes()).digest()


def with_includes(name: str) -> list[str]:
    """A C or shell file, and all of the project's that it draws in."""
    found = [TOP / name]
    for path in found:
        for match in INCLUDE.finditer(path.read_text(errors="replace")):
            for folder in path.parent, *(TOP / each for each in SEARCH):
                other = (folder / (match[1] or match[2])).resolve()
                if other.is_file() and other not in found:
                    found.append(other)
    return [str(path.relative_to(TOP)) for path in found if TOP in path.parents]


def once(job: Callable[[], object], title: str, inputs: Iterable[str]) -> None:
    """Run a job that raises its findings, unless it has passed these inputs."""
    if not PACKAGES.exists():
        job()
        return
    key = hashlib.sha256(title.encode() + digest(PACKAGES))
    for name in *SETTINGS, *inputs:
        key.update(name.encode() + digest(TOP / name))
    passed = cache.CACHE / "lint" / key.hexdigest()
    if not passed.exists():
        job()
        passed.parent.mkdir(parents=True, exist_ok=True)
        passed.touch()
