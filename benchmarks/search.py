"""The search for final frequencies, against exhaustive quasi-peak and the 6 dB rule.

Each site is measured through the R&S driver and the simulated FSV. Only the dataset is left out.
"""

from concurrent.futures import ProcessPoolExecutor
from statistics import median

from benchmarks.costs import Row
from benchmarks.sites import FULL_TRANSFER, SPARSE, Trial, trial
from tests.procedures.searching import Score, score
from wirefield.core.results import Verdict

SITES = 200
_NEAR_THE_LIMIT_DB = 4.0


def _contest(seed: int) -> tuple[Trial, dict[str, Score]]:
    each = trial(seed)
    finals = ["search", "exhaustive"]
    if abs(each.true_margin_db) <= _NEAR_THE_LIMIT_DB:
        finals.append("margin")
    return each, {final: score(each, final) for final in finals}


def measure(sites: int = SITES) -> list[Row]:
    with ProcessPoolExecutor() as pool:
        contests = list(pool.map(_contest, range(sites)))

    def saving(baseline: str, kinds: tuple[str, ...]) -> str:
        pairs = [
            (scores[baseline].time_s, scores["search"].time_s)
            for each, scores in contests
            if each.kind in kinds and baseline in scores
        ]
        ratios = [slow / quick for slow, quick in pairs]
        slow_s, quick_s = (median(times) for times in zip(*pairs, strict=True))
        return (
            f"median {median(ratios):.1f} times less, least {min(ratios):.1f} "
            f"({quick_s:.0f} s against {slow_s:.0f} s; {len(pairs)} sites)"
        )

    clear = [scores for each, scores in contests if abs(each.true_margin_db) > 1]
    same = sum(scores["search"].verdict is scores["exhaustive"].verdict for scores in clear)
    false_passes = sum(
        scores["search"].verdict is Verdict.PASS and each.true_margin_db < -1
        for each, scores in contests
    )
    errors = [
        abs(scores["search"].worst_margin_db - scores["exhaustive"].worst_margin_db)
        for _, scores in contests
    ]
    exhaustive = "Instrument time against exhaustive QP"
    rule = "Instrument time against the 6 dB rule, within 4 dB of the limit"
    return [
        (f"{exhaustive}, full transfer", "50 times less", saving("exhaustive", FULL_TRANSFER)),
        (f"{exhaustive}, sparse bursts", "10 times less", saving("exhaustive", SPARSE)),
        (f"{rule}, full transfer", "5 times less", saving("margin", FULL_TRANSFER)),
        (f"{rule}, sparse bursts", "5 times less", saving("margin", SPARSE)),
        (
            "Verdict against exhaustive QP, true margin beyond ±1 dB",
            "all; never a false pass",
            f"{same} of {len(clear)} the same; {false_passes} false passes",
        ),
        (
            "Worst margin against exhaustive QP",
            "within 1 dB",
            f"{sum(each <= 1 for each in errors)} of {len(errors)} within 1 dB; "
            f"median {median(errors):.2f} dB, largest {max(errors):.2f} dB",
        ),
    ]
