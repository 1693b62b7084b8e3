"""Every source at a site."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass

from wirefield.core.setups import Carrier, Setup
from wirefield.core.units import DBM_TO_DBUV
from wirefield.sim.ambient import ambient
from wirefield.sim.charger import charger
from wirefield.sim.decibels import ratio
from wirefield.sim.emissions import Emission, Pickup, Source, unvarying
from wirefield.sim.neighbour import neighbour
from wirefield.sim.network import NetworkSource
from wirefield.sim.site import Site
from wirefield.sim.spectra import Curve, Line
from wirefield.sim.timing import Bursts
from wirefield.sim.turntable import electronics


@dataclass(frozen=True)
class KeyedCarrier(Carrier):
    bursts: Bursts


def _cabled_generator(setup: Setup) -> Iterator[Emission]:
    """A path without a transducer is plugged into the generator."""
    if setup.carrier:
        power = float(ratio(setup.carrier.level_dbm + DBM_TO_DBUV))
        bursts = setup.carrier.bursts if isinstance(setup.carrier, KeyedCarrier) else None
        yield Emission(Line(setup.carrier.frequency_hz, power), _plugged_in, bursts)


def _plugged_in(pickup: Pickup) -> Curve | None:
    return None if pickup.kind else unvarying(1.0)


SOURCES: tuple[Callable[[Site], Source], ...] = (
    ambient,
    NetworkSource,
    electronics,
    neighbour,
    charger,
    lambda _: _cabled_generator,
)
