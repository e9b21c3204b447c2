# SPDX-License-Identifier: GPL-2.0
"""Makes nvmet, Avahi and the fixed discovery controller what the model says."""

import os
import random
import signal
import sys
import time
from pathlib import Path

import keys
from model import ARRAYS, FIXED_PORT, HOSTNQN, NQN, Model, Port
from system import (SELFTESTS, SLOWDOWN, TMP, comes_true, in_lab, in_target,
                    run, spawn, wait_for)

NVMET = Path("/sys/kernel/config/nvmet")
DISCOVERY_NQN = "nqn.2014-08.org.nvmexpress.discovery"
# No log lists it. It keeps a port listening, so that the others are refused.
FILLER = f"{NQN}:filler"


def configure(folder: Path, **attributes: object) -> None:
    for name, value in attributes.items():
        (folder / name).write_text(str(value))


class Nvmet:
    def __init__(self, model: Model) -> None:
        self.model = model
        # Then no port that listens refuses a volume with two paths.
        self.spares_two_paths = False
        self.secret = 1
        in_lab(f"SIZE=32M subsys_add {' '.join(model.volumes)}",
               f"KEY={keys.secret(self.secret)} guard chap",
               "tls_prepare", "tlshd_start",
               *(f"port_add {self.folder(port).name} {port.address} "
                 f"{port.number} {'rdma' if port.rdma else 'tcp'}"
                 for port in model.ports.values()))
        (NVMET / "subsystems" / FILLER).mkdir()
        for volume in model.volumes.values():
            if volume.mounted:
                run("mke2fs", "-q", "-t", "ext4", "-b", "4096",
                    TMP / f"{volume.name}.img")
        with in_target():
            self.tls_key = keys.TlsKey()
        for fabric in model.fabrics:
            configure(self.folder(model.ports["tls", fabric.number]),
                      addr_tsas="tls1.3")
        self.apply()

    def rotate_secret(self) -> None:
        self.secret += 1
        configure(NVMET / "hosts" / HOSTNQN,
                  dhchap_key=keys.secret(self.secret))

    def folder(self, port: Port) -> Path:
        index = list(ARRAYS).index(port.array)
        return NVMET / f"ports/{index + 1}{port.fabric.number}"

    def is_spared(self, link: Path) -> bool:
        return self.spares_two_paths and any(
            volume.nqn == link.name and len(volume.fabrics) > 1
            for volume in self.model.volumes.values())

    def apply(self, order: int = 0, gap: float = 0) -> None:
        """Links come in a shuffled order, with a gap after each."""
        missing = []
        for port in self.model.ports.values():
            folder = self.folder(port)
            wanted = {FILLER, *(volume.nqn for volume in
                                self.model.volumes_on(port))}
            moved = (folder / "addr_traddr").read_text().strip() != port.address
            for link in sorted(sorted((folder / "subsystems").iterdir()),
                               key=self.is_spared):
                if moved or not port.listens or link.name not in wanted:
                    link.unlink()
            if moved:
                configure(folder, addr_traddr=port.address)
            missing += [link for nqn in sorted(wanted) if port.listens and
                        not (link := folder / "subsystems" / nqn).exists()]
        random.Random(order).shuffle(missing)
        for link in sorted(missing, key=self.is_spared, reverse=True):
            with in_target():
                link.symlink_to(NVMET / "subsystems" / link.name)
            time.sleep(gap)


class FixedLog:
    """A scripted discovery controller: nvmet's cannot be made to fail."""

    def __init__(self, model: Model) -> None:
        self.model = model
        self.trouble = ""
        self.folder = TMP / "scripts"
        self.folder.mkdir()
        self.write()
        with in_target():
            self.process = spawn("log", sys.executable, "-S",
                                 SELFTESTS / "module/scripted.py", self.folder)
        wait_for("the fixed log", (self.folder / "loaded").exists)

    def write(self) -> None:
        entries = [f"entry {volume.nqn} {port.address} {port.number}" +
                   " treq=1 sectype=2" * (port.array == "tls") +
                   " trtype=1" * port.rdma
                   for port in self.model.ports.values()
                   if port.array != "advertised"
                   for volume in self.model.volumes_on(port)]
        (self.folder / "new").write_text("\n".join([self.trouble, *entries]))
        (self.folder / "new").rename(self.folder / str(FIXED_PORT))

    def apply(self) -> None:
        self.write()
        self.process.send_signal(signal.SIGHUP)


class Avahi:
    def __init__(self) -> None:
        self.pid = self.logged = 0
        self.advertise("array")
        self.start()

    def log(self) -> str:
        return (TMP / "avahi-target.log").read_text() if self.pid else ""

    def start(self) -> None:
        self.logged = 0
        self.pid = int(in_lab(
            "avahi_start use-ipv6=no '[publish]' publish-aaaa-on-ipv4=no",
            "echo $AVAHI_PID"))

    def kill(self) -> None:
        os.kill(self.pid, signal.SIGKILL)
        wait_for("Avahi to die",
                 lambda: not Path(f"/proc/{self.pid}/exe").exists())
        self.pid = 0

    def advertise(self, name: str, port: int = ARRAYS["advertised"],
                  nqn: str = DISCOVERY_NQN, transport: str = "tcp") -> None:
        if name == "array":
            self.logged = len(self.log())
        in_lab(f"advertise {name} {port} p={transport} nqn={nqn}")

    def withdraw(self, name: str) -> None:
        in_lab(f"unadvertise {name}")

    def restart_if_stuck(self) -> None:
        """If a link goes while Avahi probes on it, the probing never ends."""
        def is_established() -> bool:
            return ("/array.service) successfully established"
                    in self.log()[self.logged:])

        if not comes_true(is_established, 5 * SLOWDOWN):
            print("## Avahi is stuck, and is restarted", flush=True)
            self.kill()
            self.start()
