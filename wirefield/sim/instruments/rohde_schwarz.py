"""Rohde & Schwarz spectrum analysers: FSV, FSW, FPL, FSL, ESL, FSP and FSU."""

from dataclasses import replace
from typing import Any

import numpy as np

from wirefield.core.detectors import Filter
from wirefield.core.units import Array
from wirefield.sim.instruments import scpi
from wirefield.sim.instruments import scpi_analyser as shared
from wirefield.sim.instruments.analyser import Analyser
from wirefield.sim.instruments.commands import (
    DECIBELS,
    SECONDS,
    SWITCH,
    WHOLE_DECIBELS,
    Choice,
    Command,
    Table,
    action,
    coupled,
    inert,
    itself,
    question,
    setting,
)
from wirefield.sim.instruments.quirks import Quirk
from wirefield.sim.instruments.scpi import Call, Code, RefusalError
from wirefield.sim.instruments.scpi_analyser import ScpiAnalyser, numbered_trace
from wirefield.sim.instruments.scpi_device import COMMON, ERROR_QUEUE
from wirefield.sim.instruments.settings import Mode
from wirefield.sim.instruments.sweeps import Hold, Sensing, Sweep

DETECTORS = Choice(
    {
        **shared.PLAIN_DETECTORS,
        "APEak": Sensing.AUTO_PEAK,
        "QPEak": Sensing.QUASI_PEAK,
        "AVERage": Sensing.AVERAGE,
        "RMS": Sensing.RMS,
        "CAVerage": Sensing.CISPR_AVERAGE,
        "CRMS": Sensing.CISPR_RMS,
    }
)
_FILTERS = Choice({"NORMal|NOISe": Filter.THREE_DB, "PULSe|CISPr": Filter.SIX_DB})
_TRACE = "DISPlay:[WINDow]:[SUBWindow]:TRACe#"
_TRANSDUCER = "[SENSe]:CORRection:TRANsducer"
_FINAL_TEST = "CALCulate:MARKer:FUNCtion:FMEasurement"
_GOES_REMOTE = {"&GTL": False, "@LOC": False, "&NREN": False, "&GTR": True}
_STORED_FACTOR = "ANTENNA"
_RF_OVERLOAD, _IF_OVERLOAD = 1, 4
_EXTERNAL_GAIN_DB = 20.0
_IF_HEADROOM_DB = 10.0


class RohdeSchwarz(ScpiAnalyser):
    preset_detector = Sensing.AUTO_PEAK
    start_clears_hold = True
    carries_on_after_errors = True
    transducer_locks_unit = True

    def power_on(self) -> None:
        self.factors = [_STORED_FACTOR]
        super().power_on()

    def preset(self) -> None:
        super().preset()
        self.settings.count = 0
        self.settings.dwell_s = 1.0
        self.selected_factor = ""
        self.final_test = False
        self.final_level_dbm: Array | None = None
        self.clipped = False

    def execute(self, message: str) -> bytes | None:
        if (word := message.strip().upper()) in _GOES_REMOTE:
            self.remote = _GOES_REMOTE[word]
            return None
        return super().execute(message)

    def out_of_range(self) -> None:
        raise RefusalError(Code.DATA_OUT_OF_RANGE)

    @property
    def widths_hz(self) -> tuple[float, ...]:
        least_hz = 0 if "narrow" in self.features else 300
        return tuple(width for width in super().widths_hz if width >= least_hz)

    def fit(self, name: str, value: Any) -> Any:
        if name == "filter" and value is Filter.SIX_DB:
            self.require("emi", Code.EXECUTION_ERROR)
        if name == "detector":
            self.check_detector(value)
        if name == "video_hz" and self._uses(Sensing.QUASI_PEAK):
            raise RefusalError(Code.SETTINGS_CONFLICT)
        return super().fit(name, value)

    def check_detector(self, detector: Sensing) -> None:
        if not detector.weighted:
            return
        self.require("emi" if detector is Sensing.QUASI_PEAK else "cav", Code.EXECUTION_ERROR)
        if "strict" in self.features and not self._suits_filter(detector):
            raise RefusalError(Code.SETTINGS_CONFLICT)

    def _suits_filter(self, detector: Sensing) -> bool:
        too_wide = detector is Sensing.QUASI_PEAK and self.settings.bandwidth_hz >= 1e6
        return self.settings.filter is Filter.SIX_DB and not too_wide

    def _uses(self, detector: Sensing) -> bool:
        return any(trace.detector is detector for trace in self.active_traces)

    def couple(self, changed: str) -> None:
        super().couple(changed)
        settings = self.settings
        if changed == "attenuation_db":
            settings.reference_dbm = min(settings.reference_dbm, settings.attenuation_db)
        if "strict" in self.features:
            for trace in settings.traces:
                if trace.detector.weighted and not self._suits_filter(trace.detector):
                    trace.detector = Sensing.PEAK

    @property
    def ceiling_dbm(self) -> float:
        return self.settings.reference_dbm + _IF_HEADROOM_DB

    def measure(
        self, sweep: Sweep, wanted: list[tuple[Sensing, Hold]], count: int = 1
    ) -> list[Array]:
        levels = Analyser.measure(self, sweep, wanted, count)
        self.clipped = any(level.max() > self.ceiling_dbm for level in levels)
        self.overload_events |= self.overload_condition
        return [np.minimum(level, self.ceiling_dbm) for level in levels]

    @property
    def overload_condition(self) -> int:
        return _RF_OVERLOAD * self.overloaded + _IF_OVERLOAD * self.clipped

    def questionable(self) -> int:
        return 8 * bool(self.overload_condition) + 256 * self.plan().uncalibrated

    def start(self, *, afresh: bool = True) -> None:
        super().start(afresh=afresh)
        settings = self.settings
        if self.final_test and (detector := settings.marker_detectors.get(1, Sensing.PEAK)):
            self.final_level_dbm = self.read_spot(settings.marker_hz, settings.dwell_s, [detector])

    def final_result(self) -> bytes:
        if self.final_level_dbm is None:
            raise RefusalError(Code.EXECUTION_ERROR)
        return self.encode_text(self.outgoing(self.displayed(self.final_level_dbm)))

    def choose_final_detector(self, call: Call) -> None:
        self.settings.marker_detectors[1] = DETECTORS.parse(call.only)

    def select_mode(self, call: Call) -> None:
        if call.only.strip("'\"") != "Spectrum":
            Choice("SANalyzer").parse(call.only)

    @property
    def mode_name(self) -> str:
        return "SAN"

    def trace_data(self, call: Call) -> bytes:
        trace = self.trace_named(call.only)
        if trace.mode is Mode.BLANK:
            raise RefusalError(Code.EXECUTION_ERROR)
        return self.send_trace(trace)

    def trace_axis(self, call: Call) -> bytes:
        self.trace_named(call.only)
        return self.encode(self.axis())

    def axis(self) -> Array:
        if self.settings.span_hz:
            return self.frequency_hz
        return np.linspace(0.0, self.duration_s, self.settings.points)

    def show_trace(self, call: Call) -> None:
        trace = self.trace(call.suffix)
        if SWITCH.parse(call.only) == (trace.mode is Mode.BLANK):
            self.change("mode", Mode.WRITE if trace.mode is Mode.BLANK else Mode.BLANK, trace)

    def select_factor(self, call: Call) -> None:
        self.selected_factor = scpi.parse_string(call.only).upper()
        if self.selected_factor not in self.factors:
            self.factors.append(self.selected_factor)

    def switch_factor(self, call: Call) -> None:
        if not self.selected_factor:
            raise RefusalError(Code.EXECUTION_ERROR)
        on = SWITCH.parse(call.only)
        if self.selected_factor == _STORED_FACTOR:
            self.change("transducer", on)

    def active_factor(self) -> str:
        if not self.settings.transducer and Quirk.BLANK_LISTS in self.quirks:
            return ""
        return f"'{_STORED_FACTOR * self.settings.transducer}'"

    def switch_external_gain(self, call: Call) -> None:
        self.change("external_gain_db", _EXTERNAL_GAIN_DB * SWITCH.parse(call.only))

    def factor_catalogue(self) -> str:
        files = (f"1215,'{name}.TDF'" for name in self.factors)
        return ",".join((str(1215 * len(self.factors)), "2312620544", *files))

    commands = Table(
        *COMMON,
        ERROR_QUEUE,
        question("SYSTem:ERRor:ALL", ScpiAnalyser.all_errors),
        question("*OPT", lambda a: ",".join(a.options) or "0"),
        Command("INSTrument:[SELect]", lambda a, c: a.select_mode(c), lambda a, c: a.mode_name),
        question("INSTrument:LIST", "'SANALYZER','Spectrum'", needs="channels"),
        inert("SYSTem:DISPlay:UPDate", SWITCH, False),
        Command(
            "SYSTem:COMMunicate:INTernal:REMote",
            lambda a, call: setattr(a, "remote", SWITCH.parse(call.only)),
            needs="channels",
        ),
        *shared.frequencies(),
        shared.FREQUENCY_OFFSET,
        setting(f"{_TRACE}:X:SPACing", "log_axis", shared.SPACING),
        setting(f"{_TRACE}:SMOothing:[STATe]", "smoothing", SWITCH, needs="channels"),
        setting("CALCulate:MATH:STATe", "subtracting", SWITCH),
        setting("OUTPut:[STATe]", "source", SWITCH, needs="tracking"),
        setting("[SENSe]:CORRection:[STATe]", "subtracting", SWITCH, needs="tracking"),
        inert("[SENSe]:SWEep:EGATe", SWITCH, False),
        Command(
            "INPut:EGAin:[STATe]",
            switch_external_gain,
            lambda a, call: bool(a.settings.external_gain_db),
            needs="channels",
        ),
        setting(f"{shared.BANDWIDTH}:[RESolution]:TYPE", "filter", _FILTERS),
        inert(f"{shared.BANDWIDTH}:VIDeo:TYPE", Choice("LINear LOGarithmic"), "LIN"),
        setting("[SENSe]:[WINDow]:DETector#:[FUNCtion]", "detector", DETECTORS, numbered_trace),
        inert("[SENSe]:[WINDow]:DETector#:[FUNCtion]:AUTO", SWITCH, False),
        setting(f"{_TRACE}:MODE", "mode", shared.ALL_MODES, numbered_trace),
        Command(f"{_TRACE}:[STATe]", show_trace, lambda a, c: a.trace(c.suffix).mode != Mode.BLANK),
        *shared.SWEEP_TIME,
        replace(shared.POINTS, pattern="[SENSe]:SWEep:[WINDow]:POINts"),
        shared.SWEEP_COUNT,
        setting("[SENSe]:SWEep:TYPE", "sweep_type", Choice("SWEep FFT AUTO"), needs="fft"),
        question("[SENSe]:SWEep:DURation", lambda a: a.duration_s, needs="channels"),
        shared.TRIGGER_SOURCE,
        inert("INITiate:DISPlay", SWITCH, True),
        *coupled("INPut:ATTenuation", "attenuation_db", WHOLE_DECIBELS),
        action("INPut:ATTenuation:PROTection:RESet"),
        setting("INPut:GAIN:STATe", "preamplifier", SWITCH, needs="preamplifier"),
        inert("INPut:GAIN:[VALue]", DECIBELS, 30.0, needs="channels"),
        setting("INPut:COUPling", "coupling", Choice("AC DC"), needs="coupling"),
        setting("INPut:IMPedance", "impedance_ohm", shared.IMPEDANCE),
        *shared.reference_level("DISPlay:[WINDow]:[SUBWindow]:TRACe:Y:[SCALe]"),
        setting("[CALCulate]:UNIT:POWer", "unit", Choice("DBM DBUV DBMV DBUA DBPW V A W")),
        *shared.TRIGGER,
        action("INITiate:CONMeas", lambda a: a.start(afresh=False)),
        shared.data_format("FORMat:[DATA]", ASC="ASC,0"),
        Command("TRACe#:[DATA]", query=lambda a, call: a.trace_data(call)),
        Command("TRACe#:[DATA]:X", query=trace_axis, needs="axis"),
        question("STATus:QUEStionable:POWer:CONDition", lambda a: a.overload_condition),
        question("STATus:QUEStionable:POWer:[EVENt]", ScpiAnalyser.read_overload_events),
        question("STATus:QUEStionable:CONDition", questionable),
        question("STATus:QUEStionable:[EVENt]", questionable),
        question(
            "STATus:QUEStionable:TIME:CONDition", lambda a: 2 * a.plan().uncalibrated, "channels"
        ),
        question("STATus:OPERation:CONDition", lambda a: 8 * a.busy),
        action("STATus:PRESet"),
        Command(f"{_TRANSDUCER}:SELect", select_factor, lambda a, c: f"'{a.selected_factor}'"),
        Command(
            f"{_TRANSDUCER}:[STATe]",
            switch_factor,
            lambda a, call: a.selected_factor == _STORED_FACTOR and a.settings.transducer,
        ),
        question(f"{_TRANSDUCER}:ACTive", active_factor),
        question(f"{_TRANSDUCER}:CATalog", factor_catalogue),
        *shared.MARKER,
        inert("CALCulate:MARKer:[STATe]", SWITCH, False),
        setting(f"{_FINAL_TEST}:[STATe]", "final_test", SWITCH, itself, "final-test"),
        Command(
            f"{_FINAL_TEST}:DETector",
            choose_final_detector,
            lambda a, call: DETECTORS.show(a.settings.marker_detectors.get(1, Sensing.PEAK)),
            needs="final-test",
        ),
        setting(f"{_FINAL_TEST}:DWELl", "dwell_s", SECONDS, needs="final-test"),
        question(f"{_FINAL_TEST}:RESult", final_result, needs="final-test"),
    )
