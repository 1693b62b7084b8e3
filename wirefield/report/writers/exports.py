"""A result and its readings as rows of numbers and text, for spreadsheets."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import repeat

import numpy as np

from wirefield.core.readings import Reading
from wirefield.core.results import Cell, Result, Table
from wirefield.core.units import Array
from wirefield.core.wording import describe_setup
from wirefield.dataset import Dataset
from wirefield.report.sections.emissions import keyed_terms, term_order

DECIMALS = 4
"""For decibels: far finer than any uncertainty, and free of the noise of binary fractions."""
_CHUNK = 50_000

READING_COLUMNS = (
    *("reading_number", "dataset", "label", "setup", "mode", "detector", "bandwidth_hz"),
    *("overloaded", "reading_unit", "unit"),
)
POINT_COLUMNS = ("frequency_hz", "level", "reading", "time_s")


def emissions_table(result: Result, caution: str) -> Table:
    """Tabulates the emissions, with a column for each correction, so that a row adds up."""
    terms = [keyed_terms(each) for each in result.emissions]
    order = term_order(terms)
    columns = (
        *("frequency_hz", "level", "unit", "detector", "limit", "margin_db", "status", "basis"),
        *("where", "ambient", "uncertainty_db", "remark", "caution", "reading", "reading_unit"),
        *(f"{label}{f' ({before + 1})' if before else ''}, dB" for label, before in order),
        "measured",
    )
    rows = tuple(
        (
            *(each.frequency_hz, _rounded(each.level), each.unit, each.detector),
            *(_rounded(each.limit), _rounded(each.margin_db), each.status, each.basis, each.where),
            *(_rounded(each.ambient), _rounded(each.uncertainty_db), each.remark, caution),
            *(_rounded(each.reading.value), each.reading.unit),
            *(_rounded(own.get(key)) for key in order),
            _rounded(each.measured),
        )
        for each, own in zip(result.emissions, terms, strict=True)
    )
    return Table("Emissions", columns, rows)


def gaps_table(result: Result) -> Table:
    rows = tuple((g.band.start_hz, g.band.stop_hz, g.status, g.where) for g in result.gaps)
    return Table("Gaps", ("start_hz", "stop_hz", "status", "where"), rows)


def _rounded(decibels: float | None) -> float | None:
    return None if decibels is None or np.isnan(decibels) else round(float(decibels), DECIMALS)


@dataclass(frozen=True)
class CorrectedReading:
    number: int
    """Its place in its run, which names its group in the .h5."""
    dataset: Dataset
    reading: Reading

    def description(self) -> list[Cell]:
        """The cells that describe the reading, in the order of `READING_COLUMNS`."""
        reading, settings = self.reading, self.reading.settings
        path = self.dataset.header.paths.get(reading.setup.path or "")
        unit = reading.trace.unit
        return [
            *(self.number, self.dataset.path.name, reading.label, describe_setup(reading.setup)),
            *(reading.mode, settings.detector, settings.bandwidth_hz),
            *("yes" if reading.overloaded else "no", unit, path.unit_for(unit) if path else unit),
        ]

    def points(self) -> Iterator[tuple[float | None, ...]]:
        """Gives a row of `POINT_COLUMNS` for each point. An uncalibrated level is `None`."""
        raw, time_s = self.reading.trace, self.reading.time_s
        level = self.dataset.corrected(self.reading).level
        for start in range(0, len(raw), _CHUNK):
            part = slice(start, start + _CHUNK)
            yield from zip(
                _cells(raw.frequency_hz[part], 3),
                _cells(level[part], DECIMALS),
                _cells(raw.level[part], DECIMALS),
                repeat(None) if time_s is None else _cells(time_s[part], 9),
                strict=False,
            )


def _cells(values: Array, decimals: int) -> list[float | None]:
    cells = values.round(decimals).astype(object)
    cells[~np.isfinite(values)] = None
    return list(cells)


def corrected_readings(datasets: Sequence[Dataset]) -> Iterator[CorrectedReading]:
    """Yields the corrected readings one at a time, since together they may not fit in memory."""
    for dataset in datasets:
        for number, reading in zip(dataset.readings.numbers, dataset.readings, strict=True):
            yield CorrectedReading(number, dataset, reading)
