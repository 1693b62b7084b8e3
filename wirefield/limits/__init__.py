"""Limits, as data."""

from wirefield.limits.files import limit_names, load_limit
from wirefield.limits.limit import Edge, Limit, Provenance, Segment

__all__ = ["Edge", "Limit", "Provenance", "Segment", "limit_names", "load_limit"]
