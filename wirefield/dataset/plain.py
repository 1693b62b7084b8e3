"""Dataclasses as flat values that HDF5, MATLAB and pandas all know.

Every name comes from a field. Users' text is only ever a value.
"""

import json
from collections.abc import Mapping
from dataclasses import fields, is_dataclass
from datetime import UTC, date, datetime
from enum import Enum
from typing import Any

import numpy as np

from wirefield.core.readings import Reading
from wirefield.core.results import Emission
from wirefield.dataset.packing import pack


def flatten(value: Any, prefix: str = "", *, omit: tuple[str, ...] = ()) -> dict[str, Any]:
    """Flattens nested fields to names like `position_distance_m`, leaving out what is `None`."""
    flat: dict[str, Any] = {}
    for field in fields(value):
        each = getattr(value, field.name)
        if each is None or field.name in omit:
            continue
        if is_dataclass(each):
            flat |= flatten(each, f"{prefix}{field.name}_")
        else:
            flat[prefix + field.name] = each
    return flat


def reading_row(reading: Reading) -> dict[str, Any]:
    return (
        flatten(reading, omit=("trace", "time_s", "settings", "setup"))
        | flatten(reading.settings)
        | flatten(reading.setup)
    )


def emission_row(emission: Emission) -> dict[str, Any]:
    return flatten(emission, omit=("terms",)) | {
        "margin_db": emission.margin_db,
        "terms": "; ".join(f"{term.label} {term.db:+.2f} dB" for term in emission.terms),
    }


def scalar(value: Any) -> str | int | float:
    """Converts a value to one number or text.

    A truth value is 0 or 1, a time is ISO 8601 in UTC, and a list or table is JSON.
    """
    if isinstance(value, Enum):
        value = value.value
    if isinstance(value, np.generic):
        value = value.item()
    if isinstance(value, int):
        return int(value) if abs(value) < 2**63 else str(value)
    if isinstance(value, float):
        return value
    if isinstance(value, datetime):
        return f"{value.astimezone(UTC):%Y-%m-%dT%H:%M:%S.%fZ}"
    if isinstance(value, date):
        return value.isoformat()
    if isinstance(value, Mapping | tuple | list):
        value = json.dumps(pack(value, {}), ensure_ascii=False)
    # HDF5 text ends at a NUL, and UTF-8 has no lone surrogates. The index has the exact text.
    return str(value).replace("\0", "\\u0000").encode(errors="backslashreplace").decode()
