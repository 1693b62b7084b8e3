"""What a substitution report says besides the search's outcome."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from wirefield.core.bands import Band
from wirefield.core.detectors import Detector
from wirefield.core.figures import Figure, Role, Scale, Series
from wirefield.core.quantities import format_frequency, format_share
from wirefield.core.results import Basis, Cell, Emission, Result, Status, Table, Verdict
from wirefield.core.units import Unit
from wirefield.procedures.common.conventions import FIFTEEN_SECONDS
from wirefield.procedures.common.decision import budget_table
from wirefield.procedures.engine.record import Record
from wirefield.procedures.methods.nb30 import weighting
from wirefield.procedures.methods.nb30.corrections import decision_rule
from wirefield.procedures.methods.nb30.weighting import Factors
from wirefield.procedures.methods.nb30_substitution import antennas
from wirefield.procedures.methods.nb30_substitution.matching import (
    MATCHED_DB,
    NEARLY_MATCHED_DB,
    Substitution,
    level_dbm,
)
from wirefield.procedures.methods.nb30_substitution.plan import SubstitutionPlan
from wirefield.procedures.methods.nb30_substitution.stations import (
    DIPOLE_FIELD_DB,
    PUBLISHED_DB,
    PUBLISHED_NEAR_AMBIENT_DB,
    SAME_SITE_SHARE,
    rise_db,
)
from wirefield.procedures.methods.nb30_substitution.verdict import Judgement

_CONVENTIONS = (
    "Only the highest emissions are substituted. The rest of the band is judged by its field, "
    f"against that of a dipole which radiates the limit ({DIPOLE_FIELD_DB:.1f} dB more, at 3 m). "
    f"Within {format_share(SAME_SITE_SHARE)} of a substitution the field is corrected by what "
    "that found; elsewhere by the most that any found, and at least the wall's 4 dB. A field can "
    "show a pass, but a failure only when it is more than 20 dB over the field limit.",
    "An emission less than 6 dB over the ambient is not substituted. It passes if its field, "
    "ambient included, is under the limit, and is otherwise inconclusive.",
    f"The generator is set until the receiver reads within {MATCHED_DB:g} dB of the network. "
    f"What is left, if under {NEARLY_MATCHED_DB:g} dB, is added. Of the network's two readings, "
    "in the search and before the substitution, the higher counts.",
    "The substitution antenna's gain is worked out from its antenna factor.",
    FIFTEEN_SECONDS,
)


def result(plan: SubstitutionPlan, record: Record, factors: Factors, found: Judgement) -> Result:
    made = [each for each in found.substitutions if not each.doubt]
    searched = found.outcome.result(
        title="Radiated power of a wired network, by substitution",
        method="NB 30 / SchuTSEV method, Report ITU-R SM.2157 §A3.6",
        facts=_facts(plan, record, factors),
        figures=_loop_figure(found.substitutions),
        tables=(*_substitution_table(found.substitutions), *weighting.tables(factors)),
        uncertainty=(_uncertainty(plan),),
        deviations=_deviations(plan, record, factors, made),
        conventions=_CONVENTIONS,
    )
    return replace(
        searched,
        findings=tuple(_findings(searched, found)),
        emissions=tuple(found.emissions),
        figures=(*_power_figure(plan, record, found.emissions), *searched.figures),
    )


def _findings(searched: Result, found: Judgement) -> Iterator[str]:
    if searched.verdict is Verdict.FAIL:
        worst = next(each for each in found.emissions if each.status is Status.FAIL)
        where = f"{format_frequency(worst.frequency_hz)} ({worst.where})"
        excess = f"{-(worst.margin_db or 0.0):.1f} dB"
        if worst.unit is Unit.DBPW:
            yield f"The radiated power exceeds the limit by {excess} at {where}."
        else:
            yield f"The field, brought to 3 m, exceeds its limit by {excess} at {where}."
            yield "That is more than 20 dB, so no substitution was needed."
    elif searched.verdict is Verdict.PASS:
        yield searched.findings[0]
        if closest := next((each for each in found.emissions if each.status is Status.PASS), None):
            at = format_frequency(closest.frequency_hz)
            yield f"The least margin is {closest.margin_db:.1f} dB, at {at} ({closest.where})."
        if not found.substitutions:
            yield (
                "No emission stood 6 dB over the ambient, so nothing was transmitted. Make sure "
                "that the network was running when asked."
            )
    else:
        yield from searched.findings
    for each in found.substitutions:
        if doubt := each.doubt:
            yield f"{format_frequency(each.final.frequency_hz)} was not substituted: {doubt[1]}."


def _facts(plan: SubstitutionPlan, record: Record, factors: Factors) -> Iterator[tuple[str, str]]:
    yield "Purpose", plan.purpose
    yield "Limit", record.limit.title
    yield "Distance", f"{plan.distance:g} m"
    if plan.offset:
        yield "Generator", f"{format_frequency(plan.offset)} above each emission"
    yield from weighting.facts(plan, factors)
    yield decision_rule(plan.purpose)


def _deviations(
    plan: SubstitutionPlan, record: Record, factors: Factors, made: Sequence[Substitution]
) -> Iterator[str]:
    if near := Band(0, plan.far_field_from_hz).overlap(plan.band):
        yield (
            f"In {near}, {plan.distance:g} m is under four wavelengths. It is over one, which the "
            "method finds enough in most cases."
        )
    yield from weighting.deviations(plan, factors)
    for last in (each.settings[-1] for each in made):
        yield from antennas.deviations(record.paths[last.setup.feed or ""], last.frequency_hz)


def _uncertainty(plan: SubstitutionPlan) -> Table:
    if plan.budget:
        caption = "An ambient within 20 dB adds 3 dB, rectangular."
        return budget_table("The laboratory's budget", plan.budget, caption)
    rows = (("20 dB or more", PUBLISHED_DB), ("6 to 20 dB", PUBLISHED_NEAR_AMBIENT_DB))
    return Table("Published uncertainty of the method", ("(S+N)/N", "Uncertainty, dB"), rows)


def _substitution_table(substitutions: Sequence[Substitution]) -> Iterator[Table]:
    rows: list[tuple[Cell, ...]] = [
        (
            format_frequency(each.final.frequency_hz),
            str(each.station.poses[0].orientation),
            rise_db(each.final),
            each.reference.level if each.reference else None,
            each.settings[-1].level if each.settings else None,
            each.generator.value if each.settings else None,
            None if each.doubt else each.site_db,
            each.doubt[1] if each.doubt else f"matched through '{each.settings[-1].setup.feed}'",
        )
        for each in substitutions
    ]
    fields = (f"{source}, dBµV/m" for source in ("Network", "Substitute"))
    columns = ("Frequency", "Polarisation", "(S+N)/N, dB", *fields, "Generator, dBµV", "Site, dB")
    caption = "Site: the radiated power less what the same field would need in free space."
    if rows:
        yield Table("Substitutions", (*columns, "Outcome"), tuple(rows), caption)


def _power_figure(
    plan: SubstitutionPlan, record: Record, emissions: Sequence[Emission]
) -> Iterator[Figure]:
    series = []
    for label, measured in (("By substitution", True), ("From the field", False)):
        own = [
            e for e in emissions if e.unit is Unit.DBPW and (e.basis is Basis.MEASURED) == measured
        ]
        if own:
            at_hz, levels = np.array([(each.frequency_hz, each.level) for each in own]).T
            series.append(Series(label, at_hz, levels, Role.POINTS))
    if series:
        at_hz = np.geomspace(plan.start, plan.stop, 500)
        limit = Series("Limit", at_hz, record.limit.level(at_hz, Detector.PEAK), Role.LIMIT)
        yield Figure(title="Radiated power", y_label=str(Unit.DBPW), series=(*series, limit))


def _loop_figure(substitutions: Sequence[Substitution]) -> Iterator[Figure]:
    series = tuple(
        Series(
            f"{format_frequency(each.final.frequency_hz)}, {each.station.poses[0].orientation}",
            np.array([level_dbm(setting) for setting in each.settings]),
            np.array([setting.level - each.reference.level for setting in each.settings]),
            Role.PROFILE,
        )
        for each in substitutions
        if each.reference and each.settings
    )
    if series:
        yield Figure(
            title="Setting the generator",
            x_label="Generator, dBm",
            y_label="Reading less the network's, dB",
            series=series,
            scale=Scale.LINEAR,
            caption="Each line should rise decibel for decibel, and end at 0 dB.",
        )
