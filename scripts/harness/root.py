# SPDX-License-Identifier: GPL-2.0
"""Guest roots: Debian with a list of packages, as a tree and as a disk."""

import hashlib
from pathlib import Path

from . import apt, cache, experimental
from .util import TOP, Word, as_root, run, words

SUITE = "trixie"
BASE = TOP / "scripts/guest/base.packages"
PEERS = TOP / "scripts/guest/peers.packages"

OPTIONS = [
    "--mode=root", "--variant=apt", "--skip=check/empty",
    '--aptopt=Acquire::Retries "3"',
    "--dpkgopt=force-unsafe-io",
    "--dpkgopt=path-exclude=/usr/share/doc/*",
    "--dpkgopt=path-exclude=/usr/share/locale/*",
    # Nothing starts unless a test starts it, even under systemd.
    '--customize-hook=rm -rf "$1"/etc/systemd/system/*.wants',
    # Nothing of this machine, and no identity that all guests would share.
    '--customize-hook=cd "$1"/etc && rm -f resolv.conf nvme/host* && '
    "touch resolv.conf && echo guest >hostname && "
    "printf '127.0.0.1 localhost\\n::1 localhost\\n' >hosts",
]


def make_disk(tree: Path, image: Path, size: str, root: bool = False) -> None:
    image.touch()
    command: list[Word] = ["mke2fs", "-q", "-F", "-t", "ext4", "-b", "4096",
                           "-O", "^has_journal,^metadata_csum", "-d", tree,
                           image, size]
    run(*(as_root(*command) if root else command))


def get(*lists: Path) -> Path:
    """Return a folder with tree/ and disk.img, holding the lists' packages."""
    packages = sorted({word for path in (BASE, *lists) for word in words(path)})
    suite, options, sources = SUITE, OPTIONS, apt.sources
    if experimental.is_needed(packages):
        suite, sources = experimental.SUITE, experimental.sources
        options = [*OPTIONS, *experimental.OPTIONS]
        packages = experimental.prefer(packages)
    recipe = " ".join([suite, *options, *packages])

    def fill(folder: Path) -> None:
        # In a mount namespace, so that an interruption leaves nothing mounted.
        run(*as_root("unshare", "--mount", "mmdebstrap", *options,
                     f"--include={','.join(packages)}", suite, folder / "tree",
                     *sources(suite)))
        make_disk(folder / "tree", folder / "disk.img", "6G", root=True)

    return cache.entry(
        f"root-{hashlib.sha256(recipe.encode()).hexdigest()[:12]}",
        f"Making a Debian {suite} guest root, which takes minutes", fill)
