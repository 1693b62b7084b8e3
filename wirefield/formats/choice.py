"""Which of a file's columns are meant."""

import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import replace

from wirefield.core.errors import InputError
from wirefield.core.quantities import fold
from wirefield.formats.options import doubt, quoted
from wirefield.formats.sheet import RawColumn, Values

_ASIDE = re.compile(
    r"uncert|unsicher|toleran|±|\+/-|k ?= ?2|^u\b|phase|angle|[(\[]deg|vswr|return loss|s11|s22"
    r"|\blimit\b|margin|noise figure|azimuth|^(no|nr|n|#|index|point|row)\.?$|^unnamed",
    re.IGNORECASE,
)
_MOST_NAMES_SHOWN = 12


def choose_columns(
    columns: Sequence[RawColumn], wanted: str | None, notes: list[str]
) -> list[RawColumn]:
    """The column asked for, or else all but those of uncertainty, phase and the like."""
    repeats = Counter(column.name for column in columns)
    named = [
        column
        if column.name and repeats[column.name] == 1
        else replace(column, name=f"{column.name or 'Column'} {number}")
        for number, column in enumerate(columns, 1)
    ]
    if wanted is not None:
        return [_find(named, str(wanted))]
    aside = [column for column in named if _ASIDE.search(column.name.replace("_", " "))]
    if len(aside) == len(named):
        raise unclear_column(named, "no column looks like a level or a factor")
    if aside:
        notes.append(f"Not read: {', '.join(quoted(column.name) for column in aside)}.")
    return [column for column in named if column not in aside]


def unclear_column(columns: Sequence[Values], problem: str) -> InputError:
    return doubt(problem, "column", *(quoted(each.name) for each in columns[:_MOST_NAMES_SHOWN]))


def _find(columns: Sequence[RawColumn], wanted: str) -> RawColumn:
    matches = [column for column in columns if fold(column.name) == fold(wanted)]
    if not matches and wanted.isdecimal() and 1 <= float(wanted) <= len(columns):
        return columns[int(wanted) - 1]
    words = _words(wanted)
    matches = matches or [c for c in columns if _words(re.split(r"[(\[]", c.name)[0]) == words]
    matches = matches or [
        c for c in columns if words == (c.settings.detector and _words(c.settings.detector))
    ]
    matches = matches or [c for c in columns if words.strip() and words in _words(c.name)]
    if len(matches) != 1:
        how_many = "several columns match" if matches else "no column matches"
        raise unclear_column(matches or columns, f"{how_many} {quoted(wanted)}")
    return matches[0]


def _words(name: str) -> str:
    """Spaced so that "3m" is found in "AF 3 m" but not in "AF 13 m"."""
    words = re.findall(r"\d+(?:[.,]\d+)?|[^\W\d_]+", name.lower())
    return f" {' '.join(words)} "
