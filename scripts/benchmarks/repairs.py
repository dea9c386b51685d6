"""What a repair costs beside a verdict, and beside an explanation."""

from collections.abc import Iterator

from bench import DECIDED, JWIN, Bench, Row, compared, over
from measure import best

# A game gets this many seconds.
ALLOWED = 30


def wide_repairs(bench: Bench) -> Iterator[Row]:
    if not bench.options.repairs:
        return
    ours = []
    theirs = []
    for game in bench.options.repairs:
        theirs.append(best([JWIN, "solve", game], DECIDED, ALLOWED))
        ours.append(best([JWIN, "repair", game], DECIDED, ALLOWED))
    row = compared("`repair` on given records", "`solve`", ours, theirs)
    yield row.adding(over(ours, theirs, 50, 2))


def wrong_promises(bench: Bench) -> Iterator[Row]:
    if not bench.options.wrong_promises:
        return
    ours = []
    theirs = []
    for game in bench.options.wrong_promises:
        theirs.append(best([JWIN, "explain", game, "--ids-fit", "--replay=0"], DECIDED, ALLOWED))
        ours.append(best([JWIN, "repair", game, "--ids-fit", "--replay=0"], DECIDED, ALLOWED))
    row = compared("`repair` of one wrong promise on given real schemas", "`explain`", ours, theirs)
    yield row.adding(over(ours, theirs, 5, 0))
