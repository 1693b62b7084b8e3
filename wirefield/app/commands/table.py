"""`wirefield table`: how a calibration table or trace file is read."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from wirefield.app.terminal.output import JsonFlag, print_json, print_table, say
from wirefield.core.quantities import format_frequency

if TYPE_CHECKING:
    from wirefield.formats import Column, ReadOptions

FrequencyUnitOption = Annotated[
    str | None, typer.Option(help="Hz, kHz, MHz or GHz, where the file does not say.")
]
UnitOption = Annotated[
    str | None, typer.Option(help="The values' unit, where the file does not say: dBm, dB/m...")
]
ColumnOption = Annotated[
    str | None, typer.Option(help='The column to read: its heading, its number from 1, or "all".')
]
DecimalOption = Annotated[
    str | None, typer.Option(help="The decimal mark, where 1,000 is unclear: point or comma.")
]
DuplicatesOption = Annotated[
    str | None,
    typer.Option(help="Which value counts at one frequency: first, last, highest, lowest or mean."),
]
_KindOption = Annotated[
    str | None,
    typer.Option(
        help="antenna-factor, transfer-impedance, clamp-factor, loss, gain or trace; "
        "or a part's kind, such as loop, lisn or cable."
    ),
]
_SignOption = Annotated[
    str | None, typer.Option(help="How to take a loss or gain: as-written or reversed.")
]
_ROWS_AT_EACH_END = 10
_MOST_COLUMNS = 24


def table(
    file: Annotated[Path, typer.Argument(help="A calibration table, or an analyser's export.")],
    kind: _KindOption = None,
    frequency_unit: FrequencyUnitOption = None,
    unit: UnitOption = None,
    column: ColumnOption = None,
    decimal: DecimalOption = None,
    duplicates: DuplicatesOption = None,
    sign: _SignOption = None,
    as_json: JsonFlag = False,
) -> None:
    """Show how a calibration table or trace file is read."""
    from wirefield.formats import ReadOptions

    options = ReadOptions(frequency_unit, unit, column, decimal, duplicates, sign)
    result = _read(file, kind, options)
    if as_json:
        for note in result["notes"]:
            say(note)
        print_json(result)
    else:
        _print(result)


def _read(file: Path, kind_name: str | None, options: "ReadOptions") -> dict[str, Any]:
    from wirefield.formats import TableKind, apparent_kind, read_file, table_from
    from wirefield.formats.kinds import parse_kind
    from wirefield.formats.options import naming, remedy
    from wirefield.formats.traces import COMMON_LEVEL_UNITS

    asked = None if kind_name is None else parse_kind(kind_name)
    sheet = read_file(file, options, asked)
    kind = asked or apparent_kind(sheet)
    first = sheet.columns[0]
    frequency_hz, values, unit, notes = first.frequency_hz, first.values, first.unit, sheet.notes
    if kind is None:
        notes += ("The file does not say what it holds, so it is shown as written. Give --kind.",)
        if len(sheet.columns) > 1:
            notes += (f"Of its {len(sheet.columns)} columns the first is shown: see --column.",)
    elif asked is None and kind is TableKind.TRACE and unit is None:
        notes += (f"The unit of the levels is not stated. {remedy('unit', *COMMON_LEVEL_UNITS)}",)
    else:
        with naming(file):
            read = table_from(sheet, kind, options)
        frequency_hz, values, unit, notes = read.frequency_hz, read.values, read.unit, read.notes
    return {
        "kind": kind and TableKind.of(kind),
        "unit": unit,
        "frequency_hz": frequency_hz,
        "values": values,
        "dialect": sheet.dialect,
        "instrument": sheet.identity,
        "example": sheet.example,
        "columns": [_describe(column) for column in sheet.columns],
        "notes": notes,
    }


def _describe(column: "Column") -> dict[str, Any]:
    settings = [each for _, each in column.ranges] or [column.settings]
    widths = {each.bandwidth_hz for each in settings}
    return {
        "name": column.name,
        "unit": column.unit,
        "points": len(column.values),
        "detector": column.settings.detector,
        "bandwidth_hz": widths.pop() if len(widths) == 1 else None,
    }


def _print(result: dict[str, Any]) -> None:
    frequency_hz, values, unit = result["frequency_hz"], result["values"], result["unit"]
    span = f"{format_frequency(frequency_hz[0])} to {format_frequency(frequency_hz[-1])}"
    facts = {
        "Layout": result["dialect"],
        "Instrument": result["instrument"],
        "Kind": result["kind"] or "not known",
        "Points": f"{len(values)}, from {span}",
        "Values": f"{values.min():.2f} to {values.max():.2f} {unit or '(unit not known)'}",
        "Example": result["example"] and "yes: this is no calibration of real hardware",
    }
    for label, fact in [*facts.items(), *(("Note", note) for note in result["notes"])]:
        if fact:
            print(f"{label:<12}{fact}")
    if len(result["columns"]) > 1 or result["kind"] == "trace":
        print()
        print_table(
            ("Column", "Unit", "Points", "Detector", "Bandwidth"),
            (
                (*named, width and format_frequency(width))
                for *named, width in (
                    column.values() for column in result["columns"][:_MOST_COLUMNS]
                )
            ),
        )
        if (more := len(result["columns"]) - _MOST_COLUMNS) > 0:
            print(f"... and {more} more")
    count, end = len(values), _ROWS_AT_EACH_END
    shown = range(count) if count <= 6 * end else [*range(end), None, *range(count - end, count)]
    print()
    print_table(
        ("Frequency", unit or "Value"),
        (
            ("...", "")
            if at is None
            else (format_frequency(frequency_hz[at]), f"{values[at]:7.2f}")
            for at in shown
        ),
    )
