# SPDX-License-Identifier: GPL-2.0
"""The host: our daemon, and what sysfs says is connected."""

import contextlib
import signal
from dataclasses import dataclass
from pathlib import Path

import keys
from model import FIXED_PORT, HOSTID, HOSTNQN, NQN, Model, Route
from system import finish, run, spawn, wait_for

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

    def __init__(self, model: Model, release: str) -> None:
        self.secret = 1
        self.tls_key = keys.TlsKey()
        self.command = ["nvme-autodiscd"]
        Path("/etc/nvme").mkdir(exist_ok=True)
        Path("/etc/nvme/discovery.conf").write_text("".join(
            f"-t tcp -a {fabric.fixed_address} -s {FIXED_PORT}\n"
            for fabric in model.fabrics))
        self.write_settings()
        if release:
            run("insmod", f"{release}/nvme-autodisc.ko")
            self.process = spawn("daemon", f"{release}/nvme-autodiscd")
        else:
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
        self.process = spawn("daemon", *self.command)

    def stop(self, how: signal.Signals = signal.SIGTERM) -> None:
        self.process.send_signal(how)
        finish("the daemon to end", self.process)

    def takes_signals(self) -> bool:
        status = read(Path(f"/proc/{self.process.pid}/status"))
        return bool(int(status.partition("SigBlk:")[2].split()[0], 16) & 1)

    def reload(self) -> None:
        self.write_settings()
        wait_for("the daemon to start",
                 lambda: self.process.poll() is not None or
                 self.takes_signals())
        self.process.send_signal(signal.SIGHUP)
