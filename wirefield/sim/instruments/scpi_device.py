"""An instrument that speaks SCPI: dispatch, the error queue and the status registers."""

from collections import deque
from typing import Any, ClassVar

from wirefield.sim.instruments import scpi
from wirefield.sim.instruments.commands import (
    COUNT,
    Answer,
    Command,
    Table,
    action,
    question,
)
from wirefield.sim.instruments.device import Device
from wirefield.sim.instruments.quirks import Quirk
from wirefield.sim.instruments.scpi import Call, Code, RefusalError

_QUEUE_LENGTH = 32
_OPERATION_COMPLETE = 1
_POWER_ON = 128


class ScpiDevice(Device):
    commands: ClassVar[Table]
    number_format: ClassVar[str] = "{:.12g}"
    error_format: ClassVar[str] = '{code},"{text}"'
    carries_on_after_errors: ClassVar[bool] = False
    """Otherwise a command that cannot be parsed takes the rest of its message with it."""

    def __init__(self, *arguments: Any) -> None:
        self.errors_raised: list[tuple[Code, str]] = []
        """Every error so far with its command, whether or not it was read from the queue."""
        self._unit = ""
        super().__init__(*arguments)

    def power_on(self) -> None:
        self.clear_status()
        self._events = _POWER_ON
        self.masks = {"ESE": 0, "SRE": 0}
        super().power_on()

    def preset(self) -> None:
        self.remembered: dict[tuple[str, int], Any] = {}

    def execute(self, message: str) -> bytes | None:
        answers = []
        path = ""
        for self._unit in scpi.split(message, ";"):
            try:
                header, asks, parameters, path = scpi.parse_unit(self._unit, path)
                answer = self._dispatch(header, asks, parameters)
            except RefusalError as refusal:
                self.report(refusal.code)
                if refusal.code.is_command_error and not self.carries_on_after_errors:
                    break
            else:
                if answer is not None:
                    answers.append(self._encode(answer))
        return b";".join(answers) if answers else None

    def _dispatch(self, header: str, asks: bool, parameters: list[str]) -> Answer | None:
        command, suffix = self.commands.find(header)
        too_new = command.recent and Quirk.OLD_FIRMWARE in self.quirks
        if (not command.needs or command.needs in self.features) and not too_new:
            if asks and command.query:
                return command.query(self, Call(parameters, suffix))
            if not asks and command.write:
                command.write(self, Call(parameters, suffix))
                return None
        raise RefusalError(Code.UNDEFINED_HEADER)

    def _encode(self, answer: Answer) -> bytes:
        if isinstance(answer, bytes):
            return answer
        if isinstance(answer, float):
            answer = self.number_format.format(answer)
        return (answer if isinstance(answer, str) else str(int(answer))).encode("latin-1")

    def require(self, feature: str, code: Code = Code.HARDWARE_MISSING) -> None:
        if feature not in self.features:
            raise RefusalError(code)

    def report(self, code: Code) -> None:
        self.errors_raised.append((code, self._unit))
        if Quirk.NO_COMPLAINTS in self.quirks:
            return
        self._events |= code.event_bit
        if len(self._errors) < _QUEUE_LENGTH:
            self._errors.append(code)
        else:
            self._errors[-1] = Code.QUEUE_OVERFLOW

    def next_error(self) -> str:
        if not self._errors:
            return self.error_format.format(code=0, text="No error")
        code = self._errors.popleft()
        return self.error_format.format(code=int(code), text=code.text)

    def all_errors(self) -> str:
        return ",".join(self.next_error() for _ in range(len(self._errors) or 1))

    def clear_status(self) -> None:
        self._errors: deque[Code] = deque()
        self._events = 0
        self._completion_wanted = False

    def flag_completion(self) -> None:
        self._completion_wanted = True

    def await_completion(self) -> int:
        if Quirk.HASTY_COMPLETION not in self.quirks:
            self.wait()
        return 1

    def _note_completion(self) -> None:
        if self._completion_wanted and not self.busy:
            self._completion_wanted = False
            self._events |= _OPERATION_COMPLETE

    def read_events(self) -> int:
        self._note_completion()
        events, self._events = self._events, 0
        return events

    def status_byte(self) -> int:
        self._note_completion()
        status = 4 * bool(self._errors) + 32 * bool(self._events & self.masks["ESE"])
        return status + 64 * bool(status & self.masks["SRE"])

    def go_to_local(self) -> None:
        self.remote = False


def _mask(name: str) -> Command:
    def write(device: ScpiDevice, call: Call) -> None:
        device.masks[name] = round(device.within(COUNT.parse(call.only), 0, 255))

    return Command(f"*{name}", write, lambda device, call: device.masks[name])


IDENTITY = question("*IDN", lambda device: device.model.identity)
PRESET = action("SYSTem:PRESet", lambda device: device.preset())
ERROR_QUEUE = question("SYSTem:ERRor:[NEXT]", ScpiDevice.next_error)
COMMON = (
    IDENTITY,
    PRESET,
    action("*RST", lambda device: device.preset()),
    action("*CLS", lambda device: device.clear_status()),
    action("*WAI", ScpiDevice.wait),
    Command(
        "*OPC",
        lambda device, call: device.flag_completion(),
        lambda device, call: device.await_completion(),
    ),
    question("*ESR", ScpiDevice.read_events),
    question("*STB", ScpiDevice.status_byte),
    question("*TST", "0"),
    _mask("ESE"),
    _mask("SRE"),
)
