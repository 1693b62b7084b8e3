"""The built-in limits by the names that people call them: "EN 55032 class B conducted"."""

import re
from collections.abc import Sequence

_OTHER_WORDS = (
    (r"(?:[dnb]?i?n?s? ?en ?)?55 ?0(22|32)", r"cispr \1"),
    (r"15\.107", "fcc mains"),
    (r"15\.109", "fcc radiated"),
    (r"15\.209", "fcc 209"),
    (r"47 ?cfr|\bpart ?15 ?b?\b|\bfcc ?15\b", "fcc"),
    (r"\bconducted\b|\b(ac )?power port\b|\blisn\b|\bamn\b", "mains"),
    (r"\bwired network\b|\btelecommunications?\b|\bisn\b", "telecom"),
    (r"class|\b(limits?|emissions?|ports?|itu-t|itu|at)\b|§", " "),
)


def _words(name: str) -> frozenset[str]:
    text = name.lower().replace("_", " ")
    for pattern, usual in _OTHER_WORDS:
        text = re.sub(pattern, f" {usual} ", text)
    words = set(re.findall(r"[a-z]+|\d+", text))
    # A telecom port's limits are conducted too.
    return frozenset(words - {"mains"} if "telecom" in words else words)


def meant_by(typed: str, names: Sequence[str]) -> list[str]:
    """The one name that has just the words typed, or else all that have those words and more."""
    typed_words = _words(typed)
    known = {name: _words(name) for name in names}
    same = [name for name, words in known.items() if words == typed_words]
    # The FCC's and Korea's radiated limits do not have that word in their names.
    same = same or [
        name
        for name, words in known.items()
        if words | {"radiated"} == typed_words and not words & {"mains", "current"}
    ]
    return same or [name for name, words in known.items() if typed_words and typed_words < words]


def is_name_of(typed: str, name: str) -> bool:
    """Whether `typed` says all that `name` says, so that it can be taken without asking."""
    return _words(name) <= _words(typed)
