"""What an NB 30 report says besides the survey's outcome."""

from collections.abc import Iterator

from wirefield.core.bands import TOP_OF_HF_HZ, TOP_OF_QUASI_PEAK_HZ
from wirefield.core.figures import Figure, Role, Series
from wirefield.core.quantities import format_frequency
from wirefield.core.results import Result, Table
from wirefield.core.setups import Network
from wirefield.core.trace import Trace
from wirefield.procedures.common.in_situ import FIFTEEN_SECONDS, nearest_the_victim
from wirefield.procedures.common.nb30 import budget, weighting
from wirefield.procedures.common.nb30.corrections import STANDARD_DISTANCE_M, decision_rule
from wirefield.procedures.common.nb30.weighting import FINGERPRINT, Factors
from wirefield.procedures.common.poses import EQUIVALENT_FIELD
from wirefield.procedures.common.profiles import against_distance, on_against_off
from wirefield.procedures.engine.budgets import budget_table
from wirefield.procedures.engine.record import Record
from wirefield.procedures.methods.nb30.plan import Complaint, Nb30Plan
from wirefield.procedures.survey import Outcome


def result(plan: Nb30Plan, record: Record, factors: Factors, outcome: Outcome) -> Result:
    return outcome.result(
        title="Field strength of a wired network, in situ",
        method="NB 30 / SchuTSEV method, Report ITU-R SM.2157 Annex 3",
        findings=(*_at_the_victim(plan, outcome), *_outside_the_limit(plan, record)),
        facts=_facts(plan, record, factors),
        figures=(
            *on_against_off(outcome.emissions),
            *against_distance(outcome),
            *_fingerprints(record),
        ),
        tables=(*_complaint(plan, outcome), *weighting.tables(factors)),
        uncertainty=_uncertainty(plan),
        deviations=weighting.deviations(plan, factors),
        conventions=_conventions(plan),
    )


def _at_the_victim(plan: Nb30Plan, outcome: Outcome) -> Iterator[str]:
    if plan.victim:
        yield f"Nearest the victim's frequency: {nearest_the_victim(outcome, plan.victim)}."


def _outside_the_limit(plan: Nb30Plan, record: Record) -> Iterator[str]:
    """SchuTSEV protects some bands only, so a limit with holes is no reason to refuse a plan."""
    if not any(each.covers(plan.band) for each in record.limit.bands):
        yield (
            f"The limit {record.limit.name} holds in only parts of {plan.band}. The verdict and "
            "the coverage are for those parts alone."
        )


def _facts(plan: Nb30Plan, record: Record, factors: Factors) -> Iterator[tuple[str, str]]:
    victim = f", victim at {format_frequency(plan.victim)}" if plan.victim else ""
    yield "Purpose", plan.purpose + victim
    yield "Limit", record.limit.title
    for place in plan.places:
        distances = ", ".join(f"{each:g} m" for each in plan.distances(place))
        yield (
            f"Distance, {place.name}",
            f"{distances}, {'indoors' if place.indoors else 'outdoors'}",
        )
    yield from weighting.facts(plan, factors)
    yield decision_rule(plan.purpose)


def _fingerprints(record: Record) -> Iterator[Figure]:
    """The signal at its source, by which it can be told from others in the field."""
    readings = list(record.readings(FINGERPRINT))
    for path in dict.fromkeys(each.setup.path for each in readings):
        series = []
        for network, role in ((Network.OFF, Role.AMBIENT), (Network.TRANSFER, Role.LEVEL)):
            own = [e for e in readings if (e.setup.path, e.setup.network) == (path, network)]
            if own:
                trace = Trace.joined([record.corrected(each) for each in own])
                label = "Network off" if network is Network.OFF else "Network on"
                series.append(Series(label, trace.frequency_hz, trace.level, role))
        yield Figure(
            title=f"Fingerprint at the source ({path})",
            y_label=str(trace.unit),
            series=tuple(series),
            caption="Peak detector. The same shape in the field identifies the network.",
        )


def _complaint(plan: Nb30Plan, outcome: Outcome) -> Iterator[Table]:
    if plan.victim is None:
        return
    noted = plan.complaint or Complaint()
    rows = (
        ("Source identified", noted.source),
        ("Conformity of the network", noted.conformity),
        ("Victim used as intended", noted.victim_use),
        ("Level nearest the victim's frequency", nearest_the_victim(outcome, plan.victim)),
        ("Mitigation tried", noted.mitigation),
        ("Outcome", noted.outcome),
    )
    filled = tuple((step, text or "not recorded") for step, text in rows)
    yield Table("Complaint", ("Step", "Record"), filled, "After ECC Recommendation (05)04.")


def _uncertainty(plan: Nb30Plan) -> Iterator[Table]:
    if plan.budget:
        caption = "An uncorrected ambient within 20 dB adds 3 dB, rectangular."
        yield budget_table("The laboratory's budget", plan.budget, caption)
        return
    for index in budget.ranges_in(plan.band):
        yield budget_table(
            f"Published budget, {budget.RANGES[index]}",
            budget.contributions(index),
            f"Verdicts use the published {budget.published_in(index, uncorrected=False)} dB, "
            f"or {budget.published_in(index, uncorrected=True)} dB where an ambient within 20 dB "
            "is left uncorrected. The distributions are inferred; the method does not state them.",
        )


def _conventions(plan: Nb30Plan) -> Iterator[str]:
    yield FIFTEEN_SECONDS
    if plan.antenna == "loop" and plan.band.start_hz < TOP_OF_HF_HZ:
        yield EQUIVALENT_FIELD
    if plan.ambient == "move-away":
        yield "(S+N)/N is not known, so the uncertainty is that of a signal clear of the ambient."
    if plan.ambient != "switch-off":
        yield "The network stayed on, so no reading is corrected for the ambient."
    elif plan.signal:
        yield "QP readings are corrected for the ambient by the curves of SchuTSEV Anlage 3."
    else:
        yield (
            "The plan names no kind of signal, so quasi-peak readings within 20 dB of the ambient "
            "are not corrected for it, and carry the larger uncertainty."
        )
    reduced = any(plan.distances(place)[0] < STANDARD_DISTANCE_M for place in plan.places)
    if reduced and plan.band.stop_hz > TOP_OF_HF_HZ:
        yield "Outdoors at a reduced distance, C is taken as published for 3 m."
    if plan.band.stop_hz > TOP_OF_QUASI_PEAK_HZ and not plan.budget:
        yield "SM.2157 gives no uncertainty above 1 GHz; that for 300–1000 MHz is used."
