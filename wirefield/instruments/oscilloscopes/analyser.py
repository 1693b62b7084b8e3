"""An oscilloscope as an analyser: each request is answered from gapless records."""

import math
from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import replace

import numpy as np

from wirefield.analysis.receiver import envelope_at, receive, shortest_record_s
from wirefield.analysis.receiver.converter import quantisation_noise_dbuv
from wirefield.core.bands import TOP_OF_HF_HZ, Band
from wirefield.core.detectors import Detector
from wirefield.core.errors import InputError, InstrumentError
from wirefield.core.prompts import Question
from wirefield.core.quantities import format_duration
from wirefield.core.readings import Capture, Mode, Settings
from wirefield.core.trace import Trace
from wirefield.core.units import Unit
from wirefield.core.waveform import (
    USABLE_REAL,
    aliasing_warning,
    format_rate,
    low_pass_note,
    short_record_warning,
)
from wirefield.instruments.analysers import planning
from wirefield.instruments.analysers.analyser import Analyser
from wirefield.instruments.analysers.capabilities import departures
from wirefield.instruments.analysers.requests import Request, Scan, Spot, ZeroSpan
from wirefield.instruments.link.session import Link
from wirefield.instruments.oscilloscopes.driver import FULL_RATE_HZ, ScopeDriver
from wirefield.instruments.oscilloscopes.recorder import Record, Recorder

TERMINATED = Question(
    "terminated",
    "The oscilloscope's input is 1 MΩ. Is a 50 Ω feed-through termination fitted at it?",
)
_NOT_A_RECEIVER = (
    "An oscilloscope and a receiver in software were used: no compliance with CISPR 16-1-1 is "
    "claimed."
)
_PERHAPS_UNTERMINATED = (
    "The oscilloscope's input is 1 MΩ, and nobody confirmed a 50 Ω termination. Without one, "
    "levels read about 6 dB high and no calibration holds."
)
_NO_FILTER = (
    "No low-pass filter is declared ahead of the oscilloscope (`low_pass` in the bench), so "
    "aliasing is possible: a signal above 32 MHz, such as FM radio, can show as one in the band."
)
_GAPS = (
    "A watch that is longer than one record is made of several, with gaps between them while the "
    "oscilloscope sends its samples."
)
_RATES_HZ = tuple(step * 10**decade for decade in range(5, 9) for step in (1, 2, 2.5, 5, 6.25))
_FILTER_SKIRT = 1.08
"""From a low-pass filter's cut-off to the least frequency that may fold into the band."""


class ScopeAnalyser(Analyser):
    def __init__(self, driver: ScopeDriver, ask: Callable[[Question], str] | None) -> None:
        super().__init__()
        self._driver, self._exposed = driver, False
        driver.link.persist(driver.explore)
        self.identity = driver.identity
        self.capabilities = driver.describe(driver.span_s(driver.depths[-1], FULL_RATE_HZ))
        band = self.capabilities.band
        passed = Band(band.start_hz, min(driver.config.low_pass or math.inf, band.stop_hz))
        self.capabilities = replace(self.capabilities, band=passed)
        self._notes = [_NOT_A_RECEIVER]
        if driver.config.low_pass:
            self._notes.append(low_pass_note(driver.config.low_pass))
        if not (driver.fifty_ohms or driver.config.terminated):
            if ask is None and driver.config.terminated is None:
                self._notes.append(_PERHAPS_UNTERMINATED)
            elif ask is None or driver.config.terminated is False or ask(TERMINATED) != "yes":
                raise InputError(
                    f"the {self.identity.model} has a 1 MΩ input. Fit a 50 Ω feed-through "
                    "termination at it, and set `terminated = true` in the bench."
                )
        self._recorder = Recorder(driver, lambda text: self.on_warning(text))

    @property
    def link(self) -> Link:
        return self._driver.link

    def take(self, request: Request, *, protect: bool = False) -> list[Capture]:
        self._check(request)
        if isinstance(request, Scan) and len(self.split(request)) > 1:
            raise InputError(f"{request.band} does not fit one sweep: take each piece of split()")
        recorder, rate_hz = self._recorder, self._rate_for(request)
        recorder.spent_s, self._exposed = 0.0, protect
        if protect:
            recorder.protect()
        recorder.choose_range(rate_hz)
        if isinstance(request, Scan):
            captures = self._scan(request, rate_hz)
        elif isinstance(request, Spot):
            captures = self._spot(request, rate_hz)
        else:
            captures = self._zero_span(request, rate_hz)
        if protect:
            recorder.protect()
            self._exposed = False
        share_s = recorder.spent_s / len(captures)
        return [replace(own, trace=own.trace.to(Unit.DBM), duration_s=share_s) for own in captures]

    def snapshot(self) -> dict[str, str]:
        settings = self.link.persist(self._driver.snapshot, self.on_warning)
        return {"driver": self._driver.name, **settings}

    def close(self) -> None:
        try:
            # A lost instrument cannot be given back, and the error that lost it says more.
            with suppress(InstrumentError):
                if self._exposed:
                    self._recorder.protect()
                self._driver.release()
        finally:
            self._recorder.close()
            self.link.close()

    def _rate_for(self, request: Request) -> float:
        """The least rate at which nothing that the low-pass filter passes folds into the band.

        With no filter declared, the same is done for all of HF, and the report warns of the rest.
        """
        stop_hz = planning.band_of(request).stop_hz
        passed_hz = self._driver.config.low_pass or TOP_OF_HF_HZ
        least_hz = max(stop_hz / USABLE_REAL, stop_hz + _FILTER_SKIRT * passed_hz)
        least_hz = max(least_hz, 8 * request.bandwidth_hz, 1e6)
        return float(next((r for r in _RATES_HZ if r >= least_hz * (1 - 1e-9)), _RATES_HZ[-1]))

    def _scan(self, scan: Scan, rate_hz: float) -> list[Capture]:
        dwell_s = planning.time_domain_dwell(scan, self.capabilities)
        captures = self._watch(scan, dwell_s, rate_hz)
        if dwell_s >= scan.hold_s:
            return captures
        held = (
            f"In place of a maximum hold of {format_duration(scan.hold_s)}, every frequency was "
            f"watched for {format_duration(dwell_s)}. That is longer than sweeps give each, so "
            "noise peaks a little higher; but what comes less often could have been missed."
        )
        return [replace(own, deviations=(*own.deviations, held)) for own in captures]

    def _spot(self, spot: Spot, rate_hz: float) -> list[Capture]:
        dwell_s = max(spot.dwell_s, planning.settling_time(spot.detectors))
        readings = [self._watch(spot, dwell_s, rate_hz) for _ in range(spot.count)]
        captures = []
        for own in zip(*readings, strict=True):
            joined = _joined(own, Trace.joined([capture.trace for capture in own]))
            captures.append(replace(joined, mode=Mode.SPOT))
        return captures

    def _watch(self, request: Scan | Spot, dwell_s: float, rate_hz: float) -> list[Capture]:
        """Every frequency for that long, in as few records as will do."""
        band, width_hz = planning.band_of(request), self._six_db_width(request)
        longest_s = self._driver.span_s(self._driver.depths[-1], rate_hz)
        dwell_s = max(dwell_s, 4 * shortest_record_s(width_hz))
        least_s = min(planning.settling_time(request.detectors), longest_s)
        step_hz = (request.step_hz if isinstance(request, Scan) else None) or math.inf
        each_s = max(dwell_s / math.ceil(dwell_s / longest_s - 1e-9), least_s)
        noise = self._recorder.own_noise_dbuv(rate_hz, width_hz) if band.width_hz else None
        records: list[list[Capture]] = []
        watched_s = 0.0
        while watched_s < dwell_s * (1 - 1e-6):
            range_v = self._recorder.range_v
            record = self._recorder.record(each_s, rate_hz)
            reception = receive(record.waveform, band, width_hz, step_hz=step_hz)
            watched_s += reception.duration_s
            steps = quantisation_noise_dbuv(record.waveform, width_hz) if band.width_hz else None
            if band.width_hz and record.range_v != range_v:
                noise = self._recorder.own_noise_dbuv(rate_hz, width_hz)
            captures = []
            for asked in request.detectors:
                used = self.capabilities.detector_for(asked, request.bandwidth_hz)
                own = reception.capture(used, {}, own_noise_dbuv=steps if noise is None else noise)
                if own.settings.estimated:
                    own = replace(own, deviations=(short_record_warning(reception.duration_s),))
                captures.append(self._described(own, request, asked, record))
            records.append(captures)
        return [_over_all(own) for own in zip(*records, strict=True)]

    def _zero_span(self, request: ZeroSpan, rate_hz: float) -> list[Capture]:
        """One record, since a time axis cannot run across the gap between two."""
        width_hz = self._six_db_width(request)
        record = self._recorder.record(request.duration_s + shortest_record_s(width_hz), rate_hz)
        envelope, hop_s = envelope_at(record.waveform, request.frequency_hz, width_hz)
        points, watched_s = min(request.points, len(envelope)), len(envelope) * hop_s
        firsts = np.arange(points) * len(envelope) // points
        counts = np.diff(firsts, append=len(envelope))
        microvolts = {
            Detector.PEAK: np.maximum.reduceat(envelope, firsts),
            Detector.AVERAGE: np.add.reduceat(envelope, firsts, dtype=float) / counts,
            Detector.RMS: np.sqrt(np.add.reduceat(envelope.astype(float) ** 2, firsts) / counts),
        }
        short = (
            f"The level over time was followed for {format_duration(watched_s)}, the "
            f"oscilloscope's longest record, and not {format_duration(request.duration_s)}."
        )
        captures = []
        for asked in request.detectors:
            used = asked if asked in microvolts else Detector.PEAK
            level = 20 * np.log10(microvolts[used])
            capture = Capture(
                mode=Mode.ZERO_SPAN,
                trace=Trace(np.full(points, request.frequency_hz), level, Unit.DBUV),
                time_s=np.arange(points) * watched_s / points,
                settings=Settings(used, dwell_s=watched_s / points),
                deviations=(short,) if watched_s < 0.98 * request.duration_s else (),
            )
            captures.append(self._described(capture, request, asked, record))
        return captures

    def _six_db_width(self, request: Request) -> float:
        width_hz, shape = self.capabilities.filter_for(request.bandwidth_hz)
        return shape.six_db_width(width_hz)

    def _described(
        self, capture: Capture, request: Request, asked: Detector, record: Record
    ) -> Capture:
        """With the filter as it was asked for, the range, and what the report must say."""
        width_hz, shape = self.capabilities.filter_for(request.bandwidth_hz)
        used, rate_hz = capture.settings.detector or asked, record.waveform.rate_hz
        others = {"range": f"{record.range_v:g} V/div", "sample rate": format_rate(rate_hz)}
        settings = replace(
            capture.settings,
            bandwidth_hz=width_hz,
            filter=shape,
            # Its own noise follows its range, as an analyser's follows the attenuator.
            attenuation_db=round(20 * math.log10(record.range_v / self._driver.ranges_v[0])),
            preamplifier=False,
            others={**capture.settings.others, **others},
        )
        aliasing: str | None = _NO_FILTER
        if low_pass_hz := self._driver.config.low_pass:
            aliasing = aliasing_warning(rate_hz, planning.band_of(request).stop_hz, low_pass_hz)
        deviations = (
            *departures((request.bandwidth_hz, asked), (width_hz, shape, used)),
            *capture.deviations,
            *self._notes,
            *filter(None, [aliasing]),
        )
        return replace(capture, settings=settings, overloaded=record.clipped, deviations=deviations)


def _joined(captures: Sequence[Capture], trace: Trace) -> Capture:
    """Several records' captures as one, with the settings of the least sensitive."""
    chief = max(captures, key=lambda capture: capture.settings.net_attenuation_db)
    deviations = dict.fromkeys(text for capture in captures for text in capture.deviations)
    return replace(
        chief,
        trace=trace,
        overloaded=any(capture.overloaded for capture in captures),
        deviations=(*deviations, *[_GAPS] * (len(captures) > 1 and _GAPS not in deviations)),
    )


def _over_all(captures: Sequence[Capture]) -> Capture:
    """One watch made of several records: the mean power for RMS, and else the highest level."""
    first, levels = captures[0], np.array([capture.trace.level for capture in captures])
    level = levels.max(axis=0)
    if first.settings.detector is Detector.RMS:
        level = 10 * np.log10(np.mean(10 ** (levels / 10), axis=0))
    joined = _joined(captures, replace(first.trace, level=level))
    dwell_s = float(f"{sum(capture.settings.dwell_s or 0.0 for capture in captures):.6g}")
    return replace(joined, settings=replace(joined.settings, dwell_s=dwell_s))
