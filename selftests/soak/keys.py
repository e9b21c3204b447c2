# SPDX-License-Identifier: GPL-2.0
"""DH-HMAC-CHAP secrets and TLS keys, each made from a number."""

import functools
from pathlib import Path

from model import NQN
from system import Failure, in_lab, run


@functools.cache
def secret(number: int) -> str:
    return in_lab(f"secret {number}")


class TlsKey:
    """One side's. A key is valid in the network namespace that added it."""

    def __init__(self) -> None:
        self.number = 0
        self.serial = ""
        self.rotate()

    def rotate(self) -> None:
        old = self.serial
        self.number += 1
        self.serial = in_lab(f"key_insert {NQN}:tls {self.number}").split()[-1]
        try:
            if old:
                run("keyctl", "unlink", f"0x{old}", "%:.nvme")
        except Failure:
            # nvme-cli revokes it when the other side inserts the same key, and
            # the kernel frees it five minutes later.
            if old in Path("/proc/keys").read_text():
                raise
