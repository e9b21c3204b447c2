# SPDX-License-Identifier: GPL-2.0
"""A DNS server on TCP whose every answer is long, and comes a byte a second."""
import contextlib
import socket
import time

server = socket.create_server(("198.18.0.1", 53))
print("listening", flush=True)

while True:
    with server.accept()[0] as client, contextlib.suppress(ConnectionError):
        client.recv(65535)
        while True:
            client.send(b"\xff")
            time.sleep(1)
