"""Reads the details that are given when a report is written: from a file, or from `--set`."""

from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any

from wirefield.core.config import read_toml, validate
from wirefield.core.errors import InputError
from wirefield.report.details import Corrections


def corrections_from(details: Mapping[str, Any] | str | Path | None) -> Corrections:
    """Checks the details, which are tables or the name of a file that holds them."""
    if isinstance(details, str | Path):
        return validate(Corrections, read_details(Path(details)), str(details))
    return validate(Corrections, details or {}, "the report's details")


def read_details(path: Path) -> dict[str, Any]:
    """Reads a file of details. Of a whole plan, it takes only the tables that a report prints."""
    data = read_toml(path)
    if "procedure" in data:
        data = {key: value for key, value in data.items() if key in Corrections.model_fields}
    validate(Corrections, data, str(path))
    return data


def with_assignments(details: dict[str, Any], assignments: Iterable[str]) -> dict[str, Any]:
    """Adds each `table.key=value`. A value is always text, so that 1.10 and 007 stay as typed."""
    for assignment in assignments:
        key, equals, text = (part.strip() for part in assignment.partition("="))
        *tables, last = _parts(key)
        if not (equals and tables):
            raise InputError(
                f"--set {assignment}: write it as table.key=value, like report.number=26-114"
            )
        table = details
        for name in tables:
            table = table.setdefault(name, {})
            if not isinstance(table, dict):
                raise InputError(f"--set {assignment}: '{name}' is not a table")
        if len(text) > 1 and text[0] == text[-1] == '"':
            text = text[1:-1]
        is_a_list = key == "report.bands"
        table[last] = text.translate(str.maketrans('[],"', "    ")).split() if is_a_list else text
    return details


def _parts(key: str) -> list[str]:
    """Splits a key at its dots, but for those in the name of a position or a serial number."""
    table, _, rest = key.partition(".")
    if table == "certificates" and "." in rest:
        return [table, *rest.rsplit(".", 1)]
    return key.split(".", 2 if key.startswith("report.positions.") else 1)
