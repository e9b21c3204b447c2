# SPDX-License-Identifier: GPL-2.0
"""Keys for the tests, and scripts that put them in a host's settings."""

import base64
import zlib

from lab import HOSTNQN, NQN


def encode(prefix: str, key: bytes) -> str:
    checked = key + zlib.crc32(key).to_bytes(4, "little")
    return f"{prefix}:{base64.b64encode(checked).decode()}:"


DHCHAP_SECRET = encode("DHHC-1:00", bytes(range(32)))
NEXT_SECRET = encode("DHHC-1:00", bytes(range(64, 96)))
TLS_KEY = encode("NVMeTLSkey-1:01", bytes(range(32, 64)))
TLS_KEYS = "\n".join(
    f"NVMe0R01 {HOSTNQN} {nqn} {TLS_KEY}"
    for nqn in (NQN, "nqn.2014-08.org.nvmexpress.discovery"))

SETTINGS = "/etc/nvme/autodisc.conf.d/keys.conf"
DHCHAP_SETTINGS = f"""(umask 077
    echo '[subsystem {NQN}]' >{SETTINGS}
    echo dhchap-secret = {DHCHAP_SECRET} >>{SETTINGS})"""
TLS_KEY_FILE = f"(umask 077; echo '{TLS_KEYS}' >/etc/nvme/tls-keys)"
TLS_SETTINGS = f"{TLS_KEY_FILE}; printf '[connect]\\ntls = yes\\n' >{SETTINGS}"
