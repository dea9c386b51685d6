"""The documents and formulas that the benchmarks run on."""

import random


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
