"""What failures cost a verdict and a formula, and what the cheapest strategy costs beside a verdict."""

from collections.abc import Iterator
from pathlib import Path

from bench import DECIDED, JWIN, SOLVED, Bench, Row, compared, over
from measure import best

# A game or a formula gets this many seconds.
ALLOWED = 5


def with_failures(bench: Bench) -> Iterator[Row]:
    if not bench.options.failing:
        return
    ours = []
    without = []
    depqbf = []
    for game in bench.options.failing:
        ours.append(best([JWIN, "solve", game], DECIDED, ALLOWED))
        without.append(best([JWIN, "solve", game, "--failures=0"], DECIDED, ALLOWED))
        formula = bench.made("failing.qdimacs", "encode", game, "--format=qdimacs")
        depqbf.append(best(["depqbf", formula], SOLVED, ALLOWED, repeats=2))
    work = "`solve` on given records with failures"
    row = compared(work, "the same without failures", ours, without)
    yield row.adding(over(ours, without, 5, 0.2))
    decided = sum(run.code is not None for run in depqbf)
    yield compared(work, "DepQBF on our QDIMACS", ours, depqbf).adding(f"DepQBF decides {decided}")


def clauses_of(formula: Path) -> int:
    lines = formula.read_text().splitlines()
    return int(next(line for line in lines if line.startswith("p cnf")).split()[3])


def many_failures(bench: Bench) -> Iterator[Row]:
    for family in ("mirrors", "halves"):
        flags = ["--size=96", "--failures=8", f"--seed={bench.options.seed}"]
        game = bench.made("spares.json", "generate", "record", family, *flags)
        formula = bench.folder / "spares.qdimacs"
        runs = []
        clauses = []
        for count in (8, 1):
            runs.append(best([JWIN, "encode", game, f"--failures={count}", "-o", formula], [0]))
            clauses.append(clauses_of(formula))
        yield Row(
            f"`encode` on `record {family}` with 8 failures",
            "with 1",
            runs[0].seconds,
            runs[1].seconds,
            f"clause ratio {clauses[0] / clauses[1]:.2f}",
        )


def cheapest_strategies(bench: Bench) -> Iterator[Row]:
    if not bench.options.strategies:
        return
    ours = []
    theirs = []
    for game in bench.options.strategies:
        theirs.append(best([JWIN, "solve", game], DECIDED, ALLOWED))
        ours.append(best([JWIN, "plan", game, "--adaptive"], DECIDED, ALLOWED))
    row = compared("`plan --adaptive` on given records", "`solve`", ours, theirs)
    yield row.adding(over(ours, theirs, 20, 1))
