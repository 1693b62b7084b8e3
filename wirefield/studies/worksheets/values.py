"""The kinds of value that a study takes, as people type them, each within its sensible range."""

import math
import re
from collections.abc import Callable
from dataclasses import dataclass
from enum import StrEnum
from functools import partial
from typing import Annotated, TypeVar

from pydantic import BeforeValidator

from wirefield.core import quantities
from wirefield.core.detectors import Detector, Filter
from wirefield.core.errors import InputError, suggestion
from wirefield.core.quantities import fold, parse_quantity, split_number
from wirefield.core.units import Level, Unit
from wirefield.studies.city import DIPOLE_GAIN_DBI
from wirefield.studies.criteria import parse_band
from wirefield.studies.worksheets.sheet import show

_EXTREME_DB = 300.0
_BETWEEN_ITEMS = re.compile(r"\s*;\s*|,\s+|(?<!\d),|\s+(?=[-−+]?[\d.])")

E = TypeVar("E", bound=StrEnum)


@dataclass(frozen=True)
class In:
    """Marks an input with the unit that it is held in."""

    unit: str


@dataclass(frozen=True)
class Number:
    """Reads a number, and refuses one outside `least` to `most`."""

    parse: Callable[[str], float]
    unit: str
    least: float = -_EXTREME_DB
    most: float = _EXTREME_DB

    def __call__(self, typed: object) -> float:
        value = self.parse(str(typed))
        if not self.least <= value <= self.most:
            ends = " to ".join(_end(each, self.unit) for each in (self.least, self.most))
            bare = self.unit == "Hz" and quantities.unlikely_hertz("", typed)
            read_as = f": with no unit, it is read as {value:g} Hz" if bare else ""
            raise InputError(f"'{typed}' is outside the model's range, {ends}{read_as}")
        return value

    def each(self, typed: object) -> tuple[float, ...]:
        """Reads a list. Bare numbers take the unit of the last, as in "1, 2, 5 km"."""
        items = [part for item in _BETWEEN_ITEMS.split(str(typed).strip()) for part in _parts(item)]
        unit = split_number(items[-1])[1]
        return tuple(self(item if split_number(item)[1] else item + unit) for item in items)


def _end(value: float, unit: str) -> str:
    return f"{value:g} {unit}" if unit.startswith("dB") else show(value, unit)


def _parts(item: str) -> list[str]:
    if item.count(",") == 1:
        raise InputError(
            f"'{item}' is unclear: write {item.replace(',', ', ')} or {item.replace(',', '.')}"
        )
    return item.split(",")


def _in(name: str, **scales: float) -> Callable[[str], float]:
    return partial(parse_quantity, name=name, scales=scales)


def _level(unit: Unit, typed: str) -> float:
    return Level.parse(typed).to(unit).value


def _gain(dipole_db: float, typed: str) -> float:
    """`dipole_db` is a dipole's gain in the unit wanted."""
    value, unit = split_number(typed)
    offsets = {"": 0.0, "dbd": dipole_db, "dbi": dipole_db - DIPOLE_GAIN_DBI}
    if fold(unit) not in offsets:
        raise InputError(f"'{typed}' is not an antenna's gain: give it in dBi or dBd")
    return value + offsets[fold(unit)]


def _percent(typed: str) -> float:
    value, unit = split_number(typed)
    if not unit and 0 < value <= 1:
        raise InputError(f"'{typed}' is unclear: write {value * 100:g}% or {value:g}%")
    return parse_quantity(typed, "a share", {"%": 1.0})


def _band(typed: object) -> str:
    band = parse_band(str(typed))
    if not band.width_hz or not (
        _frequency.least <= band.start_hz < band.stop_hz <= _frequency.most
    ):
        raise InputError(f"'{typed}' must have a width, and lie between 1 kHz and 100 GHz")
    return str(typed)


def _filter(typed: object) -> Filter:
    name = f"{quantities.parse_decibels(str(typed)):g} dB"
    if name not in tuple(Filter):
        raise InputError(f"'{typed}' is not a filter. {suggestion('', Filter)}")
    return Filter(name)


def choice(kind: type[E]) -> BeforeValidator:
    def parse(typed: object) -> E:
        word = "-".join(str(typed).lower().split())
        if word not in tuple(kind):
            raise InputError(f"'{typed}' is unknown. {suggestion(word, kind)}")
        return kind(word)

    return BeforeValidator(parse)


_frequency = Number(quantities.parse_frequency, "Hz", 1e3, 100e9)
_bandwidth = Number(quantities.parse_frequency, "Hz", 1, 1e9)
_distance = Number(quantities.parse_distance, "m", 0.01, 1000e3)
_depth = Number(quantities.parse_distance, "m", 0, 100)
_ratio = Number(quantities.parse_decibels, "dB")
_loss = Number(quantities.parse_decibels, "dB", least=0)
_slope = Number(_in("a slope", **{"dB": 1, "dB/decade": 1}), "dB per decade", 10, 80)
_field = Number(partial(_level, Unit.DBUV_M), Unit.DBUV_M)
_power = Number(partial(_level, Unit.DBM), Unit.DBM)
_flux = Number(_in("a flux density", **{"dBW/m²": 1}), "dBW/m²")
_factor = Number(_in("a factor", **{"dB": 1, "dBΩ/m": 1}), "dBΩ/m")
_share = Number(_percent, "%", 0.1, 100)
_confidence = Number(_percent, "%", 1, 99.9)
_density = Number(_in("a density", **{"/km²": 1, "per km²": 1}), "per km²", 1e-3, 1e6)
_impedance = Number(_in("an impedance", Ω=1, ohm=1, kΩ=1e3), "Ω", 1, 10e3)
_phase = Number(_in("an angle", rad=1, deg=math.pi / 180, **{"°": math.pi / 180}), "rad", 0, 100)
_fraction = Number(_in("a ratio", **{"%": 0.01}), "", 0, 1)
_times = Number(_in("a factor", x=1), "", 0.01, 1000)
_dbi = Number(partial(_gain, DIPOLE_GAIN_DBI), "dBi", -60, 90)
_dbd = Number(partial(_gain, 0.0), "dBd", -60, 90)

Frequency = Annotated[float, BeforeValidator(_frequency), In("Hz")]
Bandwidth = Annotated[float, BeforeValidator(_bandwidth), In("Hz")]
BandText = Annotated[str, BeforeValidator(_band)]
Distance = Annotated[float, BeforeValidator(_distance), In("m")]
Distances = Annotated[tuple[float, ...], BeforeValidator(_distance.each), In("m")]
Depth = Annotated[float, BeforeValidator(_depth), In("m")]
Ratio = Annotated[float, BeforeValidator(_ratio), In("dB")]
Ratios = Annotated[tuple[float, ...], BeforeValidator(_ratio.each), In("dB")]
Loss = Annotated[float, BeforeValidator(_loss), In("dB")]
Slope = Annotated[float, BeforeValidator(_slope), In(_slope.unit)]
FieldStrength = Annotated[float, BeforeValidator(_field), In(_field.unit)]
FieldStrengths = Annotated[tuple[float, ...], BeforeValidator(_field.each), In(_field.unit)]
Power = Annotated[float, BeforeValidator(_power), In(_power.unit)]
Flux = Annotated[float, BeforeValidator(_flux), In(_flux.unit)]
CurrentToField = Annotated[float, BeforeValidator(_factor), In(_factor.unit)]
Share = Annotated[float, BeforeValidator(_share), In("%")]
Shares = Annotated[tuple[float, ...], BeforeValidator(_share.each), In("%")]
Confidence = Annotated[float, BeforeValidator(_confidence), In("%")]
Density = Annotated[float, BeforeValidator(_density), In(_density.unit)]
Impedance = Annotated[float, BeforeValidator(_impedance), In("Ω")]
Phase = Annotated[float, BeforeValidator(_phase), In("rad")]
Fraction = Annotated[float, BeforeValidator(_fraction)]
Factors = Annotated[tuple[float, ...], BeforeValidator(_times.each)]
IsotropicGain = Annotated[float, BeforeValidator(_dbi), In("dBi")]
DipoleGain = Annotated[float, BeforeValidator(_dbd), In("dBd")]
TypedFilter = Annotated[Filter, BeforeValidator(_filter)]
TypedDetector = Annotated[Detector, BeforeValidator(lambda typed: Detector.parse(str(typed)))]
