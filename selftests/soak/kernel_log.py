# SPDX-License-Identifier: GPL-2.0
"""What the kernel's log tells of bugs, I/O errors and deleted controllers."""

import os
import re

from system import Failure

BUG = re.compile("WARNING:|BUG:|Oops|UBSAN:|Call Trace:|blocked for more than|"
                 "deprecated workqueue")
IO_ERROR = re.compile(r"I/O error, dev nvme|Buffer I/O error|EXT4-fs error")
# Linux lets read-ahead fail fast, on any path that dies, and then reads again.
READ_AHEAD = re.compile(r"op 0x0:\(READ\) flags 0x\w*[7f]\w\w ")
# A disk, or one of its paths.
DEVICE = re.compile(r"(nvme\d+)(?:c\d+)?(n\d+)")
CONTROLLER = re.compile(
    r"nvme (nvme\d+): (new ctrl|Removing ctrl|Removing controller)"
    r'(?:: NQN "(.*?)")?')


class KernelLog:
    def __init__(self) -> None:
        self.fd = os.open("/dev/kmsg", os.O_RDWR | os.O_NONBLOCK)
        os.lseek(self.fd, 0, os.SEEK_END)
        self.lines: list[str] = []
        self.present: dict[str, str] = {}
        # Those that the driver has given up, or that were deleted by hand.
        self.doomed: set[str] = set()
        self.subsystems: set[str] = set()
        self.disks: set[str] = set()

    def watch(self, nqn: str, disk: str) -> None:
        """That disk must not fail, nor its subsystem lose all controllers."""
        self.subsystems.add(nqn)
        self.disks.add(disk)

    def mark(self, text: str) -> None:
        os.write(self.fd, f"<7>soak: {text}\n".encode())

    def follow(self, name: str, event: str, nqn: str) -> None:
        if event == "new ctrl":
            self.present[name] = nqn
            self.doomed.discard(name)
        elif event == "Removing controller":
            self.doomed.add(name)
        elif (self.present.pop(name, "") in self.subsystems and
              name not in self.doomed and nqn not in self.present.values()):
            raise Failure("other failures", f"{name} was deleted, and was the "
                          f"last controller of {nqn}")

    def read(self) -> list[str]:
        start = len(self.lines)
        while True:
            try:
                head, _, text = os.read(self.fd, 8192).decode().partition(";")
            except BlockingIOError:
                return self.lines[start:]
            self.lines.append(f"[{int(head.split(',')[2]) / 1e6:.2f}] "
                              f"{text.splitlines()[0]}")

    def check(self) -> None:
        for line in self.read():
            if BUG.search(line):
                raise Failure("other failures", f"the kernel reports: {line}")
            device = DEVICE.search(line)
            if IO_ERROR.search(line) and not READ_AHEAD.search(line) and (
                    not device or device[1] + device[2] in self.disks):
                raise Failure("I/O errors", line)
            if found := CONTROLLER.search(line):
                self.follow(found[1], found[2], found[3])
