"""What can be made to go wrong, and when."""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from enum import StrEnum
from typing import Any

from wirefield.core.errors import InputError, suggestion


class FaultKind(StrEnum):
    LINE_FEED_IN_BLOCK = "line-feed-in-block"
    MISSING_TERMINATOR = "missing-terminator"
    CUT_BLOCK = "cut-block"
    LATE_REPLY = "late-reply"
    DROPPED_CONNECTION = "dropped-connection"
    REFUSED_CONNECTION = "refused-connection"
    REBOOT = "reboot"
    PRESET = "preset"
    IGNORED_SETTING = "ignored-setting"
    ROUNDED_SETTING = "rounded-setting"
    SLOW_SWEEP = "slow-sweep"
    WRONG_POINT_COUNT = "wrong-point-count"
    NO_DATA = "no-data"
    LEFTOVER_OFFSET = "leftover-offset"
    LEFTOVER_TRANSDUCER = "leftover-transducer"
    COMPRESSION = "compression"


REPLY_FAULTS = (
    FaultKind.MISSING_TERMINATOR,
    FaultKind.CUT_BLOCK,
    FaultKind.LATE_REPLY,
    FaultKind.DROPPED_CONNECTION,
)
RESTARTS = (FaultKind.REBOOT, FaultKind.PRESET)

NUMERIC_SETTINGS = ("frequency", "bandwidth", "attenuation", "points", "sweep_time", "level")
SETTINGS = (*NUMERIC_SETTINGS, "filter", "detector", "preamplifier", "unit", "mode", "output")

_USUAL_SIZES = {
    FaultKind.LATE_REPLY: 3.0,  # seconds of wall time
    FaultKind.SLOW_SWEEP: 3.0,
    FaultKind.ROUNDED_SETTING: 0.1,  # the fraction that is added
    FaultKind.NO_DATA: 9.91e37,  # SCPI's not-a-number
    FaultKind.LEFTOVER_OFFSET: 10.0,  # dB
    FaultKind.LEFTOVER_TRANSDUCER: 10.0,
    FaultKind.COMPRESSION: 15.0,  # dB above the 1 dB compression point, before the attenuator
}
_NUMBER_KEYS = {"after": int, "times": int, "size": float}


@dataclass(frozen=True)
class Fault:
    """Lets `after` occasions pass, then strikes on the next `times`; with None, for good.

    An occasion is a trace being sent, a sweep, a change of `setting`, a new connection or any
    message, as suits the kind. With `on`, a fault of the link or a restart waits instead for
    messages that contain that text.
    """

    kind: FaultKind | str
    after: int = 0
    times: int | None = 1
    on: str = ""
    setting: str = "bandwidth"
    size: float | None = None

    def __post_init__(self) -> None:
        kinds = [kind.value for kind in FaultKind]
        if self.kind not in kinds:
            raise InputError(f"'{self.kind}' is not a fault. {suggestion(self.kind, kinds)}")
        settings = NUMERIC_SETTINGS if self.kind == FaultKind.ROUNDED_SETTING else SETTINGS
        if self.setting not in settings:
            hint = suggestion(self.setting, settings)
            raise InputError(f"{self.kind}: cannot strike the setting '{self.setting}'. {hint}")
        if self.on and self.kind not in REPLY_FAULTS + RESTARTS:
            movable = ", ".join(REPLY_FAULTS + RESTARTS)
            raise InputError(f"{self.kind}: 'on' applies only to {movable}")
        if self.after < 0 or (self.times is not None and self.times < 1):
            raise InputError(f"{self.kind}: 'after' must be 0 or more, and 'times' 1 or more")
        if self.kind != FaultKind.NO_DATA and not math.isfinite(self.amount):
            raise InputError(f"{self.kind}: 'size' must be a finite number")

    @property
    def amount(self) -> float:
        """The fault's `size`, or the usual size for its kind."""
        return _USUAL_SIZES.get(FaultKind(self.kind), 0.0) if self.size is None else self.size

    @classmethod
    def parse(cls, text: str) -> "Fault":
        """A fault as typed on the command line: "late-reply,after=3,times=always,size=5"."""
        kind, *pairs = (part.strip() for part in text.split(","))
        keys = [*_NUMBER_KEYS, "on", "setting"]
        given: dict[str, Any] = {}
        for pair in pairs:
            key, _, value = pair.partition("=")
            if key not in keys:
                raise InputError(f"fault '{text}': unknown key '{key}'. {suggestion(key, keys)}")
            try:
                for_good = (key, value) == ("times", "always")
                given[key] = None if for_good else _NUMBER_KEYS.get(key, str)(value)
            except ValueError:
                raise InputError(f"fault '{text}': give {key} a number, as in {key}=2") from None
        return cls(kind, **given)


class Schedule:
    """The faults that are waiting, and those that have struck."""

    def __init__(self) -> None:
        self.waiting: list[Fault] = []
        self.struck: list[FaultKind] = []

    def strike(self, kind: FaultKind, setting: str | None = None) -> Fault | None:
        """Counts one of this kind's usual occasions, and gives the fault that is due on it."""
        return self._count(kind, lambda fault: not fault.on and setting in (None, fault.setting))

    def strike_on(self, kind: FaultKind, message: str) -> Fault | None:
        """The same for faults that wait for a message."""
        return self._count(
            kind, lambda fault: bool(fault.on) and fault.on.upper() in message.upper()
        )

    def _count(self, kind: FaultKind, concerns: Callable[[Fault], bool]) -> Fault | None:
        due = None
        for index, fault in enumerate(self.waiting):
            if fault.kind != kind or not concerns(fault):
                continue
            if fault.after:
                self.waiting[index] = replace(fault, after=fault.after - 1)
            elif due is None:
                due = fault
        if due:
            self.struck.append(kind)
            if due.times is not None:
                self.waiting.remove(due)
                if due.times > 1:
                    self.waiting.append(replace(due, times=due.times - 1))
        return due
