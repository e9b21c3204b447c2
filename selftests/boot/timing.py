# SPDX-License-Identifier: GPL-2.0
"""For scripts/bench: the time from the kernel's start until root is mounted.

usage: timing.py ROUNDS

dracut's nvmf module is given the address, in an image that has nothing of ours.
All get their own address by DHCP, and the kernel's log is the clock.
"""

import sys
from pathlib import Path

import builder
import lab
from harness import util

WITHOUT_US = "rm -r /usr/lib/dracut/modules.d/95nvme-autodisc"


def contenders() -> dict[str, tuple[Path, str]]:
    found = lab.DHCP.replace("ip=dhcp", "ip=ens2:dhcp")
    given = lab.FIXED.replace("ip=dhcp", "ip=ens2:dhcp")
    return {
        "ours": (builder.image("dracut"), found),
        "dracut-nvmf": (builder.image("dracut+nvmf", WITHOUT_US), given),
        "initramfs-tools": (builder.image("initramfs-tools"), lab.DHCP),
    }


class Round(lab.Lab):
    generator = "dracut"


def main() -> int:
    boots = contenders()
    for _ in range(int(sys.argv[1])):
        with Round.running():
            for who, (image, parameters) in boots.items():
                Round.boot(parameters + lab.SHELL, image).await_shell()
                print("@ root-mounted", who,
                      round(Round.host.mounted_at() * 1000), flush=True)
    return 0


if __name__ == "__main__":
    util.main(main)
