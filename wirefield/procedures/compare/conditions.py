"""How compared runs were measured differently: each such difference can pass for a change."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from wirefield.calibration import SignalPath
from wirefield.core.bands import Band
from wirefield.core.quantities import format_frequency, parse_distance
from wirefield.core.readings import Reading
from wirefield.core.trace import Trace
from wirefield.core.units import Unit
from wirefield.dataset import Dataset
from wirefield.procedures.compare.runs import main_scans

_LEAST_CALIBRATION_CHANGE_DB = 0.05
"""Less does not show in a level that is printed to 0.1 dB."""
_CALIBRATION_POINTS = 200


@dataclass(frozen=True, eq=False)
class _Run:
    dataset: Dataset
    band: Band | None
    scans: list[Reading]
    """Without their levels. Only those in the band that all the runs share, if there is one."""

    @property
    def paths(self) -> list[SignalPath]:
        names = dict.fromkeys(scan.setup.path for scan in self.scans)
        return [self.dataset.header.paths[name] for name in names if name]


def differences(datasets: Sequence[Dataset]) -> list[str]:
    """A sentence for each condition that is not the same in all the runs."""
    runs = _within_common_band(datasets)
    sentences = []
    for name, describe in _CONDITIONS.items():
        values = [", ".join(sorted(set(describe(run)))) or "not stated" for run in runs]
        if len(set(values)) > 1:
            said = (f"{value} in run {number}" for number, value in enumerate(values, start=1))
            sentences.append(f"The {name} differs: {'; '.join(said)}.")
    for number, run in enumerate(runs[1:], start=2):
        sentences += _recalibrations(number, runs[0], run)
    return sentences


def _within_common_band(datasets: Sequence[Dataset]) -> list[_Run]:
    scans = [main_scans(dataset) for dataset in datasets]
    bands = [[reading.trace.band for reading in own] for own in scans]
    spans = [
        Band(min(b.start_hz for b in own), max(b.stop_hz for b in own)) if own else None
        for own in bands
    ]

    def shared(band: Band) -> bool:
        return all(span is None or span.overlap(band) for span in spans)

    return [
        _Run(
            dataset,
            span,
            [scan for scan, band in zip(own.outlines(), own_bands, strict=True) if shared(band)]
            or own.outlines(),
        )
        for dataset, span, own, own_bands in zip(datasets, spans, scans, bands, strict=True)
    ]


def _band(run: _Run) -> Iterator[str]:
    if run.band:
        # Rounded, since two grids over one band may end a few points apart.
        yield str(Band(*(float(f"{hertz:.3g}") for hertz in (run.band.start_hz, run.band.stop_hz))))


def _bandwidths(run: _Run) -> Iterator[str]:
    for settings in (scan.settings for scan in run.scans):
        if settings.bandwidth_hz:
            skirt = f" at {settings.filter}" if settings.filter else ""
            yield format_frequency(settings.bandwidth_hz) + skirt


def _distances(run: _Run) -> list[str]:
    metres = [scan.setup.position.distance_m for scan in run.scans if scan.setup.position]
    if not metres and (stated := run.dataset.header.plan.get("distance")):
        metres = [parse_distance(stated)]
    return [f"{distance_m:g} m" for distance_m in metres]


def _parts(path: SignalPath) -> str:
    return " + ".join(map(str, path.parts)) or "no corrections"


def _recalibrations(number: int, first: _Run, later: _Run) -> Iterator[str]:
    """Paths made of the same parts, whose tables differ."""
    for before in first.paths:
        for now in (path for path in later.paths if path.parts and _parts(path) == _parts(before)):
            band = before.band.overlap(now.band)
            band = band and first.band and band.overlap(first.band)
            if band and now.unit.converts_to(before.unit):
                axis = np.geomspace(max(band.start_hz, 1), band.stop_hz, _CALIBRATION_POINTS)
                flat = Trace(axis, np.zeros_like(axis), Unit.DBUV)
                apart = now.correct(flat).to(before.unit).level - before.correct(flat).level
                if (most_db := np.nanmax(np.abs(apart))) >= _LEAST_CALIBRATION_CHANGE_DB:
                    yield (
                        f"The calibration of the signal path '{now.name}' differs by up to "
                        f"{most_db:.1f} dB in run {number}."
                    )


_CONDITIONS: dict[str, Callable[[_Run], Iterable[str]]] = {
    "method": lambda run: [run.dataset.header.procedure],
    "band": _band,
    "bandwidth": _bandwidths,
    "detector": lambda run: [s.settings.detector for s in run.scans if s.settings.detector],
    "signal path": lambda run: [f"'{path.name}' ({_parts(path)})" for path in run.paths],
    "distance": _distances,
    "height": lambda run: [f"{s.setup.height_m:g} m" for s in run.scans if s.setup.height_m],
    "conductor": lambda run: [s.setup.conductor for s in run.scans if s.setup.conductor],
    "state of the EUT": lambda run: [s.setup.network for s in run.scans if s.setup.network],
    "limit": lambda run: [limit.name for limit in run.dataset.header.limits.values()],
    "analyser": lambda run: [str(run.dataset.header.instruments.get("analyser") or "not stated")],
}
