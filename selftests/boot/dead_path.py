#!/usr/bin/python3
# SPDX-License-Identifier: GPL-2.0
# runs-on: machine
# tier: full
# timeout: 3000
"""Two paths, of which one has a carrier and nothing behind it."""

import re

import lab

ALLOWANCE = 2
ATTEMPTS = 3


class DeadPath(lab.Lab):
    @classmethod
    def arrange(cls):
        cls.target.serve()
        cls.healthy = cls.time_to_root()

    @classmethod
    def time_to_root(cls):
        """Seconds from loading the module to mounting root."""
        cls.boot(lab.DHCP + " fsck.mode=skip" + lab.SHELL,
                 unplugged=()).await_shell()
        log = cls.host.run("dmesg --color=never")
        start, end = (float(re.search(rf"\[ *([\d.]+)\] {text}", log)[1])
                      for text in ("nvme_autodisc: ", r"EXT4-fs \S+ mounted"))
        return end - start

    def check(self, dead):
        self.target.run(
            f"ip link set eth{1 - dead} up; ip link set eth{dead} down")
        # A busy machine slows some boots; a wait for the dead path slows all.
        for _ in range(ATTEMPTS):
            seconds = self.time_to_root()
            lab.comment(
                f"{seconds:.1f} s, against {self.healthy:.1f} s with both paths"
            )
            if seconds <= self.healthy + ALLOWANCE:
                break
        self.assertLessEqual(seconds, self.healthy + ALLOWANCE)
        self.assertEqual([path["address"] for path in self.host.paths()],
                         [lab.ADDRESSES[1 - dead]])

    def test_dead_first_path_does_not_delay_root(self):
        self.check(0)

    def test_dead_second_path_does_not_delay_root(self):
        self.check(1)


class InitramfsTools(DeadPath):
    generator = "initramfs-tools"


class Dracut(DeadPath):
    generator = "dracut"


lab.main(InitramfsTools, Dracut)
