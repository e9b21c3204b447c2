#!/usr/bin/python3
# SPDX-License-Identifier: GPL-2.0
"""Web servers, each of which answers with the number of its port as status.

api.py PEM PORT...: port 443 speaks TLS and answers 200, and port 408 never
answers. Requests are printed.
"""

import http.server
import socket
import ssl
import sys
import threading


class Handler(http.server.BaseHTTPRequestHandler):
    def do_GET(self) -> None:
        port = self.connection.getsockname()[1]
        print(port, self.headers["Host"], self.path, flush=True)
        if port == 408:
            threading.Event().wait()
        self.send_response_only(200 if port == 443 else port)
        self.end_headers()
        self.wfile.write(b'["self/"]')


class Server(http.server.ThreadingHTTPServer):
    address_family = socket.AF_INET6


if __name__ == "__main__":
    context = ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER)
    context.load_cert_chain(sys.argv[1])
    for port in map(int, sys.argv[2:]):
        server = Server(("::", port), Handler)
        if port == 443:
            server.socket = context.wrap_socket(server.socket, True)
        threading.Thread(target=server.serve_forever).start()
    print("ready", flush=True)
    threading.Event().wait()
