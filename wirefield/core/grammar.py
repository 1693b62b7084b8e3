"""Plurals, lists and capitals, for the sentences that Wirefield puts together."""

from collections.abc import Iterable


def plural(count: int, noun: str) -> str:
    """The noun as it stands after that count."""
    return noun if count == 1 else f"{noun}s"


def counted(count: int, noun: str) -> str:
    """As in "1 reading" and "12 000 readings"."""
    digits = f"{count:,}".replace(",", "\u202f")
    return f"{digits} {plural(count, noun)}"


def listed(words: Iterable[str]) -> str:
    """Joins words as in "a, b and c"."""
    *first, last = [*words] or [""]
    return f"{', '.join(first)} and {last}" if first else last


def sentence_case(text: str) -> str:
    """Makes the first letter a capital, and leaves the rest as they are."""
    return text[:1].upper() + text[1:]
