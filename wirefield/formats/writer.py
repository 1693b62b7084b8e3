"""Tables written as CSV that the readers read back."""

import csv
from collections.abc import Iterable
from pathlib import Path

from wirefield.core.errors import StorageError
from wirefield.formats.sheet import EXAMPLE_MARK


def write_table(
    path: Path,
    frequency_hz: Iterable[float],
    values: Iterable[float],
    unit: str,
    *,
    comments: Iterable[str] = (),
    example: bool = False,
) -> None:
    remarks = [f"# {line}" for comment in comments for line in comment.splitlines()]
    rows = [(f"{f:.15g}", f"{value:.12g}") for f, value in zip(frequency_hz, values, strict=True)]
    try:
        with Path(path).open("w", encoding="utf-8", newline="") as file:
            writer = csv.writer(file, lineterminator="\n")
            writer.writerows([remark] for remark in [EXAMPLE_MARK] * example + remarks)
            writer.writerow(["Frequency [Hz]", f"Value [{unit}]"])
            writer.writerows(rows)
    except OSError as error:
        raise StorageError(f"{path}: cannot be written ({error.strerror or error})") from error
