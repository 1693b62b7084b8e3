"""Emitters with randomly drawn rates, for the hard sites, and which of them a pass answers for."""

import math

import numpy as np

from wirefield.sim.site import Emitter

WATCH_S = 0.1
WIDE_HZ, WIDE_WATCH_S = 100e3, 1.0
SLOWEST_CHANGE_S = 300.0


def within_watch(emitter: Emitter) -> bool:
    """Whether a pass answers for it.

    It is present in every 100 ms, or in every second if it is 100 kHz wide or more; or it is
    continuous while it drifts, hops or wanders with a period of up to 5 min.
    """
    if emitter.starts or emitter.stops:
        return False
    pauses_s = [1 / emitter.rate] if emitter.shape == "impulses" else []
    pauses_s += [
        (switching.period - switching.length) * (1 + switching.jitter)
        for switching in (emitter.gate, emitter.cycle)
        if switching
    ]
    if changes := [change for change in (emitter.drift, emitter.hops, emitter.wander) if change]:
        return not pauses_s and all(change.period <= SLOWEST_CHANGE_S for change in changes)
    return sum(pauses_s) <= (WIDE_WATCH_S if emitter.width >= WIDE_HZ else WATCH_S)


def _between(random: np.random.Generator, low: float, high: float) -> float:
    """Evenly on a logarithmic scale, to three figures."""
    return float(f"{math.exp(random.uniform(math.log(low), math.log(high))):.3g}")


def _switching(random, periods_s, duties, jitter):
    period_s = _between(random, *periods_s)
    return {"period": period_s, "length": period_s * _between(random, *duties), "jitter": jitter}


def _hump(random):
    return {"shape": "hump", "width": _between(random, 50e3, 1.5e6)}


def _carrier_or_hump(random):
    return _hump(random) if random.random() < 0.6 else {}


def _drifting(random):
    return {"drift": {"deviation": _between(random, 5e3, 2e5), "period": _between(random, 2, 3600)}}


def _hopping(random):
    hops = {"deviation": _between(random, 1e4, 3e5), "period": _between(random, 0.05, 120)}
    return {"hops": hops | {"channels": int(random.integers(2, 12))}}


def _spread(random):
    deviation_hz, period_s = _between(random, 1e4, 3e5), _between(random, 30e-6, 20e-3)
    return {"drift": {"deviation": deviation_hz, "period": period_s}}


def _gated(random):
    return {"gate": _switching(random, (5e-3, 1.0), (0.03, 0.7), 0.0)}


def _frames(random):
    """The widths and timing of narrowband PLC, moved up into the band that is surveyed."""
    gate = {"period": _between(random, 0.12, 2.0), "length": _between(random, 0.01, 0.08)}
    return {
        "shape": "noise",
        "width": float(random.choice([47e3, 55e3, 333e3, 333e3])),
        "gate": gate | {"jitter": float(random.choice([0.0, 0.3]))},
    }


def _dsl(random):
    """One band of a DSL line."""
    return {"shape": "noise", "width": _between(random, 1e6, 3.5e6)}


def _impulses(random):
    rate_hz = float(random.choice([50, 60, 100, 120, 300]))
    return {"shape": "impulses", "width": _between(random, 3e5, 3.5e6), "rate": rate_hz}


def _wandering(random):
    wander = {"depth": _between(random, 1, 6), "period": _between(random, 10, 600)}
    return _carrier_or_hump(random) | {"wander": wander}


def _cycling(random):
    cycle = _switching(random, (20, 600), (0.2, 0.8), round(random.random(), 2))
    return _carrier_or_hump(random) | {"cycle": cycle}


def _starting_or_stopping(random):
    key = "starts" if random.random() < 0.7 else "stops"
    return _carrier_or_hump(random) | {key: _between(random, 100, 900)}


def _moving(random):
    return (_drifting, _hopping, _spread, _wandering)[random.integers(4)](random)


def _bursting(random):
    return (_gated, _frames, _impulses)[random.integers(3)](random)


OF_THE_NETWORK = {
    "drifting": _drifting,
    "hopping": _hopping,
    "spread spectrum": _spread,
    "gated carrier": _gated,
    "PLC frames": _frames,
    "DSL": _dsl,
    "mains impulses": _impulses,
    "wandering": _wandering,
    "cycling": _cycling,
}
OF_THE_AMBIENT = {
    "ambient cycling": _cycling,
    "ambient starting or stopping": _starting_or_stopping,
    "ambient moving": _moving,
    "ambient bursting": _bursting,
}
"""By kind, what draws an emitter's keys, but for its frequency and level."""
