"""From a request to the sweeps that an instrument can make. Nothing here touches one."""

import math
from dataclasses import dataclass, replace
from functools import lru_cache
from itertools import pairwise

from wirefield.core.bands import Band
from wirefield.core.detectors import Detector, Filter
from wirefield.core.errors import InputError
from wirefield.core.quantities import format_duration
from wirefield.core.readings import Mode
from wirefield.instruments.analysers import sampling
from wirefield.instruments.analysers.capabilities import Capabilities, dwell_for
from wirefield.instruments.analysers.requests import (
    METER_SETTLING_S,
    Request,
    Scan,
    Spot,
    ZeroSpan,
    least_dwell,
    least_time,
    points_needed,
    scan_time,
    widest_step,
)
from wirefield.instruments.drivers.driver import Sweep

_MOST_HELD_SWEEPS = 10
_POINTS_PER_READING = 10
_STEPS_PER_BANDWIDTH = 4
"""A carrier midway between steps then reads 0.4 dB low. With two steps it would be 1.5 dB."""
_LEAST_TIME_DOMAIN_S = 0.1
"""Whole periods of 50 Hz and of 60 Hz mains."""
_LONGEST_TIME_DOMAIN_S = 100.0
"""The longest measurement time of a receiver."""
_WIDEST_AT_ONCE_HZ, _MOST_AT_ONCE = 30e6, 16_000
"""The span and the steps of one time-domain scan: CISPR band B fits."""
_WIDEST_TIME_DOMAIN_FILTER_HZ = 120e3
"""Of a receiver. With a wider one, stepping is as quick."""


@dataclass(frozen=True)
class Pass:
    """A sweep, and how its points become those of the request."""

    sweep: Sweep
    repeats: int = 1
    """Held at their highest in a scan; one after another at a spot."""
    readings: int = 1
    """The readings of a spot that one sweep is cut into."""
    settling: float = 0.0
    """The leading share of a spot's sweep, dropped while the meter rises."""


def band_of(request: Request) -> Band:
    if isinstance(request, Scan):
        return request.band
    return Band(request.frequency_hz, request.frequency_hz)


def check(request: Request) -> None:
    """Refuse a request that means nothing."""
    positive: dict[str, float] = {"bandwidth": request.bandwidth_hz}
    if isinstance(request, Scan):
        positive |= {"span": request.band.width_hz, "step": widest_step(request)}
    elif isinstance(request, Spot):
        positive |= {"dwell": request.dwell_s, "count": request.count}
    else:
        positive |= {"duration": request.duration_s, "number of points": request.points}
    for name, value in (positive | {"number of detectors": len(request.detectors)}).items():
        if not 0 < value < math.inf:
            raise InputError(f"the {name} of a reading must be above zero, not {value:g}")


def off_zero(scan: Scan, able: Capabilities) -> Scan:
    if scan.band.start_hz or (step_hz := widest_step(scan)) <= 0:
        return scan
    start_hz = max(math.ceil(able.band.start_hz / step_hz), 1) * step_hz
    if start_hz >= scan.band.stop_hz:
        return scan
    return replace(scan, band=Band(start_hz, scan.band.stop_hz))


def in_time_domain(scan: Scan, able: Capabilities) -> bool:
    """Always on an oscilloscope. A receiver has only its CISPR filters, and its own step."""
    if not able.time_domain or able.longest_record_s:
        return able.time_domain
    width_hz, shape = able.filter_for(scan.bandwidth_hz)
    fits = min(widest_step(scan), scan.band.width_hz) >= width_hz / _STEPS_PER_BANDWIDTH
    return fits and shape is Filter.SIX_DB and width_hz <= _WIDEST_TIME_DOMAIN_FILTER_HZ


def settling_time(detectors: tuple[Detector, ...]) -> float:
    """How long a watch must be, if quasi-peak or CISPR average is among the detectors."""
    return METER_SETTLING_S if {Detector.QUASI_PEAK, Detector.AVERAGE} & set(detectors) else 0.0


def time_domain_dwell(scan: Scan, able: Capabilities) -> float:
    """How long a time-domain scan watches.

    An oscilloscope needs many seconds to send one second of samples. So it serves a hold with one
    second, or with the time that sweeps would give each bandwidth if that is longer.
    """
    hold_s = scan.hold_s
    if able.longest_record_s:
        swept_s = hold_s * scan.bandwidth_hz / scan.band.width_hz
        hold_s = min(hold_s, max(METER_SETTLING_S, swept_s))
    return max(scan.dwell_s, hold_s, settling_time(scan.detectors), _LEAST_TIME_DOMAIN_S)


def split(scan: Scan, able: Capabilities) -> list[Scan]:
    """Contiguous pieces of `scan`, as few as will each fit one sweep.

    They share its hold, so that each frequency is watched as long as in one sweep of the whole.
    """
    if in_time_domain(scan, able):
        step_hz = min(widest_step(scan), scan.bandwidth_hz / _STEPS_PER_BANDWIDTH)
        widest_hz = min(_WIDEST_AT_ONCE_HZ, _MOST_AT_ONCE * step_hz)
        return _pieces(scan, math.ceil(scan.band.width_hz / widest_hz))
    scan_as_made = replace(scan, detectors=_substitutes(scan, able))
    step_hz = _step(scan, able)
    most_points = able.max_points
    if Detector.SAMPLE in scan_as_made.detectors:
        # Its dwell is spent on more sweeps, not on slower ones.
        scan_as_made = replace(scan_as_made, dwell_s=0.0)
    if dwell_s := least_dwell(scan_as_made):
        in_time = int(able.longest_sweep_s / dwell_s)
        most_points = max(min(most_points, in_time), able.min_points, 2)
    by_points = (points_needed(scan.band.width_hz, step_hz) - 1) / (most_points - 1)
    count = max(math.ceil(by_points), 1)
    while True:
        pieces = _pieces(scan, count)
        bands = [piece.band for piece in pieces]
        slowest_s = max(scan_time(replace(scan_as_made, band=band), 0) for band in bands)
        points = max(points_needed(band.width_hz, step_hz) for band in bands)
        if points <= most_points and slowest_s <= able.longest_sweep_s:
            return pieces
        count += 1


def _pieces(scan: Scan, count: int) -> list[Scan]:
    # On whole hertz, which is as fine as some instruments tune.
    width_hz = scan.band.width_hz / max(count, 1)
    inner = (float(round(scan.band.start_hz + width_hz * at)) for at in range(1, count))
    bands = [Band(*ends) for ends in pairwise((scan.band.start_hz, *inner, scan.band.stop_hz))]
    return [replace(scan, band=band, hold_s=scan.hold_s / len(bands)) for band in bands]


def passes(request: Request, able: Capabilities) -> list[Pass]:
    """The passes that between them read every detector of `request`, or its substitute."""
    detectors = _substitutes(request, able)
    bandwidth_hz, shape = able.filter_for(request.bandwidth_hz)
    in_receiver_mode = shape is Filter.SIX_DB and not isinstance(request, ZeroSpan)
    together = able.detectors_per_pass if in_receiver_mode else 1
    planned = []
    for group in _groups(detectors, together, request):
        sweep = Sweep(
            mode=Mode.ZERO_SPAN,
            band=band_of(request),
            bandwidth_hz=bandwidth_hz,
            filter=shape,
            detectors=group,
            cispr_average=able.cispr_average and in_receiver_mode and Detector.AVERAGE in group,
            points=able.min_points,
            time_s=0.0,
        )
        if group == (Detector.SAMPLE,):
            planned.append(_sampling_pass(request, sweep, able))
        elif isinstance(request, Scan) and in_time_domain(request, able):
            planned.append(_time_domain_pass(replace(request, detectors=group), sweep, able))
        elif isinstance(request, Scan):
            planned.append(_scan_pass(replace(request, detectors=group), sweep, able))
        elif isinstance(request, Spot):
            planned.append(_spot_pass(request, sweep, able))
        else:
            planned.append(_zero_span_pass(request, sweep, able))
    return planned


@lru_cache(maxsize=256)
def expected_time(request: Request, able: Capabilities | None = None) -> float:
    """The seconds of sweeping that `request` takes on that analyser, or else on the quickest."""
    if able is None:
        return least_time(request)
    pieces = split(off_zero(request, able), able) if isinstance(request, Scan) else [request]
    if able.longest_record_s:
        return sum(
            time_domain_dwell(piece, able) if isinstance(piece, Scan) else least_time(piece)
            for piece in pieces
        )
    return sum(plan.sweep.time_s * plan.repeats for each in pieces for plan in passes(each, able))


def _groups(
    detectors: tuple[Detector, ...], together: int, request: Request
) -> list[tuple[Detector, ...]]:
    """Group the detectors into passes. At one frequency, average and RMS never share a pass.

    A bargraph's levels come unlabelled, and the order of CISPR average and RMS is not known.
    """
    if isinstance(request, Spot) and {Detector.AVERAGE, Detector.RMS} <= set(detectors):
        others = tuple(each for each in detectors if each is not Detector.RMS)
        return [*_groups(others, together, request), (Detector.RMS,)]
    return [detectors[at : at + together] for at in range(0, len(detectors), together)]


def _substitutes(request: Request, able: Capabilities) -> tuple[Detector, ...]:
    used = (able.detector_for(each, request.bandwidth_hz) for each in request.detectors)
    return tuple(dict.fromkeys(used))


def _step(scan: Scan, able: Capabilities) -> float:
    bandwidth_hz, _ = able.filter_for(scan.bandwidth_hz)
    if able.stepped:
        return min(widest_step(scan), bandwidth_hz / _STEPS_PER_BANDWIDTH)
    return scan.step_hz or min(scan.bandwidth_hz, bandwidth_hz) / 2


def _within(points: int, able: Capabilities, *, any_count: bool = False) -> int:
    points = min(max(points, able.min_points), able.max_points)
    return points if any_count else next((n for n in able.point_counts if n >= points), points)


def _is_receiving(sweep: Sweep, able: Capabilities) -> bool:
    """Whether a scan or a spot is made in a receiver's own mode, and not as a spectrum."""
    return able.detectors_per_pass > 1 and sweep.filter is Filter.SIX_DB


def _sampling_pass(request: Request, sweep: Sweep, able: Capabilities) -> Pass:
    if isinstance(request, Scan):
        request = replace(request, detectors=sweep.detectors)
        points = _within(points_needed(request.band.width_hz, _step(request, able)), able)
        sweep = replace(sweep, mode=Mode.SCAN, points=points)
    elif isinstance(request, ZeroSpan):
        sweep = _zero_span_pass(request, sweep, able).sweep
    return Pass(*sampling.fast_sweeps(request, sweep, able))


def _scan_pass(scan: Scan, sweep: Sweep, able: Capabilities) -> Pass:
    receiving = _is_receiving(sweep, able)
    points = _within(
        points_needed(scan.band.width_hz, _step(scan, able)), able, any_count=receiving
    )
    time_s = scan_time(scan, points)
    # A long hold is a few slow sweeps: between fast ones the instrument is mostly not looking.
    repeats = min(max(math.ceil(scan.hold_s / time_s), 1), _MOST_HELD_SWEEPS)
    time_s = max(time_s, scan.hold_s / repeats)
    if receiving and able.dwells_s:
        time_s = points * dwell_for(able, time_s / points)
        repeats = max(math.ceil(scan.hold_s / time_s), 1)
    if time_s > able.longest_sweep_s:
        repeats = math.ceil(time_s * repeats / able.longest_sweep_s)
        time_s = able.longest_sweep_s
    # Scanned faster than this, the meter of the CISPR average would not reach a carrier's level.
    metered = sweep.cispr_average and time_s / points >= METER_SETTLING_S
    sweep = replace(sweep, mode=Mode.SCAN, points=points, time_s=time_s, cispr_average=metered)
    return Pass(sweep, repeats)


def _time_domain_pass(scan: Scan, sweep: Sweep, able: Capabilities) -> Pass:
    dwell_s = time_domain_dwell(scan, able)
    repeats = math.ceil(dwell_s / _LONGEST_TIME_DOMAIN_S)
    width_hz = math.floor(scan.band.stop_hz) - math.ceil(scan.band.start_hz)
    points = max(math.floor(width_hz * _STEPS_PER_BANDWIDTH / sweep.bandwidth_hz), 1) + 1
    sweep = replace(sweep, mode=Mode.SCAN, points=points, time_s=dwell_s / repeats)
    return Pass(replace(sweep, time_domain=True), repeats)


def _spot_pass(spot: Spot, sweep: Sweep, able: Capabilities) -> Pass:
    metered = sweep.cispr_average or Detector.QUASI_PEAK in sweep.detectors
    settling_s = max(METER_SETTLING_S - spot.dwell_s, 0.0) if metered else 0.0
    _require_time(settling_s + spot.dwell_s, able)
    if _is_receiving(sweep, able):
        time_s = dwell_for(able, settling_s + spot.dwell_s)
        bargraph = replace(sweep, mode=Mode.SPOT, points=1, time_s=time_s)
        return Pass(bargraph, repeats=spot.count)
    fit = min(
        (able.longest_sweep_s - settling_s) / spot.dwell_s,
        able.max_points / _POINTS_PER_READING - settling_s / spot.dwell_s,
    )
    repeats = math.ceil(spot.count / max(int(fit), 1))
    readings = math.ceil(spot.count / repeats)
    time_s = settling_s + readings * spot.dwell_s
    points = math.ceil(time_s / spot.dwell_s) * _POINTS_PER_READING
    points = _within(math.ceil(max(points, able.min_points) / readings) * readings, able)
    sweep = replace(sweep, points=points, time_s=time_s)
    return Pass(sweep, repeats, readings, settling_s / time_s)


def _zero_span_pass(request: ZeroSpan, sweep: Sweep, able: Capabilities) -> Pass:
    _require_time(request.duration_s, able)
    return Pass(replace(sweep, points=_within(request.points, able), time_s=request.duration_s))


def _require_time(time_s: float, able: Capabilities) -> None:
    if time_s > able.longest_sweep_s:
        raise InputError(
            f"the analyser cannot watch one frequency for {format_duration(time_s)} at a stretch: "
            f"ask for {format_duration(able.longest_sweep_s)} or less"
        )
