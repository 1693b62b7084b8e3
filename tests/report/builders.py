"""Results and datasets made by hand, so that these tests depend on no method."""

import io
from datetime import UTC, date, datetime, timedelta

import numpy as np
from PIL import Image

from wirefield.calibration import Cable, CalibrationTable, Loop, SignalPath
from wirefield.core.bands import Band
from wirefield.core.detectors import Detector, Filter
from wirefield.core.figures import Figure, Role, Series, Shade
from wirefield.core.parts import PartKind
from wirefield.core.readings import Identity, Mode, Reading, Settings
from wirefield.core.results import Emission, Gap, Result, Status, Table, Verdict
from wirefield.core.setups import Network, Position, Setup
from wirefield.core.trace import Trace
from wirefield.core.units import Level, Term, Unit
from wirefield.dataset import Header, Recorder, open_dataset
from wirefield.limits import load_limit

START = datetime(2026, 3, 14, 9, 30, tzinfo=UTC)
SETUP = Setup(path="loop", position=Position("front", 3.0), network=Network.TRANSFER)


def loop_path(*, example=False, due=date(2027, 6, 30), name="loop"):
    """20 dB/m from 1 to 30 MHz, and 1.5 dB of cable."""
    table = CalibrationTable([1e6, 30e6], [20.0, 20.0], "dB/m", "loop.csv")
    loop = Loop(
        kind=PartKind.LOOP, model="L-60", serial="A4711", due=due, table=table, example=example
    )
    return SignalPath(name, (loop, Cable(kind=PartKind.CABLE, flat_db=1.5)))


def reading(key="scan", frequency_hz=(0.5e6, 2e6, 10e6), level=(5.0, 10.0, 12.5), **changes):
    fields = {
        "mode": Mode.SCAN,
        "trace": Trace(frequency_hz, level, Unit.DBUV),
        "settings": Settings(Detector.PEAK, 9e3, Filter.SIX_DB, 0.02, 10.0, False),
        "key": key,
        "label": "prescan",
        "setup": SETUP,
        "taken_at": START + timedelta(minutes=5),
        "duration_s": 60.0,
    }
    return Reading(**fields | changes)


def dataset(path, *, readings=None, events=(), attachments=(), finish=True, result=None, **header):
    fields = {
        "procedure": "nb30",
        "plan": {"title": "Complaint 26/114", "site": {"wall_material": "brick"}},
        "bench": {"lab": {"name": "Example EMC Laboratory", "address": "1 Test Road\nTestville"}},
        "paths": {"loop": loop_path()},
        "limits": {"limit": load_limit("nb30")},
        "instruments": {"analyser": Identity("Rohde&Schwarz", "FSV-7", "101234", "3.40")},
        "started_at": START,
    }
    with Recorder.create(path, Header(**fields | header)) as recorder:
        for each in [reading()] if readings is None else readings:
            recorder.add([each])
        for event in events:
            recorder.log(event)
        for attachment in attachments:
            recorder.attach(attachment)
        if finish:
            recorder.finish(result)
    return open_dataset(path)


def emission(raw=12.5, terms=(("cable loss", 1.5), ("antenna factor", 20.0)), **changes):
    fields = {
        "frequency_hz": 10e6,
        "level": raw + sum(db for _, db in terms),
        "unit": Unit.DBUV_M,
        "detector": Detector.QUASI_PEAK,
        "reading": Level(raw, Unit.DBUV),
        "terms": tuple(Term(*each) for each in terms),
        "limit": 31.2,
        "status": Status.FAIL,
        "where": "front",
    }
    return Emission(**fields | changes)


def spectrum(points=200):
    x = np.geomspace(1e6, 30e6, points)
    noise = np.random.default_rng(1).normal(size=(2, points))
    return Figure(
        title="Field at 3 m",
        y_label="Level, dBµV/m",
        series=(
            Series("Network on", x, 28 + noise[0]),
            Series("Ambient", x, 15 + noise[1], Role.AMBIENT),
            Series("NB 30", x, 40 - 8.8 * np.log10(x / 1e6), Role.LIMIT),
        ),
        shades=(Shade("Masked", ((5.9e6, 6.2e6),)),),
    )


def result(**changes):
    fields = {
        "title": "Radiated emission of a wired network",
        "method": "Report ITU-R SM.2157, Annex 3",
        "verdict": Verdict.FAIL,
        "findings": ("The network is 2.8 dB over the limit at 10 MHz.",),
        "facts": (("Purpose", "compliance"),),
        "emissions": (emission(),),
        "coverage": 0.9,
        "gaps": (Gap(Band(5.9e6, 6.2e6), Status.MASKED),),
        "tables": (Table("Weighting", ("Band", "Factor, dB"), (("HF", 2.1),)),),
        "uncertainty": (Table("Budget", ("Contribution", "Value, dB"), (("Site", 2.0),)),),
        "deviations": ("A 10 kHz filter stood in for the 9 kHz one.",),
        "conventions": ("At most two isolated readings are dropped.",),
    }
    return Result(**fields | changes)


def picture(size=(80, 40), format="png", **options):
    buffer = io.BytesIO()
    Image.new("RGB", size, "#1b5e9e").save(buffer, format, **options)
    return buffer.getvalue()
