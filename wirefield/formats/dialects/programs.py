"""Spectra saved by the tinySA, by programs that plot with pyqtgraph, and by LTspice."""

import re
from dataclasses import replace

import numpy as np

from wirefield.core.errors import InputError
from wirefield.core.readings import Settings
from wirefield.core.units import Array, Unit
from wirefield.formats.blocks import DELIMITER, Line, delimiter_of, find_blocks, is_row, split_cells
from wirefield.formats.dialects import plain
from wirefield.formats.kinds import TableKind
from wirefield.formats.options import ReadOptions, quoted
from wirefield.formats.sheet import Draft, RawColumn, Sense
from wirefield.formats.source import check_points

_DECIMAL = r"[-+]?\d+\.\d+(?:e[-+]?\d+)?"
TINYSA_ROW = rf"\d{{4,}}~{_DECIMAL}(?: +{_DECIMAL})+[ \",;\t]*$"
"""A comma after the frequency, and only spaces between the traces."""

_X, _Y = (rf"(?:{axis}(?:\d{{4}})?|[^,;\t\n\"]+_{axis})" for axis in "xy")
PYQTGRAPH_HEADER = rf"(?!x~y\W*$){_X}~{_Y}(?:~(?:{_X}|{_Y}))*\W*$"
_LEAST_IN_HERTZ = 100e3
"""These programs plot in Hz or in MHz, and no sweep reaches 100 GHz."""

LTSPICE_HEADER = r"freq(?:\.|uency)[ \"]*\t[^\n]*\b(?:v|i[a-z]?)\("
LTSPICE_ROW = r"\d\.\d{6,}e[-+]\d+\"?\t\"?(?:\(\S+db,|\S+e[-+]\d+,)"
_NUMBER = r"[-+]?[\d.]+(?:e[-+]?\d+)?|-?inf|-1\.#\w+"
_COMPLEX = re.compile(rf"\(({_NUMBER})dB,[^()]+\)|({_NUMBER}),({_NUMBER})", re.IGNORECASE)
_IN_MICRO = re.compile(
    r"(.*)(?:/1[uµμ][va]?|/1e-0?6|\*1e\+?0?6|\*1meg|\*1000000)|(?:1e6|1meg)\*(.*)"
)
_MICRO_DB = 120.0


def read_tinysa(text: str, options: ReadOptions) -> Draft:
    if damaged := re.search(r'(?m)^[ "]*\d{4,}"?[,;\t].*[^-+.\deE\s",;].*', text):
        raise Line(text.count("\n", 0, damaged.start()) + 1, damaged[0]).unreadable()
    spaced = re.sub(r'(?m)^([ "]*\d+"?)[,;\t]|[,;\t]+$', r"\1 ", text)
    draft = plain.read_sweep(find_blocks(spaced), options)
    draft.columns = [
        replace(
            column,
            name=column.name or f"Trace {number}",
            frequency_unit=column.frequency_unit or "Hz",
        )
        for number, column in enumerate(draft.columns, 1)
    ]
    return replace(draft, kind=TableKind.TRACE)


def read_pyqtgraph(text: str, options: ReadOptions) -> Draft:
    """Each curve has its own x and y, or all share the first x. No unit is stated."""
    lines = text.split("\n")
    pattern = re.compile(r'[ "]*' + PYQTGRAPH_HEADER.replace("~", DELIMITER), re.I)
    at = next(at for at, line in enumerate(lines) if pattern.match(line))
    delimiter = delimiter_of(lines[at])
    headings, curves = [], 0
    for cell in filter(None, split_cells(lines[at], delimiter)):
        is_axis = re.fullmatch(_X, cell, re.IGNORECASE)
        curves += not is_axis
        name = cell[:-2] if cell.lower().endswith("_y") else ""
        headings.append("Frequency" if is_axis else f"Trace {curves} {name}".strip())
    lines[at] = delimiter.join(headings)
    blocks = find_blocks("\n".join(lines))
    draft = plain.read_sweep(blocks, options) if blocks else Draft([])
    columns = [replace(column, spacing=None) for column in draft.columns]
    unstated = columns and not (options.frequency_unit or columns[0].frequency_unit)
    if unstated and np.nanmax(columns[0].frequency) >= _LEAST_IN_HERTZ:
        draft.notes.append("The frequency unit is not stated: taken as Hz, as in such plots.")
        columns = [replace(column, frequency_unit="Hz") for column in columns]
    return replace(draft, columns=columns, kind=TableKind.TRACE)


def read_ltspice(text: str, options: ReadOptions) -> Draft:
    """Each cell is (dB, degrees) or real,imaginary. A stepped simulation has a run a step."""
    names: list[str] = []
    runs: list[tuple[str, list[list[float]]]] = [("", [])]
    for number, row in enumerate(text.split("\n"), 1):
        line, cells = Line(number, row), split_cells(row.rstrip(), "\t")
        if not names:
            names = cells[1:] if re.match(rf'(?i)[ "]*{LTSPICE_HEADER}', row) else []
        elif step := re.match(r"(?i)step information: *(.*?) *(\((run|step):.*)?$", cells[0]):
            runs.append((step[1], []))
        elif is_row(row):
            runs[-1][1].append(_ltspice_row(line, cells, len(names)))
    check_points(sum(len(rows) for _, rows in runs) * len(names))
    draft = Draft([])
    for label, rows in filter(lambda run: run[1], runs):
        frequency, *curves = np.array(rows).T
        for name, decibels in zip(names, curves, strict=True):
            column = _ltspice_column(name, frequency, decibels, draft.notes)
            draft.columns.append(replace(column, name=f"{name} {label}".strip()))
    return draft


def _ltspice_row(line: Line, cells: list[str], count: int) -> list[float]:
    """The frequency, and each curve's magnitude in decibels."""
    found = [match for cell in cells[1:] if (match := _COMPLEX.fullmatch(cell))]
    if not len(found) == len(cells) - 1 == count:
        raise line.unreadable()
    try:
        with np.errstate(divide="ignore"):
            decibels = [
                float(re.sub(r"1\.#\w+", "inf", match[1]))
                if match[1]
                else float(20 * np.log10(np.hypot(float(match[2]), float(match[3]))))
                for match in found
            ]
        return [float(cells[0]), *decibels]
    except ValueError:
        raise line.unreadable() from None


def _ltspice_column(name: str, frequency: Array, decibels: Array, notes: list[str]) -> RawColumn:
    """LTspice's decibels are of the plotted expression, so V(out) is in dBV."""
    expression = name.lower().replace(" ", "")
    # Each voltage becomes V and each current I, so that only the arithmetic is left.
    shape = re.sub(r"\b(v|i)[a-z]?\([^()]*\)", lambda probe: probe[1].upper(), expression)
    scaled = _IN_MICRO.fullmatch(shape)
    shape = (scaled[1] or scaled[2] or "") if scaled else shape
    column = RawColumn(
        name=name, frequency=frequency, frequency_unit="Hz", values=decibels, unit=Unit.DB.value
    )
    if shape in ("V/V", "I/I") and not scaled:
        return replace(column, sense=Sense.TRANSMISSION)
    column = replace(column, settings=Settings(others={"detector": "FFT"}))
    for probe, unit in (("V", Unit.DBUV), ("I", Unit.DBUA)):
        # One probe, or a sum or half sum of several, as for common and differential mode.
        terms = rf"-?{probe}(?:[-+]{probe})*"
        forms = rf"-?{probe}|\({terms}\)(?:/2|\*0?\.5)?|0?\.5\*\({terms}\)"
        if re.fullmatch(forms if scaled else f"{forms}|{terms}", shape):
            if scaled:
                notes.append(f"{quoted(name)} is already scaled to {unit}.")
                return replace(column, unit=unit.value)
            notes.append(f"{quoted(name)} is converted to {unit}: {_MICRO_DB:g} dB are added.")
            return replace(column, values=decibels + _MICRO_DB, unit=unit.value)
    if not re.search("[VI]", shape):
        raise InputError(f"{quoted(name)} is neither a voltage nor a current: export one of those")
    notes.append(f"{quoted(name)} is in decibels of that expression, whose unit is not known.")
    return column
