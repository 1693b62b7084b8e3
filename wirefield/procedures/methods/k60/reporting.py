"""What a K.60 report says besides the survey's outcome."""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from dataclasses import replace

from wirefield.analysis.distance import ANTENNA_HEIGHT_M, LEAST_SLOPE_DB
from wirefield.analysis.thresholds import QUIET_DB, RISE_DB
from wirefield.core.bands import TOP_OF_HF_HZ, Band
from wirefield.core.detectors import Detector
from wirefield.core.figures import Figure
from wirefield.core.quantities import format_frequency
from wirefield.core.results import Emission, Result, Verdict
from wirefield.core.vocabulary import tuned_frequency
from wirefield.limits import Limit
from wirefield.procedures.common import profiles
from wirefield.procedures.common.decision import statement
from wirefield.procedures.common.in_situ import FIFTEEN_SECONDS, nearest_the_victim
from wirefield.procedures.common.poses import EQUIVALENT_FIELD
from wirefield.procedures.engine.record import Record
from wirefield.procedures.methods.k60.plan import K60Plan
from wirefield.procedures.survey import Outcome, StationOutcome
from wirefield.procedures.survey.station import limit_distance

TARGETS = "K.60's levels are targets for settling a complaint, not compliance limits."


def result(plan: K60Plan, record: Record, outcome: Outcome, place: str) -> Result:
    """The survey's result, with the place, the distances and the victim's frequency."""
    rules = record.limit.rules
    said = statement(plan, (judged.station for judged in outcome.stations))
    targets = rules.targets is not False
    passed = outcome.verdict is Verdict.PASS
    found = outcome.result(
        title=f"Field strength of a wired network, by {rules.regulation or 'ITU-T K.60'}",
        method="ITU-T K.60 procedure, Report ITU-R SM.2157 Annex 1",
        facts=(*_facts(plan, record, outcome, place), said.fact),
        findings=(
            *_at_the_victim(plan, outcome),
            *_fallback(plan, outcome),
            *(untested_quasi_peak(outcome.emissions, record.limit) if passed else ()),
            *((TARGETS,) if targets else ()),
        ),
        figures=(
            *profiles.on_against_off(outcome.emissions),
            *_along_the_line(plan, outcome),
            *profiles.against_distance(outcome),
        ),
        uncertainty=said.tables,
        deviations=(*_deviations(plan, outcome), *said.deviations),
        conventions=_conventions(plan),
    )
    return replace(found, targets=targets)


def untested_quasi_peak(emissions: Iterable[Emission], limit: Limit) -> Iterator[str]:
    """Says so if levels that pass in peak could be over the quasi-peak row of the same table.

    Quasi-peak is never above peak, so a peak reading under that row needs no word.
    """
    over_db = {
        emission.frequency_hz: emission.level - level
        for emission in emissions
        if emission.detector is Detector.PEAK
        for segment, level in limit.at(emission.frequency_hz)
        if segment.detector is Detector.QUASI_PEAK and emission.level > level
    }
    if over_db:
        worst_hz = max(over_db, key=over_db.__getitem__)
        yield (
            "This result is for the peak detector. Quasi-peak was not read, and could be over its "
            f"own level: at {tuned_frequency(worst_hz)} it would have to lie "
            f"{over_db[worst_hz]:.1f} dB under the peak. To test it, measure with detector = "
            '"quasi-peak".'
        )


def _facts(
    plan: K60Plan, record: Record, outcome: Outcome, place: str
) -> Iterator[tuple[str, str]]:
    if plan.victim:
        yield "Victim", format_frequency(plan.victim)
    yield "Levels", record.limit.title
    yield "Place", f"{place}, {'indoors' if plan.indoors else 'outdoors'}"
    if plan.line_height:
        yield "Line", f"{plan.line_height:g} m high"
    for band, station in {
        judged.station.band: judged.station for judged in outcome.stations
    }.items():
        read = f"{limit_distance(record.limit, band):g} m"
        if station.series:
            ranges = ", ".join(f"{range_m:.3g}" for range_m in station.series.ranges_m)
            read = f"{ranges} m, brought to {read} on the fitted line"
        yield f"Distance, {band}", read
    yield (
        "Detector",
        " and ".join(dict.fromkeys(judged.station.detector for judged in outcome.stations)),
    )


def _at_the_victim(plan: K60Plan, outcome: Outcome) -> Iterator[str]:
    if plan.victim:
        yield f"Nearest the victim's frequency: {nearest_the_victim(outcome, plan.victim)}."


def _fallback(plan: K60Plan, outcome: Outcome) -> Iterator[str]:
    """Names the bands in which quasi-peak took over from peak."""
    stations = (judged.station for judged in outcome.stations)
    fell_back = (
        station.band
        for station in stations
        if station.detector is Detector.QUASI_PEAK and Detector.PEAK in station.limit.detectors
    )
    if plan.detector == "peak-first":
        for band in dict.fromkeys(fell_back):
            yield f"In {band} noise made peak unusable, so quasi-peak and its levels were used."


def _along_the_line(plan: K60Plan, outcome: Outcome) -> Iterator[Figure]:
    """For each band, a plot of the level against the distance down the line."""
    by_band: defaultdict[Band, list[StationOutcome]] = defaultdict(list)
    for judged in outcome.stations if plan.along_line else ():
        by_band[judged.station.band].append(judged)
    for band, stations in by_band.items():
        yield from profiles.along_the_line(f"Level along the line, {band}", stations)


def _deviations(plan: K60Plan, outcome: Outcome) -> Iterator[str]:
    if not plan.cable_distance_known:
        yield "The distance to the cable is unknown. Levels are as read, and not normalised."
    noisy = [
        tuned_frequency(emission.frequency_hz)
        for emission in outcome.emissions
        if emission.ambient is not None and emission.ambient > (emission.limit or 0.0) - QUIET_DB
    ]
    if noisy:
        yield f"The ambient was not {QUIET_DB:g} dB under the level at {', '.join(noisy)}."


def _conventions(plan: K60Plan) -> Iterator[str]:
    yield FIFTEEN_SECONDS
    if plan.detector == "peak-first":
        yield (
            "Where the levels allow both detectors, peak counts as unusable when it confirms no "
            "failure, and the ambient masks all its finals or more of the band than a pass allows."
        )
    if plan.band.start_hz < TOP_OF_HF_HZ:
        yield "The loop is prescanned in three axes and turned for the maximum at each final."
        yield EQUIVALENT_FIELD
    if plan.further_distances:
        yield (
            f"A slope can be told when the level falls by {LEAST_SLOPE_DB:g} dB per decade or "
            f"more, and stands {RISE_DB:g} dB above the ambient at every point."
        )
    if plan.line_height:
        yield (
            "The distance to an overhead cable is the slant range from a height of "
            f"{ANTENNA_HEIGHT_M:g} m."
        )
    if plan.along_line:
        yield "The points down the line are those of the FCC's guidelines (SM.2157 §A2.3 b)."
