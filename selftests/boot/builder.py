# SPDX-License-Identifier: GPL-2.0
"""The packages, installed in a Debian root, and the images made from it.

All of this runs natively, in namespaces. It is kept until the product changes.
"""

import functools
import hashlib
import os
import re
import sys
import time
from pathlib import Path

HERE = Path(__file__).resolve().parent
sys.path.insert(0, str(HERE.parents[1] / "scripts"))

from harness import cache, payload, root  # noqa: E402
from harness.kernel import Kernel  # noqa: E402
from harness.util import BUILD, TOP, as_root, run  # noqa: E402

GUIDE = (TOP / "Documentation/boot.rst").read_text()
COMMAND_LINES = re.findall(r"^ +(root=.*)", GUIDE, re.M)
UUID = COMMAND_LINES[0].split()[0].removeprefix("root=UUID=")

INPUTS = [
    "Makefile", "Kbuild", "NEWS", "VERSION", "uapi", "kernel", "helper",
    "Documentation/man",
    "scripts/packaging", "selftests/boot/builder.sh",
    "selftests/boot/builder.packages", "selftests/boot/address-log.service"
]


def digest(*parts: bytes) -> str:
    return hashlib.sha256(b"\0".join(parts)).hexdigest()[:12]


def debian() -> Path:
    return root.get(HERE / "builder.packages")


def kernel() -> Path:
    return next((debian() / "tree/boot").glob("vmlinuz-*"))


def enter(layers: list[Path], keep: Path | str, out: Path, script: str) -> str:
    lower = ":".join(map(str, layers))
    return run(*as_root(HERE / "enter", lower, keep, TOP, out, script))


def forget_old_stages() -> None:
    for folder in cache.CACHE.glob("boot-*"):
        if time.time() - folder.stat().st_mtime > 3600:
            run(*as_root("rm", "-rf", "--one-file-system", folder))


@functools.cache
def stage() -> Path:
    """A folder with out/deb/, out/disk.img and the installed system's layer."""
    def fill(folder: Path) -> None:
        forget_old_stages()
        (folder / "out").mkdir()
        enter([debian() / "tree"], folder, folder / "out", f"""
            prune_modules
            install_packages
            configure_system {UUID}
            make_disk {UUID} /out/disk.img""")

    files = [
        path for name in INPUTS
        for path in (TOP / name, *sorted((TOP / name).rglob("*")))
        if path.is_file()
    ]
    key = digest(UUID.encode(), *(path.read_bytes() for path in files))
    folder = cache.entry(f"boot-{key}", "Building and installing the packages",
                         fill)
    os.utime(folder)
    return folder


def shell(script: str, installed: bool = True) -> str:
    """Run a script in a root whose changes are thrown away."""
    layers = [stage() / "upper"] if installed else []
    return enter([*layers, debian() / "tree"], "", stage() / "out", script)


def image(generator: str, prepare: str = "", installed: bool = True) -> Path:
    """An initramfs, built after running the script `prepare`."""
    name = f"{generator}-{digest(prepare.encode())}.img"
    path = stage() / "out" / name
    with cache.locked(name):
        if not path.exists():
            shell(
                f"""{prepare}
                make_image {generator} /tmp/image
                install -m 644 /tmp/image /out/{name}.new
                mv /out/{name}.new /out/{name}""", installed)
    return path


def image_for(other: Kernel, generator: str, prepare: str = "") -> Path:
    """An initramfs for a kernel that the root has no package of."""
    modules = stage() / "out" / other.release
    payload.make("module", f"KDIR={other.kdir}")
    if not modules.exists():
        run("cp", "-al", other.modules, modules)
        run("cp", BUILD / "module" / other.release / "nvme-autodisc.ko",
            modules)
    return image(generator, f"add_kernel /out/{other.release}\n{prepare}")
