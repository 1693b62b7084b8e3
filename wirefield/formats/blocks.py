"""A page cut into blocks: runs of numeric rows, each with the text around it."""

import csv
import re
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property

from wirefield.core.errors import InputError
from wirefield.formats.options import quoted

NO_VALUE = r"-+|—|n\.?/?a\.?|#n/a|[-+]?nan|-inf|null|none"
"""What stands in a cell for which there is no value."""

DELIMITER = r' *+"? *+[,;\t] *+"? *+'
"""Any that a spreadsheet may have put between two cells, with their quotes."""

_ROW = (
    r"[ \t,;|\"']*+[-+]?\.?\d[\d.'’]*+(?:e[-+]?\d++)?"
    r"(?:[ \t,;\"]*+[kmg]?hz|[kmg])?"
    rf"(?:[ \t,;|\"'\[]++(?:[-+]?\.?\d|(?:{NO_VALUE})(?![^\s,;|\"]))"
    r"|[ \"]*+[\t,;|][ \t,;|\"]*+$)"
)
_COMMON_ROW = r'"?+[\d.]++(?:[ ,]?[kmg]?hz)?+"?+[,;\t][ "]*+-?\d'
# A spreadsheet's #DIV/0! or #N/A is a damaged cell, not a comment.
COMMENT = r"(?:#(?!N/A|[A-Z/0]{3,5}[!?])|[!%*]|//)"
_COMMENT = rf"[ \t\"]*+{COMMENT}"
_EMPTY = r"[ \t,;|\"=_+\f-]*+$"
_FLAGS = re.MULTILINE | re.IGNORECASE | re.ASCII
_FIRST_ROW = re.compile(rf"^{_ROW}", _FLAGS)
# The first alternative only spares the commonest rows the full pattern.
_END_OF_ROWS = re.compile(rf"\n(?!{_COMMON_ROW}|{_ROW}|{_COMMENT}|{_EMPTY})", _FLAGS)
_NOT_A_ROW = re.compile(rf"{_COMMENT}|{_EMPTY}")
_EMPTY_LINE = re.compile(_EMPTY)
_COMMENTED_HEADER = re.compile(rf"\n{_COMMENT}[ \t]*freq[^\n]{{0,200}}hz", _FLAGS)
_DATE_OR_DISTANCE = re.compile(r"\d{1,4}([-./])\d\d?\1\d{2,4}|[\d.,]+ ?m\b")
_LOST_FREQUENCY = re.compile(
    rf"(?:{NO_VALUE}|inf\w*|#[a-z/0]+[!?])[\s,;|\"]+[-+]?\d", re.IGNORECASE
)
_MOST_BLOCKS = 2000
_LONGEST_TEXT_LINE = 10_000


@dataclass(frozen=True)
class Line:
    number: int
    text: str

    def unreadable(self, why: str = "is not a row of numbers") -> InputError:
        return InputError(f"line {self.number}, {quoted(self.text)}, {why}: correct or remove it")


@dataclass(frozen=True)
class Block:
    above: list[Line]
    """The text since the block before, without empty lines."""
    body: str
    start: int
    """The number of the body's first line."""
    below: list[Line]

    def rows(self) -> Iterator[Line]:
        for number, match in enumerate(re.finditer(r"^.*$", self.body, re.MULTILINE), self.start):
            if is_row(match[0]):
                yield Line(number, match[0])

    @cached_property
    def delimiter(self) -> str:
        """A space stands for any run of white space."""
        lines = [line for line in self.body[:4096].split("\n") if is_row(line)]
        sample = re.sub(r'"[^"\n]*"', "0", "\n".join(line.partition("#")[0] for line in lines))
        for delimiter in ";|\t":
            if delimiter in sample.partition("\n")[0].lstrip():
                return delimiter
        first = sample.partition("\n")[0]
        spaced = re.match(
            r" *[-+]?[.,\d]*\d(e[-+]?\d+)?( *[kmg]?hz)? +[-+.\d]", first, re.IGNORECASE
        )
        return "," if "," in first and not spaced else " "

    def check_ends(self) -> None:
        """Refuses a damaged first or last row, which would otherwise pass for a title or footer."""
        for line in self.above[-1:] + self.below[:1]:
            if self._looks_like_a_row(line):
                raise line.unreadable()

    def _looks_like_a_row(self, line: Line) -> bool:
        text = line.text.strip(' \t"')
        if _LOST_FREQUENCY.match(text):
            return True
        is_title = line.number < self.start and self.delimiter not in text
        if is_title or not is_row(text) or _DATE_OR_DISTANCE.match(text):
            return False
        first = re.split(r"[\s,;|]", text)[0]
        digits, letters = sum(map(str.isdigit, first)), sum(map(str.isalpha, first))
        is_prose = re.search(r"[^\W\d]{4} [^\W\d]{2}", text)
        return digits >= max(letters, 1) and not is_prose


def is_row(line: str) -> bool:
    return not _NOT_A_ROW.match(line)


def starts_with_numbers(line: str) -> bool:
    return bool(_FIRST_ROW.match(line))


def delimiter_of(line: str) -> str:
    """That of a line of headings, in which a comma is no decimal mark."""
    bare = re.sub(r'"[^"]*"', "", line)
    return next((delimiter for delimiter in ";\t|," if delimiter in bare), " ")


def split_cells(line: str, delimiter: str) -> list[str]:
    if delimiter == " ":
        return line.replace('"', " ").split()
    if '"' not in line:
        return [cell.strip() for cell in line.split(delimiter)]
    try:
        cells = next(csv.reader([line], delimiter=delimiter, skipinitialspace=True))
    except csv.Error:
        cells = [line]
    return [cell.strip() for cell in cells]


def find_blocks(text: str) -> list[Block]:
    spans: list[tuple[int, int]] = []
    position = 0
    while first := _FIRST_ROW.search(text, position):
        end = _END_OF_ROWS.search(text, first.start())
        position = end.start() if end else len(text)
        if header := _COMMENTED_HEADER.search(text, first.start(), position):
            position = header.start()
        spans.append((first.start(), position))
        if len(spans) > _MOST_BLOCKS:
            raise InputError("text and numbers alternate throughout: this is no table or trace")
    gaps, starts = [], []
    position, number = 0, 1
    for start, stop in [*spans, (len(text), len(text))]:
        lines = text[position:start].split("\n")
        gaps.append(
            [
                Line(at, line[:_LONGEST_TEXT_LINE])
                for at, line in enumerate(lines, number)
                if not _EMPTY_LINE.match(line)
            ]
        )
        starts.append(number + len(lines) - 1)
        position, number = stop, starts[-1] + text.count("\n", start, stop)
    return [
        Block(gaps[index], text[start:stop], starts[index], gaps[index + 1])
        for index, (start, stop) in enumerate(spans)
    ]
