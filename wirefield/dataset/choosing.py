"""What readings can be chosen by, and how a slip is told from a choice that finds nothing."""

import re
from collections.abc import Callable, Collection
from dataclasses import fields
from enum import StrEnum
from operator import attrgetter
from typing import Any

from wirefield.core.detectors import Detector, Filter
from wirefield.core.errors import SLIP, InputError, did_you_mean, nearest_word, suggestion
from wirefield.core.readings import Mode, Reading, Settings
from wirefield.core.setups import ArtificialNetwork, Conductor, Network, Orientation, Setup

CRITERIA: dict[str, Callable[[Reading], Any]] = {
    field.name: attrgetter(prefix + field.name)
    for prefix, kind in (("", Reading), ("settings.", Settings), ("setup.", Setup))
    for field in fields(kind)
    if field.name not in ("trace", "time_s", "settings", "others")
} | {"position_name": lambda reading: reading.setup.position and reading.setup.position.name}

NAMED_FREELY = ("label", "position_name", "port", "equipment", "feed_outlet")
"""The criteria whose values are text of a procedure's or a user's choice."""

_CHOICES: dict[str, type[StrEnum]] = {
    "mode": Mode,
    "filter": Filter,
    "orientation": Orientation,
    "conductor": Conductor,
    "network": Network,
    "artificial_network": ArtificialNetwork,
}
_TAKEN_AS_NEEDED = (
    *("ambient", "ambient check", "quick look", "bursts", "prescan", "RMS scan", "zoom"),
    *("exhaustive scan", "final", "final ambient", "narrowband test", "fingerprint"),
    *("weighting factor", "wanted signal", "peak and quasi-peak", "direct check"),
    *("reference", "listening", "substitution"),
)
"""Labels that a whole run may lack, because its plan or its site did not call for them."""
_MOST_LISTED = 20


def understood(name: str, value: Any) -> tuple[str, Any]:
    """A criterion as the readings hold it. One that no reading could ever meet is refused."""
    if name not in CRITERIA:
        raise InputError(f"Readings are not chosen by '{name}'. {suggestion(name, CRITERIA)}")
    if not isinstance(value, str):
        return name, value
    if name in ("detector", "asked"):
        return name, Detector.parse(value)
    if name in _CHOICES:
        choices = {choice.casefold(): choice for choice in _CHOICES[name]}
        if value.casefold() not in choices:
            raise InputError(f"'{value}' is no {name}. {_advice(value, choices.values())}")
        return name, choices[value.casefold()]
    return "position_name" if name == "position" else name, value


def refuse_a_slip(name: str, value: str, present: Collection[str], *, whole: bool) -> None:
    """Refuses a name that no reading has, unless this run may only have not come to it.

    In a run that is not `whole`, any name may be yet to come, and only a near miss is refused.
    """
    if _unnumbered(value) in map(_unnumbered, present):
        return
    if name == "label" and value in _TAKEN_AS_NEEDED:
        return
    if whole or nearest_word(value, present, SLIP):
        what = name.removesuffix("_name")
        raise InputError(f"No reading has the {what} '{value}'. {_advice(value, present)}")


def _unnumbered(text: str) -> str:
    return re.sub(r"\d+", "0", text)


def _advice(value: str, known: Collection[str]) -> str:
    begun = [word for word in known if word.casefold().startswith(value.casefold())]
    if meant := begun[0] if len(begun) == 1 else nearest_word(value, known):
        return did_you_mean(meant)
    if not known:
        return "This run has none."
    end = "…" if len(known) > _MOST_LISTED else "."
    return f"Choose from: {', '.join([*known][:_MOST_LISTED])}{end}"
