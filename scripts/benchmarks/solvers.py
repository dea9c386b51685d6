"""The solvers that are tried on a formula of the competition set, and what their answers mean."""

import re
import subprocess
import time
from dataclasses import dataclass
from pathlib import Path

PEERS = Path(__file__).resolve().parents[2] / "target/peers/bin"
STATUS_BY_EXIT_CODE = {10: "satisfiable", 20: "unsatisfiable"}
# HiGHS reads a file in the LP format, and answers as a MaxSAT solver does.
HIGHS = """
import sys, highspy
solver = highspy.Highs()
solver.setOptionValue("output_flag", False)
solver.setOptionValue("mip_rel_gap", 0.0)
solver.readModel(sys.argv[1])
solver.run()
if solver.getModelStatus() == highspy.HighsModelStatus.kOptimal:
    print("s OPTIMUM FOUND\\no", round(solver.getObjectiveValue()))
elif solver.getModelStatus() == highspy.HighsModelStatus.kInfeasible:
    print("s UNSATISFIABLE")
"""


@dataclass(frozen=True)
class Answer:
    solver: str
    status: str
    seconds: float


def as_integer_program(opb: Path) -> Path:
    """Writes a formula in the LP format beside itself. It must have an objective, and no negated variable."""
    lines = [line.rstrip(" ;") for line in opb.read_text().splitlines() if not line.startswith("*")]
    objective, *constraints = lines
    variables = sorted(set(re.findall(r"x\d+", " ".join(lines))))
    parts = ["Minimize", objective.removeprefix("min:"), "Subject To", *constraints]
    program = opb.with_suffix(".lp")
    program.write_text("\n".join([*parts, "Binary", *variables, "End", ""]))
    return program


def commands_for(formula: Path, jwin: str) -> dict[str, list[str | Path]]:
    """The commands of the solvers for a formula's format, by their names."""
    own: list[str | Path] = [jwin, "qbf", "--threads=1", formula]
    match formula.suffix:
        case ".cnf":
            return {"CaDiCaL": ["cadical", "-q", "-n", formula]}
        case ".qdimacs":
            return {"jwin on QDIMACS": own, "DepQBF": ["depqbf", formula]}
        case ".qcir":
            return {"jwin on QCIR": own}
        case ".wcnf":
            return {"RC2": [PEERS / "rc2.py", "-a", "-x", "-m", "-l", "div", "-v", formula]}
        case _:
            return {"HiGHS": [PEERS / "python", "-c", HIGHS, as_integer_program(formula)]}


def answer_of(solver: str, command: list[str | Path], timeout: float) -> Answer | None:
    """A solver's answer, unless it takes too long."""
    started = time.perf_counter()
    try:
        run = subprocess.run(command, capture_output=True, text=True, timeout=timeout, check=False)
    except subprocess.TimeoutExpired:
        return None
    seconds = time.perf_counter() - started
    if run.returncode in STATUS_BY_EXIT_CODE:
        return Answer(solver, STATUS_BY_EXIT_CODE[run.returncode], seconds)
    if cost := re.search(r"^s OPTIMUM FOUND\no (\d+)", run.stdout, flags=re.MULTILINE):
        return Answer(solver, f"optimum {cost[1]}", seconds)
    if "s UNSATISFIABLE" in run.stdout:
        return Answer(solver, "unsatisfiable", seconds)
    raise SystemExit(f"{solver} gave no answer: {run.stdout}{run.stderr}")
