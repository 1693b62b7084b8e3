"""Maximises an emission with the motors: a height scan, then a turn of the table."""

import math
from collections.abc import Callable, Iterable

import numpy as np

from wirefield.core.setups import Aim
from wirefield.core.units import SPEED_OF_LIGHT, Level
from wirefield.instruments.positioner.controller import Motor, Positioner

_ANGLE_STEP_DEG = 10.0
_HEIGHT_STEPS_M = (0.1, 0.3)
_HEIGHT_STEP_WAVELENGTHS = 0.4


def maximise(
    positioner: Positioner, aim: Aim, monitor: Callable[[], Level], *, with_mast: bool
) -> None:
    """Leaves the mast, and then the turntable, where `monitor` reads the highest level."""
    if with_mast and positioner.mast and aim.heights_m:
        wavelength_m = SPEED_OF_LIGHT / aim.frequency_hz
        step_m = float(np.clip(_HEIGHT_STEP_WAVELENGTHS * wavelength_m, *_HEIGHT_STEPS_M))
        _go_to_the_highest(positioner.mast, _steps(*aim.heights_m, step_m), monitor)
    if positioner.turntable and aim.angles_deg:
        angles = map(positioner.config.within_travel, _steps(*aim.angles_deg, _ANGLE_STEP_DEG))
        reachable = [angle for angle in angles if angle is not None]
        _go_to_the_highest(positioner.turntable, reachable, monitor)


def _steps(first: float, last: float, longest: float) -> list[float]:
    count = math.ceil((last - first) / longest)
    return [first, *(round(first + (last - first) * at / count, 2) for at in range(1, count)), last]


def _go_to_the_highest(motor: Motor, stops: Iterable[float], monitor: Callable[[], Level]) -> None:
    """Reads the level here and at each stop, from the nearer end, and returns to the highest."""
    start, ordered = motor.position, sorted(set(stops))
    levels = {start: monitor().value}
    if ordered and abs(ordered[-1] - start) < abs(ordered[0] - start):
        ordered.reverse()
    for stop in ordered:
        motor.seek(stop)
        levels[stop] = monitor().value
    highest = max(levels, key=levels.__getitem__)
    # The start was read back, and may lie a hair outside the limits.
    motor.seek(min(max(highest, min(ordered)), max(ordered)) if ordered else start)
