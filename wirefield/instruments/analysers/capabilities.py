"""What an analyser can do, and the nearest it comes to what it cannot."""

import math
from dataclasses import dataclass

from wirefield.core.bands import CISPR_BANDWIDTHS_HZ, Band
from wirefield.core.detectors import Detector, Filter
from wirefield.core.errors import InputError
from wirefield.core.quantities import format_frequency

CISPR_FILTERS_HZ = tuple(CISPR_BANDWIDTHS_HZ.values())
_WIDEST_QUASI_PEAK_HZ = 120e3


@dataclass(frozen=True, kw_only=True)
class Capabilities:
    """What an analyser can do: its frequency range, RBW filters, detectors and sweep limits."""

    band: Band
    bandwidths_hz: tuple[float, ...]
    """Its 3 dB filters, ascending."""
    cispr_filters_hz: tuple[float, ...] = ()
    """Its 6 dB filters."""
    detectors: tuple[Detector, ...] = (Detector.PEAK,)
    cispr_average: bool = False
    """Whether its average detector can have the meter time constant of CISPR 16-1-1."""
    detectors_per_pass: int = 1
    min_points: int
    max_points: int
    point_counts: tuple[int, ...] = ()
    """The only numbers of points that it can sweep, ascending. Empty if it takes any."""
    dwells_s: tuple[float, ...] = ()
    """The only measurement times of its receiver mode, ascending. Empty if it takes any."""
    shortest_sweep_s: float = 0.0
    longest_sweep_s: float = 1000.0
    stepped: bool = False
    """A scan tunes from point to point, and is deaf between them."""
    time_domain: bool = False
    """It can watch every frequency of a scan at once, without gaps."""
    longest_record_s: float | None = None
    """Of an oscilloscope, which takes every reading from sampled records."""
    overload_flag: bool = False
    """Whether it reports an overloaded mixer. If not, its linearity is tested."""
    max_attenuation_db: float = 30.0
    preamplifier: bool = False
    noise_dbm_hz: float = -135.0
    """A pessimistic noise density with no attenuation: what tells a signal from the floor."""

    def filter_for(self, bandwidth_hz: float) -> tuple[float, Filter]:
        """Choose the RBW filter of that width, or else the nearest that is not narrower."""
        if bandwidth_hz in self.cispr_filters_hz:
            return bandwidth_hz, Filter.SIX_DB
        wide_enough = (
            width
            for width in self.bandwidths_hz
            if width_ratio(bandwidth_hz, width, Filter.THREE_DB) >= 1
        )
        return next(wide_enough, self.bandwidths_hz[-1]), Filter.THREE_DB

    def detector_for(self, detector: Detector, bandwidth_hz: float) -> Detector:
        """Choose that detector, or else the nearest that never reads lower, or else the sample."""
        detector = Detector.parse(detector)
        usable = set(self.detectors) - {Detector.SAMPLE}
        if bandwidth_hz not in self.cispr_filters_hz or bandwidth_hz > _WIDEST_QUASI_PEAK_HZ:
            usable.discard(Detector.QUASI_PEAK)
        choices = (detector, Detector.RMS, Detector.PEAK)
        bounding = (each for each in choices if each in usable and each.bounds(detector))
        return next(bounding, Detector.SAMPLE)

    def require(self, band: Band, instrument: str) -> None:
        """Raise an `InputError` that names the instrument, unless it covers `band`."""
        if not self.band.covers(band):
            asked = band if band.width_hz else format_frequency(band.start_hz)
            raise InputError(
                f"{instrument} covers {self.band}, not {asked}. "
                "Keep within that, or use another analyser."
            )


def dwell_for(able: Capabilities, dwell_s: float) -> float:
    """Choose that measurement time, or else the next longer that the receiver has."""
    return next((own_s for own_s in able.dwells_s if own_s >= dwell_s * (1 - 1e-9)), dwell_s)


def width_ratio(asked_hz: float, used_hz: float, used_filter: Filter) -> float:
    """How much wider a filter is than the one asked for. A CISPR width is stated at 6 dB."""
    is_cispr = asked_hz in CISPR_FILTERS_HZ
    return (used_filter.six_db_width(used_hz) if is_cispr else used_hz) / asked_hz


def departures(
    asked: tuple[float, Detector], used: tuple[float, Filter, Detector]
) -> tuple[str, ...]:
    """Sentences for the report on how the filter and detector used differ from those asked for."""
    (asked_hz, asked_detector), (used_hz, used_filter, used_detector) = asked, used
    is_cispr = asked_hz in CISPR_FILTERS_HZ
    sentences = []
    ratio = width_ratio(asked_hz, used_hz, used_filter)
    if not math.isclose(ratio, 1, rel_tol=1e-3) or (is_cispr and used_filter is Filter.THREE_DB):
        wanted = format_frequency(asked_hz) + (" (6 dB)" if is_cispr else "")
        effect = "low" if ratio < 1 else "high"
        sentences.append(
            f"The analyser's {format_frequency(used_hz)} ({used_filter}) filter was used in place "
            f"of {wanted}: broadband signals read {effect}."
        )
    if used_detector is Detector.SAMPLE and asked_detector is not Detector.SAMPLE:
        effect = "low" if asked_detector is Detector.PEAK else "low or high"
        sentences.append(
            f"The analyser has no {asked_detector} detector: it samples, and the highest sample "
            f"was kept, which can read {effect}."
        )
    elif used_detector is not asked_detector:
        sentences.append(
            f"The analyser has no {asked_detector} detector at {format_frequency(asked_hz)}: "
            f"{used_detector} was read in its place, which is an upper bound."
        )
    return tuple(sentences)


def series(steps: tuple[float, ...], lowest: float, highest: float) -> tuple[float, ...]:
    """Bandwidths in a repeating pattern: `series((1, 3), 10, 300)` is 10, 30, 100, 300."""
    widths = (float(round(step * 10**decade, 6)) for decade in range(8) for step in steps)
    return tuple(width for width in widths if lowest <= width <= highest)
