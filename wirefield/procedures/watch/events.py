"""The events of a watch, and the CSV table in which its result keeps them."""

import csv
import io
from collections.abc import Iterable
from dataclasses import astuple, dataclass, fields
from datetime import datetime
from enum import StrEnum

from pydantic import TypeAdapter

from wirefield.core.results import Result
from wirefield.core.units import Unit


class Cause(StrEnum):
    LIMIT = "over the limit"
    RISE = "over the usual level"
    STEADY = "usually over the limit"
    """One event stands for all such frequencies, and lasts for the whole watch."""


@dataclass(frozen=True, kw_only=True)
class WatchEvent:
    """Something that came and went. Its frequency and level are those of its strongest point."""

    at: datetime
    """When it was first seen, in the local time of the watch."""
    duration_s: float
    frequency_hz: float
    level: float
    unit: Unit
    cause: Cause
    rise_db: float
    """Over the usual level at that frequency."""
    limit: float | None = None
    lowest_hz: float
    highest_hz: float
    """With `lowest_hz`, the range of the frequencies that came and went together."""
    overloaded: bool = False


def events_file(name: str, events: Iterable[WatchEvent]) -> tuple[str, str]:
    """The events as an entry of `Result.files`."""
    text = io.StringIO()
    writer = csv.writer(text)
    writer.writerow(field.name for field in fields(WatchEvent))
    writer.writerows((event.at.isoformat(), *astuple(event)[1:]) for event in events)
    return name, text.getvalue()


def events_of(result: Result, name: str = "events") -> tuple[WatchEvent, ...]:
    """Reads the "events" or the "clicks" back from a watch's result."""
    rows = csv.DictReader(io.StringIO(dict(result.files).get(name, "")))
    filled = [{name: cell for name, cell in row.items() if cell} for row in rows]
    return TypeAdapter(tuple[WatchEvent, ...]).validate_python(filled)
