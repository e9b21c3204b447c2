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
from system import (SLOWDOWN, TMP, Process, comes_true, finish, in_target, run,
                    spawn, wait_for)

NVMET = Path("/sys/kernel/config/nvmet")
SCRIPTED = Path(__file__).resolve().parents[1] / "module/scripted.py"
DISCOVERY_NQN = "nqn.2014-08.org.nvmexpress.discovery"
# No log lists it. It keeps a port listening, so that the others are refused.
FILLER = f"{NQN}:filler"


def configure(folder: Path, **attributes: object) -> None:
    folder.mkdir(exist_ok=True)
    for name, value in attributes.items():
        (folder / name).write_text(str(value))


class Nvmet:
    def __init__(self, model: Model) -> None:
        self.model = model
        # Then no port that listens refuses a volume with two paths.
        self.spares_two_paths = False
        run("modprobe", "-a", "nvmet-tcp", "nvme-tcp")
        if not NVMET.exists():
            run("mount", "-t", "configfs", "config", NVMET.parent)
        self.secret = 0
        self.rotate_secret()
        configure(NVMET / "subsystems" / FILLER)
        for volume in model.volumes.values():
            image = TMP / f"{volume.name}.img"
            run("mke2fs", "-q", "-t", "ext4", "-b", "4096", image, "16M")
            folder = NVMET / "subsystems" / volume.nqn
            configure(folder, attr_allow_any_host=int(volume.name != "chap"))
            configure(folder / "namespaces/1", device_path=image, buffered_io=1,
                      enable=1)
        (NVMET / f"subsystems/{NQN}:chap/allowed_hosts" / HOSTNQN).symlink_to(
            NVMET / "hosts" / HOSTNQN)
        with in_target():
            self.tls_key = keys.TlsKey()
            keys.start_tlshd("target-tlshd")
        for port in model.ports.values():
            configure(self.folder(port), addr_trtype="tcp",
                      addr_trsvcid=port.number,
                      addr_adrfam="ipv6" if ":" in port.address else "ipv4",
                      addr_tsas="tls1.3" if port.array == "tls" else "none")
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
            self.process = spawn("log", sys.executable, "-S", SCRIPTED,
                                 self.folder)
        wait_for("the fixed log", (self.folder / "loaded").exists)

    def write(self) -> None:
        entries = [f"entry {volume.nqn} {port.address} {port.number}" +
                   " treq=1 sectype=2" * (port.array == "tls")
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
        self.folder = TMP / "avahi"
        self.folder.mkdir()
        self.version = self.logged = 0
        (TMP / "avahi.conf").write_text(
            "[server]\nhost-name=target\nenable-dbus=no\nuse-ipv6=no\n"
            "[publish]\npublish-aaaa-on-ipv4=no\npublish-workstation=no\n")
        self.advertise("array")
        self.start()

    def log(self) -> str:
        path = TMP / "avahi.log"
        return path.read_text() if path.exists() else ""

    def start(self) -> None:
        self.logged = len(self.log())
        with in_target():
            self.process: Process = spawn(
                "avahi", "unshare", "--mount", "sh", "-ec",
                'mount --bind "$0" /etc/avahi/services;'
                "mount -t tmpfs -o X-mount.mkdir avahi /run/avahi-daemon;"
                'exec avahi-daemon -f "$0.conf" --no-chroot --no-drop-root '
                "--no-rlimits", self.folder)

    def advertise(self, name: str, port: int = ARRAYS["advertised"],
                  nqn: str = DISCOVERY_NQN, transport: str = "tcp") -> None:
        if name == "array":
            self.logged = len(self.log())
        new = TMP / "service"
        new.write_text(
            f"<service-group><name>{name}</name><service><port>{port}</port>"
            "<type>_nvme-disc._tcp</type>"
            f"<txt-record>p={transport}</txt-record>"
            f"<txt-record>nqn={nqn}</txt-record></service></service-group>")
        # Avahi reads a file again only if its time, in whole seconds, is new.
        self.version += 1
        os.utime(new, (self.version, self.version))
        new.rename(self.folder / f"{name}.service")

    def withdraw(self, name: str) -> None:
        (self.folder / f"{name}.service").unlink()

    def restart_if_stuck(self) -> None:
        """If a link goes while Avahi probes on it, the probing never ends."""
        def is_established() -> bool:
            return ("/array.service) successfully established"
                    in self.log()[self.logged:])

        if (self.process.poll() is None and
                (self.folder / "array.service").exists() and
                not comes_true(is_established, 5 * SLOWDOWN)):
            print("## Avahi is stuck, and is restarted", flush=True)
            self.process.kill()
            finish("Avahi to die", self.process)
            self.start()
