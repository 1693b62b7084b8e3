"""Seeded sites for trying the search, each set to a chosen distance from the limit.

Seeds 0–199 give steady sites, and 200–399 restless ones, where a signal moves or switches. Higher
seeds give more of each, in turns of 200.
"""

from dataclasses import dataclass

import numpy as np

from tests.procedures.restless import OF_THE_AMBIENT, OF_THE_NETWORK, within_watch
from wirefield.core.bands import Band
from wirefield.core.detectors import Detector
from wirefield.core.setups import Network, Orientation, Position, Setup
from wirefield.core.trace import Trace
from wirefield.limits import load_limit
from wirefield.sim import Site, World, site_preset

BAND = Band(1.705e6, 30e6)
LIMIT = load_limit("k60")
"""Its quasi-peak line, 40 − 8.8 log f at 3 m."""
POSE = Setup("loop", Position("front", 3.0), 1.0, Orientation.Z, network=Network.TRANSFER)

FULL_TRANSFER = ("plain", "hidden carrier", "resonance", "beside a broadcaster", "just under")
SPARSE = ("sparse", "sparse with carrier", "two modems")
KINDS = FULL_TRANSFER + SPARSE
RESTLESS = (*OF_THE_NETWORK, *OF_THE_AMBIENT)
SITES = 400

_GRID_HZ = np.arange(BAND.start_hz, BAND.stop_hz, 3e3)
_SPARSE_MODEM = {"name": "sparse", "duty": 0.0125, "burst_period": "40 ms"}
_STEADY_SITES = 200
_CLEAR_OF_THE_AMBIENT_DB, _NEAR_THE_LIMIT_DB, _MOST_MASKED_SHARE = 6.0, 3.0, 0.2


@dataclass(frozen=True)
class Trial:
    kind: str
    site: Site
    true_margin_db: float
    """Limit − the network's own quasi-peak level at the antenna, where and when that is least."""
    worst_hz: float
    masked: bool
    """The ambient leaves no verdict to be had. See `_is_masked`."""
    parameters: tuple[str, ...] = ()
    """What was drawn for a restless site, in words."""

    @property
    def within_watch(self) -> bool:
        return all(within_watch(emitter) for emitter in self.site.emitters if not emitter.ambient)


def kind_of(seed: int) -> str:
    if seed // _STEADY_SITES % 2:
        return RESTLESS[(seed - _STEADY_SITES) % len(RESTLESS)]
    return KINDS[seed % len(KINDS)]


def trial(seed: int) -> Trial:
    kind, random = kind_of(seed), np.random.default_rng(seed)
    margin_db = random.uniform(-4, 4) if random.random() < 0.6 else random.uniform(-15, 12)
    return (_steady if kind in KINDS else _restless)(seed, kind, margin_db, random)


def _steady(seed: int, kind: str, margin_db: float, random: np.random.Generator) -> Trial:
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
    return _trial(seed, kind, keys, _long_run(seed, keys))


def _restless(seed: int, kind: str, margin_db: float, random: np.random.Generator) -> Trial:
    """A modem in full transfer, and one emitter: the network's worst signal, or an ambient one."""
    ambient = kind in OF_THE_AMBIENT
    drawn = (OF_THE_NETWORK | OF_THE_AMBIENT)[kind](random)
    keys = {"modems": [{}], "carriers": []}
    modem = _long_run(seed, keys)
    at_hz = random.uniform(2.5e6, 29e6)
    if random.random() < 0.4:
        at_hz = np.clip(_worst_hz(modem) + random.uniform(-2e5, 2e5), 2e6, 29.5e6)
    emitter = drawn | {"frequency": round(at_hz), "ambient": ambient, "level": "80 dBµV/m"}
    alone = {"modems": [], "carriers": [], "broadcasters": [], "emitters": [emitter]}
    level = 80 - _long_run(seed, alone, ambient=ambient).level.max()
    if ambient:
        over_db, reference = random.uniform(-6, 12), "the limit"
    else:
        over_db, reference = random.uniform(1.5, 14), "the modem"
        level += modem.level.max()
    keys["emitters"] = [emitter | {"level": f"{level + over_db} dBµV/m"}]
    network = modem if ambient else _long_run(seed, keys)
    keys["network_gain"] = gain_db = -margin_db - network.level.max()
    network = Trace(network.frequency_hz, network.level + gain_db, network.unit)
    where = f"{at_hz / 1e6:.4f} MHz, {over_db:+.1f} dB on {reference}"
    return _trial(seed, kind, keys, network, (where, *(_words(*key) for key in drawn.items())))


def _words(key: str, value) -> str:
    if isinstance(value, dict):
        return f"{key} {', '.join(_words(*inner) for inner in value.items())}"
    return f"{key} {value}" if isinstance(value, str) else f"{key} {value:g}"


def _trial(seed: int, kind: str, keys: dict, network: Trace, parameters=()) -> Trial:
    masked = _is_masked(network, _long_run(seed, keys, ambient=True))
    site = site_preset("typical", seed, **keys)
    return Trial(kind, site, -float(network.level.max()), _worst_hz(network), masked, parameters)


def _is_masked(network: Trace, ambient: Trace) -> bool:
    """From the true excess of each over the limit.

    A network over the limit is masked unless, somewhere that it is over, it is also 6 dB above the
    ambient. One under the limit is masked if the ambient comes within 3 dB of the limit, or
    exceeds it, in more than a fifth of the band.
    """
    if network.level.max() <= 0:
        on_the_grid = np.interp(_GRID_HZ, ambient.frequency_hz, ambient.level)
        return bool(np.mean(on_the_grid > -_NEAR_THE_LIMIT_DB) > _MOST_MASKED_SHARE)
    beside = np.interp(network.frequency_hz, ambient.frequency_hz, ambient.level)
    return not (network.level > np.maximum(beside + _CLEAR_OF_THE_AMBIENT_DB, 0)).any()


def _worst_hz(excess: Trace) -> float:
    return float(excess.frequency_hz[excess.level.argmax()])


def _long_run(seed: int, keys: dict, *, ambient: bool = False) -> Trace:
    """The highest true level over the limit at any time: the network's, or else the ambient's."""
    world = World(site_preset("typical", seed, **keys))
    world.arrange(POSE.but(network=Network.OFF) if ambient else POSE)
    truth = world.long_run_truth(BAND, Detector.QUASI_PEAK, 9e3, network_only=not ambient)
    limit = LIMIT.level(truth.frequency_hz, Detector.QUASI_PEAK)
    return Trace(truth.frequency_hz, truth.level - limit, truth.unit)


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
