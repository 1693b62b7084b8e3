"""What a dataset holds beside its readings and its result."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from datetime import UTC, datetime
from enum import StrEnum
from typing import Any

from wirefield.calibration import SignalPath
from wirefield.core.readings import Identity
from wirefield.core.reference import ReferenceCheck
from wirefield.core.setups import Setup
from wirefield.core.version import VERSION
from wirefield.dataset.older_limits import StoredLimit


def _now() -> datetime:
    return datetime.now(UTC)


@dataclass(frozen=True, eq=False)
class Header:
    """All that is known before the first reading."""

    procedure: str
    plan: Mapping[str, Any] = field(default_factory=dict)
    """As validated: text, numbers, dates, lists and tables."""
    plan_text: str = ""
    bench: Mapping[str, Any] = field(default_factory=dict)
    bench_text: str = ""
    paths: Mapping[str, SignalPath] = field(default_factory=dict)
    limits: Mapping[str, StoredLimit] = field(default_factory=dict)
    instruments: Mapping[str, Identity] = field(default_factory=dict)
    """By role, such as "analyser" or "generator"."""
    snapshot: Mapping[str, str] = field(default_factory=dict)
    started_at: datetime = field(default_factory=_now)
    version: str = VERSION
    reference_checks: tuple[ReferenceCheck, ...] = ()
    """How the analyser had last read known carriers, before the run."""


class EventKind(StrEnum):
    NOTE = "note"
    SKIP = "skip"
    ANSWER = "answer"
    WITHDRAWAL = "withdrawal"
    """What is stored so far under the key is to be done again: readings, answer or skip."""
    RESUMED = "resumed"
    SETUP = "set-up"
    """The operator carried out an instruction."""
    CHOICE = "choice"
    """The operator chose the frequency in `text` for a final, from the reading with the key on."""


AFRESH = "afresh"
"""The key of a set-up that was asked for as a whole, as at the start or on resuming."""


@dataclass(frozen=True)
class Event:
    kind: EventKind
    text: str
    key: str = ""
    setup: Setup | None = None
    at: datetime = field(default_factory=_now)
    question: str = ""
    """What an answer, or a skip, was the reply to."""
    label: str = ""
    """Of the reading that a set-up was for, or the first one that a skip left out."""


@dataclass(frozen=True)
class Attachment:
    name: str
    data: bytes = field(repr=False)
    caption: str = ""
    role: str = "photo"
