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
    draw = random.Random(f"{variables} {seed}")
    clauses = round(4.26 * variables)
    lines = [f"p cnf {variables} {clauses}"]
    for _ in range(clauses):
        lines.append(
            " ".join(
                str(variable * draw.choice((1, -1)))
                for variable in draw.sample(range(1, variables + 1), 3)
            )
            + " 0"
        )
    return "\n".join(lines) + "\n"


def qdimacs(prefix: list[tuple[str, list[int]]], clauses: list[list[int]]) -> str:
    lines = [f"p cnf {sum(len(block) for _, block in prefix)} {len(clauses)}"]
    lines += [f"{kind} {' '.join(map(str, block))} 0" for kind, block in prefix]
    return "\n".join(lines + [" ".join(map(str, clause)) + " 0" for clause in clauses]) + "\n"


def parity(size: int) -> str:
    """Beyersdorff, Chew and Janota's QParity: the universal variable must be the parity. Easy by expansion alone."""
    inputs = list(range(1, size + 1))
    universal = size + 1
    sums = list(range(size + 2, 2 * size + 1))
    clauses = [[universal, sums[-1]], [-universal, -sums[-1]]]
    for before, added, result in zip([inputs[0], *sums], inputs[1:], sums, strict=False):
        clauses += [
            [-before, -added, -result],
            [before, added, -result],
            [-before, added, result],
            [before, -added, result],
        ]
    return qdimacs([("e", inputs), ("a", [universal]), ("e", sums)], clauses)


def equality(size: int) -> str:
    """Beyersdorff, Blinkhorn and Hinde's: each universal variable must copy an existential one. Hard for expansion."""
    own = list(range(1, size + 1))
    copies = [variable + size for variable in own]
    differs = [variable + size for variable in copies]
    clauses = [
        [sign * x, sign * u, -t]
        for x, u, t in zip(own, copies, differs, strict=True)
        for sign in (1, -1)
    ]
    return qdimacs([("e", own), ("a", copies), ("e", differs)], [*clauses, differs])


def kbkf(size: int) -> str:
    """Kleine Büning, Karpinski and Flögel's: hard for Q-resolution and for expansion, and easy with long distance."""
    last = list(range(3 * size + 1, 4 * size + 1))
    prefix = []
    clauses = [[-1, -2]]
    for level, final in enumerate(last):
        one = 3 * level + 1
        other = 3 * level + 2
        universal = 3 * level + 3
        further = [
            -variable for variable in ([universal + 1, universal + 2] if level + 1 < size else last)
        ]
        prefix += [("e", [one, other]), ("a", [universal])]
        clauses += [
            [one, universal, *further],
            [other, -universal, *further],
            [universal, final],
            [-universal, final],
        ]
    return qdimacs([*prefix, ("e", last)], clauses)
