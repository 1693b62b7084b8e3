"""Wirefield's speed, memory and endurance: `python -m benchmarks`."""

from importlib import import_module

from benchmarks.costs import Row


def measure_by_name(name: str) -> list[Row]:
    return import_module(f"benchmarks.{name}").measure()
