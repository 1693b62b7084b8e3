"""What commands print: results on stdout, everything else on stderr."""

import json
import math
import re
import shlex
import sys
import warnings
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Annotated, Any

import typer

from wirefield.app.terminal.streams import as_shown, reserved_stdout
from wirefield.core.errors import InputWarning

JsonFlag = Annotated[bool, typer.Option("--json", help="Print the result as one JSON object.")]


def print_json(result: Mapping[str, Any]) -> None:
    with reserved_stdout() as stdout:
        print(json.dumps(_plain(result), allow_nan=False), file=stdout, flush=True)


def _plain(value: Any) -> Any:
    """Converts a value for JSON: arrays become lists, and NaN and infinities become null."""
    if hasattr(value, "tolist"):
        value = value.tolist()
    if isinstance(value, Mapping):
        return {key: _plain(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [_plain(item) for item in value]
    if isinstance(value, float):
        return value if math.isfinite(value) else None
    return value if value is None or isinstance(value, str | int) else str(value)


def print_table(columns: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    lines = [
        ["" if cell is None else as_shown(str(cell), sys.stdout) for cell in row]
        for row in (columns, *rows)
    ]
    widths = [max(map(len, column)) for column in zip(*lines, strict=True)]
    for line in lines:
        print("  ".join(map(str.ljust, line, widths)).rstrip())


def quoted(path: Path) -> str:
    """Quotes a path for the shell, in a command that the user is invited to copy."""
    if re.fullmatch(r"[\w./:+-]+", path.as_posix()):
        return str(path)
    return f'"{path}"' if sys.platform == "win32" else shlex.quote(str(path))


@contextmanager
def saying_remarks() -> Iterator[None]:
    """Prints each remark on the user's input once, as a plain line."""
    said: set[str] = set()

    def show(message: Warning | str, category: type[Warning], *place: Any, **more: Any) -> None:
        if category is not InputWarning:
            usual(message, category, *place, **more)
        elif str(message) not in said:
            said.add(str(message))
            say(f"Note: {message}")

    with warnings.catch_warnings(action="always", category=InputWarning):
        usual, warnings.showwarning = warnings.showwarning, show
        yield


def say(text: str) -> None:
    print(text, file=sys.stderr, flush=True)
