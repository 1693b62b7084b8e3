"""One verdict from several."""

from collections.abc import Iterable

from wirefield.core.results import Verdict


def together(verdicts: Iterable[Verdict]) -> Verdict | None:
    """The worst of them. `None` if there are none."""
    found = set(verdicts)
    worst_first = (Verdict.FAIL, Verdict.INCONCLUSIVE, Verdict.PASS)
    return next((each for each in worst_first if each in found), None)
