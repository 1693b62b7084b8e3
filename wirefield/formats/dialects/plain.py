"""Tables that explain themselves, if at all, by a title and headings."""

import re
from dataclasses import replace

import numpy as np

from wirefield.core.saved import Spacing
from wirefield.formats.blocks import COMMENT, Block, Line, split_cells
from wirefield.formats.dialects.columns import read_columns
from wirefield.formats.dialects.preamble import Preamble
from wirefield.formats.dialects.reshaping import reshaped_blocks
from wirefield.formats.grid import number_in
from wirefield.formats.headings import find_headings, is_frequency
from wirefield.formats.kinds import UNITS, TableKind, kind_named_in
from wirefield.formats.options import ReadOptions, quoted
from wirefield.formats.sheet import Draft, RawColumn

_MOST_TITLE_LINES = 200
_LIST = re.compile(
    r"(peak|signal|suspect|frequency).?(list|table)|list of|final.?(result|meas)|harmonic", re.I
)
LIMIT = re.compile(r"(?<![a-z])(limits?|limites?|grenzwert\w*)(?![a-z])|限值|限度値", re.I)
_LIMIT_TITLE = re.compile(r"(upper )?limit.?line( ?\d)?|limits?", re.I)
_OF_A_MEASUREMENT = re.compile(
    r"(?i)limit[^:=,;\t]*[:=]|^limit\W*[,;\t]|test|check|scan|meas|result|peaks|against|\bvs\b"
)
"""A title that names the limit which a measurement is held against."""
_MOST_CORNERS = 100
_MOST_CHANGE_DB = 30.0
"""From one row to the next. A line whose value is further off is taken for a title, unless it
also ends in a likely frequency: it may then be a peak, three times as far off."""


def read(text: str, options: ReadOptions) -> Draft:
    notes: list[str] = []
    blocks = reshaped_blocks(text, notes)
    if not blocks:
        return Draft([])
    draft, preamble = _read(blocks, options)
    draft.notes[:0] = notes
    settings = preamble.settings()
    if settings:
        draft.notes += preamble.facts.notes()
    columns = draft.columns
    names = [column.name for column in columns]
    listed = _LIST.search("\n".join([*(() if settings else [preamble.text]), *names]))
    draft.columns = []
    for column in columns:
        own = column.settings
        if settings:
            own = replace(
                settings,
                detector=own.detector or settings.detector,
                bandwidth_hz=own.bandwidth_hz or settings.bandwidth_hz,
                others={**settings.others, **own.others},
            )
        draft.columns.append(
            replace(
                column,
                settings=own,
                spacing=Spacing.LISTED if listed else None,
                interpolation=preamble.facts.interpolation(),
            )
        )
    draft.title = preamble.text
    draft.is_limit = bool(columns) and (
        all(map(LIMIT.search, names)) or (not settings and _titled_as_limit(preamble, columns))
    )
    return draft


def read_blocks(blocks: list[Block], options: ReadOptions) -> Draft:
    """The table below an instrument's header, which is left to the caller."""
    return _read(blocks, options)[0]


def read_sweep(blocks: list[Block], options: ReadOptions) -> Draft:
    """As `read_blocks`, where the layout shows that every column is a swept trace."""
    draft = read_blocks(blocks, options)
    draft.columns = [replace(column, is_level=True) for column in draft.columns]
    return draft


def _read(blocks: list[Block], options: ReadOptions) -> tuple[Draft, Preamble]:
    draft = Draft([])
    tables: list[tuple[str, list[RawColumn]]] = []
    title: list[Line] = []
    headings: list[str] = []
    for block, following in zip(blocks, [*blocks[1:], None], strict=True):
        own, header_lines = find_headings(block)
        headed = any(map(is_frequency, own))
        text = block.above[: len(block.above) - header_lines] if headed else block.above
        if not tables and not headed and following and _opens_table(block, following):
            title += block.above
            continue
        if not tables:
            title += text
        if not tables and not headed:
            _refuse_a_spoilt_first_row(block, draft.notes)
        if headed or not tables:
            headings = own
        columns = read_columns(block, headings, options, draft.notes)
        if tables and not headed and not _restarts(tables[-1][1], columns):
            raise block.above[0].unreadable()
        if columns:
            tables.append((text[-1].text.strip(' \t,;"[]#') if text else "", columns))
    preamble = Preamble(title[-_MOST_TITLE_LINES:])
    draft.columns = _joined(tables)
    preamble.complete(draft)
    draft.kind = kind_named_in(" ".join(headings)) or kind_named_in(preamble.text)
    if footer := [line for line in blocks[-1].below if line.text.strip(" ,;\t").upper() != "END"]:
        single = all(len(column.values) == 1 for column in draft.columns)
        if single and sum(bool(re.search(r"\d[,;\t]", line.text)) for line in footer) > 1:
            raise footer[0].unreadable()
        draft.notes.append(
            f"The text from line {footer[0].number} on, {quoted(footer[0].text)}, is not read."
        )
    return draft, preamble


def _titled_as_limit(preamble: Preamble, columns: list[RawColumn]) -> bool:
    """Whether a title says "limit line", or speaks of a limit over a few corners of flat lines."""
    titles = [line.text.strip(' \t,;"#!') for line in preamble.lines]
    titles = [title for title in titles if LIMIT.search(title)]
    if not all(column.unit in (None, *UNITS[TableKind.TRACE]) for column in columns):
        return False
    if any(map(_LIMIT_TITLE.fullmatch, titles)):
        return True
    steps = np.diff(columns[0].frequency)
    swept = len(steps) > 2 and np.allclose(steps, steps[0])
    flat = all((np.diff(column.values) == 0).any() for column in columns)
    corners = flat and not swept and len(steps) < _MOST_CORNERS
    return corners and any(not _OF_A_MEASUREMENT.search(title) for title in titles)


def _refuse_a_spoilt_first_row(block: Block, notes: list[str]) -> None:
    """Refuses a row that would pass for a title: its frequency is missing, or has bytes before."""
    first = [cell for cell in split_cells(next(block.rows()).text, block.delimiter) if cell]
    if not block.above or block.above[-1].number != block.start - 1 or len(first) < 2:
        return
    line = block.above[-1]
    lead, *cells = split_cells(line.text.rstrip(block.delimiter), block.delimiter)
    frequency, value = number_in(first[0]), number_in(first[1])
    values = [number_in(cell) for cell in cells if cell]
    if len(values) != len(first) - 1 or frequency is None or value is None or values[0] is None:
        return
    if not lead:
        raise line.unreadable("has no frequency")
    tail = re.search(r"\d[\d.,]*(e[-+]?\d+)?$", lead, re.IGNORECASE)
    before = number_in(tail[0]) if tail else None
    if before is None or not tail:
        return
    if re.fullmatch(r".*[^\W\d]{3} \d{1,3}", lead):
        return  # A title such as "Cable 2", and its value.
    precedes = frequency / 10 <= before <= frequency
    if re.fullmatch(rf"{COMMENT}+ *", lead[: tail.start()]) and before <= 10 * frequency:
        notes.append(f"Line {line.number}, {quoted(line.text)}, is a comment: it is not read.")
    elif abs(values[0] - value) <= _MOST_CHANGE_DB * (3 if precedes or lead[0] == "#" else 1):
        raise line.unreadable("has something before its frequency")


def _opens_table(block: Block, following: Block) -> bool:
    """Whether `block` is only a title line that starts with numbers, such as a date."""
    return len(block.body.strip().splitlines()) == 1 and any(
        map(is_frequency, find_headings(following)[0])
    )


def _restarts(before: list[RawColumn], after: list[RawColumn]) -> bool:
    return bool(after) and bool(before[0].frequency[0] == after[0].frequency[0])


def _joined(tables: list[tuple[str, list[RawColumn]]]) -> list[RawColumn]:
    """A column printed in halves or over pages is one column; one that starts again is another."""
    columns: list[RawColumn] = []
    labels: list[str] = []
    latest: dict[tuple[str, str | None], int] = {}
    for label, table in tables:
        for column in table:
            key = (column.name, column.frequency_unit)
            at = latest.get(key)
            if at is not None and _continues(columns[at], column):
                columns[at] = replace(
                    columns[at],
                    frequency=np.append(columns[at].frequency, column.frequency),
                    values=np.append(columns[at].values, column.values),
                )
            else:
                latest[key] = len(columns)
                columns.append(column)
                labels.append(label)
    if len(set(labels)) < 2:
        return columns
    return [
        replace(column, name=f"{label} {column.name}".strip())
        for label, column in zip(labels, columns, strict=True)
    ]


def _continues(before: RawColumn, after: RawColumn) -> bool:
    return before.frequency is not after.frequency and bool(
        np.nanmin(after.frequency) >= np.nanmax(before.frequency)
        or np.nanmax(after.frequency) <= np.nanmin(before.frequency)
    )
