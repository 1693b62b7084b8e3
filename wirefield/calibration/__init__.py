"""Antennas, probes, networks and cables, chained into signal paths."""

from wirefield.calibration.antennas import (
    ActiveDipole,
    Antenna,
    Biconical,
    Dipole,
    Horn,
    LogPeriodic,
    Loop,
    Monopole,
    OtherAntenna,
    SearchCoil,
    Winding,
)
from wirefield.calibration.config import PartConfig, build_path
from wirefield.calibration.inline import Cable, Filter, Limiter, Pad, Preamplifier
from wirefield.calibration.part import Part
from wirefield.calibration.path import SignalPath
from wirefield.calibration.table import CalibrationTable, Interpolation
from wirefield.calibration.transducers import (
    AbsorbingClamp,
    Amn,
    CurrentProbe,
    Isn,
    MainsCoupler,
    Transducer,
)

__all__ = [
    "AbsorbingClamp",
    "ActiveDipole",
    "Amn",
    "Antenna",
    "Biconical",
    "Cable",
    "CalibrationTable",
    "CurrentProbe",
    "Dipole",
    "Filter",
    "Horn",
    "Interpolation",
    "Isn",
    "Limiter",
    "LogPeriodic",
    "Loop",
    "MainsCoupler",
    "Monopole",
    "OtherAntenna",
    "Pad",
    "Part",
    "PartConfig",
    "Preamplifier",
    "SearchCoil",
    "SignalPath",
    "Transducer",
    "Winding",
    "build_path",
]
