"""The report on one house."""

from collections.abc import Iterator, Mapping

import numpy as np

from wirefield.analysis.ambient import CLEAR_DB
from wirefield.core.figures import Figure, Role
from wirefield.core.parts import PartKind
from wirefield.core.quantities import format_frequency
from wirefield.core.results import Cell, Emission, Result, Table
from wirefield.core.setups import AXES, Network, Orientation
from wirefield.core.units import Unit
from wirefield.procedures.common.crc_house import (
    HEIGHT_M,
    CrcFieldPlan,
    Reception,
    SurveyedHouse,
    place_name,
)
from wirefield.procedures.common.held_scans import HF_BAND, HOLD_S, SHARED_HOLD, overview
from wirefield.procedures.common.poses import EQUIVALENT_FIELD
from wirefield.procedures.common.scan_reports import plot, scan_curve
from wirefield.procedures.engine.results import build_result

METHOD = "CRC method, Report ITU-R SM.2157 §A6.2"

CONVENTIONS = (
    "Each point is the highest value in its 50 kHz. The point at 0 Hz is outside any "
    "calibration: it keeps its place on the grid, with no level.",
    SHARED_HOLD,
    "The method does not say how the antenna is held. The plan does, and several axes of the loop "
    "add as root sum of squares.",
    EQUIVALENT_FIELD,
    f"A level is attributed to the modems where it is {CLEAR_DB:g} dB over the ambient, away from "
    "any transmitter, and over the analyser's noise if attenuation was added. The ambient is never "
    "taken out.",
    "A neighbour's modems are suspected where the ambient has notches in three of the 80, 40, 20 "
    "and 15 m amateur bands. The house is then excluded, unless the operator rules that out.",
)


def result(house: SurveyedHouse) -> Result:
    highest = {reception: reception.scans.highest(house.record) for reception in house.receptions}
    emissions = sorted(filter(None, highest.values()), key=lambda each: -each.level)
    scans = [*(reception.field for reception in house.receptions), *house.ambients.values()]
    coverage, gaps = overview(scans)
    return build_result(
        None,
        title="Field of power-line modems round a house",
        method=METHOD,
        findings=_findings(house, highest),
        facts=_facts(house.plan),
        values={"highest_dbuv_m": emissions[0].level} if emissions else {},
        emissions=emissions,
        coverage=coverage,
        gaps=gaps,
        figures=_figures(house),
        tables=(_table(highest),),
        deviations=_deviations(house),
        conventions=CONVENTIONS,
    )


def _findings(house: SurveyedHouse, highest: Mapping[Reception, Emission | None]) -> Iterator[str]:
    for modem in house.plan.modems:
        own = [each for each in house.receptions if each.modem == modem]
        if found := [(e, emission) for e in own if (emission := highest[e])]:
            reception, emission = max(found, key=lambda each: each[1].level)
            yield (
                f"{modem}: the highest level read is {emission.level:.1f} {emission.unit} peak, at "
                f"{format_frequency(emission.frequency_hz)} ({reception.place})."
            )
        elif any((each.field.known & each.ambient.known).any() for each in own):
            yield f"{modem}: nothing stands {CLEAR_DB:g} dB over the ambient."
        else:
            yield f"{modem}: no field was measured together with its ambient."
    if any(highest.values()):
        yield from _one_axis_only(house.plan)
    if house.exclusion:
        yield f"A campaign will leave this house out of its statistics: {house.exclusion}."


def _one_axis_only(plan: CrcFieldPlan) -> Iterator[str]:
    """Warns that a loop in fewer than three axes reads only a part of the field."""
    axes = {held.upper() for span in plan.ranges for held in span.orientations if held in AXES}
    if 0 < len(axes) < len(AXES):
        noun = "axis" if len(axes) == 1 else "axes"
        yield (
            f"The loop was read in the {' and '.join(sorted(axes))} {noun} only. The whole field, "
            "over three axes, can be several decibels higher."
        )


def _facts(plan: CrcFieldPlan) -> Iterator[tuple[str, str]]:
    if plan.house:
        yield "House", plan.house
    yield "Type of house", plan.house_type or "not recorded"
    yield "Outer walls", plan.walls or "not recorded"
    yield "Service", plan.service or "not recorded"
    if plan.line_height:
        yield "Overhead line", f"{plan.line_height:g} m high"
    yield "Modems", ", ".join(plan.modems)
    for span in plan.ranges:
        held = f"{HEIGHT_M:g} m high, {', '.join(map(_held, span.orientations))}"
        yield str(span), f"peak in {format_frequency(span.bandwidth_hz)}, held {HOLD_S:g} s; {held}"


def _held(orientation: Orientation) -> str:
    return f"axis {orientation.upper()}" if orientation in AXES else orientation


def _deviations(house: SurveyedHouse) -> Iterator[str]:
    plan = house.plan
    wanted = {
        "its type": plan.house_type,
        "its walls": plan.walls,
        "its service": plan.service,
        "photos and a sketch": any(e.role == "photo" for e in house.record.dataset.attachments),
    }
    if missing := [name for name, given in wanted.items() if not given]:
        yield f"The record of the house lacks {', '.join(missing)}."
    if sorted(plan.distances) != [3, 10]:
        yield "The method's distances are 3 m and 10 m."
    lower = (held for (span, _), held in house.ambients.items() if span.band == HF_BAND)
    for name in {each.setup.path or "" for held in lower for each in held.readings}:
        if all(part.kind is not PartKind.FILTER for part in house.record.paths[name].parts):
            yield f"The path '{name}' has no low-pass filter to keep VHF broadcasters out."
    if plan.state == "idle":
        yield (
            "The method's 10 s hold watches each point for less than the time between an idle "
            "modem's beacons, so an idle trace shows only some of them."
        )


def _table(highest: Mapping[Reception, Emission | None]) -> Table:
    rows: list[tuple[Cell, ...]] = []
    for each, emission in highest.items():
        both = each.field.known & each.ambient.known
        rise_db = each.scans.rise_db[both]
        clear = each.scans.clear[both]
        rows.append(
            (
                each.modem,
                str(each.state),
                each.place,
                str(each.range),
                emission.level if emission else None,
                format_frequency(emission.frequency_hz) if emission else None,
                float(np.median(rise_db)) if both.any() else None,
                round(100 * float(clear.mean())) if both.any() else None,
            )
        )
    found = (f"Highest, {Unit.DBUV_M}", "At", "Median rise, dB", "Clear of the ambient, %")
    return Table("Every scan", ("Modems", "State", "Place", "Band", *found), tuple(rows))


def _figures(house: SurveyedHouse) -> Iterator[Figure]:
    for (span, position), ambient in house.ambients.items():
        here = [each for each in house.receptions if each.ambient is ambient]
        series = [
            scan_curve(each.modem + (", idle" if each.state is Network.IDLE else ""), each.field)
            for each in here
        ]
        yield from plot(
            f"On against off: {place_name(position)}, {span}",
            str(Unit.DBUV_M),
            [scan_curve("Ambient", ambient, Role.AMBIENT), *series],
        )
