"""What readings can be chosen by, and how a slip is told from a choice that finds nothing."""

import re
from collections.abc import Callable, Collection
from dataclasses import fields
from enum import StrEnum
from operator import attrgetter
from typing import Any

from wirefield.core.detectors import Detector, Filter
from wirefield.core.errors import SLIP, InputError, did_you_mean, nearest_word, suggestion
from wirefield.core.keywords import squeezed
from wirefield.core.readings import Mode, Reading, Settings
from wirefield.core.setups import ArtificialNetwork, Conductor, Network, Orientation, Setup

CRITERIA: dict[str, Callable[[Reading], Any]] = {
    field.name: attrgetter(prefix + field.name)
    for prefix, kind in (("", Reading), ("settings.", Settings), ("setup.", Setup))
    for field in fields(kind)
    if field.name not in ("trace", "time_s", "settings", "others")
} | {"position_name": lambda reading: reading.setup.position and reading.setup.position.name}

NAMED_BY_THE_USER = ("position_name", "port", "equipment", "feed_outlet")
"""The criteria whose values come from a plan, so that another run may have any other."""

_CHOICES: dict[str, type[StrEnum]] = {
    "mode": Mode,
    "filter": Filter,
    "orientation": Orientation,
    "conductor": Conductor,
    "network": Network,
    "artificial_network": ArtificialNetwork,
}
_BUILT_IN_LABELS = re.compile(
    r"""
    ambient | ambient[ ]check | second[ ]ambient | quick[ ]look | bursts | prescan | rescan
    | (RMS[ ]|exhaustive[ ])?scan | band[ ]watch | zoom | final | final[ ]ambient
    | presence[ ]check | search[ ]nearby,[ ]\d+[ ]Hz | narrowband[ ]test
    | fingerprint | weighting[ ]factor | reference | listening | substitution
    | field | current | received | direct[ ]check | peak[ ]and[ ]quasi-peak
    | receiver[ ]noise | idle | transfer | sweep | first[ ]sweep
    | wanted[ ]signal | .+,[ ](analyser|(on|off)[ ]\d+) | spectrum,[ ](on|off)([ ]again)?
    | (search|fundamental|ambient|(ambient,[ ])?harmonic[ ]\d+),[ ]scan[ ]\d+
    """,
    re.VERBOSE,
)
"""The labels that the built-in methods store. A run may lack any of them: it is of another
method, or its plan or its site did not call for them."""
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


def refuse_a_wrong_label(label: str, present: Collection[str], *, whole: bool) -> None:
    """Refuses a label that neither this run nor any built-in method has.

    In a run that is not `whole`, any label may be yet to come, and only a near miss is refused.
    """
    if _BUILT_IN_LABELS.fullmatch(label) or _unnumbered(label) in map(_unnumbered, present):
        return
    if whole or nearest_word(label, present, SLIP):
        raise _no_reading("label", label, present)


def refuse_a_wrong_path(name: str, path: str, known: Collection[str]) -> None:
    """Refuses a signal path that the run's bench does not have."""
    if _unnumbered(path) not in map(_unnumbered, known):
        raise _no_reading(name, path, known)


def refuse_another_spelling(name: str, value: str, present: Collection[str]) -> None:
    """Refuses a user's name that differs from one in the run by letter case or spacing alone."""
    if value not in present and squeezed(value) in map(squeezed, present):
        raise _no_reading(name.removesuffix("_name"), value, present)


def _no_reading(what: str, value: str, known: Collection[str]) -> InputError:
    return InputError(f"No reading has the {what} '{value}'. {_advice(value, known)}")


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
