"""Runs jwin and its peers side by side, and writes the table in docs/benchmarks.md."""

import argparse
import json
import os
import platform
import re
import tempfile
from collections.abc import Callable, Iterator
from itertools import product
from pathlib import Path
from statistics import mean

import checking
import comparisons
import documents
import inputs
import plans
import records
import services
import versions
from bench import DECIDED, JWIN, ROOT, SOLVED, Bench, Row, compared
from measure import Measured, best

PAGE = ROOT / "docs/benchmarks.md"
README = ROOT / "README.md"


def large(bench: Bench, family: documents.Family, sizes: list[int]) -> Iterator[Row]:
    """The last value is invalid in the runs that are timed, and both programs must find that."""
    game = bench.file("large.toml", family.game)
    document = bench.folder / "large.xml"
    schema = bench.file("orders.xsd", documents.ORDERS_SCHEMA)
    ours: list[str | Path] = [JWIN, "solve", game, document]
    peer: list[str | Path] = [
        *(schema if word == schema.name else word for word in family.peer),
        document,
    ]
    for command in (ours, peer):
        family.write(document, 1, has_calls=command is ours, is_valid=True)
        best(command, [0])
    for megabytes in sizes:
        family.write(document, megabytes, has_calls=True, is_valid=False)
        own = best(ours, [1])
        family.write(document, megabytes, has_calls=False, is_valid=False)
        flag = "--valid" if "--valid" in peer else "--schema"
        beside = "Jing" if family.peer[0] == "java" else f"`xmllint --stream {flag}`"
        work = f"{megabytes} MB of {family.work}, 1,000 calls"
        yield Row(
            work, beside, own.seconds, best(peer, [1, 3, 4]).seconds, f"{own.megabytes:.0f} MB"
        )
    document.unlink()


def streams(bench: Bench) -> Iterator[Row]:
    for family in (documents.XHTML, documents.ORDERS, documents.DOCBOOK):
        yield from large(bench, family, bench.options.megabytes)


def given_schemas(bench: Bench) -> Iterator[Row]:
    if schemas := bench.options.schemas:
        document = bench.file("tiny.xml", "<tiny/>")
        ours = []
        theirs = []
        for schema in map(Path.resolve, map(Path, schemas)):
            game = bench.file("load.json", json.dumps({"target": {"schema": str(schema)}}))
            ours.append(best([JWIN, "solve", game, document], [1]))
            flag = {".dtd": "--dtdvalid", ".xsd": "--schema"}.get(schema.suffix)
            peer = (
                ["xmllint", "--noout", "--nonet", "--huge", flag]
                if flag
                else documents.DOCBOOK.peer[:-1]
            )
            syntax = ["-c"] if schema.suffix == ".rnc" else []
            theirs.append(best([*peer, *syntax, schema, document], [1, 3]))
        yield compared("Loading given real schemas", "xmllint, or Jing for RELAX NG", ours, theirs)


def docbook(bench: Bench) -> Iterator[Row]:
    game = bench.file("book.toml", 'replay = 0\nservices.part.returns = "$chapter+"\n')
    ours = best([JWIN, "solve", game, bench.file("book.xml", inputs.docbook("<part/>"))], [0])
    finished = bench.file(
        "book.xml", inputs.docbook("<chapter><title>Tides</title><para/></chapter>")
    )
    theirs = best(["xmllint", "--noout", "--nonet", "--valid", finished], [0])
    yield Row("A small DocBook 4.5 game", "`xmllint --valid`", ours.seconds, theirs.seconds)


def jobs(bench: Bench) -> Iterator[Row]:
    game = bench.file("book.toml", 'replay = 0\nservices.part.returns = "$chapter+"\n')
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
        ours = [best([JWIN, "solve", game, "--replay=1"], DECIDED) for game in games]
        native: list[str | Path] = [JWIN, "solve", "--replay=1", "--engine=native"]
        theirs = [
            best([*native, game], [run.code or 0]) for game, run in zip(games, ours, strict=True)
        ]
        yield compared(
            "`solve` on given games with real schemas, at replay 1",
            "the native engine",
            ours,
            theirs,
        )


def earlier_release(bench: Bench) -> Iterator[Row]:
    kinds = {
        "given games with real schemas": bench.options.games,
        "given large games": bench.options.large_games,
    }
    for work, games in kinds.items():
        if games and bench.options.earlier:
            theirs = [
                best([bench.options.earlier, "solve", game], [*DECIDED, 3], 10) for game in games
            ]
            ours = [best([JWIN, "solve", game], DECIDED, 10) for game in games]
            yield compared(f"`solve` on {work}", "the given earlier release", ours, theirs)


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


def par2(runs: list[Measured], limit: float) -> float:
    """The mean time, with twice the time allowed for a formula that is not decided."""
    return mean(run.seconds if run.code else 2 * limit for run in runs)


def beside_depqbf(bench: Bench, work: str, formulas: list[Path]) -> Iterator[Row]:
    limit = bench.options.timeout
    theirs = [best(["depqbf", path], SOLVED, limit) for path in formulas]
    for threads in (1, 2):
        # Where DepQBF has an answer, no other will do.
        ours = [
            best(
                [JWIN, "qbf", f"--threads={threads}", path],
                [peer.code] if peer.code else SOLVED,
                limit,
            )
            for path, peer in zip(formulas, theirs, strict=True)
        ]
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


def given_books(bench: Bench) -> Iterator[Row]:
    for book in bench.options.books:
        ours = best([JWIN, "check", book], [0])
        theirs = best(
            ["xmllint", "--noout", "--nonet", "--noent", "--xinclude", "--postvalid", book], [0]
        )
        work = f"`check` on {Path(book).name}"
        memory = f"{ours.megabytes:.0f} MB"
        yield Row(work, "`xmllint --xinclude --postvalid`", ours.seconds, theirs.seconds, memory)


SECTIONS: dict[str, Callable[[Bench], Iterator[Row]]] = {
    section.__name__: section
    for section in (
        *(streams, given_schemas, given_books, checking.dense_book, checking.prefixed_files),
        *(docbook, jobs, schema_versions, chains),
        *(from_qbfs, from_cnfs, stack, given_games, given_formulas, separating_families),
        *(earlier_release, records.direct_formulas, records.tenfold, records.marketplace),
        *(plans.given_plans, plans.hard_plans, plans.needed_calls),
        *(services.calls, services.contracts, comparisons.given_versions),
    )
}


def processor() -> str:
    """The processor's model where Linux names it, and otherwise its architecture."""
    info = Path("/proc/cpuinfo")
    model = (
        re.search(r"^model name\s*: (.+)$", info.read_text(), flags=re.MULTILINE)
        if info.exists()
        else None
    )
    return model[1] if model else platform.machine()


def update_page(rows: list[Row]) -> None:
    """Puts each row in the place of the one for the same work and peer, or else at the end of the table."""
    lines = PAGE.read_text().splitlines()
    for row in rows:
        places = [
            index
            for index, line in enumerate(lines)
            if line.startswith(f"| {row.work} | {row.beside} | ")
        ]
        if places:
            lines[places[0]] = str(row)
        else:
            lines.insert(lines.index("<!-- end -->"), str(row))
    PAGE.write_text("\n".join(lines) + "\n")


def update_readme(rows: list[Row]) -> None:
    """Gives each row that the README repeats its new ratio."""
    text = README.read_text()
    for row in rows:
        start = f"| {row.work} | {row.beside} | "
        if old := re.search(re.escape(start) + r"[0-9.]+ \|", text):
            text = text.replace(old[0], f"{start}{row.ratio} |")
    README.write_text(text)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument(
        "--only",
        nargs="+",
        choices=SECTIONS,
        help="run these sections, and leave the other rows of the page as they are",
    )
    parser.add_argument(
        "--games", nargs="+", default=[], help="game files, to solve by formula and natively"
    )
    parser.add_argument(
        "--large-games",
        nargs="+",
        default=[],
        help="further game files, to solve beside the earlier release",
    )
    parser.add_argument("--earlier", help="the program of an earlier release")
    parser.add_argument(
        "--plans", nargs="+", default=[], help="game files with costs, to plan beside RC2"
    )
    parser.add_argument(
        "--hard-plans",
        nargs="+",
        default=[],
        metavar="GAME=COST",
        help="the same, each with its known optimum",
    )
    parser.add_argument(
        "--contracts",
        nargs="+",
        default=[],
        help="game files in JSON on a WSDL file, to load beside zeep",
    )
    parser.add_argument(
        "--versions", help="a file of JSON lines that names pairs of schemas, to compare"
    )
    parser.add_argument(
        "--formulas", nargs="+", default=[], help="further QDIMACS files, to run beside DepQBF"
    )
    parser.add_argument(
        "--schemas", nargs="+", default=[], help="schemas, to load beside their peers"
    )
    parser.add_argument(
        "--books",
        nargs="+",
        default=[],
        help="valid documents with XIncludes and a DTD, to check beside xmllint",
    )
    parser.add_argument(
        "--megabytes",
        nargs="+",
        type=int,
        default=[100, 1000],
        help="the sizes of the large documents",
    )
    parser.add_argument("--seed", type=int, default=1)
    parser.add_argument(
        "--timeout", type=float, default=3, help="seconds for one QBF; a time-out counts as that"
    )
    options = parser.parse_args()
    lines = [
        f"Measured on {os.cpu_count()} cores ({processor()}), with seed {options.seed} and {options.timeout:g} s for a QBF.",
        "",
        "| work | beside | jwin, s | peer, s | ratio | |",
        "|---|---|--:|--:|--:|---|",
    ]
    print(*lines, sep="\n")
    rows: list[Row] = []
    with tempfile.TemporaryDirectory() as folder:
        for name in options.only or SECTIONS:
            for row in SECTIONS[name](Bench(Path(folder), options)):
                print(row, flush=True)
                lines.append(str(row))
                rows.append(row)
    if options.only:
        update_page(rows)
    else:
        table = "<!-- table -->\n" + "\n".join(lines) + "\n<!-- end -->"
        PAGE.write_text(
            re.sub(
                r"<!-- table -->.*<!-- end -->", lambda _: table, PAGE.read_text(), flags=re.DOTALL
            )
        )
    update_readme(rows)


if __name__ == "__main__":
    main()
