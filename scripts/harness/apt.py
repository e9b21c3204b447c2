# SPDX-License-Identifier: GPL-2.0
"""Debian's packages: installed on the machine, or only unpacked."""

import contextlib
import re
import shutil
import tempfile
from pathlib import Path
from typing import Iterator

from .util import TOP, Failure, as_root, run, say

KEYRING = "/usr/share/keyrings/debian-archive-keyring.gpg"


def update() -> None:
    # One unreachable third-party source must not stop us.
    with contextlib.suppress(Failure):
        run(*as_root("apt-get", "update"))


def install(*groups: str) -> None:
    """Install what the machine lacks of scripts/machine.packages."""
    wanted = []
    for line in (TOP / "scripts/machine.packages").read_text().splitlines():
        group, _, names = line.partition("#")[0].partition(":")
        if not groups or group in groups:
            wanted += names.split()
    if not shutil.which("dpkg-query"):
        say(f"This is not Debian. Assuming you have: {' '.join(wanted)}")
        return
    listing = run("dpkg-query", "-W", "-f", "${db:Status-Status} ${Package}\n")
    present = re.findall(r"^installed (.*)", listing, re.M)
    missing = sorted(set(wanted) - set(present))
    if missing:
        say(f"Installing missing packages: {' '.join(missing)}")
        update()
        run(*as_root("env", "DEBIAN_FRONTEND=noninteractive", "apt-get",
                     "-o", "DPkg::Lock::Timeout=300", "install", "-y",
                     "--no-install-recommends", *missing))


def mirrors() -> dict[str, str]:
    listing = run("apt-get", "indextargets", "--format",
                  "$(LABEL) $(REPO_URI)", "Origin: Debian")
    return dict(line.rsplit(" ", 1) for line in listing.splitlines())


def sources(suite: str) -> list[str]:
    """Lines of a sources.list for a suite, on the machine's own mirrors."""
    if "Debian" not in mirrors():
        update()
    known = mirrors()
    if "Debian" not in known:
        raise Failure("apt knows no Debian mirror: check its sources, "
                      "and that `apt-get update` works")
    base = suite.removesuffix("-backports")
    labels = {base: "Debian", f"{base}-security": "Debian-Security",
              suite: "Debian"}
    return [f"deb [signed-by={KEYRING}] {known[label]} {name} main"
            for name, label in labels.items() if label in known]


class Archive:
    """A suite as seen by an apt of our own, which needs no privilege."""

    def __init__(self, folder: Path, suite: str) -> None:
        self.folder = folder
        (folder / "lists/partial").mkdir(parents=True)
        (folder / "empty").mkdir()
        (folder / "status").touch()
        (folder / "sources.list").write_text("\n".join(sources(suite)) + "\n")
        self.options = [f"-o{option}" for option in (
            f"Dir::Etc::SourceList={folder}/sources.list",
            f"Dir::Etc::SourceParts={folder}/empty",
            f"Dir::State::Lists={folder}/lists",
            f"Dir::State::Status={folder}/status",
            f"Dir::Cache={folder}",
            "Acquire::Languages=none",
            "Acquire::Retries=3")]
        run("apt-get", *self.options, "update", "--error-on=any")
        if suite.endswith("-backports"):
            self.options.append(f"-oAPT::Default-Release={suite}")

    def dependency(self, package: str, prefix: str) -> str:
        listing = run("env", "LC_ALL=C", "apt-cache", *self.options,
                      "depends", package)
        found = re.search(rf"Depends: ({prefix}\S+)", listing)
        if not found:
            raise Failure(f"{package} depends on no {prefix}* package")
        return found[1]

    def download(self, package: str, into: Path) -> None:
        run("apt-get", *self.options, "download", package, cwd=into)

    def unpack(self, package: str, into: Path) -> None:
        self.download(package, self.folder)
        for deb in self.folder.glob("*.deb"):
            run("dpkg-deb", "-x", deb, into)
            deb.unlink()

    def unpack_with_dependencies(self, packages: list[str], into: Path) -> None:
        (self.folder / "archives/partial").mkdir(parents=True, exist_ok=True)
        run("apt-get", *self.options, "-oDebug::NoLocking=1", "install", "-y",
            "--download-only", "--no-install-recommends", *packages)
        for deb in self.folder.glob("archives/*.deb"):
            run("dpkg-deb", "-x", deb, into)
            deb.unlink()


@contextlib.contextmanager
def archive(suite: str) -> Iterator[Archive]:
    with tempfile.TemporaryDirectory() as folder:
        yield Archive(Path(folder), suite)
