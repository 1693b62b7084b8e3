"""Which of a file's columns are meant."""

import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from wirefield.core.errors import InputError
from wirefield.core.quantities import fold
from wirefield.formats.headings import counts_rows
from wirefield.formats.options import doubt, quoted
from wirefield.formats.sheet import RawColumn, Values
from wirefield.formats.spelling import TableUnit, value_unit_in

ALL = "all"
"""In place of a column's name: every column that could be a level is a trace."""

_ASIDE = re.compile(
    r"uncert|unsicher|toleran|±|\+/-|k ?= ?2|^u\b|phase|angle|[(\[]deg|vswr|return loss|s11|s22"
    r"|limit(?![a-z])|margin|noise figure|azimuth|^unnamed",
    re.IGNORECASE,
)
_CIRCUMSTANCE = re.compile(
    r"(temp(erature?)?|humidity|(meas\.? |dwell |sweep )?time(stamp)?|date|height|distance"
    r"|turntable|lat(itude)?|lon(gitude)?)\.? ?([(\[/].*)?",
    re.IGNORECASE,
)
_NO_LEVEL = re.compile(
    r"corr(?!ected)|factor|\b[ac]?af\b|loss|gain|atten|offset|delta|diff(?!erential)|snr|\bratio"
    r"|\bref\b|thresh|\bstd|transd",
    re.IGNORECASE,
)
_LEVEL = re.compile(
    r"level|ampl|magn|trace|power|pegel|niveau|reading|result|value|signal|emission|field|voltage"
    r"|current|corrected|rssi|spectrum|sweep|scan|hold|ambient|noise|floor|neutral|live|horiz|vert|before"
    r"|after|^(l[1-3]?|n|line|h|v|[xyz]|on|off|max|mean|db)( ?[(\[]db[)\]])?$",
    re.IGNORECASE,
)
_MOST_NAMES_SHOWN = 12
_ALIKE_DB = 20.0
"""Two columns whose medians are this close may be traces of one measurement."""
_LEAST_SWEEPS = 4
"""This many columns that are all alike are a run of sweeps, whatever their headings."""


def choose_columns(
    columns: Sequence[RawColumn], wanted: str | None, notes: list[str]
) -> list[RawColumn]:
    """The column asked for, or else all but those of row numbers, uncertainty and the like."""
    repeats = Counter(column.name for column in columns)
    named = [
        column
        if column.name and repeats[column.name] == 1
        else replace(column, name=f"{column.name or 'Column'} {number}")
        for number, column in enumerate(columns, 1)
    ]
    if wanted is not None and fold(str(wanted)) not in {ALL} - set(map(fold, repeats)):
        return [_find(named, str(wanted))]
    kept = [column for column in named if not _is_aside(column, named)]
    if not kept:
        raise unclear_column(named, "no column looks like a level or a factor")
    _note_unread(named, kept, notes)
    return kept


def choose_levels(columns: list[RawColumn], notes: list[str]) -> list[RawColumn]:
    """The columns that are traces. Asks where several could be, and nothing shows which."""
    if len(columns) == 1:
        return columns
    possible = [column for column in columns if column.is_level or _may_be_level(column)]
    levels = [column for column in possible if column.is_level or _is_named_level(column)]
    if not any(column.is_level for column in levels) and len(levels) < len(possible):
        alike = [column for column in possible if _alike(column, (levels or possible)[0])]
        if len(possible) == 1 or len(alike) == len(possible) >= _LEAST_SWEEPS:
            levels = possible
        elif not levels or any(column not in levels for column in alike):
            names = [quoted(column.name) for column in possible[:_MOST_NAMES_SHOWN]]
            raise doubt(f"{len(possible)} columns could be the level", "column", *names, ALL)
    if not levels:
        raise unclear_column(columns, "no column looks like a level")
    _note_unread(columns, levels, notes)
    return levels


def unclear_column(columns: Sequence[Values], problem: str) -> InputError:
    names = (quoted(column.name) for column in columns[:_MOST_NAMES_SHOWN])
    return doubt(problem, "column", *names)


def _note_unread(columns: Sequence[RawColumn], read: Sequence[RawColumn], notes: list[str]) -> None:
    kept = set(read)
    if unread := [quoted(column.name) for column in columns if column not in kept]:
        notes.append(f"Not read: {', '.join(unread)}.")


def _is_aside(column: RawColumn, columns: Sequence[RawColumn]) -> bool:
    name = column.name.replace("_", " ")
    if column.is_index or _ASIDE.search(name):
        return True
    # Beside L, N is the neutral conductor and no number.
    if name.lower() == "n" and any(other.name.lower() in ("l", "l1") for other in columns):
        return False
    in_decibels = (value_unit_in(name) or "").lower().startswith("db")
    counts = counts_rows(name) and not np.nan_to_num(column.values % 1).any()
    return counts or (bool(_CIRCUMSTANCE.fullmatch(name)) and not in_decibels)


def _may_be_level(column: RawColumn) -> bool:
    name = column.name.replace("_", " ")
    return value_unit_in(name) in (None, TableUnit.DB) and not _NO_LEVEL.search(name)


def _is_named_level(column: RawColumn) -> bool:
    return bool(column.settings.detector or _LEVEL.search(column.name.replace("_", " ")))


def _alike(one: RawColumn, other: RawColumn) -> bool:
    return bool(abs(np.nanmedian(one.values) - np.nanmedian(other.values)) <= _ALIKE_DB)


def matching(columns: Sequence[RawColumn], wanted: str) -> list[RawColumn]:
    """The columns that `wanted` names: by heading, by number from 1, by detector or by words."""
    matches = [column for column in columns if fold(column.name) == fold(wanted)]
    if not matches and wanted.isdecimal() and 1 <= float(wanted) <= len(columns):
        return [columns[int(wanted) - 1]]
    words = _words(wanted)
    matches = matches or [c for c in columns if _words(re.split(r"[(\[]", c.name)[0]) == words]
    matches = matches or [
        c for c in columns if words == (c.settings.detector and _words(c.settings.detector))
    ]
    return matches or [c for c in columns if words.strip() and words in _words(c.name)]


def _find(columns: Sequence[RawColumn], wanted: str) -> RawColumn:
    matches = matching(columns, wanted)
    if len(matches) != 1:
        how_many = "several columns match" if matches else "no column matches"
        raise unclear_column(matches or columns, f"{how_many} {quoted(wanted)}")
    return matches[0]


def _words(name: str) -> str:
    """Spaced so that "3m" is found in "AF 3 m" but not in "AF 13 m"."""
    words = re.findall(r"\d+(?:[.,]\d+)?|[^\W\d_]+", name.lower())
    return f" {' '.join(words)} "
