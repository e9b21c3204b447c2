# SPDX-License-Identifier: GPL-2.0
"""Building the checkout, and packing it to be laid over a guest root."""

import hashlib
import io
import os
import shutil
import tarfile
from pathlib import Path

from . import cache
from .kernel import Kernel, tools
from .util import BUILD, TOP, Word, run


def digest(text: str) -> str:
    return hashlib.sha256(text.encode()).hexdigest()[:12]


def make(*arguments: Word) -> None:
    with cache.locked(f"build-{digest(str(TOP))}"):
        run("make", "-s", f"-j{os.cpu_count()}", *arguments, cwd=TOP)


def programs() -> list[Path]:
    return [path for path in sorted(BUILD.glob("nvme*"))
            if path.is_file() and os.access(path, os.X_OK)]


def index_modules(kernel: Kernel, module: Path, folder: Path) -> None:
    """Leave in a folder what depmod makes of a kernel's modules and ours."""
    view = folder / "lib/modules" / kernel.release
    (view / "updates").mkdir(parents=True)
    (view / "updates" / module.name).symlink_to(module)
    for name in ("kernel", "modules.order", "modules.builtin",
                 "modules.builtin.modinfo"):
        (view / name).symlink_to(kernel.modules / name)
    run("depmod", "-b", folder, kernel.release)
    for path in view.glob("modules.*"):
        if not path.is_symlink():
            path.rename(folder / path.name)
    shutil.rmtree(folder / "lib")


class Payload(tarfile.TarFile):
    def put(self, source: Path, name: str) -> None:
        def as_root(info: tarfile.TarInfo) -> tarfile.TarInfo:
            info.uid = info.gid = 0
            info.uname = info.gname = "root"
            info.mode |= 0o055 if info.mode & 0o100 else 0o044
            return info

        self.add(source.resolve(), name.lstrip("/"), filter=as_root)

    def put_text(self, text: str, name: str) -> None:
        info = tarfile.TarInfo(name)
        info.size = len(text.encode())
        self.addfile(info, io.BytesIO(text.encode()))

    def put_programs(self) -> None:
        make("programs")
        for path in programs():
            self.put(path, f"usr/sbin/{path.name}")
        for name in "init", "fstab":
            self.put(TOP / "scripts/guest" / name, f"autodisc/{name}")
        for name in ("selftests", "uapi", "scripts",
                     "helper/announce/nvmet-announce.service"):
            self.put(TOP / name, f"autodisc/{name}")
        self.put(tools() / "tools/testing/selftests/kselftest/ktap_helpers.sh",
                 "autodisc/kselftest/ktap_helpers.sh")

    def put_test_programs(self) -> None:
        make("-C", "selftests", f"OUTPUT={BUILD}/selftests")
        self.put(BUILD / "selftests/bin", "autodisc/selftests/bin")

    def put_module(self, kernel: Kernel) -> None:
        make("module", f"KDIR={kernel.kdir}")
        module = BUILD / "module" / kernel.release / "nvme-autodisc.ko"
        modules = f"usr/lib/modules/{kernel.release}"
        # Debugging information is nine tenths of what modprobe would read.
        stripped = Path(str(self.name)).with_name(module.name)
        run("strip", "--strip-debug", "-o", stripped, module)
        self.put(stripped, f"{modules}/updates/{module.name}")

        # depmod takes seconds, and its result depends on little.
        key = digest((kernel.modules / "modules.dep").read_text() +
                     kernel.release +
                     "".join(run("modinfo", "-F", field, module)
                             for field in ("depends", "softdep", "alias")))
        index = cache.entry(
            f"depmod-{key}", "Indexing the modules",
            lambda folder: index_modules(kernel, module, folder))
        for path in index.glob("modules.*"):
            self.put(path, f"{modules}/{path.name}")
