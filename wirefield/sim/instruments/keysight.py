"""Keysight's X-series signal analysers in their swept mode, and what the FieldFox shares."""

import math
from dataclasses import replace
from typing import Any

import numpy as np

from wirefield.core.detectors import Filter
from wirefield.sim.instruments import scpi_analyser as shared
from wirefield.sim.instruments.commands import (
    COUNT,
    DECIBELS,
    SECONDS,
    SWITCH,
    Choice,
    Command,
    Table,
    action,
    inert,
    itself,
    question,
    setting,
)
from wirefield.sim.instruments.scpi import Call, Code, RefusalError
from wirefield.sim.instruments.scpi_analyser import ScpiAnalyser, numbered_trace
from wirefield.sim.instruments.scpi_device import COMMON, ERROR_QUEUE
from wirefield.sim.instruments.settings import Mode, Trace
from wirefield.sim.instruments.sweeps import Sensing

DETECTORS = {**shared.PLAIN_DETECTORS, "NORMal": Sensing.AUTO_PEAK, "AVERage": Sensing.AVERAGE}
_EMI_DETECTORS = {
    **DETECTORS,
    "QPEak": Sensing.QUASI_PEAK,
    "EAVerage": Sensing.CISPR_AVERAGE,
    "RAVerage": Sensing.CISPR_RMS,
}
_AVERAGING = Choice({"LOG": Sensing.LOG_AVERAGE, "RMS": Sensing.RMS, "SCALar": Sensing.AVERAGE})
_MARKER_DETECTORS = Choice({**_EMI_DETECTORS, "OFF": None})
_CISPR_BANDS = {
    "A": (9e3, 150e3, 200.0, 1411),
    "B": (150e3, 30e6, 9e3, 6635),
    "C": (30e6, 300e6, 120e3, 4501),
    "D": (300e6, 1e9, 120e3, 11667),
    "CD": (30e6, 1e9, 120e3, 16167),
}
_ADC_OVER_RANGE, _UNCALIBRATED = 16, 8


class Keysight(ScpiAnalyser):
    number_format = "{:.11E}"
    error_format = '{code:+},"{text}"'
    preset_detector = Sensing.AUTO_PEAK

    def out_of_range(self) -> None:
        self.report(Code.DATA_OUT_OF_RANGE)

    def pick_width(self, wanted_hz: float, widths_hz: tuple[float, ...]) -> float:
        return min(widths_hz, key=lambda width: abs(math.log(width / max(wanted_hz, 0.1))))

    def sensing(self, trace: Trace) -> Sensing:
        return self.settings.averaging if trace.detector is Sensing.AVERAGE else trace.detector

    commands = Table(
        *COMMON,
        ERROR_QUEUE,
        *shared.frequencies(),
        *shared.TRIGGER,
        *shared.RF_INPUT,
        *shared.MARKER,
        *shared.reference_level(shared.Y_SCALE),
        shared.POINTS,
        setting("[SENSe]:AVERage:COUNt", "count", COUNT),
        question("STATus:OPERation:CONDition", lambda a: 8 * a.busy),
    )


class XSeries(Keysight):
    data_formats = ("ASC", "REAL,32", "REAL,64", "INT,32")
    start_clears_hold = True
    transducer_locks_unit = True

    def preset(self) -> None:
        self.standard = "NONE"
        self.width_stated_at = "DB3"
        # Corrections outlive a preset, though not the one at power-on.
        transducer_db = self.settings.transducer_db if self.remote else 0.0
        super().preset()
        self.settings.count = 100
        self.settings.sweep_type = "SWE"
        self.settings.big_endian = True
        self.settings.transducer_db = transducer_db

    def configure(self) -> None:
        """Presets the measurement, which leaves what belongs to the input and the interface."""
        old = self.settings
        self.preset()
        of_the_input = ("coupling", "external_gain_db", "impedance_ohm", "frequency_offset_hz")
        kept = ("data_format", "big_endian", "continuous", *of_the_input)
        self.settings = replace(self.settings, **{name: getattr(old, name) for name in kept})

    @property
    def widths_hz(self) -> tuple[float, ...]:
        hardware = self.hardware
        return hardware.cispr_widths_hz if self.standard == "CISP" else hardware.widths_hz

    def fit(self, name: str, value: Any) -> Any:
        if (name == "detector" and value.weighted) or (name, value) == ("standard", "CISP"):
            self.require("emi")
        if name == "width_stated_at" and self.standard != "NONE":
            raise RefusalError(Code.SETTINGS_CONFLICT)
        if name == "attenuation_db" and "fine-steps" not in self.features:
            return 10 * math.ceil(super().fit(name, value) / 10)
        if name == "preamplifier" and value:
            self.require("preamplifier")
        return super().fit(name, value)

    def choose_standard(self, call: Call) -> None:
        standard = self.fit("standard", Choice("NONE CISPr").parse(call.only))
        if not self.ignores("filter"):
            self.standard = standard
            self.couple("standard")

    def choose_detector(self, call: Call) -> None:
        chosen = self.trace(call.suffix)
        detector = Choice(_EMI_DETECTORS).parse(call.only)
        if detector is Sensing.CISPR_AVERAGE and self.settings.sweep_type == "FFT":
            raise RefusalError(Code.SETTINGS_CONFLICT)
        self.change("detector", detector, chosen)
        if chosen.mode is Mode.BLANK:
            chosen.mode = Mode.WRITE
        for trace in self.active_traces:
            if chosen.detector.weighted or trace.detector.weighted:
                trace.detector = chosen.detector
        if chosen.detector is Sensing.CISPR_AVERAGE:
            self.standard = "CISP"
        self.couple("standard")

    def couple(self, changed: str) -> None:
        if changed in ("standard", "width_stated_at"):
            six_db = self.standard == "CISP" or self.width_stated_at == "DB6"
            self.settings.filter = Filter.SIX_DB if six_db else Filter.THREE_DB
            changed = "filter"
        super().couple(changed)

    def choose_band(self, call: Call) -> None:
        self.require("emi")
        band = _CISPR_BANDS[Choice(" ".join(_CISPR_BANDS)).parse(call.only)]
        settings = self.settings
        settings.start_hz, settings.stop_hz, settings.bandwidth_hz, settings.points = band
        settings.unit, self.standard = "DBUV", "CISP"
        settings.automatic = {"video_hz", "sweep_time_s", "attenuation_db"}
        self.couple("standard")

    def update_trace(self, call: Call) -> None:
        trace = self.trace(call.suffix)
        on = SWITCH.parse(call.only)
        if on != any(trace is active for active in self.active_traces):
            self.change("mode", Mode.WRITE if on else Mode.VIEW, trace)

    @property
    def sweep_count(self) -> int:
        held = any(trace.mode is not Mode.WRITE for trace in self.active_traces)
        return super().sweep_count if held else 1

    @property
    def overload_condition(self) -> int:
        return _ADC_OVER_RANGE * self.overloaded + _UNCALIBRATED * self.plan().uncalibrated

    def fetch(self, call: Call) -> bytes:
        self.wait()
        levels = self.outgoing(self.displayed(self.trace_dbm(self.trace(call.suffix))))
        return self.encode(np.column_stack((self.axis_of(levels), levels)).ravel())

    def read(self, call: Call) -> bytes:
        self.start()
        return self.fetch(call)

    def choose_marker_detector(self, call: Call) -> None:
        self.settings.marker_detectors[call.suffix] = _MARKER_DETECTORS.parse(call.only)

    def measure_at_marker(self) -> bytes:
        self.begin()
        self.wait()
        settings = self.settings
        values = np.array([-999.0, -999.0, -999.0, settings.marker_hz])
        for index in range(3):
            if detector := settings.marker_detectors.get(index + 1):
                level_dbm = self.read_spot(settings.marker_hz, settings.dwell_s, [detector])
                values[index] = self.displayed(level_dbm)[0]
        return self.encode_text(self.outgoing(values))

    def list_options(self) -> str:
        frequency_range = f"5{int(self.hardware.top_hz / 1e9):02}"
        return f'"{",".join((frequency_range, *self.options))}"'

    commands = Table(
        *Keysight.commands,
        question("*OPT", list_options),
        inert("INSTrument:[SELect]", Choice("SA"), "SA"),
        question("INSTrument:CATalog", '"SA 1"'),
        question("CONFigure", "SAN"),
        question("CONFigure:CATalog", '"SAN, CHP, OBW"'),
        action("CONFigure:SANalyzer", configure),
        action("CONFigure:SANalyzer:NDEFault"),
        Command("[SENSe]:EMC:STANdard:[SELect]", choose_standard, lambda a, call: a.standard),
        Command("[SENSe]:FREQuency:CISPr:BAND", choose_band),
        shared.FREQUENCY_OFFSET,
        shared.LOG_AXIS,
        setting(
            "[SENSe]:CORRection:IMPedance:[INPut]:[MAGNitude]", "impedance_ohm", shared.IMPEDANCE
        ),
        setting(
            f"{shared.BANDWIDTH}:TYPE", "width_stated_at", Choice("DB3 DB6 IMPulse NOISe"), itself
        ),
        inert(f"{shared.BANDWIDTH}:SHAPe", Choice("GAUSsian"), "GAUS"),
        *(
            replace(
                setting(pattern, "detector", Choice(_EMI_DETECTORS), numbered_trace),
                write=lambda a, call: a.choose_detector(call),
            )
            for pattern in ("[SENSe]:DETector:TRACe#", "[SENSe]:DETector:[FUNCtion]")
        ),
        inert("[SENSe]:DETector:TRACe#:AUTO", SWITCH, False),
        setting("[SENSe]:AVERage:TYPE", "averaging", _AVERAGING),
        inert("[SENSe]:AVERage:TYPE:AUTO", SWITCH, False),
        inert("[SENSe]:AVERage:[STATe]", SWITCH, False),
        *(
            setting(pattern, "mode", shared.ALL_MODES, numbered_trace)
            for pattern in ("TRACe#:TYPE", "TRACe#:MODE")
        ),
        Command(
            "TRACe#:UPDate:[STATe]",
            update_trace,
            lambda a, call: a.trace(call.suffix).mode not in shared.IDLE_MODES.values(),
        ),
        inert("TRACe#:DISPlay:[STATe]", SWITCH, True),
        *shared.SWEEP_TIME,
        setting("[SENSe]:SWEep:TYPE", "sweep_type", Choice("SWEep FFT")),
        inert("[SENSe]:SWEep:TYPE:AUTO", SWITCH, True),
        shared.TRIGGER_SOURCE,
        action("INITiate:RESTart", lambda a: a.start()),
        inert("[SENSe]:POWer:[RF]:GAIN:BAND", Choice("LOW FULL"), "LOW"),
        setting("INPut:COUPling", "coupling", Choice("AC DC")),
        setting("UNIT:POWer", "unit", Choice("DBM DBMV DBUV DBUA DBPW V W A")),
        shared.data_format("FORMat:[TRACe]:[DATA]", ASC="ASC,8"),
        setting("FORMat:BORDer", "big_endian", shared.BYTE_ORDER),
        shared.TRACE_BY_NAME,
        Command("FETCh:SANalyzer#", query=fetch),
        Command("READ:SANalyzer#", query=read),
        question("STATus:QUEStionable:INTegrity:CONDition", lambda a: a.overload_condition),
        question("STATus:QUEStionable:INTegrity:[EVENt]", ScpiAnalyser.read_overload_events),
        setting("[SENSe]:CORRection:CSET:ALL:[STATe]", "transducer", SWITCH),
        setting("[SENSe]:CORRection:SA:[RF]:GAIN", "external_gain_db", DECIBELS),
        inert("CALCulate:MARKer:STATe", SWITCH, False),
        inert("CALCulate:MARKer:MODE", Choice("POSition OFF"), "OFF"),
        Command("CALCulate:MAMarker:DETector#", choose_marker_detector, needs="emi"),
        setting("CALCulate:MAMarker:DETector#:DWELl", "dwell_s", SECONDS, needs="emi"),
        question("CALCulate:MARKer:FUNCtion:MAMarker", measure_at_marker, needs="emi"),
    )
