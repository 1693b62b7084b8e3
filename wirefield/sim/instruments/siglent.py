"""Siglent's SSA3000X and SSA3000X Plus."""

from dataclasses import replace
from typing import Any, ClassVar

from wirefield.core.detectors import Filter
from wirefield.core.units import Array
from wirefield.sim.instruments import scpi_analyser as shared
from wirefield.sim.instruments.commands import (
    SECONDS,
    SWITCH,
    Choice,
    Command,
    Table,
    action,
    inert,
    question,
    setting,
)
from wirefield.sim.instruments.scpi import Call, Code, RefusalError
from wirefield.sim.instruments.scpi_analyser import ScpiAnalyser, numbered_trace
from wirefield.sim.instruments.scpi_device import COMMON
from wirefield.sim.instruments.settings import Trace
from wirefield.sim.instruments.sweeps import Sensing

_DETECTORS = Choice(
    {
        **shared.PLAIN_DETECTORS,
        "AVERage": Sensing.AVERAGE,
        "NORMAL": Sensing.AUTO_PEAK,
        "QUASi": Sensing.QUASI_PEAK,
    }
)
_AVERAGING = Choice(
    {"LOGPower": Sensing.LOG_AVERAGE, "POWer": Sensing.RMS, "VOLTage": Sensing.AVERAGE}
)
_IMPEDANCE = "[SENSe]:CORRection:IMPedance:[INPut]:[MAGNitude]"
_FILTERS = Choice({"GAUSS": Filter.THREE_DB, "EMI": Filter.SIX_DB})


class SiglentPlus(ScpiAnalyser):
    """It has no error queue, and clamps values out of range without a word."""

    data_formats: ClassVar[tuple[str, ...]] = ("ASC", "REAL,64", "REAL,32")
    number_format = "{:.9E}"
    level_format = "%.6e"

    def power_on(self) -> None:
        self.features.add("SA")
        super().power_on()

    def select_mode(self, call: Call) -> None:
        is_spectrum = Choice("SA VNA").parse(call.only) == "SA"
        (self.features.add if is_spectrum else self.features.discard)("SA")

    def fit(self, name: str, value: Any) -> Any:
        if (name, value) == ("filter", Filter.SIX_DB) and "emi" not in self.features:
            return Filter.THREE_DB
        if value is Sensing.QUASI_PEAK and self.settings.filter is not Filter.SIX_DB:
            raise RefusalError(Code.SETTINGS_CONFLICT)
        return super().fit(name, value)

    def couple(self, changed: str) -> None:
        for trace in self.settings.traces:
            if trace.detector.weighted and self.settings.filter is not Filter.SIX_DB:
                trace.detector = Sensing.PEAK
        super().couple(changed)

    def coupled_time_s(self) -> float:
        if any(trace.detector.weighted for trace in self.active_traces):
            return self.settings.dwell_s * self.settings.points
        return super().coupled_time_s()

    def sensing(self, trace: Trace) -> Sensing:
        return self.settings.averaging if trace.detector is Sensing.AVERAGE else trace.detector

    def encode_text(self, values: Array, separator: str = ",") -> bytes:
        return super().encode_text(values) + b","

    commands = Table(
        *COMMON,
        question("SYSTem:OPTions", lambda a: f"Meas,{','.join(a.options)},,"),
        Command(
            "INSTrument:[SELect]", select_mode, lambda a, c: "SA" if "SA" in a.features else "VNA"
        ),
        *shared.frequencies(),
        action("[SENSe]:FREQuency:SPAN:ZERO", lambda a: a.change("span_hz", 0.0)),
        shared.FREQUENCY_OFFSET,
        shared.TRIGGER_SOURCE,
        replace(shared.LOG_AXIS, needs="log-axis"),
        setting("[SENSe]:FILTer:TYPE", "filter", _FILTERS),
        setting("[SENSe]:DETector:TRACe#:[FUNCtion]", "detector", _DETECTORS, numbered_trace),
        setting("[SENSe]:QPD:DWELl:TIME", "dwell_s", SECONDS),
        setting("[SENSe]:AVERage:TYPE", "averaging", _AVERAGING),
        setting("TRACe#:MODE", "mode", shared.ALL_MODES, numbered_trace),
        shared.POINTS,
        *shared.SWEEP_TIME,
        shared.SWEEP_COUNT,
        setting("[SENSe]:SWEep:MODE", "sweep_type", Choice("AUTO FFT SWEep")),
        *shared.RF_INPUT,
        *shared.reference_level(shared.Y_SCALE),
        setting("UNIT:POWer", "unit", Choice("DBM DBMV DBUV DBUA V W")),
        *shared.TRIGGER,
        action("INITiate:RESTart", ScpiAnalyser.clear_holds),
        shared.data_format("FORMat:[TRACe]:[DATA]", ASC="ASCii", REAL32="REAL", REAL64="REAL"),
        Command(
            "TRACe:[DATA]", query=lambda a, c: a.send_trace(a.trace_named(c.only, "")), needs="SA"
        ),
        setting("[SENSe]:CORRection:CSET:ALL:[STATe]", "transducer", SWITCH),
        action("[SENSe]:CORRection:OFF", lambda a: a.change("transducer", False)),
        replace(
            setting(_IMPEDANCE, "impedance_ohm", Choice({"OHM50": 50, "OHM75": 75})), recent=True
        ),
        setting("OUTPut:[STATe]", "source", SWITCH),
        inert("CALCulate:MARKer:STATe", SWITCH, False),
        *shared.MARKER,
    )


class Siglent(SiglentPlus):
    """The original: it wakes in a binary format, and pads its replies with a NUL."""

    data_formats = ("ASC", "REAL,32")

    def preset(self) -> None:
        super().preset()
        self.settings.data_format = "REAL,32"

    def execute(self, message: str) -> bytes | None:
        answer = super().execute(message)
        return answer if answer is None or answer.startswith(b"#") else answer + b"\0"

    commands = Table(
        *SiglentPlus.commands,
        question("SYSTem:ERRor:[NEXT]", ScpiAnalyser.next_error),
        question("TRACe:SWEep:STATe", lambda a: not a.busy),
    )
