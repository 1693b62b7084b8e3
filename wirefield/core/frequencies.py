"""Frequencies as a caller may give them: one or many, as numbers or as text."""

import inspect
from collections.abc import Callable, Sequence
from functools import wraps
from typing import Any, TypeAlias, TypeVar, cast

import numpy as np

from wirefield.core.quantities import parse_frequency
from wirefield.core.units import Array

Frequencies: TypeAlias = Array | Sequence[float | str] | float | str

F = TypeVar("F", bound=Callable[..., float])


def in_hertz(frequencies: Frequencies) -> Array:
    """An array of the same shape. Text is read as in a plan: "1.2 MHz"."""
    given = np.asarray(frequencies)
    if given.dtype.kind in "iuf":
        return given.astype(np.float64, copy=False)
    return np.reshape([parse_frequency(one) for one in given.ravel().tolist()], given.shape)


def at_each_frequency(formula: F) -> F:
    """Lets a formula for one `frequency_hz` take several, and give an array."""
    signature = inspect.signature(formula)

    @wraps(formula)
    def at_each(*arguments: Any, **keywords: Any) -> Any:
        given = signature.bind(*arguments, **keywords).arguments
        frequency_hz = in_hertz(given.pop("frequency_hz"))
        values = [formula(**given, frequency_hz=one) for one in frequency_hz.ravel().tolist()]
        return np.reshape(values, frequency_hz.shape) if frequency_hz.ndim else values[0]

    return cast(F, at_each)
