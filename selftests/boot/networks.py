#!/usr/bin/python3
# SPDX-License-Identifier: GPL-2.0
# runs-on: machine
# tier: full
# timeout: 3000
"""The ways to find root other than DHCP with multicast DNS."""

import builder
import lab
import login
from lab import GENERATORS, NQN, SHELL


class BothGenerators(lab.Lab):
    @classmethod
    def prepare(cls):
        for generator in GENERATORS:
            builder.image(generator)

    def test_initramfs_tools(self):
        self.check(builder.image("initramfs-tools"))

    def test_dracut(self):
        self.check(builder.image("dracut"))

    def sources(self):
        return [
            endpoint["source"] for endpoint in self.host.status()["endpoints"]
        ]


class LinkLocal(BothGenerators):
    @classmethod
    def arrange(cls):
        cls.target.add_port(1, "::")
        cls.target.announce()

    def check(self, image):
        self.boot(lab.LINK_LOCAL + SHELL, image).await_shell()
        self.assertEqual(self.host.root_subsystem(), NQN)
        self.assertEqual([path["address"][:6] for path in self.host.paths()],
                         ["fe80::"])


class Unicast(BothGenerators):
    @classmethod
    def arrange(cls):
        service = "_nvme-disc._tcp.san.example.org"
        cls.target.serve_dhcp(
            "--domain=san.example.org --local=/example.org/ --local-ttl=120 "
            f"--ptr-record={service},array.{service} "
            f"--txt-record=array.{service},p=tcp "
            f"--srv-host=array.{service},array.san.example.org,8009 "
            "--host-record=array.san.example.org,192.0.2.1")
        cls.target.add_port(1, "192.0.2.1")

    def check(self, image):
        self.boot(lab.UNICAST + SHELL, image).await_shell()
        self.assertEqual(self.host.root_subsystem(), NQN)
        self.assertEqual(self.sources(), ["dns"])


class Fixed(BothGenerators):
    @classmethod
    def arrange(cls):
        cls.target.serve_dhcp()
        cls.target.add_port(1, "192.0.2.1")

    def check(self, image):
        given = dict(word.split("=", 1) for word in lab.FIXED.split())
        self.boot(lab.FIXED + SHELL, image).await_shell()
        self.assertEqual(self.host.root_subsystem(), NQN)
        self.assertEqual(self.sources(), ["config"])
        for name in "hostnqn", "hostid":
            self.assertEqual(self.host.run(f"sort -u /sys/class/nvme/*/{name}"),
                             given[f"rd.nvmf.{name}"])


class BesideNvmf(lab.Lab):
    generator = "dracut+nvmf"

    @classmethod
    def arrange(cls):
        cls.target.serve_dhcp()
        cls.target.add_port(1, "192.0.2.1")

    def test_controller_of_the_nvmf_module_is_not_duplicated(self):
        # Told of an unused address, the daemon cannot be the first to connect.
        line = lab.FIXED.replace("ip=dhcp", "ip=ens2:dhcp")
        self.boot(f"{line} autodisc.subnet=203.0.113.0/24{SHELL}").await_shell()
        self.assertEqual(self.host.root_subsystem(), NQN)
        self.target.announce()
        self.host.run("nvme-autodiscd --subnet=192.0.2.0/24 >/run/d.log 2>&1 &")
        self.host.until(
            "nvme-autodisc status --json | jq -e "
            "'[.endpoints[] | select(.state == \"live\")] | length == 2'")
        self.assertEqual([path["owned"] for path in self.host.paths()], [False])
        self.assertEqual(self.host.connections(), 1)


class FromSource(lab.Lab):
    INSTALL = """prune_modules
        git config --global safe.directory '*'
        git clone -q file:///source /tmp/clone
        make -C /tmp/clone -j2
        make -C /tmp/clone -j2 install KDIR=/lib/modules/$RELEASE/build
        # %s"""

    @classmethod
    def prepare(cls):
        commit = builder.run("git", "-C", builder.TOP, "rev-parse", "HEAD")
        cls.image = builder.image("initramfs-tools", cls.INSTALL % commit,
                                  installed=False)

    def test_clone_and_make_install_give_an_image_that_boots(self):
        self.boot(lab.DHCP + SHELL, self.image).await_shell()
        self.assertEqual(self.host.root_subsystem(), NQN)


class Ifupdown(login.Session):
    generator = "initramfs-tools"
    parameters = (
        f"{lab.DHCP} systemd.mask=systemd-networkd.service "
        "systemd.mask=systemd-networkd.socket systemd.wants=networking.service")


lab.main(LinkLocal, Unicast, Fixed, BesideNvmf, FromSource, Ifupdown)
