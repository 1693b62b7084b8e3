"""Where the turntable and the mast stand for the prescan, and how far a final may search."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

from wirefield.analysis.apparatus import Apparatus
from wirefield.core.bands import TOP_OF_HF_HZ, TOP_OF_QUASI_PEAK_HZ, Band
from wirefield.core.detectors import Detector
from wirefield.core.errors import InputError
from wirefield.core.readings import Reading
from wirefield.core.setups import POLARISATIONS, Aim, Network, Orientation, Origin, Position, Setup
from wirefield.core.units import Array, Unit
from wirefield.limits import Limit
from wirefield.procedures.common.decision import DecidedStation
from wirefield.procedures.common.whole_limit import detectors_in, require_throughout
from wirefield.procedures.methods.radiated.plan import RadiatedPlan
from wirefield.procedures.survey import Ambient
from wirefield.procedures.survey.poses import BETWEEN_HEIGHTS_DB, antenna_bands
from wirefield.procedures.survey.station import Correction, limit_distance

BETWEEN_ANGLES_DB = 3.0

_LOOP_HEIGHT_M = 1.0
_LOOP_PLANES = {Orientation.X: "loop edge-on", Orientation.Y: "loop facing"}
_KOREA_AT_3_M = "korea-b-3m"


@dataclass(frozen=True, eq=False, kw_only=True)
class SiteStation(DecidedStation):
    angles_deg: tuple[float, ...]
    heights_m: tuple[float, ...]
    limit_distance_m: float
    position: Position

    @property
    def adds_axes(self) -> bool:
        return False

    def final_poses(self, frequency_hz: float, strongest: Setup) -> tuple[Setup, ...]:
        """The search starts from the pose that read highest."""
        if not self.aimed:
            return (strongest,)
        heights_m = (min(self.heights_m), max(self.heights_m)) if self.heights_m[1:] else None
        angles_deg = neighbours(self.angles_deg, strongest.turntable_deg or 0.0)
        aim = Aim(frequency_hz, heights_m=heights_m, angles_deg=angles_deg)
        return (strongest.but(aim=aim),)

    def ambient_pose(self, pose: Setup) -> Setup | None:
        """With the equipment off, the turntable's angle does not matter."""
        return super().ambient_pose(pose if pose.aim else pose.but(turntable_deg=None))

    def corrections(
        self, frequency_hz: Array, detector: Detector, rise_db: float | None
    ) -> Sequence[Correction]:
        decided = super().corrections(frequency_hz, detector, rise_db)
        if self.position.distance_m == self.limit_distance_m:
            return decided
        moved_db = 20 * math.log10(self.position.distance_m / self.limit_distance_m)
        return (("to the limit's distance", moved_db), *decided)


def neighbours(angles_deg: Sequence[float], angle_deg: float) -> tuple[float, float]:
    """The listed angles on either side, counted on from `angle_deg` without wrapping."""
    ahead = [(each - angle_deg) % 360 for each in angles_deg if each != angle_deg]
    if not ahead:
        return angle_deg, angle_deg
    return angle_deg - min(360 - max(ahead), 179.0), angle_deg + min(*ahead, 179.0)


def stations(
    plan: RadiatedPlan, apparatus: Apparatus, prescans: Sequence[Reading] = ()
) -> list[SiteStation]:
    """Stored `prescans` say where the antenna stood, if that was at another limit's distance."""
    limit = apparatus.limit
    limit.require(unit=Unit.DBUV_M)
    require_throughout(limit, plan.band)
    found = [
        each
        for band, path in antenna_bands(apparatus, plan.band)
        for each in _with_one_antenna(plan, apparatus, band, path, _distance_in(band, prescans))
    ]
    _check_korea(plan, limit, found)
    return found


def _distance_in(band: Band, readings: Sequence[Reading]) -> float | None:
    places = (each.setup.position for each in readings if each.trace.band.centre_hz in band)
    return next((each.distance_m for each in places if each), None)


def _with_one_antenna(
    plan: RadiatedPlan, apparatus: Apparatus, band: Band, path: str, stood_m: float | None
) -> Iterator[SiteStation]:
    limit = apparatus.limit
    if band.start_hz < TOP_OF_QUASI_PEAK_HZ:
        limit.require(band=band, detector=Detector.QUASI_PEAK)
    limit_m = limit_distance(limit, band)
    if band.stop_hz <= TOP_OF_HF_HZ:
        distance_m, ways = limit_m, _LOOP_PLANES
        heights_m: tuple[float, ...] = (_LOOP_HEIGHT_M,)
    else:
        distance_m, heights_m = stood_m or plan.distance or limit_m, tuple(sorted(plan.heights))
        ways = {each: str(each) for each in POLARISATIONS}
    position = Position("test site", distance_m, Origin.EQUIPMENT)
    angles_deg = tuple(sorted(plan.angles))
    headroom_db = BETWEEN_HEIGHTS_DB * bool(heights_m[1:]) + BETWEEN_ANGLES_DB * bool(
        angles_deg[1:]
    )
    searches = plan.maximise and headroom_db > 0
    for orientation, where in ways.items():
        pose = Setup(path, position, orientation=orientation, network=Network.TRANSFER)
        poses = tuple(
            pose.but(height_m=height_m, turntable_deg=angle_deg)
            for row, height_m in enumerate(heights_m)
            for angle_deg in angles_deg[:: -1 if row % 2 else 1]
        )
        for detector in detectors_in(limit, band):
            yield SiteStation(
                where=where,
                band=band,
                poses=poses,
                limit=limit,
                limit_detector=detector,
                detector=detector,
                aimed=pose if searches else None,
                headroom_db=headroom_db if searches else 0.0,
                ambient=Ambient(plan.ambient),
                decision=plan.decision(apparatus, path, band),
                angles_deg=angles_deg,
                heights_m=heights_m,
                limit_distance_m=limit_m,
                position=position,
            )


def _check_korea(plan: RadiatedPlan, limit: Limit, every: Sequence[SiteStation]) -> None:
    if limit.name == _KOREA_AT_3_M and (plan.volume is None or plan.volume >= 1):
        raise InputError(
            f"{_KOREA_AT_3_M} is only for equipment under 1 m³: give its volume, or use korea-b"
        )
    moved = any(each.position.distance_m != each.limit_distance_m for each in every)
    if moved and limit.name.startswith("korea-"):
        raise InputError(
            f"Korea allows no other distance than the limit's own: leave out distance. Small "
            f'class B equipment may be measured at 3 m with limit = "{_KOREA_AT_3_M}".'
        )
