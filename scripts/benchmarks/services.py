"""Calls to a web server on loopback, and the loading of a contract."""

import json
import os
import subprocess
import sys
from collections.abc import Iterator
from pathlib import Path

from bench import DECIDED, JWIN, ROOT, Bench, Row
from measure import best

SLOW_CALLS = 200
INSTANT_CALLS = 2_000


def calls(bench: Bench) -> Iterator[Row]:
    os.environ["no_proxy"] = "127.0.0.1"
    command = [sys.executable, str(ROOT / "tests/servers/web.py")]
    with subprocess.Popen(
        command, stdin=subprocess.PIPE, stdout=subprocess.PIPE, text=True
    ) as server:
        assert server.stdout
        origin = f"http://127.0.0.1:{server.stdout.readline().strip()}"

        def rewrite(path: str, calls: int, jobs: int) -> list[str | Path]:
            document = bench.file("calls.xml", "<r>" + "<f/>" * calls + "</r>")
            service = {"returns": "a[#text]", "url": origin + path}
            game = bench.file(
                "calls.json", json.dumps({"target": "r[a[#text]*]", "services": {"f": service}})
            )
            return [JWIN, "rewrite", game, document, f"--jobs={jobs}"]

        many = best(rewrite("/slow/0.05", SLOW_CALLS, 20), [0])
        one = best(rewrite("/slow/0.05", SLOW_CALLS, 1), [0])
        yield Row(
            f"{SLOW_CALLS} calls of 50 ms with `--jobs 20`",
            "one job",
            many.seconds,
            one.seconds,
            f"{many.megabytes:.0f} MB",
        )
        curl = best(
            ["curl", "-sSf", "--data-binary", "<f/>", *[origin + "/ok"] * INSTANT_CALLS], [0]
        )
        yield Row(
            f"{INSTANT_CALLS:,} calls with instant replies",
            "one curl process",
            best(rewrite("/ok", INSTANT_CALLS, 1), [0]).seconds,
            curl.seconds,
        )


def contracts(bench: Bench) -> Iterator[Row]:
    for game in map(Path, bench.options.contracts):
        services = json.loads(game.read_text())["services"].values()
        contract = next(service["wsdl"] for service in services)
        wsdl = game.parent / contract["file"]
        # Debian's Python packages are visible only to Debian's Python.
        zeep = best(
            ["/usr/bin/python3", "-c", "import sys, zeep; zeep.Client(sys.argv[1])", wsdl], [0]
        )
        megabytes = wsdl.stat().st_size / 1e6
        work = f"`solve` on {contract['operation']} in a given contract of {megabytes:.1f} MB"
        yield Row(
            work, "zeep loading it", best([JWIN, "solve", game], DECIDED).seconds, zeep.seconds
        )
