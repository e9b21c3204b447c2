#!/usr/bin/python3
# SPDX-License-Identifier: GPL-2.0
"""Writes an NVMe Boot Firmware Table, as JSON on standard input describes it.

The keys of each part are the arguments of the method of that name:

    {"host": {...}, "adapter": [...], "namespace": [...], "security": [...],
     "discovery": [...]}

Indexes count from 1, in the order of each list.
"""

import ipaddress
import json
import struct
import sys
import uuid

TCP, VALID = 3, 1
LISTS = {"adapter": 32, "namespace": 128, "security": 64, "discovery": 32}
TOP_SIZE = 64 + 64 + 32


def packed(text):
    address = ipaddress.ip_address(text)
    return (bytes(10) + b"\xff\xff") * (address.version == 4) + address.packed


class Writer:
    def __init__(self, heap_offset):
        self.heap_offset, self.heap = heap_offset, b""

    def store(self, data):
        if isinstance(data, str):
            data = data.encode() + b"\0"
        offset = self.heap_offset + len(self.heap) if data else 0
        self.heap += data
        return struct.pack("<IH", offset, len(data))

    def host(self, nqn, id):
        return struct.pack("<BB16s6s8x", 2, 7, uuid.UUID(id).bytes,
                           self.store(nqn))

    def adapter(self, index, mac, address, vlan=0, gateway="::", metric=0,
                default_route=False, dhcp=False):
        address, prefix = address.split("/")
        tcp = struct.pack(
            "<4BHB4x6sHB16sB16sxH", 7, 1, TCP, 1, index,
            VALID | default_route << 1 | dhcp << 2,
            bytes.fromhex(mac.replace(":", "")), vlan, 3 if dhcp else 1,
            packed(address), int(prefix), packed(gateway), metric)
        return struct.pack("<4B12x6s", 3, index, VALID, TCP,
                           self.store(tcp.ljust(128, b"\0")))

    def namespace(self, index, address, nqn, port="4420", adapters=(1,),
                  discovery=0, security=0, digests=False, unavailable=False):
        return struct.pack(
            "<BHHBHBx6s6sHIB16xBBx6s6s", 4, index,
            VALID | bool(security) << 2 | unavailable << 8, TCP, 7 * digests,
            discovery, self.store(packed(address)), self.store(port), 0, 1, 0,
            security, adapters[0], self.store(bytes(adapters)),
            self.store(nqn))

    def security(self, index, authentication=False, tls=False,
                 restricted=False):
        return struct.pack("<BBH", 5, index, VALID | authentication << 2 |
                           tls << 6 | restricted << 9)

    def discovery(self, index, uri, adapter=1, security=0,
                  nqn="nqn.2014-08.org.nvmexpress.discovery"):
        return struct.pack("<5Bx6s6s", 6, VALID, index, adapter, security,
                           self.store(uri), self.store(nqn))


def make(parts):
    writer = Writer(TOP_SIZE + sum(size * len(parts.get(name, []))
                                   for name, size in LISTS.items()))
    body = writer.host(**parts["host"])
    control = struct.pack("<BBBxHBxIHBx", 1, 1, 0, 64, VALID, 128, 32, 1)
    for name, size in LISTS.items():
        items = parts.get(name, [])
        control += struct.pack("<IHBB", 128 + len(body), size, 1, len(items))
        for index, item in enumerate(items, 1):
            body += getattr(writer, name)(index, **item).ljust(size, b"\0")
    table = bytearray(struct.pack(
        "<4sIBB6s8s12xII20x", b"NBFT", writer.heap_offset + len(writer.heap), 1,
        0, b"SELF  ", b"SELFTEST", writer.heap_offset, len(writer.heap)))
    table += control.ljust(64, b"\0") + body + writer.heap
    table[9] = -sum(table) % 256
    return bytes(table)


if __name__ == "__main__":
    sys.stdout.buffer.write(make(json.load(sys.stdin)))
