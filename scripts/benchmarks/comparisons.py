"""`compatible --all` on real versions of schemas, beside the loading of both."""

import json
import os
from collections.abc import Iterator
from pathlib import Path
from statistics import median

from bench import JWIN, Bench, Row
from measure import best


def given_versions(bench: Bench) -> Iterator[Row]:
    """Each line of the given file has `old` and `new`, and perhaps `root`, `namespaces` and `catalog`."""
    if not bench.options.versions:
        return
    listing = Path(bench.options.versions)
    document = bench.file("tiny.xml", "<tiny/>")
    environment = dict(os.environ)
    runs = []
    for case in map(json.loads, listing.read_text().splitlines()):
        old = listing.parent / case["old"]
        new = listing.parent / case["new"]
        flags = [f"--root={case['root']}"] if "root" in case else []
        flags += [
            f"--map-namespace={before}={after}"
            for before, after in case.get("namespaces", {}).items()
        ]
        os.environ["XML_CATALOG_FILES"] = str(listing.parent / case.get("catalog", "none"))
        loading = sum(
            best([JWIN, "check", document, "--schema", schema], [1], repeats=2).seconds
            for schema in (old, new)
        )
        runs.append(
            (best([JWIN, "compatible", "--all", old, new, *flags], [0, 1], repeats=2), loading)
        )
    os.environ.clear()
    os.environ.update(environment)
    runs.sort(key=lambda run: run[0].seconds / run[1])
    middle, loading = runs[len(runs) // 2]
    yield Row(
        f"`compatible --all`, the median of {len(runs)} given pairs",
        "loading both schemas",
        middle.seconds,
        loading,
    )
    # The largest schemas stand apart, so that they do not hide how the others fare.
    bound = 20 * median(loading for _, loading in runs)
    for which, group in (
        ("small", [run for run in runs if run[1] <= bound]),
        ("large", [run for run in runs if run[1] > bound]),
    ):
        if group:
            slowest, loading = max(group, key=lambda run: run[0].seconds)
            memory = f"of {len(group)}; at most {max(run.megabytes for run, _ in group):.0f} MB"
            yield Row(
                f"`compatible --all`, the slowest {which} pair",
                "loading both schemas",
                slowest.seconds,
                loading,
                memory,
            )
