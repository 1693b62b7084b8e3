"""`wirefield compare`: before and after."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from wirefield.app.commands.options import LimitOption
from wirefield.app.terminal.output import JsonFlag, print_json, print_table
from wirefield.app.terminal.summary import exit_unless_pass, print_caveats
from wirefield.core.quantities import format_frequency

if TYPE_CHECKING:
    from wirefield.procedures.compare import Comparison


def compare(
    datasets: Annotated[list[Path], typer.Argument(help="Two or more, the earliest first.")],
    out: Annotated[
        Path | None, typer.Option(help="Write a report: a .html, .pdf, .docx, .xlsx or .png.")
    ] = None,
    limit: LimitOption = None,
    strict: Annotated[
        bool, typer.Option("--strict", help="Exit with 1 unless the last run passes.")
    ] = False,
    as_json: JsonFlag = False,
) -> None:
    """Set later runs against the first: one plot, and the change at each emission."""
    from wirefield.app.jobs import comparing

    comparison = comparing.compare(datasets, out, limit=limit)
    if as_json:
        print_json(comparison_json(comparison))
    else:
        _print(comparison)
        print(f"\nWrote {out}" if out else "\nFor the plot, add --out comparison.html")
    exit_unless_pass(comparison.runs[-1].result, strict)


def comparison_json(comparison: "Comparison") -> dict[str, Any]:
    return {
        "runs": [
            {
                name: getattr(run, name)
                for name in ("dataset", "title", "verdict", "worst_margin_db")
            }
            for run in comparison.runs
        ],
        "changes": [vars(c) | {"change_db": c.change_db} for c in comparison.changes],
        "differences": comparison.differences,
        "findings": comparison.result.findings,
        "deviations": comparison.result.deviations,
        "files": comparison.files,
    }


def _print(comparison: "Comparison") -> None:
    from wirefield.procedures.compare.reporting import remark

    result, count = comparison.result, len(comparison.runs)
    print(f"\n{result.title}: {result.headline}" if result.headline else f"\n{result.title}")
    for finding in result.findings:
        print(f"  {finding}")
    if comparison.changes:
        print()
        runs = (f"Run {number}" for number in range(1, count + 1))
        rows = (
            (
                format_frequency(change.frequency_hz),
                change.detector or "scan",
                *(None if level is None else f"{level:.1f}" for level in change.levels),
                change.unit,
                None if change.change_db is None else f"{change.change_db:+z.1f} dB",
                remark(change),
            )
            for change in comparison.changes
        )
        print_table(("Frequency", "Read by", *runs, "Unit", "Change", ""), rows)
    print_caveats(result)
