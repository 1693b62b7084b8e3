"""Stable keys: the same request in the same set-up has the same key on every run of a plan."""

import hashlib
from collections import Counter
from dataclasses import fields, is_dataclass

from wirefield.core.setups import Setup
from wirefield.instruments.analysers.requests import Request


class Keys:
    """A request that is made again gets the next number, and so a reading of its own."""

    def __init__(self) -> None:
        self._uses: Counter[str] = Counter()

    def for_reading(self, label: str, setup: Setup, request: Request) -> str:
        digest = hashlib.sha256(_spell((setup, request)).encode(errors="replace")).hexdigest()
        return self.numbered(f"{label}:{digest[:12]}")

    def gave(self, key: str) -> bool:
        stem, _, number = key.rpartition(":")
        return int(number) <= self._uses[stem]

    def numbered(self, stem: str) -> str:
        self._uses[stem] += 1
        return f"{stem}:{self._uses[stem]}"


def _spell(value: object) -> str:
    """Leaves out what is at its default, so that a field added later changes no key."""
    if is_dataclass(value):
        given = ((each, getattr(value, each.name)) for each in fields(value))
        return _spell(tuple((each.name, item) for each, item in given if item != each.default))
    if isinstance(value, tuple):
        return f"({','.join(map(_spell, value))})"
    return f"{value:.10g}" if isinstance(value, int | float) else str(value)
