"""What every section of the benchmark works with, and the rows that it gives."""

import argparse
import subprocess
from dataclasses import dataclass, replace
from pathlib import Path
from statistics import geometric_mean

import inputs
from measure import Measured

ROOT = Path(__file__).resolve().parents[2]
JWIN = ROOT / "target/release/jwin"
# These are the exit codes of a game that is decided, and of a formula that is.
DECIDED = (0, 1)
SOLVED = (10, 20)


@dataclass(frozen=True)
class Row:
    work: str
    beside: str
    ours: float
    theirs: float
    remark: str = ""

    @property
    def ratio(self) -> str:
        """Two decimals, or four where those would show nothing."""
        ratio = self.ours / self.theirs
        return f"{ratio:.2f}" if ratio >= 0.01 else f"{ratio:.4f}"

    def __str__(self) -> str:
        figures = f"{self.ours:.3f} | {self.theirs:.3f} | {self.ratio}"
        return f"| {self.work} | {self.beside} | {figures} | {self.remark} |"

    def adding(self, remark: str) -> "Row":
        return replace(self, remark=f"{self.remark}; {remark}")


@dataclass(frozen=True)
class Bench:
    folder: Path
    options: argparse.Namespace

    def file(self, name: str, text: str) -> Path:
        (self.folder / name).write_text(text)
        return self.folder / name

    def made(self, name: str, *arguments: str | Path) -> Path:
        subprocess.run([JWIN, *arguments, "-o", self.folder / name], check=True)
        return self.folder / name

    def chain(self, calls: int, *flags: str) -> Path:
        return self.made(
            "chain.json",
            "generate",
            "chain",
            f"--calls={calls}",
            f"--seed={self.options.seed}",
            *flags,
        )

    def from_qbf(self, family: str, variables: int, index: int) -> tuple[Path, Path]:
        source = self.file(
            "source.qdimacs", inputs.random_qbf(variables, 10 * self.options.seed + index)
        )
        return source, self.made("game.json", "generate", family, source)


def compared(work: str, beside: str, ours: list[Measured], theirs: list[Measured]) -> Row:
    """Geometric means over pairs of runs, with the worst pair.

    The two runs of a pair should follow each other, because the machine's speed drifts.
    """
    ratios = [own.seconds / other.seconds for own, other in zip(ours, theirs, strict=True)]
    decided = sum(run.code is not None for run in ours)
    remark = f"{decided} of {len(ours)} decided, the slowest in {max(run.seconds for run in ours):.2f} s; worst ratio {max(ratios):.1f}"
    return Row(
        work,
        beside,
        geometric_mean(run.seconds for run in ours),
        geometric_mean(run.seconds for run in theirs),
        remark,
    )


def over(ours: list[Measured], theirs: list[Measured], times: int, more: float) -> str:
    """Says how many runs take both over so many times as long as their peers, and over so many seconds more."""
    pairs = zip(ours, theirs, strict=True)
    slow = sum(
        own.seconds > max(times * other.seconds, other.seconds + more) for own, other in pairs
    )
    memory = max(run.megabytes for run in ours)
    return f"{slow} take over {times} times and {more:g} s more; {memory:.0f} MB"
