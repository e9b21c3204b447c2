#!/usr/bin/python3
# SPDX-License-Identifier: GPL-2.0
# runs-on: machine
# tier: full
# timeout: 3000
"""The commands of diskless.rst, and the two hosts that they are for.

    host1 ---+
             +--- hub --- eth0 192.0.2.1  server
    host2 ---+

What needs no running server is done natively, in what becomes its disk.
"""

import re
import shlex
import textwrap

import builder
import lab
from harness import apt, cache
from harness.util import TOP, as_root, run
from machine import PARAMETERS

PAGE = (TOP / "Documentation/diskless.rst").read_text()
PACKAGES, BOOTSTRAP, *SET_UP, START, UPGRADE = [
    textwrap.dedent(block).strip()
    for block in re.findall(r"code-block:: sh\n((?:\n|   .*\n)+)", PAGE)
]
HOSTS = list(zip(re.findall(r"dhcp-host=([^,]+)", PAGE),
                 re.findall(r"uuid:([-\w]+)", PAGE)))
PASSWORD = "diskless"
# Slow on an emulated processor, and beside the point.
MASKS = " ".join(f"systemd.mask={unit}.service" for unit in (
    "ldconfig", "systemd-hwdb-update", "systemd-journal-catalog-update",
    "getty-static", "getty@tty1"))

# What the page takes for granted.
GIVEN = f"""mkdir -p /srv/system /dev/vg0 /tmp/top/build
    mount --bind /usr/src/system /srv/system
    for n in 1 2; do
        truncate -s 3G $out/host$n.img
        ln -s $out/host$n.img /dev/vg0/host$n
    done
    printf 'KERNEL=="%s", SYMLINK+="vg0/%s"\\n' vdb host1 vdc host2 \\
        >/etc/udev/rules.d/disks.rules
    printf '[Match]\\nType=ether\\n[Network]\\nAddress=192.0.2.1/24\\n' \\
        >/etc/systemd/network/lan.network
    cd /tmp/top
    ln -s /source/Documentation .
    ln -s /out/deb build
    export DEBIAN_FRONTEND=noninteractive
    exec < <(yes {PASSWORD})"""


def downloads():
    """A layer with what the page takes from a mirror and the builder lacks."""
    def fill(folder):
        with apt.archive("trixie") as archive:
            archive.unpack("dnsmasq", folder)
        # The server's disk leaves /usr/src out.
        (folder / "usr/src").mkdir()
        command = shlex.split(BOOTSTRAP.replace("\\\n", ""))
        command[command.index("/srv/system")] = folder / "usr/src/system"
        run(*as_root("unshare", "--mount", *command, *apt.sources("trixie"),
                     "--dpkgopt=force-unsafe-io"))

    return cache.entry(f"diskless-{builder.digest(BOOTSTRAP.encode())}",
                       "Making the walk-through's system", fill)


def disks():
    examples = sorted((TOP / "Documentation/examples").iterdir())
    script = "\n".join([
        GIVEN, *SET_UP,
        f"sed -i '/^kernel/s/$/ {PARAMETERS} {MASKS}/' /srv/tftp/boot.ipxe",
        f"make_disk {builder.UUID} $out/server.img"])
    key = builder.digest(script.encode(), BOOTSTRAP.encode(),
                         *(path.read_bytes() for path in examples))
    folder = builder.stage() / "out" / f"diskless-{key}"
    with cache.locked(folder.name):
        if not (folder / "done").exists():
            builder.enter(
                [downloads(), builder.stage() / "upper",
                 builder.debian() / "tree"], "", folder.parent,
                f"out=/out/{folder.name}; rm -rf $out; mkdir $out\n"
                f"{script}\ntouch $out/done")
    return [folder / f"{name}.img" for name in ("server", "host1", "host2")]


def link(number, server):
    return ["-netdev", f"stream,id=link{number},server={server},"
            f"addr.type=unix,addr.path=link{number}"]


class Walkthrough(lab.Lab):
    @classmethod
    def prepare(cls):
        cls.disks = disks()

    @classmethod
    def setUpClass(cls):
        cls.take_turn()
        devices = ["-action", "reboot=reset",
                   "-netdev", "hubport,id=lan,hubid=0",
                   "-device", "virtio-net-pci,netdev=lan,romfile="]
        for n in 1, 2:
            devices += [*link(n, "on"), "-netdev",
                        f"hubport,id=port{n},hubid=0,netdev=link{n}"]
        for disk in cls.disks:
            devices += lab.drive(disk)
        cls.server = lab.Host("server", cls.folder,
                              builder.image("initramfs-tools"),
                              "root=/dev/vda rw fsck.mode=skip", devices)
        lab.Lab.machines.append(cls.server)
        cls.server.log_in()
        cls.server.run(START)

        cls.hosts = [
            lab.Host(f"host{n}", cls.folder, None, "", [
                "-machine", "graphics=off", *link(n, "off"), "-device",
                f"virtio-net-pci,netdev=link{n},mac={mac},bootindex=0"
            ], uuid=uuid)
            for n, (mac, uuid) in enumerate(HOSTS, 1)]
        lab.Lab.machines += cls.hosts
        for host in cls.hosts:
            host.log_in(PASSWORD)

    def test_each_host_has_its_own_root_and_name(self):
        self.assertEqual(
            [(host.root_subsystem(), host.run("uname -n; lsblk -dno TYPE"))
             for host in self.hosts],
            [(f"{lab.NQN}-{n}", f"host{n}\ndisk") for n in (1, 2)])

    def test_target_listens_on_both_families(self):
        uuid = HOSTS[0][1]
        self.server.run("modprobe nvme-tcp")
        for address in "192.0.2.1", "::1":
            self.assertIn(
                f"{lab.NQN}-1", self.server.run(
                    f"nvme discover -t tcp -a {address} -s 8009 -I {uuid} "
                    f"-q nqn.2014-08.org.nvmexpress:uuid:{uuid}"))

    def test_writes_outlast_a_reboot_of_the_server(self):
        for host in self.hosts:
            host.until("nvme-autodisc status | grep -E 'anchor nvme|waits'")
            host.run("""mkdir /data; cd /data; : >/run/sums
                while [ ! -e /run/stop ]; do
                    n=$((n + 1)); head -c 64K /dev/urandom >/run/block
                    dd if=/run/block of=$n conv=fsync status=none
                    md5sum </run/block | sed "s/-/$n/" >>/run/sums
                    sleep 0.5
                done >/run/errors 2>&1 &""")
            host.until("test -s /run/sums")
        self.server.type("reboot")
        self.server.expect("login: ")
        for host in self.hosts:
            before = int(host.run("wc -l </run/sums"))
            host.until(f"test $(wc -l </run/sums) -gt {before + 1}")
            host.run("touch /run/stop")
            host.forget_files()
            host.run("cd /data; md5sum --quiet -c /run/sums")
            self.assertEqual(host.run("cat /run/errors"), "")
            self.assertIn("Reconnecting", host.run("dmesg"))
            self.assertEqual(host.disk_errors(), [])


if __name__ == "__main__":
    lab.main(Walkthrough)
