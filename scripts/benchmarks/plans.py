"""The search for the cheapest plan, beside the MaxSAT solver RC2."""

import json
from collections.abc import Iterator

from bench import DECIDED, JWIN, ROOT, Bench, Row, compared
from measure import best, once

RC2 = ROOT / "target/peers/bin/rc2.py"
# A hard plan gets this many seconds.
ALLOWED = 10


def given_plans(bench: Bench) -> Iterator[Row]:
    if games := bench.options.plans:
        ours = []
        theirs = []
        for game in games:
            formula = bench.made("plan.wcnf", "encode", game, "--format=wcnf")
            ours.append(best([JWIN, "plan", game], DECIDED, ALLOWED))
            theirs.append(best([RC2, formula], [0], ALLOWED))
        row = compared("`plan` on given records", "RC2 on our WCNF", ours, theirs)
        yield row.adding(f"{max(run.megabytes for run in ours):.0f} MB")


def hard_plans(bench: Bench) -> Iterator[Row]:
    for number, entry in enumerate(bench.options.hard_plans, start=1):
        game, optimum = entry.rsplit("=", 1)
        ours = once(
            [JWIN, "plan", game, "--json", f"--timeout={ALLOWED}"], 2 * ALLOWED, keeps_output=True
        )
        theirs = once([RC2, bench.made("plan.wcnf", "encode", game, "--format=wcnf")], ALLOWED)
        plan = json.loads(ours.output)
        found = (
            "no plan"
            if plan["cost"] is None
            else f"{plan['cost'] / int(optimum):.3f} times the optimum"
        )
        provers = [
            name
            for name, proves in (("jwin", plan["optimal"]), ("RC2", theirs.code == 0))
            if proves
        ]
        remark = f"{found}; proved by {' and '.join(provers) or 'neither'}"
        yield Row(
            f"`plan --timeout {ALLOWED}` on given hard record {number}",
            "RC2 on our WCNF",
            ours.seconds,
            theirs.seconds,
            remark,
        )


def needed_calls(bench: Bench) -> Iterator[Row]:
    """The real schemas allow no call node, so a safe plan makes every call."""
    if games := bench.options.games:
        ours = []
        theirs = []
        for game in games:
            theirs.append(best([JWIN, "solve", game, "--replay=1", "--ids-fit"], DECIDED))
            ours.append(best([JWIN, "plan", game, "--replay=1", "--ids-fit"], DECIDED))
        yield compared(
            "`plan` on given games with real schemas, at replay 1", "`solve`", ours, theirs
        )
