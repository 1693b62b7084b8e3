"""`wirefield sweep`: one scan."""

from pathlib import Path
from typing import Annotated

import typer

from wirefield.app.commands.options import (
    OutDataset,
    OverwriteFlag,
    RecordOption,
    ReplayOption,
    transcribing,
)
from wirefield.app.terminal.output import JsonFlag
from wirefield.app.terminal.summary import conclude


def sweep(
    resource: Annotated[str, typer.Argument(help='A VISA resource, or "simulator".')],
    start: Annotated[str, typer.Option(help="The lowest frequency, such as 150kHz.")],
    stop: Annotated[str, typer.Option(help="The highest frequency.")],
    out: OutDataset,
    rbw: Annotated[str | None, typer.Option(help="By default, the CISPR bandwidths.")] = None,
    detector: Annotated[str, typer.Option(help="peak, quasi-peak, average or rms.")] = "peak",
    attenuation: Annotated[str, typer.Option(help="The least; overload adds more.")] = "10 dB",
    driver: Annotated[
        str | None, typer.Option(help="A driver's name, or a .py file; by default by identity.")
    ] = None,
    overwrite: OverwriteFlag = False,
    record: RecordOption = None,
    replay: ReplayOption = None,
    as_json: JsonFlag = False,
) -> None:
    """Take one scan, with no corrections."""
    from wirefield.app.bench.config import make_bench
    from wirefield.app.jobs.job import make_job
    from wirefield.app.jobs.measuring import run

    analyser = {"resource": resource, "attenuation": attenuation, "driver": driver}
    bench = make_bench({"analyser": analyser}, "sweep")
    keys = {"procedure": "sweep", "start": start, "stop": stop, "rbw": rbw, "detector": detector}
    job = make_job(keys, "sweep", Path(), bench=bench)
    with transcribing(record, replay):
        result = run(job, out, overwrite=overwrite)
    conclude(result, out, as_json=as_json, strict=False)
