"""A site's `[[emitters]]`, as spectra and behaviours. Their owners add the couplings."""

import math
from collections.abc import Iterator

import numpy as np

from wirefield.core.bands import cispr_bandwidth
from wirefield.sim.behaviour import Behaviour, Drift, Gate, Hops, Wander
from wirefield.sim.decibels import ratio
from wirefield.sim.site import Emitter, Switching
from wirefield.sim.spectra import Line, Passband, Spectrum, Steps
from wirefield.sim.timing import stream

_IMPULSE_S = 1e-9
_DRAWN = 997
"""Random hops and delays repeat after so many."""
_HUMP_EDGES = np.linspace(-2, 2, 82)
"""In widths from the middle. The ends are 48 dB down."""


def signals(
    emitter: Emitter, seed: int, index: int, gain: float = 1.0
) -> Iterator[tuple[Spectrum, Behaviour]]:
    """Each harmonic of the site's emitter number `index`, at `gain` times its stated power."""
    power = gain * float(ratio(emitter.level.value))
    for number in range(1, emitter.harmonics + 1):
        yield (
            _spectrum(emitter, number, power / number**2),
            _behaviour(emitter, number, seed, f"emitter {index}"),
        )


def _spectrum(emitter: Emitter, number: int, power: float) -> Spectrum:
    if emitter.shape == "carrier":
        return Line(number * emitter.frequency, power)
    passband = Passband(cispr_bandwidth(emitter.frequency))
    density = power / passband.noise_hz
    if emitter.shape == "impulses":
        density *= passband.response_s / _IMPULSE_S
    if emitter.shape != "hump":
        edges_hz = emitter.frequency + emitter.width * np.array([-0.5, 0.5])
        return Steps(edges_hz, np.array([density]))
    edges = _HUMP_EDGES[emitter.frequency + emitter.width * _HUMP_EDGES > 0]
    half_widths = edges[:-1] + edges[1:]
    return Steps(emitter.frequency + emitter.width * edges, density * 0.5 ** (half_widths**2))


def _behaviour(emitter: Emitter, number: int, seed: int, name: str) -> Behaviour:
    """The harmonics of one emitter draw the same random numbers, and so move together."""
    drift_phase, hop_phase, wander_phase, impulse_phase = stream(seed, name).random(4).tolist()
    drift, hops, impulses, wander = None, None, None, Wander()
    if emitter.drift:
        drift = Drift(number * emitter.drift.deviation, emitter.drift.period, drift_phase)
    if hopping := emitter.hops:
        channels_hz = number * np.linspace(-hopping.deviation, hopping.deviation, hopping.channels)
        steps = stream(seed, f"{name} hops").integers(1, hopping.channels, _DRAWN + 1)
        sequence_hz = channels_hz[np.cumsum(steps) % hopping.channels]
        hops = Hops(sequence_hz, hopping.period, hop_phase * hopping.period)
    if emitter.shape == "impulses":
        impulses = Gate(_IMPULSE_S, 1 / emitter.rate, impulse_phase / emitter.rate)
    if emitter.wander:
        wander = Wander(emitter.wander.depth, emitter.wander.period, wander_phase)
    return Behaviour(
        drift=drift,
        hops=hops,
        impulses=impulses,
        gate=_gate(emitter.gate, stream(seed, f"{name} gate")),
        cycle=_gate(emitter.cycle, stream(seed, f"{name} cycle")),
        wander=wander,
        starts_s=emitter.starts,
        stops_s=math.inf if emitter.stops is None else emitter.stops,
    )


def _gate(switching: Switching | None, random: np.random.Generator) -> Gate | None:
    if switching is None:
        return None
    delay_s = random.uniform(0, switching.period)
    lateness = random.uniform(0, switching.jitter, _DRAWN).tolist() if switching.jitter else [0.0]
    return Gate(switching.length, switching.period, delay_s, lateness=tuple(lateness))
