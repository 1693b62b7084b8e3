"""Limits, as data."""

from wirefield.limits.files import limit_names, load_limit, mask_names
from wirefield.limits.limit import Edge, Limit, Notch, Provenance, Segment

__all__ = [
    "Edge",
    "Limit",
    "Notch",
    "Provenance",
    "Segment",
    "limit_names",
    "load_limit",
    "mask_names",
]
