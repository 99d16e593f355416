"""Time and memory, and one line for each result. Import this before numpy."""

import os
import subprocess
import sys
import time
from collections.abc import Callable
from pathlib import Path
from typing import NamedTuple

os.environ["OPENBLAS_NUM_THREADS"] = "1"
os.environ["PATH"] = f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"

ROOT = Path(__file__).resolve().parents[1]
PAPER = ROOT / "config" / "config.yaml"
_CORES = sorted(os.sched_getaffinity(0))
# A child inherits its parent's peak memory, so a small process stands in between.
_METER = """
import resource, subprocess, sys, time
start = time.perf_counter()
subprocess.run(sys.argv[1:], check=True, stdout=sys.stderr)
used = resource.getrusage(resource.RUSAGE_CHILDREN)
print(time.perf_counter() - start, used.ru_utime + used.ru_stime, used.ru_maxrss / 1e3)
"""


class Cost(NamedTuple):
    seconds: float
    cpu: float
    megabytes: float

    def __str__(self) -> str:
        return f"{self.seconds:.1f} s, {self.megabytes:.0f} MB"


def use_cores(count: int) -> None:
    """For this process and its children. Linux only."""
    os.sched_setaffinity(0, _CORES[:count])


def best(*functions: Callable[[], object], rounds: int = 15) -> list[float]:
    """Each function's shortest time. They take turns, so that a slow spell hits them alike."""
    times = []
    for _ in range(rounds):
        for function in functions:
            start = time.perf_counter()
            function()
            times.append(time.perf_counter() - start)
    return [min(times[k :: len(functions)]) for k in range(len(functions))]


def command(*words: object, cwd: Path, source: Path = ROOT) -> Cost:
    """`source` holds the smartsim to run."""
    arguments = [sys.executable, "-c", _METER, *map(str, words)]
    done = subprocess.run(
        arguments,
        cwd=cwd,
        env=os.environ | {"PYTHONPATH": str(source)},
        capture_output=True,
        text=True,
    )
    if done.returncode:
        sys.exit(done.stderr[-3000:])
    return Cost(*map(float, done.stdout.split()))


def report(what: str, result: object) -> None:
    print(f"{what:<72}{result}", flush=True)
