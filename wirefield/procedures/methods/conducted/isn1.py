"""Japan's ISN1 against its tolerances (SM.2157 §A5.2.1), from a network analyser's files."""

import math
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Self, TypeAlias

import numpy as np
from numpy.typing import NDArray
from pydantic import model_validator

from wirefield.core.bands import Band
from wirefield.core.config import RelativePath, Section
from wirefield.core.errors import InputError
from wirefield.core.figures import Figure, Role, Series
from wirefield.core.quantities import format_frequency
from wirefield.core.results import Cell, Table
from wirefield.core.units import Array
from wirefield.formats import parse_touchstone

Matrices: TypeAlias = NDArray[np.complex128]

BAND = Band(150e3, 30e6)

_PREFIX = "isn1."
_WIDEST_STEP = 2.5
"""Between neighbouring frequencies, as a ratio. Over a wider step the file shows nothing."""
_TERMINAL_OHM = 50.0
"""On each of two terminals: 100 Ω to the differential mode, and 25 Ω to the common."""
_DIFFERENTIAL, _COMMON = np.array([1, -1]) / math.sqrt(2), np.array([1, 1]) / math.sqrt(2)


class Isn1Files(Section):
    terminals: RelativePath | None = None
    """Ports 1 and 2 on live and neutral of the equipment's side. With 3 and 4 on the other
    modem's side, this one file shows everything."""
    common_impedance: RelativePath | None = None
    """One port, on live and neutral joined."""
    differential_impedance: RelativePath | None = None
    """One port, across live and neutral through a balun that is calibrated out."""
    lcl: RelativePath | None = None
    """S21 of an LCL bridge, with the bridge's own loss calibrated out."""
    differential_attenuation: RelativePath | None = None
    """S21, from the other modem's side to the equipment's."""
    common_attenuation: RelativePath | None = None
    """Likewise."""

    @model_validator(mode="after")
    def _names_a_file(self) -> Self:
        if not self.by_name:
            raise ValueError('name at least one file, as in { terminals = "isn1.s4p" }')
        return self

    @property
    def by_name(self) -> dict[str, Path]:
        return {f"{_PREFIX}{key}": path for key, path in self if path}


@dataclass(frozen=True)
class Tolerance:
    name: str
    unit: str
    least: float
    most: float = math.inf

    def __str__(self) -> str:
        if self.most == math.inf:
            return f"≥ {self.least:g} {self.unit}"
        return f"{(self.least + self.most) / 2:g} ± {(self.most - self.least) / 2:g} {self.unit}"


COMMON_OHM = Tolerance("Common-mode impedance", "Ω", 22, 28)
COMMON_PHASE = Tolerance("Common-mode phase", "°", -20, 20)
DIFFERENTIAL_OHM = Tolerance("Differential impedance", "Ω", 90, 110)
DIFFERENTIAL_PHASE = Tolerance("Differential phase", "°", -25, 25)
LCL = Tolerance("Longitudinal conversion loss", "dB", 13, 19)
DIFFERENTIAL_LOSS = Tolerance("Differential attenuation", "dB", 20)
COMMON_LOSS = Tolerance("Common-mode attenuation", "dB", 35)
TOLERANCES = (
    COMMON_OHM,
    COMMON_PHASE,
    DIFFERENTIAL_OHM,
    DIFFERENTIAL_PHASE,
    LCL,
    DIFFERENTIAL_LOSS,
    COMMON_LOSS,
)


@dataclass(frozen=True, eq=False)
class Quantity:
    tolerance: Tolerance
    frequency_hz: Array
    values: Array

    @classmethod
    def in_the_band(cls, tolerance: Tolerance, frequency_hz: Array, values: Array) -> Self:
        """The file's own points, and the band's edges where they lie between two of them."""
        spanned = Band(float(frequency_hz[0]), float(frequency_hz[-1]))
        edges_hz = [each for each in (BAND.start_hz, BAND.stop_hz) if each in spanned]
        at_hz = np.union1d(frequency_hz[BAND.holds(frequency_hz)], edges_hz)
        return cls(tolerance, at_hz, np.interp(at_hz, frequency_hz, values))

    @property
    def room(self) -> Array:
        """How far inside the tolerance each value is."""
        return np.minimum(self.values - self.tolerance.least, self.tolerance.most - self.values)

    @property
    def outside(self) -> bool:
        return bool((self.room < -1e-9).any())

    @property
    def complete(self) -> bool:
        steps = self.frequency_hz[1:] / self.frequency_hz[:-1]
        ends_hz = tuple(self.frequency_hz[[0, -1]])
        return ends_hz == (BAND.start_hz, BAND.stop_hz) and bool((steps <= _WIDEST_STEP).all())


def quantities_in(name: str, content: bytes) -> list[Quantity]:
    """What the file under that key of the plan shows."""
    network = parse_touchstone(content, name)
    key, ports = name.removeprefix(_PREFIX), network.s.shape[1]
    wanted = {"terminals": (2, 4)}.get(key, (1,) if key.endswith("impedance") else (2,))
    if ports not in wanted:
        suffixes = " or ".join(f".s{each}p" for each in wanted)
        raise InputError(f"{name}: the file has {ports} port(s), but this key takes a {suffixes}")
    if not BAND.holds(network.frequency_hz).any():
        raise InputError(f"{name}: the file has no point in {BAND}. Measure that band.")
    try:
        with np.errstate(divide="raise", invalid="raise"):
            found = _READERS[key](network.s, network.reference_ohm)
    except (np.linalg.LinAlgError, FloatingPointError):
        raise InputError(f"{name}: the file shows an open or a short circuit, not an ISN") from None
    return [Quantity.in_the_band(each, network.frequency_hz, found[each]) for each in found]


def _of_terminals(s: Matrices, reference_ohm: float) -> dict[Tolerance, Array]:
    unity = np.eye(s.shape[1])
    step = (_TERMINAL_OHM - reference_ohm) / (_TERMINAL_OHM + reference_ohm)
    s = np.asarray((s - step * unity) @ np.linalg.inv(unity - step * s), dtype=np.complex128)
    own, pair = s[:, :2, :2], np.eye(2)
    impedance = _TERMINAL_OHM * (pair + own) @ np.linalg.inv(pair - own)
    joined = 1 / np.linalg.inv(impedance).sum(axis=(1, 2))
    floating = 2 * (impedance @ _DIFFERENTIAL @ _DIFFERENTIAL).astype(np.complex128)
    found = _polar(COMMON_OHM, COMMON_PHASE, joined)
    found |= _polar(DIFFERENTIAL_OHM, DIFFERENTIAL_PHASE, floating)
    # With 50 Ω on each terminal, the mixed-mode S-parameter is what ITU-T O.9's bridge reads.
    found[LCL] = _loss(_DIFFERENTIAL @ own @ _COMMON)
    if len(unity) == 4:
        through = s[:, :2, 2:]
        found[DIFFERENTIAL_LOSS] = _loss(_DIFFERENTIAL @ through @ _DIFFERENTIAL)
        found[COMMON_LOSS] = _loss(_COMMON @ through @ _COMMON)
    return found


def _polar(size: Tolerance, phase: Tolerance, impedance: Matrices) -> dict[Tolerance, Array]:
    return {size: np.abs(impedance), phase: np.degrees(np.angle(impedance))}


def _one_port(s: Matrices, reference_ohm: float) -> Matrices:
    return reference_ohm * (1 + s[:, 0, 0]) / (1 - s[:, 0, 0])


def _loss(transmission: Matrices) -> Array:
    return np.asarray(-20 * np.log10(np.maximum(np.abs(transmission), 1e-10)))


_READERS: Mapping[str, Callable[[Matrices, float], dict[Tolerance, Array]]] = {
    "terminals": _of_terminals,
    "common_impedance": lambda s, ohm: _polar(COMMON_OHM, COMMON_PHASE, _one_port(s, ohm)),
    "differential_impedance": lambda s, ohm: _polar(
        DIFFERENTIAL_OHM, DIFFERENTIAL_PHASE, _one_port(s, ohm)
    ),
    "lcl": lambda s, _: {LCL: _loss(s[:, 1, 0])},
    "differential_attenuation": lambda s, _: {DIFFERENTIAL_LOSS: _loss(s[:, 1, 0])},
    "common_attenuation": lambda s, _: {COMMON_LOSS: _loss(s[:, 1, 0])},
}


class Verification:
    """Where two files show the same quantity, both must be within its tolerance."""

    def __init__(self, files: Mapping[str, bytes]) -> None:
        found = [each for name, content in files.items() for each in quantities_in(name, content)]
        self.quantities = sorted(found, key=lambda each: TOLERANCES.index(each.tolerance))

    @property
    def outside(self) -> list[Tolerance]:
        return list(dict.fromkeys(each.tolerance for each in self.quantities if each.outside))

    @property
    def unverified(self) -> list[Tolerance]:
        shown = {each.tolerance for each in self.quantities if each.complete or each.outside}
        return [each for each in TOLERANCES if each not in shown]

    def table(self) -> Table:
        rows: list[tuple[Cell, ...]] = []
        for tolerance in TOLERANCES:
            own = [_row(each) for each in self.quantities if each.tolerance is tolerance]
            rows += own or [(tolerance.name, str(tolerance), None, None, None, "not measured")]
        columns = ("Quantity", "Required", "Lowest", "Highest", "Worst at", "Outcome")
        return Table("Verification of ISN1", columns, tuple(rows), f"Over {BAND}.")

    def figures(self) -> Iterator[Figure]:
        for each in self.quantities:
            tolerance = each.tolerance
            bounds = (bound for bound in (tolerance.least, tolerance.most) if bound < math.inf)
            ends_hz = np.array([BAND.start_hz, BAND.stop_hz])
            lines = (Series("Tolerance", ends_hz, np.full(2, float(b)), Role.LIMIT) for b in bounds)
            yield Figure(
                title=f"ISN1: {tolerance.name.lower()}",
                y_label=tolerance.unit,
                series=(Series("Measured", each.frequency_hz, each.values), *lines),
            )


def _row(quantity: Quantity) -> tuple[Cell, ...]:
    within = "within" if quantity.complete else "within, in part of the band only"
    return (
        quantity.tolerance.name,
        str(quantity.tolerance),
        round(float(quantity.values.min()), 1),
        round(float(quantity.values.max()), 1),
        format_frequency(round(quantity.frequency_hz[quantity.room.argmin()], -3)),
        "OUTSIDE" if quantity.outside else within,
    )
