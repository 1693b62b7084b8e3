"""Rigol's DSA800 series, and its RSA3000 and RSA5000 as swept analysers."""

from dataclasses import replace
from typing import Any

from wirefield.core.detectors import Filter
from wirefield.core.units import Array
from wirefield.sim.instruments import scpi
from wirefield.sim.instruments import scpi_analyser as shared
from wirefield.sim.instruments.commands import (
    DECIBELS,
    HERTZ,
    SWITCH,
    Choice,
    Command,
    Table,
    inert,
    question,
    setting,
)
from wirefield.sim.instruments.quirks import Quirk
from wirefield.sim.instruments.scpi import Call, Code, RefusalError
from wirefield.sim.instruments.scpi_analyser import ScpiAnalyser, numbered_trace
from wirefield.sim.instruments.scpi_device import COMMON, ERROR_QUEUE
from wirefield.sim.instruments.settings import Mode
from wirefield.sim.instruments.sweeps import Sensing

_DETECTORS = Choice(
    {
        **shared.PLAIN_DETECTORS,
        "NORMal": Sensing.AUTO_PEAK,
        "RMS": Sensing.RMS,
        "VAVerage": Sensing.AVERAGE,
        "QPEak": Sensing.QUASI_PEAK,
    }
)
_REAL_TIME_DETECTORS = Choice(
    {
        **shared.PLAIN_DETECTORS,
        "NORMal": Sensing.AUTO_PEAK,
        "RAVerage|RMS": Sensing.RMS,
        "AVERage|VAVerage": Sensing.AVERAGE,
        "QPEak": Sensing.QUASI_PEAK,
    }
)
_MODES = Choice({**shared.HOLD_MODES, **shared.IDLE_MODES, "VIDeoavg|POWeravg": Mode.AVERAGE})


class Rigol(ScpiAnalyser):
    """The DSA815, unless it has the feature "quasi-peak-filter" of its larger siblings."""

    number_format = "{:.6e}"
    level_format = "%.6e"
    block_digits = 9
    detectors = _DETECTORS

    def execute(self, message: str) -> bytes | None:
        # Until a sweep is over it answers nothing, and not even an abort gets through.
        if Quirk.HASTY_COMPLETION not in self.quirks:
            self.wait()
        if Quirk.SILENT_TRACE_MODE in self.quirks and message.upper().endswith(":MODE?"):
            return None
        return super().execute(message)

    def await_completion(self) -> int:
        super().await_completion()
        return not self.busy

    def pick_width(self, wanted_hz: float, widths_hz: tuple[float, ...]) -> float:
        return next((width for width in widths_hz[::-1] if width <= wanted_hz), widths_hz[0])

    def fit(self, name: str, value: Any) -> Any:
        if (name, value) == ("preamplifier", True) and self.settings.reference_dbm >= 20:
            raise RefusalError(Code.SETTINGS_CONFLICT)
        return super().fit(name, value)

    @property
    def _quasi_peak(self) -> bool:
        return self.trace(1).detector is Sensing.QUASI_PEAK

    def switch_filter(self, call: Call) -> None:
        on = SWITCH.parse(call.only) and "emi" in self.features
        if not on and self._quasi_peak:
            if "quasi-peak-filter" in self.features:
                return
            self._use(Sensing.PEAK)
        self.change("filter", Filter.SIX_DB if on else Filter.THREE_DB)

    def choose_detector(self, call: Call) -> None:
        detector = self.detectors.parse(call.only)
        if detector is Sensing.QUASI_PEAK and self.settings.filter is not Filter.SIX_DB:
            if not {"emi", "quasi-peak-filter"} <= self.features:
                return
            self.settings.filter = Filter.SIX_DB
            self.couple("filter")
        if not self.ignores("detector"):
            self._use(detector)

    def _use(self, detector: Sensing) -> None:
        for trace in self.settings.traces:
            trace.detector = detector
        self.couple("detector")

    def name_detector(self, call: Call) -> str:
        if self._quasi_peak and "quasi-peak-filter" in self.features:
            return "QPEAK"
        return self.detectors.show(self.trace(1).detector)

    def start(self, *, afresh: bool = True) -> None:
        if not self.settings.continuous:
            super().start(afresh=afresh)

    def encode_text(self, values: Array, separator: str = ", ") -> bytes:
        return scpi.block(b" " + super().encode_text(values, separator), self.block_digits)

    commands = Table(
        *COMMON,
        ERROR_QUEUE,
        *shared.frequencies(replace(HERTZ, whole=True)),
        Command(
            f"{shared.BANDWIDTH}:EMIFilter:STATe",
            switch_filter,
            lambda a, call: a.settings.filter is Filter.SIX_DB,
        ),
        Command("[SENSe]:DETector:[FUNCtion]", choose_detector, name_detector),
        setting("TRACe#:MODE", "mode", _MODES, numbered_trace),
        replace(shared.POINTS, needs="points"),
        *shared.SWEEP_TIME,
        shared.SWEEP_COUNT,
        question("[SENSe]:SWEep:COUNt:CURRent", lambda a: a.sweep_count),
        *shared.RF_INPUT,
        *shared.reference_level("DISPlay:WINdow:TRACe:Y:SCALe"),
        setting("UNIT:POWer", "unit", Choice("DBM DBMV DBUV V W")),
        *shared.TRIGGER,
        question("STATus:OPERation:CONDition", lambda a: 8 * a.busy),
        shared.data_format("FORMat:[TRACe]:[DATA]", ASC="ASCII"),
        setting("FORMat:BORDer", "big_endian", shared.BYTE_ORDER),
        shared.TRACE_BY_NAME,
        setting("[SENSe]:CORRection:CSET:ALL:[STATe]", "transducer", SWITCH),
        setting("OUTPut:[STATe]", "source", SWITCH, needs="tracking"),
        setting("CALCulate:NTData:[STATe]", "subtracting", SWITCH, needs="tracking"),
        setting("DISPlay:WINdow:TRACe:X:[SCALe]:SPACing", "log_axis", shared.SPACING),
        setting("INPut:IMPedance", "impedance_ohm", shared.IMPEDANCE),
        shared.FREQUENCY_OFFSET,
        shared.TRIGGER_SOURCE,
        inert("CALCulate:MARKer:STATe", SWITCH, False),
        inert("CALCulate:MARKer:MODE", Choice("POSition DELTa"), "POS"),
        Command(
            "SYSTem:COMMunicate:BRMT", lambda a, call: setattr(a, "remote", SWITCH.parse(call.only))
        ),
        *shared.MARKER,
    )


class RealTimeRigol(Rigol):
    """The RSA series. It has a real-time mode too, and answers "RAV" for its RMS detector."""

    data_formats = ("ASC", "REAL,32", "REAL,64", "INT,32")
    number_format = "{:.9e}"
    detectors = _REAL_TIME_DETECTORS

    def power_on(self) -> None:
        self.features.add("SA")
        super().power_on()

    def select_mode(self, call: Call) -> None:
        is_swept = Choice("SA RTSA").parse(call.only) == "SA"
        (self.features.add if is_swept else self.features.discard)("SA")

    def encode_text(self, values: Array, separator: str = ", ") -> bytes:
        return ScpiAnalyser.encode_text(self, values, separator)

    commands = Table(
        *(row for row in Rigol.commands if not row.pattern.startswith(("INPut", "SYSTem:COMM"))),
        Command(
            "INSTrument:[SELect]", select_mode, lambda a, c: "SA" if "SA" in a.features else "RTSA"
        ),
        *shared.frequencies(),
        replace(shared.POINTS, needs="SA"),
        setting(
            "[SENSe]:CORRection:IMPedance:[INPut]:[MAGNitude]", "impedance_ohm", shared.IMPEDANCE
        ),
        setting("[SENSe]:CORRection:SA:[RF]:GAIN", "external_gain_db", DECIBELS),
        shared.data_format("FORMat:[TRACe]:[DATA]", ASC="ASC,8"),
    )
