#!/usr/bin/python3
# SPDX-License-Identifier: GPL-2.0
# runs-on: machine
# tier: full
# timeout: 3000
"""What happens to a running diskless host."""

import lab
from lab import HOSTNQN, NVMET, SUBSYSTEM

OTHER_NQN = "nqn.2026-12.org.example:renamed"


class Running(lab.Lab):
    generator = "dracut"

    @classmethod
    def arrange(cls):
        cls.target.edit_root(f"echo {OTHER_NQN} >etc/nvme/hostnqn")
        cls.target.serve()
        cls.boot(lab.DHCP + " autodisc.reconnect-delay=1").log_in()
        cls.host.run("systemctl start nvme-autodisc")

    def test_other_identity_on_the_root_disk_is_reported_and_not_used(self):
        status = self.host.status()
        self.assertEqual(status["hostnqn"], HOSTNQN)
        self.assertEqual([problem["code"] for problem in status["problems"]],
                         ["identity-conflict"])
        self.assertEqual(self.host.connections(), 1)

    def test_root_survives_a_long_outage_without_daemon_and_module(self):
        host, read = self.host, "md5sum /usr/bin/perl"
        expected = host.run(read)
        self.assertEqual(
            host.run("sort -u /sys/block/nvme*n1/device/nvme*/ctrl_loss_tmo"),
            "off")
        host.run(
            "systemctl stop nvme-autodisc; rmmod nvme-autodisc; sync; "
            "echo 3 >/proc/sys/vm/drop_caches; echo 7 >/proc/sys/kernel/printk")
        self.target.run(f"rm {NVMET}/ports/1/subsystems/*")
        host.type(f"{read} >/read; sync; echo 1 >/proc/sys/kernel/printk")
        # The kernel's default is to retry every 10 s for 10 minutes.
        host.expect("Failed reconnect attempt 62")
        self.target.run(f"ln -s {SUBSYSTEM} {NVMET}/ports/1/subsystems/")
        host.expect("Successfully reconnected")
        self.assertEqual(host.run("cat /read"), expected)
        self.assertNotRegex(host.run("dmesg"), "I/O error|EXT4-fs error")

    def test_link_that_comes_a_minute_later_adds_its_path(self):
        self.host.run("systemctl start nvme-autodisc")
        self.host.until("test $(ps -o etimes= -C systemd-journal) -ge 60")
        self.host.plug(1)
        self.host.until(
            "nvme-autodisc status | grep ' 2 of 2 live '")
        self.assertEqual([(path["address"], path["owned"])
                          for path in self.host.paths()],
                         [(address, True) for address in lab.ADDRESSES])


lab.main(Running)
