"""`wirefield watch`: sweep again and again."""

import signal
import threading
from collections.abc import Iterator
from contextlib import contextmanager, nullcontext
from datetime import datetime
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from wirefield.app.commands.options import LimitOption, OverwriteFlag
from wirefield.app.terminal.output import JsonFlag, print_json, print_table, quoted
from wirefield.app.terminal.summary import print_caveats
from wirefield.core.errors import InputError
from wirefield.core.quantities import format_duration, format_frequency

if TYPE_CHECKING:
    from wirefield.app.jobs.watching import Watch

_MOST_EVENTS_PRINTED = 30


def watch(
    bench: Annotated[Path, typer.Argument(help="The bench file.")],
    start: Annotated[str, typer.Option(help="The lowest frequency, such as 3MHz.")],
    stop: Annotated[str, typer.Option(help="The highest frequency.")],
    path: Annotated[
        str | None, typer.Option(help="The signal path. By default, the first that suits.")
    ] = None,
    limit: LimitOption = None,
    duration: Annotated[
        str | None, typer.Option("--for", help="Such as 12h. By default, until Ctrl-C.")
    ] = None,
    out: Annotated[
        Path | None, typer.Option(help="The dataset to write. By default, watch-DATE-TIME.h5.")
    ] = None,
    rise: Annotated[
        str | None, typer.Option(help="How far over the usual level an event is: 10dB.")
    ] = None,
    sweep_time: Annotated[
        str | None, typer.Option(help="By default 1s, and up to 10s in a long watch.")
    ] = None,
    rbw: Annotated[str | None, typer.Option(help="By default, the CISPR bandwidths.")] = None,
    detector: Annotated[str, typer.Option(help="peak, quasi-peak, average or rms.")] = "peak",
    title: Annotated[str | None, typer.Option(help="For the report.")] = None,
    resume: Annotated[bool, typer.Option("--resume", help="Carry on where it stopped.")] = False,
    overwrite: OverwriteFlag = False,
    as_json: JsonFlag = False,
) -> None:
    """Show a live spectrum, keep every sweep, and list what came and went."""
    from wirefield.app.jobs import watching
    from wirefield.app.terminal.spectrum import LiveSpectrum

    if resume and overwrite:
        raise InputError("--resume and --overwrite contradict each other; give one")
    if resume and out is None:
        raise InputError("name the dataset to carry on with --out")
    view, until = LiveSpectrum(), threading.Event()
    with nullcontext() if duration else _ctrl_c_sets(until):
        found = watching.watch(
            bench,
            out or Path(f"watch-{datetime.now().astimezone():%Y%m%d-%H%M%S}.h5"),
            start=start,
            stop=stop,
            resume=resume,
            overwrite=overwrite,
            until=until,
            on_sweep=view.show,
            operator=view,
            path=path,
            limit=limit,
            duration=duration,
            rise=rise,
            sweep_time=sweep_time,
            rbw=rbw,
            detector=detector,
            title=title,
        )
    if as_json:
        print_json(watch_json(found))
    else:
        _print(found)


@contextmanager
def _ctrl_c_sets(until: threading.Event) -> Iterator[None]:
    """The first Ctrl-C finishes the watch after this sweep. A second one interrupts as usual."""

    def finish(*_: object) -> None:
        signal.signal(signal.SIGINT, signal.default_int_handler)
        until.set()

    before = signal.signal(signal.SIGINT, finish)
    try:
        yield
    finally:
        signal.signal(signal.SIGINT, before)


def watch_json(found: "Watch") -> dict[str, Any]:
    return {
        "dataset": found.dataset,
        "sweeps": found.sweeps,
        "events": [vars(event) | {"at": event.at.isoformat()} for event in found.events],
        "clicks": [vars(click) | {"at": click.at.isoformat()} for click in found.clicks],
        "verdict": None,
        "findings": found.result.findings,
        "deviations": found.result.deviations,
        "values": found.result.values,
    }


def _print(found: "Watch") -> None:
    print(f"\n{found.result.title}")
    for finding in found.result.findings:
        print(f"  {finding}")
    strongest = sorted(found.events, key=lambda event: -event.rise_db)[:_MOST_EVENTS_PRINTED]
    if strongest:
        print()
        rows = (
            (
                f"{event.at:%Y-%m-%d %H:%M:%S}",
                format_duration(event.duration_s),
                format_frequency(event.frequency_hz),
                f"{event.level:.1f} {event.unit}",
                f"{event.rise_db:.0f} dB",
                event.cause,
            )
            for event in sorted(strongest, key=lambda event: event.at)
        )
        print_table(("Began", "Lasted", "Frequency", "Level", "Rise", "Why it is listed"), rows)
    if len(strongest) < len(found.events):
        print(f"These are the {len(strongest)} largest rises. The report has all the events.")
    print_caveats(found.result)
    print(f"\nDataset: {found.dataset}")
    print(f"Next:    wirefield report {quoted(found.dataset)} --out report.html")
