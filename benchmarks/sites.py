"""The sites of the search benchmark. They are defined with the tests, which use them too."""

from tests.procedures.hard_sites import (
    BAND,
    FULL_TRANSFER,
    KINDS,
    LIMIT,
    POSE,
    RESTLESS,
    SITES,
    SPARSE,
    Trial,
    kind_of,
    trial,
)

__all__ = [
    "BAND",
    "FULL_TRANSFER",
    "KINDS",
    "LIMIT",
    "POSE",
    "RESTLESS",
    "SITES",
    "SPARSE",
    "Trial",
    "kind_of",
    "trial",
]
