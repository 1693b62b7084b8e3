"""The preliminary measurement: the signal's fingerprint, and its QP weighting factor.

The limits are peak values but the field is read with the quasi-peak detector, so the signal's own
peak − QP is taken where it stands 20 dB clear of the noise, and added to every reading.
"""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Protocol

import numpy as np

from wirefield.analysis.apparatus import ELECTRIC_ANTENNAS, Apparatus
from wirefield.analysis.peaks import search_peaks
from wirefield.analysis.samples import LONG_READING_S, steady_level
from wirefield.core.bands import TOP_OF_HF_HZ, TOP_OF_QUASI_PEAK_HZ, Band, cispr_parts
from wirefield.core.detectors import Detector
from wirefield.core.parts import PartKind
from wirefield.core.quantities import format_frequency
from wirefield.core.readings import Reading
from wirefield.core.results import Table
from wirefield.core.setups import Conductor, Network, Orientation, Position, Setup
from wirefield.core.trace import Trace
from wirefield.instruments.analysers.requests import Scan, Spot
from wirefield.procedures.common.nb30.corrections import CLEAR_OF_AMBIENT_DB, WEIGHTING
from wirefield.procedures.engine.record import Record
from wirefield.procedures.engine.run import Run

FINGERPRINT = "fingerprint"
_PEAK_AND_QUASI_PEAK = "weighting factor"
_DWELL_S = 3e-3


class WeightedPlan(Protocol):
    @property
    def band(self) -> Band: ...

    @property
    def ambient(self) -> str: ...

    @property
    def weighting_factor(self) -> float | None: ...


@dataclass(frozen=True)
class Factor:
    db: float
    read_at: Sequence[tuple[float, float]] = ()
    """(frequency, peak − QP). Empty for an agreed factor."""


Factors = Mapping[float, Factor]
"""By measuring bandwidth. Without one, the field is read with the peak detector."""


def measure(plan: WeightedPlan, run: Run, among: Apparatus | None = None) -> Factors:
    """`among` narrows the signal paths that may be used."""
    if plan.weighting_factor is not None:
        return _agreed(plan, plan.weighting_factor)
    readings = []
    for band, width_hz, setup in _pickups(plan, among or run):
        scan = Scan(band, width_hz, dwell_s=_DWELL_S)
        can_switch = plan.ambient == "switch-off"
        off = run.take(FINGERPRINT, setup.but(network=Network.OFF), scan) if can_switch else []
        on = run.take(FINGERPRINT, setup, scan)
        for frequency_hz in _clear_frequencies(on, off, band) if on else ():
            both = Spot(
                frequency_hz, width_hz, (Detector.PEAK, Detector.QUASI_PEAK), 1.0, LONG_READING_S
            )
            readings += run.take(_PEAK_AND_QUASI_PEAK, setup, both)
    return _measured(plan, run, readings)


def recall(plan: WeightedPlan, record: Record) -> Factors:
    if plan.weighting_factor is not None:
        return _agreed(plan, plan.weighting_factor)
    return _measured(plan, record, list(record.readings(_PEAK_AND_QUASI_PEAK)))


def facts(plan: WeightedPlan, factors: Factors) -> Iterator[tuple[str, str]]:
    for band, width_hz in _quasi_peak_parts(plan):
        if factor := factors.get(width_hz):
            how = "measured" if factor.read_at else "agreed"
            yield f"{WEIGHTING}, {band}", f"{factor.db:.1f} dB, {how}"


def tables(factors: Factors) -> Iterator[Table]:
    rows = [(format_frequency(at), db) for each in factors.values() for at, db in each.read_at]
    if rows:
        caption = "15 s each, 20 dB or more above the noise. The largest in each band is used."
        yield Table(WEIGHTING, ("Frequency", "Peak − QP, dB"), tuple(rows), caption)


def deviations(plan: WeightedPlan, factors: Factors) -> Iterator[str]:
    for band, width_hz in _quasi_peak_parts(plan):
        if width_hz not in factors:
            yield (
                f"In {band} no QP weighting factor was agreed or could be measured, so the field "
                "was read with the limit's own detector, peak, instead of quasi-peak."
            )


def _quasi_peak_parts(plan: WeightedPlan) -> list[tuple[Band, float]]:
    return [each for each in cispr_parts(plan.band) if each[0].stop_hz <= TOP_OF_QUASI_PEAK_HZ]


def _agreed(plan: WeightedPlan, db: float) -> Factors:
    return {width_hz: Factor(db) for _, width_hz in _quasi_peak_parts(plan)}


def _pickups(plan: WeightedPlan, apparatus: Apparatus) -> Iterator[tuple[Band, float, Setup]]:
    """A clamp on the cable; from 30 MHz up, an antenna close to the source will do."""
    clamp = Setup(port="network cable", conductor=Conductor.ALL, network=Network.TRANSFER)
    close = Setup(
        position=Position("close to the source", 1.0),
        height_m=1.5,
        orientation=Orientation.VERTICAL,
        network=Network.TRANSFER,
    )
    for band, width_hz in _quasi_peak_parts(plan):
        if band.stop_hz > TOP_OF_HF_HZ:
            for part, path in apparatus.route(band, ELECTRIC_ANTENNAS):
                yield part, width_hz, close.but(path=path)
            continue
        for path, calibrated in apparatus.paths_with([PartKind.CURRENT_PROBE]).items():
            if shared := calibrated.overlap(band):
                yield shared, width_hz, clamp.but(path=path)
                break


def _clear_frequencies(on: Sequence[Reading], off: Sequence[Reading], band: Band) -> list[float]:
    signal = Trace.joined([each.trace for each in on])
    noise = np.full(len(signal), np.nanquantile(signal.level, 0.1))
    if off:
        quiet = Trace.joined([each.trace for each in off]).to(signal.unit)
        noise = np.interp(signal.frequency_hz, quiet.frequency_hz, quiet.level)
    clear = signal.level - noise >= CLEAR_OF_AMBIENT_DB
    clear &= (signal.frequency_hz > band.start_hz + 1) & (signal.frequency_hz < band.stop_hz - 1)
    peaks = list(search_peaks(np.where(clear, signal.level, -np.inf)))
    # The highest may all be carriers, whose peak − QP is nil; most of the points are the signal.
    middle = np.median(signal.level[clear]) if peaks else np.nan
    typical = sorted(peaks[2:], key=lambda index: abs(signal.level[index] - middle))
    return [float(round(signal.frequency_hz[index])) for index in (*peaks[:2], *typical[:1])]


def _measured(plan: WeightedPlan, apparatus: Apparatus, readings: Sequence[Reading]) -> Factors:
    differences = [
        (peak.trace.band.centre_hz, max(_level(peak) - _level(quasi_peak), 0.0))
        for peak, quasi_peak in zip(readings[::2], readings[1::2], strict=True)
        if quasi_peak.settings.detector is Detector.QUASI_PEAK
        and not (apparatus.overloaded(peak) or apparatus.overloaded(quasi_peak))
    ]
    factors = {}
    for band, width_hz in _quasi_peak_parts(plan):
        if read_at := [each for each in differences if each[0] in band]:
            factors[width_hz] = Factor(max(db for _, db in read_at), read_at)
    return factors


def _level(reading: Reading) -> float:
    return steady_level(reading.trace.level)[0]
