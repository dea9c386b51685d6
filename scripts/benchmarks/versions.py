"""Games in which one version of an XML Schema is replied into the next."""

from collections.abc import Callable
from pathlib import Path

OPTIONAL = 'minOccurs="0"'
RECORDS = (
    '<xs:element name="doc"><xs:complexType><xs:sequence><xs:element ref="rec" maxOccurs="unbounded"/>'
    "</xs:sequence></xs:complexType></xs:element>"
)


def record(compositor: str, fields: str, more: str = "") -> str:
    model = f"<xs:{compositor}>{fields}</xs:{compositor.split()[0]}>"
    body = f'{RECORDS}<xs:element name="rec"><xs:complexType>{model}</xs:complexType></xs:element>{more}'
    return f'<xs:schema xmlns:xs="http://www.w3.org/2001/XMLSchema">{body}</xs:schema>'


def fields(first: int, end: int, occurs: str = "") -> str:
    return "".join(
        f'<xs:element name="e{index}" type="xs:string" {occurs}/>\n' for index in range(first, end)
    )


def named_types(count: int) -> str:
    declared = (
        f'<xs:element name="t{index}" type="T{index}"/><xs:complexType name="T{index}">'
        f"<xs:sequence>{fields(2 * index, 2 * index + 2)}</xs:sequence></xs:complexType>"
        for index in range(count)
    )
    references = "".join(f'<xs:element ref="t{index}"/>' for index in range(count))
    return record('choice maxOccurs="unbounded"', references, "".join(declared))


# For a size: the reply's schema, the target's, and the exit code.
FAMILIES: dict[str, Callable[[int], tuple[str, str, int]]] = {
    "`xs:all`, safe": lambda n: (
        record("all", fields(0, n)),
        record("all", fields(0, n) + fields(n, n + 1, OPTIONAL)),
        0,
    ),
    "`xs:all`, unsafe": lambda n: (record("all", fields(0, n)), record("all", fields(0, n + 1)), 1),
    "optional sequence, safe": lambda n: (
        record("sequence", fields(0, n, OPTIONAL)),
        record("sequence", fields(0, n + 1, OPTIONAL)),
        0,
    ),
    "optional sequence, unsafe": lambda n: (
        record("all", fields(0, n, OPTIONAL)),
        record("sequence", fields(0, n, OPTIONAL)),
        1,
    ),
    "named types, safe": lambda n: (named_types(n), named_types(n), 0),
}


def write(folder: Path, family: str, size: int) -> tuple[Path, int]:
    """The game file, and the exit code that it must give."""
    old, new, code = FAMILIES[family](size)
    game = (
        'document = "records.xml"\nreplay = 0\ntarget = { schema = "new.xsd", root = "doc" }\n'
        'services.f.returns = { schema = "old.xsd", root = "rec" }\n'
    )
    for name, text in {
        "old.xsd": old,
        "new.xsd": new,
        "records.xml": "<doc><f/></doc>",
        "versions.toml": game,
    }.items():
        (folder / name).write_text(text)
    return folder / "versions.toml", code
