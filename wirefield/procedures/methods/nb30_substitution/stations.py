"""The search in the far field, which finds what to substitute and vouches for the rest.

Its levels are fields at 3 m, and its limit the field of a dipole that radiates the permitted power.
"""

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from wirefield.analysis.apparatus import ELECTRIC_ANTENNAS, Apparatus
from wirefield.analysis.dipole import DIPOLE_GAIN_DBI
from wirefield.analysis.uncertainty import HALF_UNCERTAINTY, expanded_uncertainty
from wirefield.core.bands import cispr_parts
from wirefield.core.detectors import Detector
from wirefield.core.results import Emission, Status
from wirefield.core.setups import Network, Origin, Position, Setup
from wirefield.core.units import FREE_SPACE_DB_OHM, Array, Unit
from wirefield.limits import Limit
from wirefield.procedures.common.whole_limit import require_throughout
from wirefield.procedures.methods.nb30 import budget
from wirefield.procedures.methods.nb30.corrections import (
    CLEAR_OF_AMBIENT_DB,
    STANDARD_DISTANCE_M,
    WEIGHTING,
    require_standard_distance,
    to_3_m,
)
from wirefield.procedures.methods.nb30.weighting import Factors
from wirefield.procedures.methods.nb30_substitution.antennas import WALL_DB
from wirefield.procedures.methods.nb30_substitution.plan import SubstitutionPlan
from wirefield.procedures.survey import Ambient, Station
from wirefield.procedures.survey.poses import height_scan, in_both_polarisations
from wirefield.procedures.survey.station import Correction

DIPOLE_FIELD_DB = (
    FREE_SPACE_DB_OHM / 2 + DIPOLE_GAIN_DBI - 10 * math.log10(4 * math.pi * STANDARD_DISTANCE_M**2)
)
"""7.4 dB: from the power into a dipole, in dBpW, to its field at 3 m in free space, in dBµV/m."""
LEAST_RISE_DB = 6.0
FAR_OVER_DB = 20.0
PUBLISHED_DB, PUBLISHED_NEAR_AMBIENT_DB = 8.0, 9.0
SAME_SITE_SHARE = 0.1

SITE = "wall and site"


@dataclass(frozen=True, eq=False, kw_only=True)
class FarStation(Station):
    plan: SubstitutionPlan
    power_limit: Limit
    weighting_db: float
    site_db: Mapping[float, float]
    """By frequency: how far substitution found the power above what free space would give."""

    def limit_at(self, frequency_hz: Array) -> Array:
        return self.power_limit.level(self.inside(frequency_hz), Detector.PEAK) + DIPOLE_FIELD_DB

    def corrections(
        self, frequency_hz: Array, detector: Detector, rise_db: float | None
    ) -> Sequence[Correction]:
        terms: list[Correction] = [
            (f"from {self.plan.distance:g} m to 3 m", to_3_m(self.plan.distance)),
            (SITE, self._site(frequency_hz)),
        ]
        if detector is Detector.QUASI_PEAK:
            terms.append((WEIGHTING, self.weighting_db))
        if self.plan.purpose == "compliance":
            terms.append((HALF_UNCERTAINTY, -self._uncertainty(rise_db) / 2))
        return terms

    def uncertainty(self, frequency_hz: float, detector: Detector, rise_db: float | None) -> float:
        return self._uncertainty(rise_db)

    def pose_for(self, frequency_hz: float) -> Setup:
        return self.final_poses(float(round(frequency_hz)), self.poses[0])[0]

    def field_limit_at(self, frequency_hz: float) -> float:
        return float(super().limit_at(np.array([frequency_hz]))[0])

    def is_far_over(self, final: Emission) -> bool:
        """Note 1 of §A3.6.5.1."""
        excess_db = field_at_3_m(final) - self.field_limit_at(final.frequency_hz)
        return final.status is Status.FAIL and excess_db > FAR_OVER_DB

    def _uncertainty(self, rise_db: float | None) -> float:
        near_ambient = rise_db is not None and LEAST_RISE_DB <= rise_db < CLEAR_OF_AMBIENT_DB
        near_ambient &= self.ambient is Ambient.SWITCH_OFF  # Otherwise (S+N)/N is not known.
        if own := self.plan.budget:
            return expanded_uncertainty([*own, *[budget.UNCORRECTED_AMBIENT] * near_ambient])
        return PUBLISHED_NEAR_AMBIENT_DB if near_ambient else PUBLISHED_DB

    def _site(self, frequency_hz: Array) -> Array:
        """Near a substitution, what it found. Elsewhere the most that any found, or the wall's."""
        at_hz, found_db = np.array([*self.site_db.items(), (math.inf, WALL_DB)]).T
        away = np.abs(frequency_hz[:, None] / at_hz - 1)
        is_near = away.min(axis=1) <= SAME_SITE_SHARE
        site_db: Array = np.where(is_near, found_db[away.argmin(axis=1)], found_db.max())
        return site_db


def field_at_3_m(final: Emission) -> float:
    return final.level - term_db(final, SITE, HALF_UNCERTAINTY)


def term_db(final: Emission, *labels: str) -> float:
    return sum(term.db for term in final.terms if term.label in labels)


def rise_db(final: Emission) -> float:
    """(S+N)/N. NaN where no ambient was read."""
    return math.nan if final.ambient is None else final.level - final.ambient


def receiving(plan: SubstitutionPlan, apparatus: Apparatus) -> Apparatus:
    return apparatus.only([name for name in apparatus.paths if name not in plan.antennas])


def stations(
    plan: SubstitutionPlan, apparatus: Apparatus, factors: Factors
) -> Iterator[FarStation]:
    apparatus.limit.require(unit=Unit.DBPW, band=plan.band, detector=Detector.PEAK)
    require_throughout(apparatus.limit, plan.band)
    require_standard_distance(apparatus.limits["field"], plan.band)
    position = Position(
        plan.place, plan.distance, Origin.LINE if plan.is_under_a_line else Origin.WALL
    )
    for part, width_hz in cispr_parts(plan.band):
        factor = factors.get(width_hz)
        for band, path in receiving(plan, apparatus).route(part, ELECTRIC_ANTENNAS):
            station = FarStation(
                where=plan.place,
                band=band,
                poses=(Setup(path, position, network=Network.TRANSFER),),
                limit=apparatus.limits["field"],
                limit_detector=Detector.PEAK,
                detector=Detector.QUASI_PEAK if factor else Detector.PEAK,
                ambient=Ambient(plan.ambient),
                always_pair=True,
                seconds=15,
                plan=plan,
                power_limit=apparatus.limit,
                weighting_db=factor.db if factor else 0.0,
                site_db={},
            )
            yield from (height_scan(e, e.poses[0]) for e in in_both_polarisations(station))
