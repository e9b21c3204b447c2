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
    cmic N           likewise; 2 allows a subsystem several controllers
    kas N            likewise; with 0 the driver fails an I/O subsystem's
                     connect with EINVAL
    accept NQN       refuse any other NQN
    dim-status N     the answer to Discovery Information Management
    static-id        give every controller of this port the same ID
    lowest-id        give the lowest ID that no connection to this port has
    one-connection   refuse a host's second controller of a subsystem on this
                     port, and print "second"
    slow-close SECONDS   keep a controller so long after its host has hung up
    strict-host      print "rude" and the fault if a host asks for a keep-alive
                     of over 30 s, enables without heeding CAP, or leaves an
                     enabled controller before it has seen its shutdown end;
                     refuse the first two, and drop a host whose keep-alive
                     runs out
    namespace        each I/O subsystem has a shared namespace of 1 MiB, in
                     memory and the same on all ports. Its UUID follows from
                     the NQN, and its first line is "data of NAME"
    slow-format SECONDS  Format NVM takes so long; it erases nothing
    endless-data     answer Identify with data that never ends
    trickle          answer Identify with ten bytes a second
    never-ready      never set CSTS.RDY
    never-shut-down  never report the end of a shutdown
"""

import binascii
import os
import signal
import struct
import sys

# Under emulation, imports take most of a test's time. This one is optional.
sys.modules["ssl"] = None
import asyncio  # noqa: E402

ICREQ, ICRESP, RESPONSE, C2H_DATA = 0, 1, 5, 7
INVALID_OPCODE, INVALID_FIELD, INTERNAL, BAD_CONNECT = 1, 2, 6, 0x182
INVALID_NAMESPACE, SEQUENCE_ERROR, OUT_OF_RANGE = 0xB, 0xC, 0x80
CAP, VS, CC, CSTS = 0x00, 0x08, 0x14, 0x1C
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


def data_pdu(cid, data, last=True):
    return struct.pack("<4BIH2xII4x", C2H_DATA, 4 * last, 24, 24,
                       24 + len(data), cid, 0, len(data)) + data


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


class Namespace:
    """The one namespace of a subsystem."""

    BLOCK_SHIFT, SIZE = 9, 1 << 20
    by_nqn: dict[str, "Namespace"] = {}

    def __init__(self, nqn):
        self.uuid = b"scripted-ns-" + struct.pack(
            ">I", binascii.crc32(nqn.encode()))
        first = f"data of {nqn.rpartition(':')[2]}\n".encode()
        self.bytes = bytearray(first.ljust(self.SIZE, b"\0"))

    @classmethod
    def of(cls, nqn):
        if nqn not in cls.by_nqn:
            cls.by_nqn[nqn] = cls(nqn)
        return cls.by_nqn[nqn]

    def identify(self, cns, nsid):
        blocks = self.SIZE >> self.BLOCK_SHIFT
        if cns == 2:        # the active ones after this
            return struct.pack("<I", nsid == 0)
        if nsid != 1:
            return b""
        return {
            0: struct.pack("<3Q6xB99xB", blocks, blocks, blocks, 1,
                           self.BLOCK_SHIFT),
            3: struct.pack("<BB2x16sBB3x", 3, 16, self.uuid, 4, 1),
            8: struct.pack("<xB12xB", 1, 1),    # shared and ready
        }.get(cns, b"")

    def execute(self, opcode, cdw, data):
        """Returns the status and the data. Writes come in their capsule."""
        start = (cdw[10] | cdw[11] << 32) << self.BLOCK_SHIFT
        end = start + ((cdw[12] & 0xFFFF) + 1 << self.BLOCK_SHIFT)
        if opcode not in (1, 2):    # Flush needs nothing done.
            return INVALID_OPCODE if opcode else 0, b""
        if end > self.SIZE:
            return OUT_OF_RANGE, b""
        if opcode == 2:
            return 0, self.bytes[start:end]
        if len(data) != end - start:
            return INVALID_FIELD, b""
        self.bytes[start:end] = data
        return 0, b""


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

    def next_id(self):
        base = int(self.name) % 100 * 600
        if "static-id" in self.set:
            return base + 1
        if "lowest-id" in self.set:
            return min(set(range(base + 1, base + 600)) -
                       {host.cntlid for host in self.hosts})
        self.cntlid += 1
        return base + self.cntlid % 600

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
            host.leave()
            if host.cntlid is not None and "slow-close" in self.set:
                await asyncio.sleep(float(self.set["slow-close"]))
            self.hosts.remove(host)
            writer.close()


class Host:
    """One queue of one host."""

    def __init__(self, port, writer):
        self.port = port
        self.writer = writer
        self.qid = 0
        self.nqn = self.hostnqn = self.cntlid = None
        self.kato = 0
        self.timer = None       # of the keep-alive
        self.cc = 0
        self.knows_cap = False
        self.shutdown_polls = 0
        self.request = None     # the Asynchronous Event Request in waiting
        self.changed = False
        self.masked = False     # until the log is read without retaining

    def namespace(self):
        if "namespace" in self.port.set and "discovery" not in self.nqn:
            return Namespace.of(self.nqn)
        return None

    def is_rude(self, condition, fault):
        rude = condition and "strict-host" in self.port.set
        if rude:
            self.port.say("rude", self.nqn, fault)
        return rude

    def keep_alive(self):
        if self.timer:
            self.timer.cancel()
        if self.kato and "strict-host" in self.port.set:
            self.timer = asyncio.get_running_loop().call_later(
                self.kato / 1000, self.expire)

    def expire(self):
        self.port.say("expired", self.nqn)
        self.writer.close()

    def leave(self):
        if self.timer:
            self.timer.cancel()
        self.is_rude(self.cc & 1 and self.shutdown_polls < 2, "no-shutdown")
        if self.cntlid is not None and "strict-host" in self.port.set:
            self.port.say("left", self.nqn)

    def complete(self, cid, status=0, result=0, data=b""):
        if data:
            data = data_pdu(cid, data)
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
        elif self.qid and self.namespace():
            status, data = self.namespace().execute(opcode, cdw, data)
            self.complete(cid, status, data=data)
        elif self.qid:
            self.complete(cid, INVALID_NAMESPACE)
        elif opcode == 0x02:
            self.get_log(cid, cdw)
        elif opcode == 0x06:
            page = self.identify(cdw[10] & 0xFF, cdw[1])
            await self.send_identify(cid, page)
        elif opcode == 0x0C:
            self.request = cid
            self.notify()
        elif opcode == 0x21:
            self.register(cid, cdw, data)
        elif opcode == 0x09:    # With a namespace, any number of queues.
            queues = cdw[10] & 0xFF == 7 and self.namespace()
            self.complete(cid, result=cdw[11] if queues else 0)
        elif opcode == 0x18 and self.is_rude(not self.cc & 1, "not-enabled"):
            self.complete(cid, SEQUENCE_ERROR)
        elif opcode == 0x18:
            self.keep_alive()
            self.complete(cid)
        elif opcode == 0x80 and self.namespace():
            self.port.say("format", self.nqn)
            asyncio.get_running_loop().call_later(
                self.port.number("slow-format"), self.complete, cid)
        else:
            self.complete(cid, INVALID_OPCODE)

    async def send_identify(self, cid, page):
        while "endless-data" in self.port.set:
            self.writer.write(data_pdu(cid, b"\0" * 4, last=False) * 40000)
            await self.writer.drain()
            await asyncio.sleep(0)
        if "trickle" not in self.port.set:
            self.complete(cid, data=page)
            return
        for byte in data_pdu(cid, page):
            self.writer.write(bytes([byte]))
            await self.writer.drain()
            await asyncio.sleep(0.1)
        self.complete(cid)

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
        self.hostnqn = text(data[512:768])
        self.qid = cdw[10] >> 16
        if self.qid:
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
                (cdw[12] and "no-keep-alive" in port.set) or
                self.is_rude(cdw[12] > 30000, "long-keep-alive") or
                self.is_second()):
            self.complete(cid, BAD_CONNECT)
            return
        self.cntlid = port.next_id()
        self.kato = cdw[12]
        self.keep_alive()
        self.complete(cid, result=self.cntlid)

    def is_second(self):
        second = "one-connection" in self.port.set and any(
            host.cntlid is not None and
            (host.nqn, host.hostnqn) == (self.nqn, self.hostnqn)
            for host in self.port.hosts)
        if second:
            self.port.say("second", self.nqn)
        return second

    def status(self):
        """CSTS. For a strict port, a shutdown ends at the second look."""
        settings = self.port.set
        ready = self.cc & 1 and "never-ready" not in settings
        if not self.cc >> 14 & 3:
            return ready
        self.shutdown_polls += 1
        busy = ("never-shut-down" in settings or
                ("strict-host" in settings and self.shutdown_polls < 2))
        return ready | (4 if busy else 8)

    def access_property(self, cid, write, cdw):
        # A strict port has several command sets, which CC.CSS has to select.
        sets = 0x41 if "strict-host" in self.port.set else 0x01
        if write and self.is_rude(
                cdw[12] & 1 and not (self.knows_cap and cdw[12] >> 4 & 7 == 6),
                "cap-ignored"):
            self.complete(cid, INVALID_FIELD)
        elif write:
            self.cc = cdw[12]
            self.complete(cid)
        elif cdw[11] == CSTS:
            self.complete(cid, result=self.status())
        else:
            self.knows_cap |= cdw[11] == CAP and cdw[10] & 7 == 1
            values = {CAP: sets << 37 | 15 << 24 | 127, VS: 0x20000,
                      CC: self.cc}
            self.complete(cid, result=values.get(cdw[11], 0))

    def identify(self, cns, nsid):
        port, page, namespace = self.port, bytearray(4096), self.namespace()
        if cns != 1:
            data = namespace.identify(cns, nsid) if namespace else b""
            return data.ljust(4096, b"\0")
        discovery = "discovery" in self.nqn
        events = discovery and "no-events" not in port.set
        struct.pack_into("<20s40s8s4xBBHI8xI15xB", page, 4, b"1".ljust(20),
                         b"scripted".ljust(40), b"1".ljust(8),
                         port.number("cmic"),
                         port.number("mdts", 5 if namespace else 0),
                         self.cntlid, 0x20000, events << 31,
                         2 if discovery else 1)
        struct.pack_into("<H", page, 320, port.number("kas", 10))
        struct.pack_into("<BBH20xI", page, 512, 0x66, 0x44, 128, 0x100001)
        struct.pack_into("256s", page, 768,
                         port.set.get("subnqn", self.nqn).encode())
        struct.pack_into("<II6xB", page, 1792, 4, 1, port.number("dctype"))
        if namespace:
            struct.pack_into("<H", page, 256, 2)            # OACS: Format NVM
            struct.pack_into("<I5xB", page, 516, 1, 1)      # NN and VWC
            struct.pack_into("<I", page, 1792, 4 + (128 << 10) // 16)  # IOCCSZ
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
        tel, numexat = struct.unpack_from("<IH", data, 2048)
        attributes, at = [], 2056
        for _ in range(numexat):
            kind, size = struct.unpack_from("<HH", data, at)
            value = data[at + 4:at + 4 + size]
            assert size % 4 == 0 and len(value) == size
            show = uuid_text if kind == 1 else text
            attributes.append(f"attr={kind}:{show(value)}")
            at += 4 + size
        assert at == 1024 + tel == len(data)
        self.port.say(
            f"dim task={cdw[10]} sent={len(data)} tdl={tdl} nument={nument}",
            f"entfmt={entfmt} etype={etype} ektype={ektype:#x}",
            f"eid={text(data[24:280])} trtype={data[1024]}",
            f"adrfam={data[1025]} nqn={text(data[1280:1536])}",
            f"traddr={padded(data[1536:1792])} tel={tel} numexat={numexat}",
            *attributes,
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
