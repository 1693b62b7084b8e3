"""`wirefield demo` and `wirefield init`: a method set up on the simulator."""

from itertools import count
from pathlib import Path
from typing import Annotated

import typer

from wirefield.app.commands.options import (
    ModelOption,
    OverwriteFlag,
    RecordOption,
    StrictFlag,
    transcribing,
)
from wirefield.app.terminal.output import JsonFlag, quoted
from wirefield.app.terminal.summary import conclude
from wirefield.core.errors import WirefieldError

_PROCEDURE_HELP = "The method, such as nb30, k60, fcc-overhead or conducted."


def demo(
    procedure: Annotated[str, typer.Argument(help=_PROCEDURE_HELP)] = "nb30",
    out: Annotated[
        Path | None, typer.Option(help="The folder to write to. By default a new wirefield-demo.")
    ] = None,
    model: ModelOption = "fsv",
    seed: Annotated[int | None, typer.Option(min=0, help="Another seed is another house.")] = None,
    overwrite: OverwriteFlag = False,
    record: RecordOption = None,
    strict: StrictFlag = False,
    as_json: JsonFlag = False,
) -> None:
    """Run a method on the simulator, and leave a dataset and a report."""
    from wirefield.app.jobs.assessing import write_report
    from wirefield.app.jobs.measuring import refuse_to_overwrite, run
    from wirefield.app.jobs.scaffold import write_example
    from wirefield.procedures.catalogue import method_name

    folder, procedure = out or _new_folder(), method_name(procedure)
    dataset, page = folder / f"{procedure}.h5", folder / f"{procedure}.html"
    refuse_to_overwrite(dataset, overwrite)
    plan = write_example(procedure, folder / procedure, model=model, seed=seed, overwrite=overwrite)
    try:
        with transcribing(record, None):
            result = run(plan, dataset, overwrite=overwrite)
    except WirefieldError as error:
        # This command has no --resume, but its plan is an ordinary one.
        command = f"`wirefield run {quoted(plan)} --out {quoted(dataset)} --resume`"
        error.args = (str(error).replace("with --resume", f"with {command}"),)
        raise
    write_report(dataset, page)
    conclude(result, dataset, as_json=as_json, strict=strict, report=page)


def init(
    procedure: Annotated[str, typer.Argument(help=_PROCEDURE_HELP)],
    folder: Annotated[Path, typer.Argument(metavar="DIR", help="Where to write the files.")],
    model: ModelOption = "fsv",
    overwrite: OverwriteFlag = False,
) -> None:
    """Write a commented plan and bench, which run as they are on the simulator."""
    from wirefield.app.jobs.scaffold import BENCH, write_example

    plan = write_example(procedure, folder, model=model, overwrite=overwrite)
    print(f"Wrote {plan}, its bench and example tables.")
    print(f"Try it:   wirefield run {quoted(plan)} --out {quoted(folder / 'run.h5')}")
    print(f"Go real:  edit {folder / BENCH}, then: wirefield check {quoted(folder / BENCH)}")


def _new_folder() -> Path:
    names = (Path("wirefield-demo" if n == 1 else f"wirefield-demo-{n}") for n in count(1))
    return next(each for each in names if not each.exists())
