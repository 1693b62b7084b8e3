"""Tables written as CSV that the readers read back."""

import csv
import io
from collections.abc import Iterable
from pathlib import Path

from wirefield.core.errors import StorageError
from wirefield.formats.sheet import ESTIMATE_MARK, EXAMPLE_MARK


def write_table(
    path: Path,
    frequency_hz: Iterable[float],
    values: Iterable[float],
    unit: str,
    *,
    comments: Iterable[str] = (),
    example: bool = False,
) -> None:
    text = table_text(frequency_hz, values, unit, comments=comments, example=example)
    try:
        Path(path).write_bytes(text.encode())
    except OSError as error:
        raise StorageError(f"{path}: cannot be written ({error.strerror or error})") from error


def table_text(
    frequency_hz: Iterable[float],
    values: Iterable[float],
    unit: str,
    *,
    comments: Iterable[str] = (),
    example: bool = False,
    estimate: bool = False,
) -> str:
    remarks = [f"# {line}" for comment in comments for line in comment.splitlines()]
    marks = [EXAMPLE_MARK] * example + [ESTIMATE_MARK] * estimate
    text = io.StringIO()
    writer = csv.writer(text, lineterminator="\n")
    writer.writerows([remark] for remark in marks + remarks)
    writer.writerow(["Frequency [Hz]", f"Value [{unit}]"])
    writer.writerows((f"{f:.15g}", f"{v:.12g}") for f, v in zip(frequency_hz, values, strict=True))
    return text.getvalue()
