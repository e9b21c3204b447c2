# SPDX-License-Identifier: GPL-2.0
"""The disks: those with a file system under writes, and those that may fail."""

import contextlib
import os
import subprocess
import uuid
from pathlib import Path

from host import controllers, read
from model import Volume
from system import SLOWDOWN, TMP, Process, in_lab, run, spawn, wait_for
from target import NVMET, configure


def block_devices(volume: Volume, nsid: int) -> dict[str, Path]:
    """By their UUID."""
    found = {}
    for folder in Path("/sys/block").glob("nvme*"):
        device = Path("/dev", folder.name)
        with contextlib.suppress(OSError):
            if (device.exists() and read(folder / "nsid") == str(nsid) and
                    read(folder / "device/subsysnqn") == volume.nqn):
                found[read(folder / "uuid")] = device
    return found


class Disk:
    """A volume's file system, under writes."""

    def __init__(self, volume: Volume) -> None:
        self.volume = volume
        wait_for(f"the disk of {volume.name}",
                 lambda: bool(block_devices(volume, 1)))
        self.device, = block_devices(volume, 1).values()
        self.folder = TMP / volume.name
        self.folder.mkdir()
        run("mount", "-t", "ext4", self.device, self.folder)
        progress = self.folder.with_suffix(".progress")
        self.progress = os.open(progress, os.O_RDONLY | os.O_CREAT)
        self.writer = spawn(volume.name, "verify-files", self.folder, progress,
                            str(200 * SLOWDOWN))

    def files_written(self) -> int:
        return int(os.pread(self.progress, 24, 0) or 0)

    def is_protected(self) -> bool:
        return any(ctrl.waits and ctrl.nqn == self.volume.nqn
                   for ctrl in controllers())


class RawDisk:
    """A namespace that is held open, and is taken away on purpose."""

    def __init__(self, volume: Volume) -> None:
        self.volume = volume
        in_lab(f"namespace_add {volume.name} 2")
        self.folder = NVMET / f"subsystems/{volume.nqn}/namespaces/2"
        self.uuid = read(self.folder / "device_uuid")
        self.fd = os.open(os.devnull, os.O_RDONLY)
        self.readers: list[Process] = []

    def start_reader(self) -> None:
        """Its reads may fail, but must end."""
        self.readers.append(subprocess.Popen(
            ["dd", "bs=4096", "count=64", "iflag=direct", "of=/dev/null"],
            stdin=self.fd, stderr=subprocess.DEVNULL))

    def unmap(self) -> None:
        self.uuid = ""
        configure(self.folder, enable=0)

    def map_another(self) -> None:
        self.uuid = str(uuid.uuid4())
        configure(self.folder, device_uuid=self.uuid, enable=1)

    def differences(self) -> list[str]:
        """For a volume that has a working path, or is disconnected."""
        wanted = {self.uuid} - {""} if not self.volume.disconnected else set()
        have = set(block_devices(self.volume, 2))
        self.readers = [each for each in self.readers if each.poll() is None]
        return [f"namespace 2 of {self.volume.name} {fault}"
                for fault, is_so in (
                    (f"is {have or 'missing'}, not {wanted}", have != wanted),
                    ("has a read that does not end", self.readers)) if is_so]

    def open_again(self) -> None:
        for device in block_devices(self.volume, 2).values():
            old, self.fd = self.fd, os.open(device, os.O_RDONLY)
            os.close(old)
