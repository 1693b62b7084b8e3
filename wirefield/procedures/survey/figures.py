"""A survey's spectrum plots."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from wirefield.core.figures import Figure, Role, Series, Shade
from wirefield.core.results import Emission, Status
from wirefield.core.units import Array, Mask
from wirefield.procedures.survey.coverage import runs
from wirefield.procedures.survey.spectrum import Spectrum
from wirefield.procedures.survey.station import Station

_TOP_OF_HF_HZ = 30e6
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
    estimated: Mask
    masked: Mask

    @classmethod
    def of(
        cls, spectrum: Spectrum, finals: tuple[Emission, ...], estimated: Mask, masked: Mask
    ) -> "Curves":
        count = len(spectrum.frequency_hz)
        starts = np.arange(0, count, -(-count // _MOST_POINTS_KEPT))
        return cls(
            spectrum.station,
            np.add.reduceat(spectrum.frequency_hz, starts) / np.diff(starts, append=count),
            np.fmax.reduceat(spectrum.peak.level + spectrum.corrections_db, starts),
            np.fmax.reduceat(spectrum.ambient.level + spectrum.corrections_db, starts),
            np.fmin.reduceat(spectrum.limit, starts),
            finals,
            np.logical_or.reduceat(estimated, starts),
            np.logical_or.reduceat(masked, starts),
        )


def spectrum_figures(curves: Sequence[Curves], title: str = "Spectrum") -> list[Figure]:
    """One plot below 30 MHz and one above, each showing the highest level of all its stations."""
    sides: defaultdict[bool, list[Curves]] = defaultdict(list)
    for each in curves:
        sides[each.station.band.centre_hz > _TOP_OF_HF_HZ].append(each)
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
    shades = [
        _shade("Masked by the ambient", [(each.frequency_hz, each.masked) for each in curves]),
        _shade("Estimated", [(each.frequency_hz, each.estimated) for each in curves]),
    ]
    places = len({each.station.where for each in curves})
    return Figure(
        title=title,
        y_label=str(limit.unit),
        series=tuple(each for each in series if np.isfinite(each.y).any()),
        shades=tuple(each for each in shades if each.spans),
        caption="Scans and finals carry the same corrections, so all compare with the limit. "
        + (f"Scans are the highest of {places} set-ups. " if places > 1 else "")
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


def _shade(label: str, masks: Sequence[tuple[Array, Mask]]) -> Shade:
    bands = {band for grid, mask in masks if mask.any() for band, held in runs(grid, mask) if held}
    return Shade(label, tuple((band.start_hz, band.stop_hz) for band in sorted(bands)))
