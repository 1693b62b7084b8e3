"""The result of a notch measurement."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from wirefield.analysis.verdict import worst_of
from wirefield.core.bands import Band
from wirefield.core.figures import Figure, Role, Scale, Series, Shade
from wirefield.core.quantities import format_frequency
from wirefield.core.results import Basis, Cell, Result, Table, Verdict
from wirefield.procedures.common import densities
from wirefield.procedures.common.held_scans import CLEAR_DB
from wirefield.procedures.common.state_scans import CLEAR_OF_AMBIENT
from wirefield.procedures.common.whole_limit import left_out
from wirefield.procedures.methods.notch import shapes
from wirefield.procedures.methods.notch.findings import Finding, Grounds, margin
from wirefield.procedures.methods.notch.plan import listed_in
from wirefield.procedures.methods.notch.stations import NotchStation

_TITLE = "Notches and transmit mask"
_METHOD = "Reports ITU-R SM.1879, Annex 2, and SM.2212, §4.3 and §4.5"
_CLOSE_UPS = 3
_MOST_NAMED = 6

_CONVENTIONS = (
    "Depth is the median density of the carriers within 500 kHz either side (15 bandwidths, if "
    "that is more), less the highest density in the band. It is read with RMS, in one pose. A "
    "side that lies 10 dB under the other is taken to carry nothing.",
    f"{CLEAR_OF_AMBIENT} Otherwise it is a bound, and the depth is given as 'at least'. "
    "Frequencies that a transmitter occupies are left out of the depth.",
    f"The width at full depth is the stretch that stays within {shapes.FULL_DEPTH_DB:g} dB of the "
    "median level in the band. The filter makes it read narrow, by up to two bandwidths.",
    "One bandwidth at each edge of a band, and at each step of a mask one and a half, is not held "
    "to the lower level: the filter there sees the carriers beside it.",
    "A density or a depth fails when it is out by more than four standard deviations of one "
    "point's scatter. Nearer than that, on the wrong side, it is inconclusive.",
)


def result(grounds: Grounds, findings: Sequence[Finding]) -> Result:
    scan = grounds.spectrum.scan
    judgements = [each for finding in findings for each in finding.judgements]
    verdict = worst_of(each.verdict for each in judgements)
    gaps = [
        replace(g, where=g.where or f.name) for f in findings for j in f.judgements for g in j.gaps
    ]
    emissions = sorted((each.highest for each in findings if each.highest), key=margin)
    surveyed = grounds.survey.result(title="", method="") if grounds.survey else None
    return Result(
        title=_TITLE,
        method=_METHOD,
        verdict=verdict,
        findings=(*_findings(findings), *(_untested(grounds) if verdict is Verdict.PASS else ())),
        facts=tuple(_facts(grounds)),
        values=dict(_values(findings)),
        emissions=tuple(emissions),
        coverage=float(np.mean([each.coverage for each in judgements] or scan.coverage)),
        gaps=tuple(dict.fromkeys(gaps if judgements else scan.gaps)),
        figures=(*_figures(grounds, findings), *(surveyed.figures if surveyed else ())),
        tables=(_table(findings), *(surveyed.tables if surveyed else ())),
        deviations=(*_deviations(grounds, findings), *(surveyed.deviations if surveyed else ())),
        conventions=(*_CONVENTIONS, *(surveyed.conventions if surveyed else ())),
    )


def _findings(findings: Sequence[Finding]) -> Iterator[str]:
    for finding in [each for each in findings if each.verdict is Verdict.FAIL][:_MOST_NAMED]:
        faults = []
        if finding.level and finding.level.verdict is Verdict.FAIL and finding.highest:
            faults.append(f"{-margin(finding.highest):.1f} dB over the limit")
        if finding.depth and finding.depth.verdict is Verdict.FAIL and finding.notch:
            faults.append(f"{_depth(finding)} deep, where {finding.notch.depth_db:g} dB is needed")
        yield f"{finding.name[0].upper()}{finding.name[1:]}: {' and '.join(faults)}."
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


def _depth(finding: Finding) -> str:
    return f"{'at least ' * finding.shape.at_least}{finding.shape.depth_db:.1f} dB"


def _facts(grounds: Grounds) -> Iterator[tuple[str, str]]:
    plan = grounds.plan
    yield "Band", str(plan.band)
    pickups = {"antenna": f"antenna at {plan.distance:g} m", "coupler": "mains coupler"}
    yield "Pickup", pickups.get(plan.pickup, "AMN")
    if plan.limit:
        yield (
            "Mask",
            grounds.record.limit.title + ", bands and depths only" * (not plan.judge_levels),
        )
    if plan.depth:
        yield "Least depth", f"{plan.depth:g} dB"


def _values(findings: Sequence[Finding]) -> Iterator[tuple[str, float]]:
    for each in findings:
        if each.shape.depth_db is not None:
            name = "depth_at_least_db" if each.shape.at_least else "depth_db"
            yield f"{name}/{each.name}", each.shape.depth_db
        if each.shape.full_depth:
            name = "width_at_least_hz" if each.shape.open_ended else "width_hz"
            yield f"{name}/{each.name}", each.shape.full_depth.width_hz


def _table(findings: Sequence[Finding]) -> Table:
    units = {each.highest.unit for each in findings if each.highest}
    unit = f", {units.pop()}" if units else ""
    columns = (
        *("Band", "Service", f"Highest level{unit}", f"Limit{unit}", "Depth, dB", "Depth is"),
        *("Needed, dB", "Width at full depth, kHz", "Verdict"),
    )
    caption = "Where a limit is given, the level is the one that comes nearest to it."
    return Table("Protected bands", columns, tuple(map(_row, findings)), caption)


def _row(finding: Finding) -> tuple[Cell, ...]:
    highest, shape, notch = finding.highest, finding.shape, finding.notch
    level: Cell = round(highest.level, 1) if highest else None
    if highest and highest.basis is Basis.BOUNDED:
        level = f"≤ {highest.level:.1f}"
    width: Cell = round(shape.full_depth.width_hz / 1e3) if shape.full_depth else None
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


def _figures(grounds: Grounds, findings: Sequence[Finding]) -> Iterator[Figure]:
    if not np.isfinite(grounds.spectrum.level).any():
        return
    yield _spectrum(grounds, findings, grounds.plan.band, "Power density and the protected bands")
    measured = [each for each in findings if each.shape.depth_db is not None]
    if not measured:
        return
    yield _depths(measured)
    measured.sort(key=lambda each: (each.verdict is not Verdict.FAIL, each.shape.depth_db))
    for each in measured[:_CLOSE_UPS]:
        assert each.notch
        band = each.notch.band
        around = Band.around(band.centre_hz, band.width_hz + 2 * shapes.SHOULDER_HZ)
        yield _spectrum(grounds, [each], around, f"{each.name}: {_depth(each)} deep")


def _spectrum(grounds: Grounds, findings: Sequence[Finding], band: Band, title: str) -> Figure:
    spectrum = grounds.spectrum
    shown = band.holds(spectrum.frequency_hz)
    frequency_hz = spectrum.frequency_hz[shown]
    series = [
        Series("network off", frequency_hz, spectrum.ambient[shown], Role.AMBIENT),
        Series("network on", frequency_hz, spectrum.level[shown]),
    ]
    if grounds.ceiling is not None:
        series.append(Series("mask", frequency_hz, grounds.ceiling[shown], Role.LIMIT))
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


def _depths(findings: Sequence[Finding]) -> Figure:
    index = np.arange(len(findings), dtype=np.float64)
    depths_db = np.array([each.shape.depth_db for each in findings], dtype=np.float64)
    bounded = np.array([each.shape.at_least for each in findings])
    needed = np.array([each.notch and each.notch.depth_db for each in findings], dtype=np.float64)
    series = (
        Series("depth", index, depths_db, Role.BARS),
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


def _untested(grounds: Grounds) -> Iterator[str]:
    """What the mask asks for outside the plan's band."""
    plan = grounds.plan
    if not plan.limit:
        return
    limit = grounds.record.limit
    if grounds.ceiling is not None and not limit.notches_only:
        yield from left_out(limit, plan.band)
    listed = [] if plan.bands else [each.band for each in listed_in(limit)]
    if outside := sum(not plan.band.covers(each) for each in listed):
        yield (
            f"{outside} of the {len(listed)} bands of {limit.name} reach outside {plan.band}, "
            "and were not tested there."
        )


def _deviations(grounds: Grounds, findings: Sequence[Finding]) -> Iterator[str]:
    plan = grounds.plan
    yield from _untested(grounds)
    if grounds.ceiling is not None and not (masked := grounds.record.limit.band).covers(plan.band):
        yield f"The mask covers {masked}. What lies outside that is shown, and not judged."
    if not densities.is_rms(grounds.spectrum.scan):
        yield "Without the RMS detector, densities are upper bounds, and cannot show a failure."
    notches = (each.notch.band for each in findings if each.notch)
    if narrow := [str(e) for e in notches if e.width_hz < 2 * plan.bandwidth_at(e.centre_hz)]:
        yield f"The filter also sees what lies beside these narrow bands: {', '.join(narrow)}."
    stations = [each.station for each in grounds.survey.stations] if grounds.survey else []
    if any(isinstance(each, NotchStation) and each.ranges_m for each in stations):
        yield (
            "Levels are brought to the limit's distance at 40 dB per decade below 30 MHz and 20 dB "
            "above, as in 47 CFR 15.31(f)."
        )
    if stations and stations[0].limit.rules.legal_method == "nb30":
        yield (
            "The peak level is compared as read, without the corrections of the German method. "
            "For a legal finding, run nb30 with this limit."
        )
