"""Writes record games as compressed formulas for four tracks, with an index of their origins and statuses."""

import argparse
import csv
import lzma
import os
import re
import subprocess
import sys
import tempfile
from dataclasses import asdict, dataclass, fields
from pathlib import Path

from solvers import PEERS, Answer, answer_of, commands_for

JWIN = os.environ.get("JWIN", "jwin")
SMALLEST_SIZE = 12


@dataclass(frozen=True)
class Family:
    """Games that differ in their size alone."""

    record: str
    planted: str
    formats: tuple[str, ...]
    sizes: tuple[int, ...]
    failures: int = 0


SAT = ("dimacs",)
QBF = ("qdimacs", "qcir")
OPTIMISATION = ("opb", "wcnf")
TRACKS = {"dimacs": "SAT", "qdimacs": "QBF", "qcir": "QBF", "wcnf": "MaxSAT", "opb": "PB"}
# The sizes were measured. Most take the best solver seconds, and those of 400 members are meant to stay open.
FAMILIES = (
    Family("cover", "safe", SAT, (140, 148)),
    Family("cover", "unsafe", SAT, (180, 200)),
    Family("cover", "nothing", SAT, (400,)),
    Family("quotas", "safe", SAT, (26, 28)),
    Family("quotas", "unsafe", SAT, (24, 26)),
    Family("mirrors", "safe", QBF, (120, 144), failures=2),
    Family("mirrors", "safe", QBF, (56, 64), failures=3),
    Family("mirrors", "unsafe", QBF, (48, 56), failures=4),
    Family("halves", "safe", QBF, (64,), failures=2),
    Family("halves", "safe", QBF, (16,), failures=3),
    Family("mirrors", "nothing", QBF, (400,), failures=4),
    Family("prices", "safe", OPTIMISATION, (40, 50, 60, 400)),
    Family("quotas", "safe", OPTIMISATION, (30, 34)),
    Family("quotas", "nothing", OPTIMISATION, (26, 30)),
)


@dataclass(frozen=True)
class Entry:
    """One row of the index."""

    file: str
    track: str
    status: str
    status_from: str
    best_solver: str
    seconds: str
    origin: str


def jwin(arguments: list[str], folder: Path) -> subprocess.CompletedProcess[str]:
    return subprocess.run(
        [JWIN, *arguments], cwd=folder, capture_output=True, text=True, check=False
    )


def proved_optimum(name: str, folder: Path, timeout: float) -> str | None:
    """The status of a plan's formula, if jwin writes a proof in time and VeriPB confirms it."""
    if (
        jwin(["plan", f"{name}.json", "--proof=proof", f"--timeout={timeout}"], folder).returncode
        > 1
    ):
        return None
    command: list[str | Path] = [PEERS / "veripb", f"{name}.wcnf", "proof"]
    said = subprocess.run(command, cwd=folder, capture_output=True, text=True, check=True).stdout
    bounds = re.search(r"^s VERIFIED BOUNDS (\w+) <= obj <= \1$", said, flags=re.MULTILINE)
    if not bounds:
        sys.exit(f"{name}: VeriPB confirms no optimum: {said}")
    return "unsatisfiable" if bounds[1] == "INF" else f"optimum {bounds[1]}"


def status_of(family: Family, name: str, folder: Path, timeout: float) -> tuple[str, str]:
    """The status and its source. No solver's word gives one."""
    if family.formats == OPTIMISATION:
        if optimum := proved_optimum(name, folder, timeout):
            return optimum, "checked proof"
    elif family.planted != "nothing":
        return "satisfiable" if family.planted == "safe" else "unsatisfiable", "construction"
    return "unknown", ""


def answers_for(formulas: list[Path], timeout: float) -> list[Answer]:
    """The answers of the solvers that finish on one of these forms of a problem. Each gets a second more than the best before it."""
    answers: list[Answer] = []
    for formula in formulas:
        for solver, command in commands_for(formula, JWIN).items():
            allowed = min([timeout, *(answer.seconds + 1 for answer in answers)])
            if answer := answer_of(solver, command, allowed):
                answers.append(answer)
    return answers


def write_problem(family: Family, size: int, options: argparse.Namespace) -> list[Entry]:
    failures = f"-failures-{family.failures}" if family.failures else ""
    name = f"record-{family.record}-{size}{failures}-{family.planted}-{options.seed}"
    generate = [
        "generate",
        "record",
        family.record,
        f"--size={size}",
        f"--planted={family.planted}",
    ]
    generate += [f"--failures={family.failures}", f"--seed={options.seed}", "-o", f"{name}.json"]
    origins = {}
    with tempfile.TemporaryDirectory() as temporary:
        scratch = Path(temporary)
        jwin(generate, scratch).check_returncode()
        for format_name in family.formats:
            formula = scratch / f"{name}.{'cnf' if format_name == 'dimacs' else format_name}"
            encode = ["encode", f"{name}.json", f"--format={format_name}"]
            if family.formats != OPTIMISATION:
                encode.append("--encoding=factored")
            jwin([*encode, "-o", formula.name], scratch).check_returncode()
            (options.folder / f"{formula.name}.xz").write_bytes(
                lzma.compress(formula.read_bytes(), preset=1)
            )
            origins[formula] = f"jwin {' '.join(generate)} && jwin {' '.join(encode)}"
        answers = answers_for(list(origins), options.timeout)
        status, source = status_of(family, name, scratch, options.timeout)
    claims = {answer.status for answer in answers} | {status} - {"unknown"}
    if len(claims) > 1:
        sys.exit(f"{name}: the answers {answers} disagree with each other, or with `{status}`")
    best = min(answers, key=lambda answer: answer.seconds, default=None)
    solver, seconds = (best.solver, f"{best.seconds:.2f}") if best else ("", "")
    return [
        Entry(f"{formula.name}.xz", TRACKS[format_name], status, source, solver, seconds, origin)
        for format_name, (formula, origin) in zip(family.formats, origins.items(), strict=True)
    ]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path, help="a new or empty folder for the set")
    parser.add_argument(
        "--smallest", action="store_true", help="write each family at one small size, as a trial"
    )
    parser.add_argument("--seed", type=int, default=1)
    parser.add_argument(
        "--timeout", type=float, default=300, help="seconds for each solver on each formula"
    )
    options = parser.parse_args()
    options.folder.mkdir(parents=True, exist_ok=True)
    if any(options.folder.iterdir()):
        sys.exit(f"{options.folder} is not empty")
    with (options.folder / "index.csv").open("w", newline="") as file:
        index = csv.DictWriter(file, [field.name for field in fields(Entry)])
        index.writeheader()
        for family in FAMILIES:
            for size in [SMALLEST_SIZE] if options.smallest else family.sizes:
                for entry in write_problem(family, size, options):
                    index.writerow(asdict(entry))
                    solved = (
                        f"{entry.seconds} s for {entry.best_solver}" if entry.seconds else "open"
                    )
                    print(f"{entry.file}: {entry.status}, {solved}", flush=True)
                file.flush()


if __name__ == "__main__":
    main()
