#!/usr/bin/python3
# SPDX-License-Identifier: GPL-2.0
"""Fetch one thing that these tests need, if it is missing, and print its path.

Another processor's packages are only unpacked, as a layer for the tools' root:
/cross/ARCH/libs to build against, /cross/ARCH/guest to run in, and
/cross/ARCH/kernel.
"""

import argparse
import contextlib
import shutil
import sys
from pathlib import Path
from typing import Iterator

HERE = Path(__file__).resolve().parent
sys.path.insert(0, str(HERE.parents[1] / "scripts"))

from harness import apt, cache, kernel, root, toolchain, util  # noqa: E402

ROOTS = {"tools": HERE / "tools.packages", "selinux": HERE / "selinux.packages",
         "builder": HERE.parent / "boot/builder.packages"}
ARCHES = ["arm64", "i386", "ppc64el", "s390x"]
LIBS = ["libcmocka0", "libcmocka-dev", "libjson-c5", "libjson-c-dev", "libmnl0",
        "libmnl-dev", "libseccomp2", "libseccomp-dev", "libldns-dev"]
# Loaded at run time, if at all.
HEADERS = ["libcurl4-openssl-dev", "libpcap0.8-dev"]
GUEST = ["bash", "coreutils", "dash", "grep", "libc-bin", "sed", "util-linux"]
# Older ones do not understand the newest kernel's headers.
SPARSE_SUITE = "forky"


@contextlib.contextmanager
def foreign(arch: str, suite: str = root.SUITE) -> Iterator[apt.Archive]:
    """Without security updates, which mirrors may lack for rare processors."""
    with apt.archive(suite) as archive:
        (archive.folder / "sources.list").write_text(apt.sources(suite)[0])
        archive.options += [f"-oAPT::Architecture={arch}",
                            f"-oAPT::Architectures={arch}"]
        util.run("apt-get", *archive.options, "update", "--error-on=any")
        yield archive


def link_to_usr(tree: Path) -> None:
    for name in "bin", "sbin", "lib":
        if not (tree / name).exists():
            (tree / name).symlink_to(f"usr/{name}")


def unpack_kernel(archive: apt.Archive, arch: str, folder: Path) -> None:
    flavour = arch.replace("ppc64el", "powerpc64le")
    archive.unpack(archive.dependency(f"linux-image-{flavour}", "linux-image-"),
                   folder / "kernel")


def unpack_arm64(layer: Path, folder: Path) -> None:
    """Enough to build the whole product, and to run its selftests."""
    with foreign("arm64") as archive, apt.archive(root.SUITE) as native:
        for name, packages in (("libs", [*LIBS, "libc6-dev", "libssl-dev"]),
                               ("guest", GUEST + util.words(root.BASE))):
            archive.unpack_with_dependencies(packages, folder / name)
            link_to_usr(folder / name)
            shutil.rmtree(folder / name / "usr/share/doc")
        for package in HEADERS:
            archive.unpack(package, folder / "libs")
        unpack_kernel(archive, "arm64", folder)
        headers = archive.dependency("linux-headers-arm64", "linux-headers-")
        for package in headers, archive.dependency(headers, "linux-headers-"):
            archive.unpack(package, layer)
        native.unpack(archive.dependency(headers, "linux-kbuild-"), layer)


def unpack_other(arch: str, layer: Path, folder: Path) -> None:
    """Enough for the unit tests. What they do not link is amd64's."""
    with foreign(arch) as archive, apt.archive(root.SUITE) as native:
        for package in LIBS:
            archive.unpack(package, folder / "libs")
        for package in "libc6", "libc6-dev", "linux-libc-dev":
            native.unpack(f"{package}-{arch}-cross", layer)
        for package in "libssl-dev", *HEADERS:
            native.unpack(package, folder / "libs")
    include = folder / "libs/usr/include"
    shutil.copytree(include / "x86_64-linux-gnu", include, dirs_exist_ok=True)
    # That one runs on the kernel of amd64.
    if arch != "i386":
        with foreign(arch, kernel.SUITE) as archive:
            unpack_kernel(archive, arch, folder)


def unpack_arch(arch: str, layer: Path) -> None:
    folder = layer / "cross" / arch
    folder.mkdir(parents=True)
    if arch == "arm64":
        unpack_arm64(layer, folder)
    else:
        unpack_other(arch, layer, folder)


def unpack_sparse(folder: Path) -> None:
    with apt.archive(SPARSE_SUITE) as archive:
        for package in "sparse", "libc6":
            archive.unpack(package, folder)
    toolchain.relink(folder, folder / "usr/bin")


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("thing", choices=[*ROOTS, *ARCHES, "sparse"])
    thing = parser.parse_args().thing

    if thing in ROOTS:
        print(root.get(ROOTS[thing]) / "tree")
    elif thing in ARCHES:
        print(cache.entry(f"cross-{thing}", f"Unpacking packages for {thing}",
                          lambda layer: unpack_arch(thing, layer)))
    else:
        print(cache.entry("sparse", "Unpacking sparse", unpack_sparse) /
              "usr/bin/sparse")
    return 0


util.main(main)
