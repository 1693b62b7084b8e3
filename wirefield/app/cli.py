"""The `wirefield` command."""

import io
import sys

import typer

from wirefield.app.commands.limits import limits
from wirefield.app.commands.table import table
from wirefield.app.output import say
from wirefield.core.errors import WirefieldError

app = typer.Typer(
    help="Measure radio emissions from wired networks, by the published method.",
    add_completion=False,
    no_args_is_help=True,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
)
app.command()(table)
app.command()(limits)


@app.callback()
def _options() -> None:
    pass


def main() -> None:
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="replace")
    try:
        app(prog_name="wirefield")
    except WirefieldError as error:
        say(f"wirefield: {error}")
        sys.exit(error.exit_status)
