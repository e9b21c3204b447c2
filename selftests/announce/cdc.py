#!/usr/bin/python3
# SPDX-License-Identifier: GPL-2.0
"""A centralized discovery controller, as far as a direct one can see it.

It holds each request against the Base Specification 2.1, and prints it. The
entries that are registered are kept in FOLDER/registered. FOLDER/behaviour is
read for each request, and may hold one of these words:

    silent      accept connections and say nothing
    full        refuse entries, and requests for a pull, for want of room
    closed      refuse the Connect command
    secret      ask for authentication
    garbage     answer like a web server
    aligned     want the data of each PDU at a multiple of 128 bytes
"""

import os
import socket
import socketserver
import struct
import sys
import uuid
from pathlib import Path

ICREQ, ICRESP, COMMAND, RESPONSE, KDREQ, KDRESP = 0, 1, 4, 5, 10, 11
NQN = b"nqn.2026-12.org.example:cdc"

registered: dict[tuple[object, ...], str] = {}


def behaves(word: str) -> bool:
    return Path("behaviour").read_text().strip() == word


def ascii_string(field: bytes) -> str:
    assert all(0x20 <= byte <= 0x7E for byte in field), field
    return field.decode().rstrip(" ")


def nqn(field: bytes) -> str:
    assert field.endswith(b"\0")
    return field.rstrip(b"\0").decode()


def manage(task: int, data: bytes, host: str) -> int:
    (tdl, count, entfmt, etype, local, ektype, eid, name,
     version) = struct.unpack_from("<I4xQHHBxH256s256s64s", data)
    assert tdl == len(data) == 1024 * (1 + count) and count and task in (0, 1)
    assert (entfmt, etype, local, ektype) == (1, 2, 0, 0x5F)
    assert nqn(eid) == host and not any(data[600:1024])
    print("deregister" if task else "register", count, "from",
          ascii_string(name), ascii_string(version).split()[0])
    if behaves("full") and not task:
        return 0x132
    for (trtype, adrfam, subtype, treq, portid, cntlid, asqsz, port, subnqn,
         address, tsas) in struct.iter_unpack(
             "<4B3H22x32s192x256s256s256s", data[1024:]):
        assert (cntlid, asqsz) == (0xFFFF, 32) and not any(tsas[3:])
        key = host, subnqn, tsas, port, adrfam, trtype, address
        if task:
            registered.pop(key, "")
            continue
        registered[key] = (
            f"{nqn(subnqn)} {ascii_string(address)} {ascii_string(port)} "
            f"trtype={trtype} adrfam={adrfam} subtype={subtype} treq={treq} "
            f"portid={portid} tsas={tsas[:3].hex()}\n")
    Path("new").write_text("".join(sorted(registered.values())))
    os.rename("new", "registered")
    return 0


class Connection(socketserver.StreamRequestHandler):
    kickstart = enabled = False
    host = ""
    alignment = 4

    def handle(self) -> None:
        print("accepted")
        while head := self.rfile.read(8):
            kind, flags, hlen, pdo, plen = struct.unpack("<4BI", head)
            pdu = head + self.rfile.read(plen - 8)
            assert hlen == {ICREQ: 128, COMMAND: 72, KDREQ: 12}[kind]
            assert pdo % self.alignment == 0 and bool(pdo) == (plen > hlen)
            if behaves("silent"):
                continue
            if kind == ICREQ:
                self.greet(flags)
            elif kind == KDREQ:
                self.pull(pdu[8:12], pdu[pdo:])
            else:
                self.command(pdu[8:72], pdu[pdo or plen:])
        print("closed")

    def greet(self, flags: int) -> None:
        self.kickstart = flags == 0x80
        self.alignment = 128 if behaves("aligned") else 4
        self.wfile.write(
            b"HTTP/1.1 400 Bad Request\r\n\r\n" if behaves("garbage") else
            struct.pack("<4BI2xBxI112x", ICRESP, 0, 128, 0, 128,
                        self.alignment // 4 - 1, 4096))

    def pull(self, header: bytes, data: bytes) -> None:
        count, entries = struct.unpack("<HH", header)
        records = [f"{trtype}/{adrfam}/{ascii_string(address)}/"
                   f"{ascii_string(port)}" for trtype, adrfam, port, address
                   in struct.iter_unpack("BB32s256s", data)]
        assert self.kickstart and count == len(records)
        print("kickstart", entries, *sorted(records))
        status = (2, 0x40) if behaves("full") else (1, 0)
        self.wfile.write(struct.pack("<4BIBB2x256s", KDRESP, 0, 10, 12, 268,
                                     *status, NQN))

    def command(self, sqe: bytes, data: bytes) -> None:
        opcode, cid, fctype, length, sgl = struct.unpack_from("<BxHB27xI3xB",
                                                              sqe)
        cdw = struct.unpack("<16I", sqe)
        status = result = 0
        assert not self.kickstart and length == len(data) <= 8192
        assert sgl == (0x01 if data else 0x5A)
        if (opcode, fctype) == (0x7F, 1):
            self.host = nqn(data[512:768])
            _, named, host_id = self.host.partition(":uuid:")
            assert not named or host_id == str(uuid.UUID(bytes=data[:16]))
            print("connect", nqn(data[256:512]), f"cattr={sqe[46]:#x}",
                  f"kato={cdw[12]}", self.host)
            status = 0x184 * behaves("closed")
            result = 1 | behaves("secret") << 17
        elif opcode == 0x7F:
            assert self.host
            self.enabled |= (fctype, cdw[11], cdw[12] & 1) == (0, 0x14, 1)
            result = self.enabled if cdw[11] == 0x1C else 0
        elif opcode == 0x21:
            assert self.enabled
            status = manage(cdw[10], data, self.host)
        else:
            assert opcode == 0x18
            print("keep-alive")
        self.wfile.write(struct.pack("<4BIQ4xHH", RESPONSE, 0, 24, 0, 24,
                                     result, cid, status << 1))


class Server(socketserver.ThreadingTCPServer):
    address_family = socket.AF_INET6
    allow_reuse_address = daemon_threads = True


if __name__ == "__main__":
    os.chdir(sys.argv[1])
    Path("behaviour").touch()
    Path("registered").write_text("")
    with Server(("::", 8009), Connection) as server:
        print("ready")
        server.serve_forever()
