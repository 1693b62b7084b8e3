"""Whether what an instrument did is near enough to what it was asked to be kept."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from wirefield.core.detectors import Detector
from wirefield.core.quantities import format_duration, format_frequency
from wirefield.core.readings import Mode
from wirefield.core.units import Array
from wirefield.instruments.drivers.driver import Driver, Outcome, Sweep

LOWEST_DBM, HIGHEST_DBM = -195.0, 60.0
"""Beyond these lie the marks for no data: −200, −999, 9.91E37."""
NEXT_FILTER_RATIO = 3.4
_MOST_TOP_UPS = 100
_SINGLE_PRECISION = 1e-6
_ATTENUATOR_ROUNDING_DB = 5.0


def require_as_asked(driver: Driver, asked: Sweep, made: Sweep) -> None:
    """Refuse settings that spoil a reading. Harmless rounding is kept, and recorded."""
    tuning_hz = max(asked.bandwidth_hz / 20, 1.0)
    if asked.mode is Mode.SCAN:
        # A receiver's last step may fall short.
        tuning_hz = max(tuning_hz, asked.band.width_hz / (asked.points - 1))
    checks: dict[str, tuple[bool, Callable[[Sweep], object]]] = {
        "frequency": (
            abs(made.band.start_hz - asked.band.start_hz) <= tuning_hz
            and abs(made.band.stop_hz - asked.band.stop_hz) <= tuning_hz,
            lambda sweep: sweep.band,
        ),
        "detector": (made.detectors == asked.detectors, lambda sweep: ", ".join(sweep.detectors)),
        "filter": (made.filter is asked.filter, lambda sweep: sweep.filter),
        "bandwidth": (
            0.98 <= made.bandwidth_hz / asked.bandwidth_hz <= NEXT_FILTER_RATIO,
            lambda sweep: format_frequency(sweep.bandwidth_hz),
        ),
        "number of points": (
            made.points >= (asked.points if asked.mode is Mode.SCAN else asked.points / 2),
            lambda sweep: sweep.points,
        ),
        "input": (
            made.gain.attenuation_db >= asked.gain.attenuation_db - _ATTENUATOR_ROUNDING_DB
            and made.gain.preamplifier <= asked.gain.preamplifier,
            lambda sweep: sweep.gain,
        ),
    }
    for name, (is_good, show) in checks.items():
        if not is_good:
            raise driver.error(
                f"did not take its {name}: {show(asked)} was set and {show(made)} read back. "
                "Preset the instrument and try again"
            )


def require_linear_axis(
    driver: Driver,
    made: Sweep,
    told_hz: Array,
    remedy: str = "Set its frequency axis to linear, or preset it",
) -> None:
    """Refuse a sweep whose frequencies, as the instrument tells them, are not evenly spaced."""
    ours_hz = np.linspace(made.band.start_hz, made.band.stop_hz, made.points)
    if len(told_hz) != len(ours_hz):
        raise driver.error(f"gave {len(told_hz)} frequencies for a sweep of {made.points} points")
    # Some tell the middle of a point's bin, some in whole hertz, and some in single precision.
    step_hz = made.band.width_hz / max(made.points - 1, 1)
    error_hz = np.abs(told_hz - ours_hz)
    worst = int(np.argmax(error_hz))
    if not error_hz[worst] <= 0.6 * step_hz + 1 + _SINGLE_PRECISION * made.band.stop_hz:
        raise driver.error(
            f"has a point at {format_frequency(np.round(told_hz[worst]))} that should be at "
            f"{format_frequency(np.round(ours_hz[worst]))}. {remedy}"
        )


def can_top_up(sweep: Sweep) -> bool:
    """Whether several fast sweeps amount to one slow one. With a meter, they read low.

    A sample detector's sweeps are counted, not timed.
    """
    metered = sweep.cispr_average or Detector.QUASI_PEAK in sweep.detectors
    return sweep.mode is Mode.SCAN and not metered and Detector.SAMPLE not in sweep.detectors


def validated(driver: Driver, asked: Sweep, outcome: Outcome) -> Outcome:
    """Check a sweep against what was asked, and put NaN for the instrument's no-data marks."""
    require_as_asked(driver, asked, outcome.sweep)
    made_s = outcome.sweep.time_s
    any_speed = can_top_up(asked) or Detector.SAMPLE in asked.detectors
    if made_s < asked.time_s * (1 / _MOST_TOP_UPS if any_speed else 0.9):
        raise driver.error(
            f"did not take its sweep time: {format_duration(asked.time_s)} was set and "
            f"{format_duration(made_s)} read back. Preset the instrument and try again"
        )
    for level in outcome.levels_dbm:
        if not len(level) == len(outcome.frequency_hz) == outcome.sweep.points:
            raise driver.error(f"sent {len(level)} points for a sweep of {outcome.sweep.points}")
    levels = tuple(_known(level, outcome.sweep) for level in outcome.levels_dbm)
    if any(np.isnan(level).all() for level in levels):
        raise driver.error("sent a trace with no valid level. Look for a message on its screen")
    return replace(outcome, levels_dbm=levels)


def _known(level: Array, sweep: Sweep) -> Array:
    """NaN for each mark of no data. A meter that climbs from rest starts as low, and is valid."""
    known = (level > LOWEST_DBM) & (level < HIGHEST_DBM)
    first = int(known.argmax())
    metered = sweep.cispr_average or Detector.QUASI_PEAK in sweep.detectors
    if metered and sweep.mode is Mode.ZERO_SPAN and (np.diff(level[: first + 1]) > 0).all():
        known[:first] = True
    return np.where(known, level, np.nan)
