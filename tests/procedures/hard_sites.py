"""Seeded sites for trying the search, each set to a chosen distance from the limit."""

from dataclasses import dataclass

import numpy as np

from wirefield.core.bands import Band
from wirefield.core.detectors import Detector
from wirefield.core.setups import Network, Orientation, Position, Setup
from wirefield.limits import load_limit
from wirefield.sim import Site, World, site_preset

BAND = Band(1.705e6, 30e6)
LIMIT = load_limit("k60")
"""Its quasi-peak line, 40 − 8.8 log f at 3 m."""
POSE = Setup("loop", Position("front", 3.0), 1.0, Orientation.Z, network=Network.TRANSFER)

FULL_TRANSFER = ("plain", "hidden carrier", "resonance", "beside a broadcaster", "just under")
SPARSE = ("sparse", "sparse with carrier", "two modems")
KINDS = FULL_TRANSFER + SPARSE

_GRID_HZ = np.arange(BAND.start_hz, BAND.stop_hz, 3e3)
_SPARSE_MODEM = {"name": "sparse", "duty": 0.0125, "burst_period": "40 ms"}


@dataclass(frozen=True)
class Trial:
    kind: str
    site: Site
    true_margin_db: float
    """Limit − the network's own quasi-peak level at the antenna, where that is least."""


def trial(seed: int) -> Trial:
    kind, random = KINDS[seed % len(KINDS)], np.random.default_rng(seed)
    margin_db = random.uniform(-4, 4) if random.random() < 0.6 else random.uniform(-15, 12)
    at_hz = float(
        round(random.uniform(*random.choice([(7.5e6, 9.9e6), (10.4e6, 13.8e6), (18.4e6, 20.8e6)])))
    )
    keys = {"modems": [_SPARSE_MODEM if kind.startswith("sparse") else {}], "carriers": []}
    if kind == "two modems":
        # The busy one keeps below a frequency and the sparse one, louder in peak, above it.
        keys["modems"] = [
            {"name": "busy", "notches": [{"start": at_hz, "stop": 30e6, "depth": 40}]},
            _SPARSE_MODEM | {"density": "-47 dBm/Hz", "notches": [{"start": 1e6, "stop": at_hz}]},
        ]
    elif kind == "just under":
        keys["modems"] = [{"notches": _flattening(seed, keys)}]
        margin_db = random.uniform(1.1, 2.5)
    # The feature is what decides the verdict: it stands this far over the modem's worst.
    over_db = random.uniform(1.5, 4)
    if kind == "resonance":
        gain_db = _excess(seed, keys).max() - _excess(seed, keys, at_hz) + over_db
        keys["resonances"] = [
            {"frequency": at_hz, "width": random.uniform(15e3, 60e3), "gain": gain_db}
        ]
    elif "carrier" in kind or "broadcaster" in kind:
        if "broadcaster" not in kind:
            at_hz = float(
                round(_GRID_HZ[np.argmax(_excess(seed, keys))] + random.uniform(-2e5, 2e5))
            )
            at_hz = float(np.clip(at_hz, 2e6, 29.5e6))
        alone = {"modems": [], "carriers": [{"frequency": at_hz, "level": "40 dBµV/m"}]}
        level = 40 + _excess(seed, keys).max() - _excess(seed, alone, at_hz) + over_db - 3
        keys["carriers"] = [
            {"frequency": at_hz, "level": f"{level + 3 * ('broadcaster' in kind)} dBµV/m"}
        ]
    if "broadcaster" in kind:
        station = {
            "frequency": at_hz + 18e3,
            "level": "60 dBµV/m",
            "fading": 10,
            "fading_period": 40,
        }
        keys["broadcasters"] = [station]
    keys["network_gain"] = -margin_db - _excess(seed, keys).max()
    return Trial(kind, site_preset("typical", seed, **keys), -float(_excess(seed, keys).max()))


def _excess(seed: int, keys: dict, at_hz: float | None = None) -> np.ndarray:
    """The network's true level over the limit: on the grid and at its carriers, or at `at_hz`."""
    site = site_preset("typical", seed, **keys)
    world = World(site)
    world.arrange(POSE)
    lines_hz = [each.frequency for each in (*site.carriers, *site.resonances)]
    frequency_hz = np.array([at_hz]) if at_hz else np.sort(np.append(_GRID_HZ, lines_hz))
    truth = world.truth(frequency_hz, Detector.QUASI_PEAK, 9e3, 1.0, network_only=True)
    excess = truth.level - LIMIT.level(frequency_hz, Detector.QUASI_PEAK)
    return excess[0] if at_hz else excess


def _flattening(seed: int, keys: dict) -> list[dict]:
    """Notches that level the modem off against the limit over four fifths of the band."""
    excess = _excess(seed, keys)
    ceiling, points = np.quantile(excess, 0.3), 16
    return [
        {"start": _GRID_HZ[at], "stop": _GRID_HZ[at] + points * 3e3, "depth": depth_db}
        for at in range(0, len(_GRID_HZ), points)
        if (depth_db := float(excess[at : at + points].max() - ceiling)) > 0
    ]
