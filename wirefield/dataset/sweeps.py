"""A watch's sweeps, read a block at a time."""

from collections.abc import Iterator
from dataclasses import replace
from datetime import UTC, datetime, timedelta, timezone
from typing import Any

from wirefield.core.readings import Reading
from wirefield.core.trace import Trace
from wirefield.dataset.blocks import Rows, rows_of
from wirefield.dataset.contents import Contents


class Sweeps:
    """Every sweep of a watch, in order. Other runs have none.

    A sweep holds little more than its time and its levels. Its frequencies, settings and set-up
    are those of a reading: the first sweep that was taken in the same way.
    """

    def __init__(self, contents: Contents) -> None:
        self._contents = contents
        self._blocks = contents.sweep_blocks()

    def __len__(self) -> int:
        return sum(block["count"] for block in self._blocks)

    def __iter__(self) -> Iterator[list[Reading]]:
        """Gives each sweep as readings: one for each piece in which the band was swept."""
        return (self._as_readings(row) for rows in self.blocks() for row in rows)

    def __repr__(self) -> str:
        return f"<{len(self)} sweeps>"

    @property
    def duration_s(self) -> float:
        return sum((block["duration_s"] for block in self._blocks), 0.0)

    @property
    def last_at(self) -> datetime | None:
        """When the last sweep began."""
        return datetime.fromtimestamp(self._blocks[-1]["last_at"], UTC) if self._blocks else None

    def blocks(self, first: int = 0) -> Iterator[Rows]:
        """Gives the raw sweeps as structured arrays of a few megabytes each."""
        for block in self._blocks[first:]:
            yield rows_of(block, self._contents.blobs.read_once(block["rows"]["$blob"]))

    def pieces(self, reading: int) -> list[Reading]:
        """The readings that a row's field `reading` refers to: the pieces of one whole sweep."""
        entries = self._contents.readings[reading:]
        own = (entry for entry in entries if entry.outline.key == entries[0].outline.key)
        return [entry.reading(self._contents.blobs) for entry in own]

    def _as_readings(self, row: Any) -> list[Reading]:
        readings, first = [], 0
        for piece in self.pieces(int(row["reading"])):
            level = row["level"][first : (first := first + len(piece.trace))]
            readings.append(
                replace(
                    piece,
                    trace=Trace(piece.trace.frequency_hz, level, piece.trace.unit),
                    taken_at=local_time(row["at"], row["utc_offset_s"]),
                    duration_s=float(row["duration_s"]) * len(level) / len(row["level"]),
                    overloaded=bool(row["overloaded"]),
                )
            )
        return readings


def local_time(at: float, utc_offset_s: int) -> datetime:
    """Seconds since 1970 as the clock showed them where the sweep was taken."""
    return datetime.fromtimestamp(float(at), timezone(timedelta(seconds=int(utc_offset_s))))
