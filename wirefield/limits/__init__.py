"""Limits, as data."""

from wirefield.limits.files import limit_names, load_limit, mask_names
from wirefield.limits.limit import Edge, Limit, Notch, Provenance, Segment
from wirefield.limits.rules import Rules

__all__ = [
    "Edge",
    "Limit",
    "Notch",
    "Provenance",
    "Rules",
    "Segment",
    "limit_names",
    "load_limit",
    "mask_names",
]
