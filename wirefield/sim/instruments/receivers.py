"""Rohde & Schwarz test receivers: an analyser with a receiver mode, its scan and its bargraph."""

import math
from dataclasses import replace
from typing import Any

import numpy as np

from wirefield.core.bands import cispr_bandwidth
from wirefield.core.detectors import Filter
from wirefield.core.units import Array
from wirefield.sim.instruments import scpi
from wirefield.sim.instruments.commands import (
    COUNT,
    HERTZ,
    SECONDS,
    SWITCH,
    WHOLE_DECIBELS,
    Choice,
    Command,
    Table,
    action,
    inert,
    setting,
)
from wirefield.sim.instruments.receiver_mode import (
    MOST_RANGES,
    Receiving,
    ScanRange,
    in_bargraph_order,
)
from wirefield.sim.instruments.rohde_schwarz import DETECTORS, RohdeSchwarz
from wirefield.sim.instruments.scpi import Call, Code, RefusalError
from wirefield.sim.instruments.sweeps import Hold, Sensing, Sweep

_UNWEIGHTED = {Sensing.CISPR_AVERAGE: Sensing.AVERAGE, Sensing.CISPR_RMS: Sensing.RMS}
_LEAST_WEIGHTED_DWELL_S = 0.02
_STEPPED_TIMES_S = [step * 10.0**decade for decade in range(-4, 3) for step in (1, 2, 5)]
_LEAST_MEAN_S = {200.0: 0.05, 9e3: 1e-3}
"""By bandwidth: the shortest time in which an ESU or ESCI forms an average or RMS."""
_SEGMENT_HZ = 30.001e6
"""A time-domain scan watches this much at once."""
_UNDERLOAD, _HELD_OVERLOAD = 2, 8
_SCAN = "[SENSe]:SCAN#"
_EXPORT_UNITS = {"DBM": "dBm", "DBUV": "dBµV", "DBMV": "dBmV", "DBUA": "dBµA", "DBPW": "dBpW"}


def _receiving(receiver: "Receiver", call: Call) -> Receiving:
    return receiver.receiving


def _range(receiver: "Receiver", call: Call) -> ScanRange:
    if not 1 <= call.suffix <= MOST_RANGES:
        raise RefusalError(Code.HEADER_SUFFIX_OUT_OF_RANGE)
    return receiver.receiving.ranges[call.suffix - 1]


class Receiver(RohdeSchwarz):
    """Each mode keeps its own settings and traces. It starts as a receiver."""

    def power_on(self) -> None:
        self.files: dict[str, bytes] = {}
        super().power_on()

    def preset(self) -> None:
        self.receiving = Receiving()
        self.features.discard("receiver")
        super().preset()
        self._other_mode = self.settings
        super().preset()
        self.features.add("receiver")
        settings = self.settings
        settings.start_hz, settings.stop_hz, settings.sweep_time_s = 150e3, 1e9, 0.1
        settings.filter, settings.unit = Filter.SIX_DB, "DBUV"
        settings.automatic.discard("sweep_time_s")
        for trace in settings.traces:
            trace.detector = Sensing.PEAK
        self.held_overload = False
        self.couple("")

    @property
    def is_receiver(self) -> bool:
        return "receiver" in self.features

    @property
    def mode_name(self) -> str:
        return "REC" if self.is_receiver else "SAN"

    def select_mode(self, call: Call) -> None:
        if Choice("RECeiver SANalyzer|SPECTRUM").parse(call.only.strip("'\"")) != self.mode_name:
            self.features ^= {"receiver"}
            self._other_mode.transducer_db = self.settings.transducer_db
            self._other_mode.offset_db = self.settings.offset_db
            self._other_mode.impedance_ohm = self.settings.impedance_ohm
            self.settings, self._other_mode = self._other_mode, self.settings

    def fit(self, name: str, value: Any) -> Any:
        match name:
            case "frequency_hz":
                return self.within(value, self.hardware.bottom_hz, self.hardware.top_hz)
            case "step_hz":
                return self.within(value, 1.0, self.hardware.top_hz)
            case "mode" if value == "TDOM":
                self.require("time-domain")
            case "range_count":
                return round(self.within(value, 1, MOST_RANGES))
            case "sweep_time_s" if self.is_receiver:
                time_s = self.within(value, 5e-5, 100.0)
                if "stepped-times" in self.features:
                    return min(_STEPPED_TIMES_S, key=lambda step: abs(math.log(step / time_s)))
                return time_s
            case "attenuation_db" if self.is_receiver and self.receiving.pulse_protection:
                return max(super().fit(name, value), 10)
        return super().fit(name, value)

    def couple(self, changed: str) -> None:
        if not self.is_receiver:
            super().couple(changed)
            return
        settings = self.settings
        settings.automatic.discard(changed)
        if "bandwidth_hz" in settings.automatic:
            settings.bandwidth_hz = cispr_bandwidth(self.receiving.frequency_hz)
        elif changed == "filter":
            settings.bandwidth_hz = self.pick_width(settings.bandwidth_hz, self.widths_hz)
        if changed in ("start_hz", "stop_hz") and settings.span_hz < 0:
            settings.start_hz = settings.stop_hz = getattr(settings, changed)
        self.clear_holds()

    def change(self, name: str, value: Any, target: Any = None) -> None:
        # What is set for one range of the scan table leaves the main settings coupled.
        automatic = set(self.settings.automatic)
        super().change(name, value, target)
        if isinstance(target, ScanRange):
            self.settings.automatic = automatic

    @property
    def ceiling_dbm(self) -> float:
        return math.inf if self.is_receiver else super().ceiling_dbm

    @property
    def overload_condition(self) -> int:
        bits = super().overload_condition
        underload = self.is_receiver and not bits and self.settings.attenuation_db >= 30
        held = self.held_overload and "held-overload" in self.features
        return bits + _UNDERLOAD * underload + _HELD_OVERLOAD * held

    def plan(self) -> Sweep:
        sweep = super().plan()
        if self.is_receiver:
            return replace(sweep, video_hz=math.inf, bin_hz=0.0, swept=False)
        return sweep

    def _steps(self, part: ScanRange) -> tuple[Array, float]:
        """The frequencies of a range that lie within the overall one, and its bandwidth."""
        settings, bandwidth_hz = self.settings, part.bandwidth_hz
        weighted = any(trace.detector.weighted for trace in self.active_traces)
        if weighted and "bandwidth_hz" in settings.automatic:
            bandwidth_hz = cispr_bandwidth(min(part.stop_hz, settings.stop_hz))
        step_hz = bandwidth_hz / 3 if self.receiving.spacing == "AUTO" else part.step_hz
        if self.receiving.mode == "TDOM":
            step_hz = bandwidth_hz / 4
        return part.steps(settings.start_hz, settings.stop_hz, step_hz), bandwidth_hz

    def _scan_plan(self) -> list[Sweep]:
        sweeps: list[Sweep] = []
        for part in self.receiving.ranges[: self.receiving.range_count]:
            frequency_hz, bandwidth_hz = self._steps(part)
            if sweeps:
                frequency_hz = frequency_hz[frequency_hz > sweeps[-1].frequency_hz[-1]]
            at_once = self.receiving.mode == "TDOM"
            segment_of = (frequency_hz - frequency_hz[:1]) // _SEGMENT_HZ * at_once
            for segment in np.unique(segment_of):
                own_hz = frequency_hz[segment_of == segment]
                sweep = replace(
                    self.plan(),
                    frequency_hz=own_hz,
                    duration_s=part.sweep_time_s * len(own_hz),
                    at_once=at_once,
                    bandwidth_hz=bandwidth_hz,
                    attenuation_db=part.attenuation_db,
                    preamplifier=part.preamplifier,
                )
                sweeps.append(sweep)
        if not sweeps:
            raise RefusalError(Code.SETTINGS_CONFLICT)
        return sweeps

    def axis(self) -> Array:
        if self.is_receiver:
            return np.concatenate([sweep.frequency_hz for sweep in self._scan_plan()])
        return super().axis()

    def measure(
        self, sweep: Sweep, wanted: list[tuple[Sensing, Hold]], count: int = 1
    ) -> list[Array]:
        dwell_s = round(sweep.duration_s / len(sweep.frequency_hz), 9)
        if self.is_receiver and "slow-mean" in self.features:
            has_mean = any(sensing in _UNWEIGHTED.values() for sensing, _ in wanted)
            if has_mean and dwell_s < _LEAST_MEAN_S.get(sweep.bandwidth_hz, 0.0):
                raise RefusalError(Code.SETTINGS_CONFLICT)
        if self.is_receiver and dwell_s < _LEAST_WEIGHTED_DWELL_S:
            wanted = [(_UNWEIGHTED.get(sensing, sensing), hold) for sensing, hold in wanted]
        return super().measure(sweep, wanted, count)

    def measure_traces(self, wanted: list[tuple[Sensing, Hold]], count: int) -> list[Array]:
        if not self.is_receiver:
            return super().measure_traces(wanted, count)
        parts, overloaded = [], False
        for sweep in self._scan_plan():
            parts.append(self.measure(sweep, wanted, count))
            overloaded |= self.overloaded
        self.overloaded = overloaded
        self.held_overload |= overloaded and any(hold is not Hold.LAST for _, hold in wanted)
        return [np.concatenate(pieces) for pieces in zip(*parts, strict=True)]

    def initiate(self, call: Call) -> None:
        self.held_overload = False
        if self.is_receiver and call.suffix == 1:
            self.begin()
            self._read_bars()
        else:
            self.start()

    def _read_bars(self) -> None:
        state = self.receiving
        state.bars_dbm = self.read_spot(
            state.frequency_hz, self.settings.sweep_time_s, list(state.detectors)
        )
        for detector, level_dbm in zip(state.detectors, state.bars_dbm, strict=True):
            reading = (float(level_dbm), state.frequency_hz)
            state.held[detector] = max(reading, state.held.get(detector, reading))

    def choose_bars(self, call: Call) -> None:
        chosen = {DETECTORS.parse(name) for name in (call.first, *call.parameters)}
        most = 3 if "three-bars" in self.features else 4
        self.change("detectors", in_bargraph_order(chosen, most), self.receiving)

    def trace_data(self, call: Call) -> bytes:
        state, name = self.receiving, call.only.upper()
        if not self.is_receiver or name.startswith("TRACE"):
            return super().trace_data(call)
        wants_held = Choice({"SINGle": False, "PHOLd": True}).parse(name)
        if state.continuous and not self.busy:
            self._read_bars()
        if state.bars_dbm is None or self.busy or (wants_held and not state.peak_hold):
            raise RefusalError(Code.EXECUTION_ERROR)
        if not wants_held:
            return self.send_levels(state.bars_dbm)
        held = [state.held[detector] for detector in state.detectors if detector in state.held]
        pairs = np.array(held).reshape(-1, 2)
        pairs[:, 0] = self.displayed(pairs[:, 0])
        return self.encode(self.outgoing(pairs.ravel()))

    def store_trace(self, call: Call) -> None:
        if len(call.parameters) != 2:
            raise RefusalError(Code.MISSING_PARAMETER)
        trace = self.trace_named(f"TRACE{call.first}")
        levels = self.displayed(self.trace_dbm(trace))
        unit = _EXPORT_UNITS.get(self.settings.unit, self.settings.unit)
        lines = [f"Type;{self.model.identity.split(',')[1]};", "x-Unit;Hz;", f"y-Unit;{unit};"]
        rows = [f"{x:.6f};{y:.6f};" for x, y in zip(self.axis(), levels, strict=False)]
        text = "\r\n".join((*lines, f"Values;{len(rows)};", *rows, ""))
        self.files[scpi.parse_string(call.parameters[1])] = text.encode("latin-1")

    def send_file(self, call: Call) -> bytes:
        name = scpi.parse_string(call.only)
        if name not in self.files:
            raise RefusalError(Code.FILE_NAME_NOT_FOUND)
        self.sending_trace = True
        return scpi.block(self.files[name])

    def tune(self, call: Call) -> None:
        if self.is_receiver:
            self.change("frequency_hz", HERTZ.parse(call.only), self.receiving)
        else:
            self.change("centre_hz", HERTZ.parse(call.only))

    def runner(self, call: Call) -> Any:
        """What a suffix of INITiate stands for: 1 is the bargraph and 2 the scan."""
        return self.receiving if self.is_receiver and call.suffix == 1 else self.settings

    commands = Table(
        *RohdeSchwarz.commands,
        Command(
            "[SENSe]:FREQuency:CENTer",
            tune,
            lambda r, call: r.receiving.frequency_hz if r.is_receiver else r.settings.centre_hz,
        ),
        setting(
            "[SENSe]:FREQuency:MODE", "mode", Choice("SCAN CW|FIXed SWEep TDOMain"), _receiving
        ),
        setting("[SENSe]:SWEep:SPACing", "spacing", Choice("LINear AUTO"), _receiving),
        setting("[SENSe]:SCAN:RANGes:[COUNt]", "range_count", COUNT, _receiving, "receiver"),
        setting(f"{_SCAN}:STARt", "start_hz", HERTZ, _range, "receiver"),
        setting(f"{_SCAN}:STOP", "stop_hz", HERTZ, _range, "receiver"),
        setting(f"{_SCAN}:STEP", "step_hz", HERTZ, _range, "receiver"),
        setting(f"{_SCAN}:BANDwidth:RESolution", "bandwidth_hz", HERTZ, _range, "receiver"),
        setting(f"{_SCAN}:TIME", "sweep_time_s", SECONDS, _range, "receiver"),
        setting(f"{_SCAN}:INPut:ATTenuation", "attenuation_db", WHOLE_DECIBELS, _range, "receiver"),
        setting(f"{_SCAN}:INPut:GAIN:STATe", "preamplifier", SWITCH, _range, "receiver"),
        inert(f"{_SCAN}:INPut:ATTenuation:AUTO", SWITCH, False, "receiver"),
        inert(f"{_SCAN}:INPut:GAIN:AUTO", SWITCH, False, "receiver"),
        setting("INPut:ATTenuation:PROTection:[STATe]", "pulse_protection", SWITCH, _receiving),
        inert("INPut:GAIN:AUTO", SWITCH, False),
        inert("INPut:TYPE", Choice("INPUT1 INPUT2"), "INPUT1"),
        inert("[SENSe]:CORRection:TSET:[STATe]", SWITCH, False),
        Command(
            "[SENSe]:DETector#:RECeiver:[FUNCtion]",
            choose_bars,
            lambda r, call: ",".join(map(DETECTORS.show, r.receiving.detectors)),
            "receiver",
        ),
        setting("DISPlay:BARGraph:PHOLd:[STATe]", "peak_hold", SWITCH, _receiving),
        action("DISPlay:BARGraph:PHOLd:RESet", lambda r: r.receiving.held.clear()),
        inert("DISPlay:BARGraph:TCOupling:[STATe]", SWITCH, True, "axis"),
        setting("INITiate#:CONTinuous", "continuous", SWITCH, runner),
        Command("INITiate#:[IMMediate]", initiate),
        action("INITiate#:CONMeas", lambda r: r.start(afresh=False)),
        action("HOLD"),
        inert("FORMat:DEXPort:DSEParator", Choice("POINt"), "POIN"),
        Command("MMEMory:STORe#:TRACe", store_trace),
        Command("MMEMory:DATA", query=send_file),
    )
