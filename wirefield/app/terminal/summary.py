"""A result as the commands print it, and the exit status that goes with it."""

from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any

import typer

from wirefield.app.terminal.output import print_json, print_table, quoted
from wirefield.core.grammar import counted
from wirefield.core.quantities import format_duration, format_frequency, format_share

if TYPE_CHECKING:
    from wirefield.core.results import Emission, Gap, Result
    from wirefield.dataset import Dataset

_MOST_GAPS = 3


def conclude(
    result: "Result",
    dataset: Path,
    *,
    as_json: bool,
    strict: bool,
    report: Path | None = None,
    advice: str | None = None,
    opened: "Dataset | None" = None,
) -> None:
    """Prints a result and sets the exit status. Pass `opened` to save opening the dataset again."""
    from wirefield.dataset import open_dataset

    opened = opened or open_dataset(dataset)
    procedure, time_s = opened.header.procedure, opened.instrument_time_s
    if as_json:
        about = {"procedure": procedure, "dataset": dataset, "instrument_time_s": time_s}
        about |= {"on_site_s": opened.on_site_s, "switch_offs": opened.switch_offs}
        print_json(about | result_json(result) | ({"report": report} if report else {}))
    else:
        print_result(result)
        print(f"\nDataset: {dataset} ({format_duration(time_s)} of instrument time)")
        if opened.on_site_s > time_s:
            switch_offs = counted(opened.switch_offs, "switch-off")
            print(f"On site: {format_duration(opened.on_site_s)}, with {switch_offs}")
        if report:
            print(f"Report:  {report}")
        else:
            print(advice or f"Next:    wirefield report {quoted(dataset)} --out report.html")
    exit_unless_pass(result, strict)


def exit_unless_pass(result: "Result", strict: bool) -> None:
    if strict and result.verdict != "pass":
        raise typer.Exit(1)


def result_json(result: "Result") -> dict[str, Any]:
    return {
        "verdict": result.verdict,
        "findings": result.findings,
        "worst_margin_db": result.worst_margin_db,
        "coverage": result.coverage,
        "deviations": result.deviations,
        "departures": result.departures,
        "notes": result.notes,
        "emissions": [_emission_json(each) for each in result.emissions],
        "values": result.values,
        "facts": dict(result.facts),
        "tables": [vars(each) for each in result.tables],
    }


def print_result(result: "Result") -> None:
    from wirefield.core.readers_words import for_readers
    from wirefield.report.sections.coverage import where_exceeded

    result = for_readers(result)
    print(f"\n{result.title}: {result.verdict.upper()}" if result.verdict else f"\n{result.title}")
    for finding in (*where_exceeded(result), *result.findings):
        print(f"  {finding}")
    print(f"  Coverage: {format_share(result.coverage)}")
    if result.verdict == "inconclusive":
        for sentence in _gaps_in_words(result.gaps):
            print(f"    {sentence}")
    for name, value in result.values.items():
        print(f"  {name}: {value:.6g}")
    if result.emissions:
        print()
        columns = ("Frequency", "Level", "Detector", "Limit", "Margin", "Outcome", "Where")
        print_table(columns, map(_emission_row, result.emissions))
    print_caveats(result)


def print_caveats(result: "Result") -> None:
    lists = {"Departures from the method": result.departures, "Notes": result.notes}
    for heading, sentences in lists.items():
        if sentences:
            print(f"\n{heading}:", *(f"  - {sentence}" for sentence in sentences), sep="\n")


def _gaps_in_words(gaps: Sequence["Gap"]) -> Iterator[str]:
    """For each reason, the widest stretches that it left unjudged."""
    from wirefield.core.vocabulary import status_words

    for status in dict.fromkeys(gap.status for gap in gaps):
        bands = {gap.band for gap in gaps if gap.status is status}
        widest = sorted(sorted(bands, key=lambda band: (-band.width_hz, band))[:_MOST_GAPS])
        more = f", and {len(bands) - len(widest)} more" if len(bands) > len(widest) else ""
        yield f"{status_words(status)}: {', '.join(map(str, widest))}{more}"


def _emission_row(each: "Emission") -> tuple[object, ...]:
    judged = ("", "") if each.limit is None else (f"{each.limit:.1f}", f"{each.margin_db:+.1f} dB")
    level = f"{each.level:.1f} {each.unit}"
    return (
        format_frequency(each.frequency_hz),
        level,
        each.detector,
        *judged,
        each.status,
        each.where,
    )


def _emission_json(each: "Emission") -> dict[str, Any]:
    return {
        **vars(each),
        "margin_db": each.margin_db,
        "measured": each.measured,
        "reading": vars(each.reading),
        "terms": [{"label": term.label, "db": term.db} for term in each.terms],
    }
