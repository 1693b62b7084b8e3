"""Waveforms saved as text: a header, then rows of an optional time and one or more voltages."""

import csv
import io
import re
from dataclasses import dataclass, replace
from decimal import Decimal
from itertools import pairwise
from pathlib import Path

import numpy as np

from wirefield.core.errors import InputError
from wirefield.core.quantities import fold
from wirefield.core.text import decode, read_bytes
from wirefield.core.units import Array
from wirefield.formats.recordings.recording import (
    CUT,
    NOT_PLAIN_SAMPLES,
    Recording,
    choose_channel,
    rate_from,
)

MOST_BYTES = 1_000_000_000
_HEAD_CHARACTERS = 30_000
_ROWS_TO_BE_SURE = 6
"""So many rows of numbers in a row are data, and no longer a header."""
_NUMBER = r"[+-]?(?:\d+[.,]?\d*|[.,]\d+)(?:[eE][+-]?\d+)?"
_INTERVAL = re.compile(
    rf"(?i)(?:sampl\w+ (?:interval|period)|tInc)[\s\",;:=]*(?:CH\d:)?({_NUMBER}) ?([mµunp]?)"
)
_LENGTH = re.compile(r"(?i)(?:record length|SegmentSize)[\s\",;:]*(?:analog:)?([\d.]+(?:e\+?\d+)?)")
_TIME = re.compile(r"(?i)\W*(time|seconds?|x-axis|zeit|temps|t|s|[mµun]s)(\b|_)")
_COUNTER = re.compile(r"(?i)\W*(sequence|index|samples?|n)\W*$")
_OF_A_SPECTRUM = re.compile(r"(?i)(?<![a-z])db|freq|(?<![a-z])[kmg]?hz")
_NOT_PLAIN = re.compile(r"(?i)peak ?detect|point format\W+env|acq\w* ?(mode|type)\W+(aver|peak)")
_PREFIXES = {"": 1.0, "m": 1e-3, "u": 1e-6, "n": 1e-9, "p": 1e-12}


@dataclass(frozen=True)
class _Layout:
    """Where the numbers start, how they are written, and what stands above them."""

    lines: list[str]
    first_row: int
    separator: str
    columns: tuple[int, ...]
    """Those that hold numbers."""

    @property
    def header(self) -> str:
        # Tektronix TDS files have their settings beside the first rows.
        return "\n".join(self.lines[: self.first_row + (20 if min(self.columns) else 0)])

    def time_first(self) -> "_Layout":
        order = sorted(self.columns, key=lambda column: not _TIME.match(self.heading(column)))
        return replace(self, columns=tuple(order))

    def cells(self, line: str) -> list[str]:
        return _cells(line, self.separator)

    def heading(self, column: int) -> str:
        """The words above a column: its name, and the unit if that has a row of its own."""
        rows = [cells for line in self.lines[: self.first_row] if any(cells := self.cells(line))]
        words = [row[column] if column < len(row) else "" for row in rows[-2:]]
        if len(rows) > 1 and re.fullmatch(
            r"(?i)\W*([mµu]?V|volts?|[mµun]?s|seconds?)\W*", words[1]
        ):
            named = re.match(r"(?i)\W*(time|x-axis|x)\b", rows[-2][0])
            return " ".join(words) if named else words[1]
        return words[-1] if words else ""


def is_waveform_text(head: bytes, rate_given: bool) -> bool:
    """Whether a time column, a sample interval or the user says so, and no column is decibels."""
    if not (layout := _layout(decode(head))):
        return False
    headings = " ".join(map(layout.heading, layout.columns))
    if _OF_A_SPECTRUM.search(headings):
        return False
    bare_column = not layout.first_row and len(layout.cells(layout.lines[0])) == 1
    if rate_given or bare_column or _stated_interval_s(layout):
        return True
    if _OF_A_SPECTRUM.search(layout.header) and not re.search(r"(?i)volt|\bm?V\b|CH\d", headings):
        return False
    return _has_time(layout)


def read_waveform_text(path: Path, channel: str | None) -> Recording:
    if path.stat().st_size > MOST_BYTES:
        raise InputError(
            f"text is read up to {MOST_BYTES / 1e9:g} GB. Save the record as a binary file"
        )
    text = decode(read_bytes(path)).replace("−", "-").replace("\xa0", " ").rstrip("\x1a\0")
    if not (layout := _layout(text)):
        raise InputError("it holds no rows of samples. Save the waveform as CSV")
    if _NOT_PLAIN.search(layout.header):
        raise InputError(NOT_PLAIN_SAMPLES.format(kind="a peak-detected or averaged waveform"))
    first, timed = layout.columns[0], _has_time(layout)
    counted = len(layout.columns) > 1 and not timed and _counts(layout)
    channels = layout.columns[timed or counted :]
    names = [layout.heading(column) or str(place) for place, column in enumerate(channels, 1)]
    if not (timed or counted or channel) and len(channels) > 1 and not layout.heading(first):
        raise InputError(
            "its columns have no headings. Head the first 'Time (s)', or give --channel and --rate"
        )
    place, notes = choose_channel(names, channel)
    table = _numbers(text, layout, list(dict.fromkeys((first, channels[place]))))
    if (stated := _LENGTH.search(layout.header)) and len(table) < float(stated[1]):
        raise InputError(f"it has {len(table)} of {float(stated[1]):.0f} samples: {CUT}")
    interval_s = _stated_interval_s(layout)
    if timed or counted:
        step = _even_step(table[:, 0], text, layout)
        if timed and step:
            stated_s, interval_s = interval_s, step * _unit(layout.heading(first), "s")
            if stated_s and abs(stated_s / interval_s - 1) > 0.01:
                raise InputError(
                    f"its header gives a sample interval of {stated_s:g} s, but its times step by "
                    f"{interval_s:g} s. Export every sample, and name the unit of the times"
                )
        elif timed and not interval_s:
            notes += ("Its times have too few digits to give the sample rate.",)
    if re.search(r"(?i)[(\[ ]m?A[)\]]?$|ampere|(?<![a-z])db", names[place].replace("nel A", "")):
        raise InputError(f"the column '{names[place]}' is not in volts")
    volts = table[:, -1]
    # Whole numbers under no unit are a converter's codes.
    in_volts = re.search(r"(?i)volt|V\W*$", names[place]) or (volts % 1).any() or not volts.any()
    return Recording(
        codes=volts,
        rate_hz=rate_from(interval_s) if interval_s else None,
        scale_v=_unit(names[place], "v") if in_volts else None,
        notes=notes,
        whole_codes=not in_volts,
    )


def _cells(line: str, separator: str) -> list[str]:
    if separator == " ":
        return [cell.strip('"') for cell in re.split(r" +(?![ (\[])", line.strip())]
    cells = csv.reader([line[:1000]], delimiter=separator, skipinitialspace=True)
    return [cell.strip() for cell in next(cells, [])]


def _layout(text: str) -> _Layout | None:
    """Finds the separator at which the most columns of numbers start soonest."""
    lines = text[:_HEAD_CHARACTERS].replace("−", "-").replace("\0", "").split("\n")[:300]
    if len(text) > _HEAD_CHARACTERS or len(lines) == 300:
        lines.pop()
    for separator in (";", "\t", "|", ",", " "):
        rows = [
            (number, _cells(line, separator))
            for number, line in enumerate(lines)
            if line.strip(f'{separator} "')
        ]
        if not rows or (len(rows[-1][1]) < 2 and separator != " " and not _all_split(rows)):
            continue
        numeric = [
            tuple(place for place, cell in enumerate(cells) if re.fullmatch(_NUMBER, cell))
            for _, cells in rows
        ]
        columns = max(set(numeric[-50:]), key=numeric[-50:].count)
        fits = [bool(columns) and set(columns) <= set(own) for own in numeric]
        for place, (number, _) in enumerate(rows):
            goes_on = sum(fits[place : place + _ROWS_TO_BE_SURE]) >= _ROWS_TO_BE_SURE - 1
            if fits[place] and goes_on:
                return _Layout(lines, number, separator, columns).time_first()
    return None


def _all_split(rows: list[tuple[int, list[str]]]) -> bool:
    """Whether the last rows have the separator, but for a closing line or two."""
    return sum(len(cells) > 1 for _, cells in rows[-10:]) > 6


def _first_values(layout: _Layout) -> list[float]:
    rows = map(layout.cells, layout.lines[layout.first_row :][:_ROWS_TO_BE_SURE])
    cells = (row[layout.columns[0]] for row in rows if len(row) > layout.columns[0])
    return [float(cell.replace(",", ".")) for cell in cells if re.fullmatch(_NUMBER, cell)]


def _has_time(layout: _Layout) -> bool:
    """With no heading, time is what rises in small even steps from zero or from before it."""
    if len(layout.columns) < 2:
        return False
    if _TIME.match(heading := layout.heading(layout.columns[0])):
        return True
    values = _first_values(layout)
    steps = np.diff(values)
    rising = len(steps) > 1 and 0 < steps.min() <= steps.max() < min(2.1 * steps.min(), 1e-3)
    return bool(rising and (values[0] <= steps[0] or heading or layout.columns[0]))


def _counts(layout: _Layout) -> bool:
    heading = layout.heading(layout.columns[0])
    return bool(_COUNTER.match(heading)) or set(np.diff(_first_values(layout))) == {1}


def _stated_interval_s(layout: _Layout) -> float | None:
    rows = [cells for line in layout.lines[: layout.first_row] if any(cells := layout.cells(line))]
    for names, values in pairwise(rows):
        increment = dict(zip(map(str.lower, names), values, strict=False)).get("increment", "")
        if re.fullmatch(_NUMBER, increment):
            return float(increment.replace(",", "."))
    if stated := _INTERVAL.search(layout.header):
        return float(stated[1].replace(",", ".")) * _PREFIXES[fold(stated[2])]
    return None


def _unit(heading: str, base: str) -> float:
    """The factor of a prefixed unit in a heading, such as "Time (ms)" or "CH1_mV"."""
    spelled = {"s": r"s(?:ec\w*)?", "v": r"v(?:olts?)?"}[base]
    plain = re.sub("[µμ]|micro", "u", heading.lower()).replace("milli", "m").replace("nano", "n")
    found = re.search(rf"(?<![a-z])([munp]){spelled}(?![a-z])", plain)
    return _PREFIXES[found[1]] if found else 1.0


def _numbers(text: str, layout: _Layout, columns: list[int]) -> Array:
    """Those columns of every row. A row that lacks a number is an error that names its line."""
    import pandas as pd

    body = text.split("\n", layout.first_row)[-1]
    if layout.separator != ",":
        body = body.replace(",", ".")
    table = pd.read_csv(
        io.StringIO(body),
        sep=r"\s+" if layout.separator == " " else layout.separator,
        header=None,
        usecols=columns,
        skip_blank_lines=False,
        skipinitialspace=True,
        keep_default_na=False,
        na_values=[""],
        low_memory=False,
    ).dropna(how="all")
    for column in columns:
        if table[column].dtype.kind not in "if":
            cells = table[column].str.strip().str.replace(",", ".")
            table[column] = pd.to_numeric(cells, errors="coerce")
    numbers = table[columns].to_numpy(np.float64)
    # A closing remark has no number at all.
    rows = len(numbers) - int(np.argmax(np.isfinite(numbers[::-1]).any(axis=1)))
    if len(bad := np.flatnonzero(~np.isfinite(numbers[:rows]).all(axis=1))):
        line = layout.first_row + int(table.index[bad[0]]) + 1
        if bad[0] == len(numbers) - 1:
            raise InputError(f"line {line} is not whole: {CUT}")
        raise InputError(
            f"line {line} lacks a number. If the signal was off the screen there, record again on "
            "a higher range"
        )
    return numbers[:rows]


def _even_step(times: Array, text: str, layout: _Layout) -> float | None:
    """The step of an even column, or `None` if its digits are too few to show that."""
    head = layout.lines[layout.first_row :][:20]
    digit = max(_last_digit(lines, layout) for lines in (head, text[-2000:].split("\n")[1:]))
    span, steps = float(times[-1] - times[0]), np.diff(times)
    step, usual = span / len(steps), float(np.median(steps))
    uneven = np.abs(times - np.linspace(times[0], times[-1], len(times))) > abs(step) / 4 + digit
    odd = np.abs(steps - usual) > abs(usual) / 2 + (digit if digit > 1.01 * usual else 0)
    # Rounding makes many steps odd. A few odd ones are missing or repeated rows.
    if uneven.any() or 0 < odd.mean() < 0.05 or step < 0:
        worst = int(np.argmax(np.abs(steps - usual)))
        raise InputError(
            f"its time column is uneven: sample {worst + 2} comes {steps[worst]:g} after the one "
            f"before, where {usual:g} is usual. Export one whole acquisition; or resample it evenly"
        )
    exact = not np.any(np.abs(steps - usual) > 1e-6 * usual)
    return step if step and (exact or span > 1000 * digit) else None


def _last_digit(lines: list[str], layout: _Layout) -> float:
    """The worth of the last digit to which these rows' first column is written."""
    rows = (row for row in map(layout.cells, lines) if len(row) > layout.columns[0])
    cells = (row[layout.columns[0]] for row in rows)
    written = (Decimal(cell.replace(",", ".")) for cell in cells if re.fullmatch(_NUMBER, cell))
    return min((10.0 ** int(value.as_tuple().exponent) for value in written if value), default=0.0)
