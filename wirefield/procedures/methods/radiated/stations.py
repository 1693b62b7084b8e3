"""Where the turntable and the mast stand for the prescan, and how far a final may search."""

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
from wirefield.limits.distance_law import INVERSE_DISTANCE, DistanceLaw
from wirefield.procedures.common.decision import DecidedStation
from wirefield.procedures.common.poses import BETWEEN_HEIGHTS_DB, antenna_bands
from wirefield.procedures.common.whole_limit import detectors_in, require_throughout
from wirefield.procedures.methods.radiated.plan import RadiatedPlan
from wirefield.procedures.survey import Ambient
from wirefield.procedures.survey.station import Correction, limit_distance

BETWEEN_ANGLES_DB = 3.0
"""What the prescan may miss between two angles. A choice: it holds for a lobe whose half-power
width is no less than the step."""

_LOOP_HEIGHT_M = 1.0
"""Korea's test below 30 MHz: SM.1879 Annex 2."""
_FURTHEST_TURN_DEG = 179.0
"""To either side, so that a search stays under one whole turn."""
_LOOP_PLANES = {Orientation.X: "loop edge-on", Orientation.Y: "loop facing"}


@dataclass(frozen=True, eq=False, kw_only=True)
class SiteStation(DecidedStation):
    """One band, polarisation and detector on a test site, over all heights and angles."""

    angles_deg: tuple[float, ...]
    heights_m: tuple[float, ...]
    limit_distance_m: float
    distance_law: DistanceLaw
    position: Position

    @property
    def is_moved(self) -> bool:
        """Whether the antenna stands at another distance than the limit's."""
        return self.position.distance_m != self.limit_distance_m

    @property
    def adds_axes(self) -> bool:
        return False

    def final_poses(self, frequency_hz: float, strongest: Setup) -> tuple[Setup, ...]:
        """A search over height and angle, which starts from the pose that read highest."""
        if not self.aimed:
            return (strongest,)
        heights_m = (min(self.heights_m), max(self.heights_m)) if self.heights_m[1:] else None
        angles_deg = neighbours(self.angles_deg, strongest.turntable_deg or 0.0)
        aim = Aim(frequency_hz, heights_m=heights_m, angles_deg=angles_deg)
        return (strongest.but(aim=aim),)

    def ambient_pose(self, pose: Setup) -> Setup | None:
        """The same pose with the EUT off, at whatever angle the turntable has."""
        return super().ambient_pose(pose if pose.aim else pose.but(turntable_deg=None))

    def corrections(
        self, frequency_hz: Array, detector: Detector, rise_db: float | None
    ) -> Sequence[Correction]:
        """The step to the limit's distance, if there is one, and the decision rule's term."""
        decided = super().corrections(frequency_hz, detector, rise_db)
        if not self.is_moved:
            return decided
        distances_m = self.position.distance_m, self.limit_distance_m
        moved_db = float(self.distance_law.correction_db(self.band.start_hz, *distances_m))
        return (("to the limit's distance", moved_db), *decided)


def neighbours(angles_deg: Sequence[float], angle_deg: float) -> tuple[float, float]:
    """The listed angles on either side, counted on from `angle_deg` without wrapping."""
    ahead = [(other - angle_deg) % 360 for other in angles_deg if other != angle_deg]
    if not ahead:
        return angle_deg, angle_deg
    back_deg, on_deg = (min(turn, _FURTHEST_TURN_DEG) for turn in (360 - max(ahead), min(ahead)))
    return angle_deg - back_deg, angle_deg + on_deg


def stations(
    plan: RadiatedPlan, apparatus: Apparatus, prescans: Sequence[Reading] = ()
) -> list[SiteStation]:
    """A station for each antenna's band, polarisation and detector of the limit.

    Stored `prescans` say where the antenna stood, if that was at another limit's distance.
    """
    limit = apparatus.limit
    limit.require(unit=Unit.DBUV_M)
    require_throughout(limit, plan.band)
    found = [
        station
        for band, path in antenna_bands(apparatus, plan.band)
        for station in _with_one_antenna(plan, apparatus, band, path, _distance_in(band, prescans))
    ]
    _check_rules(plan, limit, found)
    return found


def _distance_in(band: Band, readings: Sequence[Reading]) -> float | None:
    """The distance from which `band` was read; `None` if it has no reading."""
    places = (scan.setup.position for scan in readings if scan.trace.band.centre_hz in band)
    return next((place.distance_m for place in places if place), None)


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
        ways = {way: str(way) for way in POLARISATIONS}
    position = Position("test site", distance_m, Origin.EQUIPMENT)
    law = INVERSE_DISTANCE if distance_m == limit_m else _distance_law(limit, band)
    angles_deg = tuple(sorted(plan.angles))
    headroom_db = BETWEEN_HEIGHTS_DB if len(heights_m) > 1 else 0.0
    headroom_db += BETWEEN_ANGLES_DB if len(angles_deg) > 1 else 0.0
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
                distance_law=law,
                position=position,
            )


def _distance_law(limit: Limit, band: Band) -> DistanceLaw:
    """The limit's own, which must be the same all over `band`."""
    laws = {segment.distance_law for segment in limit.segments if segment.band.overlap(band)}
    if len(laws) > 1:
        raise InputError(
            f"the limit {limit.name} has more than one distance_slope in {band}. "
            "Measure at its own distance, or each part of the band by itself."
        )
    return laws.pop()


def _check_rules(plan: RadiatedPlan, limit: Limit, every: Sequence[SiteStation]) -> None:
    """Refuses an EUT or a distance that the limit does not allow."""
    most_m3 = limit.rules.volume_under
    if most_m3 and (plan.volume is None or plan.volume >= most_m3):
        raise InputError(
            f"{limit.name} is only for equipment under {most_m3:g} m³: give its volume, or use "
            "another limit"
        )
    if limit.rules.only_at_its_distance and any(station.is_moved for station in every):
        raise InputError(
            f"{limit.name} allows no other distance than its own: leave out distance, or use a "
            "limit for that distance. `wirefield limits` lists them."
        )
