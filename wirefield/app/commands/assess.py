"""`wirefield assess` and `wirefield report`: what stored readings show."""

from pathlib import Path
from typing import Annotated

import typer

from wirefield.app.commands.options import LimitOption, OverwriteFlag, StrictFlag
from wirefield.app.terminal.output import JsonFlag, print_json, say
from wirefield.app.terminal.summary import conclude, exit_unless_pass, result_json

_BenchOption = Annotated[
    Path | None, typer.Option(help="Take the calibration from this bench file instead.")
]
_ProcedureOption = Annotated[
    Path | None, typer.Option(help="The script of a run made with your own procedure.")
]


def assess(
    dataset: Annotated[Path, typer.Argument(help="The dataset. It is not changed.")],
    bench: _BenchOption = None,
    limit: LimitOption = None,
    procedure: _ProcedureOption = None,
    out: Annotated[
        Path | None, typer.Option(help="Save the readings with the new result as this dataset.")
    ] = None,
    overwrite: OverwriteFlag = False,
    strict: StrictFlag = False,
    as_json: JsonFlag = False,
) -> None:
    """Judge stored readings again, with another calibration or limit if you like."""
    from wirefield.app.jobs.assessing import reassess
    from wirefield.dataset import open_dataset

    assessed = reassess(open_dataset(dataset), bench, limit, procedure)
    if out:
        assessed.dataset.save_as(out, assessed.result, overwrite=overwrite)
    unsaved = bool(bench or limit) and not out
    advice = "This result is not stored; add --out NEW.h5 to keep it." if unsaved else None
    conclude(
        assessed.result,
        out or dataset,
        as_json=as_json,
        strict=strict,
        advice=advice,
        opened=assessed.dataset,
    )


def report(
    datasets: Annotated[list[Path], typer.Argument(help="One dataset, or several for a campaign.")],
    out: Annotated[Path, typer.Option(help="A .html, .pdf, .docx, .xlsx, .csv, .png or .geojson.")],
    assignments: Annotated[
        list[str] | None,
        typer.Option(
            "--set", help="Give or correct a detail: report.number=26-114, eut.serial=A7."
        ),
    ] = None,
    details: Annotated[
        Path | None, typer.Option(help="A TOML file of such details, or a corrected plan.")
    ] = None,
    template: Annotated[
        Path | None, typer.Option(help="A Word document with your letterhead, for a .docx.")
    ] = None,
    bench: _BenchOption = None,
    limit: LimitOption = None,
    procedure: _ProcedureOption = None,
    strict: StrictFlag = False,
    as_json: JsonFlag = False,
) -> None:
    """Write the report of a run, or of a campaign of several."""
    from wirefield.app.jobs import assessing
    from wirefield.app.jobs.report_details import read_details, with_assignments
    from wirefield.procedures.engine.campaign import COMPARE_INSTEAD

    given = with_assignments(read_details(details) if details else {}, assignments or ())
    written = assessing.write_report(
        datasets,
        out,
        bench=bench,
        limit=limit,
        procedure=procedure,
        details=given,
        template=template,
    )
    result = written.result
    for warning in written.warnings:
        say(f"Warning: {warning}")
    if as_json:
        print_json(
            {
                "files": written.files,
                "datasets": datasets,
                "warnings": written.warnings,
                **result_json(result),
            }
        )
    else:
        outcome = result.headline or result.verdict
        print(f"Wrote {' and '.join(map(str, written.files))}{f': {outcome}' if outcome else ''}")
        if len(datasets) > 1 and result.headline:
            print(COMPARE_INSTEAD)
    exit_unless_pass(result, strict)
