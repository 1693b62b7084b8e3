"""The signal paths and limits of one run, and the choice of a path for a band."""

from collections.abc import Collection, Mapping
from functools import lru_cache

import numpy as np

from wirefield.calibration import SignalPath
from wirefield.core.bands import Band
from wirefield.core.errors import InputError
from wirefield.core.parts import PartKind
from wirefield.core.readings import Capture, Reading
from wirefield.core.trace import Trace
from wirefield.core.units import Term, Unit
from wirefield.limits import Limit

LOOPS = (PartKind.LOOP, PartKind.SEARCH_COIL)
ELECTRIC_ANTENNAS = (
    PartKind.BICONICAL,
    PartKind.DIPOLE,
    PartKind.LOG_PERIODIC,
    PartKind.HORN,
    PartKind.ANTENNA,
)
ANTENNAS = (*LOOPS, PartKind.MONOPOLE, PartKind.ACTIVE_DIPOLE, *ELECTRIC_ANTENNAS)

_RECENT_AXES = 8


def is_overloaded(capture: Capture, path: SignalPath | None) -> bool:
    """Whether the analyser was overloaded, or an active part of the signal path ahead of it."""
    return capture.overloaded or bool(
        path and path.overloads(capture.trace, capture.settings.bandwidth_hz)
    )


def unit_to_show(unit: Unit, limit: Limit | None = None) -> Unit:
    """The unit for corrected levels: the limit's, and without a limit dBµV/m for any field."""
    if limit:
        return limit.unit
    return Unit.DBUV_M if unit.is_field else unit


class Apparatus:
    """What `acquire` and `assess` both see.

    `measured_through` are the paths as they were during the run. They decide which path served
    which band, even when `paths` bring a newer calibration.
    """

    def __init__(
        self,
        paths: Mapping[str, SignalPath],
        limits: Mapping[str, Limit],
        measured_through: Mapping[str, SignalPath] | None = None,
    ) -> None:
        self.paths = paths
        self.limits = limits
        self._measured_through = measured_through or paths
        self._correction = lru_cache(_RECENT_AXES)(_correction)

    @property
    def limit(self) -> Limit:
        """The limit that the plan's key `limit` names."""
        return self.limits["limit"]

    def only(self, names: Collection[str]) -> "Apparatus":
        """With those signal paths alone to choose from."""
        paths, then = (
            {name: each[name] for name in names} for each in (self.paths, self._measured_through)
        )
        return Apparatus(paths, self.limits, then)

    def corrected(self, reading: Reading) -> Trace:
        """Scans come on a few frequency axes again and again, so their corrections are kept."""
        path, raw = reading.setup.path, reading.trace
        if path is None:
            return raw
        added = self._correction(self.paths[path], raw.frequency_hz.tobytes(), raw.unit)
        return Trace(raw.frequency_hz, added.level + raw.level, added.unit)

    def overloaded(self, reading: Reading) -> bool:
        """In the analyser, or in an active part ahead of it."""
        name = reading.setup.path
        return is_overloaded(reading, self.paths[name] if name else None)

    def paths_with(self, kinds: Collection[PartKind]) -> dict[str, Band]:
        """The paths whose transducer is one of `kinds`, and where each is calibrated."""
        return {
            name: path.band
            for name, path in self._measured_through.items()
            if path.transducer and path.transducer.kind in kinds
        }

    def route(self, band: Band, kinds: Collection[PartKind]) -> list[tuple[Band, str]]:
        """`band` shared out among the paths with such a transducer, with the fewest changes."""
        suitable = self.paths_with(kinds)
        parts: list[tuple[Band, str]] = []
        start = band.start_hz
        while not parts or start < band.stop_hz:
            reach = {
                name: min(calibrated.stop_hz, band.stop_hz)
                for name, calibrated in suitable.items()
                if start in calibrated and (start < calibrated.stop_hz or start == band.stop_hz)
            }
            if not reach:
                raise InputError(_uncovered(Band(start, band.stop_hz), kinds, suitable))
            name = max(reach, key=reach.__getitem__)
            parts.append((Band(start, reach[name]), name))
            start = reach[name]
        return parts

    def path_for(self, band: Band, kinds: Collection[PartKind]) -> str:
        """The first path with such a transducer that is calibrated over the whole band."""
        suitable = self.paths_with(kinds)
        for name, calibrated in suitable.items():
            if calibrated.covers(band):
                return name
        raise InputError(_uncovered(band, kinds, suitable))


def path_terms(
    apparatus: Apparatus, path: str | None, frequency_hz: float, read_in: Unit, unit: Unit
) -> tuple[Term, ...]:
    """The corrections, one by one, from a raw reading to a level in `unit`."""
    terms: tuple[Term, ...] = ()
    if path is not None:
        terms = apparatus.paths[path].terms(frequency_hz, read_in)
        read_in = apparatus.paths[path].unit_for(read_in)
    if read_in is unit:
        return terms
    label = f"{read_in} to {unit}"
    if read_in.is_field:
        label = f"{read_in} to equivalent {unit} (377 Ω)"
    return (*terms, Term(label, read_in.offset_to(unit)))


def _correction(path: SignalPath, axis: bytes, unit: Unit) -> Trace:
    frequency_hz = np.frombuffer(axis)
    return path.correct(Trace(frequency_hz, np.zeros_like(frequency_hz), unit))


def _uncovered(band: Band, kinds: Collection[PartKind], suitable: Mapping[str, Band]) -> str:
    if not suitable:
        return (
            f"{band} needs a signal path that starts with: {', '.join(kinds)}. "
            "Add one to the bench, or change the plan's start and stop."
        )
    later = [each.start_hz for each in suitable.values() if each.start_hz > band.start_hz]
    hole = Band(band.start_hz, min([band.stop_hz, *later]))
    known = "; ".join(f"'{name}' covers {each}" for name, each in suitable.items())
    return (
        f"no signal path is calibrated over all of {hole} ({known}). "
        "Change the plan's start and stop, or give the bench a table that covers it."
    )
