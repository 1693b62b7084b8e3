"""Time on site and switch-offs of the example plans, and how true their dry runs are.

`python -m benchmarks.on_site` prints a line for each run, with where its minutes went.
"""

import argparse
import contextlib
import io
import time
from collections.abc import Iterator, Sequence
from concurrent.futures import ProcessPoolExecutor
from dataclasses import dataclass
from itertools import product
from pathlib import Path
from statistics import median
from tempfile import TemporaryDirectory

import wirefield as wf
from benchmarks.costs import Row
from wirefield.procedures.engine.itinerary import Forecast

TARGETS = {
    "nb30": (6, 50, "fail"),
    "k60": (4, 25, "fail"),
    "fcc-overhead": (10, 60, "pass"),
    "fcc-underground": (10, 60, "pass"),
    "fcc-in-home": (10, 90, "fail"),
}
"""The most switch-offs and minutes on the example's own site, and the verdict there."""
SEEDS = 20


@dataclass(frozen=True)
class Visit:
    method: str
    seed: int | None
    verdict: str
    on_site_s: float
    instrument_s: float
    switch_offs: int
    forecast: Forecast

    @property
    def as_forecast(self) -> bool:
        (least_s, most_s), (fewest, most) = self.forecast.on_site_s, self.forecast.switch_offs
        return least_s <= self.on_site_s <= most_s and fewest <= self.switch_offs <= most


def _visit(method: str, seed: int | None) -> Visit:
    with TemporaryDirectory() as folder, contextlib.redirect_stderr(io.StringIO()):
        job = wf.load_plan(wf.write_example(method, folder, seed=seed))
        verdict = wf.run(job, out := Path(folder) / "run.h5").verdict
        dataset = wf.open_dataset(out)
        spent = dataset.on_site_s, dataset.instrument_time_s, dataset.switch_offs
        return Visit(method, seed, str(verdict), *spent, job.forecast)


def _visits(methods: Sequence[str], seeds: int, jobs: int | None = None) -> Iterator[Visit]:
    runs = product(methods, (None, *range(1, seeds + 1)))
    with ProcessPoolExecutor(jobs) as pool:
        yield from pool.map(_visit, *zip(*runs, strict=True))


def _rows(visits: Sequence[Visit]) -> Iterator[Row]:
    for example in (visit for visit in visits if visit.seed is None):
        name, (switch_offs, minutes, verdict) = example.method, TARGETS[example.method]
        yield (
            f"`{name}`: switch-offs, time on site, verdict",
            f"{switch_offs}, {minutes} min, {verdict}",
            f"{example.switch_offs}, {example.on_site_s / 60:.1f} min, {example.verdict}",
        )
        if seeded := [visit for visit in visits if visit.method == name and visit.seed]:
            forecast = example.forecast
            counts = [visit.switch_offs for visit in seeded]
            taken = [visit.on_site_s / 60 for visit in seeded]
            yield (
                f"Other sites inside the dry run's {forecast.time_text} and "
                f"{forecast.switch_offs_text} switch-offs",
                "95 %",
                f"{sum(visit.as_forecast for visit in seeded)} of {len(seeded)}: "
                f"{min(taken):.0f} to {max(taken):.0f} min, median {median(taken):.0f}; "
                f"{min(counts)} to {max(counts)} switch-offs",
            )


def _dry_run_s(places: int) -> float:
    with TemporaryDirectory() as folder:
        plan = wf.write_example("nb30", folder)
        started = time.process_time()
        job = wf.load_plan(plan, {"places": [{"name": f"place {n}"} for n in range(places)]})
        assert job.forecast.on_site_s
        return time.process_time() - started


def measure() -> list[Row]:
    rehearsing = f"{_dry_run_s(100):.1f} s; {_dry_run_s(500):.1f} s for 500"
    return [
        *_rows(list(_visits(list(TARGETS), SEEDS))),
        ("Rehearsing `nb30` at 100 places", "5 s; linear", rehearsing),
    ]


def main() -> None:
    parser = argparse.ArgumentParser("python -m benchmarks.on_site", description=__doc__)
    parser.add_argument("--method", action="append", choices=TARGETS)
    parser.add_argument("--seeds", type=int, default=SEEDS, help="besides the example's own site")
    parser.add_argument("--jobs", type=int, help="processes; by default one for each core")
    asked = parser.parse_args()
    visits = []
    for visit in _visits(asked.method or list(TARGETS), asked.seeds, asked.jobs):
        print(
            f"{visit.method:16}{visit.seed or '':>3} {visit.verdict:13}"
            f"{visit.on_site_s / 60:5.1f} min, {visit.instrument_s / 60:4.1f} of them measuring, "
            f"{visit.switch_offs:2} switch-offs{'' if visit.as_forecast else '  OUT OF RANGE'}",
            flush=True,
        )
        visits.append(visit)
    for row in _rows(visits):
        print(" | ".join(row))


if __name__ == "__main__":
    main()
