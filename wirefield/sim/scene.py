"""Every source at a site."""

from collections.abc import Callable, Iterator

from wirefield.core.setups import Setup
from wirefield.core.units import DBM_TO_DBUV
from wirefield.sim.ambient import ambient
from wirefield.sim.charger import charger
from wirefield.sim.decibels import ratio
from wirefield.sim.emissions import Emission, Pickup, Source, unvarying
from wirefield.sim.neighbour import neighbour
from wirefield.sim.network import NetworkSource
from wirefield.sim.site import Site
from wirefield.sim.spectra import Curve, Line
from wirefield.sim.turntable import electronics


def _cabled_generator(setup: Setup) -> Iterator[Emission]:
    """A path without a transducer is plugged into the generator."""
    if setup.carrier:
        power = float(ratio(setup.carrier.level_dbm + DBM_TO_DBUV))
        yield Emission(Line(setup.carrier.frequency_hz, power), _plugged_in)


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
