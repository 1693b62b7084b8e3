"""`wirefield console`: measure from a browser."""

import contextlib
import io
import sys
import time
from importlib.util import find_spec
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from wirefield.app.terminal.output import say
from wirefield.core.errors import InputError

if TYPE_CHECKING:
    from wirefield.app.console.access import Access

_PACKAGES = ("cheroot", "flask", "ifaddr", "segno", "tomlkit")


def console(
    folder: Annotated[
        Path, typer.Argument(metavar="[DIR]", help="Holds the plans, benches and runs.")
    ] = Path(),
    host: Annotated[
        str, typer.Option(metavar="H", help="Where to listen. 0.0.0.0 lets a phone in.")
    ] = "127.0.0.1",
    port: Annotated[
        int, typer.Option(metavar="N", min=0, max=65535, help="The port; 0 takes a free one.")
    ] = 0,
    no_browser: Annotated[bool, typer.Option("--no-browser", help="Only print the link.")] = False,
    procedure: Annotated[
        list[Path] | None,
        typer.Option(metavar="FILE", help="Trust this script of your own. May be repeated."),
    ] = None,
    driver: Annotated[
        list[Path] | None,
        typer.Option(metavar="FILE", help="Trust this driver of your own. May be repeated."),
    ] = None,
) -> None:
    """Measure from a browser or a phone. The first line printed is the link."""
    if not all(map(find_spec, _PACKAGES)):
        raise InputError('the console needs: pip install "wirefield[console]"')
    from wirefield.app.console.server import open_console
    from wirefield.core.termination import unwinding_on_termination

    with (
        unwinding_on_termination(),
        open_console(
            folder, host=host, port=port, scripts=procedure or (), drivers=driver or ()
        ) as opened,
    ):
        with contextlib.suppress(KeyboardInterrupt):
            _announce(opened.access)
            if not no_browser:
                _open_browser(opened.access.links[0])
            while True:
                time.sleep(3600)
        if opened.tasks.busy:
            say("Stopping after the reading under way. Every reading is kept.")


def _announce(access: "Access") -> None:
    print(*access.links, sep="\n", flush=True)
    if access.on_the_network:
        say(_qr_code(access.links[0]))
        say("Whoever has this link can run the bench. It is not encrypted: use your own network.")
    else:
        say("Open to this computer only. For a phone, add --host 0.0.0.0.")
    say("Ctrl-C stops.")


def _qr_code(link: str) -> str:
    import segno

    if not (sys.stderr.encoding or "").lower().startswith("utf"):
        return "The page shows a QR code for the phone."
    drawing = io.StringIO()
    segno.make(link).terminal(drawing, border=2, compact=True)
    return drawing.getvalue()


def _open_browser(link: str) -> None:
    import threading
    import webbrowser

    # A text browser would not return until it is closed.
    threading.Thread(target=webbrowser.open, args=(link,), daemon=True).start()
