"""A small run whose every value is known from its number."""

from dataclasses import fields, is_dataclass, replace
from datetime import UTC, date, datetime, timedelta

import numpy as np

from wirefield.calibration import Cable, CalibrationTable, Loop, SignalPath
from wirefield.core.bands import Band
from wirefield.core.detectors import Detector, Filter
from wirefield.core.figures import Figure, Series
from wirefield.core.readings import Identity, Mode, Reading, Settings
from wirefield.core.results import Emission, Gap, Result, Status, Table, Verdict
from wirefield.core.setups import AXES, Network, Position, Setup
from wirefield.core.trace import Trace
from wirefield.core.units import Level, Term, Unit
from wirefield.dataset import Header, Recorder
from wirefield.limits import load_limit

START = datetime(2026, 5, 4, 9, 30, tzinfo=UTC)


def loop_path(factor_db=20.0):
    table = CalibrationTable(np.array([9e3, 30e6]), np.full(2, factor_db), "dB/m", "loop.csv")
    loop = Loop(model="L1", serial="17", due=date(2027, 6, 30), table=table)
    return SignalPath("loop", (loop, Cable(flat_db=1.5)))


HEADER = Header(
    "nb30",
    plan={"title": "Mill Lane", "stop": 30e6, "site": {"town": "Köln"}},
    plan_text='procedure = "nb30"\n',
    bench={"paths": {"loop": [{"due": date(2027, 6, 30)}]}},
    paths={"loop": loop_path()},
    limits={"nb30": load_limit("nb30")},
    instruments={"analyser": Identity("Maker", "Model", "SIMULATED", options=("B1", "K54"))},
    snapshot={"RBW": "9000"},
    started_at=START,
)

RESULT = Result(
    title="Mill Lane",
    method="NB 30",
    verdict=Verdict.FAIL,
    findings=("One emission is over the limit.",),
    facts=(("Distance", "3 m"),),
    emissions=(
        Emission(
            frequency_hz=7e6,
            level=51.5,
            unit=Unit.DBUV_M,
            detector=Detector.QUASI_PEAK,
            reading=Level(30.0, Unit.DBUV),
            terms=(Term("antenna factor", 20.0), Term("cable loss", 1.5)),
            limit=32.5,
            status=Status.FAIL,
        ),
        Emission(
            frequency_hz=9e6,
            level=25.0,
            unit=Unit.DBUV_M,
            detector=None,
            reading=Level(25.0, Unit.DBUV_M),
        ),
    ),
    gaps=(Gap(Band(6e6, 6.2e6), Status.MASKED),),
    figures=(
        Figure(
            title="Spectrum",
            y_label="dBµV/m",
            series=(Series("peak", np.array([1e6, 2e6]), np.array([40.0, np.nan])),),
        ),
    ),
    tables=(Table("Axes", ("Axis", "Level, dBµV/m"), (("x", 41.5), ("y", None), ("z", 3))),),
)


def reading(number, points=101, **changes):
    level = np.random.default_rng(number).normal(30, 5, points)
    plain = Reading(
        key=f"step/{number}",
        label="final" if number % 2 else "prescan",
        mode=Mode.SCAN,
        trace=Trace(np.linspace(1e6, 30e6, points), level, Unit.DBUV),
        settings=Settings(Detector.PEAK, 9e3, Filter.SIX_DB, 0.05, 10.0, False, {"VBW": "30 kHz"}),
        setup=Setup(
            path="loop",
            position=Position("front", 3.0),
            orientation=AXES[number % 3],
            network=Network.TRANSFER,
        ),
        taken_at=START + timedelta(seconds=number),
        duration_s=2.0,
    )
    return replace(plain, **changes)


def record(path, count=3, *, finish=True):
    with Recorder.create(path, HEADER) as recorder:
        for number in range(count):
            recorder.add([reading(number)])
        if finish:
            recorder.finish(RESULT)
    return path


def crashed(path, count=3):
    """Leaves what a killed run does, a journal alone. Gives it, and its size after each step."""
    journal = path.with_name(path.name + ".journal")
    with Recorder.create(path, HEADER) as recorder:
        sizes = [journal.stat().st_size]
        for number in range(count):
            recorder.add([reading(number)])
            sizes.append(journal.stat().st_size)
        data = journal.read_bytes()
    path.unlink()
    journal.write_bytes(data)
    return journal, sizes


def exact(value):
    """A form in which two values are equal only if they are so to the last bit."""
    if is_dataclass(value):
        return type(value), [exact(getattr(value, each.name)) for each in fields(value)]
    if isinstance(value, np.ndarray):
        return value.dtype, value.shape, value.tobytes()
    if isinstance(value, dict):
        return {key: exact(each) for key, each in value.items()}
    if isinstance(value, tuple | list):
        return [exact(each) for each in value]
    return repr(value) if isinstance(value, float) else value


def holds(dataset, numbers):
    return exact(list(dataset.readings)) == exact([reading(each) for each in numbers])


def folder_of(path):
    return {each.name: each.read_bytes() for each in path.parent.iterdir() if each.is_file()}
