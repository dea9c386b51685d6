"""Runs jwin and its peers side by side, and writes the table in docs/benchmarks.md."""

import argparse
import os
import platform
import re
import tempfile
from collections.abc import Callable, Iterator
from pathlib import Path

import checking
import comparisons
import failures
import formulas
import games
import plans
import proofs
import reading
import records
import repairs
import services
import sizes
import sums
from bench import ROOT, Bench, Row

PAGE = ROOT / "docs/benchmarks.md"
README = ROOT / "README.md"


SECTIONS: dict[str, Callable[[Bench], Iterator[Row]]] = {
    section.__name__: section
    for section in (
        reading.streams,
        reading.given_schemas,
        reading.given_books,
        checking.dense_book,
        checking.prefixed_files,
        games.docbook,
        games.jobs,
        games.schema_versions,
        games.chains,
        games.from_qbfs,
        games.from_cnfs,
        games.stack,
        games.given_games,
        formulas.given_formulas,
        formulas.applications,
        formulas.separating_families,
        records.direct_formulas,
        records.tenfold,
        records.marketplace,
        plans.given_plans,
        plans.hard_plans,
        plans.needed_calls,
        sums.sums,
        sums.lists,
        sums.long_plans,
        proofs.functions,
        proofs.certificates,
        proofs.rewriting,
        proofs.plan_proofs,
        failures.with_failures,
        failures.many_failures,
        failures.cheapest_strategies,
        repairs.wide_repairs,
        repairs.wrong_promises,
        services.calls,
        services.contracts,
        sizes.large_replies,
        sizes.large_schemas,
        comparisons.given_versions,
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
        "--quotas", nargs="+", default=[], help="records in JSON with counts, to solve beside HiGHS"
    )
    parser.add_argument(
        "--covers", nargs="+", default=[], help="records in JSON with costs, to plan beside HiGHS"
    )
    parser.add_argument(
        "--lists",
        nargs="+",
        default=[],
        metavar="SMALL=LARGE",
        help="games on lists with optional calls, at 12 and at 48 members",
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
        "--gallery",
        nargs="+",
        default=[],
        help="QDIMACS or QCIR files of applications, to solve and to certify",
    )
    parser.add_argument(
        "--records", nargs="+", default=[], help="game files with wide records, to certify"
    )
    parser.add_argument(
        "--failing", nargs="+", default=[], help="game files with failures, to solve beside DepQBF"
    )
    parser.add_argument(
        "--strategies", nargs="+", default=[], help="game files with costs, for `plan --adaptive`"
    )
    parser.add_argument(
        "--repairs", nargs="+", default=[], help="unsafe game files with wide records, to repair"
    )
    parser.add_argument(
        "--wrong-promises",
        nargs="+",
        default=[],
        help="game files with real schemas and one wrong promise, to repair",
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
