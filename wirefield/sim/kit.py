"""The simulator's kit: its items, the example signal paths, and their calibration certificates."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, replace

import numpy as np

from wirefield.core.bands import Band
from wirefield.core.errors import InputError
from wirefield.core.parts import PartKind
from wirefield.core.units import FREE_SPACE_DB_OHM, Array, Level, Unit
from wirefield.sim.decibels import db
from wirefield.sim.emissions import Measurand
from wirefield.sim.hardware import (
    Item,
    amplifier_noise,
    aperture,
    cascade,
    coaxial,
    coil,
    current_transformer,
    flat,
    high_pass,
    leaky,
    low_pass,
    on_a_vehicle,
    output_noise,
)

_COAXIAL_BAND = Band(9e3, 6e9)
_ROD_GAIN = cascade(flat(20 * math.log10(1.04 / 2)), high_pass(4e3), low_pass(60e6, 2))
_PREAMPLIFIER_GAIN = cascade(flat(40), high_pass(5e6), low_pass(5e9))
_PREAMPLIFIER_NOISE_FIGURE_DB = 1.5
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


ITEMS: tuple[Item, ...] = (
    Item(
        PartKind.LOOP,
        "SIM-LOOP",
        "active loop, 60 cm, working into a near short circuit",
        Band(9e3, 30e6),
        cascade(coil(1, 0.6, 1.6e-6, load_ohm=0.5), flat(70), low_pass(60e6, 2)),
        Measurand.MAGNETIC,
        output_noise(-38, 300e3),
        Level(110, Unit.DBUV_M),
    ),
    Item(
        PartKind.LOOP,
        "SIM-PASSIVE-LOOP",
        "passive loop, 60 cm, one turn",
        Band(9e3, 30e6),
        cascade(coil(1, 0.6, 1.6e-6), low_pass(60e6, 2)),
        Measurand.MAGNETIC,
    ),
    Item(
        PartKind.SEARCH_COIL,
        "SIM-COIL",
        "search coil, 13.3 cm, 36 turns",
        Band(9e3, 1e6),
        cascade(coil(36, 0.133, 340e-6), low_pass(5e6, 2)),
        Measurand.MAGNETIC,
    ),
    Item(
        PartKind.ACTIVE_DIPOLE,
        "SIM-ACTIVE-DIPOLE",
        "active dipole, 40 cm",
        Band(9e3, 30e6),
        cascade(flat(20 * math.log10(0.4 / 2) + 12), high_pass(4e3), low_pass(80e6, 2)),
        Measurand.ELECTRIC,
        output_noise(-38, 300e3),
        Level(115, Unit.DBUV_M),
    ),
    Item(
        PartKind.MONOPOLE,
        "SIM-ROD",
        "active rod, 1.04 m",
        Band(9e3, 30e6),
        _ROD_GAIN,
        Measurand.ELECTRIC,
        output_noise(-42, 300e3),
        Level(115, Unit.DBUV_M),
    ),
    Item(
        PartKind.MONOPOLE,
        "SIM-VAN-ROD",
        "active rod, 1.04 m, calibrated on a ground plane and used on a van's roof",
        Band(9e3, 30e6),
        _ROD_GAIN,
        Measurand.ELECTRIC,
        output_noise(-42, 300e3),
        Level(105, Unit.DBUV_M),
        mounting=on_a_vehicle(2.5, 1.04),
    ),
    Item(
        PartKind.BICONICAL,
        "SIM-BICONICAL",
        "biconical antenna, 1.3 m",
        Band(30e6, 300e6),
        cascade(aperture(1.8), high_pass(65e6, 2), low_pass(400e6, 2)),
        Measurand.ELECTRIC,
    ),
    Item(
        PartKind.DIPOLE,
        "SIM-DIPOLE",
        "half-wave dipole, tuned at each frequency, with a balun that loses 0.5 dB",
        Band(30e6, 1e9),
        cascade(aperture(2.15 - 0.5), high_pass(20e6, 6)),
        Measurand.ELECTRIC,
    ),
    Item(
        PartKind.LOG_PERIODIC,
        "SIM-LOG-PERIODIC",
        "log-periodic antenna, 7 dBi",
        Band(200e6, 1e9),
        cascade(aperture(7), high_pass(180e6, 5), low_pass(1.5e9, 4)),
        Measurand.ELECTRIC,
    ),
    Item(
        PartKind.HORN,
        "SIM-HORN",
        "ridged horn, 9 dBi at 1 GHz and 14 dBi at 3 GHz",
        Band(1e9, 3e9),
        cascade(aperture(9, db_per_decade=10.5), high_pass(750e6, 8)),
        Measurand.ELECTRIC,
    ),
    Item(
        PartKind.ANTENNA,
        "SIM-HYBRID",
        "hybrid of a bow-tie and a log-periodic antenna",
        Band(30e6, 3e9),
        cascade(aperture(6), high_pass(110e6, 2)),
        Measurand.ELECTRIC,
    ),
    Item(
        PartKind.CURRENT_PROBE,
        "SIM-PROBE",
        "clamp-on current probe, 10 turns",
        Band(9e3, 1e9),
        cascade(current_transformer(10, 16e-6), low_pass(600e6)),
        Measurand.CURRENT,
    ),
    Item(
        PartKind.AMN,
        "SIM-AMN",
        "50 Ω/50 µH artificial mains network, with a 10 dB pad",
        Band(9e3, 30e6),
        cascade(flat(-10), high_pass(12.7e3), low_pass(90e6)),
        Measurand.VOLTAGE,
    ),
    Item(
        PartKind.ISN,
        "SIM-ISN",
        "150 Ω impedance stabilisation network, read through 100 Ω",
        Band(150e3, 30e6),
        cascade(flat(20 * math.log10(50 / 150)), high_pass(30e3), low_pass(120e6)),
        Measurand.VOLTAGE,
    ),
    Item(
        PartKind.MAINS_COUPLER,
        "SIM-COUPLER",
        "mains coupler, a second-order 1 MHz high-pass",
        Band(100e3, 400e6),
        cascade(flat(-0.8), high_pass(1e6, 2), low_pass(300e6)),
        Measurand.VOLTAGE,
    ),
    Item(
        PartKind.ABSORBING_CLAMP,
        "SIM-ABSORBING-CLAMP",
        "absorbing clamp, with an insertion loss of about 17 dB",
        Band(30e6, 1e9),
        cascade(flat(10 * math.log10(50) - 17), high_pass(25e6), low_pass(1.2e9)),
        Measurand.POWER,
    ),
    Item(
        PartKind.CABLE,
        "SIM-CABLE",
        "10 m of low-loss coaxial cable",
        _COAXIAL_BAND,
        coaxial(10, skin_db=4.0, dielectric_db=0.09),
    ),
    Item(
        PartKind.CABLE,
        "SIM-THIN-CABLE",
        "10 m of thin coaxial cable",
        _COAXIAL_BAND,
        coaxial(10, skin_db=14.0, dielectric_db=1.2),
    ),
    Item(PartKind.PAD, "SIM-PAD", "10 dB pad", _COAXIAL_BAND, cascade(flat(-10), low_pass(18e9))),
    Item(
        PartKind.FILTER,
        "SIM-LOW-PASS",
        "31 MHz low-pass filter",
        Band(9e3, 1e9),
        leaky(cascade(flat(-0.3), low_pass(31e6, 9)), 70),
    ),
    Item(
        PartKind.FILTER,
        "SIM-HIGH-PASS",
        "32 MHz high-pass filter",
        Band(9e3, 1e9),
        leaky(cascade(flat(-0.3), high_pass(32e6, 9)), 70),
    ),
    Item(
        PartKind.PREAMPLIFIER,
        "SIM-PREAMPLIFIER",
        f"40 dB preamplifier, noise figure {_PREAMPLIFIER_NOISE_FIGURE_DB} dB",
        Band(9e3, 3e9),
        _PREAMPLIFIER_GAIN,
        noise=amplifier_noise(_PREAMPLIFIER_GAIN, _PREAMPLIFIER_NOISE_FIGURE_DB),
        max_input=Level(-30, Unit.DBM),
    ),
)
"""The first of each kind is the default for that kind."""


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
        noise=amplifier_noise(gain, _PREAMPLIFIER_NOISE_FIGURE_DB),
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
