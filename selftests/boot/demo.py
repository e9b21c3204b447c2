# SPDX-License-Identifier: GPL-2.0
"""For scripts/demo: a guest without a disk finds its root."""

import re
import time

import lab
from harness import util


class Demo(lab.Lab):
    generator = "initramfs-tools"


def step(text: str) -> None:
    print(f"\n== {text}", flush=True)


def main() -> int:
    with Demo.running():
        step("The target exports a Debian system, and advertises it")
        step(f"The host has no disk, and is told only:\n{lab.DHCP}")
        start = time.monotonic()
        host = Demo.boot(lab.DHCP)
        while (line := host.expect(r".*?(\n|login: )")[0]).endswith("\n"):
            if re.match("nvme-autodisc:|Debian", line):
                print(line, end="", flush=True)
        seconds = time.monotonic() - start
        print(f"{line}root")
        host.type("root")
        host.await_shell()
        host.run("systemctl start nvme-autodisc")
        for command in "findmnt /", "nvme-autodisc status":
            print(f"# {command}\n{host.run(command)}")
        step(f"Root was mounted {host.mounted_at():.1f} s after the kernel "
             f"started. The login came {seconds:.1f} s after power-on")
    return 0


if __name__ == "__main__":
    util.main(main)
