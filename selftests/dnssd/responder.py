#!/usr/bin/python3
# SPDX-License-Identifier: GPL-2.0
"""An mDNS responder over IPv4 with the habits that real ones will not take on.

It answers a question with the records of exactly that name and type, and with
nothing else. Records are lines of a zone file, relative to "local".
"""
import argparse
import socket

import dns.flags
import dns.message
import dns.zonefile

GROUP = "224.0.0.251"
PORT = 5353


def response(rrsets):
    message = dns.message.Message(id=0)
    message.flags = dns.flags.QR | dns.flags.AA
    message.answer = rrsets
    return message.to_wire(max_size=9000)


def open_socket(address, port):
    sock = socket.socket(socket.AF_INET, socket.SOCK_DGRAM)
    sock.setsockopt(socket.SOL_SOCKET, socket.SO_REUSEADDR, 1)
    sock.setsockopt(socket.IPPROTO_IP, socket.IP_MULTICAST_IF,
                    socket.inet_aton(address))
    sock.setsockopt(socket.IPPROTO_IP, socket.IP_ADD_MEMBERSHIP,
                    socket.inet_aton(GROUP) + socket.inet_aton(address))
    sock.bind(("", port))
    return sock


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("address")
    parser.add_argument("records", type=argparse.FileType())
    parser.add_argument("--deaf", action="store_true",
                        help="miss each question the first time")
    parser.add_argument("--from-port", type=int, default=PORT)
    parser.add_argument("--to", default=GROUP)
    args = parser.parse_args()

    rrsets = dns.zonefile.read_rrsets(args.records.read(), origin="local.",
                                      rdclass=None, default_ttl=120)
    listener = sender = open_socket(args.address, PORT)
    if args.from_port != PORT:
        sender = open_socket(args.address, args.from_port)
    heard = set()
    print("ready", flush=True)

    while True:
        query = dns.message.from_wire(listener.recv(9000))
        for question in query.question:
            key = (question.name, question.rdtype)
            answer = [r for r in rrsets if (r.name, r.rdtype) == key]
            if answer and (key in heard or not args.deaf):
                sender.sendto(response(answer), (args.to, PORT))
                print("answered", question, flush=True)
            heard.add(key)


if __name__ == "__main__":
    main()
