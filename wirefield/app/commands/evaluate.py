"""`wirefield evaluate`: correct and judge traces that an analyser saved."""

from pathlib import Path
from typing import Annotated, Any

import typer

from wirefield.app.commands import recording_options as recording
from wirefield.app.commands.options import LimitOption, OutDataset, OverwriteFlag, StrictFlag
from wirefield.app.commands.table import (
    ColumnOption,
    DecimalOption,
    DuplicatesOption,
    FrequencyUnitOption,
    UnitOption,
)
from wirefield.app.terminal.output import JsonFlag
from wirefield.app.terminal.summary import conclude
from wirefield.core.errors import remark
from wirefield.core.quantities import parse_frequency, unlikely_hertz


def evaluate(
    traces: Annotated[list[Path], typer.Argument(help="An analyser's traces, or recordings.")],
    out: OutDataset,
    antenna: Annotated[str | None, typer.Option(metavar="FILE", help="Its factors.")] = None,
    probe: Annotated[
        str | None, typer.Option(metavar="FILE", help="A current probe's transfer impedance.")
    ] = None,
    amn: Annotated[
        str | None,
        typer.Option("--amn", "--lisn", metavar="FILE", help="An AMN's (LISN's) division factor."),
    ] = None,
    preamplifier: Annotated[str | None, typer.Option(metavar="FILE", help="Its gain.")] = None,
    cable: Annotated[
        list[str] | None, typer.Option(metavar="FILE", help="The loss of a cable, pad or filter.")
    ] = None,
    add_factors: Annotated[
        bool,
        typer.Option("--add-factors", help="Apply them on top of the analyser's own transducer."),
    ] = False,
    limit: LimitOption = None,
    distance: Annotated[str | None, typer.Option(help="Where the antenna stood.")] = None,
    slope: Annotated[float | None, typer.Option(help="In dB per decade of distance.")] = None,
    detector: Annotated[str | None, typer.Option(help="Where a file does not say.")] = None,
    rbw: Annotated[str | None, typer.Option(help="Where a file does not say.")] = None,
    unit: UnitOption = None,
    frequency_unit: FrequencyUnitOption = None,
    column: ColumnOption = None,
    decimal: DecimalOption = None,
    duplicates: DuplicatesOption = None,
    rate: recording.RateOption = None,
    scale: recording.ScaleOption = None,
    offset: recording.OffsetOption = None,
    centre: recording.CentreOption = None,
    channel: recording.ChannelOption = None,
    start: recording.StartOption = None,
    stop: recording.StopOption = None,
    low_pass: recording.LowPassOption = None,
    full_scale: recording.RangeOption = None,
    overwrite: OverwriteFlag = False,
    strict: StrictFlag = False,
    as_json: JsonFlag = False,
) -> None:
    """Correct and judge an analyser's saved traces, or sampled recordings.

    --unit, --frequency-unit, --column, --decimal and --duplicates are for the traces. A table
    takes the same after its name, as bench keys: --antenna "loop.csv;unit=dB(S/m)".
    """
    from wirefield.app.jobs.importing import import_traces
    from wirefield.core.detectors import Detector
    from wirefield.core.readings import Settings
    from wirefield.formats import ReadOptions

    for option, typed in {"rbw": rbw, "start": start, "stop": stop, "centre": centre}.items():
        if text := unlikely_hertz(f"--{option}", typed):
            remark(text)
    tables = [("antenna", antenna), ("current-probe", probe), ("amn", amn)]
    tables += [("preamplifier", preamplifier), *(("cable", each) for each in cable or ())]
    keys = {"limit": limit, "distance": distance, "slope": slope}
    result = import_traces(
        traces,
        out,
        keys={key: value for key, value in keys.items() if value is not None},
        parts=[_part(kind, table) for kind, table in tables if table],
        options=ReadOptions(frequency_unit, unit, column, decimal, duplicates),
        stated=Settings(
            Detector.parse(detector) if detector else None, parse_frequency(rbw) if rbw else None
        ),
        add_factors=add_factors,
        overwrite=overwrite,
        recordings=recording.recording_options(
            rate, scale, offset, centre, channel, start, stop, low_pass, full_scale
        ),
    )
    conclude(result, out, as_json=as_json, strict=strict)


def _part(kind: str, argument: str) -> dict[str, Any]:
    from wirefield.formats import split_keys

    file, keys = split_keys(argument)
    return {"kind": kind, "table": file, **keys}
