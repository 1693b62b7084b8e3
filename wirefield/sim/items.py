"""Each antenna, probe, cable and filter that the simulator has."""

import math

from wirefield.core.bands import Band
from wirefield.core.parts import PartKind
from wirefield.core.units import Level, Unit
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
PREAMPLIFIER_NOISE_FIGURE_DB = 1.5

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
        "absorbing clamp",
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
        PartKind.LIMITER, "SIM-LIMITER", "10 dB limiter that never clips", _COAXIAL_BAND, flat(-10)
    ),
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
        f"40 dB preamplifier, noise figure {PREAMPLIFIER_NOISE_FIGURE_DB} dB",
        Band(9e3, 3e9),
        _PREAMPLIFIER_GAIN,
        noise=amplifier_noise(_PREAMPLIFIER_GAIN, PREAMPLIFIER_NOISE_FIGURE_DB),
        max_input=Level(-30, Unit.DBM),
    ),
)
"""The first of each kind is the default for that kind."""
