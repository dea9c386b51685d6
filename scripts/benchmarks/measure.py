"""Times a command, and takes its peak memory."""

import signal
import subprocess
import tempfile
import time
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

Command = Sequence[str | Path]
# A run longer than this is steady enough without repeats.
LONG_RUN = 1.5
REPEATS = 5


@dataclass(frozen=True)
class Measured:
    seconds: float
    megabytes: float
    code: int | None
    """None if the time ran out."""
    output: str
    """What the command printed, if that was asked for."""


def once(command: Command, timeout: float, keeps_output: bool = False) -> Measured:
    # GNU time reports the memory: a child of this process would inherit our own peak.
    with tempfile.NamedTemporaryFile("r") as report:
        timed = [
            "/usr/bin/time",
            "-f",
            "%M",
            "-o",
            report.name,
            "timeout",
            "-s",
            "KILL",
            str(timeout),
            *command,
        ]
        start = time.perf_counter()
        stdout = subprocess.PIPE if keeps_output else subprocess.DEVNULL
        run = subprocess.run(
            timed, stdout=stdout, stderr=subprocess.DEVNULL, text=True, check=False
        )
        seconds = time.perf_counter() - start
        megabytes = int(report.read().split()[-1]) * 1024 / 1e6
    code = None if run.returncode == 128 + signal.SIGKILL else run.returncode
    return Measured(min(seconds, timeout), megabytes, code, run.stdout or "")


def best(
    command: Command, codes: Sequence[int], timeout: float = 120, repeats: int = REPEATS
) -> Measured:
    """The fastest of several runs. A run that ends with another exit code is no measurement."""
    runs = [once(command, timeout)]
    while len(runs) < repeats and runs[0].seconds < LONG_RUN:
        runs.append(once(command, timeout))
    for run in runs:
        if run.code is not None and run.code not in codes:
            raise SystemExit(f"{' '.join(map(str, command))} exited with {run.code}")
    return min(runs, key=lambda run: run.seconds)
