"""Modems in the house next door, which send whatever the network under test is doing."""

from dataclasses import replace

from wirefield.core.setups import Network
from wirefield.sim import modems
from wirefield.sim.emissions import Emission, Pickup, Source
from wirefield.sim.house import Wiring
from wirefield.sim.site import Site
from wirefield.sim.spectra import Curve

_NEXT_SEED = 1_000_003


def neighbour(site: Site) -> Source:
    if (next_door := site.neighbour) is None:
        return lambda _: ()
    own = site.model_copy(update={"seed": site.seed + _NEXT_SEED, "house": next_door.house})
    wiring = Wiring(own, "neighbour")
    apart_m = (site.house.width + next_door.house.width) / 2 + next_door.gap

    def coupling(pickup: Pickup) -> Curve | None:
        if not pickup.measurand.is_field:
            return None
        position = replace(pickup.position, along_m=(pickup.position.along_m or 0.0) + apart_m)
        return wiring.field(replace(pickup, setup=pickup.setup.but(position=position)))

    bursts = modems.bursts(next_door.modem, Network.TRANSFER, 0, 1)
    emission = Emission(modems.spectrum(next_door.modem, 0.0), coupling, bursts)
    return lambda _: (emission,)
