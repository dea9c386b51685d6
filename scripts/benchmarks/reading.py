"""Reading large documents and real schemas, beside xmllint and Jing."""

import json
from collections.abc import Iterator
from pathlib import Path

import documents
from bench import JWIN, Bench, Row, compared
from measure import best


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


def given_books(bench: Bench) -> Iterator[Row]:
    for book in bench.options.books:
        ours = best([JWIN, "check", book], [0])
        theirs = best(
            ["xmllint", "--noout", "--nonet", "--noent", "--xinclude", "--postvalid", book], [0]
        )
        work = f"`check` on {Path(book).name}"
        memory = f"{ours.megabytes:.0f} MB"
        yield Row(work, "`xmllint --xinclude --postvalid`", ours.seconds, theirs.seconds, memory)
