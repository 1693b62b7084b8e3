"""A survey's spectrum plots."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from wirefield.analysis.coverage import runs
from wirefield.analysis.thinning import envelopes
from wirefield.core.bands import TOP_OF_HF_HZ, Band
from wirefield.core.detectors import Detector
from wirefield.core.figures import Figure, Role, Series, Shade
from wirefield.core.results import Emission, Gap, Status
from wirefield.core.units import Array, Mask
from wirefield.core.vocabulary import STATUS_WORDS
from wirefield.procedures.survey.judging.spectrum import Spectrum
from wirefield.procedures.survey.station import Station

INTERPOLATED = "Pass, by interpolation"

_MOST_POINTS_KEPT = 4000


@dataclass(frozen=True, eq=False)
class Curves:
    """A station's scans with the method's corrections, thinned so that every peak stays."""

    station: Station
    frequency_hz: Array
    peak: Array
    ambient: Array
    limit: Array
    finals: tuple[Emission, ...]
    gaps: tuple[Gap, ...]
    estimated: tuple[Band, ...]
    sampled: bool = False
    final_scan: Array | None = None
    """With the final detector, where the scans were made in the time domain."""

    @classmethod
    def of(
        cls,
        spectrum: Spectrum,
        finals: tuple[Emission, ...],
        gaps: tuple[Gap, ...],
        estimated: Mask,
    ) -> "Curves":
        layers = [
            spectrum.peak,
            spectrum.ambient,
            *([spectrum.final_scan] if spectrum.at_once else []),
        ]
        scans = [scan.level + spectrum.corrections_db for scan in layers]
        frequency_hz, peak, ambient, *final_scan, limit = envelopes(
            spectrum.frequency_hz, _MOST_POINTS_KEPT, upper=scans, lower=[spectrum.limit]
        )
        return cls(
            spectrum.station,
            frequency_hz,
            peak,
            ambient,
            limit,
            finals,
            gaps,
            tuple(band for band, held in runs(spectrum.frequency_hz, estimated) if held),
            spectrum.peak.sampled,
            next(iter(final_scan), None),
        )


def spectrum_figures(curves: Sequence[Curves], title: str = "Spectrum") -> list[Figure]:
    """One plot below 30 MHz and one above, each showing the highest level of all its stations."""
    sides: defaultdict[bool, list[Curves]] = defaultdict(list)
    for own in curves:
        sides[own.station.band.centre_hz > TOP_OF_HF_HZ].append(own)
    titles = {False: f"{title} up to 30 MHz", True: f"{title} above 30 MHz"}
    return [
        _figure(sides[side], titles[side] if len(sides) > 1 else title) for side in sorted(sides)
    ]


def _figure(curves: Sequence[Curves], title: str) -> Figure:
    stations = [own.station for own in curves]
    corrections = list(dict.fromkeys(label for own in stations for label in _corrections(own)))
    bounds = not any(own.detector is Detector.PEAK or own.headroom_db for own in stations)
    prescan, ambient = scan_labels(corrections, bounds=bounds)
    if any(own.sampled for own in curves):
        corrected = " with corrections" * bool(corrections)
        prescan, ambient = (f"{scan}: highest sample{corrected}" for scan in ("Prescan", "Ambient"))
    series = [
        _joined(ambient, curves, "ambient", Role.AMBIENT),
        _joined(prescan, curves, "peak", Role.LEVEL),
    ]
    for detector in dict.fromkeys(station.limit_detector for station in stations):
        alike = [own for own in curves if own.station.limit_detector is detector]
        at_once = [own for own in alike if own.final_scan is not None]
        if at_once and (read := at_once[0].station.detector) is not Detector.PEAK:
            label = f"Scan, {read}{' with corrections' * bool(corrections)}"
            series.append(_joined(label, at_once, "final_scan", Role.LEVEL))
        series.append(_joined(f"Limit, {detector}", alike, "limit", Role.LIMIT))
        points = (
            (final.frequency_hz, final.level, final.status)
            for own in alike
            for final in own.finals
            if final.status and final.status is not Status.MASKED
        )
        series += final_series(alike[0].station.detector, points)
    shades = [
        *gap_shades(gap for own in curves for gap in own.gaps),
        _shade(INTERPOLATED, sorted({band for own in curves for band in own.estimated})),
    ]
    remarks = ""
    if (places := len({station.where for station in stations})) > 1:
        remarks += f"Scans are the highest of {places} set-ups. "
    if headroom_db := max(station.headroom_db for station in stations):
        remarks += f"Aiming or distance may add up to {headroom_db:.0f} dB to a scan. "
    return Figure(
        title=title,
        y_label=str(stations[0].limit.unit),
        series=tuple(drawn for drawn in series if np.isfinite(drawn.y).any()),
        shades=tuple(shade for shade in shades if shade.spans),
        caption=caption(corrections, remarks),
    )


def _corrections(station: Station) -> list[str]:
    """The labels of what the method adds to the station's scans."""
    terms = station.corrections(np.array([station.band.centre_hz]), station.detector, None)
    return [label for label, db in terms if np.any(db)]


def scan_labels(corrections: Sequence[str], *, bounds: bool) -> tuple[str, str]:
    """Names the prescan and the ambient. With corrections, neither is the peak level as read.

    The prescan `bounds` the finals, unless they watch the peak for longer or aim for more.
    """
    corrected = " with corrections" if corrections else ""
    lead = "Upper bound: peak" if bounds else "Peak"
    return f"{lead} prescan{corrected}", f"Ambient, peak{corrected}"


def caption(corrections: Sequence[str], remarks: str) -> str:
    added = (
        f"The scans are not the peak level as read: to compare with the limit they carry the "
        f"method's corrections ({', '.join(corrections)}), each at its highest. "
    )
    return (
        f"{added if corrections else ''}{remarks}A prescan over the limit is not yet a failure: "
        "the final measurements decide."
    )


def final_series(detector: str, points: Iterable[tuple[float, float, Status]]) -> Iterator[Series]:
    """A series for each outcome, from the frequency, level and status of each final."""
    by_status: defaultdict[Status, list[tuple[float, float]]] = defaultdict(list)
    for frequency_hz, level, status in points:
        by_status[status].append((frequency_hz, level))
    for status in (status for status in Status if status in by_status):
        label = f"Final, {detector}: {STATUS_WORDS[status].lower()}"
        at_hz, levels = np.array(by_status[status]).T
        yield Series(label, at_hz, levels, Role.POINTS, outcome=status)


def _joined(label: str, curves: Sequence[Curves], name: str, role: Role) -> Series:
    """Band after band; where stations share a band, the highest of them."""
    highest: dict[tuple[float, int], tuple[Array, Array]] = {}
    for each in curves:
        key, level = (each.station.band.start_hz, len(each.frequency_hz)), getattr(each, name)
        highest[key] = (each.frequency_hz, np.fmax(highest.get(key, (level, level))[1], level))
    # NaN between the bands keeps the line from running back across the plot.
    parts = [
        np.append(highest[key], [[highest[key][0][-1]], [np.nan]], axis=1)
        for key in sorted(highest)
    ]
    frequency_hz, level = np.concatenate(parts, axis=1)
    return Series(label, frequency_hz, level, role)


def gap_shades(gaps: Iterable[Gap]) -> list[Shade]:
    bands: defaultdict[Status, set[Band]] = defaultdict(set)
    for gap in gaps:
        bands[gap.status].add(gap.band)
    return [_shade(STATUS_WORDS[own], sorted(bands[own])) for own in Status if own in bands]


def _shade(label: str, bands: Iterable[Band]) -> Shade:
    return Shade(label, tuple((band.start_hz, band.stop_hz) for band in bands))
