"""What a substitution report says besides the search's outcome."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import product
from typing import TypeVar

import numpy as np

from wirefield.core.bands import Band
from wirefield.core.detectors import Detector
from wirefield.core.figures import Figure, Role, Scale, Series
from wirefield.core.quantities import format_frequency, format_share
from wirefield.core.results import Basis, Cell, Emission, Result, Status, Table
from wirefield.core.services import is_ism
from wirefield.core.units import Unit
from wirefield.core.vocabulary import STATUS_WORDS, tuned_frequency
from wirefield.procedures.common.in_situ import FIFTEEN_SECONDS
from wirefield.procedures.common.nb30 import weighting
from wirefield.procedures.common.nb30.budget import UNCORRECTED_AMBIENT
from wirefield.procedures.common.nb30.corrections import CLEAR_OF_AMBIENT_DB, decision_rule
from wirefield.procedures.common.nb30.weighting import Factors
from wirefield.procedures.engine.budgets import budget_table
from wirefield.procedures.engine.record import Record
from wirefield.procedures.methods.nb30_substitution.matching import (
    MATCHED_DB,
    NEARLY_MATCHED_DB,
    Substitution,
    antenna_deviations,
    level_dbm,
)
from wirefield.procedures.methods.nb30_substitution.plan import SubstitutionPlan
from wirefield.procedures.methods.nb30_substitution.stations import (
    DIPOLE_FIELD_DB,
    FAR_OVER_DB,
    LEAST_RISE_DB,
    PUBLISHED_DB,
    PUBLISHED_NEAR_AMBIENT_DB,
    SAME_SITE_SHARE,
    WALL_DB,
    rise_db,
)
from wirefield.procedures.methods.nb30_substitution.verdict import PowerOutcome

Shown = TypeVar("Shown", Figure, Table)

FIELD_OF_THE_LIMIT = (
    "Levels here are fields at 3 m. Their limit is the field of a dipole that radiates the "
    f"permitted power: the limit in dBpW plus {DIPOLE_FIELD_DB:.2f} dB."
)
_CONVENTIONS = (
    "Only the highest emissions are substituted. The rest of the band is judged by its field, "
    f"against that of a dipole which radiates the limit ({DIPOLE_FIELD_DB:.1f} dB more, at 3 m). "
    f"Within {format_share(SAME_SITE_SHARE)} of a substitution the field is corrected by what "
    f"that found; elsewhere by the most that any found, and at least the wall's {WALL_DB:g} dB. "
    f"A field can show a pass, but a failure only when it is more than {FAR_OVER_DB:g} dB over "
    "the field limit.",
    f"An emission less than {LEAST_RISE_DB:g} dB over the ambient is not substituted. It passes "
    "if its field, ambient included, is under the limit, and is otherwise inconclusive.",
    f"The generator is set until the receiver reads within {MATCHED_DB:g} dB of the network. "
    f"What is left, if under {NEARLY_MATCHED_DB:g} dB, is added. Of the network's two readings, "
    "in the search and before the substitution, the higher counts.",
    "The substitution antenna's gain is worked out from its antenna factor.",
    FIFTEEN_SECONDS,
)


def result(
    plan: SubstitutionPlan, record: Record, factors: Factors, outcome: PowerOutcome
) -> Result:
    """The outcome's result, with the substitutions, and with the plot of the powers first."""
    found = outcome.result(
        title="Radiated power of a wired network, by substitution",
        method="NB 30 / SchuTSEV method, Report ITU-R SM.2157 §A3.6",
        facts=_facts(plan, record, factors),
        figures=_generator_figure(outcome.substitutions),
        tables=(*_substitution_table(outcome.substitutions), *weighting.tables(factors)),
        uncertainty=(_uncertainty(plan),),
        deviations=_deviations(plan, record, factors, outcome.substitutions),
        conventions=_CONVENTIONS,
    )
    return replace(
        found,
        figures=(*_power_figure(plan, record, outcome.powers), *map(_as_field, found.figures)),
        tables=tuple(map(_as_field, found.tables)),
        # A field over the limit is no failure until it has been substituted.
        exceeded=tuple(Band.around(final.frequency_hz, 0) for final in outcome.failures),
    )


def _as_field(shown: Shown) -> Shown:
    """Says of the search's spectra and finals why their limit is in no table of limits."""
    if shown.title.startswith(("Spectrum", "All final")):
        return replace(shown, caption=f"{shown.caption} {FIELD_OF_THE_LIMIT}")
    return shown


def _facts(plan: SubstitutionPlan, record: Record, factors: Factors) -> Iterator[tuple[str, str]]:
    yield "Purpose", plan.purpose
    yield "Limit", record.limit.title
    yield "Distance", f"{plan.distance:g} m"
    if plan.line_height:
        yield "Line", f"{plan.line_height:g} m high"
    if plan.offset:
        yield "Generator", f"{format_frequency(plan.offset)} above each emission"
    yield from weighting.facts(plan, factors)
    yield decision_rule(plan.purpose)


def _deviations(
    plan: SubstitutionPlan, record: Record, factors: Factors, substitutions: Sequence[Substitution]
) -> Iterator[str]:
    if near := Band(0, plan.far_field_from_hz).overlap(plan.band):
        yield (
            f"In {near}, {plan.distance:g} m is under four wavelengths. It is over one, which the "
            "method finds enough in most cases."
        )
    yield from weighting.deviations(plan, factors)
    if plan.ambient == "move-away":
        yield (
            f"The network stayed on, so the carrier was sent {format_frequency(plan.offset)} above "
            "each emission. The site is taken to be the same at both frequencies, and (S+N)/N is "
            "not known."
        )
    sent_hz = [made.settings[-1].frequency_hz for made in substitutions if made.settings]
    elsewhere = [tuned_frequency(hertz) for hertz in sent_hz if not is_ism(hertz)]
    if elsewhere and plan.purpose == "compliance":
        yield (
            f"The generator transmitted at {', '.join(elsewhere)}, as the operator permitted. For "
            "a compliance test, §A3.6.5.2 asks for ISM frequencies or for assigned ones."
        )
    matched = (made for made in substitutions if not made.doubt)
    for last in (made.settings[-1] for made in matched):
        yield from antenna_deviations(record.paths[last.setup.feed or ""], last.frequency_hz)


def _uncertainty(plan: SubstitutionPlan) -> Table:
    if plan.budget:
        caption = (
            f"An ambient within {CLEAR_OF_AMBIENT_DB:g} dB adds {UNCORRECTED_AMBIENT.value:g} dB, "
            "rectangular."
        )
        return budget_table("The laboratory's budget", plan.budget, caption)
    rows = (
        (f"{CLEAR_OF_AMBIENT_DB:g} dB or more", PUBLISHED_DB),
        (f"{LEAST_RISE_DB:g} to {CLEAR_OF_AMBIENT_DB:g} dB", PUBLISHED_NEAR_AMBIENT_DB),
    )
    return Table("Published uncertainty of the method", ("(S+N)/N", "Uncertainty, dB"), rows)


def _substitution_table(substitutions: Sequence[Substitution]) -> Iterator[Table]:
    rows: list[tuple[Cell, ...]] = [
        (
            tuned_frequency(made.final.frequency_hz),
            str(made.station.poses[0].orientation),
            rise_db(made.final),
            made.reference.level if made.reference else None,
            made.settings[-1].level if made.settings else None,
            made.generator.value if made.settings else None,
            None if made.doubt else made.site_db,
            made.doubt[1] if made.doubt else f"matched through '{made.settings[-1].setup.feed}'",
        )
        for made in substitutions
    ]
    fields = (f"{source}, dBµV/m" for source in ("Network", "Substitute"))
    columns = ("Frequency", "Polarisation", "(S+N)/N, dB", *fields, "Generator, dBµV", "Site, dB")
    caption = "Site: the radiated power less what the same field would need in free space."
    if rows:
        yield Table("Substitutions", (*columns, "Outcome"), tuple(rows), caption)


def _power_figure(
    plan: SubstitutionPlan, record: Record, emissions: Sequence[Emission]
) -> Iterator[Figure]:
    """Plots the powers and their limit, with those found by substitution apart."""
    series = []
    for (label, measured), status in product(
        (("By substitution", True), ("From the field", False)), Status
    ):
        own = [
            power
            for power in emissions
            if power.unit is Unit.DBPW
            and (power.basis is Basis.MEASURED) == measured
            and power.status is status
        ]
        if own:
            at_hz, levels = np.array([(power.frequency_hz, power.level) for power in own]).T
            series.append(
                Series(
                    f"{label}: {STATUS_WORDS[status].lower()}",
                    at_hz,
                    levels,
                    Role.POINTS,
                    outcome=status,
                )
            )
    if series:
        at_hz = np.geomspace(plan.start, plan.stop, 500)
        limit = Series("Limit", at_hz, record.limit.level(at_hz, Detector.PEAK), Role.LIMIT)
        yield Figure(title="Radiated power", y_label=str(Unit.DBPW), series=(*series, limit))


def _generator_figure(substitutions: Sequence[Substitution]) -> Iterator[Figure]:
    """Plots how the receiver's reading followed the generator in each substitution."""
    series = tuple(
        Series(
            f"{format_frequency(made.final.frequency_hz)}, {made.station.poses[0].orientation}",
            np.array([level_dbm(setting) for setting in made.settings]),
            np.array([setting.level - made.reference.level for setting in made.settings]),
            Role.PROFILE,
        )
        for made in substitutions
        if made.reference and made.settings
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
