"""The embedded QBF solver, beside DepQBF."""

from collections.abc import Iterator
from pathlib import Path
from statistics import mean

import inputs
from bench import JWIN, SOLVED, Bench, Row, compared, over
from measure import Measured, best


def par2(runs: list[Measured], limit: float) -> float:
    """The mean time, with twice the time allowed for a formula that is not decided."""
    return mean(run.seconds if run.code else 2 * limit for run in runs)


def beside_depqbf(bench: Bench, work: str, formulas: list[Path]) -> Iterator[Row]:
    limit = bench.options.timeout
    theirs: list[Measured] = []
    by_threads: dict[int, list[Measured]] = {1: [], 2: []}
    # The runs on one formula follow each other, because the machine's speed drifts.
    for path in formulas:
        peer = best(["depqbf", path], SOLVED, limit)
        theirs.append(peer)
        # Where DepQBF has an answer, no other will do.
        codes = [peer.code] if peer.code else SOLVED
        for threads, runs in by_threads.items():
            runs.append(best([JWIN, "qbf", f"--threads={threads}", path], codes, limit))
    for threads, ours in by_threads.items():
        own = par2(ours, limit)
        other = par2(theirs, limit)
        decided = " and ".join(
            str(sum(run.code is not None for run in side)) for side in (ours, theirs)
        )
        slower = sum(run.seconds > peer.seconds for run, peer in zip(ours, theirs, strict=True))
        remark = f"decided: {decided} of {len(formulas)}; jwin is slower on {slower}"
        yield Row(
            f"`qbf` on {threads} thread{'s' * (threads > 1)}, PAR-2 of {work}",
            "DepQBF",
            own,
            other,
            remark,
        )


def separating_families(bench: Bench) -> Iterator[Row]:
    for name, family in (
        ("parity", inputs.parity),
        ("equality", inputs.equality),
        ("KBKF", inputs.kbkf),
    ):
        formulas = [
            bench.file(f"{size}.qdimacs", family(size)) for size in (10, 15, 20, 40, 200, 1000)
        ]
        yield from beside_depqbf(bench, f"{name}, sizes 10 to 1,000", formulas)


def given_formulas(bench: Bench) -> Iterator[Row]:
    if formulas := bench.options.formulas:
        yield from beside_depqbf(bench, "the given formulas", list(map(Path, formulas)))


def applications(bench: Bench) -> Iterator[Row]:
    """A row for the whole gallery, and one for each formula on which DepQBF is faster. It reads no QCIR."""
    formulas = [Path(name) for name in bench.options.gallery if name.endswith(".qdimacs")]
    limit = bench.options.timeout
    ours = []
    theirs = []
    for formula in formulas:
        ours.append(best([JWIN, "qbf", "--threads=1", formula], SOLVED, limit))
        theirs.append(best(["depqbf", formula], SOLVED, limit))
        if ours[-1].seconds > theirs[-1].seconds:
            work = f"`qbf` on 1 thread, {formula.stem}"
            yield Row(work, "DepQBF", ours[-1].seconds, theirs[-1].seconds)
    if formulas:
        row = compared("`qbf` on 1 thread, given applications", "DepQBF", ours, theirs)
        yield row.adding(over(ours, theirs, 3, 0.5))
