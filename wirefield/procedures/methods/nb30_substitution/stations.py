"""The search in the far field, which finds what to substitute and vouches for the rest.

Its levels are fields at 3 m, and its limit the field of a dipole that radiates the permitted power.
"""

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from wirefield.analysis.apparatus import ELECTRIC_ANTENNAS, Apparatus
from wirefield.analysis.dipole import DIPOLE_GAIN_DBI
from wirefield.analysis.samples import LONG_READING_S
from wirefield.analysis.uncertainty import HALF_UNCERTAINTY, expanded_uncertainty
from wirefield.core.bands import cispr_parts
from wirefield.core.detectors import Detector
from wirefield.core.results import Emission, Status
from wirefield.core.setups import Network, Origin, Position, Setup
from wirefield.core.units import FREE_SPACE_DB_OHM, Array, Unit
from wirefield.limits import Limit
from wirefield.procedures.common.nb30 import budget
from wirefield.procedures.common.nb30.corrections import (
    CLEAR_OF_AMBIENT_DB,
    STANDARD_DISTANCE_M,
    WEIGHTING,
    require_standard_distance,
    to_3_m,
)
from wirefield.procedures.common.nb30.weighting import Factors
from wirefield.procedures.common.poses import height_scan, in_both_polarisations
from wirefield.procedures.common.whole_limit import require_throughout
from wirefield.procedures.methods.nb30_substitution.plan import SubstitutionPlan
from wirefield.procedures.survey import Ambient, Station
from wirefield.procedures.survey.station import Correction

DIPOLE_FIELD_DB = (
    FREE_SPACE_DB_OHM / 2 + DIPOLE_GAIN_DBI - 10 * math.log10(4 * math.pi * STANDARD_DISTANCE_M**2)
)
"""7.4 dB: from the power into a dipole, in dBpW, to its field at 3 m in free space, in dBµV/m."""
WALL_DB = 4.0
"""The reflection from the wall, in equation A3-6."""
LEAST_RISE_DB = 6.0
"""The least (S+N)/N for which the method gives an uncertainty."""
FAR_OVER_DB = 20.0
"""A field this far over its limit fails without substitution: note 1 of §A3.6.5.1."""
PUBLISHED_DB, PUBLISHED_NEAR_AMBIENT_DB = 8.0, 9.0
"""The method's own uncertainty (SM.2157 Annex 3), clear of the ambient and near it."""
SAME_SITE_SHARE = 0.1
"""A choice: what a substitution found is taken to hold within this share of its frequency."""

SITE = "wall and site"


@dataclass(frozen=True, eq=False, kw_only=True)
class FarStation(Station):
    """One band and polarisation in the far field."""

    plan: SubstitutionPlan
    power_limit: Limit
    weighting_db: float
    site_db: Mapping[float, float]
    """By frequency: how far substitution found the power above what free space would give."""

    def limit_at(self, frequency_hz: Array) -> Array:
        """The field at 3 m of a dipole that radiates the permitted power."""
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
        """The set-up of a final at that frequency, which its substitution keeps."""
        return self.final_poses(float(round(frequency_hz)), self.poses[0])[0]

    def field_limit_at(self, frequency_hz: float) -> float:
        return float(super().limit_at(np.array([frequency_hz]))[0])

    def is_far_over(self, final: Emission) -> bool:
        """Whether the final is so far over the field limit that it needs no substitution."""
        excess_db = field_at_3_m(final) - self.field_limit_at(final.frequency_hz)
        return final.status is Status.FAIL and excess_db > FAR_OVER_DB

    def _uncertainty(self, rise_db: float | None) -> float:
        near_ambient = rise_db is not None and LEAST_RISE_DB <= rise_db < CLEAR_OF_AMBIENT_DB
        near_ambient &= self.ambient is Ambient.SWITCH_OFF  # Otherwise (S+N)/N is not known.
        if own := self.plan.budget:
            return expanded_uncertainty([*own, *[budget.UNCORRECTED_AMBIENT] * near_ambient])
        return PUBLISHED_NEAR_AMBIENT_DB if near_ambient else PUBLISHED_DB

    def _site(self, frequency_hz: Array) -> Array:
        """The site's term: near a substitution, what that found; elsewhere the most that any found.

        Away from a substitution it is at least the wall's reflection.
        """
        at_hz, found_db = np.array([*self.site_db.items(), (math.inf, WALL_DB)]).T
        away = np.abs(frequency_hz[:, None] / at_hz - 1)
        is_near = away.min(axis=1) <= SAME_SITE_SHARE
        site_db: Array = np.where(is_near, found_db[away.argmin(axis=1)], found_db.max())
        return site_db


def field_at_3_m(final: Emission) -> float:
    """The final's level without the site's term and the decision rule's."""
    return final.level - term_db(final, SITE, HALF_UNCERTAINTY)


def term_db(final: Emission, *labels: str) -> float:
    """The sum of the final's terms that have those labels."""
    return sum(term.db for term in final.terms if term.label in labels)


def rise_db(final: Emission) -> float:
    """(S+N)/N of a final; NaN where no ambient was read."""
    return math.nan if final.ambient is None else final.level - final.ambient


def receiving(plan: SubstitutionPlan, apparatus: Apparatus) -> Apparatus:
    """The apparatus without the substitution antennas."""
    return apparatus.only([name for name in apparatus.paths if name not in plan.antennas])


def stations(
    plan: SubstitutionPlan, apparatus: Apparatus, factors: Factors
) -> Iterator[FarStation]:
    """A height scan for each antenna's band and each polarisation."""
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
                unmoved=True,
                where=plan.place,
                band=band,
                poses=(Setup(path, position, network=Network.TRANSFER),),
                limit=apparatus.limits["field"],
                limit_detector=Detector.PEAK,
                detector=Detector.QUASI_PEAK if factor else Detector.PEAK,
                ambient=Ambient(plan.ambient),
                always_pair=True,
                seconds=LONG_READING_S,
                plan=plan,
                power_limit=apparatus.limit,
                weighting_db=factor.db if factor else 0.0,
                site_db={},
            )
            yield from (
                height_scan(polarised, polarised.poses[0])
                for polarised in in_both_polarisations(station)
            )
