"""One result from the tests of each port."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import NamedTuple, TypeAlias

from wirefield.core.bands import Band, cispr_bandwidth
from wirefield.core.detectors import Detector
from wirefield.core.figures import Figure, Role
from wirefield.core.grammar import sentence_case
from wirefield.core.quantities import format_frequency
from wirefield.core.results import Cell, Emission, Result, Status, Table
from wirefield.core.setups import ArtificialNetwork
from wirefield.procedures.common.decision import statement
from wirefield.procedures.common.scan_reports import scan_series
from wirefield.procedures.common.standards import WRITTEN_FROM, method_for
from wirefield.procedures.common.whole_limit import left_out
from wirefield.procedures.engine.record import Record
from wirefield.procedures.engine.results import Grounds, build_result
from wirefield.procedures.methods.conducted import ambient
from wirefield.procedures.methods.conducted.isn1 import Verification
from wirefield.procedures.methods.conducted.plan import ConductedPlan
from wirefield.procedures.methods.conducted.ports import PortTest, half_made
from wirefield.procedures.methods.conducted.verdict import grounds_of_a_test, isn1_fault, voided
from wirefield.procedures.survey import Ambient, Outcome
from wirefield.procedures.survey.judging.figures import spectrum_figures

Judged: TypeAlias = tuple[PortTest, Sequence[Outcome]]
"""A test, and its outcome on each conductor."""

_PAIRED = (Detector.QUASI_PEAK, Detector.AVERAGE)

_CONVENTIONS = (
    "Each detector has a search of its own on each line, and the highest emissions are then read "
    "with both. Every limit must hold on every line.",
    "Where the peak ambient is 6 dB under every limit, only the failure that decides is "
    "confirmed by switching. Otherwise each listed emission over a limit is, too.",
)
_ISN1_CONVENTION = (
    "Readings on an ISN1 that is outside its tolerances prove neither a pass nor a failure. "
    "Impedances are judged by magnitude, and LCL is for 100 Ω (ITU-T O.9)."
)


class _Part(NamedTuple):
    test: PortTest
    grounds: Grounds
    result: Result


def result(plan: ConductedPlan, record: Record, judged: Sequence[Judged]) -> Result:
    verification = Verification({name: record.file(name) for name in plan.files()})
    parts = [_of_one_test(plan, record, test, lines, verification) for test, lines in judged]
    counted = [part.result for part in parts if part.test.enforced]
    everything = [part.result for part in parts]
    said = statement(plan, (s for test, _ in judged for line in test.by_conductor for s in line))
    grounds = Grounds.together(
        [_named(part, len(parts) > 1) for part in parts if part.test.enforced]
    )
    emissions = (each for part in counted for each in part.emissions)
    return build_result(
        grounds,
        title="Conducted emission",
        method="; ".join(
            dict.fromkeys(method_for(test.limit, radiated=False) for test, _ in judged)
        ),
        findings=dict.fromkeys(_further_findings(parts, grounds)),
        facts=(
            ("Band", str(plan.band)),
            *((sentence_case(test.name), test.limit.title) for test, _ in judged),
            said.fact,
        ),
        emissions=tuple(sorted(emissions, key=lambda each: each.margin_db or 0.0)),
        coverage=min(each.coverage for each in counted),
        gaps=tuple(gap for each in counted for gap in each.gaps),
        figures=(*(f for each in everything for f in each.figures), *verification.figures()),
        tables=tuple(table for each in everything for table in each.tables),
        uncertainty=said.tables,
        deviations=(
            *_deviations(plan, [test for test, _ in judged]),
            *said.deviations,
            *(text for each in everything for text in each.deviations),
        ),
        conventions=(*(text for part in everything for text in part.conventions), WRITTEN_FROM),
        exceeded=(band for part in counted for band in part.exceeded),
    )


def _of_one_test(
    plan: ConductedPlan,
    record: Record,
    test: PortTest,
    lines: Sequence[Outcome],
    verification: Verification,
) -> _Part:
    isn1 = verification if test.artificial_network is ArtificialNetwork.ISN1 else None
    whole = Outcome(plan, [station for line in lines for station in line.stations])
    found = whole.result(title="", method="", conventions=_CONVENTIONS)
    titled = (replace(each, title=f"{each.title}: {test.name}") for each in found.tables)
    found = replace(
        found,
        findings=tuple(whole.warnings()),
        emissions=tuple(voided(dict.fromkeys(e for line in lines for e in _highest(line)), isn1)),
        gaps=tuple(
            replace(gap, where=f"{gap.where}, {each.station.detector}")
            for each in whole.stations
            for gap in each.gaps
        ),
        figures=tuple(figure for line in lines for figure in _spectra(record, line)),
        deviations=(*found.deviations, *_noisy(lines)),
        tables=(*(table for line in lines if (table := _both_detectors(line)).rows), *titled),
    )
    grounds = grounds_of_a_test(record, whole, isn1)
    return _Part(test, grounds, _with_isn1(found, isn1) if isn1 else found)


def _highest(line: Outcome) -> Iterator[Emission]:
    """The line's highest emissions, each with every detector."""
    highest = line.emissions
    for each in line.stations:
        shown = [final for final in each.finals if final.status is not Status.MASKED]
        yield from filter(None, (_nearest(shown, top.frequency_hz) for top in highest))


def _nearest(finals: Sequence[Emission], frequency_hz: float) -> Emission | None:
    """If it is within half a bandwidth."""
    near = Band.around(frequency_hz, cispr_bandwidth(frequency_hz))
    within = (each for each in finals if each.frequency_hz in near)
    return min(within, key=lambda each: abs(each.frequency_hz - frequency_hz), default=None)


def _spectra(record: Record, line: Outcome) -> Iterator[Figure]:
    stations = [each.station for each in line.stations]
    checked = scan_series("Ambient, peak, as read", ambient.scan(record, stations), Role.AMBIENT)
    for figure in spectrum_figures(
        [e.curves for e in line.stations], sentence_case(stations[0].where)
    ):
        has_one = any(each.role is Role.AMBIENT for each in figure.series)
        yield figure if has_one else replace(figure, series=(*checked, *figure.series))


def _noisy(lines: Sequence[Outcome]) -> Iterator[str]:
    for first in (line.stations[0] for line in lines):
        if first.finals and first.station.ambient is not Ambient.NONE:
            yield f"The ambient was not shown to be 6 dB under the limit: {first.station.where}."


def _with_isn1(found: Result, verification: Verification) -> Result:
    if not verification.quantities:
        unverified = "ISN1 was not verified against its tolerances: give its files as isn1."
        return replace(found, deviations=(*found.deviations, unverified))
    found = replace(
        found,
        tables=(verification.table(), *found.tables),
        conventions=(_ISN1_CONVENTION, *found.conventions),
    )
    if lacking := ", ".join(each.name.lower() for each in verification.unverified):
        partly = f"ISN1's files do not cover the band for: {lacking}."
        found = replace(found, deviations=(*found.deviations, partly))
    if fault := isn1_fault(verification):
        return replace(found, deviations=(*found.deviations, fault))
    verified = () if lacking else ("ISN1 is within all its tolerances.",)
    return replace(found, findings=(*found.findings, *verified))


def _named(part: _Part, among_others: bool) -> Grounds:
    """Its grounds, with the test's name before the first sentence of each kind."""

    def named(sentences: tuple[str, ...]) -> tuple[str, ...]:
        if not sentences or not among_others or part.test.name in sentences[0]:
            return sentences
        return (f"{sentence_case(part.test.name)}: {sentences[0]}", *sentences[1:])

    grounds = part.grounds
    return replace(
        grounds,
        failures=named(grounds.failures),
        obstacles=named(grounds.obstacles),
        passed=named(grounds.passed),
    )


def _further_findings(parts: Sequence[_Part], deciding: Grounds) -> Iterator[str]:
    """How the tests came out that did not decide the verdict."""
    for part in sorted(parts, key=lambda part: not part.test.enforced):
        if part.test.enforced:
            own = _named(part, len(parts) > 1)
            said = own.failures or own.obstacles or own.passed
            yield from (text for text in said if text not in deciding.findings)
            yield from part.result.findings
        else:
            name, first = sentence_case(part.test.name), part.grounds.findings[0]
            yield f"{name} (not enforced, and so no part of the verdict): {first}"


def _both_detectors(line: Outcome) -> Table:
    """The frequencies that were read with both, side by side."""
    finals = [final for each in line.stations for final in each.finals]
    quasi_peaks, averages = ([e for e in finals if e.detector is each] for each in _PAIRED)
    rows: tuple[tuple[Cell, ...], ...] = tuple(
        (_frequencies(quasi_peak, average), *_cells(quasi_peak), *_cells(average))
        for quasi_peak in quasi_peaks
        if (average := _nearest(averages, quasi_peak.frequency_hz))
        and _nearest(quasi_peaks, average.frequency_hz) is quasi_peak
    )
    station = line.stations[0].station
    unit = station.limit.unit
    columns = (
        column
        for name in ("QP", "Average")
        for column in (f"{name}, {unit}", f"{name} limit, {unit}", f"{name} margin, dB")
    )
    return Table(f"Quasi-peak and average: {station.where}", ("Frequency", *columns), rows)


def _frequencies(*finals: Emission) -> str:
    return " and ".join(dict.fromkeys(format_frequency(round(e.frequency_hz, -2)) for e in finals))


def _cells(final: Emission) -> tuple[Cell, ...]:
    return final.level, final.limit, final.margin_db


def _deviations(plan: ConductedPlan, tests: Sequence[PortTest]) -> Iterator[str]:
    for name in half_made(tests):
        yield (
            f"This is half of {name}. All of it has one limit for the transferring EUT, as limit, "
            "and one for the idle EUT, as idle_limit."
        )
    for test in tests:
        if test.state is not test.limit.rules.network_state:
            yield (
                f"{test.limit.name} was applied with the EUT in the state '{test.state}', "
                f"not '{test.limit.rules.network_state}'."
            )
        yield from left_out(test.limit, plan.band)
    if plan.ambient == "none":
        yield "No ambient was read: the analyser's own noise counts as the EUT's."
