"""Trace exports of Keysight and Agilent analysers."""

import re
from dataclasses import replace

from wirefield.core.bands import Band
from wirefield.core.detectors import Detector
from wirefield.core.errors import InputError
from wirefield.core.readings import Identity, Settings
from wirefield.core.saved import Spacing
from wirefield.formats.blocks import Block, Line, delimiter_of, find_blocks, is_row, split_cells
from wirefield.formats.dialects import analysers, plain
from wirefield.formats.dialects.facts import (
    Facts,
    cells_of,
    has_key,
    numbers,
    only_block,
    over_range,
    traces,
)
from wirefield.formats.grid import number_in
from wirefield.formats.kinds import TableKind
from wirefield.formats.options import ReadOptions
from wirefield.formats.sheet import ALREADY_CORRECTED, Draft, RawColumn
from wirefield.formats.spelling import stated_unit

_MAKER = "Keysight"


def read_x_series(blocks: list[Block], options: ReadOptions) -> Draft:
    facts, columns = Facts(), []
    scans = _scan_table(blocks[0])
    marks = ("data", "detector") if scans else ("data",)
    for _, (frequency, *levels) in traces(blocks, facts, options, *marks):
        stepped = re.match(r"(?i)discrete|stepped|time", facts.text("scan type"))
        for at, level in enumerate(levels):
            settings = _settings(facts, at)
            name = facts.text("trace name", "trace", trace=at)
            columns.append(
                RawColumn(
                    name=f"Trace {name}" if name.isdigit() else name,
                    frequency=frequency,
                    frequency_unit=facts.text("x axis units", "x axis unit") or "Hz",
                    values=level,
                    unit=stated_unit(facts.text("y axis units", "y axis unit", trace=at)),
                    settings=settings,
                    ranges=tuple((band, over_range(settings, scan)) for band, scan in scans),
                    spacing=Spacing.STEPPED if stepped else Spacing.SWEPT,
                )
            )
        if len(scans) == 1:
            facts.cells["values"] = Facts(_transposed(blocks[0])[0]).all("scan points")
            facts.check_count(blocks[-1], len(frequency))
    versions = (cells_of(line.text) for line in blocks[0].above[:4])
    found = next((c for c in versions if len(c) > 1 and re.match(r"[A-Z]\.\d", c[0])), ["", ""])
    return Draft(columns, TableKind.TRACE, Identity(_MAKER, found[1], "", found[0]), facts.notes())


def _settings(facts: Facts, trace: int) -> Settings:
    """The plain average detector averages in whatever scale "Average Type" names."""
    settings = facts.settings(trace)
    if settings.others.get("detector", "").lower() != "average":
        return settings
    scale = facts.text("average type").lower()
    if "log" in scale:
        others = {**settings.others, "detector": "Average of the logarithm"}
        return replace(settings, detector=None, others=others)
    return replace(settings, detector=Detector.RMS) if re.search("rms|pow", scale) else settings


def _transposed(block: Block) -> list[list[Line]]:
    """Each row of a small table as lines of "heading;value"."""
    headings = cells_of(block.above[-1].text)
    return [
        [
            Line(row.number, ";".join(pair))
            for pair in zip(headings, cells_of(row.text), strict=False)
        ]
        for row in block.rows()
    ]


def _scan_table(block: Block) -> list[tuple[Band, Settings]]:
    """The EMI application lists its ranges above the data."""
    if not re.search(r"(?i)start freq.*stop freq", block.above[-1].text):
        return []
    rows = [Facts(lines) for lines in _transposed(block)]
    return [
        (Band(row.hertz("start frequency") or 0, row.hertz("stop frequency") or 0), row.settings())
        for row in rows
    ]


def read_signal_list(text: str, options: ReadOptions) -> Draft:
    """The EMI application's list of signals: a level for each detector, and no unit."""
    lines = text.split("\n")
    top = next(at for at, line in enumerate(lines) if re.match(r'(?i)[ "]*sig\W+mrk', line))
    delimiter = delimiter_of(lines[top])
    headings = [cell.upper() for cell in split_cells(lines[top], delimiter)]
    levels = [at for at, heading in enumerate(headings) if re.search(r" AMP[LT]D?\b", heading)]
    places = [headings.index("FREQ"), *levels]
    places += [headings.index("RBW")] if "RBW" in headings else []
    added = headings.index("COMPOSITE AMPCOR") if "COMPOSITE AMPCOR" in headings else None
    corrected = False
    for at in range(top, len(lines)):
        if is_row(lines[at]):
            cells = split_cells(lines[at], delimiter)
            if len(cells) <= max(*places, added or 0):
                raise Line(at + 1, lines[at]).unreadable("is cut short")
            corrected |= added is not None and bool(number_in(cells[added]))
            row = [cells[place] for place in places]
            lines[at] = "\t".join(["Frequency (Hz)", *row[1:]] if at == top else row)
    blocks = find_blocks("\n".join(lines))
    draft = plain.read_sweep(blocks, options) if blocks else Draft([])
    if corrected:
        draft.notes.append(
            f"{ALREADY_CORRECTED} the instrument's amplitude corrections: do not apply them again."
        )
    columns = [_listed(column, corrected) for column in draft.columns]
    return Draft(columns, TableKind.TRACE, None, draft.notes)


def _listed(column: RawColumn, corrected: bool) -> RawColumn:
    others = {"detector": column.name.rpartition(" ")[0]}
    others |= {"transducer": "amplitude corrections"} if corrected else {}
    return replace(
        column,
        spacing=Spacing.LISTED,
        settings=replace(column.settings, others=others),
        ranges=tuple((band, replace(own, others=others)) for band, own in column.ranges),
    )


def read_fieldfox(blocks: list[Block], options: ReadOptions) -> Draft:
    block = only_block(blocks)
    if not has_key(block.below, "end"):
        raise InputError("the closing END is missing: the file is cut short, so export it again")
    facts = Facts(map(_fieldfox_fact, block.above))
    frequency, *levels = numbers(block, options)
    names = facts.all("data")[1:]
    if len(names) != len(levels):
        raise next(block.rows()).unreadable("does not match the columns that '! DATA' names")
    columns = [
        RawColumn(
            name=name,
            frequency=frequency,
            frequency_unit=facts.text("freq unit") or None,
            values=level,
            unit=stated_unit(facts.text("data unit")),
        )
        for name, level in zip(names, levels, strict=True)
        if "blank" not in name.lower()
    ]
    return Draft(columns, None, facts.identity(_MAKER), facts.notes())


def _fieldfox_fact(line: Line) -> Line:
    """Only a space parts a key from its first value."""
    text = ";".join(cells_of(line.text))
    return Line(line.number, re.sub(r"(?i)^! *(DATA UNIT|FREQ UNIT|\w+) *", r"\1;", text))


def read_n9340(blocks: list[Block], options: ReadOptions) -> Draft:
    """Several settings share a line."""
    facts = Facts()
    header = [line for block in blocks for line in block.above]
    for line in header:
        cells = cells_of(line.text)
        facts.add(Line(line.number, ";".join(cells[at : at + 2])) for at in range(len(cells)))
    text = "\n".join(line.text for line in header)
    unit = re.search(r"(?i)trace data:\(unit:([^)]*)", text)
    draft = plain.read_sweep(blocks, options)
    columns = [
        replace(column, unit=stated_unit(unit[1] if unit else ""), settings=facts.settings())
        for column in draft.columns
    ]
    return Draft(columns, TableKind.TRACE, Identity(_MAKER, "N9340"), draft.notes + facts.notes())


def read_n934x(blocks: list[Block], options: ReadOptions) -> Draft:
    """The layout is also Siglent's, with the serial number in place of the firmware version."""
    model, serial, *_ = *Facts(blocks[0].above).all("machine module"), "", ""
    return replace(
        analysers.read_siglent(blocks, options), identity=Identity(_MAKER, model, serial)
    )


def read_esa(blocks: list[Block], options: ReadOptions) -> Draft:
    block = only_block(blocks)
    facts = Facts(block.above)
    frequency, *levels = numbers(block, options)
    facts.check_count(block, len(frequency))
    axis, *units = cells_of(block.above[-1].text)
    columns = [
        RawColumn(
            name=f"Trace {at + 1}",
            frequency=frequency,
            frequency_unit=axis or None,
            values=level,
            unit=stated_unit(units[at]) if at < len(units) else None,
            settings=facts.settings(),
        )
        for at, level in enumerate(levels)
    ]
    return Draft(columns, TableKind.TRACE, facts.identity("Agilent"), facts.notes())
