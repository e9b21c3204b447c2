# SPDX-License-Identifier: GPL-2.0
"""Accept each DNS UPDATE with a two-second lease: KEY-FILE signed|unsigned."""
import re
import socket
import sys

import dns.edns
import dns.message
import dns.query
import dns.tsigkeyring

LEASE = 2   # the option's code

with open(sys.argv[1]) as file:
    name, secret = re.findall('"(.*)"', file.read())
keyring = dns.tsigkeyring.from_text({name: ("hmac-sha256", secret)})
server = socket.create_server(("198.18.0.1", 53))
print("listening", flush=True)

while True:
    with server.accept()[0] as client:
        update, _ = dns.query.receive_tcp(client, keyring=keyring)
        for option in update.options:
            if option.otype == LEASE:
                print("asked for", int.from_bytes(option.data), flush=True)
        reply = dns.message.make_response(update)
        reply.use_edns(options=[dns.edns.GenericOption(LEASE, b"\0\0\0\2")])
        if sys.argv[2] == "unsigned":
            reply.tsig = None
        dns.query.send_tcp(client, reply)
