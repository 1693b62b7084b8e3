"""`wirefield --help`, and each method's demo from the start of Python to its written report."""

import tempfile

from benchmarks.costs import Row, command_cost
from wirefield.procedures.catalogue import METHODS

_ROUNDS = 10
_DEMO_TARGETS = {"nb30": "under 15 s and 400 MB"}


def measure() -> list[Row]:
    help_s = sorted(command_cost("--help").wall_s for _ in range(_ROUNDS))
    spread = f"{help_s[_ROUNDS // 2]:.2f} s (median of {_ROUNDS}; slowest {help_s[-1]:.2f} s)"
    return [("`wirefield --help`", "under 0.3 s", spread), *map(_demo, METHODS)]


def _demo(method: str) -> Row:
    with tempfile.TemporaryDirectory() as folder:
        cost = command_cost("demo", method, "--out", folder)
    target = _DEMO_TARGETS.get(method, "under 20 s and 500 MB")
    return f"`wirefield demo {method}`", target, str(cost)
