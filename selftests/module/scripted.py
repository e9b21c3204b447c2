#!/usr/bin/python3
# SPDX-License-Identifier: GPL-2.0
"""NVMe/TCP controllers that misbehave in ways nvmet cannot be made to.

scripted.py FOLDER serves each file FOLDER/PORT on all addresses. SIGHUP reads
the files again, and a changed log raises an event. What hosts do is printed;
the Connect of the module's trial as "trial", and the driver's as "connect".

A file has a setting or an entry on each line:

    entry NQN ADDRESS PORT [trtype=3] [adrfam=1] [subtype=2] [treq=0]
                           [sectype=0] [eflags=0]
    then             the entries below replace the log in the middle of a read
    silent           accept connections and say nothing
    only NQN         apply the next four settings to this subsystem alone
    stall            answer ICReq, but hold back the answer to Connect
    refuse-after N   refuse each Connect, after so many seconds
    refuse-once      refuse the next Connect
    driver-only      do those three only to the driver, and let trials pass
    spaces           pad fields with spaces, and end none with a NUL
    no-events        offer no change events, and count no generations
    mute             offer change events, and send none
    hang-up          close the connection when the log has been read
    no-keep-alive    refuse a Connect that asks for a keep-alive
    unreadable       fail Get Log Page
    strict           fail a read beyond the end of the log
    numrec N         claim so many entries
    mdts N, dctype N, subnqn NQN      for Identify
    accept NQN       refuse any other NQN
    dim-status N     the answer to Discovery Information Management
"""

import os
import signal
import struct
import sys

# Under emulation, imports take most of a test's time. This one is optional.
sys.modules["ssl"] = None
import asyncio  # noqa: E402

ICREQ, ICRESP, RESPONSE, C2H_DATA = 0, 1, 5, 7
INVALID_OPCODE, INVALID_FIELD, INTERNAL, BAD_CONNECT = 1, 2, 6, 0x182
DO_NOT_RETRY = 0x4000
NO_SQ_FLOW_CONTROL = 0x40000
LOG_CHANGED = 0x70F002
TRIAL_COMMAND_ID = 0x0AD0


def text(field):
    return field.split(b"\0")[0].decode()


def padded(field):
    """An ASCII string, in which a NUL would show."""
    return repr(field.rstrip(b" "))[2:-1]


def uuid_text(field):
    return "-".join(part.hex() for part in struct.unpack("4s2s2s2s6s", field))


def pack_entry(words, pad):
    nqn, address, port = (w.encode().decode("unicode_escape").encode("latin1")
                          for w in words[:3])
    f = dict(trtype=3, adrfam=2 if b":" in address else 1, subtype=2, treq=0,
             sectype=0, eflags=0)
    f.update((k, int(v)) for k, v in (w.split("=") for w in words[3:]))
    return struct.pack("<4B4H20x32s192x256s256sB255x", f["trtype"],
                       f["adrfam"], f["subtype"], f["treq"], 1, 0xFFFF, 32,
                       f["eflags"], port.ljust(32, pad), nqn.ljust(256, pad),
                       address.ljust(256, pad), f["sectype"])


class Port:
    def __init__(self, name):
        self.name = name
        self.genctr = 0
        self.entries = None
        self.hosts = set()
        self.cntlid = 0
        self.reloaded = asyncio.Event()

    def say(self, *words):
        print(self.name, *words, flush=True)

    def load(self):
        with open(self.name) as file:
            lines = [line.split() for line in file if line.strip()]
        self.set = {w[0]: w[-1] for w in lines}
        pad = b" " if "spaces" in self.set else b"\0"
        logs = [[]]
        for words in lines:
            if words[0] == "then":
                logs.append([])
            elif words[0] == "entry":
                logs[-1].append(pack_entry(words[1:], pad))
        self.later = logs[1:]
        if logs[0] != self.entries:
            self.change(logs[0])
        self.reloaded.set()
        self.reloaded.clear()

    def number(self, name, default=0):
        return int(self.set.get(name, default))

    def change(self, entries):
        self.entries = entries
        self.genctr += "no-events" not in self.set
        for host in self.hosts:
            host.changed = True
            host.notify()

    def page(self):
        numrec = self.number("numrec", len(self.entries))
        return (struct.pack("<QQ1008x", self.genctr, numrec) +
                b"".join(self.entries))

    async def serve(self, reader, writer):
        host = Host(self, writer)
        self.hosts.add(host)
        try:
            while True:
                head = await reader.readexactly(8)
                kind, _, _, offset, length = struct.unpack("<4BI", head)
                pdu = head + await reader.readexactly(length - 8)
                if kind != ICREQ:
                    await host.command(pdu[8:72], pdu[offset or 72:])
                elif "silent" not in self.set:
                    writer.write(struct.pack("<4BI4xI112x", ICRESP, 0, 128, 0,
                                             128, 1 << 17))
        except (asyncio.IncompleteReadError, ConnectionError):
            self.hosts.remove(host)
            writer.close()


class Host:
    """One queue of one host."""

    def __init__(self, port, writer):
        self.port = port
        self.writer = writer
        self.cc = 0
        self.request = None     # the Asynchronous Event Request in waiting
        self.changed = False
        self.masked = False     # until the log is read without retaining

    def complete(self, cid, status=0, result=0, data=b""):
        if data:
            data = struct.pack("<4BIH2xII4x", C2H_DATA, 4, 24, 24,
                               24 + len(data), cid, 0, len(data)) + data
        status = (status | DO_NOT_RETRY) << 1 if status else 0
        self.writer.write(data + struct.pack("<4BIQ4xHH", RESPONSE, 0, 24, 0,
                                             24, result, cid, status))

    def notify(self):
        if (self.changed and not self.masked and self.request is not None and
                not {"mute", "no-events"} & self.port.set.keys()):
            self.complete(self.request, result=LOG_CHANGED)
            self.request, self.changed, self.masked = None, False, True

    async def command(self, sqe, data):
        opcode, cid = struct.unpack_from("<BxH", sqe)
        cdw = struct.unpack("<16I", sqe)
        if opcode == 0x7F and sqe[4] == 1:
            await self.connect(cid, cdw, data)
        elif opcode == 0x7F:
            self.access_property(cid, sqe[4] == 0, cdw)
        elif opcode == 0x02:
            self.get_log(cid, cdw)
        elif opcode == 0x06:
            self.complete(cid, data=self.identify(cdw[10] & 0xFF))
        elif opcode == 0x0C:
            self.request = cid
            self.notify()
        elif opcode == 0x21:
            self.register(cid, cdw, data)
        else:   # Set Features and Keep Alive need nothing done.
            self.complete(cid, 0 if opcode in (0x09, 0x18) else INVALID_OPCODE)

    async def misbehave(self):
        """Takes its time over a Connect, and returns whether to refuse it."""
        port = self.port
        while "stall" in port.set:
            await port.reloaded.wait()
        if "refuse-after" in port.set:
            await asyncio.sleep(port.number("refuse-after"))
            return True
        return port.set.pop("refuse-once", False)

    async def connect(self, cid, cdw, data):
        port = self.port
        self.nqn = text(data[256:512])
        if cdw[10] >> 16:
            self.complete(cid)
            return
        trial = cid == TRIAL_COMMAND_ID
        port.say("trial" if trial else "connect", self.nqn, f"kato={cdw[12]}")
        if cdw[11] & NO_SQ_FLOW_CONTROL:
            port.say("no-sqflow", self.nqn)
        spared = ((trial and "driver-only" in port.set) or
                  port.set.get("only", self.nqn) != self.nqn)
        if ((not spared and await self.misbehave()) or
                port.set.get("accept", self.nqn) != self.nqn or
                (cdw[12] and "no-keep-alive" in port.set)):
            self.complete(cid, BAD_CONNECT)
            return
        port.cntlid += 1
        self.cntlid = int(port.name) % 100 * 600 + port.cntlid % 600
        self.complete(cid, result=self.cntlid)

    def access_property(self, cid, write, cdw):
        if write:
            self.cc = cdw[12]
        ready = self.cc & 1 | (8 if self.cc >> 14 & 3 else 0)
        values = {0x00: 1 << 37 | 15 << 24 | 127, 0x08: 0x20000,
                  0x14: self.cc, 0x1C: ready}
        self.complete(cid, result=0 if write else values.get(cdw[11], 0))

    def identify(self, cns):
        port, page = self.port, bytearray(4096)
        if cns == 1:
            discovery = "discovery" in self.nqn
            events = discovery and "no-events" not in port.set
            struct.pack_into("<20s40s8s5xBHI8xI15xB", page, 4, b"1".ljust(20),
                             b"scripted".ljust(40), b"1".ljust(8),
                             port.number("mdts"), self.cntlid, 0x20000,
                             events << 31, 2 if discovery else 1)
            struct.pack_into("<H", page, 320, 10)               # KAS
            struct.pack_into("<BBH20xI", page, 512, 0x66, 0x44, 128, 0x100001)
            struct.pack_into("256s", page, 768,
                             port.set.get("subnqn", self.nqn).encode())
            struct.pack_into("<II6xB", page, 1792, 4, 1, port.number("dctype"))
        return bytes(page)

    def get_log(self, cid, cdw):
        port = self.port
        length = ((cdw[10] >> 16 | (cdw[11] & 0xFFFF) << 16) + 1) * 4
        offset, retain = cdw[12], cdw[10] >> 15 & 1
        data = port.page()[offset:offset + length]
        if cdw[10] & 0xFF != 0x70:
            self.complete(cid, INVALID_FIELD)
            return
        port.say("read", offset, length, f"rae={retain}")
        if "unreadable" in port.set:
            self.complete(cid, INTERNAL)
            return
        if len(data) < length and "strict" in port.set:
            self.complete(cid, INVALID_FIELD)
            return
        self.complete(cid, data=data.ljust(length, b"\0"))
        if offset and port.later:
            port.change(port.later.pop(0))
        if not retain:
            self.changed = self.masked = False
            if "hang-up" in port.set:
                self.writer.close()

    def register(self, cid, cdw, data):
        tdl, nument, entfmt, etype, ektype = struct.unpack_from("<I4xQHH2xH",
                                                                data)
        tel, numexat, kind, size = struct.unpack_from("<IH2xHH", data, 2048)
        self.port.say(
            f"dim task={cdw[10]} sent={len(data)} tdl={tdl} nument={nument}",
            f"entfmt={entfmt} etype={etype} ektype={ektype:#x}",
            f"eid={text(data[24:280])} trtype={data[1024]}",
            f"adrfam={data[1025]} nqn={text(data[1280:1536])}",
            f"traddr={padded(data[1536:1792])} tel={tel} numexat={numexat}",
            f"attr={kind}:{uuid_text(data[2060:2060 + size])}",
            f"ename={padded(data[280:536])} ever={padded(data[536:600])}")
        self.complete(cid, self.port.number("dim-status"))


async def main():
    ports, hangup = {}, asyncio.Event()
    asyncio.get_running_loop().add_signal_handler(signal.SIGHUP, hangup.set)
    while True:
        for name in filter(str.isdigit, os.listdir()):
            new = name not in ports
            port = ports.setdefault(name, Port(name))
            port.load()
            if new:
                await asyncio.start_server(port.serve, port=int(name))
        open("loaded", "w").close()
        await hangup.wait()
        hangup.clear()


if __name__ == "__main__":
    os.chdir(sys.argv[1])
    asyncio.run(main())
