"""What a study can take from a measurement."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Protocol

from wirefield.core.bands import Band, cispr_bandwidth
from wirefield.core.results import Table
from wirefield.core.units import Term
from wirefield.studies.signals import Receiver, Signal

_BANDWIDTHS_ROUND_A_FREQUENCY = 10


def near(frequency_hz: float) -> Band:
    """The readings that speak for one frequency."""
    return Band.around(frequency_hz, _BANDWIDTHS_ROUND_A_FREQUENCY * cispr_bandwidth(frequency_hz))


@dataclass(frozen=True, kw_only=True)
class Search:
    """Which of a dataset's field readings may serve."""

    bands: Sequence[Band] = ()
    """Anywhere, if there are none."""
    named: bool = False
    """The user chose the bands, and not the study."""
    signal: Signal = Signal.NOISE
    place: str | None = None
    equipment: str | None = None
    distance_m: float | None = None
    """Only readings at this distance; and the distance of readings that state none."""


@dataclass(frozen=True, kw_only=True)
class Source:
    """A source's field at a known distance: `read_dbuv_m` plus `terms`."""

    read_dbuv_m: float
    distance_m: float
    receiver: Receiver
    frequency_hz: float | None = None
    from_wall: bool = False
    """The distance is from the wall of a building, whose wiring is the source."""
    label: str = "Field"
    terms: tuple[Term, ...] = ()
    bounded: bool = False
    """The source does not stand out of the ambient, so its field is at most this."""
    notes: tuple[str, ...] = ()
    tables: tuple[Table, ...] = ()

    @property
    def dbuv_m(self) -> float:
        return self.read_dbuv_m + sum(term.db for term in self.terms)


@dataclass(frozen=True)
class CouplingLoss:
    mean_db: float
    deviation_db: float | None
    frequency_hz: float | None


class Measurements(Protocol):
    """A dataset, as a study sees it. Each method refuses one of the wrong kind."""

    def source(self, search: Search) -> Source: ...

    def coupling_loss(self, group: str | None) -> CouplingLoss: ...
