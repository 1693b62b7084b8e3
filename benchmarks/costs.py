"""What the benchmarks share: their rows, and the ways of taking time and memory."""

import subprocess
import sys
import time
from collections.abc import Callable
from typing import NamedTuple

Row = tuple[str, str, str]
"""Measure, target and measured."""

# A process starts with its parent's peak memory, so a small parent stands in between.
_STOPWATCH = """
import resource, subprocess, sys, time
started = time.perf_counter()
subprocess.run([sys.executable, *sys.argv[1:]], stdout=subprocess.DEVNULL, check=True)
wall_s, used = time.perf_counter() - started, resource.getrusage(resource.RUSAGE_CHILDREN)
peak = used.ru_maxrss * (1 if sys.platform == "darwin" else 1024)
print(wall_s, used.ru_utime + used.ru_stime, peak / 1e6)
"""


class Cost(NamedTuple):
    wall_s: float
    cpu_s: float
    peak_mb: float

    def __str__(self) -> str:
        return f"{self.wall_s:.1f} s ({self.cpu_s:.1f} s of CPU), {self.peak_mb:.0f} MB"


def python_cost(*arguments: object) -> Cost:
    """Of a new Python process, its start included."""
    command = [sys.executable, "-c", _STOPWATCH, *map(str, arguments)]
    ended = subprocess.run(command, capture_output=True, text=True)
    if ended.returncode:
        raise RuntimeError(f"python {' '.join(command[3:])} failed:\n{ended.stderr}")
    return Cost(*map(float, ended.stdout.split()))


def command_cost(*arguments: object) -> Cost:
    """Of one `wirefield` command."""
    return python_cost("-m", "wirefield", *arguments)


def times_s(
    rounds: int, *jobs: Callable[[], object], clock: Callable[[], float] = time.perf_counter
) -> list[list[float]]:
    """Each job's time in each round. They take turns, so that all meet the same machine."""
    times: list[list[float]] = [[] for _ in jobs]
    for _ in range(rounds):
        for own, job in zip(times, jobs, strict=True):
            started = clock()
            job()
            own.append(clock() - started)
    return times


def best_cpu_s(rounds: int, *jobs: Callable[[], object]) -> list[float]:
    return [min(each) for each in times_s(rounds, *jobs, clock=time.process_time)]
