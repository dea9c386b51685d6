"""Solving and encoding games, beside the native engine and other solvers."""

from collections.abc import Iterator
from itertools import product
from pathlib import Path

import inputs
import versions
from bench import DECIDED, JWIN, SOLVED, Bench, Row, compared
from measure import best


def docbook(bench: Bench) -> Iterator[Row]:
    game = bench.file(
        "book.toml", 'replay = 0\nids_fit = true\nservices.part.returns = "$chapter+"\n'
    )
    ours = best([JWIN, "solve", game, bench.file("book.xml", inputs.docbook("<part/>"))], [0])
    finished = bench.file(
        "book.xml", inputs.docbook("<chapter><title>Tides</title><para/></chapter>")
    )
    theirs = best(["xmllint", "--noout", "--nonet", "--valid", finished], [0])
    yield Row("A small DocBook 4.5 game", "`xmllint --valid`", ours.seconds, theirs.seconds)


def jobs(bench: Bench) -> Iterator[Row]:
    game = bench.file(
        "book.toml", 'replay = 0\nids_fit = true\nservices.part.returns = "$chapter+"\n'
    )
    chapter = "<chapter><title>Tides</title><para>High <emphasis>water</emphasis></para></chapter>"
    files = [
        bench.file(f"{number}.xml", inputs.docbook(chapter * (number % 20) + "<part/>"))
        for number in range(1000)
    ]
    two = best([JWIN, "solve", game, *files, "--jobs=2"], [0])
    one = best([JWIN, "solve", game, *files, "--jobs=1"], [0])
    yield Row("1,000 small DocBook documents with `--jobs 2`", "one job", two.seconds, one.seconds)


def chains(bench: Bench) -> Iterator[Row]:
    runs = {
        calls: best([JWIN, "solve", bench.chain(calls)], [0]) for calls in (2_000, 20_000, 200_000)
    }
    for calls in (20_000, 200_000):
        large = runs[calls]
        small = runs[calls // 10]
        memory = f"memory ratio {large.megabytes / (10 * small.megabytes):.2f}"
        yield Row(
            f"Chain of {calls:,} calls",
            f"10 chains of {calls // 10:,}",
            large.seconds,
            10 * small.seconds,
            memory,
        )
    game = bench.chain(20_000)
    formula = bench.made("chain.cnf", "encode", game)
    theirs = best(["cadical", "-q", "-n", formula], [10])
    native = best([JWIN, "solve", game, "--engine=native"], [0])
    yield Row("`solve`, chain of 20,000", "the native engine", runs[20_000].seconds, native.seconds)
    yield Row(
        "`solve`, chain of 20,000", "cadical on its DIMACS", runs[20_000].seconds, theirs.seconds
    )
    # With no decisions allowed, cadical stops once it has parsed and propagated.
    parsing = best(["cadical", "-q", "-n", "-d", "0", "--lucky=0", formula], [0, 10])
    yield Row(
        "`encode`, the same",
        "cadical parsing it",
        best([JWIN, "encode", game], [0]).seconds,
        parsing.seconds,
    )


def schema_versions(bench: Bench) -> Iterator[Row]:
    for family in versions.FAMILIES:
        runs = []
        for size in (2_000, 20_000):
            game, code = versions.write(bench.folder, family, size)
            runs.append(best([JWIN, "solve", game], [code]))
        small, large = runs
        memory = (
            f"{large.megabytes:.0f} MB, memory ratio {large.megabytes / (10 * small.megabytes):.2f}"
        )
        yield Row(
            f"Next version of a schema: {family}, 20,000",
            "10 of 2,000",
            large.seconds,
            10 * small.seconds,
            memory,
        )


def from_qbfs(bench: Bench) -> Iterator[Row]:
    for family, sizes in (
        ("qbf-stack", (40, 60, 80)),
        ("qbf-validation", (10, 16, 24)),
        ("qbf-validation-dtds", (10, 16, 24)),
    ):
        ours = []
        theirs = []
        for variables, index in product(sizes, range(3)):
            source, game = bench.from_qbf(family, variables, index)
            theirs.append(best(["depqbf", source], SOLVED, bench.options.timeout))
            ours.append(
                best(
                    ["depqbf", bench.made("f.qdimacs", "encode", game)],
                    SOLVED,
                    bench.options.timeout,
                )
            )
        yield compared(
            f"DepQBF on our QBF for {family}, {sizes[0]} to {sizes[-1]} variables",
            "DepQBF on the source",
            ours,
            theirs,
        )


def from_cnfs(bench: Bench) -> Iterator[Row]:
    ours = []
    theirs = []
    for index in range(8):
        source = bench.file("source.cnf", inputs.hard_cnf(220, 10 * bench.options.seed + index))
        formula = bench.made(
            "f.cnf",
            "encode",
            bench.made("game.json", "generate", "qbf-stack", source),
            "--format=dimacs",
        )
        theirs.append(best(["cadical", "-q", "-n", source], SOLVED))
        ours.append(best(["cadical", "-q", "-n", formula], [theirs[-1].code or 0]))
    yield compared(
        "cadical on our DIMACS for a hard CNF of 220 variables",
        "cadical on the source",
        ours,
        theirs,
    )


def given_games(bench: Bench) -> Iterator[Row]:
    if games := bench.options.games:
        ours = []
        theirs = []
        for game in games:
            command: list[str | Path] = [JWIN, "solve", game, "--replay=1", "--ids-fit"]
            ours.append(best(command, DECIDED))
            theirs.append(best([*command, "--engine=native"], [ours[-1].code or 0]))
        yield compared(
            "`solve` on given games with real schemas, at replay 1",
            "the native engine",
            ours,
            theirs,
        )


def stack(bench: Bench) -> Iterator[Row]:
    limit = bench.options.timeout
    for variables in (60, 80):
        source, game = bench.from_qbf("qbf-stack", variables, 0)
        work = f"`solve`, qbf-stack-{variables}"
        ours = best([JWIN, "solve", game], DECIDED).seconds
        native = best([JWIN, "solve", game, "--engine=native"], [*DECIDED, 3], limit)
        yield Row(
            work,
            "the native engine",
            ours,
            native.seconds,
            "" if native.code in DECIDED else "native gave up",
        )
    # With no time for anything else, jwin stops once it has read the file.
    reading = best([JWIN, "solve", game, "--timeout=0"], [3]).seconds
    yield Row(
        work,
        "DepQBF on its source, plus reading the game",
        ours,
        best(["depqbf", source], SOLVED).seconds + reading,
    )
