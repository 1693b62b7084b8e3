"""What the SCPI analysers of all makers have in common."""

from typing import Any, ClassVar

import numpy as np

from wirefield.core.units import Array
from wirefield.sim.instruments import scpi
from wirefield.sim.instruments.analyser import Analyser
from wirefield.sim.instruments.commands import (
    COUNT,
    DECIBELS,
    HERTZ,
    SECONDS,
    SWITCH,
    WHOLE_DECIBELS,
    Choice,
    Command,
    Number,
    action,
    coupled,
    setting,
)
from wirefield.sim.instruments.faults import FaultKind
from wirefield.sim.instruments.quirks import Quirk
from wirefield.sim.instruments.scpi import Call, Code, RefusalError
from wirefield.sim.instruments.scpi_device import ScpiDevice
from wirefield.sim.instruments.settings import Mode, Trace, from_dbm, to_dbm
from wirefield.sim.instruments.sweeps import Sensing

_BINARY_TYPES = {"REAL,32": "f4", "REAL,64": "f8", "INT,32": "i4"}
_LEVEL_UNITS = ("DBM", "DBV", "DBMV", "DBUV", "DBUA", "DBPW", "V", "A", "W")


class ScpiAnalyser(Analyser, ScpiDevice):
    data_formats: ClassVar[tuple[str, ...]] = ("ASC", "REAL,32")
    """Of two with one name, the first is meant when no width is given."""
    level_format: ClassVar[str] = "%.9E"
    block_digits: ClassVar[int] = 0
    transducer_locks_unit: ClassVar[bool] = False
    """An antenna factor forces its own unit, and no other can be chosen while it is on."""

    def preset(self) -> None:
        ScpiDevice.preset(self)
        Analyser.preset(self)

    def fit(self, name: str, value: Any) -> Any:
        if name == "unit" and self.transducer_locks_unit and self.settings.transducer:
            raise RefusalError(Code.SETTINGS_CONFLICT)
        counts = self.hardware.point_counts
        if name == "points" and counts and value not in counts:
            raise RefusalError(Code.DATA_OUT_OF_RANGE)
        return super().fit(name, value)

    def clear_status(self) -> None:
        super().clear_status()
        self.overload_events = 0

    @property
    def overload_condition(self) -> int:
        """The overload register's bits, on a model that has one."""
        return 0

    def measure(self, *arguments: Any, **named: Any) -> list[Array]:
        levels = super().measure(*arguments, **named)
        self.overload_events |= self.overload_condition
        return levels

    def read_overload_events(self) -> int:
        events, self.overload_events = self.overload_events, 0
        return events

    def trace(self, number: int) -> Trace:
        if not 1 <= number <= len(self.settings.traces):
            raise RefusalError(Code.HEADER_SUFFIX_OUT_OF_RANGE)
        return self.settings.traces[number - 1]

    def trace_named(self, name: str, prefix: str = "TRACE") -> Trace:
        for number, trace in enumerate(self.settings.traces, 1):
            if name.upper() == f"{prefix}{number}":
                return trace
        raise RefusalError(Code.INVALID_CHARACTER_DATA)

    def choose_format(self, call: Call) -> None:
        name = Choice("ASCii REAL INTeger").parse(call.first)
        offered = [known for known in self.data_formats if known.startswith(name)]
        if not offered:
            raise RefusalError(Code.INVALID_CHARACTER_DATA)
        exact = ",".join((name, *call.parameters[1:]))
        self.change("data_format", exact if exact in offered else offered[0])

    def send_trace(self, trace: Trace) -> bytes:
        return self.send_levels(self.trace_dbm(trace))

    def send_levels(self, level_dbm: Array) -> bytes:
        if self.settings.data_format == "INT,32":
            return self.encode(self.outgoing(1000 * self.displayed(level_dbm, "DBM")))
        return self.encode(self.outgoing(self.displayed(level_dbm)))

    def encode(self, values: Array) -> bytes:
        if self.settings.data_format == "ASC":
            return self.encode_text(values)
        kind = _BINARY_TYPES[self.settings.data_format]
        if kind == "i4":
            values = np.clip(np.rint(np.nan_to_num(values)), -(2**31), 2**31 - 1)
        big_endian = self.settings.big_endian
        numbers = values.astype((">" if big_endian else "<") + kind)
        if self.sending_trace and self.faults.strike(FaultKind.LINE_FEED_IN_BLOCK):
            # In the least significant byte, so that the level hardly moves.
            numbers.view(np.uint8)[numbers.itemsize - 1 if big_endian else 0] = ord("\n")
        if Quirk.INDEFINITE_BLOCKS in self.quirks:
            return b"#0" + numbers.tobytes()
        return scpi.block(numbers.tobytes(), self.block_digits)

    def encode_text(self, values: Array, separator: str = ",") -> bytes:
        template = separator.join([self.level_format] * len(values))
        return (template % tuple(values.tolist())).encode()

    def set_reference(self, call: Call) -> None:
        text = call.only.upper()
        unit = next((u for u in _LEVEL_UNITS if text.endswith(u)), self.settings.unit)
        level_dbm = to_dbm(Number({unit: 1.0}).parse(text), unit)
        self.change("reference_dbm", round(level_dbm - self.settings.offset_db, 2))

    def reference(self) -> float:
        level_dbm = self.settings.reference_dbm + self.settings.offset_db
        return float(from_dbm(level_dbm, self.settings.unit))

    def mark_peak(self) -> None:
        level_dbm = self.trace_dbm(self.trace(1))
        self.settings.marker_hz = float(self.axis_of(level_dbm)[level_dbm.argmax()])

    def marker_level(self) -> float:
        levels = self.displayed(self.trace_dbm(self.trace(1)))
        return float(levels[np.abs(self.axis_of(levels) - self.settings.marker_hz).argmin()])

    def axis_of(self, levels: Array) -> Array:
        """The frequencies of a trace, which may be from before the number of points was changed."""
        axis_hz = self.frequency_hz
        if len(axis_hz) == len(levels):
            return axis_hz
        return np.linspace(self.settings.start_hz, self.settings.stop_hz, len(levels))


def numbered_trace(analyser: ScpiAnalyser, call: Call) -> Trace:
    return analyser.trace(call.suffix)


def first_trace(analyser: ScpiAnalyser, call: Call) -> Trace:
    return analyser.trace(1)


def data_format(pattern: str, **answers: str) -> Command:
    """`answers` holds what the query says, where that is not the format's short name."""

    def query(analyser: ScpiAnalyser, call: Call) -> str:
        name = analyser.settings.data_format
        return answers.get(name.replace(",", ""), name)

    return Command(pattern, ScpiAnalyser.choose_format, query)


def reference_level(scale: str) -> tuple[Command, ...]:
    """The reference level and its offset, under the node of the display's vertical scale."""
    return (
        Command(f"{scale}:RLEVel", ScpiAnalyser.set_reference, lambda a, call: a.reference()),
        setting(f"{scale}:RLEVel:OFFSet", "offset_db", DECIBELS),
    )


def frequencies(kind: Number = HERTZ) -> tuple[Command, ...]:
    return (
        setting("[SENSe]:FREQuency:STARt", "start_hz", kind),
        setting("[SENSe]:FREQuency:STOP", "stop_hz", kind),
        setting("[SENSe]:FREQuency:CENTer", "centre_hz", kind),
        setting("[SENSe]:FREQuency:SPAN", "span_hz", kind),
        action("[SENSe]:FREQuency:SPAN:FULL", lambda a: a.change("span_hz", a.hardware.top_hz)),
        *coupled(f"{BANDWIDTH}:[RESolution]", "bandwidth_hz", kind),
        *coupled(f"{BANDWIDTH}:VIDeo", "video_hz", kind),
    )


BANDWIDTH = "[SENSe]:BANDwidth|BWIDth"
Y_SCALE = "DISPlay:WINDow:TRACe:Y:[SCALe]"
BYTE_ORDER = Choice({"NORMal": True, "SWAPped": False})
PLAIN_DETECTORS = {
    "POSitive": Sensing.PEAK,
    "NEGative": Sensing.NEGATIVE_PEAK,
    "SAMPle": Sensing.SAMPLE,
}
HOLD_MODES = {"WRITe": Mode.WRITE, "MAXHold": Mode.MAX_HOLD, "MINHold": Mode.MIN_HOLD}
IDLE_MODES = {"VIEW": Mode.VIEW, "BLANk": Mode.BLANK}
ALL_MODES = Choice({**HOLD_MODES, "AVERage": Mode.AVERAGE, **IDLE_MODES})

IMPEDANCE = Choice({"50": 50, "75": 75})
SPACING = Choice({"LINear": False, "LOGarithmic": True})

FREQUENCY_OFFSET = setting("[SENSe]:FREQuency:OFFSet", "frequency_offset_hz", HERTZ)
TRIGGER_SOURCE = setting("TRIGger:[SEQuence]:SOURce", "trigger", Choice("IMMediate VIDeo EXTernal"))
LOG_AXIS = setting("DISPlay:WINDow:TRACe:X:[SCALe]:SPACing", "log_axis", SPACING)
TRACE_BY_NAME = Command("TRACe:[DATA]", query=lambda a, c: a.send_trace(a.trace_named(c.only)))
SWEEP_TIME = tuple(coupled("[SENSe]:SWEep:TIME", "sweep_time_s", SECONDS))
POINTS = setting("[SENSe]:SWEep:POINts", "points", COUNT)
SWEEP_COUNT = setting("[SENSe]:SWEep:COUNt", "count", COUNT)
TRIGGER = (
    setting("INITiate:CONTinuous", "continuous", SWITCH),
    action("INITiate:[IMMediate]", lambda analyser: analyser.start()),
    action("ABORt", lambda analyser: analyser.abort()),
)
RF_INPUT = (
    *coupled("[SENSe]:POWer:[RF]:ATTenuation", "attenuation_db", WHOLE_DECIBELS),
    setting("[SENSe]:POWer:[RF]:GAIN:[STATe]", "preamplifier", SWITCH),
)
MARKER = (
    setting("CALCulate:MARKer:X", "marker_hz", HERTZ),
    action("CALCulate:MARKer:MAXimum:[PEAK]", ScpiAnalyser.mark_peak),
    Command("CALCulate:MARKer:Y", query=lambda analyser, call: analyser.marker_level()),
)
