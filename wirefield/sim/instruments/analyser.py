"""How a swept analyser couples its settings and fills its traces, in any dialect."""

import math
from dataclasses import replace
from typing import Any, ClassVar

import numpy as np

from wirefield.core.detectors import Filter
from wirefield.core.units import Array
from wirefield.sim.instruments import quirks
from wirefield.sim.instruments.device import Device
from wirefield.sim.instruments.faults import Fault, FaultKind
from wirefield.sim.instruments.quirks import Quirk
from wirefield.sim.instruments.settings import Mode, Settings, Trace, from_dbm
from wirefield.sim.instruments.sweeps import Hold, Sensing, Sweep, measure

_BLANK_DBM = -200.0
_STORED_TRACE_DBM = -20.0
_MATCHING_PAD_DB = 1.76
"""What is added for a 25 Ω resistor in series, when the input is said to have 75 Ω."""
_SMOOTHED_POINTS = 21
_NO_TRIGGER_S = 1e6
_HOLDS = {Mode.MAX_HOLD: Hold.MAX, Mode.MIN_HOLD: Hold.MIN, Mode.AVERAGE: Hold.MEAN}


class Analyser(Device):
    preset_detector: ClassVar[Sensing] = Sensing.PEAK
    start_clears_hold: ClassVar[bool] = False
    """Otherwise a hold goes on from one single sweep to the next, until a setting changes."""

    settings: Settings

    def preset(self) -> None:
        traces = [Trace(self.preset_detector) for _ in range(self.hardware.traces)]
        traces[0].mode = Mode.WRITE
        self.settings = Settings(0.0, self.hardware.top_hz, self.hardware.preset_points, traces)
        self.settings.coupling = "AC" if "coupling" in self.features else "DC"
        self.overloaded = False
        self.busy_until = 0.0
        self.couple("")

    def leave_over(self, fault: Fault) -> None:
        if fault.kind == FaultKind.LEFTOVER_OFFSET:
            self.leave_offset(fault.amount)
        else:
            self.settings.transducer_db = fault.amount

    def leave_offset(self, offset_db: float) -> None:
        self.settings.offset_db = offset_db

    def set_automatic(self, name: str, on: bool) -> None:
        (self.settings.automatic.add if on else self.settings.automatic.discard)(name)
        self.couple("")

    def fit(self, name: str, value: Any) -> Any:
        hardware = self.hardware
        match name:
            case "start_hz" | "stop_hz" | "centre_hz" | "marker_hz":
                return self.within(value, hardware.bottom_hz, hardware.top_hz)
            case "span_hz" if value:
                return max(self.within(value, 0.0, hardware.top_hz), hardware.least_span_hz)
            case "bandwidth_hz":
                return self.pick_width(self.within(value, 0.0, 10e6), self.widths_hz)
            case "video_hz":
                return self.pick_width(self.within(value, 0.0, 50e6), hardware.video_widths_hz)
            case "points":
                return round(self.within(value, *hardware.points))
            case "count":
                return round(self.within(value, 0, 200_000))
            case "sweep_time_s" | "dwell_s":
                return self.within(value, 1e-6, hardware.sweep_time_s[1])
            case "attenuation_db":
                step_db, most_db = hardware.attenuation_step_db, hardware.most_attenuation_db
                if Quirk.SHORT_ATTENUATOR in self.quirks:
                    most_db = min(most_db, quirks.SHORT_ATTENUATOR_DB)
                return step_db * round(self.within(value, 0, most_db) / step_db)
            case "reference_dbm":
                return self.within(value, *hardware.level_dbm)
            case "offset_db" | "external_gain_db":
                return self.within(value, -200.0, 200.0)
        return value

    @property
    def widths_hz(self) -> tuple[float, ...]:
        if self.settings.filter is Filter.SIX_DB:
            return self.hardware.cispr_widths_hz
        return self.hardware.widths_hz

    def pick_width(self, wanted_hz: float, widths_hz: tuple[float, ...]) -> float:
        """The filter that stands in for one that is not there: as a rule, the next wider."""
        return next((width for width in widths_hz if width >= wanted_hz), widths_hz[-1])

    def couple(self, changed: str) -> None:
        settings, hardware = self.settings, self.hardware
        settings.automatic.discard(changed)
        self._couple_frequencies(changed)
        if "bandwidth_hz" in settings.automatic and settings.span_hz:
            settings.bandwidth_hz = self.pick_width(
                min(settings.span_hz / 100, 3e6), self.widths_hz
            )
        elif changed == "filter":
            settings.bandwidth_hz = self.pick_width(settings.bandwidth_hz, self.widths_hz)
        if "video_hz" in settings.automatic:
            settings.video_hz = Analyser.pick_width(
                self, settings.bandwidth_hz, hardware.video_widths_hz
            )
        if "attenuation_db" in settings.automatic:
            wanted_db = 10 * math.ceil(settings.reference_dbm / 10 + 1)
            settings.attenuation_db = min(max(wanted_db, 10), hardware.most_attenuation_db)
        if "sweep_time_s" in settings.automatic:
            settings.sweep_time_s = self.coupled_time_s()
        elif settings.span_hz:
            settings.sweep_time_s = max(settings.sweep_time_s, hardware.sweep_time_s[0])
        if changed not in ("continuous", "data_format", "big_endian", "unit", "marker_hz"):
            self.clear_holds()

    def _couple_frequencies(self, changed: str) -> None:
        settings, top_hz = self.settings, self.hardware.top_hz
        least_hz = self.hardware.least_span_hz
        if changed == "start_hz":
            settings.stop_hz = max(settings.stop_hz, settings.start_hz + least_hz)
        elif changed == "stop_hz":
            settings.start_hz = min(settings.start_hz, settings.stop_hz - least_hz)
        elif changed == "centre_hz":
            room_hz = max(min(settings.centre_hz, top_hz - settings.centre_hz), 0.0)
            settings.span_hz = min(settings.span_hz, 2 * room_hz)
        elif changed == "span_hz":
            half_hz = settings.span_hz / 2
            settings.centre_hz = min(max(settings.centre_hz, half_hz), top_hz - half_hz)
        settings.start_hz = min(max(settings.start_hz, 0.0), top_hz)
        settings.stop_hz = min(settings.stop_hz, top_hz)

    def coupled_time_s(self) -> float:
        """Long enough for the filters to settle, or for the quasi-peak meter to."""
        settings = self.settings
        cells = settings.span_hz / settings.bandwidth_hz
        if any(trace.detector.weighted for trace in self.active_traces):
            time_s = 2.0 * max(cells, 0.5)
        else:
            time_s = 2.5 * cells / min(settings.bandwidth_hz, settings.video_hz)
        shortest_s, longest_s = self.hardware.sweep_time_s
        return min(max(time_s, shortest_s), longest_s)

    @property
    def active_traces(self) -> list[Trace]:
        return [t for t in self.settings.traces if t.mode not in (Mode.VIEW, Mode.BLANK)]

    def clear_holds(self) -> None:
        for trace in self.settings.traces:
            trace.holding = False

    @property
    def frequency_hz(self) -> Array:
        """The points' frequencies as they are shown, which is with any offset."""
        settings = self.settings
        if settings.span_hz and (settings.log_axis or Quirk.STUCK_LOG_AXIS in self.quirks):
            return np.geomspace(max(settings.start_hz, 1.0), settings.stop_hz, settings.points)
        return np.linspace(settings.start_hz, settings.stop_hz, settings.points)

    @property
    def sweep_count(self) -> int:
        return max(self.settings.count, 1)

    @property
    def duration_s(self) -> float:
        return self.settings.sweep_time_s

    def plan(self) -> Sweep:
        """The sweep that the settings describe."""
        settings = self.settings
        return Sweep(
            self.frequency_hz,
            self.duration_s,
            settings.bandwidth_hz,
            settings.filter,
            settings.attenuation_db,
            settings.preamplifier,
            ac_coupled=settings.coupling == "AC",
            video_hz=settings.video_hz,
            bin_hz=settings.span_hz / max(settings.points - 1, 1),
            swept="sweep_time_s" not in settings.automatic and settings.sweep_type != "FFT",
        )

    def plan_spot(self, frequency_hz: float, dwell_s: float) -> Sweep:
        return replace(
            self.plan(), frequency_hz=np.array([frequency_hz]), duration_s=dwell_s, bin_hz=0.0
        )

    def sensing(self, trace: Trace) -> Sensing:
        return trace.detector

    def begin(self) -> None:
        """The moment at which a measurement is started, and things go wrong."""
        self.risk_restart()
        if fault := self.faults.strike(FaultKind.SLOW_SWEEP):
            self.busy_until = self.now + fault.amount
        if self.settings.trigger != "IMM":
            self.busy_until = self.now + _NO_TRIGGER_S

    def start(self, *, afresh: bool = True) -> None:
        """A single run of as many sweeps as the count says."""
        self.begin()
        if afresh and self.start_clears_hold:
            self.clear_holds()
        self.sweep(1 if self.settings.continuous else self.sweep_count)

    def abort(self) -> None:
        if self.busy:
            for trace in self.active_traces:
                trace.level_dbm = trace.earlier_dbm
        self.busy_until = 0.0

    def sweep(self, count: int = 1) -> None:
        traces = self.active_traces
        wanted = [(self.sensing(trace), _HOLDS.get(trace.mode, Hold.LAST)) for trace in traces]
        levels = self.measure_traces(wanted, count)
        for trace, (_, hold), level_dbm in zip(traces, wanted, levels, strict=True):
            earlier_dbm = trace.earlier_dbm = trace.level_dbm
            if trace.holding and earlier_dbm is not None and len(earlier_dbm) == len(level_dbm):
                level_dbm = hold.join([earlier_dbm, level_dbm])
            trace.level_dbm, trace.holding = level_dbm, True

    def measure_traces(self, wanted: list[tuple[Sensing, Hold]], count: int) -> list[Array]:
        return self.measure(self.plan(), wanted, count)

    def measure(
        self, sweep: Sweep, wanted: list[tuple[Sensing, Hold]], count: int = 1
    ) -> list[Array]:
        blocker = self.faults.strike(FaultKind.COMPRESSION)
        sweep, wanted = self._as_built(sweep, wanted)
        levels, self.overloaded = measure(
            self.world, self.hardware, sweep, wanted, count, blocker.amount if blocker else None
        )
        error_db = quirks.LEVEL_ERROR_DB * (Quirk.LEVEL_ERROR in self.quirks)
        if Quirk.ATTENUATOR_ERROR in self.quirks and sweep.attenuation_db == quirks.WORN_STEP_DB:
            error_db += quirks.WORN_STEP_ERROR_DB
        return [level + error_db for level in levels]

    def _as_built(
        self, sweep: Sweep, wanted: list[tuple[Sensing, Hold]]
    ) -> tuple[Sweep, list[tuple[Sensing, Hold]]]:
        """What the circuits really do, given the frequency offset and any defects."""
        shift_hz = self.settings.frequency_offset_hz
        shift_hz += quirks.AXIS_SHIFT_HZ * (Quirk.AXIS_ERROR in self.quirks)
        factor = quirks.BANDWIDTH_FACTOR if Quirk.BANDWIDTH_ERROR in self.quirks else 1.0
        sampling = {Sensing.SAMPLE, *[Sensing.PEAK] * (Quirk.SAMPLING_PEAK in self.quirks)}
        samples = sweep.samples or all(sensing in sampling for sensing, _ in wanted)
        if samples:
            wanted = [(Sensing.PEAK, hold) for _, hold in wanted]
        if Quirk.UNWEIGHTED_QUASI_PEAK in self.quirks:
            wanted = [(Sensing.PEAK if s is Sensing.QUASI_PEAK else s, hold) for s, hold in wanted]
        return replace(
            sweep,
            frequency_hz=sweep.frequency_hz - shift_hz,
            bandwidth_hz=sweep.bandwidth_hz * factor,
            samples=samples,
        ), wanted

    def read_spot(self, frequency_hz: float, dwell_s: float, sensings: list[Sensing]) -> Array:
        """One level for each detector, at one frequency."""
        wanted = [(sensing, Hold.LAST) for sensing in sensings]
        return np.array(self.measure(self.plan_spot(frequency_hz, dwell_s), wanted)).ravel()

    def trace_dbm(self, trace: Trace) -> Array:
        """A free-running analyser has always just swept; any other shows its last sweep."""
        if self.settings.continuous and not self.busy:
            self.sweep()
        level_dbm = trace.earlier_dbm if self.busy else trace.level_dbm
        return np.full(len(self.frequency_hz), _BLANK_DBM) if level_dbm is None else level_dbm

    def displayed(self, level_dbm: Array, unit: str | None = None) -> Array:
        settings = self.settings
        added_db = settings.offset_db + settings.transducer_db - settings.external_gain_db
        added_db += _MATCHING_PAD_DB * (settings.impedance_ohm == 75)
        added_db -= _STORED_TRACE_DBM * settings.subtracting
        if settings.smoothing and len(level_dbm) > _SMOOTHED_POINTS:
            padded = np.pad(level_dbm, _SMOOTHED_POINTS // 2, mode="edge")
            level_dbm = np.convolve(padded, np.ones(_SMOOTHED_POINTS) / _SMOOTHED_POINTS, "valid")
        return np.asarray(from_dbm(level_dbm + added_db, unit or settings.unit))

    def outgoing(self, levels: Array) -> Array:
        """Levels on their way to the controller, where faults can get at them."""
        self.sending_trace = True
        if self.faults.strike(FaultKind.WRONG_POINT_COUNT):
            levels = levels[:-1] if len(levels) > 1 else np.repeat(levels, 2)
        if fault := self.faults.strike(FaultKind.NO_DATA):
            levels = self.without_data(levels, fault.amount)
        return levels

    def without_data(self, levels: Array, filler: float) -> Array:
        """What is sent when the instrument has no valid levels for part of the trace."""
        return np.where(np.arange(len(levels)) < len(levels) // 2, levels, filler)
