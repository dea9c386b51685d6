"""An HTTP server on loopback that misbehaves on request. It prints its port, and serves until its input ends.

The first segment of a path says how it answers, and the second is a key under which it counts requests.
With a certificate and its key as arguments it speaks TLS. It is also a proxy that tunnels to loopback,
and that answers a plain request itself.
"""

import contextlib
import gzip
import socket
import ssl
import struct
import sys
import threading
import time
import zlib
from collections import Counter
from html import escape
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from urllib.parse import urlsplit

COUNTS: Counter[str] = Counter()
PORTS: set[int] = set()
LOCK = threading.Lock()
MEETING = threading.Barrier(4, timeout=20)
REPLY = "<a>é</a>"


PACKAGE_TYPE = 'Multipart/Related; type="application/xop+xml"; boundary="uuid:1;2"'
ENVELOPE = (
    '<e:Envelope xmlns:e="http://schemas.xmlsoap.org/soap/envelope/"><e:Body>'
    '<c:addResponse xmlns:c="urn:calls"><!--é--><sum>42</sum></c:addResponse></e:Body></e:Envelope>'
)


def package(parts: int) -> bytes:
    """An MTOM package with this many parts, each of which names its own charset."""
    part = f"--uuid:1;2\r\nContent-Type: application/xop+xml; charset=latin1\r\n\r\n{ENVELOPE}\r\n"
    return ("\r\n" + part * parts + "--uuid:1;2--").encode("latin-1")


class Handler(BaseHTTPRequestHandler):
    protocol_version = "HTTP/1.1"
    disable_nagle_algorithm = True

    def answer(self, status: int, body: str | bytes = b"", **headers: str) -> None:
        data = body.encode() if isinstance(body, str) else body
        self.send_response(status)
        for name, value in {"Content_Length": str(len(data)), **headers}.items():
            self.send_header(name.replace("_", "-"), value)
        self.end_headers()
        self.wfile.write(data)

    def do_GET(self) -> None:
        body = self.rfile.read(int(self.headers.get("Content-Length", 0))).decode()
        _, kind, key, *_ = (urlsplit(self.path).path + "/").split("/")
        with LOCK:
            COUNTS[key] += kind != "count"
            count = COUNTS[key]
            PORTS.add(self.client_address[1])
        match kind:
            case "echo":
                self.answer(
                    200, f"<a>{escape(f'{self.command} {self.path} {body}', quote=False)}</a>"
                )
            case "count":
                self.answer(200, str(count))
            case "connections":
                self.answer(200, f"<a>{len(PORTS)}</a>")
            case "slow":
                time.sleep(float(key))
                self.answer(200, REPLY)
            case "meet":
                MEETING.wait()
                self.answer(200, f"<a>{key}</a>")
            case "status":
                self.answer(int(key), "no luck")
            case "busy" if count == 1:
                self.answer(503, Retry_After="1")
            case "closed":
                self.answer(503, Retry_After="3600")
            case "cut":
                self.answer(200, "<a>x</a>", Content_Length="100")
                self.close_connection = True
            case "reset":
                self.close_connection = True
                self.wfile.write(b"HTTP/1.1 200 OK\r\nConnection: close\r\n\r\n<a>x</a>")
                time.sleep(0.2)
                linger = struct.pack("ii", 1, 0)
                self.connection.setsockopt(socket.SOL_SOCKET, socket.SO_LINGER, linger)
                self.rfile.close()
                self.connection.close()
            case "accepted":
                self.answer(202, REPLY)
            case "gzip" | "x-gzip":
                self.answer(200, gzip.compress(REPLY.encode()), Content_Encoding=kind)
            case "deflate":
                self.answer(200, zlib.compress(REPLY.encode()), Content_Encoding="deflate")
            case "bomb":
                self.answer(200, gzip.compress(b"<a>" + b"x" * 10_000_000), Content_Encoding="gzip")
            case "latin":
                text = f"<?xml version='1.0' encoding='UTF-8'?>{REPLY}"
                self.answer(
                    200, text.encode("latin-1"), Content_Type='text/xml; Charset="ISO-8859-1"'
                )
            case "redirect":
                self.answer(int(key), Location="../echo/moved")
            case "away":
                self.answer(307, Location=f"http://127.0.0.1:{key}/echo/away")
            case "loop":
                self.answer(307, Location=self.path)
            case "leak":
                self.answer(int(key), f"<b token='{self.headers['Authorization']}'/>")
            case "header":
                self.answer(200, f"<a>{self.headers[key]}</a>")
            case "brackets":
                self.answer(307, Location="/echo/x?page[size]=1")
            case "umlaut":
                self.answer(307, Location="/echo/Föhr Süd".encode().decode("latin-1"))
            case "package":
                self.answer(200, package(int(key)), Content_Type=PACKAGE_TYPE)
            case "guarded":
                self.answer(200 if self.headers["Authorization"] == f"Bearer {key}" else 401, REPLY)
            case _:
                self.answer(200, REPLY)

    def do_POST(self) -> None:
        self.do_GET()

    def do_CONNECT(self) -> None:
        COUNTS["tunnels"] += 1
        with socket.create_connection(("127.0.0.1", int(self.path.rsplit(":", 1)[1]))) as onward:
            self.send_response(200)
            self.end_headers()
            threading.Thread(target=copy, args=(onward, self.connection), daemon=True).start()
            copy(self.connection, onward)
        self.close_connection = True

    def log_message(self, format: str, *args: object) -> None:
        pass


def copy(source: socket.socket, sink: socket.socket) -> None:
    with contextlib.suppress(OSError):
        while data := source.recv(65536):
            sink.sendall(data)


class Server(ThreadingHTTPServer):
    request_queue_size = 128

    def handle_error(self, request: object, client_address: object) -> None:
        """A client that has given up is what many tests are about."""


def main() -> None:
    server = Server(("127.0.0.1", 0), Handler)
    if sys.argv[1:]:
        context = ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER)
        context.load_cert_chain(sys.argv[1], sys.argv[2])
        server.socket = context.wrap_socket(server.socket, server_side=True)
    threading.Thread(target=server.serve_forever, daemon=True).start()
    print(server.server_port, flush=True)
    sys.stdin.read()


if __name__ == "__main__":
    main()
