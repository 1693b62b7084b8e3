"""From a sheet to the one calibration table that a part needs."""

import math
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from wirefield.core.errors import InputError
from wirefield.core.parts import PartKind
from wirefield.core.quantities import format_frequency
from wirefield.core.units import Array
from wirefield.formats.choice import unclear_column
from wirefield.formats.kinds import UNITS, Kind, TableKind, kind_named_in, kind_of_unit, parse_kind
from wirefield.formats.options import NO_OPTIONS, ReadOptions, doubt, naming, quoted
from wirefield.formats.reader import read_file
from wirefield.formats.sheet import Column, Sense, Sheet
from wirefield.formats.spelling import TableUnit, value_unit, value_unit_in
from wirefield.formats.traces import check_decibels, implausible, level_columns, level_unit

_PICOTESLA_TO_MICROAMPS_PER_METRE_DB = -20 * math.log10(0.4 * math.pi)
_LOWEST_ELECTRIC_ONLY_HZ = 20e6
"""An antenna whose table starts here or above is no loop."""
_RIPPLE_DB = 1.0
"""The gain that mismatch and noise can give to the measurement of a passive part."""
_MAY_BE_MAGNETIC = (PartKind.LOOP, PartKind.SEARCH_COIL)
_TWO_PORTS = (TableKind.LOSS, TableKind.GAIN)
_ANY_ANTENNA = (PartKind.ANTENNA, TableKind.ANTENNA_FACTOR)


@dataclass(frozen=True, eq=False)
class Table:
    frequency_hz: Array
    values: Array
    """A loss and a gain are both positive."""
    unit: str
    notes: tuple[str, ...]
    example: bool
    kind: TableKind
    estimate: bool = False
    interpolation: str | None = None
    """Against "linear" or "log" frequency, where the file says."""


def read_table(path: Path, kind: Kind | str | None, options: ReadOptions = NO_OPTIONS) -> Table:
    """The table of a part of this kind, or with `None`, of the kind that the file shows."""
    known = None if kind is None else parse_kind(kind)
    sheet = read_file(path, options, known)
    with naming(path):
        known = known or apparent_kind(sheet)
        if known is None:
            kinds = ", ".join(TableKind)
            raise InputError(f"the file does not say what it holds. Give --kind: {kinds}.")
        return table_from(sheet, known, options)


def apparent_kind(sheet: Sheet) -> TableKind | None:
    """What the file says it is, or else what the sign of its decibels shows."""
    column = sheet.columns[0]
    if sheet.kind or column.unit not in (None, TableUnit.DB):
        return sheet.kind
    negative = np.median(column.values) < 0
    if column.sense is Sense.TRANSMISSION:
        return TableKind.GAIN if np.median(column.values) > _RIPPLE_DB else TableKind.LOSS
    if column.sense is Sense.CORRECTION:
        return None
    passive = column.unit and negative and column.values.max() <= _RIPPLE_DB
    return TableKind.LOSS if passive else None


def table_from(sheet: Sheet, kind: Kind, options: ReadOptions = NO_OPTIONS) -> Table:
    table_kind, notes = TableKind.of(kind), list(sheet.notes)
    if table_kind is TableKind.TRACE:
        column = level_columns(sheet, notes)[0]
        unit, values = level_unit(column).value, column.values
        notes += implausible(column)
    else:
        column = _the_column(sheet.columns, table_kind, notes)
        if table_kind is TableKind.TRANSFER_IMPEDANCE and _is_from_a_jig(column, options):
            column = _transfer_impedance(column, options, notes)
        _check_kind(sheet, column, table_kind, options)
        unit, values = _in_usual_unit(column, _unit(column, kind, notes), notes)
        check_decibels(replace(column, values=values))
        if table_kind in _TWO_PORTS:
            values = values * _sign(column, table_kind, options, notes) + 0.0
        elif options.sign == "reversed":
            notes.append("The sign of the values is reversed, as asked.")
            values = -values
        if column.sense is Sense.TRANSMISSION and table_kind not in _TWO_PORTS:
            notes.append(f"The file's S21 is taken as the {table_kind.words} itself, as asked.")
        if column.interpolation == "linear":
            notes.append("The file says that its points are joined against linear frequency.")
    return Table(
        column.frequency_hz,
        values,
        unit,
        tuple(notes),
        sheet.example,
        table_kind,
        sheet.estimate,
        column.interpolation,
    )


def _is_from_a_jig(column: Column, options: ReadOptions) -> bool:
    """Whether a current probe's table is its transmission, and not yet its transfer impedance."""
    if kind_of_unit(value_unit_in(column.name)) or column.unit == TableUnit.OHM:
        return False
    is_loss = kind_named_in(column.name) is TableKind.LOSS and options.unit is not None
    return column.sense is Sense.TRANSMISSION or is_loss


def _transfer_impedance(column: Column, options: ReadOptions, notes: list[str]) -> Column:
    """Zt[dBΩ] = S21[dB] + 20 log Z0, for a jig that ends in Z0 (CISPR 16-1-2, Annex B).

    The jig's current is the incident voltage over Z0, so 34 dB are added in 50 Ω.
    """
    offset_db, given = 20 * math.log10(column.reference_ohm), value_unit(options.unit or "")
    jig = f"a {column.reference_ohm:g} Ω jig"
    if given not in (None, TableUnit.DB, TableUnit.DB_OHM):
        raise InputError(
            f"the file holds a transmission in dB, not {given}: leave out --unit (the key unit in "
            f"the bench file), and {offset_db:.0f} dB are added for {jig}"
        )
    s21 = column.values
    if kind_named_in(column.name) is TableKind.LOSS and s21.mean() > 0:
        s21 = -s21
    converted = replace(column, name="Zt", unit=TableUnit.DB_OHM.value, sense=None)
    if s21.max() > (_RIPPLE_DB if column.unit or s21.min() <= 0 else 0) and given != TableUnit.DB:
        if given is None:
            raise doubt(
                f"S21 reaches {s21.max():g}, which no passive probe gives in dB. If it is S21 all "
                f"the same, {offset_db:.0f} dB are added for {jig}; a transfer impedance is taken "
                "as written",
                "unit",
                TableUnit.DB,
                TableUnit.DB_OHM,
            )
        notes.append("The values are too high for S21, and are taken as dBΩ as written.")
        return converted
    notes.append(
        f"The values are the probe's S21 in {jig}: {offset_db:.2f} dB are added to give dBΩ."
    )
    return replace(converted, values=s21 + offset_db)


def _the_column(columns: tuple[Column, ...], kind: TableKind, notes: list[str]) -> Column:
    suitable = [c for c in columns if c.unit in (*UNITS[kind], TableUnit.DB, None)]
    if not suitable:
        raise InputError(
            f"{quoted(columns[0].name)} is in {columns[0].unit}, but a table of {kind.words} is in "
            f"{' or '.join(UNITS[kind])}: check that this is the right file and kind"
        )
    suitable = [c for c in suitable if kind_named_in(c.name) in (kind, None)] or suitable
    first = suitable[0]
    if not all(_same(first, other) for other in suitable[1:]):
        raise unclear_column(suitable, f"{len(suitable)} columns could be the {kind.words}")
    if len(columns) > 1:
        why = "the others are the same" if len(suitable) > 1 else f"no other is the {kind.words}"
        notes.append(f"The column {quoted(first.name)} is used: {why}.")
    return first


def _check_kind(sheet: Sheet, column: Column, kind: TableKind, options: ReadOptions) -> None:
    """Refuses a table that says it is something else, where its unit would let it pass."""
    named = kind_named_in(column.name)
    if (named, kind) == (TableKind.GAIN, TableKind.LOSS) or kind is kind_of_unit(column.unit):
        return
    if named not in (kind, None) and options.column is None:
        raise unclear_column([column], f"the heading is not that of a table of {kind.words}")
    transmission = column.sense is Sense.TRANSMISSION
    # A preamplifier's certificate may well speak of a loss, and a cable's of gain.
    alike = {sheet.kind, kind} == {TableKind.LOSS, TableKind.GAIN}
    unmarked = not named and (column.unit is None or (column.unit == TableUnit.DB and not alike))
    other = unmarked and sheet.kind not in (kind, None)
    misplaced = transmission and kind not in _TWO_PORTS
    if (other or misplaced) and options.unit is None:
        holds = sheet.kind.words if sheet.kind else "transmission"
        raise InputError(
            f"the file seems to hold {holds} values, not {kind.words}: check that this is the "
            f"right file and kind. If its numbers are the {kind.words} as they stand, give "
            "--unit, or the key unit in the bench file."
        )


def _same(one: Column, other: Column) -> bool:
    return (
        one.unit == other.unit
        and np.array_equal(one.frequency_hz, other.frequency_hz)
        and np.array_equal(one.values, other.values)
    )


def _unit(column: Column, kind: Kind, notes: list[str]) -> str:
    table_kind = TableKind.of(kind)
    units = UNITS[table_kind]
    electric = table_kind is TableKind.ANTENNA_FACTOR and kind not in _MAY_BE_MAGNETIC
    if electric and kind not in _ANY_ANTENNA and column.unit in units[1:]:
        raise InputError(
            f"a factor in {column.unit} is a magnetic antenna's, not a {kind}'s: "
            "check that this is the right file and kind"
        )
    if column.unit is not None and column.unit in units:
        return column.unit
    if column.sense is Sense.TRANSMISSION and 0 < column.values.min() <= column.values.max() <= 1:
        raise doubt("the transmission has no unit, and may be a plain ratio", "unit", TableUnit.DB)
    if kind in _ANY_ANTENNA:
        electric = column.frequency_hz[0] >= _LOWEST_ELECTRIC_ONLY_HZ
    if len(units) > 1 and not electric:
        stated = "is given only as dB" if column.unit else "is not stated"
        raise doubt(f"the unit of the {table_kind.words} {stated}", "unit", *units)
    notes.append(f"The unit of the {table_kind.words} is not stated: taken as {units[0]}.")
    return str(units[0])


def _in_usual_unit(column: Column, unit: str, notes: list[str]) -> tuple[str, Array]:
    values = column.values
    match unit:
        case TableUnit.OHM:
            if values.min() <= 0:
                raise InputError(
                    f"a transfer impedance cannot be {values.min():g} Ω: is the table in dBΩ?"
                )
            usual, values = TableUnit.DB_OHM, 20 * np.log10(values)
        case TableUnit.DB_S:
            usual, values = TableUnit.DB_OHM, -values
        case TableUnit.DB_PT_UV:
            usual, values = TableUnit.DB_S_M, values + _PICOTESLA_TO_MICROAMPS_PER_METRE_DB
        case _:
            return unit, values
    notes.append(f"The values are converted from {unit} to {usual}.")
    return usual.value, values


def _sign(column: Column, kind: TableKind, options: ReadOptions, notes: list[str]) -> int:
    """What to multiply the values by, to have a positive loss or gain."""
    if options.sign:
        notes.append(f"The sign of the {kind} is {options.sign.replace('-', ' ')}, as asked.")
        return -1 if options.sign == "reversed" else 1
    is_loss = kind is TableKind.LOSS
    named = kind_named_in(column.name)
    # Under a heading such as "Loss S21", only the numbers can tell.
    transmission = column.sense is Sense.TRANSMISSION and named is not TableKind.LOSS
    if transmission or (named is TableKind.GAIN and not column.sense):
        sign = -1 if is_loss else 1
    elif is_loss:
        sign = -1 if column.values.mean() < 0 else 1
    else:
        sign = -1 if column.sense is Sense.CORRECTION else 1
    values = sign * column.values
    if is_loss:
        gain = -values.min()
        unclear = gain > _RIPPLE_DB or (not column.sense and gain > max(values.max() / 2, 0.2))
    else:
        unclear = np.median(values) < 0
    if unclear:
        at = values.argmin()
        raise doubt(
            f"the table runs from {column.values.min():g} to {column.values.max():g} dB, which "
            f"makes the {kind} negative at {format_frequency(column.frequency_hz[at])}",
            "sign",
        )
    if sign < 0:
        written = "a transmission, negative for a loss" if is_loss else "a negative correction"
        notes.append(f"The values are {written}: their sign is reversed to give the {kind}.")
    elif is_loss:
        notes.append("The values are taken as written: positive for a loss.")
    return sign
