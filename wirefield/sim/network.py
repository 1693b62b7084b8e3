"""The network under test: what it sends, and the ways by which that reaches a pickup."""

from collections.abc import Callable, Iterator, Sequence
from functools import cache, partial

import numpy as np

from wirefield.core.parts import PartKind
from wirefield.core.setups import POLARISATIONS, Aim, Network, Orientation, Origin, Setup
from wirefield.core.units import Array, Unit
from wirefield.sim import emitters, modems, ports
from wirefield.sim.aiming import candidates
from wirefield.sim.decibels import ratio
from wirefield.sim.emissions import HF_TOP_HZ, Coupling, Emission, Measurand, Pickup
from wirefield.sim.house import Wiring
from wirefield.sim.overhead import overhead_line, service_wire
from wirefield.sim.site import NetworkCarrier, Resonance, Site
from wirefield.sim.spectra import Curve, Line, Steps
from wirefield.sim.transformer import transformer
from wirefield.sim.turntable import on_the_turntable

ROUTES: dict[Origin | PartKind, Callable[[Site, str], Coupling]] = {
    Origin.LINE: overhead_line,
    Origin.SERVICE_WIRE: service_wire,
    Origin.TRANSFORMER: transformer,
    Origin.EQUIPMENT: on_the_turntable,
    PartKind.AMN: ports.amn,
    PartKind.ISN: ports.isn,
    PartKind.MAINS_COUPLER: ports.mains_coupler,
    PartKind.ABSORBING_CLAMP: ports.absorbing_clamp,
}
"""Couplings for 1 mW from the named modem that take the place of the house's: for an antenna by
its position's origin, and for any other transducer by its kind."""


class NetworkSource:
    def __init__(self, site: Site) -> None:
        self._site = site
        self._feeds = [_Feed(site, modem.name) for modem in site.modems]
        self._spectra = [modems.spectrum(modem, site.network_gain) for modem in site.modems]
        self._resonant = [_resonate(each, site.resonances) for each in self._spectra]
        feed = self._feeds[0] if self._feeds else _Feed(site, "modem")
        self._unless_off = [
            Emission(self._line(carrier, feed), feed.leakage, network=True)
            for carrier in site.carriers
        ]
        self._unless_off += self._emitters(feed)

    def __call__(self, setup: Setup) -> Iterator[Emission]:
        if setup.network is Network.OFF:
            return
        yield from self._unless_off
        everyone = list(enumerate(self._site.modems))
        sending = [each for each in everyone if each[1].name == setup.equipment] or everyone
        for turn, (index, modem) in enumerate(sending):
            if setup.network is Network.IDLE and not modem.beacons:
                continue
            bursts = modems.bursts(modem, setup.network, turn, len(sending))
            feed = self._feeds[index]
            yield Emission(self._resonant[index], feed.leakage, bursts, network=True)
            yield Emission(self._spectra[index], feed.signal, bursts, network=True)

    def _line(self, carrier: NetworkCarrier, feed: "_Feed") -> Line:
        """The power on the wire that gives the carrier its stated field."""
        field = ratio(carrier.level.value + self._site.network_gain)
        return Line(carrier.frequency, float(field / feed.highest_field(carrier.frequency)))

    def _emitters(self, feed: "_Feed") -> Iterator[Emission]:
        """Each is fed in beside the first modem, with the power that gives it its stated level."""
        site = self._site
        for index, emitter in enumerate(site.emitters):
            if emitter.ambient:
                continue
            gain = ratio(site.network_gain) / feed.gain(emitter.frequency, emitter.level.unit)
            for spectrum, behaviour in emitters.signals(emitter, site.seed, index, float(gain)):
                yield Emission(spectrum, feed.leakage, network=True, behaviour=behaviour)
                yield Emission(spectrum, feed.signal, network=True, behaviour=behaviour)


class _Feed:
    """The couplings from one modem."""

    def __init__(self, site: Site, name: str) -> None:
        self.wiring = Wiring(site, name)
        self._route = cache(partial(_build_route, site, name))

    def gain(self, frequency_hz: float, unit: Unit) -> float:
        """What 1 mW gives where levels in this unit are stated."""
        if unit.is_field:
            return self.highest_field(frequency_hz)
        if unit is Unit.DBUA:
            (probe,) = candidates(PartKind.CURRENT_PROBE, Measurand.CURRENT, Setup())
            curve: Curve | None = self.wiring.common_mode(probe)
        else:
            (amn,) = candidates(PartKind.AMN, Measurand.VOLTAGE, Setup())
            curve = self.leakage(amn)
        assert curve is not None
        return float(curve(np.array([frequency_hz]))[0, 0])

    def highest_field(self, frequency_hz: float) -> float:
        """For 1 mW, 3 m from the front wall: 1 m high up to 30 MHz, and 1–4 m above."""
        if frequency_hz <= HF_TOP_HZ:
            kind, measurand = PartKind.LOOP, Measurand.MAGNETIC
            setups = [Setup(orientation=Orientation.FREE, aim=Aim(frequency_hz))]
        else:
            kind, measurand = PartKind.DIPOLE, Measurand.ELECTRIC
            aim = Aim(frequency_hz, heights_m=(1.0, 4.0))
            setups = [Setup(orientation=each, aim=aim) for each in POLARISATIONS]
        return max(
            float(self.wiring.field(pickup)(np.array([frequency_hz])).max())
            for setup in setups
            for pickup in candidates(kind, measurand, setup)
        )

    def leakage(self, pickup: Pickup) -> Curve | None:
        key = pickup.position.origin if pickup.measurand.is_field else pickup.kind
        if key is PartKind.CURRENT_PROBE and pickup.setup.artificial_network:
            key = PartKind.ISN
        if key in ROUTES:
            return self._route(key)(pickup)
        if pickup.measurand.is_field:
            return self.wiring.field(pickup)
        return self.wiring.common_mode(pickup) if key is PartKind.CURRENT_PROBE else None

    def signal(self, pickup: Pickup) -> Curve | None:
        if pickup.kind is not PartKind.CURRENT_PROBE or pickup.setup.artificial_network:
            return None
        return self.wiring.differential_mode(pickup)


def _build_route(site: Site, name: str, key: Origin | PartKind) -> Coupling:
    return ROUTES[key](site, name)


def _resonate(spectrum: Steps, resonances: Sequence[Resonance]) -> Steps:
    if not resonances:
        return spectrum

    def gain(frequency_hz: Array) -> Array:
        total = np.ones_like(frequency_hz)
        for each in resonances:
            detuning = 2 * (frequency_hz - each.frequency) / each.width
            total *= 1 + (ratio(each.gain) - 1) / (1 + detuning**2)
        return total

    offsets = np.sinh(np.linspace(-7, 7, 200)) / 2
    edges_hz = np.concatenate([each.frequency + each.width * offsets for each in resonances])
    return spectrum.shaped(gain, edges_hz)
