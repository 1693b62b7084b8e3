"""`wirefield check`: try the bench before a trip."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from wirefield.app.commands.options import RecordOption, ReplayOption, transcribing
from wirefield.app.terminal.output import JsonFlag, print_json, print_table, say

if TYPE_CHECKING:
    from wirefield.core.reference import ReferenceReading
    from wirefield.core.setups import Carrier


def check(
    bench: Annotated[Path, typer.Argument(help="The bench file.")],
    limit: Annotated[
        str, typer.Option(help="The limit to hold the noise floors against.")
    ] = "nb30",
    connect: Annotated[
        bool, typer.Option("--connect", help="Ask for each signal path to be connected in turn.")
    ] = False,
    reference: Annotated[
        tuple[str, str] | None,
        typer.Option(
            metavar="F LEVEL",
            help="Prove every setting on a known carrier at the input, such as 10MHz -30dBm.",
        ),
    ] = None,
    record: RecordOption = None,
    replay: ReplayOption = None,
    strict: Annotated[bool, typer.Option("--strict", help="Exit with 1 on a problem.")] = False,
    as_json: JsonFlag = False,
) -> None:
    """Try the bench before a trip: instruments, settings, noise floors and due dates.

    Without --connect, a path's noise floor is that of whatever is connected to the analyser now.
    The outcome of --reference is saved beside the bench file, and later reports cite it.
    """
    from wirefield.app.bench.checking import check_and_prove
    from wirefield.app.bench.config import load_bench
    from wirefield.app.bench.reference.records import save_check
    from wirefield.app.terminal.operator import Terminal
    from wirefield.limits import load_limit

    loaded, against = load_bench(bench), load_limit(limit)
    carrier = _carrier(*reference) if reference else None
    with transcribing(record, replay):
        checks, proved = check_and_prove(
            loaded, against, Terminal(), connect=connect, reference=carrier
        )
    problems = sum(each.outcome == "problem" for each in checks)
    readings = proved.readings if proved else ()
    if as_json:
        found = {"problems": problems, "checks": [vars(each) for each in checks]}
        print_json(found | ({"reference": [vars(each) for each in readings]} if proved else {}))
    else:
        if proved:
            print_table(("", "Setting", "Error", "In frequency"), map(_row, readings))
            print()
        print_table(("", "Subject", "Finding"), ((e.outcome, e.subject, e.text) for e in checks))
        print(f"\nProblems: {problems}.")
    # A replay says nothing of the instrument as it is today.
    if proved and not replay:
        say(f"The outcome is saved in {save_check(loaded.folder, proved)}.")
    if strict and problems:
        raise typer.Exit(1)


def _carrier(frequency: str, level: str) -> "Carrier":
    from wirefield.core.quantities import parse_frequency
    from wirefield.core.setups import Carrier
    from wirefield.core.units import Level, Unit

    return Carrier(parse_frequency(frequency), Level.parse(level).to(Unit.DBM).value)


def _row(reading: "ReferenceReading") -> tuple[str, ...]:
    error_hz = reading.frequency_error_hz
    return (
        "problem" if reading.problem else "ok",
        reading.setting,
        f"{reading.error_db:+.2f} dB",
        "" if error_hz is None else f"{error_hz:+.0f} Hz",
    )
