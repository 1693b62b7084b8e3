"""Readings and emissions as pandas frames."""

from collections.abc import Iterable, Mapping, Sequence
from datetime import datetime
from typing import TYPE_CHECKING, Any

import numpy as np

from wirefield.core.readings import Reading
from wirefield.core.results import Emission
from wirefield.core.setups import Setup
from wirefield.core.trace import Trace
from wirefield.dataset.plain import emission_row, flatten, reading_row, scalar

if TYPE_CHECKING:
    import pandas as pd

# These columns are there even when no row has a value for them.
_READING_COLUMNS = ("key", "label", "taken_at", "mode", "unit", "detector", "overloaded")
_LEVEL_COLUMNS = ("unit", "label", "detector", "path", "position_name", "orientation", "network")
_EMISSION_COLUMNS = ("frequency_hz", "level", "unit", "detector", "limit", "margin_db", "status")


def readings_frame(numbers: Sequence[int], outlines: Iterable[Reading]) -> "pd.DataFrame":
    rows = [reading_row(each) | {"unit": each.trace.unit} for each in outlines]
    return _frame(rows, _READING_COLUMNS).set_axis(list(numbers)).rename_axis("reading")


def emissions_frame(emissions: Iterable[Emission]) -> "pd.DataFrame":
    return _frame([emission_row(each) for each in emissions], _EMISSION_COLUMNS)


def levels_frame(
    numbers: Sequence[int], traces: Iterable[tuple[Reading, Trace]], setups: Iterable[Setup]
) -> "pd.DataFrame":
    """A row for each point, with a column for each field that any of `setups` uses."""
    import pandas as pd

    in_use = dict.fromkeys(name for setup in setups for name in flatten(setup))
    frequencies, times, levels, rows = [], [], [], []
    for reading, trace in traces:
        frequencies.append(trace.frequency_hz)
        levels.append(trace.level)
        untimed = np.broadcast_to(np.nan, len(trace))
        times.append(untimed if reading.time_s is None else reading.time_s)
        rows.append({"unit": trace.unit} | reading_row(reading))
    row_of_point = np.repeat(np.arange(len(rows)), [len(each) for each in levels])
    described = _frame(rows, (*_READING_COLUMNS, *_LEVEL_COLUMNS, *in_use))
    columns: dict[str, Any] = {"reading": np.array(numbers, np.int64)[row_of_point]}
    for name, arrays in (("frequency_hz", frequencies), ("time_s", times), ("level", levels)):
        columns[name] = np.concatenate([np.empty(0), *arrays])
    for name in _LEVEL_COLUMNS:
        columns[name] = pd.Categorical(described[name])[row_of_point]
    columns["overloaded"] = described["overloaded"].to_numpy(bool)[row_of_point]
    for name in (name for name in in_use if name not in columns):
        column = described[name]
        numeric = pd.api.types.is_numeric_dtype(column)
        columns[name] = (column.to_numpy() if numeric else pd.Categorical(column))[row_of_point]
    return pd.DataFrame(columns, copy=False)


def _frame(rows: Sequence[Mapping[str, Any]], first: Sequence[str]) -> "pd.DataFrame":
    import pandas as pd

    names = dict.fromkeys([*first, *(name for row in rows for name in row)])
    return pd.DataFrame({name: [_cell(row.get(name)) for row in rows] for name in names})


def _cell(value: Any) -> Any:
    if value is None:
        return np.nan
    return value if isinstance(value, bool | datetime) else scalar(value)
