"""The survey's verdicts against the simulator's long-run truth, and the instrument time they take.

Each site is measured through the R&S driver and the simulated FSV, while the operator's steps take
virtual time. Only the dataset is left out. `python -m benchmarks.search` prints a line for each
site: give it seeds, such as `203 210-219`, or a `--kind`.
"""

import argparse
from collections.abc import Iterable, Iterator, Sequence
from concurrent.futures import ProcessPoolExecutor
from dataclasses import dataclass
from functools import partial
from statistics import median

from benchmarks.costs import Row
from benchmarks.sites import FULL_TRANSFER, KINDS, RESTLESS, SITES, SPARSE, Trial, kind_of, trial
from tests.procedures.searching import Score, score
from wirefield.core.results import Verdict

_TOLERANCE_DB = 1.0
_CLEAR_DB = 3.0
_NEAR_THE_LIMIT_DB = 4.0


@dataclass(frozen=True)
class Outcome:
    seed: int
    site: Trial
    found: Score
    baselines: dict[str, Score]
    """By the plan's `final`."""

    @property
    def exceeds(self) -> bool:
        return self.site.true_margin_db < -_TOLERANCE_DB

    @property
    def complies(self) -> bool:
        return self.site.true_margin_db > _TOLERANCE_DB

    @property
    def is_clear(self) -> bool:
        return abs(self.site.true_margin_db) > _CLEAR_DB and not self.site.masked

    @property
    def fault(self) -> str:
        if self.exceeds and self.found.verdict is Verdict.PASS:
            return "FALSE PASS"
        if self.complies and self.found.verdict is Verdict.FAIL:
            return "FALSE FAIL"
        return "UNDECIDED" if self.is_clear and self.found.verdict is Verdict.INCONCLUSIVE else ""


def _survey(seed: int, final: str, with_baselines: bool) -> Outcome:
    site, finals = trial(seed), []
    if with_baselines and site.kind in KINDS:
        if abs(site.true_margin_db) > _TOLERANCE_DB:
            finals.append("exhaustive")
        if abs(site.true_margin_db) <= _NEAR_THE_LIMIT_DB:
            finals.append("margin")
    return Outcome(seed, site, score(site, final), {name: score(site, name) for name in finals})


def _outcomes(
    seeds: Iterable[int], final: str, with_baselines: bool, jobs: int | None = None
) -> Iterator[Outcome]:
    with ProcessPoolExecutor(jobs) as pool:
        yield from pool.map(partial(_survey, final=final, with_baselines=with_baselines), seeds)


def measure(sites: int = SITES) -> list[Row]:
    outcomes = list(_outcomes(range(sites), "search", with_baselines=True))
    return _verdict_rows(outcomes) + _time_rows(outcomes)


def _verdict_rows(outcomes: Sequence[Outcome]) -> list[Row]:
    def share(fault: str, among: Sequence[Outcome]) -> str:
        count = sum(outcome.fault == fault for outcome in among)
        return f"{count} of {len(among)} ({100 * count / max(len(among), 1):.1f} %)"

    exceeding = [outcome for outcome in outcomes if outcome.exceeds]
    watched = [outcome for outcome in exceeding if outcome.site.within_watch]
    unwatched = [outcome for outcome in exceeding if not outcome.site.within_watch]
    complying = [outcome for outcome in outcomes if outcome.complies]
    clear = [outcome for outcome in outcomes if outcome.is_clear]
    passes = "False passes, of sites more than 1 dB over"
    margins = "Worst margin against the truth"
    return [
        (f"{passes}, within the stated watch", "none", share("FALSE PASS", watched)),
        (f"{passes}, outside it", "", share("FALSE PASS", unwatched)),
        ("False fails, of sites more than 1 dB under", "1 %", share("FALSE FAIL", complying)),
        ("Inconclusive, of unmasked sites beyond ±3 dB", "5 %", share("UNDECIDED", clear)),
        (f"{margins}, steady sites", "within 1 dB", _errors(outcomes, KINDS)),
        (f"{margins}, restless sites", "", _errors(outcomes, RESTLESS)),
    ]


def _errors(outcomes: Sequence[Outcome], kinds: Sequence[str]) -> str:
    errors_db = [
        abs(outcome.found.worst_margin_db - outcome.site.true_margin_db)
        for outcome in outcomes
        if outcome.site.kind in kinds and outcome.found.worst_margin_db is not None
    ]
    if not errors_db:
        return "no sites"
    return (
        f"{sum(error_db <= _TOLERANCE_DB for error_db in errors_db)} of {len(errors_db)} within "
        f"1 dB; median {median(errors_db):.2f} dB, largest {max(errors_db):.2f} dB"
    )


def _time_rows(outcomes: Sequence[Outcome]) -> list[Row]:
    full, sparse, restless = (
        [outcome for outcome in outcomes if outcome.site.kind in kinds]
        for kinds in (FULL_TRANSFER, SPARSE, RESTLESS)
    )
    failing = [outcome for outcome in full if outcome.exceeds]
    passing = [outcome for outcome in full if outcome.complies]
    exhaustive = "Instrument time against exhaustive QP"
    rule = "Instrument time against the 6 dB rule, within 4 dB of the limit"
    times = [
        f"{name}: median {median(times_s):.0f} s, most {max(times_s):.0f} s"
        for name, times_s in (
            ("failing", [outcome.found.time_s for outcome in restless if outcome.exceeds]),
            ("passing", [outcome.found.time_s for outcome in restless if outcome.complies]),
        )
        if times_s
    ]
    return [
        (f"{exhaustive}, full transfer, failing", "50 times less", _saving(failing, "exhaustive")),
        (f"{exhaustive}, full transfer, passing", "12 times less", _saving(passing, "exhaustive")),
        (f"{exhaustive}, sparse bursts", "10 times less", _saving(sparse, "exhaustive")),
        (f"{rule}, full transfer", "5 times less", _saving(full, "margin")),
        (f"{rule}, sparse bursts", "5 times less", _saving(sparse, "margin")),
        ("Instrument time, restless sites", "", "; ".join(times) or "no sites"),
    ]


def _saving(outcomes: Sequence[Outcome], baseline: str) -> str:
    pairs = [
        (outcome.baselines[baseline].time_s, outcome.found.time_s)
        for outcome in outcomes
        if baseline in outcome.baselines
    ]
    if not pairs:
        return "no sites"
    ratios = [slow / quick for slow, quick in pairs]
    slow_s, quick_s = (median(times) for times in zip(*pairs, strict=True))
    return (
        f"median {median(ratios):.1f} times less, least {min(ratios):.1f} "
        f"({quick_s:.0f} s against {slow_s:.0f} s; {len(pairs)} sites)"
    )


def _line(outcome: Outcome) -> str:
    site, found = outcome.site, outcome.found
    margin = "none" if found.worst_margin_db is None else f"{found.worst_margin_db:+.1f}"
    remarks = ["masked"] * site.masked + ["outside the watch"] * (not site.within_watch)
    return (
        f"{outcome.seed:3} {site.kind:28} true {site.true_margin_db:+5.1f} "
        f"at {site.worst_hz / 1e6:6.3f} MHz  {found.verdict.name:12} {margin:>5} "
        f"{found.time_s:5.0f} s  {outcome.fault:10}  {'; '.join([*remarks, *site.parameters])}"
    ).rstrip()


def _seeds(text: str) -> range:
    first, _, last = text.partition("-")
    return range(int(first), int(last or first) + 1)


def main() -> None:
    parser = argparse.ArgumentParser("python -m benchmarks.search", description=__doc__)
    parser.add_argument("seeds", nargs="*", type=_seeds, help=f"by default 0-{SITES - 1}")
    parser.add_argument("--kind", action="append", choices=KINDS + RESTLESS)
    parser.add_argument("--final", default="search", choices=("search", "margin", "exhaustive"))
    parser.add_argument("--baselines", action="store_true", help="also time the slower finals")
    parser.add_argument("--jobs", type=int, help="processes; by default one for each core")
    asked = parser.parse_args()
    seeds = [seed for run in asked.seeds or [range(SITES)] for seed in run]
    seeds = [seed for seed in seeds if not asked.kind or kind_of(seed) in asked.kind]
    outcomes = []
    for outcome in _outcomes(seeds, asked.final, asked.baselines, asked.jobs):
        print(_line(outcome), flush=True)
        outcomes.append(outcome)
    for measure_name, _, measured in _verdict_rows(outcomes) + _time_rows(outcomes):
        if measured != "no sites":
            print(f"{measure_name}: {measured}")


if __name__ == "__main__":
    main()
