"""The status of one frequency from its final readings, as an ordered table of named cases."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from enum import Enum

import numpy as np

from wirefield.analysis.ambient import Ambient
from wirefield.analysis.decibels import subtract_ambient_db
from wirefield.analysis.thresholds import (
    BEYOND_FADING_DB,
    PAIRS,
    PAIRS_AGAINST_FADING,
    QUIET_DB,
    RISE_DB,
    STEADY_DB,
    UNLIKE_FADING_DB,
)
from wirefield.analysis.verdict import Suitability
from wirefield.core.results import Status


@dataclass(frozen=True, kw_only=True)
class FinalLevels:
    """The readings at one frequency. Levels are in one unit, before the method's corrections."""

    on: tuple[float, ...]
    off: tuple[float, ...]
    excess_db: float
    """Of `level` over the limit, with the method's corrections."""
    ambient_excess_db: float = -math.inf
    """The same of the highest of `off`."""
    ambient_correction_db: float = 0.0
    """What the method has already taken off `excess_db` for the ambient."""
    ambient: Ambient = Ambient.SWITCH_OFF
    suitability: Suitability
    overloaded: bool = False
    bounded: bool = False
    """`excess_db` is only an upper bound."""
    over_the_analyser_db: float = math.inf
    """How far the level stands over the analyser's own noise, where that may have risen."""
    on_a_transmitter: bool = False
    narrowband: bool = False
    scans_are_a_pair: bool = False
    """The scans showed the rise too, and the finals are long enough to leave out a spike."""

    @property
    def level(self) -> float:
        """The middle reading, so that a click in one of them decides nothing."""
        return sorted(self.on)[len(self.on) // 2]

    @property
    def rise_db(self) -> float:
        """The lowest reading with the network on, over the highest with it off."""
        return min(self.on) - max(self.off) if self.off else math.inf

    @property
    def lowest_excess_db(self) -> float:
        return self.excess_db + min(self.on) - self.level

    @property
    def own_excess_db(self) -> float:
        """The excess without the ambient's power; where that may fade, of the lowest reading."""
        if self.ambient is Ambient.NONE:
            return self.excess_db
        excess_db = self.lowest_excess_db if self.may_fade else self.excess_db
        return excess_db + min(subtract_ambient_db(self.rise_db) - self.ambient_correction_db, 0.0)

    @property
    def may_fade(self) -> bool:
        """Whether a change of the ambient alone could have made the rise."""
        # No transmitter stands out of a crowded band, or of a narrow one that it fills.
        if self.on_a_transmitter or self.ambient_excess_db > 0:
            return self.rise_db < BEYOND_FADING_DB
        return self.ambient_excess_db > -QUIET_DB and self.rise_db < UNLIKE_FADING_DB

    @property
    def pairs_lacking(self) -> int:
        """How many more off/on pairs a failure needs."""
        needed = PAIRS_AGAINST_FADING if self.may_fade else PAIRS
        if self.scans_are_a_pair and not self.may_fade and not self.on_a_transmitter:
            needed -= 1
        return max(needed - min(len(self.on), len(self.off)), 0)

    @property
    def fades(self) -> bool:
        """Whether the readings vary, by more than the rise allows."""
        steady = max(np.ptp(self.on), np.ptp(self.off)) <= STEADY_DB
        return self.may_fade and not steady and self.rise_db < UNLIKE_FADING_DB

    @property
    def in_the_analysers_noise(self) -> bool:
        over_db = self.over_the_analyser_db
        return over_db < RISE_DB or self.excess_db + subtract_ambient_db(over_db) <= 0


class Case(Enum):
    """Why a frequency has its status. Each value is (a number, the status)."""

    OVERLOADED = 1, Status.OVERLOADED
    UNDER_THE_LIMIT = 2, Status.PASS
    MAY_UNDERSTATE = 3, Status.UNSUITABLE
    NO_AMBIENT = 4, Status.UNSETTLED
    EXCESS_NOT_REPEATED = 5, Status.UNSETTLED
    NO_RISE = 6, Status.MASKED
    OVER_ONLY_WITH_THE_AMBIENT = 7, Status.MASKED
    AMBIENT_HOLDS_THE_NETWORK = 8, Status.UNSETTLED
    NULLED_CARRIER = 9, Status.UNSETTLED
    ANALYSER_NOISE = 10, Status.UNSETTLED
    RISE_NOT_REPEATED = 11, Status.UNSETTLED
    AMBIENT_FADES = 12, Status.UNSETTLED
    MAY_OVERSTATE = 13, Status.UNSETTLED
    OVER_THE_LIMIT = 14, Status.FAIL

    @property
    def status(self) -> Status:
        return self.value[1]


_Test = Callable[[FinalLevels], bool]


def _against_the_ambient(test: _Test) -> _Test:
    return lambda at: at.ambient is not Ambient.NONE and test(at)


_TABLE: tuple[tuple[Case, _Test], ...] = (
    (Case.OVERLOADED, lambda at: at.overloaded),
    (Case.UNDER_THE_LIMIT, lambda at: at.excess_db <= 0 and at.suitability.can_pass),
    (Case.MAY_UNDERSTATE, lambda at: at.excess_db <= 0),
    (Case.NO_AMBIENT, _against_the_ambient(lambda at: not at.off)),
    (
        Case.EXCESS_NOT_REPEATED,
        _against_the_ambient(
            lambda at: len(at.on) == PAIRS and at.lowest_excess_db <= 0 and not at.may_fade
        ),
    ),
    (Case.NO_RISE, _against_the_ambient(lambda at: at.rise_db < RISE_DB)),
    (
        Case.OVER_ONLY_WITH_THE_AMBIENT,
        lambda at: at.ambient is Ambient.SWITCH_OFF and at.own_excess_db <= 0,
    ),
    (Case.AMBIENT_HOLDS_THE_NETWORK, lambda at: at.own_excess_db <= 0),
    (Case.NULLED_CARRIER, lambda at: at.ambient is Ambient.NULL and at.narrowband),
    (Case.ANALYSER_NOISE, lambda at: at.in_the_analysers_noise),
    (Case.RISE_NOT_REPEATED, _against_the_ambient(lambda at: at.pairs_lacking > 0)),
    (Case.AMBIENT_FADES, _against_the_ambient(lambda at: at.fades)),
    (Case.MAY_OVERSTATE, lambda at: at.bounded or at.own_excess_db <= at.suitability.fails_from_db),
)


def classify(levels: FinalLevels) -> Case:
    """The first case of the table that holds. A failure is what is left when none does."""
    return next((case for case, holds in _TABLE if holds(levels)), Case.OVER_THE_LIMIT)
