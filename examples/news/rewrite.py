#!/usr/bin/env python3
"""Serves the news site's services on loopback, and runs `jwin rewrite` against them.

Arguments go to jwin, which is $JWIN or else the one on the PATH.
"""

import os
import shutil
import subprocess
import sys
import tempfile
import threading
from http.server import BaseHTTPRequestHandler, HTTPServer
from pathlib import Path


def reply_to(path: str, call_node: str) -> str:
    return {
        "/weather": "<Rainy/>" if "Dortmund" in call_node else "<Sunny/>",
        "/events": "<Sports>Rowing on the canal</Sports><cinema/>",
        "/cinema": "<Movie>Metropolis</Movie>",
    }.get(path, "")


class Services(BaseHTTPRequestHandler):
    def do_POST(self) -> None:
        reply = reply_to(self.path, self.rfile.read(int(self.headers["Content-Length"])).decode())
        self.send_response(200 if reply else 404)
        self.end_headers()
        self.wfile.write(reply.encode())

    def log_message(self, format: str, *args: object) -> None:
        print(f"called {self.path}", file=sys.stderr)


def main() -> int:
    server = HTTPServer(("127.0.0.1", 0), Services)
    threading.Thread(target=server.serve_forever, daemon=True).start()
    with tempfile.TemporaryDirectory() as folder:
        example = Path(__file__).parent
        game = Path(folder, "game.toml")
        game.write_text(
            (example / "game.toml").read_text().replace("8017", str(server.server_port))
        )
        shutil.copy(example / "city.dtd", folder)
        command = [
            os.environ.get("JWIN", "jwin"),
            "rewrite",
            str(game),
            str(example / "dortmund.xml"),
            *sys.argv[1:],
        ]
        return subprocess.run(
            command, env={**os.environ, "no_proxy": "127.0.0.1"}, check=False
        ).returncode


if __name__ == "__main__":
    sys.exit(main())
