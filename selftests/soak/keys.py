# SPDX-License-Identifier: GPL-2.0
"""DH-HMAC-CHAP secrets and TLS keys, each made from a number."""

import base64
import zlib

from model import HOSTNQN, NQN
from system import TMP, Process, run, spawn


def secret(number: int) -> str:
    key = number.to_bytes(32, "big")
    checked = key + zlib.crc32(key).to_bytes(4, "little")
    return f"DHHC-1:00:{base64.b64encode(checked).decode()}:"


class TlsKey:
    """One side's. A key is valid in the network namespace that added it."""

    def __init__(self) -> None:
        self.number = 0
        self.serial = ""
        self.rotate()

    def rotate(self) -> None:
        old = self.serial
        self.number += 1
        self.serial = "0x" + run(
            "nvme", "gen-tls-key", "--insert", "--identity=1",
            f"--hostnqn={HOSTNQN}", f"--subsysnqn={NQN}:tls",
            f"--secret={self.number:064x}").split()[-1]
        if old:
            run("keyctl", "unlink", old, "%:.nvme")


def start_tlshd(name: str) -> Process:
    (TMP / f"{name}.conf").write_text("[authenticate]\nkeyrings=.nvme\n")
    return spawn(name, "tlshd", "-s", "-c", TMP / f"{name}.conf")
