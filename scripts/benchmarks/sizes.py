"""Large replies and large schemas, each beside a smaller job of its kind."""

import json
from collections.abc import Iterator
from pathlib import Path

from bench import JWIN, Bench, Row
from measure import Measured, best

REPLY_BYTES = 50_000_000


def large_replies(bench: Bench) -> Iterator[Row]:
    entry = "<entry><name>tide</name><height>12</height></entry>"
    entries = entry * (REPLY_BYTES // len(entry))
    reply = bench.file(
        "reply.xml", f"<feed><title>Tides</title><entries>{entries}</entries></feed>"
    )
    document = bench.file("page.xml", "<page><get/></page>")
    rows = "entry[name[#text] height[#int]]*"
    feed = f"feed[title[#text] entries[{rows}]]"

    def rewrite(content: str, **keys: str) -> Measured:
        service = {"returns": feed, "run": ["cat", str(reply)], **keys}
        game = json.dumps({"target": f"page[{content}]", "services": {"get": service}})
        return best([JWIN, "rewrite", bench.file("feed.json", game), document], [0])

    part = rewrite(rows, select="feed/entries/entry")
    whole = rewrite(feed)
    ours, theirs = (run.megabytes * 1e6 / REPLY_BYTES for run in (part, whole))
    yield Row(
        "`rewrite` with `select` on a reply of 50 MB",
        "the same reply taken whole",
        part.seconds,
        whole.seconds,
        f"memory is {ours:.1f} and {theirs:.1f} times the reply",
    )


def record(bench: Bench, name: str, group: str, members: int, keys: str) -> Path:
    """A schema whose root has so many members, each of which is declared with these attributes."""
    particles = "".join(f'<xs:element name="m{index}" {keys}/>' for index in range(members))
    return bench.file(
        name,
        '<xs:schema xmlns:xs="http://www.w3.org/2001/XMLSchema"><xs:element name="r">'
        f"<xs:complexType><xs:{group}>{particles}</xs:{group}></xs:complexType>"
        "</xs:element></xs:schema>",
    )


def with_breaks(bench: Bench, count: int) -> Measured:
    old = record(bench, "old.xsd", "choice", count, 'type="xs:string"')
    new = record(bench, "new.xsd", "choice", count, 'type="xs:int"')
    return best([JWIN, "compatible", "--all", old, new], [1])


def with_members(bench: Bench, count: int) -> Measured:
    keys = 'type="xs:string" minOccurs="0"'
    old = record(bench, "old.xsd", "all", count, keys)
    new = record(bench, "new.xsd", "all", count - 1, keys)
    return best([JWIN, "compatible", "--all", old, new], [1])


def with_globs(bench: Bench, count: int) -> Measured:
    def service(index: int) -> dict[str, object]:
        attributes = {"href": {"glob": f"part{index}/*.xml"}}
        return {"match": {"element": "include", "attributes": attributes}, "returns": "a"}

    services = {f"s{index}": service(index) for index in range(count)}
    game = json.dumps({"replay": 0, "target": "r[a*]", "services": services})
    nodes = "".join(f'<include href="part{index}/a.xml"/>' for index in range(count))
    files = bench.file("globs.json", game), bench.file("globs.xml", f"<r>{nodes}</r>")
    return best([JWIN, "solve", *files], [0])


def large_schemas(bench: Bench) -> Iterator[Row]:
    for work, run, count in (
        ("`compatible --all` with {:,} breaks", with_breaks, 10_000),
        ("`compatible --all` on an `xs:all` of {:,} members that loses one", with_members, 4_000),
        ("`solve` with {:,} services that match by `glob`", with_globs, 5_000),
    ):
        large = run(bench, count)
        small = run(bench, count // 10)
        yield Row(
            work.format(count), "a tenth", large.seconds, small.seconds, f"{large.megabytes:.0f} MB"
        )
