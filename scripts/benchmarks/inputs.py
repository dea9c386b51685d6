"""The documents and formulas that the benchmarks run on."""

import os
import random
from pathlib import Path

XHTML_HEAD = (
    '<?xml version="1.0" encoding="UTF-8"?>\n'
    '<!DOCTYPE html PUBLIC "-//W3C//DTD XHTML 1.1//EN" "http://www.w3.org/TR/xhtml11/DTD/xhtml11.dtd">\n'
    '<html xmlns="http://www.w3.org/1999/xhtml"><head><title>Tides</title></head><body>\n'
)
SECTION = (
    '<div class="day"><h2>High and low water</h2>\n'
    '<p>The <em>spring tide</em> follows the new moon, as the <a href="tables.html">tables</a> show.'
    " Allow for wind &amp; pressure.</p>\n"
    "<ul><li>Morning: 3.4 m</li><li>Evening: <strong>3.6 m</strong></li></ul>\n"
    "<table><tr><td>06:12</td><td>18:37</td></tr></table></div>\n"
)
XHTML_GAME = 'replay = 0\nservices.rows.returns = "$tr+"\n'
CALL, REPLY = "<table><rows/></table>\n", "<table><tr><td>1</td></tr></table>\n"


def write_xhtml(path: Path, megabytes: int, table: str) -> None:
    """A page with 1,000 copies of `table` spread evenly."""
    stretch = SECTION * (megabytes * 1000 // len(SECTION)) + table
    with path.open("w") as page:
        page.write(XHTML_HEAD)
        page.writelines(stretch for _ in range(1000))
        page.write("</body></html>\n")
        # Otherwise the disk is still busy while the clock runs.
        page.flush()
        os.fsync(page.fileno())


def docbook(part: str) -> str:
    return (
        '<!DOCTYPE book PUBLIC "-//OASIS//DTD DocBook XML V4.5//EN"'
        ' "http://www.oasis-open.org/docbook/xml/4.5/docbookx.dtd">\n'
        f"<book><title>Harbour</title>{part}</book>\n"
    )


def random_qbf(variables: int, seed: int) -> str:
    """Every fifth variable is universal. Each clause has three existential literals and one of either kind."""
    draw = random.Random(f"{variables} {seed}")
    everything = range(1, variables + 1)
    universal = set(draw.sample(everything[1:-3], variables // 5))
    existential = [variable for variable in everything if variable not in universal]
    lines: list[str] = []
    for variable in everything:
        kind = "a" if variable in universal else "e"
        if lines and lines[-1].startswith(kind):
            lines[-1] = f"{lines[-1][:-2]} {variable} 0"
        else:
            lines.append(f"{kind} {variable} 0")
    clauses = 6 * variables
    for _ in range(clauses):
        chosen = draw.sample(existential, 3)
        chosen.append(draw.choice([variable for variable in everything if variable not in chosen]))
        lines.append(" ".join(str(variable * draw.choice((1, -1))) for variable in chosen) + " 0")
    return f"p cnf {variables} {clauses}\n" + "\n".join(lines) + "\n"


def hard_cnf(variables: int, seed: int) -> str:
    """Random 3-SAT with 4.26 clauses for each variable, where about half of the formulas are satisfiable."""
    draw, clauses = random.Random(f"{variables} {seed}"), round(4.26 * variables)
    lines = [f"p cnf {variables} {clauses}"]
    for _ in range(clauses):
        lines.append(" ".join(str(variable * draw.choice((1, -1))) for variable in draw.sample(range(1, variables + 1), 3)) + " 0")
    return "\n".join(lines) + "\n"
