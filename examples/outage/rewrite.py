#!/usr/bin/env python3
"""Rewrites the page while the harbour authority's service is down, and only its mirror answers.

Both are on loopback. jwin is $JWIN, or else the one on the PATH.
"""

import os
import subprocess
import sys
import tempfile
import threading
from http import HTTPStatus
from http.server import BaseHTTPRequestHandler, HTTPServer
from pathlib import Path

EXAMPLE = Path(__file__).resolve().parent


class Sources(BaseHTTPRequestHandler):
    def do_POST(self) -> None:
        self.rfile.read(int(self.headers["Content-Length"]))
        is_up = self.path == "/mirror"
        self.send_response_only(HTTPStatus.OK if is_up else HTTPStatus.SERVICE_UNAVAILABLE)
        self.end_headers()
        self.wfile.write(b"<tide>High water at 6:40</tide>" if is_up else b"")


with HTTPServer(("127.0.0.1", 0), Sources) as server, tempfile.TemporaryDirectory() as folder:
    threading.Thread(target=server.serve_forever, daemon=True).start()
    game = Path(folder, "game.toml")
    game.write_text((EXAMPLE / "game.toml").read_text().replace("8017", str(server.server_port)))
    os.environ["no_proxy"] = "127.0.0.1"
    command = [os.environ.get("JWIN", "jwin"), "rewrite", str(game), "page.xml", *sys.argv[1:]]
    sys.exit(subprocess.run(command, cwd=EXAMPLE, check=False).returncode)
