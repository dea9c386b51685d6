#!/usr/bin/env python3
"""Fills the table from a server on loopback, each of whose pages has three rows and a link to the next.

jwin is $JWIN, or else the one on the PATH.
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


class Pages(BaseHTTPRequestHandler):
    def do_GET(self) -> None:
        page = int(self.path.removeprefix("/tides?page="))
        rows = "".join(f"<row>{page}.{row}</row>" for row in (1, 2, 3))
        self.send_response_only(HTTPStatus.OK)
        self.end_headers()
        self.wfile.write(f'<page>{rows}<next page="{page + 1}"/></page>'.encode())


with HTTPServer(("127.0.0.1", 0), Pages) as server, tempfile.TemporaryDirectory() as folder:
    threading.Thread(target=server.serve_forever, daemon=True).start()
    game = Path(folder, "game.toml")
    game.write_text((EXAMPLE / "game.toml").read_text().replace("8017", str(server.server_port)))
    os.environ["no_proxy"] = "127.0.0.1"
    command = [os.environ.get("JWIN", "jwin"), "rewrite", str(game), "table.xml", *sys.argv[1:]]
    sys.exit(subprocess.run(command, cwd=EXAMPLE, check=False).returncode)
