# SPDX-License-Identifier: GPL-2.0
"""Puts the root file system of the kernel and the daemon on a volume.

The soak is also the target, so it stays behind in a mount namespace of its own.
"""

import ctypes
import re
import shutil
from pathlib import Path

from disks import Disk
from host import Daemon
from system import libc, run

CLONE_NEWNS = 0x20000
ON_THE_HOST = ["nsenter", "--mount=/proc/1/ns/mnt"]
PROGRAMS = ["modprobe", "nvme-autodiscd"]
SHARED = "dev proc sys run etc/nvme usr/lib/modules"
# The soak's own commands must not wait for the root disk to load these.
MODULES = ["bridge", "sch_netem", "nft_reject_inet"]


def stay_behind() -> None:
    if libc.unshare(CLONE_NEWNS):
        raise OSError(ctypes.get_errno(), "unshare")


def install(folder: Path) -> None:
    for name in "lib", "lib64", "sbin":
        (folder / "usr" / name).mkdir(parents=True)
        (folder / name).symlink_to(f"usr/{name}")
    programs = [shutil.which(name) or name for name in PROGRAMS]
    libraries = set(re.findall(r"(/\S+) \(0x", run("ldd", *programs)))
    run("cp", "--parents", "--dereference", *programs, *libraries, folder)


def move_to(disk: Disk, daemon: Daemon) -> None:
    """As an initramfs would, with the shortcut and a daemon that is locked."""
    install(disk.folder)
    run("modprobe", "-a", *MODULES)
    daemon.stop()
    Path("/run/nvme-autodisc/initramfs").mkdir()
    run(*ON_THE_HOST, "sh", "-ec", f"""mount {disk.device} /mnt; cd /mnt
        for name in {SHARED}; do mount --mkdir --rbind /$name $name; done
        mkdir old; pivot_root . old""")
    daemon.command = [*ON_THE_HOST, *daemon.command]
    run(*daemon.command, "--shortcut-modprobe")
    daemon.start()
