"""The site as one signal path sees it, for as long as nothing is changed."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from wirefield.core.units import Array
from wirefield.sim.chain import Chain
from wirefield.sim.emissions import Emission, Pickup
from wirefield.sim.following import Arrival, Emitters
from wirefield.sim.passage import spread_hz
from wirefield.sim.receiver import Power, Signal
from wirefield.sim.spectra import Curve, Passband
from wirefield.sim.timing import Bursts, Fading

_GRIDS_KEPT = 16


@dataclass(frozen=True, eq=False)
class _Part:
    """One emission's power, at the points that it reaches."""

    points: NDArray[np.intp]
    power: Array
    coherent: bool
    bursts: Bursts | None
    fading: Fading | None


class Reception:
    """The power in the IF filter over a grid, with only fading and drift still to be applied.

    The emitters are kept apart, because they change during a dwell.
    """

    def __init__(
        self,
        floor: Array,
        parts: Iterable[_Part],
        drifting: Callable[[Array], Iterable[_Part]],
        emitters: Emitters,
    ) -> None:
        self.emitters = emitters
        self._drifting = drifting
        self._powers: dict[Bursts | None, Power] = {None: Power(np.zeros_like(floor), floor)}
        self._fading = []
        for part in parts:
            if part.bursts not in self._powers:
                self._powers[part.bursts] = Power(np.zeros_like(floor), np.zeros_like(floor))
            if part.fading:
                self._fading.append((part, part.fading))
            else:
                _add(self._powers, part, 1.0)

    def at(self, time_s: Array, gain: float = 1.0, added_noise: float = 0.0) -> Signal:
        powers = {bursts: power * gain for bursts, power in self._powers.items()}
        for part, fading in self._fading:
            _add(powers, part, gain * fading.gain(time_s[part.points]))
        for part in self._drifting(time_s):
            _add(powers, part, gain)
        steady = powers[None]
        return Signal(
            Power(steady.carrier, steady.noise + added_noise),
            {bursts: power for bursts, power in powers.items() if bursts},
        )


def _add(powers: dict[Bursts | None, Power], part: _Part, gain: Array | float) -> None:
    power = powers[part.bursts]
    (power.carrier if part.coherent else power.noise)[part.points] += part.power * gain


class View:
    def __init__(self, chain: Chain, pickup: Pickup, emissions: Iterable[Emission]) -> None:
        self._chain = chain
        self._coupled: list[tuple[Emission, Curve]] = [
            (emission, gain) for emission in emissions if (gain := emission.coupling(pickup))
        ]
        self._receptions: dict[tuple[bytes, Passband], Reception] = {}

    @property
    def emissions(self) -> list[Emission]:
        """Those that reach the pickup."""
        return [emission for emission, _ in self._coupled]

    def at_pickup(
        self, tuned_hz: Array, passband: Passband, network_only: bool, *, unfaded: bool = False
    ) -> Reception:
        wanted = [
            (_unfaded(emission) if unfaded else emission, gain)
            for emission, gain in self._coupled
            if not emission.passing and (emission.network or not network_only)
        ]
        return _receive(wanted, tuned_hz, passband, np.ones_like(tuned_hz), np.zeros_like(tuned_hz))

    def at_analyser(self, tuned_hz: Array, passband: Passband) -> Reception:
        key = (tuned_hz.tobytes(), passband)
        if key not in self._receptions:
            if len(self._receptions) == _GRIDS_KEPT:
                del self._receptions[next(iter(self._receptions))]
            gain, noise = self._chain.response(tuned_hz)
            floor = noise * passband.noise_hz
            self._receptions[key] = _receive(self._coupled, tuned_hz, passband, gain, floor)
        return self._receptions[key]

    def arriving(self, response: Curve) -> tuple[list[tuple[Emission, Curve]], Curve]:
        """Each emission with its power gain, and the path's noise in µV²/Hz, after `response`."""
        left = self.strain[0]

        def gain(coupling: Curve) -> Curve:
            return lambda at_hz: (
                coupling(at_hz).sum(axis=1)
                * self._chain.response(at_hz)[0]
                * response(at_hz)
                * left
            )

        emissions = [(emission, gain(coupling)) for emission, coupling in self._coupled]
        return emissions, lambda at_hz: self._chain.response(at_hz)[1] * response(at_hz)

    @cached_property
    def strain(self) -> tuple[float, float]:
        """What is left of the path's gain, and the power that it delivers over the whole band.

        Bursts count at their power while on, and fading signals at their median. Clicks and
        impulses do not count.
        """
        frequencies, powers = [np.empty(0)], [np.empty(0)]
        for emission, gain in self._coupled:
            if not emission.passing and not (emission.behaviour and emission.behaviour.impulses):
                frequency_hz, power = emission.spectrum.samples()
                frequencies.append(frequency_hz)
                powers.append(power * gain(frequency_hz).sum(axis=1))
        return self._chain.strain(np.concatenate(frequencies), np.concatenate(powers))


def _unfaded(emission: Emission) -> Emission:
    return replace(emission, fading=emission.fading and emission.fading.at_top())


def _receive(
    coupled: Sequence[tuple[Emission, Curve]],
    tuned_hz: Array,
    passband: Passband,
    gain: Array,
    floor: Array,
) -> Reception:
    def drifting(time_s: Array) -> Iterable[_Part]:
        for emission, coupling in coupled:
            if emission.drift:
                seen_at_hz = tuned_hz - emission.drift(time_s)
                yield from _parts([(emission, coupling)], seen_at_hz, passband, gain)

    fixed = (each for each in coupled if not each[0].drift and not each[0].behaviour)
    emitters = Emitters(list(_arrivals(coupled, tuned_hz, passband, gain)), tuned_hz, passband)
    return Reception(floor, _parts(fixed, tuned_hz, passband, gain), drifting, emitters)


def _arrivals(
    coupled: Iterable[tuple[Emission, Curve]], tuned_hz: Array, passband: Passband, gain: Array
) -> Iterable[Arrival]:
    for emission, coupling in coupled:
        if (behaviour := emission.behaviour) is None:
            continue
        band, moved_hz = emission.spectrum.band, behaviour.deviation_hz
        coupled_hz = np.clip(tuned_hz, band.start_hz - moved_hz, band.stop_hz + moved_hz)
        reaches = np.abs(tuned_hz - coupled_hz) <= spread_hz(behaviour.drift, passband)
        if reaches.any():
            coupled_gain = np.zeros_like(gain)
            coupled_gain[reaches] = coupling(coupled_hz[reaches]).sum(axis=1)
            yield Arrival(emission.spectrum, behaviour, reaches, coupled_gain * gain)


def _parts(
    coupled: Iterable[tuple[Emission, Curve]], tuned_hz: Array, passband: Passband, gain: Array
) -> Iterable[_Part]:
    lowest_hz, highest_hz, reach_hz = tuned_hz.min(), tuned_hz.max(), passband.reach_hz
    for emission, coupling in coupled:
        spectrum, band = emission.spectrum, emission.spectrum.band
        start_hz, stop_hz = band.start_hz - reach_hz, band.stop_hz + reach_hz
        if stop_hz < lowest_hz or start_hz > highest_hz:
            continue
        points = np.flatnonzero((tuned_hz >= start_hz) & (tuned_hz <= stop_hz))
        if not len(points):
            continue
        # What leaks down the filter's skirt was coupled at its own frequency.
        coupled_hz = np.clip(tuned_hz[points], band.start_hz, band.stop_hz)
        power = spectrum.through(passband, tuned_hz[points]) * coupling(coupled_hz).sum(axis=1)
        bursts = emission.bursts
        if bursts:
            smeared = bursts.smeared(passband.response_s)
            power *= bursts.length_s / smeared.length_s
            bursts = smeared if smeared.duty < 1 else None
        yield _Part(points, power * gain[points], spectrum.coherent, bursts, emission.fading)
