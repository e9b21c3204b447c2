# SPDX-License-Identifier: GPL-2.0
"""Kernels for guests: Debian's own, unpacked and never installed, or yours."""

import re
import shutil
from dataclasses import dataclass
from pathlib import Path

from . import apt, cache, root, toolchain
from .util import Failure, run

# Its kernels build with the machine's own gcc-12.
SUITE = "bookworm"
# Where each is, and the package that leads to its headers.
STOCK = {"6.1": (SUITE, "linux-headers-amd64"),
         "6.12": (SUITE, "linux-headers-6.12-amd64"),
         "latest": ("trixie-backports", "linux-headers-amd64")}

# No guest has the hardware for these, and they are most of the bytes.
UNUSED = ["sound", "drivers/gpu", "drivers/media", "drivers/net/wireless",
          "drivers/net/ethernet", "drivers/staging", "drivers/iio",
          "drivers/usb", "drivers/comedi", "drivers/infiniband/hw"]


@dataclass
class Kernel:
    """A folder with vmlinuz, lib/modules/RELEASE and, to build for, build."""

    name: str
    folder: Path

    @property
    def image(self) -> Path:
        return self.folder / "vmlinuz"

    @property
    def kdir(self) -> Path:
        return (self.folder / "build").resolve()

    @property
    def modules(self) -> Path:
        return next((self.folder / "lib/modules").iterdir())

    @property
    def release(self) -> str:
        return self.modules.name

    def has_kasan(self) -> bool:
        config = self.kdir / ".config"
        return config.exists() and "CONFIG_KASAN=y" in config.read_text()

    def has_module(self) -> bool:
        """Whether nvme-autodisc was built as part of this kernel."""
        return any("/nvme-autodisc.ko" in (self.modules / name).read_text()
                   for name in ("modules.dep", "modules.builtin"))


def add_toolchain(archive: apt.Archive, headers: str, folder: Path) -> str:
    """Returns a line that makes the headers' Makefile use it."""
    tree = folder / "toolchain"
    toolchain.unpack(archive, archive.dependency(headers, "gcc-"), tree)
    for kbuild in folder.glob("usr/lib/linux-kbuild-*"):
        toolchain.relink(tree, kbuild)
    return f"export PATH := {tree}/usr/bin:$(PATH)\n"


def unpack(version: str, folder: Path) -> None:
    suite, newest = STOCK[version]
    with apt.archive(suite) as archive:
        headers = archive.dependency(newest, "linux-headers-")
        release = headers.removeprefix("linux-headers-")
        parts = ["image"] if suite == SUITE else ["base", "binary", "modules"]
        for package in (headers, archive.dependency(headers, "linux-headers-"),
                        archive.dependency(headers, "linux-kbuild-"),
                        *(f"linux-{part}-{release}" for part in parts)):
            archive.unpack(package, folder)
        path = "" if suite == SUITE else add_toolchain(archive, headers, folder)

    # The headers expect to be in /usr/src.
    kdir = folder / "usr/src" / headers
    makefile = kdir / "Makefile"
    makefile.write_text(path + re.sub(
        r"(?<=[\s=])/usr/src/", f"{folder}/usr/src/", makefile.read_text()))
    (folder / "build").symlink_to(kdir)

    modules = folder / "lib/modules" / release
    if not (modules / "kernel").exists():
        shutil.rmtree(folder / "lib", ignore_errors=True)
        (folder / "lib").symlink_to("usr/lib")
    image = folder / f"boot/vmlinuz-{release}"
    if not image.exists():
        image = modules / "vmlinuz"
    image.rename(folder / "vmlinuz")
    for name in UNUSED:
        shutil.rmtree(modules / "kernel" / name, ignore_errors=True)
    # An emulated processor is slow to decompress.
    run("find", modules, "-name", "*.ko.xz", "-exec", "unxz", "{}", "+")
    run("depmod", "-b", folder, release)
    root.make_disk(modules, folder / "modules.img", "1G")


def get(name: str) -> Kernel:
    """A stock kernel by its version, or any other by its folder."""
    if name in STOCK:
        return Kernel(name, cache.entry(
            f"linux-{name}", f"Unpacking Debian's Linux {name}",
            lambda folder: unpack(name, folder)))
    folder = Path(name).absolute()
    if not ((folder / "vmlinuz").exists() and
            any(folder.glob("lib/modules/*/modules.dep"))):
        raise Failure(f"{name} is not {', '.join(STOCK)}, nor a folder with "
                      "vmlinuz and lib/modules/RELEASE/modules.dep")
    return Kernel(folder.name, folder)


def tools() -> Path:
    """The parts of the kernel's source that check ours."""
    def fill(folder: Path) -> None:
        with apt.archive(SUITE) as archive:
            archive.unpack("linux-source-6.12", archive.folder)
            run("tar", "-C", folder, "--strip-components=1", "-xf",
                archive.folder / "usr/src/linux-source-6.12.tar.xz",
                "--wildcards", "--no-wildcards-match-slash",
                "*/scripts", "*/Documentation/netlink",
                "*/tools/testing/selftests/*.*",
                "*/tools/testing/selftests/kselftest")

    return cache.entry("linux-tools", "Unpacking checkpatch and the netlink "
                       "schema from Debian's kernel source", fill)
