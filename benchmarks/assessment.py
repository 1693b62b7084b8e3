"""`wirefield assess` on 500 and on 5,000 scans of 10,001 points, start-up and opening included.

One place is measured on the simulator. Its scans are brought to 10,001 points and stored for place
after place, each with noise of its own, so that no two share their levels in the file. A survey has
a final at every place as well, whose short readings come on top of the scans that are counted.
"""

import tempfile
from dataclasses import replace
from itertools import cycle, islice
from pathlib import Path

import numpy as np

from benchmarks.costs import Row, command_cost
from wirefield.app.jobs.job import load_plan
from wirefield.app.jobs.measuring import run
from wirefield.app.jobs.scaffold import write_example
from wirefield.core.bands import Band
from wirefield.core.detectors import Detector
from wirefield.core.readings import Reading
from wirefield.core.trace import Trace
from wirefield.dataset import Dataset, Recorder, open_dataset
from wirefield.procedures.survey import labels

FEW, MANY = 500, 5_000
POINTS = 10_001

_JITTER_DB = 0.1
_ONE_PLACE = {"weighting_factor": 6, "quiet_frequencies": 1, "highest": 1, "most_finals": 1}


def measure() -> list[Row]:
    rows = []
    with tempfile.TemporaryDirectory() as folder:
        model, path = one_place(Path(folder)), Path(folder, "many.h5")
        for name, write in (("an NB 30 survey", write_survey), ("saved traces", write_traces)):
            costs = {}
            for scans in (FEW, MANY):
                write(model, path, scans)
                costs[scans] = command_cost("assess", path)
                stored = len(open_dataset(path).readings)
                path.unlink()
            few, many = costs[FEW], costs[MANY]
            rows += [
                (
                    f"Assessing {MANY:,} scans of {POINTS:,} points: {name}",
                    "under 10 s and 500 MB",
                    f"{many}; {stored:,} readings in all",
                ),
                (
                    f"The same against {FEW} scans",
                    f"linear: at most {MANY // FEW} times the time",
                    f"{many.wall_s / few.wall_s:.1f} times ({few.wall_s:.1f} s for {FEW})",
                ),
            ]
    return rows


def one_place(folder: Path) -> Dataset:
    run(load_plan(write_example("nb30", folder, model="esr"), _ONE_PLACE), folder / "one.h5")
    return open_dataset(folder / "one.h5")


def write_survey(model: Dataset, path: Path, scans: int) -> None:
    worst_hz = model.result.emissions[0].frequency_hz
    finals = [each for each in model.readings if each.trace.band == Band(worst_hz, worst_hz)]
    readings = [
        *map(_at_full_length, (*model.select(labels.AMBIENT), *model.select(labels.PRESCAN))),
        *finals,
    ]
    places = -(-scans // sum(len(each.trace) == POINTS for each in readings))
    names = [f"place {number}" for number in range(places)]
    plan = {**model.header.plan, "places": [{"name": name} for name in names]}
    noise = np.random.default_rng(0)
    with Recorder.create(path, replace(model.header, plan=plan)) as recorder:
        for name in names:
            recorder.add([_jittered(_moved(each, name), noise) for each in readings])
        recorder.finish(None)


def write_traces(model: Dataset, path: Path, scans: int) -> None:
    plan = {"procedure": "evaluate", "limit": "nb30"}
    prescans = cycle(map(_at_full_length, model.select(labels.PRESCAN, detector=Detector.PEAK)))
    noise = np.random.default_rng(0)
    with Recorder.create(path, replace(model.header, procedure="evaluate", plan=plan)) as recorder:
        for number, reading in enumerate(islice(prescans, scans)):
            name = f"trace{number}.csv"
            recorder.add([_jittered(replace(reading, key=name, label=name), noise)])
        recorder.finish(None)


def _at_full_length(reading: Reading) -> Reading:
    trace = reading.trace
    nearest = np.linspace(0, len(trace) - 1, POINTS).round().astype(int)
    frequency_hz = np.linspace(trace.band.start_hz, trace.band.stop_hz, POINTS)
    return replace(reading, trace=Trace(frequency_hz, trace.level[nearest], trace.unit))


def _moved(reading: Reading, place: str) -> Reading:
    setup = reading.setup.but(position=replace(reading.setup.position, name=place))
    return replace(reading, key=f"{place}:{reading.key}", setup=setup)


def _jittered(reading: Reading, noise: np.random.Generator) -> Reading:
    level = reading.trace.level + noise.normal(0, _JITTER_DB, len(reading.trace))
    return replace(reading, trace=replace(reading.trace, level=level))
