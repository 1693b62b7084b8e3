"""The terms of the simulator: a source's emissions reach a pickup through couplings."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from enum import Enum, auto
from typing import TypeAlias

import numpy as np

from wirefield.core.parts import PartKind
from wirefield.core.setups import Position, Setup
from wirefield.core.units import Array, Unit
from wirefield.sim.behaviour import Behaviour
from wirefield.sim.spectra import Curve, Spectrum
from wirefield.sim.timing import Bursts, Fading

STANDARD_POSITION = Position("front", 3.0)
STANDARD_HEIGHT_M = 1.0
HF_TOP_HZ = 30e6
"""Up to here fields are measured with a loop, and above with an electric antenna."""


class Measurand(Enum):
    """What a transducer responds to."""

    ELECTRIC = auto()
    MAGNETIC = auto()
    """Reckoned as the equivalent electric field: H times 377 Ω."""
    CURRENT = auto()
    VOLTAGE = auto()
    POWER = auto()

    @property
    def unit(self) -> Unit:
        return _UNITS[self]

    @property
    def is_field(self) -> bool:
        return self.unit.is_field


_UNITS = {
    Measurand.ELECTRIC: Unit.DBUV_M,
    Measurand.MAGNETIC: Unit.DBUV_M,
    Measurand.CURRENT: Unit.DBUA,
    Measurand.VOLTAGE: Unit.DBUV,
    Measurand.POWER: Unit.DBPW,
}


@dataclass(frozen=True, eq=False)
class Pickup:
    """A transducer, where and as it is held."""

    kind: PartKind | None
    """`None` for a path that has only cables and the like."""
    measurand: Measurand
    setup: Setup
    height_m: float
    axes: Array
    """Unit vectors, one to a row: x along the wall or line, y away from it, z up."""
    turntable_deg: float = 0.0

    @property
    def position(self) -> Position:
        return self.setup.position or STANDARD_POSITION


Coupling: TypeAlias = Callable[[Pickup], Curve | None]
"""The way from a source to a pickup, or `None` where there is none.

The curve is the measurand's mean square for one unit of the source's power, with a row for each
frequency and a column for each of the pickup's axes. A port has no axes, and gives one column.
"""


def unvarying(gain: Array | float) -> Curve:
    """A coupling's curve that is the same at every frequency: one gain, or one for each axis."""
    return lambda frequency_hz: np.ones((len(frequency_hz), 1)) * gain


@dataclass(frozen=True, eq=False)
class Emission:
    spectrum: Spectrum
    coupling: Coupling
    bursts: Bursts | None = None
    fading: Fading | None = None
    network: bool = False
    """It comes from the network under test."""
    drift: Callable[[Array], Array] | None = None
    """How far its spectrum has moved, in hertz, at each time. A dwell sees one place."""
    behaviour: Behaviour | None = None
    """How it moves and switches, followed through each dwell. An emission that has one has
    no `bursts`, `fading` or `drift`."""

    @property
    def passing(self) -> bool:
        """A click or the like: an analyser may catch it, but it is no part of the true level."""
        return self.bursts is not None and self.bursts.irregular


Source: TypeAlias = Callable[[Setup], Iterable[Emission]]
"""What something emits in a set-up. `Setup.carrier` is what the generator is putting out."""
