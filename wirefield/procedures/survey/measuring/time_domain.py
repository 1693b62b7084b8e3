"""Final readings out of time-domain scans, each of which holds one for every frequency."""

from collections import Counter, defaultdict
from collections.abc import Callable, Sequence
from dataclasses import replace

import numpy as np

from wirefield.core.detectors import Detector
from wirefield.core.readings import OWN_NOISE, Capture, Mode, Reading
from wirefield.core.setups import Setup
from wirefield.core.trace import Trace
from wirefield.instruments.analysers.requests import Spot
from wirefield.procedures.engine.run import Run, keep_excerpt
from wirefield.procedures.survey import labels

_ON_TUNE = 0.02
"""Of the bandwidth. A carrier this far from a scan's point loses 0.01 dB."""
_SAME_DWELL = 0.1
_MOST_SCANS = 45
"""In one set-up. A choice: after so many, what is still open is watched by itself."""
_SEVERAL_SCANS = (
    "The readings of a final measurement come from separate time-domain scans, and so do not "
    "follow one another without a gap."
)


class FreshScans:
    """The time-domain scans since the network was last switched, by set-up.

    A frequency reads each scan once, in the order taken. So one more scan is one more reading for
    every frequency, and never the same reading twice.
    """

    def __init__(self, run: Run) -> None:
        self._run, self._off = run, False
        self._scans: defaultdict[Setup, list[Reading]] = defaultdict(list)
        self._read: Counter[tuple[Setup, Detector, float]] = Counter()

    def switch(self, *, off: bool) -> None:
        """Forgets the scans, if they were taken with the network in the other state."""
        if off != self._off:
            self._off = off
            self._scans.clear()
            self._read.clear()

    def add(self, setup: Setup, readings: Sequence[Reading]) -> None:
        self._scans[setup] += [
            reading
            for reading in readings
            if reading.mode is Mode.SCAN and reading.settings.time_domain
        ]

    def unread(self, setup: Setup, spot: Spot) -> list[tuple[Reading, int]]:
        """The scans that this spot has not read yet, each with its point there."""
        found = [
            (reading, index)
            for reading in self._scans[setup]
            if reading.asked is spot.detectors[0]
            and reading.settings.bandwidth_hz == spot.bandwidth_hz
            and abs((reading.settings.dwell_s or 0.0) / spot.dwell_s - 1) < _SAME_DWELL
            and (index := point_of(reading, spot)) is not None
        ]
        return found[self._read[setup, spot.detectors[0], spot.frequency_hz] :]

    def are_too_many(self, setup: Setup, spot: Spot) -> bool:
        """Whether serving the spot would take more scans than are worth keeping."""
        read = self._read[setup, spot.detectors[0], spot.frequency_hz]
        return read + spot.count > max(_MOST_SCANS, read + len(self.unread(setup, spot)))

    def serve(
        self, label: str, setup: Setup, spot: Spot, scan_again: Callable[[], object]
    ) -> list[Reading] | None:
        """Stores the spot's unread levels as a reading, after as many scans as it lacks.

        Nothing if the operator skips a scan. `None` if scans cannot serve it after all.
        """
        while (had := len(self.unread(setup, spot))) < spot.count:
            if not scan_again():
                return []
            if len(self.unread(setup, spot)) == had:
                return None
        if not (points := self.unread(setup, spot)):
            return []
        self._read[setup, spot.detectors[0], spot.frequency_hz] += len(points)
        spot = replace(spot, count=len(points))
        return keep_excerpt(self._run, label, setup, spot, self._excerpt(spot, points))

    def _excerpt(self, spot: Spot, points: Sequence[tuple[Reading, int]]) -> Capture:
        scans = [scan for scan, _ in points]
        chief = max(scans, key=lambda scan: scan.settings.net_attenuation_db)
        others = {key: value for key, value in chief.settings.others.items() if key != OWN_NOISE}
        deviations = [text for scan in scans for text in scan.deviations]
        return Capture(
            mode=Mode.SPOT,
            trace=Trace(
                np.full(len(points), spot.frequency_hz),
                np.array([scan.trace.level[index] for scan, index in points]),
                chief.trace.unit,
            ),
            settings=replace(chief.settings, others=others | {labels.EXCERPT: "time-domain scans"}),
            overloaded=any(map(self._run.overloaded, scans)),
            deviations=tuple(dict.fromkeys(deviations + [_SEVERAL_SCANS] * (len(scans) > 1))),
        )


def point_of(scan: Reading, spot: Spot) -> int | None:
    """The scan's point that is tuned to the spot's frequency, if it has one with a level."""
    away_hz = np.abs(scan.trace.frequency_hz - spot.frequency_hz)
    index = int(np.argmin(away_hz))
    on_tune = away_hz[index] <= _ON_TUNE * spot.bandwidth_hz
    return index if on_tune and np.isfinite(scan.trace.level[index]) else None
