# SPDX-License-Identifier: GPL-2.0
"""A diskless host and its target.

    host                           target
    ens2 ------- link 0 ------- eth0 192.0.2.1       nvmet, nvmet-announce,
    ens3 ------- link 1 ------- eth1 198.51.100.1    dnsmasq

The links are Unix sockets. Each class of tests has one target to itself.
"""

import contextlib
import json
import re
import sys
import tempfile
import time
import traceback
import unittest
from pathlib import Path
from typing import Any, Iterator, NoReturn, Sequence

import builder
from harness import lock, util
from machine import DMI_UUID, PATIENCE, Machine

sys.path.append(str(builder.HERE.parent / "daemon"))
import nbft_table  # noqa: E402

NQN = "nqn.2026-12.org.example:root"
HOSTNQN = f"nqn.2014-08.org.nvmexpress:uuid:{DMI_UUID}"
ADDRESSES = ["192.0.2.1", "198.51.100.1"]
NVMET = "/sys/kernel/config/nvmet"
SUBSYSTEM = f"{NVMET}/subsystems/{NQN}"
GENERATORS = ["initramfs-tools", "dracut"]

# A line added to the guide stops the tests here, until one of them boots it.
DHCP, LINK_LOCAL, UNICAST, FIXED = builder.COMMAND_LINES
# Saves the time that systemd takes, where a test is about the initramfs alone.
SHELL = " init=/bin/sh"


def links(server: bool) -> list[str]:
    return [
        word for link in (0, 1) for word in (
            "-netdev",
            f"stream,id=link{link},server={'on' if server else 'off'},"
            f"addr.type=unix,addr.path=link{link}", "-device",
            f"virtio-net-pci,id=nic{link},netdev=link{link},romfile=,"
            f"addr={link + 2},mac=52:54:00:00:0{link}:0{1 if server else 2}")
    ]


def drive(path: Path) -> list[str]:
    return [
        "-drive", f"file={str(path).replace(',', ',,')},format=raw,"
        "if=virtio,snapshot=on"
    ]


class Target(Machine):
    """Runs from one copy of the disk, and exports another."""
    def __init__(self, folder: Path) -> None:
        disk = drive(builder.stage() / "out/disk.img")
        super().__init__(
            "target", folder, builder.image("initramfs-tools"),
            "root=/dev/vda rw fsck.mode=skip net.ifnames=0" + SHELL,
            links(server=True) + disk + disk)

    def set_up(self) -> None:
        self.await_shell()
        self.run(f"""modprobe nvmet-tcp
            mount -t configfs none /sys/kernel/config
            mkdir -p {SUBSYSTEM}/namespaces/1
            cd {SUBSYSTEM}
            echo 1 >attr_allow_any_host
            echo /dev/vdb >namespaces/1/device_path
            echo 1 >namespaces/1/enable
            for link in lo eth0 eth1; do ip link set $link up; done""")

    def serve_dhcp(self, options: str = "--port=0", lease: str = "1h") -> None:
        for link, address in enumerate(ADDRESSES):
            self.run(f"ip address add {address}/24 dev eth{link}")
            options += f" --dhcp-range={address}00,{address}50,{lease}"
        self.run(f"dnsmasq --no-resolv --no-ping --user=root {options}")

    def add_port(self, number: int, address: str, port: int = 8009,
                 tls: bool = False) -> None:
        self.run(f"""mkdir {NVMET}/ports/{number}; cd {NVMET}/ports/{number}
            echo tcp >addr_trtype
            echo {'ipv6' if ':' in address else 'ipv4'} >addr_adrfam
            echo {address} >addr_traddr
            echo {port} >addr_trsvcid
            {'echo tls1.3 >addr_tsas' if tls else ''}
            ln -s {SUBSYSTEM} subsystems/""")

    def edit_root(self, script: str) -> None:
        """Change the host's system, before it boots."""
        self.run(f"mount /dev/vdb /mnt; (cd /mnt; {script}); umount /mnt")

    def announce(self) -> None:
        self.run("nvmet-announce >/run/announce.log 2>&1 &")

    def serve(self) -> None:
        """The usual: DHCP, and an advertised port on each link."""
        self.serve_dhcp()
        for link, address in enumerate(ADDRESSES):
            self.add_port(link + 1, address)
        self.announce()


class Host(Machine):
    def status(self) -> Any:
        return json.loads(self.run("nvme-autodisc status --json"))

    def until(self, condition: str) -> None:
        self.run(f"""end=$(($(date +%s) + {PATIENCE * 3 // 4}))
            until {condition} >/dev/null; do
                test $(date +%s) -lt $end || ! nvme-autodisc status || exit 1
                sleep 0.3
            done""")

    def paths(self) -> list[Any]:
        return [
            ctrl for ctrl in self.status()["controllers"]
            if not ctrl["discovery"] and ctrl["device"]
        ]

    def connections(self) -> int:
        """How many controllers the kernel has made for root's paths."""
        log = self.run("dmesg")
        return (log.count(f'new ctrl: NQN "{NQN}"') -
                len(re.findall(f"second .* {NQN} at .*: live$", log, re.M)))

    def forget_files(self) -> None:
        """Empty the caches. Only reclaim takes the pages that are mapped."""
        self.run("""sync; echo 1G 2>&- >/sys/fs/cgroup/memory.reclaim || :
            echo 3 >/proc/sys/vm/drop_caches""")

    def disk_errors(self) -> list[str]:
        """Not those of one path, nvmeXcYnZ: the request takes another."""
        return re.findall(r".*(?:I/O error.* nvme\d+n|EXT4-fs error).*",
                          self.run("dmesg"))

    def mounted_at(self) -> float:
        """Seconds from the kernel's start until root was mounted."""
        line = self.run("dmesg | grep -m 1 'EXT4-fs (nvme.*mounted filesystem'")
        return float(line[1:line.index("]")])

    def root_subsystem(self) -> str:
        return self.run(
            "cat /sys/dev/block/$(mountpoint -d /)/device/subsysnqn")


class Lab(unittest.TestCase):
    """Tests run in the order of the file, and may build on the earlier ones."""

    generator = ""
    host: Host
    target: Target
    folder: Path
    machines: list[Machine] = []

    @classmethod
    def prepare(cls) -> None:
        """Build the images, before other guests are kept waiting."""
        builder.image(cls.generator)

    @classmethod
    def arrange(cls) -> None:
        """Set the scene for all the tests of the class."""
        cls.target.serve()

    @classmethod
    def take_turn(cls) -> None:
        builder.image("initramfs-tools")
        cls.prepare()
        stack = contextlib.ExitStack()
        cls.addClassCleanup(stack.close)
        cls.folder = Path(stack.enter_context(tempfile.TemporaryDirectory()))
        stack.enter_context(lock.turn())
        start = time.monotonic()
        stack.callback(
            lambda: comment(f"guests ran for {time.monotonic() - start:.0f} s"))
        Lab.machines = []
        stack.callback(lambda: [machine.close() for machine in Lab.machines])

    @classmethod
    def setUpClass(cls) -> None:
        cls.take_turn()
        cls.target = Target(cls.folder)
        Lab.machines.append(cls.target)
        cls.target.set_up()
        cls.arrange()

    @classmethod
    @contextlib.contextmanager
    def running(cls) -> Iterator[None]:
        """The scene, for a script that is no test."""
        try:
            cls.setUpClass()
            yield
        finally:
            cls.doClassCleanups()

    @classmethod
    def boot(cls, parameters: str, image: Path | None = None,
             unplugged: Sequence[int] = (1,),
             kernel: Path | None = None, table: Any = None) -> Host:
        """`table` describes the firmware's boot table, if there is one."""
        devices = links(server=False)
        if table:
            (cls.folder / "nbft").write_bytes(nbft_table.make(table))
            devices += ["-acpitable", "file=nbft"]
        if len(Lab.machines) > 1:
            Lab.machines.pop().close()
        cls.host = Host("host", cls.folder, image or
                        builder.image(cls.generator), parameters,
                        devices, unplugged, kernel)
        Lab.machines.append(cls.host)
        return cls.host


def comment(text: str) -> None:
    for line in text.splitlines():
        print("#", "".join(c if c.isprintable() else "?" for c in line),
              flush=True)


def attempt(step: Any) -> str | None:
    """Run a step. If it does not pass, return the KTAP for that."""
    try:
        step()
    except unittest.SkipTest as reason:
        return f"ok {{}} # SKIP {reason}"
    except Exception:
        for machine in Lab.machines:
            comment(f"--- the {machine.name}'s console")
            comment("\n".join(machine.text.splitlines()[-100:]))
        comment(traceback.format_exc())
        return "not ok {}"
    return None


def run_classes(classes: Sequence[type[unittest.TestCase]]) -> int:
    """Print KTAP. Arguments choose the tests whose full names contain them."""
    plan = {
        cls: [
            name for base in reversed(cls.__mro__) for name in vars(base)
            if name.startswith("test_") and any(
                word in f"{cls.__name__}.{name}"
                for word in sys.argv[1:] or [""])
        ]
        for cls in classes
    }
    builder.stage()
    print(f"KTAP version 1\n1..{sum(map(len, plan.values()))}", flush=True)
    number = failed = 0
    for cls, names in plan.items():
        try:
            broken = attempt(cls.setUpClass) if names else None
            for name in names:
                number += 1
                result = broken or attempt(getattr(cls(name), name)) or "ok {}"
                # The next test would only wait in vain for the same guest.
                if any(machine.stuck for machine in Lab.machines):
                    broken = result
                failed += result.startswith("not")
                print(
                    result.replace("{}", f"{number} {cls.__name__}.{name[5:]}",
                                   1), flush=True)
        finally:
            cls.doClassCleanups()
            Lab.machines = []
    return 1 if failed else 0


def main(*classes: type[unittest.TestCase]) -> NoReturn:
    util.main(lambda: run_classes(classes))
