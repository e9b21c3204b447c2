# SPDX-License-Identifier: GPL-2.0
"""absent_instances.py ADDRESS COUNT COUNTERS [PORT]

Announces COUNT NVMe instances from ADDRESS, each with two addresses of its own
in 198.19.0.0/16 that nobody has. So that the listener misses none, it keeps
pace with the number of packets received, the first in the file COUNTERS.
With PORT, the instances are real ones at that port of ADDRESS.
"""
import os
import socket
import struct
import sys
import time

A, PTR, TXT, SRV = 1, 12, 16, 33
PER_PACKET, IN_FLIGHT = 6, 16


def name(text):
    return b"".join(bytes([len(label)]) + label
                    for label in text.encode().split(b".")) + b"\0"


def record(owner, kind, data):
    return owner + struct.pack(">HHIH", kind, 1, 4500, len(data)) + data


def instance(label, port, addresses):
    service = "_nvme-disc._tcp.local"
    own, host = name(f"{label}.{service}"), name(f"h{label}.local")
    return [record(name(service), PTR, own),
            record(own, SRV, struct.pack(">3H", 0, 0, port) + host),
            record(own, TXT, b"\5p=tcp"),
            *(record(host, A, address) for address in addresses)]


def records_of(number, address, port):
    if port:
        return instance(f"real{number}", port, [socket.inet_aton(address)])
    first = 256 + 2 * number
    return instance(number, 8009, [struct.pack(">BBH", 198, 19, first + i)
                                   for i in range(2)])


def await_packets(counters, wanted):
    deadline = time.monotonic() + 60
    while (got := struct.unpack("Q", os.pread(counters, 8, 0))[0]) < wanted:
        if time.monotonic() > deadline:
            sys.exit("the listener has stopped reading")
        time.sleep(0.005)
    return got


def main(address, count, counters, port=0):
    sock = socket.socket(type=socket.SOCK_DGRAM)
    sock.setsockopt(socket.SOL_SOCKET, socket.SO_REUSEADDR, 1)
    sock.setsockopt(socket.IPPROTO_IP, socket.IP_MULTICAST_LOOP, 0)
    sock.setsockopt(socket.IPPROTO_IP, socket.IP_MULTICAST_IF,
                    socket.inet_aton(address))
    sock.bind((address, 5353))
    sent = await_packets(counters, 0)
    for first in range(0, count, PER_PACKET):
        numbers = range(first, min(first + PER_PACKET, count))
        records = [item for number in numbers
                   for item in records_of(number, address, port)]
        sock.sendto(struct.pack(">6H", 0, 0x8400, 0, len(records), 0, 0) +
                    b"".join(records), ("224.0.0.251", 5353))
        sent += 1
        await_packets(counters, sent - IN_FLIGHT)
    await_packets(counters, sent)


main(sys.argv[1], int(sys.argv[2]), os.open(sys.argv[3], os.O_RDONLY),
     *map(int, sys.argv[4:]))
