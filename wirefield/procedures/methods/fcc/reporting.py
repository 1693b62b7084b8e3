"""What an FCC report says besides the survey's outcome."""

import math
from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence

from wirefield.analysis.distance import ANTENNA_HEIGHT_M
from wirefield.core.bands import TOP_OF_HF_HZ
from wirefield.core.figures import Figure
from wirefield.core.quantities import format_share
from wirefield.core.results import Cell, Result, Table
from wirefield.core.setups import Origin
from wirefield.core.vocabulary import tuned_frequency
from wirefield.limits.distance_law import FCC_SLOPES
from wirefield.procedures.common import profiles
from wirefield.procedures.common.decision import statement
from wirefield.procedures.common.poses import EQUIVALENT_FIELD, HEIGHT_SCAN_M
from wirefield.procedures.engine.record import Record
from wirefield.procedures.methods.fcc import rules
from wirefield.procedures.methods.fcc.bursts import Timing
from wirefield.procedures.methods.fcc.measuring import Installation, Tested, recall
from wirefield.procedures.methods.fcc.plan import FccPlan
from wirefield.procedures.methods.fcc.stations import FccStation
from wirefield.procedures.methods.fcc.verdict import objections_to_a_failure, obstacles_to_a_pass
from wirefield.procedures.survey import StationOutcome

METHOD = "FCC measurement guidelines for BPL, Report ITU-R SM.2157 Annex 2"

_RULES = {"2004": "those of 2004 (FCC 04-245)", "current": "47 CFR Part 15 since FCC 11-160"}
_PROFILES = {
    Origin.LINE: ("Level along the line", profiles.along_the_line),
    Origin.SERVICE_WIRE: ("Level along the service wire", profiles.along_the_line),
    Origin.TRANSFORMER: ("Level round the transformer", profiles.round_the_source),
    Origin.WALL: ("Level round the building", profiles.round_the_source),
}


def result(
    plan: FccPlan,
    record: Record,
    *,
    title: str,
    clause: str,
    facts: Iterable[tuple[str, str]] = (),
    findings: Iterable[str] = (),
    obstacles: Sequence[str] = (),
    deviations: Iterable[str] = (),
    conventions: Iterable[str] = (),
) -> Result:
    """`obstacles` are a test's own reasons why no pass can be given."""
    found = recall(plan, record)
    outcome = found.outcome
    measured_hz = [each.measured_hz or math.inf for each in found.timings.values()]
    said = statement(plan, (each.station for each in found.tested))
    return outcome.result(
        title=title,
        method=f"{METHOD}, {clause}",
        facts=(*_facts(plan, record, found), *facts, said.fact),
        values={"burst_rate_hz": min(measured_hz)} if min(measured_hz) < math.inf else {},
        findings=(*_moves(plan, found), *findings, "A complete test takes three installations."),
        figures=(
            *_profiles(found),
            *profiles.against_distance(outcome),
            *profiles.on_against_off(outcome.emissions),
        ),
        tables=(_positions(record, found),),
        uncertainty=said.tables,
        deviations=(*_deviations(plan, record, found), *deviations, *obstacles, *said.deviations),
        conventions=(*conventions, *_conventions(plan, found)),
        obstacles=(*obstacles, *obstacles_to_a_pass(plan, found)),
        objections=objections_to_a_failure(found),
    )


def _facts(plan: FccPlan, record: Record, found: Installation) -> Iterator[tuple[str, str]]:
    if plan.installation:
        yield "Installation", plan.installation
    yield "Rules", _RULES[plan.rules]
    yield "Limit", record.limit.title
    yield "Equipment's band", str(plan.signal)
    for equipment, rate in found.timings.items():
        name = f"Burst rate, {equipment}" if equipment else "Burst rate"
        yield name, f"{_rate_in_words(rate)}: {rate.detector} detector"
    yield "Horizontal distance", ", ".join(f"{m:g} m" for m in _distances(plan, found))
    if plan.start < TOP_OF_HF_HZ:
        own = "the site's own slope, at each final's frequency"
        yield (
            "Extrapolation below 30 MHz",
            own if plan.further_distances else f"{FCC_SLOPES.below_30_mhz:g} dB per decade",
        )
    if plan.stop > TOP_OF_HF_HZ:
        yield "Extrapolation from 30 MHz", f"{FCC_SLOPES.from_30_mhz:g} dB per decade"
        yield (
            "Height from 30 MHz",
            "1–4 m" if plan.scans_height else f"1 m, with {rules.FIXED_HEIGHT_DB:g} dB added",
        )
    if plan.notched:
        yield "Notched bands", ", ".join(map(str, plan.notched))


def _distances(plan: FccPlan, found: Installation) -> list[float]:
    used = {each.station.place.position.distance_m for each in found.tested}
    return sorted(used | set(plan.further_distances))


def _rate_in_words(rate: Timing) -> str:
    if rate.declared_hz is not None:
        return f"{rate.declared_hz:.3g} a second, declared"
    if rate.measured_hz is None:
        return "not measurable"
    if rate.measured_hz == math.inf:
        return "no pause long enough to count in zero span"
    count = f"{rate.measured_hz:.3g}" if rate.measured_hz else "about 1 or fewer"
    return f"{count} a second, in zero span"


def _moves(plan: FccPlan, found: Installation) -> Iterator[str]:
    moved = (e.station for e in found.tested if e.station.place.position.distance_m < plan.distance)
    for band in dict.fromkeys(each.band for each in moved):
        yield (
            f"In {band} the ambient at {plan.distance:g} m was not 6 dB under the limit, so the "
            f"antenna was moved in to {rules.CLOSE_DISTANCE_M:g} m."
        )


def _profiles(found: Installation) -> Iterator[Figure]:
    groups: defaultdict[tuple[Origin, str, bool], list[StationOutcome]] = defaultdict(list)
    for each in found.tested:
        walk, origin = each.station.walk, each.station.place.position.origin
        groups[origin, walk.component, walk.by_loop].append(each.outcome)
    both_sides = len({by_loop for _, _, by_loop in groups}) > 1
    for (origin, component, by_loop), stations in groups.items():
        title, draw = _PROFILES[origin]
        side = both_sides and ("up to 30 MHz" if by_loop else "above 30 MHz")
        yield from draw(", ".join(each for each in (title, component, side) if each), stations)


def _positions(record: Record, found: Installation) -> Table:
    columns = (
        "Where",
        "Band",
        "Range, m",
        "Quiet, %",
        "Highest at",
        f"Level, {record.limit.unit}",
        "Margin, dB",
    )
    return Table(
        "Positions",
        columns,
        tuple(map(_position_row, found.tested)),
        "Range: to the source; beside a wire, the slant range. Quiet: the share of the band where "
        "the ambient is 6 dB under the limit. Levels are the network's highest, at the limit's "
        "distance; a final that is mostly ambient is left out.",
    )


def _position_row(tested: Tested) -> tuple[Cell, ...]:
    station, share, worst = tested.station, tested.quiet_share, tested.outcome.worst
    about = (
        station.where,
        str(station.band),
        round(station.range_m, 2),
        None if share is None else round(100 * share, 1),
    )
    if worst is None:
        return (*about, "not measured" if share is None else "none found", None, None)
    return (*about, tuned_frequency(worst.frequency_hz), worst.level, worst.margin_db)


def _deviations(plan: FccPlan, record: Record, found: Installation) -> Iterator[str]:
    if plan.limit not in (None, plan.limit_by_the_rules):
        yield f"The limit is {record.limit.name}; the rules give {plan.limit_by_the_rules}."
    if plan.distance != rules.NORMAL_DISTANCE_M and not plan.further_distances:
        yield (
            f"The plan set a distance of {plan.distance:g} m. The guidelines ask for 10 m, or 3 m "
            "where the ambient demands it."
        )
    if plan.highest < rules.REPORTED_EMISSIONS:
        yield f"The plan asked for the highest {plan.highest} emissions; the guidelines for six."
    if not plan.band.covers(plan.signal):
        yield f"Only {plan.band} was measured, though the equipment works over {plan.signal}."
    noisy = (
        each.station.band
        for each in found.tested
        if each.quiet_share is not None and each.quiet_share < plan.min_coverage
        if not each.station.series
    )
    for band in dict.fromkeys(noisy):
        yield (
            f"In {band} the ambient was within 6 dB of the limit in more than "
            f"{format_share(1 - plan.min_coverage)} of the band: see the table of positions."
        )
    for equipment, rate in found.timings.items():
        yield from _rate_deviations(equipment or "the equipment", rate)


def _rate_deviations(name: str, rate: Timing) -> Iterator[str]:
    if rate.measured_hz is None:
        if rate.declared_hz is None:
            yield (
                f"No signal of {name} was seen in zero span, so its burst rate is unknown and peak "
                "was used, which may overstate it. Check that it was sending, or give burst_rate."
            )
    elif rate.seen_to_need is not rate.detector:
        yield (
            f"The declared burst rate of {name} chose {rate.detector}, but what was seen in zero "
            f"span calls for {rate.seen_to_need}."
        )


def _conventions(plan: FccPlan, found: Installation) -> Iterator[str]:
    if plan.rules == "current":
        yield (
            "The guidelines issued with FCC 11-160 were not available, so the positions and the "
            "burst-rate rule are those of 2004."
        )
    yield (
        "The burst rate is the median of what zero span shows at up to six frequencies, at the "
        "first position or, if too little shows there, 1 m from the source."
    )
    yield (
        "The antenna moves in to 3 m when the peak ambient is 6 dB under the limit in less of the "
        "band than a pass needs."
    )
    if plan.start < TOP_OF_HF_HZ:
        yield (
            "The loop is prescanned in two level axes, whose root sum of squares bounds any "
            "bearing, and turned for the maximum at each final."
        )
        yield EQUIVALENT_FIELD
    scanned = [each.station for each in found.tested if not each.station.walk.by_loop]
    if plan.scans_height and (overstated_db := max(map(_height_allowance, scanned), default=0.0)):
        yield (
            f"During the height scan the slant range is taken from {ANTENNA_HEIGHT_M:g} m, which "
            f"overstates a maximum found higher up by at most {overstated_db:.1f} dB."
        )
    if any(each.station.place.position.bearing_deg is not None for each in found.tested):
        yield (
            "The pattern counts as directional when the highest radial is 3 dB above a neighbour. "
            "One more radial is then measured half-way to each."
        )
    if plan.notched:
        yield "A notch's lower limit holds from one measuring bandwidth inside its edges."
        yield "A pass needs the plan's coverage within each notch too."


def _height_allowance(station: FccStation) -> float:
    place = station.place
    if place.wire_height_m is None:
        return 0.0
    rise_m = max(place.wire_height_m - HEIGHT_SCAN_M[1], 0.0)
    nearest_m = math.hypot(place.position.distance_m, rise_m)
    return float(FCC_SLOPES.correction_db(TOP_OF_HF_HZ, station.range_m, nearest_m))
