"""Calibration tables from the browser: stored beside the bench, and shown as they are read."""

import os
import re
from dataclasses import fields
from pathlib import Path

from wirefield.app.console.benches.editing import part_form
from wirefield.app.console.folder import Folder, new_name, unused
from wirefield.app.console.forms import out_of_form
from wirefield.app.console.live_plot import curve
from wirefield.app.console.plans import Json
from wirefield.calibration import PartConfig
from wirefield.core.bands import Band
from wirefield.core.config import validate
from wirefield.core.errors import InputError
from wirefield.core.figures import Series
from wirefield.core.quantities import format_frequency
from wirefield.formats import ReadOptions, read_file, read_table
from wirefield.formats.options import open_question
from wirefield.formats.tables import Table

READING_KEYS = [key.name for key in fields(ReadOptions) if key.name in PartConfig.model_fields]
"""The keys of a part that say how to read its table."""

_HOME = "tables"
_SUFFIXES = (".csv", ".txt", ".xlsx", ".s2p")
"""Any other file is stored as a .txt, so that no upload is ever a script, a plan or a bench."""
_ROWS_AT_EACH_END = 5


def table_names(folder: Folder, home: Path) -> list[str]:
    """Lists the tables that lie beside a bench, as the bench would name them."""
    beside = (path for path in folder.files(*_SUFFIXES) if path.parent == home / _HOME)
    return [f"{_HOME}/{path.name}" for path in beside]


def store_table(folder: Folder, home: Path, file_name: str, data: bytes) -> str:
    """Stores an upload, and gives its name in the bench. It never replaces another file."""
    path = folder.inside(f"{_HOME}/{_safe(file_name)}", home)
    if not (path.is_file() and path.read_bytes() == data):
        path = unused(path)
        folder.write(path, data)
        try:
            read_file(path)
        except InputError as error:
            if not open_question(str(error)):
                path.unlink()
                raise
    return Path(os.path.relpath(path, home)).as_posix()


def table_as_read(folder: Folder, home: Path, typed_part: Json) -> Json:
    """Shows how a part's table is read, or else the question that the user must answer."""
    keys = out_of_form(part_form(), typed_part) or {}
    wanted = {key: keys[key] for key in ("kind", "table", *READING_KEYS) if key in keys}
    part = validate(PartConfig, wanted, "the part", home)
    path = folder.inside(part.table or "")
    try:
        how = ReadOptions(**{key: getattr(part, key) for key in READING_KEYS})
        return _shown(read_table(path, part.kind, how))
    except InputError as error:
        message = folder.message(error)
        if question := open_question(message):
            return {"question": question._asdict()}
        return {"problem": message}


def _safe(file_name: str) -> str:
    name = Path(file_name.replace("\\", "/")).name
    suffix = Path(name).suffix.lower()
    stem, suffix = (Path(name).stem, suffix) if suffix in _SUFFIXES else (name, ".txt")
    words = re.findall(r"[\w+-]+", stem[:70])
    return new_name("-".join(words).strip("+-") or "table") + suffix


def _shown(table: Table) -> Json:
    frequency_hz, values, end = table.frequency_hz, table.values, _ROWS_AT_EACH_END
    rows = [
        (format_frequency(hertz), f"{value:.2f}")
        for hertz, value in zip(frequency_hz, values, strict=True)
    ]
    band = Band(frequency_hz[0], frequency_hz[-1])
    example = ["It is marked as an example: it is no calibration."] * table.example
    return {
        "summary": (
            f"Read as {table.kind.words}: {len(values)} points over {band}, "
            f"from {values.min():.2f} to {values.max():.2f} {table.unit}."
        ),
        "unit": table.unit,
        "notes": [*table.notes, *example],
        "rows": rows if len(rows) <= 3 * end else [*rows[:end], ("…", ""), *rows[-end:]],
        "curve": curve(Series(table.kind.words, frequency_hz, values)),
    }
