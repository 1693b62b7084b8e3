"""Radiated powers beside the limit. Only a substitution, or a field far over, can fail."""

from collections import Counter
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace

from wirefield.analysis.uncertainty import HALF_UNCERTAINTY
from wirefield.core.quantities import format_frequency
from wirefield.core.results import Basis, Emission, Status, Verdict
from wirefield.core.units import Term, Unit
from wirefield.core.vocabulary import tuned_frequency
from wirefield.procedures.common.nb30.corrections import WEIGHTING
from wirefield.procedures.common.nb30.weighting import Factors
from wirefield.procedures.engine.record import Record
from wirefield.procedures.engine.results import Grounds
from wirefield.procedures.methods.nb30_substitution import matching
from wirefield.procedures.methods.nb30_substitution.matching import Substitution
from wirefield.procedures.methods.nb30_substitution.plan import SubstitutionPlan
from wirefield.procedures.methods.nb30_substitution.stations import (
    DIPOLE_FIELD_DB,
    FAR_OVER_DB,
    LEAST_RISE_DB,
    SITE,
    FarStation,
    field_at_3_m,
    rise_db,
    stations,
    term_db,
)
from wirefield.procedures.survey import Outcome, StationOutcome, judge

_BY_METHOD = (WEIGHTING, HALF_UNCERTAINTY)
"""A power's other terms are needed to measure it at all."""


@dataclass(frozen=True, eq=False)
class PowerOutcome(Outcome):
    """The search's outcome, with each final's status as the substitutions leave it."""

    substitutions: Sequence[Substitution]
    powers: tuple[Emission, ...]
    """The highest emissions as radiated powers, or as fields where they are far over."""

    @property
    def emissions(self) -> tuple[Emission, ...]:
        return self.powers

    @property
    def grounds(self) -> Grounds:
        searched = super().grounds
        # The first sentence is the coverage. The search's others speak of fields, not of powers.
        passed = (searched.passed[0], *self._least_margin())
        return replace(searched, failures=tuple(self._excess()), passed=passed)

    def warnings(self) -> Iterable[str]:
        """Says so if nothing was there to substitute, and why any substitution was not made."""
        if self.verdict is not Verdict.PASS:
            yield from super().warnings()
        elif not self.substitutions:
            yield (
                f"No emission stood {LEAST_RISE_DB:g} dB over the ambient, so nothing was "
                "transmitted. Make sure that the network was running when asked."
            )
        for substitution in self.substitutions:
            if doubt := substitution.doubt:
                at = format_frequency(substitution.final.frequency_hz)
                yield f"{at} was not substituted: {doubt[1]}."

    def _excess(self) -> Iterator[str]:
        if not self.failures:
            return
        worst = next(power for power in self.powers if power.status is Status.FAIL)
        excess = f"{-(worst.margin_db or 0.0):.1f} dB at {_place(worst)}"
        if worst.unit is Unit.DBPW:
            yield f"The radiated power exceeds the limit by {excess}."
        else:
            yield f"The field, brought to 3 m, exceeds its limit by {excess}."
            yield f"That is more than {FAR_OVER_DB:g} dB, so no substitution was needed."

    def _least_margin(self) -> Iterator[str]:
        if closest := next((power for power in self.powers if power.status is Status.PASS), None):
            yield f"The least margin is {closest.margin_db:.1f} dB, at {_place(closest)}."


def judge_powers(plan: SubstitutionPlan, record: Record, factors: Factors) -> PowerOutcome:
    """Judges the search, and then again with what the substitutions showed of the site."""
    searched = list(stations(plan, record, factors))
    first = judge(record, plan, searched)
    # A new calibration may change the order, so those that were begun come first.
    recalled = (matching.recall(record, *candidate) for candidate in matching.candidates(first))
    substitutions = sorted(recalled, key=lambda made: not made.reference)[: plan.substitutions]
    informed = [_with_site(station, substitutions) for station in searched]
    second = judge(record, plan, informed) if substitutions else first
    powers = {
        final: _power(station, final, substitutions)
        for station, judged in zip(informed, second.stations, strict=True)
        for final in judged.finals
    }
    listed = [powers[final] for final in second.emissions]
    if not any(power.status is Status.FAIL for power in listed):
        listed += [power for power in powers.values() if power.status is Status.FAIL]
    listed.sort(key=lambda power: (power.margin_db, power.frequency_hz))
    settled = [_settled(judged, powers) for judged in second.stations]
    return PowerOutcome(plan, settled, substitutions, tuple(listed))


def _with_site(station: FarStation, substitutions: Sequence[Substitution]) -> FarStation:
    """The station with the site's terms of its band, from either polarisation.

    The method substitutes only the stronger of the two.
    """
    own = (made for made in substitutions if made.station.band == station.band and not made.doubt)
    return replace(station, site_db={made.final.frequency_hz: made.site_db for made in own})


def _power(station: FarStation, final: Emission, substitutions: Sequence[Substitution]) -> Emission:
    """A final as a radiated power, with its status. The first case that fits gives it."""
    for made in substitutions:
        if (made.final.where, made.final.frequency_hz) == (final.where, final.frequency_hz):
            if doubt := made.doubt:
                return _estimated(final, doubt[0], f"Not substituted: {doubt[1]}.")
            return _substituted(made, final)
    if not substitutions and station.is_far_over(final):
        return _far_over(station, final)
    if final.status is not Status.FAIL:
        return _estimated(final, final.status, "From the field.")
    if rise_db(final) < LEAST_RISE_DB:
        return _estimated(final, Status.UNSETTLED, "Too near the ambient to substitute.")
    return _estimated(final, Status.UNSETTLED, "From the field; not substituted.")


def _settled(station: StationOutcome, powers: Mapping[Emission, Emission]) -> StationOutcome:
    """The station with its powers' statuses. Each that differs from the field's is a doubt."""
    finals = [replace(final, status=powers[final].status) for final in station.finals]
    doubts = Counter(
        Status.SKIPPED if now.status is Status.SKIPPED else Status.UNSETTLED
        for now, before in zip(finals, station.finals, strict=True)
        if now.status is not before.status
    )
    return replace(station, finals=tuple(finals), doubts=station.doubts + doubts)


def _place(emission: Emission) -> str:
    return f"{tuned_frequency(emission.frequency_hz)} ({emission.where})"


def _as_power(final: Emission, terms: Sequence[Term]) -> Emission:
    """The final in dBpW: its reading plus `terms`, beside the limit for the power."""
    level = final.reading.value + sum(term.db for term in terms)
    return replace(
        final,
        terms=tuple(replace(term, by_method=term.label in _BY_METHOD) for term in terms),
        unit=Unit.DBPW,
        level=level,
        limit=None if final.limit is None else final.limit - DIPOLE_FIELD_DB,
        ambient=None if final.ambient is None else level - rise_db(final),
    )


def _estimated(final: Emission, status: Status | None, remark: str) -> Emission:
    """The power of a dipole that would give the final's field."""
    terms = (*final.terms, Term("field at 3 m to a dipole's power", -DIPOLE_FIELD_DB))
    basis = Basis.ESTIMATED if final.basis is Basis.MEASURED else final.basis
    remark = f"{remark} {final.remark}".strip()
    return _as_power(replace(final, status=status, basis=basis, remark=remark), terms)


def _substituted(substitution: Substitution, final: Emission) -> Emission:
    """The power by equation A3-6. Of the network's two readings, the higher counts."""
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
    """The final as a field at 3 m, beside the field limit."""
    level = field_at_3_m(final)
    return replace(
        final,
        level=level,
        terms=tuple(term for term in final.terms if term.label not in (SITE, HALF_UNCERTAINTY)),
        limit=station.field_limit_at(final.frequency_hz),
        ambient=None if final.ambient is None else level - rise_db(final),
        remark=f"More than {FAR_OVER_DB:g} dB over the field limit, so no substitution is needed.",
    )
