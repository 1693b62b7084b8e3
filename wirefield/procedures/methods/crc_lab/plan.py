"""The plan of the laboratory method, and the signal path for each part of its band."""

from dataclasses import dataclass
from typing import Annotated, Self

import numpy as np
from pydantic import Field, model_validator

from wirefield.analysis.apparatus import Apparatus
from wirefield.core.bands import Band
from wirefield.core.config import Decibels, Duration, Frequency
from wirefield.core.errors import InputError
from wirefield.core.parts import PartKind
from wirefield.core.quantities import format_frequency
from wirefield.core.trace import Trace
from wirefield.core.units import Unit
from wirefield.procedures.engine.budgets import BudgetPlan
from wirefield.procedures.engine.plan import BandPlan

COUPLER_CORNER_HZ = 1e6
FILTERED_FROM_HZ = 35e6
_COMPARED_AT_HZ, _COMPARED_WIDTH_HZ = 15e6, 100e3
_BLOCKING_DB = 40.0
"""A path that loses so much has a filter's stop band there, and not a pad. A choice."""


class CrcLabPlan(BudgetPlan, BandPlan):
    start: Frequency = 0.0
    """The lowest frequency."""
    stop: Frequency = 110e6
    """The highest frequency."""
    modems: tuple[Annotated[str, Field(min_length=1)], ...] = ()
    """A name for each pair of modems, if there are several."""
    burst_period: Duration = Field(default=0.04, gt=0, le=10)
    """Each point is watched this long: at least the time between an idle modem's beacons."""
    band_edge: Decibels = Field(default=20.0, gt=0)
    """The operating band ends where the power density has fallen this far from its highest."""
    compare_at: Frequency = _COMPARED_AT_HZ
    """The middle of the 100 kHz in which peak is compared with quasi-peak."""

    @model_validator(mode="after")
    def _is_consistent(self) -> Self:
        if twice := next((each for each in self.modems if self.modems.count(each) > 1), None):
            raise ValueError(f"modems: '{twice}' is there twice; give each pair its own name")
        lower = self.band.overlap(Band(0.0, FILTERED_FROM_HZ))
        if self.compare_at != _COMPARED_AT_HZ and not (lower and lower.covers(self.compared)):
            raise ValueError(
                f"compare_at ({format_frequency(self.compare_at)}) must lie between start and "
                "stop, and below 35 MHz"
            )
        return self

    @property
    def names(self) -> tuple[str | None, ...]:
        return self.modems or (None,)

    @property
    def compared(self) -> Band:
        return Band.around(self.compare_at, _COMPARED_WIDTH_HZ)


@dataclass(frozen=True)
class CouplerRange:
    band: Band
    bandwidth_hz: float
    path: str


def ranges(plan: CrcLabPlan, apparatus: Apparatus) -> list[CouplerRange]:
    """Up to 35 MHz through the coupler alone, and above with the high-pass filter behind it."""
    found = []
    if lower := plan.band.overlap(Band(0.0, FILTERED_FROM_HZ)):
        needed = lower.overlap(Band(COUPLER_CORNER_HZ, FILTERED_FROM_HZ)) or lower
        found.append(CouplerRange(lower, 9e3, _path(apparatus, needed, filtered=False)))
    if upper := plan.band.overlap(Band(FILTERED_FROM_HZ, np.inf)):
        found.append(CouplerRange(upper, 120e3, _path(apparatus, upper, filtered=True)))
    return found


def has_filter(apparatus: Apparatus, path: str) -> bool:
    return any(part.kind is PartKind.FILTER for part in apparatus.paths[path].parts)


def _path(apparatus: Apparatus, band: Band, *, filtered: bool) -> str:
    """A coupler's path that is calibrated there; by preference with a filter, or without."""
    kinds = (PartKind.MAINS_COUPLER,)
    first = apparatus.path_for(band, kinds)
    suitable = [name for name, each in apparatus.paths_with(kinds).items() if each.covers(band)]
    chosen = next((name for name in suitable if has_filter(apparatus, name) == filtered), first)
    if not filtered and has_filter(apparatus, chosen) and _blocks(apparatus, chosen, band):
        raise InputError(
            f"the filter in the path '{chosen}' blocks {band}: add a coupler's path without it"
        )
    return chosen


def _blocks(apparatus: Apparatus, path: str, band: Band) -> bool:
    nothing = Trace(np.array([band.centre_hz]), np.zeros(1), Unit.DBUV)
    return bool(apparatus.paths[path].correct(nothing).level[0] > _BLOCKING_DB)
