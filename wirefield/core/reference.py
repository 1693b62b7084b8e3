"""The outcome of reading a known carrier with every setting of an analyser."""

from dataclasses import dataclass
from datetime import datetime

from wirefield.core.quantities import format_frequency
from wirefield.core.readings import Identity

_MOST_NAMED = 3


@dataclass(frozen=True)
class ReferenceReading:
    """What one setting made of the carrier."""

    setting: str
    error_db: float
    """What was read, less what should have been. For a filter's width, 20 log of their ratio."""
    frequency_error_hz: float | None = None
    problem: str = ""
    """Empty if it was within its tolerances."""


@dataclass(frozen=True)
class ReferenceCheck:
    """One run of `wirefield check --reference`."""

    analyser: Identity
    checked_at: datetime
    frequency_hz: float
    level_dbm: float
    source: str
    readings: tuple[ReferenceReading, ...]
    untested: tuple[str, ...] = ()
    """What could not be tested with this carrier, and why."""

    @property
    def failed(self) -> list[ReferenceReading]:
        return [reading for reading in self.readings if reading.problem]

    def is_of(self, analyser: Identity) -> bool:
        """Whether it was made on that unit. One with no serial number is known by its firmware."""
        ours, theirs = (
            (unit.maker, unit.model, unit.serial or unit.firmware)
            for unit in (self.analyser, analyser)
        )
        return ours == theirs

    def __str__(self) -> str:
        count, failed = len(self.readings), self.failed
        if failed:
            names = [reading.setting for reading in failed[:_MOST_NAMED]]
            more = " and others" if len(failed) > _MOST_NAMED else ""
            outcome = f"{len(failed)} of {count} tests FAILED ({'; '.join(names)}{more})"
        else:
            worst_db = max((reading.error_db for reading in self.readings), key=abs, default=0.0)
            outcome = f"all {count} tests passed, with a largest error of {worst_db:+.1f} dB"
        return (
            f"checked on {self.checked_at:%Y-%m-%d} with {self.level_dbm:.4g} dBm at "
            f"{format_frequency(self.frequency_hz)} from {self.source}: {outcome}"
        )
