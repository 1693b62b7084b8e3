"""One band at one place: how to look at it, and what to compare it with."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import TypeAlias

import numpy as np

from wirefield.analysis.ambient import Ambient
from wirefield.analysis.apparatus import Apparatus
from wirefield.analysis.bursts import Bursts
from wirefield.analysis.distance import DistanceSeries
from wirefield.core.bands import Band, cispr_bandwidth
from wirefield.core.detectors import Detector
from wirefield.core.errors import InputError
from wirefield.core.quantities import format_frequency
from wirefield.core.setups import AXES, Aim, Network, Orientation, Setup
from wirefield.core.units import Array, Mask
from wirefield.limits import Limit

Correction: TypeAlias = tuple[str, Array | float]

MOVE_AWAY_FACTOR = 3
"""A choice: the far field falls by 9.5 dB, and a broadcaster's not at all."""


@dataclass(frozen=True, eq=False, kw_only=True)
class Station:
    """A method with corrections of its own overrides the hooks at the end."""

    where: str
    band: Band
    """Within one CISPR band and one signal path."""
    poses: tuple[Setup, ...]
    """The prescan's set-ups, network running. Axes add as root sum of squares; of any other
    poses the highest counts."""
    limit: Limit
    limit_detector: Detector
    detector: Detector
    """Of the finals."""
    aimed: Setup | None = None
    """The finals' set-up, whose aim takes each frequency in turn. Without it, finals repeat all
    the axes, or else the pose that read highest."""
    headroom_db: float = 0.0
    """The most that aiming, or a distance series, may add to the prescan."""
    series: DistanceSeries | None = None
    ambient: Ambient = Ambient.SWITCH_OFF
    always_pair: bool = False
    """Read the ambient at each final that is required or listed, even if it passes."""
    unmoved: bool = False
    """An aimed final's ambient is read as it was aimed, which takes a switch-off for each aim.
    Otherwise only a deciding one's is; the prescan's poses bound the others."""
    site_ambient: bool = False
    """The ambient scan of the first place serves for the others."""
    seconds: int = 1
    """A final is this many consecutive one-second readings."""
    narrowband_test: bool = False
    bursts: Bursts | None = None
    """The network's timing, where `Survey.watch` has found it beforehand."""

    def __post_init__(self) -> None:
        for name in ("limit_detector", "detector"):
            object.__setattr__(self, name, Detector.parse(getattr(self, name)))

    @property
    def bandwidth_hz(self) -> float:
        """The RBW that CISPR 16-1-1 sets for the band."""
        return cispr_bandwidth(self.band.centre_hz)

    @property
    def path(self) -> str | None:
        """The name of the signal path."""
        return self.poses[0].path

    @property
    def adds_axes(self) -> bool:
        """Whether the poses are a loop's axes, whose levels add as a root sum of squares."""
        return all(pose.orientation in AXES for pose in self.poses)

    def inside(self, frequency_hz: Array) -> Array:
        """Off the band's very edges, where the neighbouring band's limit and rules may hold."""
        return np.clip(frequency_hz, self.band.start_hz + 1e-3, self.band.stop_hz - 1e-3)

    def limit_at(self, frequency_hz: Array) -> Array:
        """The limit at each frequency, for `limit_detector`."""
        return self.limit.level(self.inside(frequency_hz), self.limit_detector)

    def final_poses(self, frequency_hz: float, strongest: Setup) -> tuple[Setup, ...]:
        """The set-ups in which a final is read, given the pose that read highest in the scan."""
        near: tuple[Setup, ...]
        if self.aimed:
            aim = replace(self.aimed.aim or Aim(frequency_hz), frequency_hz=frequency_hz)
            near = (self.aimed.but(aim=aim),)
        else:
            near = self.poses if self.adds_axes else (strongest,)
        further = self.series.further if self.series else ()
        return near + tuple(pose.but(position=place) for place in further for pose in near)

    def ambient_pose(self, pose: Setup) -> Setup | None:
        """Where the ambient that goes with `pose` is read, if it can be."""
        if self.ambient is Ambient.SWITCH_OFF:
            return pose.but(network=Network.OFF)
        if self.ambient is Ambient.MOVE_AWAY and pose.position:
            return moved_away(pose)
        if self.ambient is Ambient.NULL and pose.aim:
            return pose.but(orientation=Orientation.FREE, aim=Aim(pose.aim.frequency_hz, null=True))
        return None

    def switched_pose(self, pose: Setup) -> Setup | None:
        """Where a level in `pose` is shown to go with the network, even if it needs no ambient."""
        return self.ambient_pose(pose)

    def corrections(
        self, frequency_hz: Array, detector: Detector, rise_db: float | None
    ) -> Sequence[Correction]:
        """What the method adds to a level read with `detector` before comparing it.

        `rise_db` is (S+N)/N. Where it is not known, give what leads to the highest level.
        """
        return ()

    def ambient_correction(self, frequency_hz: float, detector: Detector, rise_db: float) -> float:
        """The decibels, zero or negative, by which the method lets the ambient be taken out."""
        return 0.0

    def earlier_ambient(self, frequency_hz: float) -> tuple[float, float] | None:
        """Where the method checked the ambient itself: its level, and the net attenuation."""
        return None

    def uncertainty(
        self, frequency_hz: float, detector: Detector, rise_db: float | None
    ) -> float | None:
        """The expanded uncertainty of a level in dB, for the report. By default none is known."""
        return None

    def required(self, frequency_hz: Array, excess_db: Array, quiet: Mask) -> Sequence[int]:
        """The points that the method wants finals at, whatever the search thinks of them.

        `excess_db` is the prescan over the limit, and −∞ where the network does not show.
        """
        return ()


def moved_away(pose: Setup) -> Setup:
    """The same pose further out, where a network that stays on is weaker and the ambient is not."""
    assert pose.position
    name, distance_m = pose.position.name, pose.position.distance_m * MOVE_AWAY_FACTOR
    further = replace(pose.position, name=f"{name}, moved away", distance_m=distance_m)
    return pose.but(position=further)


def watched_as(station: Station) -> object:
    """What is the same for all the stations that one watch of the band speaks for."""
    pose = station.poses[0]
    return station.band, pose.equipment, pose.port, pose.artificial_network, pose.network


def check_station(station: Station, apparatus: Apparatus) -> None:
    """Refuses a limit for another quantity or bandwidth, or one that says nothing of this band."""
    unit = apparatus.paths[station.path].unit if station.path else None
    station.limit.require(unit=unit, band=station.band, detector=station.limit_detector)
    for each in station.limit.segments:
        where = each.detector is station.limit_detector and each.band.overlap(station.band)
        if where and each.bandwidth_hz != station.bandwidth_hz:
            raise InputError(
                f"the limit {station.limit.name} holds in {format_frequency(each.bandwidth_hz)} "
                f"over {where}, but this method measures in "
                f"{format_frequency(station.bandwidth_hz)} there. Choose another limit, or use "
                "`wirefield sweep` with that bandwidth."
            )


def limit_distance(limit: Limit, band: Band) -> float:
    """The one distance at which the limit holds throughout `band`."""
    limit.require(band=band)
    first, *others = {each.distance_m for each in limit.segments if each.band.overlap(band)}
    if first is None or others:
        raise InputError(
            f"the limit {limit.name} does not name one distance for all of {band}. Give it a "
            "distance, or change the plan's start and stop."
        )
    return first
