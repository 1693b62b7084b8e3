"""Reference traces: a max hold that is kept as a file, to set later sweeps against."""

from datetime import datetime

import numpy as np

from wirefield.app.console.folder import Folder, unused
from wirefield.app.console.live.screen import Screen
from wirefield.core.errors import InputError
from wirefield.core.trace import Trace
from wirefield.core.units import Unit
from wirefield.formats import TableKind, read_table
from wirefield.formats.writer import table_text

_HOME = "references"


def reference_names(folder: Folder) -> list[str]:
    """Lists the reference traces, newest first."""
    names = map(folder.name, folder.files(".csv"))
    return sorted((name for name in names if name.startswith(f"{_HOME}/")), reverse=True)


def keep_reference(folder: Folder, screen: Screen) -> str:
    """Writes the max hold as a CSV file, named by its time and settings, and gives that name."""
    view, held, overloaded = screen.held()
    if overloaded:
        raise InputError("The max hold has an overloaded sweep in it. Cure that, and reset it.")
    path = unused(folder.inside(f"{_HOME}/{datetime.now():%Y-%m-%d %H.%M.%S} {view.tag}.csv"))
    known = np.isfinite(held.level)
    comments = [f"Max hold of Wirefield's live view, corrected through {view.path}"]
    text = table_text(
        held.frequency_hz[known], held.level[known].round(2), held.unit, comments=comments
    )
    folder.write(path, text.encode())
    return folder.name(path)


def load_reference(folder: Folder, name: str) -> tuple[str, Trace]:
    table = read_table(folder.inside(name), TableKind.TRACE)
    return name, Trace(table.frequency_hz, table.values, Unit.parse(table.unit))
