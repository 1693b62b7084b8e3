"""The burst rate, which chooses the detector (SM.2157 §A2.2, item 4)."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from statistics import median

from wirefield.analysis.bursts import Bursts
from wirefield.core.detectors import Detector
from wirefield.core.setups import Orientation
from wirefield.procedures.methods.fcc.stations import FccStation
from wirefield.procedures.survey.judging.station_data import StationData

_SLOWEST_FOR_QUASI_PEAK_HZ = 20.0
_COUNTING_TOLERANCE = 0.02
_WATCHES_TO_BE_SURE = 3
_CLOSE_IN_M = 1.0


def _detector_for(rate_hz: float | None) -> Detector:
    """Peak, unless the rate is known to be above 20 a second."""
    fast = rate_hz is not None and rate_hz > _SLOWEST_FOR_QUASI_PEAK_HZ
    return Detector.QUASI_PEAK if fast else Detector.PEAK


@dataclass(frozen=True)
class Timing:
    """Of one component in one mode."""

    declared_hz: float | None
    measured_hz: float | None = None
    """Infinite where it sends without a pause that can be counted."""
    bursts: Bursts | None = None

    @property
    def rate_hz(self) -> float | None:
        return self.declared_hz or self.measured_hz

    @property
    def detector(self) -> Detector:
        return _detector_for(self.rate_hz)

    @property
    def seen_to_need(self) -> Detector | None:
        """What zero span calls for, whatever was declared."""
        return None if self.measured_hz is None else _detector_for(self.measured_hz)


def find_timing(station: FccStation, watch: Callable[[FccStation], StationData]) -> Timing:
    """In zero span at the station's place, or 1 m from the source if too little shows there."""
    plan = station.plan
    timing, band = Timing(plan.declared_rate_hz), station.band.overlap(plan.signal)
    if plan.burst_period or band is None:
        return timing
    for distance_m in dict.fromkeys((plan.distance, _CLOSE_IN_M)):
        data = watch(replace(_facing_the_source(station, distance_m), band=band))
        rates_hz = data.burst_rates_hz
        if len(rates_hz) >= _WATCHES_TO_BE_SURE or (rates_hz and distance_m == _CLOSE_IN_M):
            bursts = None if data.bursts_too_rare else data.bursts
            return replace(timing, measured_hz=_agreed(rates_hz), bursts=bursts)
    return timing


def _facing_the_source(station: FccStation, distance_m: float) -> FccStation:
    """In the one pose that suits the currents: level in a wire, and otherwise mostly upright."""
    by_a_wire = station.place.wire_height_m is not None
    if station.walk.by_loop:
        orientation = Orientation.Y if by_a_wire else Orientation.X
    else:
        orientation = Orientation.HORIZONTAL if by_a_wire else Orientation.VERTICAL
    position = station.place.at(distance_m).position
    pose = station.poses[0].but(position=position, orientation=orientation)
    return replace(station, poses=(pose,), series=None)


def _agreed(rates_hz: Sequence[float]) -> float:
    """A broadcaster, or a signal too weak for its bursts to show, looks continuous."""
    rate_hz = median([each for each in rates_hz if each < math.inf] or rates_hz)
    # Exactly 20 a second calls for peak, and must not be tipped over by a counting error.
    on_the_edge = math.isclose(rate_hz, _SLOWEST_FOR_QUASI_PEAK_HZ, rel_tol=_COUNTING_TOLERANCE)
    return _SLOWEST_FOR_QUASI_PEAK_HZ if on_the_edge else rate_hz


class Timings(dict[str | None, Timing]):
    """By component and mode. One that does not show to one antenna is looked for with the next."""

    def find(
        self, stations: Sequence[FccStation], watch: Callable[[FccStation], StationData]
    ) -> None:
        for equipment, station in {each.equipment: each for each in stations}.items():
            if equipment not in self or self[equipment].measured_hz is None:
                self[equipment] = find_timing(station, watch)

    def applied_to(self, station: FccStation) -> FccStation:
        timing = self[station.equipment]
        return replace(station, detector=timing.detector, bursts=timing.bursts)
