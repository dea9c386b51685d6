"""Writes the record games as compressed formulas, with an index of their origins and statuses."""

import argparse
import csv
import lzma
import os
import re
import subprocess
import sys
import tempfile
from dataclasses import asdict, dataclass, fields
from itertools import product
from pathlib import Path

JWIN = os.environ.get("JWIN", "jwin")
FAMILIES = ("cover", "fallback", "overlap")
PLANTED = ("safe", "unsafe", "nothing")
TRUTH_BY_EXIT_CODE = {10: True, 20: False}


@dataclass(frozen=True)
class Entry:
    """One row of the index."""

    file: str
    variables: int
    clauses: int
    blocks: int
    status: str
    status_from: str
    solved_by: str
    origin: str


def truth_by(command: list[str], timeout: float) -> bool | None:
    try:
        code = subprocess.run(command, capture_output=True, timeout=timeout, check=False).returncode
    except subprocess.TimeoutExpired:
        return None
    return TRUTH_BY_EXIT_CODE.get(code)


def write_formula(
    folder: Path, family: str, size: int, planted: str, options: argparse.Namespace
) -> Entry:
    name = f"record-{family}-{size}-{planted}-{options.seed}"
    generate = [
        "generate",
        "record",
        family,
        f"--size={size}",
        f"--planted={planted}",
        f"--seed={options.seed}",
        "-o",
        f"{name}.json",
    ]
    encode = ["encode", f"{name}.json", "--encoding=factored"]
    with tempfile.TemporaryDirectory() as scratch:
        subprocess.run([JWIN, *generate], cwd=scratch, check=True)
        text = subprocess.run(
            [JWIN, *encode], cwd=scratch, check=True, capture_output=True, text=True
        ).stdout
        plain = Path(scratch, "formula")
        plain.write_text(text)
        blocks = len(re.findall(r"^[ae] ", text, flags=re.MULTILINE))
        peer = "depqbf" if blocks else "cadical"
        answers = {
            "jwin": truth_by([JWIN, "qbf", str(plain)], options.timeout),
            peer: truth_by([peer, str(plain)], options.timeout),
        }

    solved = {solver: truth for solver, truth in answers.items() if truth is not None}
    truths = set(solved.values())
    if planted != "nothing":
        truths.add(planted == "safe")
    if len(truths) > 1:
        sys.exit(
            f"{name}: the answers {solved} do not agree with each other or with the construction"
        )

    # One solver's word alone gives no status.
    status = "satisfiable" if True in truths else "unsatisfiable"
    if planted != "nothing":
        status_from = "construction"
    elif len(solved) == len(answers):
        status_from = "two solvers"
    else:
        status = "unknown"
        status_from = ""
    file = f"{name}.{'qdimacs' if blocks else 'cnf'}.xz"
    (folder / file).write_bytes(lzma.compress(text.encode()))
    header = next(line for line in text.splitlines() if line.startswith("p cnf")).split()
    origin = f"jwin {' '.join(generate)} && jwin {' '.join(encode)}"
    return Entry(
        file,
        int(header[2]),
        int(header[3]),
        max(blocks, 1),
        status,
        status_from,
        " ".join(solved),
        origin,
    )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path, help="a new or empty folder for the set")
    parser.add_argument(
        "--sizes",
        nargs="+",
        type=int,
        default=[40, 80, 120, 160, 240, 320, 480, 640],
        help="the numbers of members",
    )
    parser.add_argument("--seed", type=int, default=1)
    parser.add_argument(
        "--timeout", type=float, default=10, help="seconds for each solver on each formula"
    )
    options = parser.parse_args()
    options.folder.mkdir(parents=True, exist_ok=True)
    if any(options.folder.iterdir()):
        sys.exit(f"{options.folder} is not empty")
    with (options.folder / "index.csv").open("w", newline="") as file:
        index = csv.DictWriter(file, [field.name for field in fields(Entry)])
        index.writeheader()
        for size, family, planted in product(options.sizes, FAMILIES, PLANTED):
            entry = write_formula(options.folder, family, size, planted, options)
            index.writerow(asdict(entry))
            file.flush()
            print(
                f"{entry.file}: {entry.status}, solved by {entry.solved_by or 'neither solver'}",
                flush=True,
            )


if __name__ == "__main__":
    main()
