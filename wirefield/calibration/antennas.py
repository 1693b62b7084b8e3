"""Antennas: E[dBµV/m] or H[dBµA/m] = V[dBµV] + the free-space antenna factor."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from datetime import date
from typing import Literal

import numpy as np

from wirefield.calibration.part import ANY_FREQUENCY
from wirefield.calibration.transducers import Transducer
from wirefield.core.bands import Band
from wirefield.core.errors import InputError, UnitError
from wirefield.core.parts import PartKind
from wirefield.core.units import SPEED_OF_LIGHT, Array, Unit
from wirefield.formats import TableUnit

_MU_0 = 4e-7 * math.pi
_INPUT_OHM = 50.0


@dataclass(frozen=True, eq=False, kw_only=True)
class Antenna(Transducer):
    figure = "antenna factor"

    def __post_init__(self) -> None:
        super().__post_init__()
        expected = TableUnit.DB_S_M if self.input_unit is Unit.DBUA_M else TableUnit.DB_M
        if self.table and self.table.unit != expected:
            raise UnitError(
                f"the factor of the {self} must be in {expected}, not {self.table.unit}. "
                "Check the kind and the table."
            )

    @property
    def input_unit(self) -> Unit:
        return Unit.DBUV_M


class _PassiveAntenna(Antenna):
    def deviations(self, on: date) -> Iterator[str]:
        yield from super().deviations(on)
        if self.flat_db is not None and self.usable == ANY_FREQUENCY:
            yield f"One antenna factor is used for the {self} at every frequency."


@dataclass(frozen=True, eq=False, kw_only=True)
class ElectricOrMagnetic(Antenna):
    magnetic: bool = False
    """Whether its factor is in dB(S/m) and gives H, or in dB/m and gives the equivalent E."""

    @property
    def input_unit(self) -> Unit:
        return Unit.DBUA_M if self.magnetic else Unit.DBUV_M


@dataclass(frozen=True, eq=False, kw_only=True)
class Loop(ElectricOrMagnetic):
    """A loop antenna, active or passive. An active one has a `max_input`."""

    kind: Literal[PartKind.LOOP] = PartKind.LOOP
    noun = "loop"


@dataclass(frozen=True)
class Winding:
    turns: int
    area_m2: float
    resistance_ohm: float = 0.0
    """The wire's, and any resistor in series."""
    inductance_h: float | None = None

    @property
    def highest_hz(self) -> float:
        """The frequency at which the wire is λ/10 long, and its current no longer uniform."""
        return SPEED_OF_LIGHT / (10 * self.turns * 2 * math.sqrt(math.pi * self.area_m2))

    def factor_db(self, frequency_hz: Array) -> Array:
        """Computes the coil's antenna factor.

        In dB(S/m): H = e.m.f. / (µ0·A·N·ω), and a 50 Ω input sees only a share of the e.m.f.
        """
        omega = 2 * math.pi * frequency_hz
        circuit_ohm = np.hypot(_INPUT_OHM + self.resistance_ohm, omega * (self.inductance_h or 0))
        emf_per_field = _MU_0 * self.area_m2 * self.turns * omega
        return np.asarray(20 * np.log10(circuit_ohm / _INPUT_OHM / emf_per_field))


@dataclass(frozen=True, eq=False, kw_only=True)
class SearchCoil(ElectricOrMagnetic):
    """A coil calibrated like a loop, or computed from its winding (Report ITU-R SM.2449, §5)."""

    kind: Literal[PartKind.SEARCH_COIL] = PartKind.SEARCH_COIL
    noun = "search coil"
    magnetic: bool = True
    winding: Winding | None = None

    def _check_calibration(self) -> None:
        if self.winding is None:
            super()._check_calibration()
        elif self.table or self.flat_db is not None or not self.magnetic:
            raise InputError(f"the {self} needs either a factor or its turns and area, not both")

    @property
    def _calibrated_band(self) -> Band:
        if self.winding:
            return Band(ANY_FREQUENCY.start_hz, self.winding.highest_hz)
        return super()._calibrated_band

    def _figure_db(self, frequency_hz: Array) -> Array:
        if self.winding:
            return self.winding.factor_db(frequency_hz)
        return super()._figure_db(frequency_hz)

    def deviations(self, on: date) -> Iterator[str]:
        yield from super().deviations(on)
        if self.winding:
            yield f"The factor of the {self} is computed from its turns and area, not calibrated."
            if self.winding.inductance_h is None:
                yield (
                    f"The inductance of the {self} is not given: "
                    "the field reads low where its reactance is not small against 50 Ω."
                )


@dataclass(frozen=True, eq=False, kw_only=True)
class ActiveDipole(Antenna):
    """An active dipole antenna, for the electric field below 30 MHz."""

    kind: Literal[PartKind.ACTIVE_DIPOLE] = PartKind.ACTIVE_DIPOLE
    noun = "active dipole"
    length_m: float | None = None
    balance_db: float | None = None

    def deviations(self, on: date) -> Iterator[str]:
        yield from super().deviations(on)
        asked = "Report ITU-R SM.2157, Annex 3, asks for"
        if self.length_m is not None and self.length_m >= 0.5:
            yield f"The {self} is {self.length_m:g} m long; {asked} under 0.5 m."
        if self.balance_db is not None and self.balance_db > 1:
            yield f"The balance of the {self} is {self.balance_db:g} dB; {asked} at most 1 dB."
        if (highest := self._highest_factor_db()) > 20:
            yield f"The factor of the {self} reaches {highest:.1f} dB/m; {asked} at most 20 dB/m."

    def _highest_factor_db(self) -> float:
        """The highest antenna factor from 9 kHz to 30 MHz, where it is used."""
        band = self.band.overlap(Band(9e3, 30e6))
        if band is None:
            return -math.inf
        points_hz = self.table.frequency_hz if self.table else np.empty(0)
        inside_hz = np.r_[band.start_hz, points_hz[band.holds(points_hz)], band.stop_hz]
        return float(self.correction(inside_hz).max())


@dataclass(frozen=True, eq=False, kw_only=True)
class Monopole(Antenna):
    kind: Literal[PartKind.MONOPOLE] = PartKind.MONOPOLE
    noun = "monopole"


@dataclass(frozen=True, eq=False, kw_only=True)
class Biconical(_PassiveAntenna):
    kind: Literal[PartKind.BICONICAL] = PartKind.BICONICAL
    noun = "biconical antenna"


@dataclass(frozen=True, eq=False, kw_only=True)
class Dipole(_PassiveAntenna):
    kind: Literal[PartKind.DIPOLE] = PartKind.DIPOLE
    noun = "dipole"


@dataclass(frozen=True, eq=False, kw_only=True)
class LogPeriodic(_PassiveAntenna):
    kind: Literal[PartKind.LOG_PERIODIC] = PartKind.LOG_PERIODIC
    noun = "log-periodic antenna"


@dataclass(frozen=True, eq=False, kw_only=True)
class Horn(_PassiveAntenna):
    kind: Literal[PartKind.HORN] = PartKind.HORN
    noun = "horn antenna"


@dataclass(frozen=True, eq=False, kw_only=True)
class OtherAntenna(ElectricOrMagnetic):
    kind: Literal[PartKind.ANTENNA] = PartKind.ANTENNA
    noun = "antenna"
