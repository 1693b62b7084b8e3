"""A survey's spectrum plots."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass

import numpy as np

from wirefield.analysis.coverage import runs
from wirefield.analysis.thinning import envelopes
from wirefield.core.bands import TOP_OF_HF_HZ, Band
from wirefield.core.figures import Figure, Role, Series, Shade
from wirefield.core.results import Emission, Gap, Status
from wirefield.core.units import Array, Mask
from wirefield.procedures.survey.judging.spectrum import Spectrum
from wirefield.procedures.survey.station import Station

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

    @classmethod
    def of(
        cls,
        spectrum: Spectrum,
        finals: tuple[Emission, ...],
        gaps: tuple[Gap, ...],
        estimated: Mask,
    ) -> "Curves":
        scans = [scan.level + spectrum.corrections_db for scan in (spectrum.peak, spectrum.ambient)]
        frequency_hz, peak, ambient, limit = envelopes(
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
        )


def spectrum_figures(curves: Sequence[Curves], title: str = "Spectrum") -> list[Figure]:
    """One plot below 30 MHz and one above, each showing the highest level of all its stations."""
    sides: defaultdict[bool, list[Curves]] = defaultdict(list)
    for each in curves:
        sides[each.station.band.centre_hz > TOP_OF_HF_HZ].append(each)
    titles = {False: f"{title} up to 30 MHz", True: f"{title} above 30 MHz"}
    return [
        _figure(sides[side], titles[side] if len(sides) > 1 else title) for side in sorted(sides)
    ]


def _figure(curves: Sequence[Curves], title: str) -> Figure:
    limit = curves[0].station.limit
    series = [
        _joined("Ambient, peak", curves, "ambient", Role.AMBIENT),
        _joined("Prescan, peak", curves, "peak", Role.LEVEL),
    ]
    for detector in dict.fromkeys(each.station.limit_detector for each in curves):
        own = [each for each in curves if each.station.limit_detector is detector]
        series.append(_joined(f"Limit, {detector}", own, "limit", Role.LIMIT))
        finals = [e for each in own for e in each.finals if e.status is not Status.MASKED]
        at_hz, levels = np.array([(e.frequency_hz, e.level) for e in finals]).reshape(-1, 2).T
        series.append(Series(f"Finals, {own[0].station.detector}", at_hz, levels, Role.POINTS))
    estimated = sorted({band for each in curves for band in each.estimated})
    shades = [
        *gap_shades(gap for each in curves for gap in each.gaps),
        _shade("Estimated", estimated),
    ]
    headroom_db = max(each.station.headroom_db for each in curves)
    places = len({each.station.where for each in curves})
    return Figure(
        title=title,
        y_label=str(limit.unit),
        series=tuple(each for each in series if np.isfinite(each.y).any()),
        shades=tuple(each for each in shades if each.spans),
        caption="Scans and finals carry the same corrections, so all compare with the limit. "
        + (f"Scans are the highest of {places} set-ups. " if places > 1 else "")
        + (
            f"Aiming or distance may add up to {headroom_db:.0f} dB to a scan. "
            if headroom_db
            else ""
        )
        + "A peak scan over the limit is not yet a failure: the finals decide.",
    )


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
    return [_shade(each.capitalize(), sorted(bands[each])) for each in Status if each in bands]


def _shade(label: str, bands: Iterable[Band]) -> Shade:
    return Shade(label, tuple((band.start_hz, band.stop_hz) for band in bands))
