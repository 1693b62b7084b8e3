"""What every simulated instrument has, whatever it measures and speaks."""

import time
from abc import ABC, abstractmethod
from collections import deque
from collections.abc import Mapping
from dataclasses import dataclass, field
from enum import StrEnum
from typing import Any, ClassVar

from wirefield.sim.instruments import cues
from wirefield.sim.instruments.faults import REPLY_FAULTS, RESTARTS, Fault, FaultKind, Schedule
from wirefield.sim.instruments.hardware import Hardware
from wirefield.sim.instruments.quirks import Quirk
from wirefield.sim.world import World


class Transport(StrEnum):
    SOCKET = "socket"
    VXI11 = "vxi11"
    HISLIP = "hislip"
    SERIAL = "serial"
    """A serial line carried by a socket, which pyserial opens as socket://."""
    PTY = "pty"


@dataclass(frozen=True)
class Model:
    dialect: "type[Device]"
    identity: str
    hardware: Hardware
    transports: tuple[Transport, ...] = (Transport.SOCKET, Transport.VXI11)
    """The first is the one that its users would choose."""
    features: str = ""
    """What it has as standard, as words that its dialect asks about."""
    options: Mapping[str, str] = field(default_factory=dict)
    """The options that can be fitted, and the features that each brings."""


@dataclass
class Reply:
    data: bytes = b""
    ready_at: float = 0.0
    """On the monotonic clock. Until then the link gives nothing, and takes nothing further."""
    complete: bool = True
    hang_up: bool = False


class RebootError(Exception):
    """The instrument went down in the middle of a message."""


# The names by which a fault knows settings.
_FAULT_NAMES = {
    **dict.fromkeys(("start_hz", "stop_hz", "centre_hz", "frequency_hz"), "frequency"),
    "bandwidth_hz": "bandwidth",
    "attenuation_db": "attenuation",
    "sweep_time_s": "sweep_time",
    "level_dbm": "level",
    "detectors": "detector",
}


class Device(ABC):
    terminator: ClassVar[bytes] = b"\n"
    """Ends a reply."""
    message_end: ClassVar[bytes] = b"\n"
    greeting: ClassVar[bytes] = b""
    immune_to: ClassVar[frozenset[FaultKind]] = frozenset()

    settings: Any

    def __init__(self, world: World, model: Model, options: tuple[str, ...]) -> None:
        self.world = world
        self.model = model
        self.hardware = model.hardware
        self.options = options
        fitted = (model.options[option] for option in options)
        self.features = set(" ".join((model.features, *fitted)).split())
        self.quirks: frozenset[Quirk] = frozenset()
        self.faults = Schedule()
        self.cue_taker: cues.CueTaker | None = None
        self.messages: deque[str] = deque(maxlen=10_000)
        self.boots = 0
        self.reachable = True
        self.now = 0.0
        """Wall time as the present message sees it: ahead, once it has waited for a sweep."""
        self.sending_trace = False
        self.power_on()

    def power_on(self) -> None:
        self.boots += 1
        self.remote = False
        self.socket_alive = True
        self.busy_until = 0.0
        self.preset()

    @abstractmethod
    def preset(self) -> None: ...

    @abstractmethod
    def execute(self, message: str) -> bytes | None:
        """Carries out a message, and gives its answer without the terminator."""

    @abstractmethod
    def leave_over(self, fault: Fault) -> None:
        """Switches on an offset or transducer, as the last user might have."""

    def respond(self, message: str, not_before: float = 0.0) -> Reply:
        self.messages.append(message)
        if self.cue_taker and message.startswith(cues.HEADER):
            return Reply(self.cue_taker.answer(message))
        self.now = max(time.monotonic(), not_before)
        self.remote = True
        self.sending_trace = False
        for kind in (FaultKind.LEFTOVER_OFFSET, FaultKind.LEFTOVER_TRANSDUCER):
            if fault := self.faults.strike(kind):
                self.leave_over(fault)
        try:
            self.risk_restart(message)
            answer = self.execute(message)
        except RebootError:
            self.power_on()
            return Reply(hang_up=True)
        reply = Reply(b"" if answer is None else answer + self.terminator, self.now)
        for kind in REPLY_FAULTS:
            fault = self.faults.strike(kind) if self.sending_trace else None
            if fault := fault or self.faults.strike_on(kind, message):
                self._spoil(reply, fault)
        return reply

    def _spoil(self, reply: Reply, fault: Fault) -> None:
        if fault.kind == FaultKind.LATE_REPLY:
            reply.ready_at += fault.amount
            return
        if fault.kind == FaultKind.MISSING_TERMINATOR:
            reply.data = reply.data.removesuffix(self.terminator)
            return
        reply.data = reply.data[: len(reply.data) // 2]
        reply.complete = False
        reply.hang_up = fault.kind == FaultKind.DROPPED_CONNECTION

    def risk_restart(self, message: str | None = None) -> None:
        """An occasion for a reboot or preset: this message or, with none, the usual one."""
        for kind in RESTARTS:
            if self.faults.strike_on(kind, message) if message else self.faults.strike(kind):
                if kind is FaultKind.REBOOT:
                    raise RebootError
                self.preset()

    @property
    def busy(self) -> bool:
        return self.now < self.busy_until

    def wait(self) -> None:
        self.now = max(self.now, self.busy_until)

    def ignores(self, setting: str) -> bool:
        return bool(self.faults.strike(FaultKind.IGNORED_SETTING, setting))

    def change(self, name: str, value: Any, target: Any = None) -> None:
        """Sets an attribute of the settings, or of a part of them, as far as it can be."""
        known_as = _FAULT_NAMES.get(name, name)
        if self.ignores(known_as):
            return
        value = self.fit(name, value)
        if fault := self.faults.strike(FaultKind.ROUNDED_SETTING, known_as):
            rounded = value * (1 + fault.amount)
            value = round(rounded) if isinstance(value, int) else rounded
        setattr(target or self.settings, name, value)
        self.couple(name)

    @abstractmethod
    def fit(self, name: str, value: Any) -> Any:
        """The value that the instrument takes when it is asked for this one."""

    @abstractmethod
    def couple(self, changed: str) -> None:
        """Brings the other settings into line."""

    def within(self, value: float, low: float, high: float) -> float:
        if not low <= value <= high and abs(value) != float("inf"):
            self.out_of_range()
        return min(max(value, low), high)

    def out_of_range(self) -> None:  # noqa: B027
        """Called before a value is clamped. Some instruments complain, and some refuse."""
