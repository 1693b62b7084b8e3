"""The status of one frequency from its final readings, as an ordered table of named cases."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from enum import Enum

import numpy as np

from wirefield.analysis.ambient import Ambient
from wirefield.analysis.decibels import subtract_ambient_db
from wirefield.analysis.thresholds import (
    ALIKE_DB,
    BEYOND_FADING_DB,
    CHANCE,
    DECIDING_PAIRS,
    PAIRS,
    PAIRS_AGAINST_FADING,
    QUIET_DB,
    REPEATS_DB,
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
    """The highest level each time that the network was on."""
    off: tuple[float, ...]
    level: float
    """The one that is reported."""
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
    on_a_carrier: bool = False
    """A scan shows that transmitter to be narrow, as a broadcaster is."""
    adds_in_voltage: bool = False
    """The detector follows the peaks, where a signal and a carrier add in amplitude."""
    narrowband: bool = False
    scans_are_a_pair: bool = False
    """The scans showed the rise too, so the level is no click."""
    lost: bool = False
    """A scan was over the limit here, and nothing explains why the finals are lower."""
    moving: bool = False
    """It is near the limit, and has not been watched to its top."""
    plain_mean: bool = False
    """An average without the meter's time constant, of a signal that may be intermittent."""
    seen_off: bool = False
    """A scan with the network off reached this level."""
    seen_without: bool = False
    """And one with the network on was under the limit."""
    before_the_ambient: float = math.inf
    """The lowest level over the limit with the network on, if the ambient can have come since."""
    chance: float = 0.0
    """That short events, from another source, all came while the network was on."""

    @property
    def repeated(self) -> tuple[float, ...]:
        """Those of `on` that show the excess. On a carrier all count, as they show it fade."""
        fades = self.on_a_carrier and self.level - max(self.off, default=0.0) < BEYOND_FADING_DB
        if (self.off and fades) or self.excess_db <= 0:
            return self.on
        least = min(self.level - self.excess_db - REPEATS_DB, max(self.on))
        return tuple(level for level in self.on if level >= least)

    @property
    def rise_db(self) -> float:
        """The lowest of the repeated levels, over the highest with the network off."""
        return min(self.repeated) - max(self.off) if self.off else math.inf

    @property
    def lowest_excess_db(self) -> float:
        return self.excess_db + min(self.repeated) - self.level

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
    def pairs(self) -> int:
        """How often the excess followed the switch, less the times that it did not return."""
        missed = len(self.on) - len(self.repeated)
        return min(len(self.repeated), len(self.off)) - missed

    @property
    def pairs_needed(self) -> int:
        """For this frequency to fail."""
        needed = PAIRS_AGAINST_FADING if self.may_fade else PAIRS
        return needed - (self.scans_are_a_pair and not self.on_a_transmitter)

    @property
    def pairs_to_decide(self) -> int:
        """For it to fail the run. The scans led to it, so they do not count again."""
        return PAIRS_AGAINST_FADING if self.may_fade else DECIDING_PAIRS

    @property
    def follows_the_switch(self) -> bool:
        """Whether it did so too often to be chance, as the failure that decides a run must."""
        return self.pairs >= self.pairs_to_decide and self.chance <= CHANCE

    @property
    def fades(self) -> bool:
        """Whether the readings vary, by more than the rise allows."""
        steady = max(np.ptp(self.on), np.ptp(self.off)) <= max(STEADY_DB, self.rise_db / 2)
        return self.may_fade and not steady and self.rise_db < UNLIKE_FADING_DB

    @property
    def rides_on_a_carrier(self) -> bool:
        """Whether it is under the limit once a carrier's amplitude is taken out, not its power."""
        if not (self.on_a_carrier and self.adds_in_voltage and self.off):
            return False
        removed_db = subtract_ambient_db(self.rise_db, coherent=True) - self.ambient_correction_db
        return self.excess_db + min(removed_db, 0.0) <= 0

    @property
    def in_the_analysers_noise(self) -> bool:
        over_db = self.over_the_analyser_db
        return over_db < RISE_DB or self.excess_db + subtract_ambient_db(over_db) <= 0


class Case(Enum):
    """Why a frequency has its status. Each value is (a number, the status)."""

    OVERLOADED = 1, Status.OVERLOADED
    LOST = 2, Status.UNSETTLED
    STILL_MOVING = 3, Status.UNSETTLED
    PLAIN_MEAN = 4, Status.UNSETTLED
    UNDER_THE_LIMIT = 5, Status.PASS
    MAY_UNDERSTATE = 6, Status.UNSUITABLE
    AMBIENT_COMES_AND_GOES = 7, Status.MASKED
    NO_AMBIENT = 8, Status.UNSETTLED
    AMBIENT_CAME_LATER = 9, Status.UNSETTLED
    NO_RISE = 10, Status.MASKED
    OVER_ONLY_WITH_THE_AMBIENT = 11, Status.MASKED
    AMBIENT_HOLDS_THE_NETWORK = 12, Status.UNSETTLED
    NULLED_CARRIER = 13, Status.UNSETTLED
    ANALYSER_NOISE = 14, Status.UNSETTLED
    RISE_NOT_REPEATED = 15, Status.UNSETTLED
    AMBIENT_FADES = 16, Status.UNSETTLED
    ALSO_SEEN_OFF = 17, Status.UNSETTLED
    RIDES_ON_A_CARRIER = 18, Status.UNSETTLED
    MAY_OVERSTATE = 19, Status.UNSETTLED
    OVER_THE_LIMIT = 20, Status.FAIL

    @property
    def status(self) -> Status:
        return self.value[1]


_Test = Callable[[FinalLevels], bool]


def _against_the_ambient(test: _Test) -> _Test:
    return lambda at: at.ambient is not Ambient.NONE and test(at)


_TABLE: tuple[tuple[Case, _Test], ...] = (
    (Case.OVERLOADED, lambda at: at.overloaded),
    (Case.LOST, lambda at: at.excess_db <= 0 and at.lost),
    (Case.STILL_MOVING, lambda at: at.excess_db <= 0 and at.moving),
    (Case.PLAIN_MEAN, lambda at: at.excess_db <= 0 and at.plain_mean),
    (Case.UNDER_THE_LIMIT, lambda at: at.suitability.passes(at.excess_db)),
    (Case.MAY_UNDERSTATE, lambda at: at.excess_db <= 0),
    (Case.AMBIENT_COMES_AND_GOES, lambda at: at.seen_off and at.seen_without),
    (Case.NO_AMBIENT, _against_the_ambient(lambda at: not at.off)),
    (
        Case.AMBIENT_CAME_LATER,
        _against_the_ambient(lambda at: max(at.off) > at.before_the_ambient + ALIKE_DB),
    ),
    (Case.NO_RISE, _against_the_ambient(lambda at: at.rise_db < RISE_DB)),
    (
        Case.OVER_ONLY_WITH_THE_AMBIENT,
        lambda at: at.ambient is Ambient.SWITCH_OFF and at.own_excess_db <= 0,
    ),
    (Case.AMBIENT_HOLDS_THE_NETWORK, lambda at: at.own_excess_db <= 0),
    (Case.NULLED_CARRIER, lambda at: at.ambient is Ambient.NULL and at.narrowband),
    (Case.ANALYSER_NOISE, lambda at: at.in_the_analysers_noise),
    (Case.RISE_NOT_REPEATED, _against_the_ambient(lambda at: at.pairs < at.pairs_needed)),
    (Case.AMBIENT_FADES, _against_the_ambient(lambda at: at.fades)),
    (Case.ALSO_SEEN_OFF, lambda at: at.seen_off),
    (Case.RIDES_ON_A_CARRIER, lambda at: at.rides_on_a_carrier),
    (Case.MAY_OVERSTATE, lambda at: at.bounded or at.own_excess_db <= at.suitability.fails_from_db),
)


def classify(levels: FinalLevels) -> Case:
    """The first case of the table that holds. A failure is what is left when none does."""
    return next((case for case, holds in _TABLE if holds(levels)), Case.OVER_THE_LIMIT)
