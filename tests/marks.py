"""Marks that leave some parameters of a test to `pytest -m slow`."""

import pytest


def slow_except(values, quick):
    """Gives `values` as test parameters, marking all but the `quick` ones as slow."""
    assert set(quick) <= set(values)
    return [
        value if value in quick else pytest.param(value, marks=pytest.mark.slow) for value in values
    ]


def slow_only(values, slow):
    """Gives `values` as test parameters, marking the `slow` ones."""
    assert set(slow) <= set(values)
    return slow_except(values, [value for value in values if value not in slow])
