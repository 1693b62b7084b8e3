"""The words that a reader sees for a verdict, a status and a basis.

The values of those enums are stored in datasets and read by programs, so they never change.
Reports, the terminal and the console print these words in their place.
"""

import re

from wirefield.core.bands import TOP_OF_HF_HZ
from wirefield.core.quantities import format_frequency
from wirefield.core.results import Basis, Emission, Result, Status, Verdict

STATUS_WORDS = {status: status.capitalize() for status in Status} | {
    Status.UNSUITABLE: "Receiver settings unsuitable",
    Status.UNCALIBRATED: "Outside the calibration",
}
BASIS_WORDS = {
    Basis.MEASURED: "Measured",
    Basis.BOUNDED: "Upper bound",
    Basis.ESTIMATED: "Calculated",
}
NOT_CLEAR_OF_AMBIENT = "Not clear of the ambient."
"""The remark on a level that passes, but is mostly the ambient's."""

_TARGET_VERDICTS = {Verdict.PASS: "TARGET LEVEL MET", Verdict.FAIL: "TARGET LEVEL EXCEEDED"}
_TARGET_STATUSES = {Status.PASS: "Met", Status.FAIL: "Exceeded"}


def verdict_words(result: Result) -> str:
    """Gives the verdict as a headline, such as "FAIL" or "TARGET LEVEL EXCEEDED"."""
    if result.headline:
        return result.headline
    if result.verdict is None:
        compared = any(emission.limit is not None for emission in result.emissions)
        return "Survey: no verdict" if compared else "Survey: no limit applies"
    return (result.targets and _TARGET_VERDICTS.get(result.verdict)) or result.verdict.upper()


def status_words(status: Status, *, targets: bool = False) -> str:
    """Gives a status as a reader sees it. Target levels are met or exceeded, and never failed."""
    return (targets and _TARGET_STATUSES.get(status)) or STATUS_WORDS[status]


def outcome_words(emission: Emission, *, targets: bool = False) -> str:
    """Gives the outcome at one frequency, or "" where nothing was judged."""
    if emission.status is None:
        return ""
    words = status_words(emission.status, targets=targets)
    return f"{words}, mostly ambient" if is_mostly_ambient(emission) else words


def is_mostly_ambient(emission: Emission) -> bool:
    """Whether it passes with a level that is not clear of the ambient."""
    return emission.status is Status.PASS and NOT_CLEAR_OF_AMBIENT in emission.remark


def eut_words(text: str) -> str:
    """Rewords the state "transfer" in the name of a conducted test, since an EUT may be no modem.

    The name itself keeps the value of `Network`, because programs read `Emission.where`.
    """
    return re.sub(r"(port on \w+), transfer", r"\1, EUT operating", text)


def limit_word(*, targets: bool) -> str:
    return "target level" if targets else "limit"


def tuned_frequency(hertz: float) -> str:
    """Writes an emission's frequency to about a hundredth of the CISPR bandwidth there."""
    digits = 0 if hertz < 150e3 else -2 if hertz <= TOP_OF_HF_HZ else -3
    return format_frequency(round(hertz, digits))
