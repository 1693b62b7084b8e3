"""What K.60 and NB 30 share: 15 s readings at quiet frequencies, with the network off and on."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from typing import Literal, Self, TypeVar

import numpy as np
from pydantic import Field, model_validator

from wirefield.analysis.samples import ISOLATED_DB, LONG_READING_S
from wirefield.core.bands import TOP_OF_HF_HZ, Band, cispr_bandwidth
from wirefield.core.config import Distance, Frequency
from wirefield.core.quantities import format_frequency
from wirefield.core.results import Status
from wirefield.core.setups import AXES, Orientation
from wirefield.core.units import Array, Mask
from wirefield.core.vocabulary import tuned_frequency
from wirefield.procedures.common.lines import require_ascending
from wirefield.procedures.common.poses import (
    HEIGHT_SCAN_M,
    height_scan,
    in_both_polarisations,
    quiet_spread,
)
from wirefield.procedures.survey import Outcome, Station, SurveyPlan

FIFTEEN_SECONDS = (
    f"The {LONG_READING_S} s reading is the highest of {LONG_READING_S} consecutive readings, less "
    f"any (at most two) that stand more than {ISOLATED_DB:g} dB above the third highest."
)

_METHOD_BAND = Band(9e3, 3e9)
_CLEAR_OF_CEILING_M = 0.5
_VICTIM_BANDWIDTHS = 40


class InSituPlan(SurveyPlan):
    victim: Frequency | None = None
    """A complaint's frequency. Only the band round it is measured."""
    victim_span: Frequency | None = Field(default=None, gt=0)
    """The width of that band; by default 40 measuring bandwidths."""
    quiet_frequencies: int = Field(default=6, ge=1, le=100)
    """How many to spread over the network's band, besides those that the search picks."""
    most_finals: int = Field(default=40, ge=1)
    """The search gives up after this many frequencies per place and band."""
    ambient: Literal["switch-off", "move-away", "null"] = "switch-off"
    """Where the network cannot be switched off: move away from it, or null the loop on it."""
    ceiling: Distance = Field(default=2.5, ge=1.5)
    """Indoors, the height scan stops 0.5 m under it."""

    @property
    def band(self) -> Band:
        whole = Band(self.start, self.stop)
        if self.victim is None:
            return whole
        span_hz = self.victim_span or _VICTIM_BANDWIDTHS * cispr_bandwidth(self.victim)
        return Band.around(self.victim, span_hz).overlap(whole) or whole

    @property
    def by_loop_alone(self) -> bool:
        return self.band.stop_hz <= TOP_OF_HF_HZ

    def check_series(self, distances_m: Sequence[float]) -> None:
        """Refuses points that cannot make a line against log distance."""
        require_ascending(distances_m)
        if len(distances_m) > 1 and self.ambient != "switch-off":
            raise ValueError('a line against log distance needs ambient = "switch-off"')

    @model_validator(mode="after")
    def _in_situ(self) -> Self:
        if not _METHOD_BAND.covers(whole := Band(self.start, self.stop)):
            raise ValueError(f"the method covers {_METHOD_BAND}; change start and stop")
        if self.victim is not None and self.victim not in whole:
            raise ValueError(f"victim ({format_frequency(self.victim)}) is outside {whole}")
        if self.ambient == "null" and not self.by_loop_alone:
            raise ValueError('only a loop can be nulled; use ambient = "move-away"')
        return self


@dataclass(frozen=True, eq=False, kw_only=True)
class InSituStation(Station):
    plan: InSituPlan
    always_pair: bool = True
    seconds: int = LONG_READING_S

    def required(self, frequency_hz: Array, excess_db: Array, quiet: Mask) -> Sequence[int]:
        """The quiet frequency nearest a victim's is read even if the network does not show."""
        spread = quiet_spread(excess_db, quiet, self.plan.quiet_frequencies)
        usable = np.flatnonzero(quiet if quiet.any() else np.isfinite(excess_db))
        if self.plan.victim is None or not len(usable):
            return spread
        return [int(usable[np.argmin(np.abs(frequency_hz[usable] - self.plan.victim))]), *spread]


S = TypeVar("S", bound=InSituStation)


def in_three_axes(station: S, *, turned: bool) -> S:
    """For the scans. The finals keep to the axes too, unless `turned` for the maximum."""
    pose = station.poses[0]
    return replace(
        station,
        poses=tuple(pose.but(orientation=axis) for axis in AXES),
        aimed=pose.but(orientation=Orientation.FREE) if turned else None,
    )


def for_the_maximum(station: S, *, indoors: bool, reduced_distance: bool) -> Iterator[S]:
    """Above 30 MHz: direction, polarisation and, except at a reduced distance, height."""
    lowest_m, highest_m = HEIGHT_SCAN_M
    if indoors:
        highest_m = min(highest_m, station.plan.ceiling - _CLEAR_OF_CEILING_M)
    for each in in_both_polarisations(station):
        if reduced_distance:
            yield replace(each, aimed=each.poses[0])
        else:
            yield height_scan(each, each.poses[0], (lowest_m, highest_m))


def nearest_the_victim(outcome: Outcome, victim_hz: float) -> str:
    """The final there, in words; of several at that frequency, the highest."""
    finals = (final for each in outcome.stations for final in each.finals)
    unmasked = [each for each in finals if each.status is not Status.MASKED]
    if not unmasked:
        return "no reading could be judged"
    final = min(unmasked, key=lambda each: (abs(each.frequency_hz - victim_hz), -each.level))
    return (
        f"{final.level:.1f} {final.unit} against {final.limit:.1f} ({final.status}), at "
        f"{tuned_frequency(final.frequency_hz)}, {final.where}"
    )
