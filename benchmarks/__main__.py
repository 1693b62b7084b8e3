"""`python -m benchmarks [NAME...]` prints one Markdown table. It needs Linux or macOS."""

import argparse
import os
import platform
import re
import sys
import time
import traceback
from concurrent.futures import ProcessPoolExecutor
from importlib.metadata import version
from multiprocessing import get_context
from pathlib import Path

from benchmarks import measure_by_name

NAMES = (
    "search",
    "on_site",
    "kills",
    "storage",
    "assessment",
    "receiver",
    "long_watch",
    "correction",
    "reading_files",
    "trace_transfer",
    "monte_carlo",
    "console_latency",
    "live_redraw",
    "start_up",
)
"""Each is a module here, with `measure() -> list[Row]`."""


def main() -> int:
    parser = argparse.ArgumentParser("python -m benchmarks", description=__doc__)
    parser.add_argument("names", nargs="*", metavar="NAME", help=f"of: {', '.join(NAMES)}")
    names = parser.parse_args().names or NAMES
    if unknown := [each for each in names if each not in NAMES]:
        parser.error(f"there is no benchmark '{unknown[0]}'. Choose from: {', '.join(NAMES)}")
    print(f"{_machine()}\n\n| Benchmark | Measure | Target | Measured |\n|---|---|---|---|")
    status = 0
    for name in names:
        started = time.perf_counter()
        try:
            # Each in a new process, which has neither the memory nor the threads of the last.
            with ProcessPoolExecutor(1, get_context("spawn")) as process:
                rows = process.submit(measure_by_name, name).result()
        except Exception:
            traceback.print_exc()
            rows, status = [("", "", "the benchmark failed")], 1
        for row in rows:
            print(f"| `{name}` | {' | '.join(row)} |", flush=True)
        print(f"{name} took {time.perf_counter() - started:.0f} s", file=sys.stderr)
    return status


def _machine() -> str:
    about = Path("/proc/cpuinfo")
    named = about.exists() and re.search(r"model name\s*: (.+)", about.read_text(encoding="utf-8"))
    processor = named[1] if named else platform.processor() or platform.machine()
    memory_gb = os.sysconf("SC_PHYS_PAGES") * os.sysconf("SC_PAGE_SIZE") / 1e9
    packages = ", ".join(f"{each} {version(each)}" for each in ("wirefield", "numpy", "h5py"))
    return (
        f"{processor}, {os.cpu_count()} cores, {memory_gb:.0f} GB; {platform.system()}, "
        f"Python {platform.python_version()}, {packages}. "
        f"Load at the start: {os.getloadavg()[0]:.1f}."
    )


if __name__ == "__main__":
    sys.exit(main())
