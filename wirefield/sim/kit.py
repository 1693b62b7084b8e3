"""The simulator's kit: the example signal paths, and their calibration certificates."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, replace

import numpy as np

from wirefield.core.errors import InputError
from wirefield.core.parts import PartKind
from wirefield.core.units import FREE_SPACE_DB_OHM, Array, Level
from wirefield.sim.decibels import db
from wirefield.sim.emissions import Measurand
from wirefield.sim.hardware import (
    Item,
    amplifier_noise,
    flat,
)
from wirefield.sim.items import ITEMS, PREAMPLIFIER_NOISE_FIGURE_DB

_CERTIFICATE_TOLERANCE_DB = 0.03


@dataclass(frozen=True)
class Fitting:
    """A piece of hardware in a signal path."""

    kind: PartKind
    model: str = ""
    flat_db: float | None = None
    """A flat loss, or a preamplifier's flat gain. A transducer keeps its own response."""


@dataclass(frozen=True, eq=False)
class Certificate:
    frequency_hz: Array
    values: Array
    """A transducer's factor or transfer impedance, a loss, or a preamplifier's gain."""
    unit: str
    description: str
    max_input: Level | None


def _path(*models: str) -> tuple[Fitting, ...]:
    kinds = {item.model: item.kind for item in ITEMS}
    return tuple(Fitting(kinds[model], model) for model in models)


KIT_PATHS: Mapping[str, tuple[Fitting, ...]] = {
    "loop": _path("SIM-LOOP", "SIM-CABLE"),
    "biconical": _path("SIM-BICONICAL", "SIM-PREAMPLIFIER", "SIM-CABLE"),
    "log-periodic": _path("SIM-LOG-PERIODIC", "SIM-PREAMPLIFIER", "SIM-CABLE"),
    "horn": _path("SIM-HORN", "SIM-PREAMPLIFIER", "SIM-CABLE"),
    "dipole": _path("SIM-ACTIVE-DIPOLE", "SIM-CABLE"),
    "van": _path("SIM-VAN-ROD", "SIM-CABLE"),
    "clamp": _path("SIM-PROBE", "SIM-CABLE"),
    "filtered-loop": _path("SIM-LOOP", "SIM-LOW-PASS", "SIM-CABLE"),
    "tuned-dipole": _path("SIM-DIPOLE", "SIM-CABLE"),
    "hybrid": _path("SIM-HYBRID", "SIM-PREAMPLIFIER", "SIM-CABLE"),
    "amn": _path("SIM-AMN", "SIM-CABLE"),
    "isn": _path("SIM-ISN", "SIM-CABLE"),
    "coupler": _path("SIM-COUPLER", "SIM-PAD", "SIM-CABLE"),
    "filtered-coupler": _path("SIM-COUPLER", "SIM-HIGH-PASS", "SIM-CABLE"),
    "absorbing-clamp": _path("SIM-ABSORBING-CLAMP", "SIM-CABLE"),
    "lead": _path("SIM-CABLE"),
    "substitute-biconical": _path("SIM-BICONICAL", "SIM-PAD", "SIM-CABLE"),
    "substitute-dipole": _path("SIM-DIPOLE", "SIM-PAD", "SIM-CABLE"),
    "substitute-horn": _path("SIM-HORN", "SIM-PAD", "SIM-CABLE"),
}
"""The signal paths of the simulated kit by name, each with its parts, transducer first."""


def item_for(fitting: Fitting) -> Item:
    """The item of that model, or else the default for the kind."""
    of_kind = [item for item in ITEMS if item.kind is fitting.kind]
    if not of_kind:
        raise InputError(f"the simulator has no {fitting.kind}: measure with a real bench")
    item = next((item for item in of_kind if item.model == fitting.model), of_kind[0])
    if fitting.flat_db is None or item.measurand:
        return item
    if item.kind is not PartKind.PREAMPLIFIER:
        description = f"{item.kind} with a loss of {fitting.flat_db:g} dB"
        return replace(item, description=description, gain=flat(-fitting.flat_db))
    gain = flat(fitting.flat_db)
    return replace(
        item,
        description=f"{fitting.flat_db:g} dB preamplifier",
        gain=gain,
        noise=amplifier_noise(gain, PREAMPLIFIER_NOISE_FIGURE_DB),
    )


def certificate(fitting: Fitting) -> Certificate:
    """What a calibration laboratory would find, at enough frequencies to interpolate between."""
    item = item_for(fitting)
    frequency_hz = _calibration_points(item)
    gain_db = db(item.gain(frequency_hz))
    if item.measurand is Measurand.MAGNETIC:
        values, unit = -gain_db - FREE_SPACE_DB_OHM, "dB(S/m)"
    elif item.measurand is Measurand.ELECTRIC:
        values, unit = -gain_db, "dB/m"
    elif item.measurand is Measurand.CURRENT:
        values, unit = gain_db, "dBΩ"
    else:
        values, unit = gain_db if item.kind is PartKind.PREAMPLIFIER else -gain_db, "dB"
    return Certificate(frequency_hz, values.round(2), unit, item.description, item.max_input)


def _calibration_points(item: Item) -> Array:
    """Five to a decade, and more wherever the response bends."""
    start_hz, stop_hz = item.band.start_hz, item.band.stop_hz
    points = np.geomspace(start_hz, stop_hz, math.ceil(5 * math.log10(stop_hz / start_hz)) + 1)
    while True:
        gain_db = db(item.gain(points))
        middles = np.sqrt(points[:-1] * points[1:])
        error_db = db(item.gain(middles)) - (gain_db[:-1] + gain_db[1:]) / 2
        bent = np.abs(error_db) > _CERTIFICATE_TOLERANCE_DB
        if not bent.any():
            return np.array([float(f"{point:.4g}") for point in points])
        points = np.sort(np.append(points, middles[bent]))
