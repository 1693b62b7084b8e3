"""Radiated powers beside the limit. Only a substitution, or a field far over, can fail."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import replace

from wirefield.analysis.uncertainty import HALF_UNCERTAINTY
from wirefield.core.results import Basis, Emission, Status
from wirefield.core.units import Term, Unit
from wirefield.procedures.engine.record import Record
from wirefield.procedures.methods.nb30.corrections import WEIGHTING
from wirefield.procedures.methods.nb30.weighting import Factors
from wirefield.procedures.methods.nb30_substitution import matching
from wirefield.procedures.methods.nb30_substitution.matching import Substitution
from wirefield.procedures.methods.nb30_substitution.plan import SubstitutionPlan
from wirefield.procedures.methods.nb30_substitution.stations import (
    DIPOLE_FIELD_DB,
    LEAST_RISE_DB,
    SITE,
    FarStation,
    field_at_3_m,
    rise_db,
    stations,
    term_db,
)
from wirefield.procedures.survey import Outcome, StationOutcome, judge


class Judgement:
    def __init__(self, plan: SubstitutionPlan, record: Record, factors: Factors) -> None:
        searched = list(stations(plan, record, factors))
        first = judge(record, plan, searched)
        # A new calibration may change the order, so those that were begun come first.
        recalled = (matching.recall(record, *each) for each in matching.candidates(first))
        self.substitutions = sorted(recalled, key=lambda e: not e.reference)[: plan.substitutions]
        # The same readings again, now that the substitutions have shown what the site does.
        informed = [self._informed(station) for station in searched]
        second = judge(record, plan, informed) if self.substitutions else first
        self._powers = {
            final: self._power(station, final)
            for station, each in zip(informed, second.stations, strict=True)
            for final in each.finals
        }
        self.outcome = Outcome(plan, [self._settled(each) for each in second.stations])
        listed = [self._powers[each] for each in second.emissions]
        if not any(each.status is Status.FAIL for each in listed):
            listed += [each for each in self._powers.values() if each.status is Status.FAIL]
        self.emissions = sorted(listed, key=lambda each: (each.margin_db, each.frequency_hz))

    def _informed(self, station: FarStation) -> FarStation:
        """Both polarisations alike: the method substitutes only the stronger."""
        own = (e for e in self.substitutions if e.station.band == station.band and not e.doubt)
        return replace(station, site_db={each.final.frequency_hz: each.site_db for each in own})

    def _power(self, station: FarStation, final: Emission) -> Emission:
        for each in self.substitutions:
            if (each.final.where, each.final.frequency_hz) == (final.where, final.frequency_hz):
                if doubt := each.doubt:
                    return _estimated(final, doubt[0], f"Not substituted: {doubt[1]}.")
                return _substituted(each, final)
        if not self.substitutions and station.is_far_over(final):
            return _far_over(station, final)
        if final.status is not Status.FAIL:
            return _estimated(final, final.status, "From the field.")
        if rise_db(final) < LEAST_RISE_DB:
            return _estimated(final, Status.UNSETTLED, "Too near the ambient to substitute.")
        return _estimated(final, Status.UNSETTLED, "From the field; not substituted.")

    def _settled(self, station: StationOutcome) -> StationOutcome:
        finals = [replace(each, status=self._powers[each].status) for each in station.finals]
        doubts = Counter(
            Status.SKIPPED if now.status is Status.SKIPPED else Status.UNSETTLED
            for now, before in zip(finals, station.finals, strict=True)
            if now.status is not before.status
        )
        return replace(station, finals=tuple(finals), doubts=station.doubts + doubts)


def _as_power(final: Emission, terms: Sequence[Term]) -> Emission:
    level = final.reading.value + sum(term.db for term in terms)
    return replace(
        final,
        terms=tuple(terms),
        unit=Unit.DBPW,
        level=level,
        limit=None if final.limit is None else final.limit - DIPOLE_FIELD_DB,
        ambient=None if final.ambient is None else level - rise_db(final),
    )


def _estimated(final: Emission, status: Status | None, remark: str) -> Emission:
    terms = (*final.terms, Term("field at 3 m to a dipole's power", -DIPOLE_FIELD_DB))
    basis = Basis.ESTIMATED if final.basis is Basis.MEASURED else final.basis
    remark = f"{remark} {final.remark}".strip()
    return _as_power(replace(final, status=status, basis=basis, remark=remark), terms)


def _substituted(substitution: Substitution, final: Emission) -> Emission:
    """The network was read twice, in the search and beside the generator: the higher counts."""
    by_equation = substitution.generator.value + sum(term.db for term in substitution.terms)
    searched = final.level - DIPOLE_FIELD_DB - term_db(final, WEIGHTING, HALF_UNCERTAINTY)
    unmatched_db = max(substitution.shortfall_db, searched - by_equation)
    terms = (
        *substitution.terms,
        Term("network's reading over the generator's", unmatched_db),
        *(term for term in final.terms if term.label in (WEIGHTING, HALF_UNCERTAINTY)),
    )
    remark = "By substitution; the reading is the generator's level."
    power = _as_power(replace(final, reading=substitution.generator, remark=remark), terms)
    if final.status is Status.PASS and (power.margin_db or 0.0) < 0:
        return replace(power, status=Status.UNSETTLED)
    return power


def _far_over(station: FarStation, final: Emission) -> Emission:
    level = field_at_3_m(final)
    return replace(
        final,
        level=level,
        terms=tuple(term for term in final.terms if term.label not in (SITE, HALF_UNCERTAINTY)),
        limit=station.field_limit_at(final.frequency_hz),
        ambient=None if final.ambient is None else level - rise_db(final),
        remark="More than 20 dB over the field limit, so no substitution is needed.",
    )
