"""Whether a final caught the signal that the scans saw, and watched it for long enough."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from wirefield.analysis.bursts import largest_drop_db
from wirefield.analysis.samples import Round, Sample
from wirefield.analysis.sightings import Explanation, Lookout, Sighting, TimeRecord, explain
from wirefield.analysis.steadiness import Trend, trend
from wirefield.analysis.thresholds import (
    ALIKE_DB,
    LONGEST_WATCH_S,
    NEAR_THE_LIMIT_DB,
    STEADY_DB,
)
from wirefield.procedures.survey import labels
from wirefield.procedures.survey.judging.history import Entry, History
from wirefield.procedures.survey.judging.spectrum import Spectrum

_TO_SEE_IT_SETTLE_S = 60.0
"""A choice: a level that differs from an earlier one may be at the trough of a slow wander."""


@dataclass(frozen=True, eq=False, kw_only=True)
class Taken:
    """The readings of one final. `on` and `off` are those in the pose that read highest."""

    index: int
    on_rounds: Sequence[Round]
    off_rounds: Sequence[Round]
    on: Sequence[Entry]
    off: Sequence[Entry]
    ambient_is_a_bound: bool
    """`off_rounds` were read in the prescan's poses, and not as the antenna was aimed."""
    carriers_off: Sequence[tuple[int, float]]
    """The phase and level of each carrier that was found nearby with the network off."""
    sighting: Sighting | None
    records: tuple[TimeRecord, ...]
    searches: int
    found_nearby: int
    bandwidth_test: Sequence[Sample]
    chosen: bool
    patient: bool
    first_rules: bool


class Pursuit:
    def __init__(self, spectrum: Spectrum, taken: Taken) -> None:
        self._spectrum, self._taken = spectrum, taken
        self.history = History(taken.on, taken.off, keep_spikes=False)
        if self._spikes_are_the_signal():
            self.history = History(taken.on, taken.off, keep_spikes=True)

    @cached_property
    def lookout(self) -> Lookout | None:
        taken, history = self._taken, self.history
        if taken.sighting is None:
            return None
        off = [float(entry.sample.series.max()) for entry in taken.off]
        return Lookout(
            sighting=taken.sighting,
            finals=history.series,
            final_s=history.on_s / len(history.series),
            records=tuple(r for r in taken.records if r.detector is taken.sighting.detector),
            searches=taken.searches,
            found_nearby=taken.found_nearby,
            ambient=max((*off, *(level for _, level in taken.carriers_off)), default=-math.inf),
            from_the_scans=labels.EXCERPT in taken.on[0].sample.settings.others,
            patient=taken.patient,
        )

    @cached_property
    def explanation(self) -> Explanation | None:
        return explain(self.lookout) if self.lookout else None

    @cached_property
    def unexplained(self) -> bool:
        """Without the later checks, only what no timing of the signal could explain."""
        lookout, station = self.lookout, self._spectrum.station
        if lookout is None or self.explanation:
            return False
        if not self._taken.first_rules:
            return True
        drop_db = largest_drop_db(self._spectrum.bursts, station.bandwidth_hz, station.detector)
        contradicted = lookout.finals.max() < lookout.least_level - drop_db - ALIKE_DB
        return bool(contradicted and not lookout.sighting.brief)

    def is_moving(self, excess_db: float) -> bool:
        """Whether it must be watched on: near the limit, and not seen to be steady or to turn."""
        history = self.history
        shown = self._spectrum.is_the_networks(self._taken.index)
        if self._taken.first_rules or excess_db < -NEAR_THE_LIMIT_DB or not shown:
            return False
        if self._taken.found_nearby and not self.unexplained:
            # It comes and goes because it moves in frequency, and it has been caught.
            return False
        sitting = history.sitting()
        watched_s = len(sitting) * history.on_s / len(history.series)
        how, swing_db = trend(sitting)
        if how is Trend.MOVING:
            return excess_db + swing_db > 0 or watched_s < LONGEST_WATCH_S
        if how is Trend.TURNED:
            # A higher top may follow, so one that could reach the limit gets the whole time.
            return excess_db + swing_db > 0 and watched_s < LONGEST_WATCH_S
        if how is Trend.REPEATS:
            return False
        medians = [float(np.median(entry.sample.series)) for entry in history.on]
        differs = np.ptp(medians) > STEADY_DB and history.is_sustained(-math.inf)
        return bool(differs and not self._taken.searches and watched_s < _TO_SEE_IT_SETTLE_S)

    def _spikes_are_the_signal(self) -> bool:
        """Whether they come again and again, or are the carrier that a scan saw."""
        lookout = self.lookout
        if lookout is None or not len(self.history.spikes):
            return False
        sighting, counted = lookout.sighting, max(e.sample.level for e in self.history.on)
        carrier = sighting.narrow and not sighting.brief and counted < lookout.least_level
        return carrier or lookout.recurs
