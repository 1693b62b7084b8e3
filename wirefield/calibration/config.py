"""The parts of a bench file, and the signal paths that they make."""

import math
from collections.abc import Sequence
from datetime import date
from functools import partial
from typing import Annotated, Any, Literal, Self, get_args

from pydantic import BeforeValidator, Field, model_validator

from wirefield.calibration.antennas import ElectricOrMagnetic, Winding
from wirefield.calibration.flat import flat_figure
from wirefield.calibration.part import ANY_FREQUENCY
from wirefield.calibration.path import AnyPart, SignalPath
from wirefield.calibration.table import CalibrationTable, Interpolation
from wirefield.core.bands import Band
from wirefield.core.config import Decibels, Distance, Frequency, RelativePath, Section, TypedLevel
from wirefield.core.errors import InputError, suggestion
from wirefield.core.keywords import keyword
from wirefield.core.parts import PartKind
from wirefield.core.quantities import parse_quantity
from wirefield.formats import ReadOptions, TableKind, TableUnit, read_table

_CLASSES: dict[PartKind, type[AnyPart]] = {each.kind: each for each in get_args(AnyPart)}

_READING_KEYS = ("frequency_unit", "unit", "column", "decimal", "duplicates", "sign")
_WINDING_KEYS = ("turns", "diameter", "area", "resistance", "inductance")
_KEYS_OF_ONE_KIND = {
    PartKind.SEARCH_COIL: _WINDING_KEYS,
    PartKind.ACTIVE_DIPOLE: ("length", "balance"),
}


def _kind(typed: object) -> PartKind:
    if (name := keyword(str(typed), PartKind)) is None:
        raise InputError(f"'{typed}' is not a kind of part. {suggestion(str(typed), PartKind)}")
    return PartKind(name)


def _quantity(name: str, scales: dict[str, float]) -> BeforeValidator:
    return BeforeValidator(partial(parse_quantity, name=name, scales=scales))


_Text = Annotated[str, Field(coerce_numbers_to_str=True)]
_Area = Annotated[float, _quantity("an area", {"mm²": 1e-6, "cm²": 1e-4, "m²": 1.0})]
_Resistance = Annotated[float, _quantity("a resistance", {"Ω": 1.0, "ohm": 1.0, "kΩ": 1e3})]
_Inductance = Annotated[
    float, _quantity("an inductance", {"nH": 1e-9, "µH": 1e-6, "mH": 1e-3, "H": 1.0})
]


class PartConfig(Section):
    """One part of a signal path."""

    kind: Annotated[PartKind, BeforeValidator(_kind)]
    """What the part is, such as "loop", "current-probe" or "cable"."""
    model: _Text = ""
    """Its maker and model, for the report."""
    serial: _Text = ""
    """Its serial number."""
    due: date | None = None
    """The last day on which its calibration is valid, as 2027-06-30."""
    certificate: _Text = ""
    """The number of its calibration certificate, for the report."""
    calibrated: date | None = None
    """The date of that calibration, as 2026-06-30."""
    table: RelativePath | None = None
    """The file with its calibration."""
    loss: Decibels | None = None
    """A flat loss, in place of a table."""
    gain: Decibels | None = None
    """A preamplifier's flat gain, in place of a table."""
    factor: _Text | None = None
    """A transducer's flat factor with its unit, in place of a table: "20 dB/m", "5 Ω"."""
    start: Frequency | None = None
    """The lowest frequency at which to use it."""
    stop: Frequency | None = None
    """The highest frequency at which to use it."""
    max_input: TypedLevel | None = None
    """The level at its input above which it overloads: a field for an antenna."""
    interpolation: Interpolation = Interpolation.LOG
    """Whether decibels run straight against "log" or "linear" frequency. By default as the table's
    file says, and otherwise "log"."""
    frequency_unit: str | None = None
    """The table's frequency unit, where the file does not say."""
    unit: str | None = None
    """The unit of the table's values, where the file does not say."""
    column: _Text | None = None
    """Which of the table's columns to read."""
    decimal: Literal["point", "comma"] | None = None
    """The table's decimal mark, where 1,000 could be read either way."""
    duplicates: Literal["first", "last", "highest", "lowest", "mean"] | None = None
    """Which value holds where the table has two at one frequency."""
    sign: Literal["as-written", "reversed"] | None = None
    """How to take a loss or gain table that has values of both signs."""
    turns: int | None = Field(None, gt=0, strict=True)
    """A search coil's turns."""
    diameter: Distance | None = Field(None, gt=0)
    """A round search coil's diameter."""
    area: _Area | None = Field(None, gt=0)
    """A search coil's area, in place of its diameter."""
    resistance: _Resistance | None = Field(None, ge=0)
    """A search coil's resistance, with any resistor in series."""
    inductance: _Inductance | None = Field(None, ge=0)
    """A search coil's inductance."""
    length: Distance | None = Field(None, gt=0)
    """An active dipole's length."""
    balance: Decibels | None = Field(None, ge=0)
    """An active dipole's balance."""

    def _given(self, *keys: str) -> list[str]:
        return [key for key in keys if getattr(self, key) is not None]

    @model_validator(mode="after")
    def _keys_suit_the_kind(self) -> Self:
        for kind, keys in _KEYS_OF_ONE_KIND.items():
            if self.kind is not kind and (given := self._given(*keys)):
                raise InputError(f"'{given[0]}' is only for kind = \"{kind}\"; remove it")
        ways = ("table", *_flat_keys(self.kind))
        given = self._given("table", "loss", "gain", "factor", "turns")
        if len(given) != 1 or given[0] not in ways:
            found = f", not {' and '.join(given)}" if given else ""
            raise InputError(
                f"give the {_CLASSES[self.kind].noun} one of: {', '.join(ways)}{found}"
            )
        given = self._given(*_READING_KEYS)
        if self.interpolation is not Interpolation.LOG:
            given.append("interpolation")
        if self.table is None and given:
            raise InputError(f"'{given[0]}' is only for a table; remove it")
        return self

    @model_validator(mode="after")
    def _figures_make_sense(self) -> Self:
        for key in self._given("loss", "gain"):
            if getattr(self, key) < 0:
                raise InputError(f"write a {key} as a positive number of decibels")
        if self.factor is not None:
            flat_figure(self.factor, self.kind)
        winding = self._given(*_WINDING_KEYS)
        if winding and (self.turns is None or len(self._given("diameter", "area")) != 1):
            raise InputError("a computed search coil needs turns, and either diameter or area")
        if self.start is not None and self.stop is not None and self.start >= self.stop:
            raise InputError("start must be below stop")
        return self


def _flat_keys(kind: PartKind) -> tuple[str, ...]:
    if kind is PartKind.SEARCH_COIL:
        return ("factor", "turns")
    if _CLASSES[kind].mains_connected:
        return ("factor", "loss")
    keys = {TableKind.LOSS: "loss", TableKind.GAIN: "gain"}
    return (keys.get(TableKind.of(kind), "factor"),)


def build_path(name: str, configs: Sequence[PartConfig]) -> SignalPath:
    """Reads the parts' tables, and refuses a path that makes no sense."""
    parts = []
    for number, config in enumerate(configs, start=1):
        try:
            parts.append(_build_part(config))
        except InputError as error:
            where = f"part {number} ({config.kind}) of the signal path '{name}'"
            raise type(error)(f"{where}: {error}") from error
    return SignalPath(name, tuple(parts))


def _build_part(config: PartConfig) -> AnyPart:
    fields, unit = _calibration(config)
    if issubclass(_CLASSES[config.kind], ElectricOrMagnetic):
        fields["magnetic"] = unit == TableUnit.DB_S_M
    if config.kind is PartKind.ACTIVE_DIPOLE:
        fields |= {"length_m": config.length, "balance_db": config.balance}
    return _CLASSES[config.kind](
        model=config.model,
        serial=config.serial,
        due=config.due,
        usable=Band(config.start or ANY_FREQUENCY.start_hz, config.stop or ANY_FREQUENCY.stop_hz),
        max_input=config.max_input,
        **fields,
    )


def _calibration(config: PartConfig) -> tuple[dict[str, Any], str]:
    """The part's fields that hold its calibration, and that calibration's unit."""
    if config.table is not None:
        options = ReadOptions(**{key: getattr(config, key) for key in _READING_KEYS})
        read = read_table(config.table, config.kind, options)
        notes, kept = read.notes, slice(None)
        interpolation = Interpolation(read.interpolation or config.interpolation)
        if "interpolation" in config.model_fields_set and interpolation != config.interpolation:
            interpolation = config.interpolation
            notes += (f"Its points are joined against {interpolation} frequency, as asked.",)
        if interpolation is Interpolation.LOG and read.frequency_hz[0] == 0:
            notes += ('Its 0 Hz point is left out; interpolation = "linear" would use it.',)
            kept = slice(1, None)
        table = CalibrationTable(
            read.frequency_hz[kept],
            read.values[kept],
            str(read.unit),
            config.table.name,
            interpolation,
        )
        marks = {"example": read.example, "estimate": read.estimate}
        return {"table": table, "notes": notes, **marks}, read.unit
    if config.turns is not None:
        area_m2 = config.area or math.pi * (config.diameter or 0) ** 2 / 4
        winding = Winding(config.turns, area_m2, config.resistance or 0.0, config.inductance)
        return {"winding": winding}, TableUnit.DB_S_M
    if config.factor is not None:
        flat_db, unit = flat_figure(config.factor, config.kind)
        return {"flat_db": flat_db}, unit
    return {"flat_db": config.gain if config.loss is None else config.loss}, TableUnit.DB
