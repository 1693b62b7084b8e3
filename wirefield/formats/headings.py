"""The headings of a plain table's columns, from the lines above its rows."""

import re
from collections.abc import Sequence
from itertools import zip_longest

from wirefield.formats.blocks import Block, split_cells
from wirefield.formats.spelling import frequency_unit, frequency_unit_in, value_unit, value_unit_in

_FREQUENCY = re.compile(r"(?<![a-z])(fr[eé][qck]|f(?![a-z])|stimulus)|частота|周波数|频率", re.I)
_SETTING = re.compile(r"range|start|stop|cent(er|re)|span|step|offset", re.I)
_BANDWIDTH = re.compile(r"(res\w*\.? |if |meas\.? )?(r?bw|bandwidth|bandbreite)\b(?! type)", re.I)
_OTHER_SETTING = re.compile(r"\b(vbw|video|step|span|offset|error|deviation|rate)\b", re.I)
_ROW_NUMBER = re.compile(
    r"(no|nr|n|#|index|idx|id|point|row|entry|item|marker|mkr|bin|samples?)\.?", re.I
)
_MOST_HEADER_ROWS = 4


def is_frequency(heading: str) -> bool:
    if re.search(r"\d\s*[kmg]?hz", heading, re.IGNORECASE) or value_unit_in(heading):
        return False
    return bool(_FREQUENCY.search(heading) or frequency_unit_in(heading))


def is_bandwidth(heading: str) -> bool:
    return bool(_BANDWIDTH.match(heading.replace("_", " "))) and not value_unit_in(heading)


def is_setting_column(heading: str) -> bool:
    """Whether a column in hertz holds a setting, such as the RBW, and not the frequency."""
    return is_bandwidth(heading) or bool(_OTHER_SETTING.search(heading.replace("_", " ")))


def counts_rows(heading: str) -> bool:
    return bool(_ROW_NUMBER.fullmatch(heading))


def find_headings(block: Block) -> tuple[list[str], int]:
    """The heading of each cell of a row, and the number of lines that they take up."""
    first_row = split_cells(next(block.rows()).text, block.delimiter)
    rows = [
        _cells(line.text, block.delimiter, first_row) for line in block.above[-_MOST_HEADER_ROWS:]
    ]
    top = next((at for at in reversed(range(len(rows))) if is_header(rows[at])), None)
    if top is None:
        named = rows and len(rows[-1]) == len(_trimmed(first_row)) > 1 and not _is_setting(rows[-1])
        # A title such as "Ref level: -10 dBm" may by chance have a word for each column.
        is_title = named and any(re.search(r":$|(^| )-\d", cell) for cell in rows[-1])
        return (rows[-1], 1) if named and not is_title else ([], 0)
    while top and _belongs_above(rows[top - 1], rows[top]):
        top -= 1
    for line, row in zip(block.above[::-1], rows[:top:-1], strict=False):
        if _is_damaged_row(row):
            raise line.unreadable()
        if _lacks_frequency(row, rows[top]):
            raise line.unreadable("has no frequency")
    header = [row for row in rows[top:] if len(row) > 1 or row is rows[top]]
    # In a row of units, a dash stands for none.
    columns = zip_longest(*header, fillvalue="")
    headings = [" ".join(part for part in parts if part.strip("-[]() ")) for parts in columns]
    return headings, len(rows) - top


def _is_damaged_row(cells: Sequence[str]) -> bool:
    """Whether a line below the header holds values, but no frequency that can be read."""
    values = _are_numbers(cells[1:])
    return values and bool(cells[0]) and not re.search(r"(?i)dist|height|\bm\b", cells[0])


def _lacks_frequency(cells: Sequence[str], header: Sequence[str]) -> bool:
    """Whether a line below the header holds values, and nothing in the place of the frequency."""
    axis = next((at for at, heading in enumerate(header) if is_frequency(heading)), 0)
    if len(cells) == 1:
        # A whole number by itself may be the count of the rows.
        return bool(re.fullmatch(r"-\d+|[-+]?\d+[.,]\d+", cells[0]))
    beside = cells[axis + 1 : axis + 2] or cells
    return not "".join(cells[axis : axis + 1]) and _are_numbers(beside)


def _are_numbers(cells: Sequence[str]) -> bool:
    return all(re.fullmatch(r"[-+.,\deE]*", cell) for cell in cells) and any(
        re.search(r"\d", cell) for cell in cells
    )


def _is_setting(cells: Sequence[str]) -> bool:
    """Whether a line is a key and its value, such as "Start frequency,150000"."""
    key, value = cells[0], cells[1]
    quantity = re.fullmatch(r"(?i)[-+.,]*\d[-+.,\de]* ?([kmg]?hz)?|[kmg]?hz|lin\w*|log\w*", value)
    return bool(quantity and (len(cells) == 2 or _SETTING.search(key)) and key) or (
        key.endswith(":") and not value.endswith(":")
    )


def is_header(cells: Sequence[str]) -> bool:
    if len(cells) == 1:
        return bool(frequency_unit(cells[0]))
    return bool(cells) and any(map(is_frequency, cells)) and not _is_setting(cells)


def _belongs_above(upper: Sequence[str], lower: Sequence[str]) -> bool:
    """Whether `upper` names what `lower` only gives the units of, or groups its columns."""
    only_units = any(map(frequency_unit, lower))
    if len(upper) < 2 or len(upper) < len(lower):
        return False
    return not upper[0] or (only_units and is_header(upper))


def _cells(line: str, delimiter: str, first_row: Sequence[str]) -> list[str]:
    """A header is often typed with another separator than the rows below it."""
    line = re.sub(r'^ *("?) *(?:[#!%*]+|//) *', r"\1", line)
    if delimiter != " " and len(cells := _trimmed(split_cells(line, delimiter))) > 1:
        return cells
    line = line.strip(f' \t"{delimiter}')
    width = len(_trimmed(first_row))
    ways = [re.split(pattern, line) for pattern in (r"\s*[;\t|]\s*|,\s*", r"\s{2,}", r"\]\s*\[")]
    ways.append(_words_with_units(line))
    after_unit = re.split(r"(?i)(?<=hz[)\]])\s+|(?<=hz)\s+", line, maxsplit=1)
    ways.append(after_unit if is_frequency(after_unit[0]) else [line])
    cells = next((way for way in ways if len(way) == width), [line])
    return [cell.strip() if "[" in cell[1:] else cell.strip("[] ") for cell in cells]


def _words_with_units(line: str) -> list[str]:
    words: list[str] = []
    for word in line.split():
        is_unit = word[0] in "([/" or frequency_unit(word) or value_unit(word) or word == "in"
        if words and is_unit and not (frequency_unit(words[-1]) or value_unit(words[-1])):
            words[-1] += f" {word}"
        else:
            words.append(word)
    return words


def _trimmed(cells: Sequence[str]) -> list[str]:
    last = max((at for at, cell in enumerate(cells) if cell), default=-1)
    return list(cells[: last + 1])
