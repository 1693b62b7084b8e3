"""A noise-rise plan: the victim's antenna, its bands and their criteria."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import Annotated, Literal, Self, TypeAlias

from pydantic import Field, field_validator, model_validator

from wirefield.calibration.part import Part
from wirefield.core.bands import Band, cispr_bandwidth
from wirefield.core.config import (
    Decibels,
    Distance,
    Duration,
    Frequency,
    OlderSpelling,
    Section,
    TypedLevel,
)
from wirefield.core.parts import PartKind
from wirefield.core.quantities import format_frequency
from wirefield.core.units import Level, Unit
from wirefield.procedures.common.staying_on import only
from wirefield.procedures.engine.budgets import BudgetPlan
from wirefield.procedures.engine.plan import Plan
from wirefield.studies.criteria import NamedBand, criteria_for, criteria_named, parse_band
from wirefield.studies.protection import Criterion, NoiseRise, Service

Bounds: TypeAlias = tuple[float, float]
"""The least and the most."""

UNKNOWN: Bounds = (0.0, math.inf)

_MAYBE_ACTIVE = (PartKind.LOOP, PartKind.MONOPOLE, PartKind.ACTIVE_DIPOLE)
_LOUDEST_ANTENNA = 200.0
_MUST_SWITCH = (
    "a rise is the difference that the network makes at one antenna, and the noise at another "
    "place, direction or frequency differs by more than the criteria allow. For a network that "
    "must stay on, use k60 with the victim's frequency."
)


class Wanted(Section):
    """A signal that the victim wants to receive."""

    frequency: Frequency
    level: TypedLevel | None = None
    """Its field strength. Measured with the network off, if not given."""
    bandwidth: Frequency | None = Field(default=None, gt=0)
    """The receiver's. By default CISPR's."""

    @property
    def bandwidth_hz(self) -> float:
        return self.bandwidth or cispr_bandwidth(self.frequency)

    @field_validator("level")
    @classmethod
    def _a_field(cls, level: Level | None) -> Level | None:
        return level and level.to(Unit.DBUV_M)


@dataclass(frozen=True)
class Protected:
    name: str
    band: Band
    criteria: tuple[Criterion, ...]
    """Each cut to this band."""


class NoiseRisePlan(BudgetPlan, Plan):
    bands: tuple[NamedBand, ...] = Field(min_length=1)
    """Names or edges, as in ["40m", "fm", "5.9-6.2 MHz"]. `wirefield study criteria` lists them."""
    radio_service: Service | None = None
    """The victim's, for bands given by their edges. By default, every service there."""
    service: Annotated[Service | None, OlderSpelling("radio_service")] = None
    allowed_rise: Decibels | None = Field(default=None, gt=0, le=30)
    """A criterion of your own, in place of the published ones."""
    distance: Distance = Field(default=10.0, ge=1, le=10_000)
    """From the wall to the victim's antenna."""
    height: Distance = Field(default=1.5, gt=0, le=100)
    polarisation: Literal["vertical", "horizontal"] = "vertical"
    gain: Decibels = Field(default=0.0, ge=-30, le=40)
    """Of the victim's antenna over isotropic, for criteria that are a power."""
    antenna_noise: TypedLevel | None = None
    """An active antenna's own noise, as in "23 dBµV/m/MHz". Without it, a band that is read
    through a loop, monopole or active dipole can fail, and cannot pass."""
    antenna_noise_tolerance: Decibels = Field(default=2.0, ge=0, le=20)
    """How far that figure may be out, either way, in any of the bands."""
    passive_antenna: bool = False
    """The loop or monopole has no amplifier, and so no noise of its own."""
    wanted: tuple[Wanted, ...] = ()
    """Signals whose ratio to the network's noise is to be given."""
    ambient: Annotated[Literal["switch-off"], only(reason=_MUST_SWITCH)] = "switch-off"
    """A rise cannot be measured on a network that must stay on."""
    time: Duration = Field(default=5.0, ge=0.1, le=600)
    """For one scan of one band."""
    rounds: int = Field(default=4, ge=3, le=100)
    """Pairs of scans, off and on. They are doubled for a band that is still undecided."""
    most_rounds: int = Field(default=16, ge=3, le=1000)

    @property
    def protected(self) -> list[Protected]:
        found = (Protected(e, parse_band(e), tuple(self._criteria(e))) for e in self.bands)
        return sorted(found, key=lambda each: each.band)

    def own_noise(self, antenna: Part) -> Bounds:
        """The least and most that it adds to a reading, in (µV/m)² per megahertz."""
        if self.passive_antenna or not (antenna.kind in _MAYBE_ACTIVE or antenna.max_input):
            return 0.0, 0.0
        if self.antenna_noise is None:
            return UNKNOWN
        level, off_db = self.antenna_noise.value, self.antenna_noise_tolerance
        return 10 ** ((level - off_db) / 10), 10 ** ((level + off_db) / 10)

    def _criteria(self, text: str) -> Iterator[Criterion]:
        band = parse_band(text)
        if self.allowed_rise:
            service = self.radio_service or Service.OTHER
            yield Criterion(text, service, band, NoiseRise(self.allowed_rise), "the plan's own")
            return
        given: list[Criterion] = []
        for each in criteria_named(text) or criteria_for(band, self.radio_service):
            part = each.band.overlap(band) or band
            if not any((e.band, e.rule) == (part, each.rule) for e in given):
                given.append(replace(each, band=part))
        yield from given

    @field_validator("antenna_noise")
    @classmethod
    def _a_density(cls, level: Level | None) -> Level | None:
        if level and level.unit is not Unit.DBUV_M_MHZ:
            raise ValueError(f"give it in {Unit.DBUV_M_MHZ}: a field in 1 Hz, plus 60 dB")
        if level and abs(level.value) > _LOUDEST_ANTENNA:
            raise ValueError(f"no antenna has a noise of {level}")
        return level

    @model_validator(mode="after")
    def _can_be_judged(self) -> Self:
        if self.passive_antenna and self.antenna_noise:
            raise ValueError("a passive_antenna has no antenna_noise: leave one of them out")
        if self.most_rounds < self.rounds:
            raise ValueError("most_rounds must be at least rounds")
        protected = self.protected
        if len({each.band for each in protected}) < len(protected):
            raise ValueError("bands: one of them is given twice")
        for each in protected:
            reached_hz = each.band.start_hz
            for band in sorted(criterion.band for criterion in each.criteria):
                reached_hz = max(reached_hz, band.stop_hz) if reached_hz in band else reached_hz
            if reached_hz < each.band.stop_hz:
                raise ValueError(
                    f"bands: no criterion is published for '{each.name}' from "
                    f'{format_frequency(reached_hz)}. Give one, as in allowed_rise = "0.5 dB".'
                )
        for wanted in self.wanted:
            if not any(wanted.frequency in each.band for each in protected):
                raise ValueError(
                    f"wanted: {format_frequency(wanted.frequency)} is in none of the bands"
                )
        return self
