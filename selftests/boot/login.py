#!/usr/bin/python3
# SPDX-License-Identifier: GPL-2.0
# runs-on: machine
# tier: full
# timeout: 3000
"""From power-on to a login with root on NVMe/TCP, and down again.

A boot takes two minutes under emulation, so all but one are left to --full.
"""

import os
import re

import builder
import lab
from harness import kernel
from lab import HOSTNQN, NQN, NVMET, SUBSYSTEM


class Session(lab.Lab):
    parameters = lab.DHCP

    @classmethod
    def power_on(cls):
        return cls.boot(cls.parameters)

    @classmethod
    def arrange(cls):
        cls.target.serve()
        cls.power_on().log_in()
        cls.host.run("systemctl is-system-running --wait || systemctl --failed")

    def test_root_is_the_discovered_subsystem(self):
        self.assertEqual(self.host.root_subsystem(), NQN)

    def test_console_shows_progress_only(self):
        lines = re.findall("nvme-autodisc: (.*)",
                           self.host.text.partition("login: ")[0])
        lab.comment("\n".join(lines))
        self.assertEqual(lines[0], f"looking for {NQN}")
        self.assertNotRegex("\n".join(lines), r"\b(no|not|nothing|cannot)\b")

    def test_daemon_of_the_system_takes_over(self):
        unit = self.host.run(
            "systemctl show -P ActiveState -P MainPID nvme-autodisc")
        status = self.host.status()
        self.assertCountEqual(unit.split(),
                              ["active", str(status["daemon"]["pid"])])
        self.assertTrue(status["listener"])
        self.assertEqual(status["problems"], [])
        self.assertEqual([(path["state"], path["owned"])
                          for path in self.host.paths()], [("live", True)])
        self.assertEqual(self.host.run("pgrep -c ^nvme-autodisc"), "2")

    def test_hand_over_makes_no_new_connection(self):
        self.assertEqual(self.host.connections(), 1)
        self.assertNotRegex(self.host.run("dmesg"),
                            "Reconnecting|error recovery|I/O error")

    def test_address_under_root_stays(self):
        self.host.run("systemctl is-active address-log")
        self.assertNotIn("Deleted", self.host.run("cat /run/address.log"))
        self.assertEqual(
            self.host.run("ip -4 -o address show ens2").count(" inet "), 1)

    def test_host_identity_is_that_of_the_initramfs(self):
        self.assertEqual(self.host.status()["hostnqn"], HOSTNQN)
        self.assertEqual(self.host.run("sort -u /sys/class/nvme/*/hostnqn"),
                         HOSTNQN)

    def test_root_outlives_a_target_that_refuses_it_at_first(self):
        host, port = self.host, f"{NVMET}/ports/1/subsystems"
        host.until("nvme-autodisc status | grep 'anchor nvme.*live'")
        host.run("echo 7 >/proc/sys/kernel/printk")
        host.forget_files()
        self.target.run(f"""mkdir {SUBSYSTEM}-other
            ln -s {SUBSYSTEM}-other {port}; rm {port}/{NQN}""")
        host.expect("Removing controller")
        self.target.run(f"ln -s {SUBSYSTEM} {port}")
        host.run("echo 1 >/proc/sys/kernel/printk; echo kept >/kept; sync")
        host.until("nvme-autodisc status | grep ' 1 of 1 live '")
        self.assertEqual(host.disk_errors(), [])

    def test_reboot_with_dirty_data_leaves_a_clean_file_system(self):
        self.host.run("head -c 4M /dev/urandom >/run/dirty")
        written = self.host.run("md5sum </run/dirty")
        self.host.type("cp /run/dirty /dirty; reboot")
        lab.comment(f"reboot took {self.host.await_end():.0f} s")
        self.assertIn("reboot: Restarting system", self.host.text)
        self.target.run("blockdev --flushbufs /dev/vdb")
        self.assertNotIn("needs_recovery",
                         self.target.run("dumpe2fs -h /dev/vdb"))
        self.target.run("e2fsck -fn /dev/vdb")
        self.assertEqual(
            self.target.run(
                "debugfs -R 'cat /dirty' /dev/vdb 2>/dev/null | md5sum"),
            written)


class InitramfsTools(Session):
    generator = "initramfs-tools"

    def test_image_does_nothing_without_a_subsystem(self):
        """The target itself was booted from that image."""
        self.target.run(
            "test ! -e /run/nvme-autodisc; test ! -e /sys/module/nvme_autodisc")
        self.assertNotIn("nvme-autodisc:", self.target.text)


class Latest(Session):
    generator = "initramfs-tools"

    @classmethod
    def prepare(cls):
        cls.kernel = kernel.get("latest")
        cls.image = builder.image_for(cls.kernel, cls.generator)

    @classmethod
    def power_on(cls):
        return cls.boot(cls.parameters, cls.image, kernel=cls.kernel.image)


class Dracut(Session):
    generator = "dracut"


if __name__ == "__main__":
    lab.main(InitramfsTools,
             *[Latest, Dracut] if "AUTODISC_FULL" in os.environ else [])
