"""The Monte Carlo studies' time and memory."""

import time
import tracemalloc

from benchmarks.costs import Row
from wirefield.studies.worksheets import STUDIES


def measure() -> list[Row]:
    """Times are of the study alone, without start-up."""
    five_s, _ = _cost("aggregate", trials="1000000")
    grid_s, grid_mb = _cost("adf")
    return [
        ("A million trials of five sources", "under 1 s", f"{five_s:.2f} s"),
        ("2,500 sources, 10,000 trials at each of 3 activities", "under 10 s", f"{grid_s:.2f} s"),
        ("The most memory allocated for those", "under 500 MB", f"{grid_mb:.0f} MB"),
    ]


def _cost(name: str, **options: str) -> tuple[float, float]:
    study = STUDIES[name].from_options(options, example=True)
    started = time.perf_counter()
    study.work()
    seconds = time.perf_counter() - started
    tracemalloc.start()
    study.work()
    _, peak = tracemalloc.get_traced_memory()
    tracemalloc.stop()
    return seconds, peak / 1e6
