"""The rows of a waterfall that grows, each a part of the feed, so that it is sent once."""

from collections import deque
from itertools import count
from typing import Any

from wirefield.analysis.monitoring.max_hold import waterfall_row
from wirefield.app.console.live_plot import packed
from wirefield.core.trace import Trace

_CELLS = 600
_ROWS = 120


class WaterfallRows:
    """Each method gives the parts to publish."""

    def __init__(self) -> None:
        self._names: deque[str] = deque()
        self._numbers = count()

    def add(self, trace: Trace, at_s: float) -> dict[str, Any]:
        edges_hz, levels = waterfall_row(trace, _CELLS)
        parts: dict[str, Any] = {} if self._names else {"cells": packed(edges_hz, "<f8")}
        self._names.append(f"row {next(self._numbers)}")
        parts[self._names[-1]] = {"at": at_s, "levels": packed(levels, "<f4")}
        if len(self._names) > _ROWS:
            parts[self._names.popleft()] = None
        return parts

    def clear(self) -> dict[str, None]:
        parts = dict.fromkeys(("cells", *self._names))
        self._names.clear()
        return parts
