"""One final reading in one pose, and the same frequency over all its poses."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from wirefield.analysis.apparatus import Apparatus, path_terms
from wirefield.analysis.decibels import power_sum
from wirefield.core.readings import Reading, Settings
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

    @classmethod
    def of(cls, reading: Reading, apparatus: Apparatus, unit: Unit) -> "Sample":
        trace = reading.trace
        frequency_hz = float(trace.frequency_hz[0])
        value, spikes = steady_level(trace.level)
        terms = path_terms(apparatus, reading.setup.path, frequency_hz, trace.unit, unit)
        overloaded = apparatus.overloaded(reading)
        raw = Level(value, trace.unit)
        return cls(frequency_hz, raw, terms, spikes, overloaded, reading.settings, reading.setup)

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
