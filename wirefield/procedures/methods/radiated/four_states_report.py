"""The four states side by side, and the bursts counted in zero span."""

import math
from collections.abc import Iterator, Mapping, Sequence
from typing import TypeAlias

import numpy as np

from wirefield.analysis.ambient import (
    LABORATORY,
    OnOff,
)
from wirefield.analysis.scans import CorrectedScan, coverage_and_gaps
from wirefield.core.detectors import Detector
from wirefield.core.figures import Figure, Role, Scale, Series
from wirefield.core.parts import PartKind
from wirefield.core.quantities import format_frequency
from wirefield.core.readings import Reading
from wirefield.core.results import Cell, Result, Table
from wirefield.core.setups import Network
from wirefield.procedures.common.scan_reports import CLEAR_OF_AMBIENT, scan_series
from wirefield.procedures.engine.record import Record
from wirefield.procedures.engine.results import build_result
from wirefield.procedures.methods.radiated import four_states
from wirefield.procedures.methods.radiated.four_states import State, View
from wirefield.procedures.methods.radiated.plan import RadiatedPlan, Variant

Scans: TypeAlias = Mapping[tuple[View, Detector], Mapping[State, CorrectedScan]]

_RUNNING = (State.IDLE, State.TRANSFER)
_CLAUSES = {
    Variant.FOUR_STATE: "§A3.1",
    Variant.FOUR_STATE_CLAMP: "§A3.1",
    Variant.SCREENED_BOX: "§A3.3",
}
_LIKE_AN_INSERTION_LOSS_DB = 12.0
"""A clamp's factor is near 0 dB, and its insertion loss 17 dB more. A choice between the two."""


def result(plan: RadiatedPlan, record: Record) -> Result:
    views = four_states.views(plan, record)
    scans: Scans = {
        (view, detector): {s: view.scan(record, record.readings(s), s, detector) for s in State}
        for view in views
        for detector in four_states.detectors(plan)
    }
    coverage, gaps = coverage_and_gaps([scan for each in scans.values() for scan in each.values()])
    highest = (
        _on_off(states, state).highest(record) for states in scans.values() for state in _RUNNING
    )
    latest = {each.setup: each for each in record.readings(four_states.BURSTS)}
    watches = list(latest.values())
    rates = {each.setup.network: four_states.rate_hz(each) for each in watches[::-1]}
    return build_result(
        None,
        title="Emission in four states",
        method=f"Report ITU-R SM.2212, {_CLAUSES[plan.variant]}",
        findings=(*_findings(scans), *map(_bursts_in_words, watches)),
        facts=(("Band", str(plan.band)), ("Variant", str(plan.variant)), *_geometry(plan)),
        values={
            f"{state}_burst_rate_hz": rate
            for state, rate in rates.items()
            if rate is not None and math.isfinite(rate)
        },
        emissions=sorted(filter(None, highest), key=lambda each: -each.level),
        coverage=coverage,
        gaps=gaps,
        figures=(*_spectra(scans), *(_over_time(record, views[0], each) for each in watches)),
        tables=(_table(scans),),
        deviations=_deviations(plan, record, views),
        conventions=(
            CLEAR_OF_AMBIENT,
            "Receiver noise is read on a 50 Ω load, and carries the transducer's factor so that it "
            "compares with the other states.",
            "Unless the plan names a frequency, bursts are counted where idle stands out most.",
        ),
    )


def _on_off(states: Mapping[State, CorrectedScan], state: State) -> OnOff:
    return OnOff(states[state], states[State.AMBIENT], LABORATORY)


def _geometry(plan: RadiatedPlan) -> Iterator[tuple[str, str]]:
    if plan.variant is Variant.FOUR_STATE:
        distance_m = plan.distance or four_states.DISTANCE_M
        yield "Antenna", f"{distance_m:g} m away, {four_states.HEIGHT_M:g} m high"


def _findings(scans: Scans) -> Iterator[str]:
    for state in _RUNNING:
        rises = [
            (float(np.nanmax(rise_db)), each[state].frequency_hz[np.nanargmax(rise_db)], view.name)
            for (view, detector), each in scans.items()
            if detector is Detector.PEAK and _on_off(each, state).clear.any()
            for rise_db in [_on_off(each, state).rise_db]
        ]
        if rises:
            most_db, at_hz, name = max(rises)
            yield (
                f"{state.capitalize()} stands up to {most_db:.1f} dB over the ambient, at "
                f"{format_frequency(round(at_hz, -4))} ({name}, peak)."
            )
        elif all(each[s].readings for each in scans.values() for s in (state, State.AMBIENT)):
            yield f"{state.capitalize()} nowhere stands clear of the ambient."


def _bursts_in_words(watch: Reading) -> str:
    rate_hz, frequency = (
        four_states.rate_hz(watch),
        format_frequency(round(watch.trace.band.centre_hz, -4)),
    )
    lead = (
        f"{'When idle' if watch.setup.network is Network.IDLE else 'In transfer'}, at {frequency},"
    )
    if rate_hz is None:
        return f"{lead} the bursts are too few to count."
    if math.isinf(rate_hz):
        return f"{lead} the level is too steady for bursts to be counted."
    return f"{lead} there are {rate_hz:.0f} bursts a second."


def _table(scans: Scans) -> Table:
    rows: list[tuple[Cell, ...]] = []
    for (view, detector), states in scans.items():
        for state, scan in states.items():
            if not scan.known.any():
                continue
            clear = _on_off(states, state).clear & (state in _RUNNING)
            top_hz = scan.frequency_hz[clear].max(initial=0.0)
            rows.append(
                (
                    view.name,
                    str(scan.readings[0].settings.detector or detector),
                    str(state),
                    round(float(np.nanmedian(scan.level)), 1),
                    round(float(np.nanmax(scan.level)), 1),
                    round(100 * float(clear.mean()), 1) if state in _RUNNING else None,
                    format_frequency(round(top_hz, -5)) if top_hz else None,
                )
            )
    unit = next(iter(scans))[0].unit
    levels = (f"Median, {unit}", f"Highest, {unit}")
    columns = ("Where", "Detector", "State", *levels, "Clear of the ambient, %", "Clear up to")
    return Table("The four states", columns, tuple(rows))


def _spectra(scans: Scans) -> Iterator[Figure]:
    for (view, detector), states in scans.items():
        series = [
            each
            for state in reversed(State)
            for each in scan_series(
                state.capitalize(),
                states[state],
                Role.AMBIENT if state is State.AMBIENT else Role.LEVEL,
            )
        ]
        used = [r.settings.detector for scan in states.values() for r in scan.readings]
        if series:
            yield Figure(
                title=f"Four states: {view.name}, {used[0] or detector}",
                y_label=str(view.unit),
                series=tuple(series),
            )


def _over_time(record: Record, view: View, watch: Reading) -> Figure:
    level = record.corrected(watch).to(view.unit).level
    time_s = np.zeros_like(level) if watch.time_s is None else watch.time_s
    frequency = format_frequency(round(watch.trace.band.centre_hz, -4))
    return Figure(
        title=f"Zero span at {frequency}: {watch.setup.network}",
        scale=Scale.LINEAR,
        x_label="Time, ms",
        y_label=str(view.unit),
        series=(Series("Peak", 1e3 * time_s, level),),
    )


def _deviations(plan: RadiatedPlan, record: Record, views: Sequence[View]) -> Iterator[str]:
    if plan.variant is Variant.FOUR_STATE and plan.distance not in (None, four_states.DISTANCE_M):
        yield f"The antenna was {plan.distance:g} m away, not 3 m. Levels are as read."
    for band, pose in views[0].poses:
        path = record.paths[pose.path or ""]
        if plan.variant is Variant.FOUR_STATE:
            inside = any(each.settings.preamplifier for each in record.readings(State.AMBIENT))
            if not inside and all(part.kind is not PartKind.PREAMPLIFIER for part in path.parts):
                yield f"{band} was read without the method's preamplifier."
        elif plan.variant is Variant.FOUR_STATE_CLAMP and path.transducer:
            factor_db = path.transducer.term(band.centre_hz).db
            if factor_db > _LIKE_AN_INSERTION_LOSS_DB:
                yield (
                    f"The clamp's factor of {factor_db:.1f} dB looks like its insertion loss. If "
                    "so, the levels shown are dBµV on the line; the power in dBpW is 17 dB less."
                )
