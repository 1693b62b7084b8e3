"""The scans of SM.2157 §A6.2.2 and §A6.3.1: held for 10 s, with a point every 50 kHz.

An analyser may give finer points than that, or none at 0 Hz. They are brought to the method's grid.
"""

from collections.abc import Iterable, Sequence

from wirefield.analysis.apparatus import Apparatus
from wirefield.analysis.grids import even_grid, in_bins
from wirefield.analysis.scans import CorrectedScan, coverage_and_gaps
from wirefield.core.bands import TOP_OF_HF_HZ, Band
from wirefield.core.detectors import Detector
from wirefield.core.readings import Reading
from wirefield.core.results import Gap
from wirefield.core.units import Array, Unit
from wirefield.instruments.analysers.requests import Scan

STEP_HZ = 50e3
HOLD_S = 10.0
HF_BAND = Band(0.0, TOP_OF_HF_HZ)
SHARED_HOLD = (
    f"An analyser with too few points takes the band in pieces, which share the {HOLD_S:g} s. Each "
    "frequency is watched as long as in one sweep, but within a shorter period."
)


def held_scan(band: Band, bandwidth_hz: float, detector: Detector) -> Scan:
    """The request for such a scan."""
    return Scan(band, bandwidth_hz, (detector,), hold_s=HOLD_S, step_hz=STEP_HZ)


def grid(band: Band) -> Array:
    """The method's frequencies in that band."""
    return even_grid(band, STEP_HZ)


def on_the_grid(
    apparatus: Apparatus, readings: Iterable[Reading], where: str, band: Band, unit: Unit
) -> CorrectedScan:
    """The readings of one such scan, corrected and at the method's frequencies."""
    return in_bins(apparatus, readings, where, band, STEP_HZ, unit)


def overview(scans: Sequence[CorrectedScan]) -> tuple[float, tuple[Gap, ...]]:
    """Their coverage and gaps. That all lack 0 Hz is said once, among the conventions."""
    coverage, gaps = coverage_and_gaps(scans)
    return coverage, tuple(gap for gap in gaps if gap.band.stop_hz > STEP_HZ)
