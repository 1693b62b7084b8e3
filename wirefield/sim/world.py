"""The simulated place, as instruments and the operator meet it."""

import threading
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np

from wirefield.core.bands import Band
from wirefield.core.detectors import Detector, Filter
from wirefield.core.errors import InputError, suggestion
from wirefield.core.frequencies import in_hertz
from wirefield.core.setups import Carrier, Network, Origin, Setup
from wirefield.core.trace import Trace
from wirefield.core.units import DBM_TO_DBUV, Array, Mask
from wirefield.sim.aiming import hold
from wirefield.sim.chain import Chain, FrontEnd
from wirefield.sim.decibels import db
from wirefield.sim.emissions import Emission, Pickup
from wirefield.sim.feeds import Feeds
from wirefield.sim.kit import KIT_PATHS, Fitting
from wirefield.sim.receiver import Look
from wirefield.sim.scene import SOURCES, KeyedCarrier
from wirefield.sim.site import Site
from wirefield.sim.spectra import Curve, Passband
from wirefield.sim.timing import Bursts, Clock, stream
from wirefield.sim.view import View
from wirefield.sim.waveforms import Record

_ANTENNAS = ("loop", "biconical", "log-periodic", "horn")
_ANTENNA_CHANGES_HZ = (30e6, 300e6, 1e9)
_LOWEST_HZ = 1.0
_SHORTEST_DWELL_S = 1e-9
_LONG_RUN_DWELL_S = 1.0
"""For what is steady. The highest reading of noise would grow without end with the dwell."""
_LONG_RUN_S = np.arange(0.0, 1200.0, 10.0)
"""The times at which a charger is looked at, which is no emitter but does move."""


@dataclass(frozen=True, eq=False)
class Detection:
    level_dbm: tuple[Array, ...]
    """One for each detector asked for."""
    overloaded: bool
    """The analyser's mixer is compressed. It cannot know about the stages before its input."""


class World:
    """A site, the kit on it, and the time there. Any thread may call it."""

    def __init__(self, site: Site) -> None:
        self.site = site
        self.clock = Clock()
        self.setup = Setup(network=Network.TRANSFER)
        self._sources = [build(site) for build in SOURCES]
        self._feeds = Feeds(site)
        self._random = stream(site.seed, "receiver")
        self._chains = {name: Chain(fittings) for name, fittings in KIT_PATHS.items()}
        self._by_hand = self.setup
        self._driven: dict[str, object] = {}
        self._fed: Carrier | None = None
        self._pickups: dict[str, Pickup] = {}
        self._views: dict[str, View] = {}
        self._lock = threading.Lock()

    def wire(self, path_name: str, fittings: Sequence[Fitting]) -> None:
        """Say what hardware a signal path is made of."""
        with self._lock:
            self._chains[path_name] = Chain(fittings)
            self._pickups.pop(path_name, None)
            self._views.clear()

    def arrange(self, setup: Setup) -> None:
        """Carry out a set-up. If it names no state for the network, that stays as it is."""
        with self._lock:
            if setup.path is not None and setup.path not in self._chains:
                raise InputError(
                    f"the simulator has no path '{setup.path}'. "
                    + suggestion(setup.path, self._chains)
                )
            self._by_hand = setup
            if setup.position and setup.position.origin is Origin.EQUIPMENT:
                free = {key: at for key, at in self._driven.items() if getattr(setup, key) is None}
                setup = setup.but(**free)
            if _placing(setup) != _placing(self.setup):
                self._pickups.clear()
            self.setup = setup.but(network=setup.network or self.setup.network)
            self._views.clear()
            if setup.aim:
                for name, _ in self._paths(np.array([setup.aim.frequency_hz])):
                    self._pickup(name)

    def drive(self, **fields: object) -> None:
        """Say where a motor stands, as fields of a set-up. They hold wherever none is given."""
        self._driven |= fields
        self.arrange(self._by_hand)

    @property
    def pickup(self) -> Pickup:
        """The transducer of the present set-up, as it was left."""
        with self._lock:
            return self._pickup(self.setup.path or _ANTENNAS[0])

    def feed(self, frequency_hz: float | None, level_dbm: float = 0.0) -> None:
        """Set what the generator puts out. With no frequency, it is off."""
        with self._lock:
            self._fed = None if frequency_hz is None else Carrier(frequency_hz, level_dbm)
            self._views.clear()

    def truth(
        self,
        frequency_hz: Array,
        detector: Detector,
        bandwidth_hz: float,
        dwell_s: float,
        *,
        network_only: bool = False,
        bin_hz: float = 0.0,
    ) -> Trace:
        """The median reading of a noiseless receiver at the antenna or probe, now, clicks apart.

        A loop's field is given as the equivalent electric one. No time passes.
        """
        frequency_hz, detector = np.atleast_1d(in_hertz(frequency_hz)), Detector.parse(detector)
        tuned_hz, passband = np.maximum(frequency_hz, _LOWEST_HZ), Passband(bandwidth_hz, bin_hz)
        level = np.empty_like(tuned_hz)
        with self._lock:
            for name, points in self._paths(tuned_hz):
                time_s = np.full_like(tuned_hz[points], self.clock.now_s)
                reception = self._view(name).at_pickup(
                    tuned_hz[points], _seen_by(detector, passband), network_only
                )
                look = Look(passband, time_s, max(dwell_s, _SHORTEST_DWELL_S), None)
                level[points] = db(reception.emitters.read(look, detector, reception.at(time_s)))
            return Trace(frequency_hz, level, self._chains[name].measurand.unit)

    def long_run_truth(
        self, band: Band, detector: Detector, bandwidth_hz: float, *, network_only: bool = True
    ) -> Trace:
        """The highest true level that each frequency of `band` reaches at any time, clicks apart.

        The points are a third of a bandwidth apart, with more wherever a carrier stays or turns,
        so that the trace holds the worst frequency. No time passes.
        """
        passband, detector = Passband(bandwidth_hz), Detector.parse(detector)
        grid_hz = np.append(np.arange(band.start_hz, band.stop_hz, bandwidth_hz / 3), band.stop_hz)
        with self._lock:
            views = [self._view(name) for name, _ in self._paths(grid_hz)]
            emissions = [emission for view in views for emission in view.emissions]
            haunts_hz = [_haunts(emission, bandwidth_hz) for emission in emissions]
            grid_hz = np.unique(np.concatenate([grid_hz, *haunts_hz]))
            grid_hz = grid_hz[(grid_hz >= band.start_hz) & (grid_hz <= band.stop_hz)]
            tuned_hz, power = np.maximum(grid_hz, _LOWEST_HZ), np.zeros_like(grid_hz)
            for name, points in self._paths(tuned_hz):
                reception = self._view(name).at_pickup(
                    tuned_hz[points], passband, network_only, unfaded=True
                )
                for at_s in _LONG_RUN_S if any(emission.drift for emission in emissions) else [0]:
                    time_s = np.full_like(tuned_hz[points], at_s)
                    look = Look(passband, time_s, _LONG_RUN_DWELL_S, None)
                    worst = reception.emitters.read_worst(look, detector, reception.at(time_s))
                    power[points] = np.maximum(power[points], worst)
            return Trace(grid_hz, db(power), self._chains[name].measurand.unit)

    def detect(
        self,
        frequency_hz: Array,
        *,
        bin_hz: float,
        bandwidth_hz: float,
        filter: Filter,
        detectors: Sequence[Detector],
        dwell_s: float,
        front_end: FrontEnd,
        metered: bool = True,
    ) -> Detection:
        """One pass, in which each point is watched for `dwell_s`: in turn, but see `Clock`.

        The meter starts from rest at each point, unless all are at one frequency. Without
        `metered`, the average is a spectrum analyser's plain mean, which needs no time to settle.
        """
        tuned_hz = np.maximum(np.atleast_1d(in_hertz(frequency_hz)), _LOWEST_HZ)
        detectors = [Detector.parse(detector) for detector in detectors]
        passband = Passband.stated(bandwidth_hz, filter, bin_hz)
        dwell_s = max(dwell_s, _SHORTEST_DWELL_S)
        held = bool((tuned_hz == tuned_hz[0]).all())
        powers = {detector: np.empty_like(tuned_hz) for detector in detectors}
        overloaded = False
        at_once = self.clock.simultaneous
        turns = np.zeros_like(tuned_hz) if at_once else np.arange(len(tuned_hz), dtype=np.float64)
        with self._lock:
            start_s = self.clock.now_s + dwell_s * turns
            for name, points in self._paths(tuned_hz):
                view = self._view(name)
                path_gain, delivered = view.strain
                mixer_gain, flagged = front_end.strain(delivered)
                overloaded |= flagged
                look = Look(passband, start_s[points], dwell_s, self._random, held, metered)
                for detector, power in powers.items():
                    reception = view.at_analyser(tuned_hz[points], _seen_by(detector, passband))
                    signal = reception.at(
                        look.start_s + dwell_s / 2,
                        path_gain * mixer_gain,
                        front_end.noise * passband.noise_hz,
                    )
                    power[points] = reception.emitters.read(
                        look, detector, signal, path_gain * mixer_gain
                    )
            self.clock.advance(dwell_s * (1 if at_once else len(tuned_hz)))
        _put_in_order(powers)
        return Detection(tuple(db(powers[each]) - DBM_TO_DBUV for each in detectors), overloaded)

    def envelope(
        self,
        frequency_hz: float,
        *,
        bandwidth_hz: float,
        filter: Filter,
        detector: Detector,
        duration_s: float,
        points: int,
        front_end: FrontEnd,
        metered: bool = True,
    ) -> Detection:
        """Zero span: the level at one frequency over time."""
        return self.detect(
            np.full(points, frequency_hz),
            bin_hz=0.0,
            bandwidth_hz=bandwidth_hz,
            filter=filter,
            detectors=(detector,),
            dwell_s=duration_s / points,
            front_end=front_end,
            metered=metered,
        )

    def _paths(self, tuned_hz: Array) -> Iterator[tuple[str, Mask | slice]]:
        """The path in use at each point. If the set-up names none, it is the one that suits."""
        if self.setup.path is not None:
            yield self.setup.path, slice(None)
            return
        choice = np.searchsorted(_ANTENNA_CHANGES_HZ, tuned_hz)
        for index, name in enumerate(_ANTENNAS):
            if (points := choice == index).any():
                yield name, points

    def _emissions(self, carrier: Carrier | None) -> list[Emission]:
        if self.setup.terminated:
            return []
        setup = self.setup.but(carrier=carrier)
        fed = self._feeds(setup, self._chains[setup.feed]) if setup.feed else ()
        return [*(emission for source in self._sources for emission in source(setup)), *fed]

    def _pickup(self, name: str) -> Pickup:
        if name not in self._pickups:
            chain = self._chains[name]
            emissions = self._emissions(self._fed or self.setup.carrier)
            self._pickups[name] = hold(chain.kind, chain.measurand, self.setup, emissions)
        return replace(self._pickups[name], setup=self.setup)

    def _view(self, name: str) -> View:
        if name not in self._views:
            emissions = self._emissions(self._fed)
            chain = self._chains[name].terminated() if self.setup.terminated else self._chains[name]
            self._views[name] = View(chain, self._pickup(name), emissions)
        return self._views[name]


def _placing(setup: Setup) -> Setup:
    """What decides how the antenna stands."""
    return setup.but(network=None, carrier=None, feed=None)


def _haunts(emission: Emission, bandwidth_hz: float) -> Array:
    """The frequencies at which a carrier may read highest."""
    if not emission.spectrum.coherent:
        return np.empty(0)
    frequency_hz, behaviour = emission.spectrum.band.start_hz, emission.behaviour
    if emission.drift:
        return frequency_hz + emission.drift(_LONG_RUN_S)
    if behaviour is None:
        return np.array([frequency_hz])
    around_hz = np.linspace(-bandwidth_hz, bandwidth_hz, 17) if behaviour.drift else np.zeros(1)
    return np.add.outer(frequency_hz + behaviour.resting_hz, around_hz).ravel()


def _seen_by(detector: Detector, passband: Passband) -> Passband:
    """Over a bin wider than the filter, a detector either holds the maximum or takes a mean."""
    if detector in (Detector.PEAK, Detector.QUASI_PEAK):
        return passband
    if passband.bin_hz <= passband.width_hz:
        return Passband(passband.width_hz)
    return replace(passband, mean_of=1.0 if detector is Detector.RMS else 0.5)


def _put_in_order(powers: dict[Detector, Array]) -> None:
    """Scatter is drawn for each detector apart, but in one pass they all saw one signal."""
    for higher in (Detector.QUASI_PEAK, Detector.PEAK):
        for lower in powers:
            if higher in powers and higher.bounds(lower):
                powers[higher] = np.maximum(powers[higher], powers[lower])


def key_carrier(world: World, bursts: Bursts) -> None:
    """Pulse the carrier that is fed into a cable, until it is next set."""
    with world._lock:
        if world._fed:
            world._fed = KeyedCarrier(world._fed.frequency_hz, world._fed.level_dbm, bursts)
        world._views.clear()


def sampled_record(
    world: World,
    rate_hz: float,
    duration_s: float,
    response: Curve,
    *,
    top_hz: float,
    own_noise: float,
    grounded: bool = False,
) -> Record:
    """What an oscilloscope samples from now on, through the power gain `response`."""
    with world._lock:
        arriving, floor = world._view(world.setup.path or _ANTENNAS[0]).arriving(response)
        record = Record(
            [] if grounded else arriving,
            np.zeros_like if grounded else floor,
            own_noise=own_noise,
            top_hz=top_hz,
            rate_hz=rate_hz,
            start_s=world.clock.now_s,
            seed=int(world._random.integers(2**32)),
        )
        world.clock.advance(duration_s)
    return record
