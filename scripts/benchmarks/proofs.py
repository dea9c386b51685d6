"""What proofs cost beside bare verdicts, and what playing a strategy costs beside its calls."""

import json
from collections.abc import Iterator
from pathlib import Path

from bench import DECIDED, JWIN, SOLVED, Bench, Row, compared, over
from formulas import par2
from measure import Measured, best, once
from records import FAMILIES, generated

# A formula, a record and a plan each get this many seconds.
ALLOWED = 10
# The members of the record of each family. The fallback has about 1,500 sources, and `solve` is too
# slow for the others at that size.
MEMBERS = {"cover": 100, "fallback": 1720, "overlap": 400}


def functions(bench: Bench) -> Iterator[Row]:
    """DepQBF reads no QCIR, so such files are left out of its row."""
    formulas = list(map(Path, [*bench.options.formulas, *bench.options.gallery]))
    if not formulas:
        return
    certifying: dict[Path, Measured] = {}
    peers: dict[str, dict[Path, Measured]] = {"`qbf` without it": {}, "DepQBF without one": {}}
    plain, depqbf = peers.values()
    for path in formulas:
        command: list[str | Path] = [JWIN, "qbf", path]
        written = ["--certificate", str(bench.folder / "functions.aag")]
        certifying[path] = best([*command, *written], SOLVED, ALLOWED, repeats=2)
        plain[path] = best(command, SOLVED, ALLOWED, repeats=2)
        if path.suffix != ".qcir":
            depqbf[path] = best(["depqbf", path], SOLVED, ALLOWED, repeats=2)
    for beside, runs in peers.items():
        ours = [certifying[path] for path in runs]
        theirs = list(runs.values())
        decided = [sum(run.code is not None for run in side) for side in (ours, theirs)]
        yield Row(
            "`qbf --certificate`, PAR-2 of the given formulas and the gallery",
            beside,
            par2(ours, ALLOWED),
            par2(theirs, ALLOWED),
            f"decided in {ALLOWED} s: {decided[0]} and {decided[1]} of {len(runs)}",
        )


def certificates(bench: Bench) -> Iterator[Row]:
    if not bench.options.records:
        return
    proof = bench.folder / "proof.json"
    solving = []
    runs: dict[str, list[Measured]] = {"explain --certificate": [], "verify": []}
    proving, verifying = runs.values()
    for game in bench.options.records:
        solving.append(best([JWIN, "solve", game], DECIDED, ALLOWED))
        proving.append(best([JWIN, "explain", game, "--certificate", proof], DECIDED, ALLOWED))
        verifying.append(best([JWIN, "verify", game, proof], [0], ALLOWED))
    for command, ours in runs.items():
        row = compared(f"`{command}` on given wide records", "`solve`", ours, solving)
        yield row.adding(over(ours, solving, 3, 0.1))


def with_programs(bench: Bench, game_file: Path) -> Path:
    """The same game on an XML document. Each service is a program that notes its call and gives its first reply."""
    game = json.loads(game_file.read_text())
    names = game.pop("word").removeprefix("record[").removesuffix("]").split()
    nodes = "".join(f"<{name}/>" for name in names)
    game["document"] = str(bench.file("record.xml", f"<record>{nodes}</record>"))
    for service in game["services"].values():
        members = service["returns"].split("|")[0].split()
        reply = "".join(f"<{member}/>" for member in members)
        service["run"] = ["sh", "-c", f"echo >> calls.txt; echo '{reply}'"]
    return bench.file("programs.json", json.dumps(game))


def rewriting(bench: Bench) -> Iterator[Row]:
    for family in FAMILIES:
        game = with_programs(bench, generated(bench, family, MEMBERS[family], "safe"))
        sources = len(json.loads(game.read_text())["services"])
        solving = best([JWIN, "solve", game], [0], ALLOWED)
        log = bench.file("calls.txt", "")
        ours = once([JWIN, "rewrite", game], ALLOWED)
        calls = len(log.read_text())
        loop = f"for _ in $(seq {calls}); do sh -c 'echo >> {log}; echo \"<m0/>\"'; done"
        bare = best(["sh", "-c", loop], [0])
        ending = "it finished" if ours.code == 0 else "it did not finish"
        yield Row(
            f"`rewrite` of `record {family}` from {sources:,} sources",
            "`solve`, and as many bare calls",
            ours.seconds,
            solving.seconds + bare.seconds,
            f"{calls} calls; {ending}; {ours.megabytes:.0f} MB",
        )


def plan_proofs(bench: Bench) -> Iterator[Row]:
    if games := bench.options.plans:
        ours = []
        theirs = []
        for game in games:
            theirs.append(best([JWIN, "plan", game], DECIDED, ALLOWED))
            proof = bench.folder / "plan.pbp"
            ours.append(best([JWIN, "plan", game, "--proof", proof], DECIDED, ALLOWED))
        yield compared("`plan --proof` on given records", "`plan`", ours, theirs)
