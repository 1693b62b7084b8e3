"""`wirefield run`: measure by a plan."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from wirefield.app.commands.options import (
    OverwriteFlag,
    RecordOption,
    ReplayOption,
    StrictFlag,
    transcribing,
)
from wirefield.app.terminal.output import JsonFlag, print_json, print_table
from wirefield.app.terminal.summary import conclude
from wirefield.core.errors import InputError
from wirefield.core.quantities import format_duration

if TYPE_CHECKING:
    from wirefield.app.jobs.job import Job


def run(
    plan: Annotated[Path, typer.Argument(help="The plan file.")],
    out: Annotated[Path | None, typer.Option(help="The dataset to write, such as run.h5.")] = None,
    resume: Annotated[bool, typer.Option("--resume", help="Carry on where a run stopped.")] = False,
    dry_run: Annotated[
        bool, typer.Option("--dry-run", help="List positions, steps and time; measure nothing.")
    ] = False,
    assignments: Annotated[
        list[str] | None, typer.Option("--set", metavar="KEY=VALUE", help="Override a plan key.")
    ] = None,
    overwrite: OverwriteFlag = False,
    record: RecordOption = None,
    replay: ReplayOption = None,
    strict: StrictFlag = False,
    as_json: JsonFlag = False,
) -> None:
    """Measure by a plan."""
    from wirefield.app.jobs import measuring
    from wirefield.app.jobs.job import load_plan, parse_overrides

    if resume and overwrite:
        raise InputError("--resume and --overwrite contradict each other; give one")
    job = load_plan(plan, parse_overrides(assignments or ()))
    if dry_run:
        return _show_itinerary(job, as_json)
    if out is None:
        raise InputError("name the dataset to write with --out, as in --out run.h5")
    with transcribing(record, replay):
        result = measuring.run(job, out, resume=resume, overwrite=overwrite)
    return conclude(result, out, as_json=as_json, strict=strict)


def _show_itinerary(job: "Job", as_json: bool) -> None:
    from wirefield.core.wording import describe_position, describe_setup

    itinerary, forecast = job.itinerary, job.forecast
    steps = [(describe_setup(each.setup), each.labels, each.time_s) for each in itinerary.steps]
    if as_json:
        print_json(
            {
                "procedure": job.procedure.name,
                "positions": [vars(each) for each in itinerary.positions],
                "expected_time_s": itinerary.time_s,
                "on_site_s": forecast.on_site_s,
                "switch_offs": forecast.switch_offs,
                "allowances": forecast.allowances,
                "steps": [
                    dict(zip(("setup", "readings", "time_s"), s, strict=True)) for s in steps
                ],
            }
        )
        return
    if itinerary.positions:
        places = ((each.name, describe_position(each)) for each in itinerary.positions)
        print_table(("Position", "Where"), places)
        print()
    print_table(
        ("Step", "Set-up", "Readings", "Time"),
        (
            (number, setup, ", ".join(labels), format_duration(time_s))
            for number, (setup, labels, time_s) in enumerate(steps, start=1)
        ),
    )
    print(f"\nExpected instrument time: {format_duration(itinerary.time_s)}, for these steps.")
    print(f"Time on site: {forecast.time_text}. Switch-offs: {forecast.switch_offs_text}.")
    print(forecast.basis)
    if not job.bench.simulated:
        model = job.bench.config.simulator.model
        print(f"The most is timed for the analyser '{model}'. Name yours as [simulator] model.")
