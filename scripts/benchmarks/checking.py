"""`check` on many small files, and on one book of many parts."""

from collections.abc import Iterator
from pathlib import Path

import documents
from bench import JWIN, Bench, Row
from measure import best

DOCBOOK_XSD = "/usr/share/xml/docbook/schema/xsd/5.0/docbook.xsd"
BOOK_DTD = """<!ELEMENT book (chapter+)> <!ELEMENT chapter (entry+)> <!ATTLIST chapter id ID #REQUIRED>
<!ELEMENT entry (term, value*)> <!ATTLIST entry kind (tide | wind) #REQUIRED> <!ELEMENT term (#PCDATA)> <!ELEMENT value (#PCDATA)>
<!ATTLIST book xmlns:xi CDATA #IMPLIED>
"""
ENTRY = '<entry kind="tide"><term>High</term><value>3.4</value><value>3.6</value></entry>\n'


def prefixed_files(bench: Bench) -> Iterator[Row]:
    """Each root declares a prefix of its own, for a namespace of its own."""
    orders = bench.file("orders.xsd", documents.ORDERS_SCHEMA)
    order = '<orders xmlns="urn:orders" %s>' + documents.ORDER % documents.LINE * 20 + "</orders>"
    section = "<section><title>High water</title><para>The <emphasis>spring tide</emphasis> follows.</para></section>\n"
    article = (
        '<article xmlns="http://docbook.org/ns/docbook" version="5.0" %s><title>Tides</title>'
        + section * 20
        + "</article>"
    )
    for kind, schema, text in (
        ("orders", orders, order),
        ("DocBook 5 articles", Path(DOCBOOK_XSD), article),
    ):
        files = [
            bench.file(f"{number}.xml", text % f'xmlns:p{number}="urn:p{number}"')
            for number in range(2000)
        ]
        ours = best([JWIN, "check", "--schema", schema, *files], [0])
        theirs = best(["xmllint", "--noout", "--nonet", "--schema", schema, *files], [0])
        alone = best([JWIN, "check", "--jobs=1", "--schema", schema, *files], [0])
        work = f"`check` on 2,000 small {kind} with different prefixes"
        remark = f"{alone.seconds / theirs.seconds:.2f} with `--jobs 1`"
        yield Row(work, "`xmllint --schema`", ours.seconds, theirs.seconds, remark)


def dense_book(bench: Bench) -> Iterator[Row]:
    bench.file("dense.dtd", BOOK_DTD)
    entries = ENTRY * (1_000_000 // len(ENTRY))
    parts = [
        bench.file(f"part{number}.xml", f'<chapter id="c{number}">\n{entries}</chapter>\n')
        for number in range(100)
    ]
    includes = "".join(f'<xi:include href="{part.name}"/>\n' for part in parts)
    root = f'<book xmlns:xi="http://www.w3.org/2001/XInclude">\n{includes}</book>\n'
    book = bench.file("dense.xml", f'<!DOCTYPE book SYSTEM "dense.dtd">\n{root}')
    ours = best([JWIN, "check", book], [0])
    theirs = best(["xmllint", "--noout", "--nonet", "--xinclude", "--postvalid", book], [0])
    memory = f"{ours.megabytes:.0f} MB, and xmllint {theirs.megabytes:.0f} MB"
    yield Row(
        "`check` on a dense book of 100 MB in 100 includes",
        "`xmllint --xinclude --postvalid`",
        ours.seconds,
        theirs.seconds,
        memory,
    )
