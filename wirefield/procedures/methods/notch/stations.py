"""How the signal is picked up, and where the level in each protected band is judged."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

from wirefield.analysis.apparatus import ELECTRIC_ANTENNAS, LOOPS, Apparatus
from wirefield.analysis.distance import ANTENNA_HEIGHT_M, slant_range
from wirefield.core.bands import TOP_OF_HF_HZ, Band, cispr_bandwidth, cispr_parts
from wirefield.core.detectors import Detector
from wirefield.core.parts import PartKind
from wirefield.core.setups import (
    AXES,
    POLARISATIONS,
    ArtificialNetwork,
    Conductor,
    Network,
    Orientation,
    Origin,
    Position,
    Setup,
)
from wirefield.core.units import Array
from wirefield.limits import Limit, Notch
from wirefield.limits.distance_law import FCC_SLOPES
from wirefield.procedures.common.poses import height_scan
from wirefield.procedures.common.whole_limit import detectors_in
from wirefield.procedures.methods.notch.plan import NotchPlan, interior
from wirefield.procedures.survey import Ambient, Station
from wirefield.procedures.survey.station import Correction, limit_distance

_PORTS = {"coupler": (PartKind.MAINS_COUPLER,), "amn": (PartKind.AMN,)}


@dataclass(frozen=True, eq=False, kw_only=True)
class NotchStation(Station):
    notch: Notch
    ranges_m: tuple[float, float] | None
    """The antenna's and the limit's, where they differ."""

    def corrections(
        self, frequency_hz: Array, detector: Detector, rise_db: float | None
    ) -> Sequence[Correction]:
        if self.ranges_m is None:
            return ()
        return [("to the limit's distance", FCC_SLOPES.correction_db(frequency_hz, *self.ranges_m))]


def stretches(plan: NotchPlan, apparatus: Apparatus, band: Band) -> Iterator[tuple[Band, Setup]]:
    """`band` by CISPR band and signal path, each part with the pose in which depth is read."""
    for part, _ in cispr_parts(band):
        by_loop = part.stop_hz <= TOP_OF_HF_HZ
        kinds = _PORTS.get(plan.pickup) or (LOOPS if by_loop else ELECTRIC_ANTENNAS)
        for piece, path in apparatus.route(part, kinds):
            pose = Setup(path, network=Network.TRANSFER)
            if plan.pickup == "amn":
                pose = pose.but(artificial_network=ArtificialNetwork.AMN, conductor=Conductor.LIVE)
            elif plan.pickup == "antenna":
                origin = Origin.LINE if plan.line_height else Origin.WALL
                pose = pose.but(
                    position=Position("measuring point", plan.distance, origin),
                    height_m=ANTENNA_HEIGHT_M,
                    orientation=Orientation.X if by_loop else Orientation.VERTICAL,
                )
            yield piece, pose


def stations(
    plan: NotchPlan, apparatus: Apparatus, limit: Limit, notches: Sequence[Notch]
) -> list[NotchStation]:
    """Those that share their poses stand together, to spare the operator."""
    # These stations lie inside the notches, which is where such a limit holds.
    limit = replace(limit, notches_only=False)
    by_poses: dict[tuple[Setup, ...], list[NotchStation]] = {}
    for notch in notches:
        inside = interior(notch.band, cispr_bandwidth(notch.band.centre_hz))
        limit.require(band=inside)
        for limited in filter(None, map(inside.overlap, limit.bands)):
            for band, pose in stretches(plan, apparatus, limited):
                for detector in detectors_in(limit, band):
                    station = NotchStation(
                        where=str(notch.band),
                        band=band,
                        poses=(pose,),
                        limit=limit,
                        limit_detector=detector,
                        detector=detector,
                        ambient=Ambient(plan.ambient),
                        notch=notch,
                        ranges_m=_ranges(plan, limit, band, pose),
                    )
                    for each in _in_every_pose(plan, station):
                        by_poses.setdefault(each.poses, []).append(each)
    return [each for group in by_poses.values() for each in group]


def _ranges(plan: NotchPlan, limit: Limit, band: Band, pose: Setup) -> tuple[float, float] | None:
    if not (limit.unit.is_field and pose.position):
        return None
    ranges_m = slant_range(plan.distance, plan.line_height), limit_distance(limit, band)
    return None if ranges_m[0] == ranges_m[1] else ranges_m


def _in_every_pose(plan: NotchPlan, station: NotchStation) -> Iterator[NotchStation]:
    pose = station.poses[0]
    if plan.pickup == "coupler":
        yield station
    elif plan.pickup == "amn":
        for line in (Conductor.LIVE, Conductor.NEUTRAL):
            where = f"{station.where}, {line}"
            yield replace(station, where=where, poses=(pose.but(conductor=line),))
    elif pose.orientation in POLARISATIONS:
        for each in POLARISATIONS:
            polarised = replace(station, where=f"{station.where}, {each}")
            yield height_scan(polarised, pose.but(orientation=each))
    elif "z" not in plan.axes:
        level_axes = tuple(pose.but(orientation=axis) for axis in AXES[:2])
        yield replace(station, poses=level_axes, aimed=pose.but(orientation=Orientation.UPRIGHT))
    else:
        yield replace(station, poses=tuple(pose.but(orientation=axis) for axis in AXES))
