"""Lists with optional calls, quotas, weighted covers and long plans."""

import json
import re
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path

from bench import DECIDED, JWIN, ROOT, Bench, Row, compared, over
from failures import clauses_of
from measure import best, once

PEERS_PYTHON = ROOT / "target/peers/bin/python"
# HiGHS times itself, so that starting Python does not count against it.
HIGHS = """
import sys, time, highspy
solver = highspy.Highs()
solver.setOptionValue("output_flag", False)
solver.setOptionValue("time_limit", float(sys.argv[2]))
solver.setOptionValue("mip_rel_gap", 0.0)
started = time.perf_counter()
solver.readModel(sys.argv[1])
solver.run()
print(time.perf_counter() - started)
"""
# A game gets this many seconds.
ALLOWED = 10


def count_of(particle: str) -> tuple[str, int, int | None]:
    """The name and the least and greatest count of a particle such as `a`, `a+`, `a{3}` or `a{2,4}`."""
    name, operator = re.split(r"(?=[{+]|$)", particle, maxsplit=1)
    if operator == "+":
        return name, 1, None
    counts = [int(count) for count in re.findall(r"\d+", operator)] or [1]
    return name, counts[0], counts[-1]


def integer_program(path: str, has_costs: bool) -> str:
    """A record whose optional sources each give fixed counts, in the LP format."""
    game = json.loads(Path(path).read_text())
    sources = game["services"]
    given = {
        source: {name: count for name, count, _ in map(count_of, keys["returns"].split())}
        for source, keys in sources.items()
    }
    objective = " + ".join(
        f"{keys['cost'] if has_costs else 0} {source}" for source, keys in sources.items()
    )
    lines = ["Minimize", objective, "Subject To"]
    for member in game["target"].split("[")[1].rstrip("]").split(" & "):
        name, least, most = count_of(member)
        total = " + ".join(
            f"{counts[name]} {source}" for source, counts in given.items() if name in counts
        )
        lines.append(f"{total} >= {least}")
        if most is not None:
            lines.append(f"{total} <= {most}")
    return "\n".join([*lines, "Binary", " ".join(sources), "End", ""])


def beside_highs(bench: Bench, work: str, command: str, games: list[str]) -> Row:
    ours = []
    theirs = []
    for game in games:
        ours.append(best([JWIN, command, game, "--replay=0"], DECIDED, ALLOWED))
        program = bench.file("direct.lp", integer_program(game, has_costs=command == "plan"))
        run = once(
            [PEERS_PYTHON, "-c", HIGHS, program, str(ALLOWED)], 2 * ALLOWED, keeps_output=True
        )
        theirs.append(replace(run, seconds=float(run.output)))
    row = compared(work, "HiGHS on the direct integer program", ours, theirs)
    return row.adding(over(ours, theirs, 3, 0.5))


def sums(bench: Bench) -> Iterator[Row]:
    if games := bench.options.quotas:
        yield beside_highs(bench, "`solve` on given quotas", "solve", games)
    if games := bench.options.covers:
        yield beside_highs(bench, "`plan` on given weighted covers", "plan", games)


def lists(bench: Bench) -> Iterator[Row]:
    for number, pair in enumerate(bench.options.lists, start=1):
        seconds = []
        clauses = []
        for game in pair.split("="):
            formula = bench.folder / "list.qdimacs"
            flags = ["--encoding=factored", "--format=qdimacs"]
            seconds.append(best([JWIN, "encode", game, *flags, "-o", formula], [0]).seconds)
            clauses.append(clauses_of(formula))
        work = f"`encode` on given list {number} with optional calls, 48 members"
        remark = f"{clauses[1] / clauses[0]:.1f} times the clauses"
        yield Row(work, "12 members", seconds[1], seconds[0], remark)


def long_plans(bench: Bench) -> Iterator[Row]:
    optional = {"returns": "a", "uncalled": "drop"}
    services = {"e": {"returns": "a"}, "f": {**optional, "cost": 2}, "g": {**optional, "cost": 3}}
    for kind, pair, target in (
        ("forced calls", "e e ", "a*"),
        ("sources in independent pairs", "p[f g] ", "p[a]*"),
        ("sources of which any 3 will do", "f g ", "a{3}"),
    ):
        seconds = []
        for sources in (10_000, 1_000):
            word = f"r[{pair * (sources // 2)}]"
            game = {"word": word, "replay": 0, "target": f"r[{target}]", "services": services}
            run = best([JWIN, "plan", bench.file("long.json", json.dumps(game))], [0], ALLOWED)
            seconds.append(run.seconds)
        yield Row(f"`plan` on 10,000 {kind}", "the same on 1,000", seconds[0], seconds[1])
