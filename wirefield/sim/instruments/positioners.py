"""The two halves of an ETS-Lindgren 2090 controller, each at an address of its own.

Time is virtual: a second passes, and a running motor moves, each time it is asked if it is done.
"""

from abc import abstractmethod
from typing import Any, ClassVar

from wirefield.core.setups import Orientation
from wirefield.sim.instruments.device import Device
from wirefield.sim.instruments.faults import REPLY_FAULTS, Fault, FaultKind

_TICK_S = 1.0
_DEVICE_ERROR, _EXECUTION_ERROR, _COMMAND_ERROR = 8, 16, 32
_MOTOR_NOT_MOVING = 4


class _Motor(Device):
    immune_to = frozenset(FaultKind) - {*REPLY_FAULTS, FaultKind.REFUSED_CONNECTION}

    travel: ClassVar[tuple[float, float]]
    """The controller's own limits."""
    speed_per_s: ClassVar[float]

    def preset(self) -> None:
        self.position = self.travel[0]
        self.target: float | None = None
        self._tenths = False
        self._events = self._errors = 0
        self._place()

    @property
    @abstractmethod
    def _jams_at(self) -> float | None: ...

    @abstractmethod
    def _place(self) -> None:
        """Tells the world where it stands."""

    def execute(self, message: str) -> bytes | None:
        answer = self._obey(*message.upper().split())
        self.sending_trace = answer is not None
        return None if answer is None else str(answer).encode()

    def _obey(self, *words: str) -> object:
        answer: object = None
        match words:
            case ("*IDN?",):
                answer = self.model.identity
            case ("*ESR?",):
                answer, self._events = self._events, 0
            case ("ERR?",):
                answer, self._errors = self._errors, 0
            case ("*OPC?",):
                self._tick()
                answer = int(self.target is None)
            case ("CP?",):
                answer = f"{self.position:.{int(self._tenths)}f}"
            case ("N1" | "N2" as mode,):
                self._tenths = mode == "N2"
            case ("ST",):
                self.target = None
            case ("SK", target) if target.lstrip("+-").replace(".", "", 1).isdecimal():
                self._seek(float(target) if self._tenths else int(float(target)))
            case _:
                self._events |= _COMMAND_ERROR
        return answer

    def _seek(self, target: float) -> None:
        if self._errors or not self.travel[0] <= target <= self.travel[1]:
            self._events |= _EXECUTION_ERROR
        else:
            self.target = target

    def _tick(self) -> None:
        if self.target is None:
            return
        self.world.clock.advance(_TICK_S)
        reach = self.speed_per_s * _TICK_S
        there = min(max(self.target, self.position - reach), self.position + reach)
        jam = self._jams_at
        if jam is not None and min(self.position, there) <= jam <= max(self.position, there):
            there = jam
            if self.world.site.motors.jam_reported:
                self._errors |= _MOTOR_NOT_MOVING
                self._events |= _DEVICE_ERROR
                self.target = None
        self.position = there
        if there == self.target:
            self.target = None
        self._place()

    def leave_over(self, fault: Fault) -> None:
        """It has no offset or transducer."""

    def fit(self, name: str, value: Any) -> Any:
        return value

    def couple(self, changed: str) -> None:
        """Its settings are independent."""


class Turntable(_Motor):
    travel = (0.0, 360.0)
    speed_per_s = 12.0

    @property
    def _jams_at(self) -> float | None:
        return self.world.site.motors.turntable_jams_at

    def _place(self) -> None:
        self.world.drive(turntable_deg=self.position)


class Tower(_Motor):
    travel = (100.0, 400.0)
    speed_per_s = 30.0

    def preset(self) -> None:
        self.polarisation = Orientation.HORIZONTAL
        super().preset()

    @property
    def _jams_at(self) -> float | None:
        height_m = self.world.site.motors.mast_jams_at
        return None if height_m is None else 100 * height_m

    def _place(self) -> None:
        self.world.drive(height_m=self.position / 100, orientation=self.polarisation)

    def _obey(self, *words: str) -> object:
        if words not in (("PH",), ("PV",)):
            return super()._obey(*words)
        self.polarisation = Orientation.HORIZONTAL if words == ("PH",) else Orientation.VERTICAL
        self._place()
        return None
