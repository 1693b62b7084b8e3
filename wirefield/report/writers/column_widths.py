"""Fits a table to the page of a Word document, which cannot measure its own text."""

import re
from collections.abc import Iterable
from functools import cache

from PIL import ImageFont

from wirefield.report.blocks import Grid
from wirefield.report.fonts import OWN_FONTS
from wirefield.report.wording import printable

_MOST_PT, _LEAST_PT = 8.5, 5.0
_PADDING_PT = 9.0
_LONGEST_WORD_EM = 13.0
"""A longer word, such as a file's name, may break."""
_EM_PX = 100


def fitted(grid: Grid, width_pt: float) -> tuple[float, list[float]]:
    """Chooses a type size at which no word breaks, and each column's share of the width."""
    least_em, most_em = zip(*(_widths_em(grid, at) for at in range(len(grid.columns))), strict=True)
    room_pt = width_pt - _PADDING_PT * len(least_em)
    size_pt = max(min(_MOST_PT, int(2 * room_pt / sum(least_em)) / 2), _LEAST_PT)
    spare_em = max(room_pt / size_pt - sum(least_em), 0)
    growth = min(spare_em / max(sum(most_em) - sum(least_em), 1), 1)
    widths_pt = [
        _PADDING_PT + size_pt * (low + growth * (high - low))
        for low, high in zip(least_em, most_em, strict=True)
    ]
    return size_pt, [column_pt / sum(widths_pt) for column_pt in widths_pt]


def _widths_em(grid: Grid, index: int) -> tuple[float, float]:
    """What a column needs for its longest word, and what it would like for its longest line."""
    last = index == len(grid.columns) - 1
    texts = {
        (row.cells[index], row.style == "total" or bool(row.tone and last)) for row in grid.rows
    }
    heading = {(grid.columns[index], True)}
    words = _widest_em(texts, "\n" if grid.numeric[index] else "[ \n]")
    least_em = min(max(words, _widest_em(heading, "[ \n]"), 1.0), _LONGEST_WORD_EM)
    return least_em, max(least_em, _widest_em(texts | heading, "\n"))


def _widest_em(texts: Iterable[tuple[str, bool]], breaks: str) -> float:
    pieces = {(piece, bold) for text, bold in texts for piece in re.split(breaks, printable(text))}
    return max((_font(bold).getlength(piece[:200]) for piece, bold in pieces), default=0) / _EM_PX


@cache
def _font(bold: bool) -> ImageFont.FreeTypeFont:
    """DejaVu Sans is wider than Arial, so the text fits in whichever the reader has."""
    return ImageFont.truetype(OWN_FONTS / f"DejaVuSans{'-Bold' * bold}.ttf", _EM_PX)
