"""One final reading in one pose, and the same frequency over all its poses."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from wirefield.analysis.apparatus import Apparatus, path_terms
from wirefield.analysis.decibels import power_sum
from wirefield.analysis.sample_detector import time_per_point_s
from wirefield.analysis.steadiness import through_the_meter
from wirefield.core.detectors import PLAIN_AVERAGE
from wirefield.core.readings import Mode, Reading, Settings
from wirefield.core.setups import Setup
from wirefield.core.units import Array, Level, Term, Unit

LONG_READING_S = 15
"""SM.2157 §A1.3.2 and §A3.5.3 watch each frequency for this long."""
ISOLATED_DB = 6.0
"""A choice: the text leaves out isolated spikes, and does not say what they are."""


def steady_level(levels: Array) -> tuple[float, Array]:
    """The 15 s reading of SM.2157 §A3.5.3: the highest level, and the isolated spikes left out.

    Of at least 15 readings, one is isolated if it stands more than 6 dB above the third highest.
    """
    if len(levels) < LONG_READING_S:
        return float(levels.max()), levels[:0]
    isolated = levels > np.sort(levels)[-3] + ISOLATED_DB
    return float(levels[~isolated].max()), levels[isolated]


@dataclass(frozen=True, eq=False)
class Sample:
    """One final reading in one pose, with the corrections of its signal path."""

    frequency_hz: float
    reading: Level
    terms: tuple[Term, ...]
    spikes: Array
    overloaded: bool
    settings: Settings
    setup: Setup
    series: Array
    """Each of its consecutive readings, corrected like `level`."""
    duration_s: float
    plain_mean: bool = False
    """An average without the meter of the CISPR average."""
    metered: bool = False
    """It is a record in zero span, put through the meter of the CISPR average."""

    @classmethod
    def of(cls, reading: Reading, apparatus: Apparatus, unit: Unit) -> "Sample":
        trace, tick_s = reading.trace, time_per_point_s(reading)
        frequency_hz, metered = float(trace.frequency_hz[0]), reading.mode is Mode.ZERO_SPAN
        raw = through_the_meter(trace.level, tick_s) if metered else trace.level
        value, spikes = steady_level(raw)
        terms = path_terms(apparatus, reading.setup.path, frequency_hz, trace.unit, unit)
        return cls(
            frequency_hz=frequency_hz,
            reading=Level(value, trace.unit),
            terms=terms,
            spikes=spikes,
            overloaded=apparatus.overloaded(reading),
            settings=reading.settings,
            setup=reading.setup,
            series=raw + sum(term.db for term in terms),
            duration_s=len(trace) * tick_s,
            plain_mean=PLAIN_AVERAGE in reading.deviations,
            metered=metered,
        )

    def at(self, level: float) -> "Sample":
        """The same with another of its readings as the one that counts."""
        reading = Level(self.reading.value + level - self.level, self.reading.unit)
        return replace(
            self, reading=reading, spikes=self.spikes[self.spikes > reading.value + 1e-9]
        )

    @property
    def level(self) -> float:
        return self.reading.value + sum(term.db for term in self.terms)


class Round:
    """One sample from each pose. Those at one position are axes, and add."""

    def __init__(self, samples: Sequence[Sample]) -> None:
        self.samples = samples
        places = dict.fromkeys(sample.setup.position for sample in samples)
        by_place = [[each for each in samples if each.setup.position == place] for place in places]
        self.levels = [float(power_sum(np.array([each.level for each in at]))) for at in by_place]
        self.axes = by_place[0]
        self.strongest = max(self.axes, key=lambda each: each.level)

    @property
    def level(self) -> float:
        """At the station's own position."""
        return self.levels[0]

    @property
    def terms(self) -> tuple[Term, ...]:
        """From the strongest sample's raw reading to `level`."""
        if len(self.axes) == 1:
            return self.strongest.terms
        added = Term("other axes, root sum of squares", self.level - self.strongest.level)
        return (*self.strongest.terms, added)
