"""A station's readings written out by hand, with no instrument and no scatter."""

from dataclasses import replace
from datetime import UTC, datetime
from pathlib import Path

import numpy as np

from wirefield import (
    Band,
    Detector,
    Network,
    Position,
    Reading,
    Setup,
    Station,
    SurveyPlan,
    Trace,
    Unit,
    judge,
    load_limit,
)
from wirefield.analysis.apparatus import Apparatus
from wirefield.core.detectors import Filter
from wirefield.core.readings import Mode, Settings
from wirefield.core.version import VERSION

LIMIT_DB = 50.0
BAND = Band(10e6, 10.9e6)
GRID_HZ = np.linspace(BAND.start_hz, BAND.stop_hz, 201)
MIDDLE = 100
MIDDLE_HZ = float(GRID_HZ[MIDDLE])
ON = Setup(position=Position("front", 3.0), network=Network.TRANSFER)
OFF = ON.but(network=Network.OFF)


def flat_limit(*steps):
    """A quasi-peak limit from (start, stop, level)."""
    k60 = load_limit("k60")
    line = next(each for each in k60.segments if each.detector is Detector.QUASI_PEAK)
    line = replace(line, bandwidth_hz=9e3)
    segments = (
        replace(line, band=Band(start, stop), start_level=level, stop_level=level)
        for start, stop, level in steps
    )
    return replace(k60, segments=tuple(segments))


def carrier(level, floor=10.0, at=MIDDLE):
    """A scan with the shape that a sweep draws of a carrier."""
    steps = np.maximum(np.abs(np.arange(len(GRID_HZ)) - at) - 0.5, 0)
    return np.maximum(level - 6 * steps**2, floor)


def spike(level, floor=10.0, at=MIDDLE):
    """A scan that is flat but for one point."""
    return np.where(np.arange(len(GRID_HZ)) == at, level, floor)


class MadeUp(Apparatus):
    """Levels are in dBµV/m, against a flat quasi-peak limit of `LIMIT_DB`."""

    def __init__(self, **station):
        super().__init__({}, {"limit": flat_limit((1e6, 30e6, LIMIT_DB))})
        usual = {"where": "front", "band": BAND, "poses": (ON,), "limit": self.limit}
        detectors = {"limit_detector": Detector.QUASI_PEAK, "detector": Detector.QUASI_PEAK}
        self.station = Station(**usual | detectors | station)
        self.taken, self.version = [], VERSION

    def readings(self, label, **_):
        return [each for each in self.taken if label in (None, each.label)]

    def add(self, label, setup, mode, trace, overloaded=False, **settings):
        usual = {"bandwidth_hz": 9e3, "filter": Filter.SIX_DB, "dwell_s": 1.0}
        self.taken.append(
            Reading(
                mode=mode,
                trace=trace,
                settings=Settings(**usual | settings),
                overloaded=overloaded,
                key=f"{label}:{len(self.taken)}",
                label=label,
                setup=setup,
                taken_at=datetime(2026, 1, 1, tzinfo=UTC),
                asked=self.station.detector if mode is Mode.SPOT else settings["detector"],
            )
        )
        return self

    def scan(self, label, level, setup=ON, detector=Detector.PEAK, **settings):
        trace = Trace(GRID_HZ, np.broadcast_to(level, GRID_HZ.shape), Unit.DBUV_M)
        return self.add(label, setup, Mode.SCAN, trace, detector=detector, **settings)

    def scans(self, on, off=0.0, **settings):
        return self.scan("ambient", off, OFF).scan("prescan", on, **settings)

    def final(self, level, setup=ON, at_hz=MIDDLE_HZ, detector=Detector.QUASI_PEAK, **settings):
        levels = np.atleast_1d(level)
        trace = Trace(np.full(len(levels), at_hz), levels, Unit.DBUV_M)
        label = "final" if setup.network is Network.TRANSFER else "final ambient"
        return self.add(label, setup, Mode.SPOT, trace, detector=detector, **settings)

    def check(self, level, tick_s=1.0, at_hz=MIDDLE_HZ):
        """A record in peak, with the network on."""
        levels = np.atleast_1d(level)
        trace = Trace(np.full(len(levels), at_hz), levels, Unit.DBUV_M)
        settings = {"detector": Detector.PEAK, "dwell_s": tick_s}
        return self.add("presence check", ON, Mode.ZERO_SPAN, trace, **settings)

    def search(self, level, setup=ON):
        """A scan for the signal of the final in the middle."""
        return self.scan(f"search nearby, {MIDDLE_HZ:.0f} Hz", level, setup)

    def pairs(self, *pairs, **settings):
        """Each is (off, on); `settings` are those with the network on."""
        for off, on in pairs:
            self.final(off, OFF).final(on, **settings)
        return self

    def outcome(self, **plan_keys):
        edges = {"start": self.station.band.start_hz, "stop": self.station.band.stop_hz}
        plan = SurveyPlan(procedure="", bench=Path(), **edges, **plan_keys)
        return judge(self, plan, [self.station])

    def result(self, **plan_keys):
        return self.outcome(**plan_keys).result(title="", method="")

    @property
    def only_final(self):
        (final,) = self.outcome().stations[0].finals
        return final
