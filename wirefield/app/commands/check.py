"""`wirefield check`: try the bench before a trip."""

from pathlib import Path
from typing import Annotated

import typer

from wirefield.app.commands.options import RecordOption, ReplayOption, transcribing
from wirefield.app.terminal.output import JsonFlag, print_json, print_table


def check(
    bench: Annotated[Path, typer.Argument(help="The bench file.")],
    limit: Annotated[
        str, typer.Option(help="The limit to hold the noise floors against.")
    ] = "nb30",
    connect: Annotated[
        bool, typer.Option("--connect", help="Ask for each signal path to be connected in turn.")
    ] = False,
    record: RecordOption = None,
    replay: ReplayOption = None,
    strict: Annotated[bool, typer.Option("--strict", help="Exit with 1 on a problem.")] = False,
    as_json: JsonFlag = False,
) -> None:
    """Try the bench before a trip: instruments, settings, noise floors and due dates.

    Without --connect, a path's noise floor is that of whatever is connected to the analyser now.
    """
    from wirefield.app.bench.checking import check_bench
    from wirefield.app.bench.config import load_bench
    from wirefield.app.terminal.operator import Terminal
    from wirefield.limits import load_limit

    loaded, against = load_bench(bench), load_limit(limit)
    with transcribing(record, replay):
        checks = check_bench(loaded, against, Terminal(), connect=connect)
    problems = sum(each.outcome == "problem" for each in checks)
    if as_json:
        print_json({"problems": problems, "checks": [vars(each) for each in checks]})
    else:
        print_table(("", "Subject", "Finding"), ((e.outcome, e.subject, e.text) for e in checks))
        print(f"\nProblems: {problems}.")
    if strict and problems:
        raise typer.Exit(1)
