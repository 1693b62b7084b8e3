"""Sums, means and differences of powers that are given in decibels."""

from typing import overload

import numpy as np

from wirefield.core.units import Array

DB_PER_UNIT = 10 / np.log(10)
"""A small relative change of power, times this, is that change in decibels."""

_LEAST_RISE_DB = 1e-6


def to_power(level: Array) -> Array:
    """10^(level / 10)."""
    return 10 ** (level / 10)


def mean_power_db(levels: Array) -> float:
    """The level of the mean power."""
    return float(10 * np.log10(np.mean(to_power(levels))))


def power_sum(levels: Array) -> Array:
    """√(Ex² + Ey² + Ez²) in decibels, over the first axis (SM.2157 eq. A3-1)."""
    total: Array = np.log(np.exp(levels / DB_PER_UNIT).sum(axis=0)) * DB_PER_UNIT
    return total


@overload
def subtract_ambient_db(rise_db: float, *, coherent: bool = False) -> float: ...
@overload
def subtract_ambient_db(rise_db: Array, *, coherent: bool = False) -> Array: ...
def subtract_ambient_db(rise_db: Array | float, *, coherent: bool = False) -> Array | float:
    """The change in a level when an ambient `rise_db` below it is taken out; never positive.

    Powers subtract: 10 log(1 − 10^(−rise/10)). Peak readings are `coherent`, and their voltages
    subtract: 20 log(1 − 10^(−rise/20)). With no rise, next to nothing is left.
    """
    scale = 20 if coherent else 10
    change_db = scale * np.log10(1 - 10 ** (-np.maximum(rise_db, _LEAST_RISE_DB) / scale))
    return change_db if isinstance(rise_db, np.ndarray) else float(change_db)
