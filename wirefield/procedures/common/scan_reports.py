"""What the methods that compare whole scans share in their reports: one sentence, and the plots."""

from collections.abc import Sequence

import numpy as np

from wirefield.analysis.ambient import CLEAR_DB
from wirefield.analysis.coverage import runs
from wirefield.analysis.scans import CorrectedScan
from wirefield.core.figures import Figure, Role, Scale, Series, Shade
from wirefield.core.units import Array, Mask

CLEAR_OF_AMBIENT = (
    f"A level is the equipment's where it stands {CLEAR_DB:g} dB over the ambient. Where the "
    "analyser needed more attenuation than for the ambient, the ambient is raised by as much."
)


def scan_series(label: str, scan: CorrectedScan, role: Role = Role.LEVEL) -> list[Series]:
    """A scan for a figure with an axis in hertz; nothing if it has no level."""
    return [Series(label, scan.frequency_hz, scan.level, role)] if scan.known.any() else []


def scan_curve(label: str, scan: CorrectedScan, role: Role = Role.LEVEL) -> Series:
    """A scan for `plot`."""
    return curve(label, scan.frequency_hz, scan.level, role)


def curve(label: str, frequency_hz: Array, level: Array, role: Role = Role.LEVEL) -> Series:
    """Levels for `plot`, whose axis is in megahertz."""
    return Series(label, frequency_hz / 1e6, level, role)


def shade(label: str, frequency_hz: Array, marked: Mask) -> Shade:
    """The marked stretches, shaded in `plot`."""
    bands = (band for band, held in runs(frequency_hz, marked) if held)
    return Shade(label, tuple((band.start_hz / 1e6, band.stop_hz / 1e6) for band in bands))


def plot(
    title: str,
    y_label: str,
    series: Sequence[Series],
    caption: str = "",
    shades: Sequence[Shade] = (),
) -> list[Figure]:
    """A figure over linear frequency; none if there is nothing to show."""
    shown = tuple(each for each in series if np.isfinite(each.y).any())
    figure = Figure(
        title=title,
        y_label=y_label,
        series=shown,
        scale=Scale.LINEAR,
        x_label="Frequency, MHz",
        shades=tuple(each for each in shades if each.spans),
        caption=caption,
    )
    return [figure] if any(each.role is not Role.LIMIT for each in shown) else []
