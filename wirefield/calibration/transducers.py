"""The parts that turn what is measured into a voltage. Antennas are in `antennas`."""

from dataclasses import dataclass
from typing import Literal

from wirefield.calibration.part import Part
from wirefield.core.parts import PartKind
from wirefield.core.units import Unit


class Transducer(Part):
    """The first part of a path. Its input unit is the unit of the path's results."""


@dataclass(frozen=True, eq=False, kw_only=True)
class CurrentProbe(Transducer):
    """A current probe of transfer impedance Zt: I[dBµA] = V[dBµV] − Zt[dBΩ]."""

    kind: Literal[PartKind.CURRENT_PROBE] = PartKind.CURRENT_PROBE
    noun = "current probe"
    figure = "transfer impedance"
    sign = -1

    @property
    def input_unit(self) -> Unit:
        return Unit.DBUA


@dataclass(frozen=True, eq=False, kw_only=True)
class AbsorbingClamp(Transducer):
    """An absorbing clamp: P[dBpW] = V[dBµV] + the clamp factor."""

    kind: Literal[PartKind.ABSORBING_CLAMP] = PartKind.ABSORBING_CLAMP
    noun = "absorbing clamp"
    figure = "clamp factor"

    @property
    def input_unit(self) -> Unit:
        return Unit.DBPW


@dataclass(frozen=True, eq=False, kw_only=True)
class Amn(Transducer):
    """An artificial mains network, or LISN."""

    kind: Literal[PartKind.AMN] = PartKind.AMN
    noun = "AMN"
    figure = "AMN factor"
    mains_connected = True


@dataclass(frozen=True, eq=False, kw_only=True)
class Isn(Transducer):
    """An impedance stabilisation network, read at its voltage port."""

    kind: Literal[PartKind.ISN] = PartKind.ISN
    noun = "ISN"
    figure = "ISN factor"
    mains_connected = True


@dataclass(frozen=True, eq=False, kw_only=True)
class MainsCoupler(Transducer):
    kind: Literal[PartKind.MAINS_COUPLER] = PartKind.MAINS_COUPLER
    noun = "mains coupler"
    figure = "coupler loss"
    mains_connected = True
