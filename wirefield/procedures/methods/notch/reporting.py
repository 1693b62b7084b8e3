"""The result of a notch measurement."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from wirefield.analysis.ambient import CLEAR_DB
from wirefield.core.bands import Band
from wirefield.core.figures import Figure, Role, Scale, Series, Shade
from wirefield.core.grammar import sentence_case
from wirefield.core.quantities import format_frequency
from wirefield.core.results import Basis, Caveat, Cell, Result, Table, Verdict
from wirefield.limits.distance_law import FCC_SLOPES
from wirefield.procedures.common.scan_reports import CLEAR_OF_AMBIENT
from wirefield.procedures.common.staying_on import MOVED_AWAY
from wirefield.procedures.common.whole_limit import left_out
from wirefield.procedures.engine.results import Grounds, build_result
from wirefield.procedures.methods.notch.judging import NotchAssessment, NotchResult, margin
from wirefield.procedures.methods.notch.plan import listed_in
from wirefield.procedures.methods.notch.spectrum import (
    ALIKE_DB,
    FULL_DEPTH_DB,
    SCATTERS,
    SHOULDER_BANDWIDTHS,
    SHOULDER_HZ,
)
from wirefield.procedures.methods.notch.stations import NotchStation

_TITLE = "Notches and transmit mask"
_METHOD = "Reports ITU-R SM.1879, Annex 2, and SM.2212, §4.3 and §4.5"
_CLOSE_UPS = 3
_MOST_NAMED = 6

DECISION_RULE = (
    "no measurement uncertainty is added or subtracted; a density or a depth fails when it is out "
    "by more than its scatter"
)
_CONVENTIONS = (
    f"Depth is the median density of the carriers within {format_frequency(SHOULDER_HZ)} either "
    f"side ({SHOULDER_BANDWIDTHS} bandwidths, if that is more), less the highest density in the "
    f"band. It is read with RMS, in one set-up. A side that lies {ALIKE_DB:g} dB "
    "under the other is taken to carry nothing.",
    f"{CLEAR_OF_AMBIENT} Otherwise it is a bound, and the depth is given as 'at least'. "
    "Frequencies that a transmitter occupies are left out of the depth.",
    f"The width at full depth is the range that stays within {FULL_DEPTH_DB:g} dB of the "
    "median level in the band. The filter makes it read narrow, by up to two bandwidths.",
    "One bandwidth at each edge of a band, and at each step of a mask one and a half, is not held "
    "to the lower level: the filter there sees the carriers beside it.",
    f"A density or a depth fails when it is out by more than {SCATTERS:g} standard deviations of "
    "one point's scatter. Nearer than that, on the wrong side, it is inconclusive.",
)


def result(assessment: NotchAssessment, findings: Sequence[NotchResult]) -> Result:
    scan = assessment.spectrum.scan
    judgements = [each for finding in findings for each in finding.judgements]
    grounds = _grounds(findings)
    passed = grounds is not None and grounds.verdict is Verdict.PASS
    gaps = [
        replace(g, where=g.where or f.name) for f in findings for j in f.judgements for g in j.gaps
    ]
    emissions = sorted((each.highest for each in findings if each.highest), key=margin)
    surveyed = assessment.survey.result(title="", method="") if assessment.survey else None
    return build_result(
        grounds,
        title=_TITLE,
        method=_METHOD,
        findings=(*_findings(findings), *(_untested(assessment) if passed else ())),
        facts=_facts(assessment),
        values=dict(_values(findings)),
        emissions=emissions,
        coverage=float(np.mean([each.coverage for each in judgements] or scan.coverage)),
        gaps=dict.fromkeys(gaps if judgements else scan.gaps),
        figures=(*_figures(assessment, findings), *(surveyed.figures if surveyed else ())),
        tables=(_table(findings), *(surveyed.tables if surveyed else ())),
        deviations=(*_deviations(assessment, findings), *(surveyed.deviations if surveyed else ())),
        conventions=(*_CONVENTIONS, *(surveyed.conventions if surveyed else ())),
    )


def _grounds(findings: Sequence[NotchResult]) -> Grounds | None:
    """Words the verdicts that were reached band by band, and names the first few of each kind."""
    grounds = Grounds.of_parts((band.verdict, _fault(band)) for band in findings if band.verdict)
    return grounds and Grounds(
        failures=grounds.failures[:_MOST_NAMED], obstacles=grounds.obstacles[:_MOST_NAMED]
    )


def _fault(finding: NotchResult) -> str:
    faults = []
    if finding.level and finding.level.verdict is Verdict.FAIL and finding.highest:
        faults.append(f"{-margin(finding.highest):.1f} dB over the limit")
    if finding.depth and finding.depth.verdict is Verdict.FAIL and finding.notch:
        faults.append(f"{_depth(finding)} deep, where {finding.notch.depth_db:g} dB is needed")
    doubts = dict.fromkeys(gap.status for judged in finding.judgements for gap in judged.gaps)
    why = " and ".join(faults) or f"in part {'; '.join(doubts) or 'not judged'}"
    return f"{sentence_case(finding.name)}: {why}."


def _findings(findings: Sequence[NotchResult]) -> Iterator[str]:
    notches = [each for each in findings if each.notch]
    counts = ((verdict, sum(e.verdict is verdict for e in notches)) for verdict in Verdict)
    if tally := ", ".join(f"{count} {verdict}" for verdict, count in counts if count):
        yield f"Protected bands: {tally}."
    for finding in findings:
        if finding.notch is None and finding.verdict is not Verdict.FAIL:
            yield f"The mask, {finding.name}: {finding.verdict}."
    if measured := [each for each in notches if each.shape.depth_db is not None]:
        shallowest = min(measured, key=lambda each: each.shape.depth_db or 0.0)
        yield f"The shallowest notch is {shallowest.name}: {_depth(shallowest)}."
    if lonely := [e for e in notches if e.shape.highest is not None and e not in measured]:
        names = ", ".join(each.name for each in lonely[:_MOST_NAMED])
        more = " and others" * (len(lonely) > _MOST_NAMED)
        yield f"No carriers stand {CLEAR_DB:g} dB over the ambient beside {names}{more}: no depth."


def _depth(finding: NotchResult) -> str:
    return f"{'at least ' * finding.shape.at_least}{finding.shape.depth_db:.1f} dB"


def _facts(assessment: NotchAssessment) -> Iterator[tuple[str, str]]:
    plan = assessment.plan
    yield "Band", str(plan.band)
    pickups = {"antenna": f"antenna at {plan.distance:g} m", "coupler": "mains coupler"}
    yield "Pickup", pickups.get(plan.pickup, "AMN")
    if plan.limit:
        yield (
            "Mask",
            assessment.record.limit.title + ", bands and depths only" * (not plan.judge_levels),
        )
    if plan.depth:
        yield "Least depth", f"{plan.depth:g} dB"
    if plan.limit or plan.depth:
        yield "Decision rule", DECISION_RULE


def _values(findings: Sequence[NotchResult]) -> Iterator[tuple[str, float]]:
    for each in findings:
        if each.shape.depth_db is not None:
            name = "depth_at_least_db" if each.shape.at_least else "depth_db"
            yield f"{name}/{each.name}", each.shape.depth_db
        if each.shape.full_depth:
            name = "width_at_least_hz" if each.shape.open_ended else "width_hz"
            yield f"{name}/{each.name}", each.shape.full_depth.width_hz


def _table(findings: Sequence[NotchResult]) -> Table:
    units = {each.highest.unit for each in findings if each.highest}
    unit = f", {units.pop()}" if units else ""
    columns = (
        *("Band", "Service", f"Highest level{unit}", f"Limit{unit}", "Depth, dB", "Depth is"),
        *("Needed, dB", "Width at full depth, kHz", "Verdict"),
    )
    caption = "Where a limit is given, the level is the one that comes nearest to it."
    return Table("Protected bands", columns, tuple(map(_row, findings)), caption)


def _row(finding: NotchResult) -> tuple[Cell, ...]:
    highest, shape, notch = finding.highest, finding.shape, finding.notch
    level: Cell = round(highest.level, 1) if highest else None
    if highest and highest.basis is Basis.BOUNDED:
        level = f"≤ {highest.level:.1f}"
    width: Cell = round(shape.full_depth.width_hz / 1e3) if shape.full_depth else None
    if shape.open_ended and shape.full_depth and notch:
        # With no carriers on one side, the level stays low far beyond the band.
        inside = shape.full_depth.overlap(notch.band)
        width = round(inside.width_hz / 1e3) if inside else 0
    known = shape.depth_db is not None
    return (
        finding.name,
        notch.service if notch else "",
        level,
        round(highest.limit, 1) if highest and highest.limit is not None else None,
        None if shape.depth_db is None else round(shape.depth_db, 1),
        ("at least" if shape.at_least else "measured") if known else "",
        notch.depth_db if notch else None,
        f"≥ {width}" if shape.open_ended else width,
        finding.verdict or "",
    )


def _figures(assessment: NotchAssessment, findings: Sequence[NotchResult]) -> Iterator[Figure]:
    if not np.isfinite(assessment.spectrum.level).any():
        return
    yield _spectrum(
        assessment, findings, assessment.plan.band, "Power density and the protected bands"
    )
    measured = [each for each in findings if each.shape.depth_db is not None]
    if not measured:
        return
    yield _depths(measured)
    measured.sort(key=lambda each: (each.verdict is not Verdict.FAIL, each.shape.depth_db))
    for each in measured[:_CLOSE_UPS]:
        assert each.notch
        band = each.notch.band
        around = Band.around(band.centre_hz, band.width_hz + 2 * SHOULDER_HZ)
        yield _spectrum(assessment, [each], around, f"{each.name}: {_depth(each)} deep")


def _spectrum(
    assessment: NotchAssessment, findings: Sequence[NotchResult], band: Band, title: str
) -> Figure:
    spectrum = assessment.spectrum
    shown = band.holds(spectrum.frequency_hz)
    frequency_hz = spectrum.frequency_hz[shown]
    without = "moved away" if assessment.plan.ambient == "move-away" else "network off"
    series = [
        Series(without, frequency_hz, spectrum.densities.ambient[shown], Role.AMBIENT),
        Series("network on", frequency_hz, spectrum.level[shown]),
    ]
    if assessment.ceiling is not None:
        series.append(Series("mask", frequency_hz, assessment.ceiling[shown], Role.LIMIT))
    notches = [(each.notch, each.shape.carriers) for each in findings if each.notch]
    for notch, carriers in notches:
        edges_hz = np.array([notch.band.start_hz, notch.band.stop_hz])
        if carriers is not None:
            series.append(Series("carriers beside", edges_hz, np.full(2, carriers), Role.FIT))
        if carriers is not None and notch.depth_db:
            needed = np.full(2, carriers - notch.depth_db)
            series.append(Series("depth needed", edges_hz, needed, Role.LIMIT))
    spans = tuple((notch.band.start_hz, notch.band.stop_hz) for notch, _ in notches)
    return Figure(
        title=title,
        y_label=f"RMS density, {spectrum.unit}",
        series=tuple(series),
        shades=(Shade("protected band", spans),) if spans else (),
    )


def _depths(findings: Sequence[NotchResult]) -> Figure:
    index = np.arange(len(findings), dtype=np.float64)
    depths_db = np.array([each.shape.depth_db for each in findings], dtype=np.float64)
    bounded = np.array([each.shape.at_least for each in findings])
    needed = np.array([each.notch and each.notch.depth_db for each in findings], dtype=np.float64)
    series = (
        Series("depth", index[~bounded], depths_db[~bounded], Role.POINTS),
        Series("at least: the floor is reached", index[bounded], depths_db[bounded], Role.POINTS),
        Series("needed", index, needed, Role.LIMIT),
    )
    return Figure(
        title="Depth of each notch",
        y_label="Depth, dB",
        series=tuple(each for each in series if np.isfinite(each.y).any()),
        scale=Scale.CATEGORY,
        categories=tuple(format_frequency(e.notch.band.start_hz) for e in findings if e.notch),
        x_label="Start of the band",
    )


def _untested(assessment: NotchAssessment) -> Iterator[str]:
    """What the mask asks for outside the plan's band."""
    plan = assessment.plan
    if not plan.limit:
        return
    limit = assessment.record.limit
    if assessment.ceiling is not None and not limit.notches_only:
        yield from left_out(limit, plan.band)
    listed = [] if plan.bands else [each.band for each in listed_in(limit)]
    if outside := sum(not plan.band.covers(each) for each in listed):
        yield (
            f"{outside} of the {len(listed)} bands of {limit.name} reach outside {plan.band}, "
            "and were not tested there."
        )


def _deviations(assessment: NotchAssessment, findings: Sequence[NotchResult]) -> Iterator[str]:
    plan = assessment.plan
    yield from _untested(assessment)
    if plan.ambient == "move-away":
        yield MOVED_AWAY
        yield (
            "Carriers that fill both sides of a band evenly are also taken for the network's. A "
            "level inside the band that does not fall with distance can pass, and cannot fail."
        )
    if assessment.ceiling is not None and not (masked := assessment.record.limit.band).covers(
        plan.band
    ):
        yield Caveat(f"The mask covers {masked}. What lies outside that is shown, and not judged.")
    if not assessment.spectrum.scan.is_rms:
        yield "Without the RMS detector, densities are upper bounds, and cannot show a failure."
    notches = (each.notch.band for each in findings if each.notch)
    if narrow := [str(e) for e in notches if e.width_hz < 2 * plan.bandwidth_at(e.centre_hz)]:
        yield f"The filter also sees what lies beside these narrow bands: {', '.join(narrow)}."
    stations = [each.station for each in assessment.survey.stations] if assessment.survey else []
    if any(isinstance(each, NotchStation) and each.ranges_m for each in stations):
        yield (
            f"Levels are brought to the limit's distance at {FCC_SLOPES.below_30_mhz:g} dB per "
            f"decade below 30 MHz and {FCC_SLOPES.from_30_mhz:g} dB above, as in 47 CFR 15.31(f)."
        )
    if stations and stations[0].limit.rules.legal_method == "nb30":
        yield (
            "The peak level is compared as read, without the corrections of the German method. "
            "For a legal finding, run nb30 with this limit."
        )
