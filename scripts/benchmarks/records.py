"""Record games, beside a formula that is written for each directly."""

import json
from collections import defaultdict
from collections.abc import Iterator
from itertools import combinations, product
from pathlib import Path

import inputs
from bench import DECIDED, JWIN, ROOT, Bench, Row, compared
from measure import best

FAMILIES = ("cover", "fallback", "overlap")


def generated(bench: Bench, family: str, size: int, planted: str) -> Path:
    flags = [f"--size={size}", f"--planted={planted}", f"--seed={bench.options.seed}"]
    return bench.made("record.json", "generate", "record", family, *flags)


def direct_formula(game_file: Path) -> str:
    """The game as QDIMACS, as one would write it knowing that the target is a flat record.

    Each service has a variable for its call, and one for its reply if it has two. A gate says that it gives a member.
    """
    game = json.loads(game_file.read_text())
    members = game["target"].removeprefix("record[").removesuffix("]").split(" & ")
    prefix: list[tuple[str, list[int]]] = []
    clauses: list[list[int]] = []
    givers: dict[str, list[int]] = defaultdict(list)

    def variable(kind: str) -> int:
        number = prefix[-1][1][-1] + 1 if prefix else 1
        if not prefix or prefix[-1][0] != kind:
            prefix.append((kind, []))
        prefix[-1][1].append(number)
        return number

    for name in game["word"].removeprefix("record[").removesuffix("]").split():
        call = variable("e")
        givers[name].append(-call)
        if f"{name}?" not in members:
            clauses.append([call])
        replies = [set(reply.split()) for reply in game["services"][name]["returns"].split("|")]
        for member in set.intersection(*replies):
            givers[member].append(call)
        if len(replies) == 2:
            choice = variable("a")
            first, second = replies
            for literal, own, other in ((choice, first, second), (-choice, second, first)):
                gate = variable("e")
                clauses += [[-gate, call], [-gate, literal], [gate, -call, -literal]]
                for member in own - other:
                    givers[member].append(gate)
    for member in members:
        literals = givers[member.rstrip("?+")]
        if not member.endswith("?"):
            clauses.append(literals)
        if not member.endswith("+"):
            clauses += [[-one, -other] for one, other in combinations(literals, 2)]
    return inputs.qdimacs(prefix, clauses)


def direct_formulas(bench: Bench) -> Iterator[Row]:
    limit = bench.options.timeout
    for family in FAMILIES:
        ours = []
        theirs = []
        for size, planted in product((12, 24, 36), ("safe", "unsafe")):
            game = generated(bench, family, size, planted)
            formula = bench.file("direct.qdimacs", direct_formula(game))
            is_safe = planted == "safe"
            ours.append(best([JWIN, "solve", game], [0 if is_safe else 1], limit))
            theirs.append(best([JWIN, "qbf", formula], [10 if is_safe else 20], limit))
        row = compared(
            f"`solve` on `record {family}`, 12 to 36 members",
            "`qbf` on a direct formula",
            ours,
            theirs,
        )
        excess = max(own.seconds - other.seconds for own, other in zip(ours, theirs, strict=True))
        yield row.adding(
            f"at most {excess:.2f} s more; {max(run.megabytes for run in ours):.0f} MB"
        )


def tenfold(bench: Bench) -> Iterator[Row]:
    for family in FAMILIES:
        seconds = {}
        clauses = {}
        for size in (144, 1440):
            game = generated(bench, family, size, "safe")
            seconds[size] = best([JWIN, "encode", game], [0]).seconds
            lines = bench.made("record.cnf", "encode", game).read_text().splitlines()
            clauses[size] = next(int(line.split()[3]) for line in lines if line.startswith("p "))
        remark = f"clause ratio {clauses[1440] / (10 * clauses[144]):.2f}"
        yield Row(
            f"`encode` on `record {family}`, 1,440 members",
            "10 of 144",
            seconds[1440],
            10 * seconds[144],
            remark,
        )


def marketplace(_: Bench) -> Iterator[Row]:
    game = ROOT / "examples/marketplace/game.toml"
    ours = best([JWIN, "solve", game], DECIDED)
    native = best([JWIN, "solve", game, "--engine=native"], [*DECIDED, 3])
    remark = "" if native.code in DECIDED else "native gave up"
    yield Row(
        "`solve` on the marketplace example",
        "the native engine",
        ours.seconds,
        native.seconds,
        remark,
    )
