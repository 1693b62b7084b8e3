"""The `wirefield` command."""

import sys
from contextlib import nullcontext, suppress
from itertools import takewhile
from typing import Annotated

import typer

from wirefield.app.commands.assess import assess, report
from wirefield.app.commands.check import check
from wirefield.app.commands.compare import compare
from wirefield.app.commands.console import console
from wirefield.app.commands.demo import demo, init
from wirefield.app.commands.evaluate import evaluate
from wirefield.app.commands.limits import limits
from wirefield.app.commands.run import run
from wirefield.app.commands.show import show
from wirefield.app.commands.sim import sim
from wirefield.app.commands.study import study
from wirefield.app.commands.sweep import sweep
from wirefield.app.commands.table import table
from wirefield.app.commands.watch import watch
from wirefield.app.terminal.debug_log import debug_log
from wirefield.app.terminal.output import say, saying_remarks
from wirefield.app.terminal.streams import reserving_stdout, tolerant_streams
from wirefield.core.errors import WirefieldError
from wirefield.core.version import VERSION

app = typer.Typer(
    help="Measure radio emissions from wired networks, by the published method.",
    add_completion=False,
    no_args_is_help=True,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
)
for command in (demo, init, check, run, show, assess, report, evaluate, sweep, table, limits):
    app.command()(command)
app.command()(watch)
app.command()(compare)
app.command()(console)
app.add_typer(study)
app.add_typer(sim, name="sim")


def _print_version(asked: bool) -> None:
    if asked:
        print(f"wirefield {VERSION}")
        raise typer.Exit


@app.callback()
def _options(
    context: typer.Context,
    version: Annotated[
        bool, typer.Option("--version", callback=_print_version, help="Print the version.")
    ] = False,
    verbose: Annotated[
        bool,
        typer.Option("--verbose", help="Print a debug log on stderr, with every command sent."),
    ] = False,
) -> None:
    if verbose:
        context.with_resource(debug_log())


def main() -> None:
    options = list(takewhile("--".__ne__, sys.argv[1:]))
    is_json = "--json" in options and "--help" not in options
    # --verbose belongs to no command, and may stand anywhere.
    arguments = sorted(options, key="--verbose".__ne__) + sys.argv[1 + len(options) :]
    with tolerant_streams(), saying_remarks(), reserving_stdout() if is_json else nullcontext():
        try:
            app(arguments, prog_name="wirefield")
        except WirefieldError as error:
            with suppress(WirefieldError):
                say(f"wirefield: {error}")
            sys.exit(error.exit_status)
