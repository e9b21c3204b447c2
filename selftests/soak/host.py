# SPDX-License-Identifier: GPL-2.0
"""The host: our daemon, the mounted disks, and what sysfs says is connected."""

import contextlib
import os
import signal
from dataclasses import dataclass
from pathlib import Path

import keys
from model import FIXED_PORT, HOSTID, HOSTNQN, NQN, Model, Route, Volume
from system import SLOWDOWN, TMP, run, spawn, wait_for

WAIT_DELAY = "86400"


def read(path: Path) -> str:
    return path.read_text().strip()


@dataclass
class Controller:
    folder: Path
    inode: int
    nqn: str
    route: Route
    interface: str
    state: str
    waits: bool
    queues: str
    fast_io_fail_tmo: str

    def __str__(self) -> str:
        return (f"{self.folder.name} ({'waits, ' * self.waits}"
                f"{self.state}, {self.nqn} at {self.route} "
                f"on {self.interface or 'any interface'})")


def controllers() -> list[Controller]:
    found = []
    for folder in Path("/sys/class/nvme-fabrics/ctl").glob("nvme*"):
        # It may be on its way in or out.
        with contextlib.suppress(OSError, ValueError):
            address = dict(item.split("=")
                           for item in read(folder / "address").split(","))
            found.append(Controller(
                folder, folder.stat().st_ino, read(folder / "subsysnqn"),
                Route(address["traddr"], int(address["trsvcid"])),
                address.get("host_iface", ""), read(folder / "state"),
                read(folder / "reconnect_delay") == WAIT_DELAY,
                read(folder / "queue_count"),
                read(folder / "fast_io_fail_tmo")))
    return found


class Daemon:
    """With the default settings, but for the identity and the keys."""

    def __init__(self, model: Model) -> None:
        self.secret = 1
        self.tls_key = keys.TlsKey()
        keys.start_tlshd("tlshd")
        Path("/etc/nvme").mkdir(exist_ok=True)
        Path("/etc/nvme/discovery.conf").write_text("".join(
            f"-t tcp -a {fabric.fixed_address} -s {FIXED_PORT}\n"
            for fabric in model.fabrics))
        self.write_settings()
        self.start()

    def write_settings(self) -> None:
        new = Path("/etc/nvme/autodisc.new")
        new.touch(0o600)
        new.write_text(f"[host]\nhostnqn = {HOSTNQN}\nhostid = {HOSTID}\n"
                       f"[subsystem {NQN}:tls]\ntls = yes\n"
                       f"[subsystem {NQN}:chap]\n"
                       f"dhchap-secret = {keys.secret(self.secret)}\n")
        new.rename(new.with_suffix(".conf"))

    def start(self) -> None:
        self.process = spawn("daemon", "nvme-autodiscd")

    def takes_signals(self) -> bool:
        status = read(Path(f"/proc/{self.process.pid}/status"))
        return bool(int(status.partition("SigBlk:")[2].split()[0], 16) & 1)

    def reload(self) -> None:
        self.write_settings()
        wait_for("the daemon to start",
                 lambda: self.process.poll() is not None or
                 self.takes_signals())
        self.process.send_signal(signal.SIGHUP)


def block_device(volume: Volume) -> Path | None:
    for folder in Path("/sys/block").glob("nvme*"):
        with contextlib.suppress(OSError):
            if (read(folder / "device/subsysnqn") == volume.nqn and
                    Path("/dev", folder.name).exists()):
                return folder
    return None


class Disk:
    """A volume's file system, under writes."""

    def __init__(self, volume: Volume) -> None:
        self.volume = volume
        wait_for(f"the disk of {volume.name}",
                 lambda: bool(block_device(volume)))
        self.sysfs = block_device(volume) or Path()
        self.device = Path("/dev", self.sysfs.name)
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
