"""The public API: what `import wirefield` offers, and what later releases keep working."""

from wirefield.app.bench.config import load_bench
from wirefield.app.jobs.assessing import assess, write_report
from wirefield.app.jobs.comparing import compare
from wirefield.app.jobs.job import load_plan
from wirefield.app.jobs.measuring import run
from wirefield.app.jobs.scaffold import write_example
from wirefield.app.jobs.watching import watch
from wirefield.app.terminal.operator import Terminal
from wirefield.core.bands import Band
from wirefield.core.config import Decibels, Distance, Duration, Frequency
from wirefield.core.detectors import Detector
from wirefield.core.errors import (
    InputError,
    InstrumentError,
    StoppedError,
    StorageError,
    WirefieldError,
)
from wirefield.core.figures import Figure, Role, Scale, Series
from wirefield.core.parts import PartKind
from wirefield.core.prompts import Done, Instruction, Question
from wirefield.core.readings import Reading
from wirefield.core.results import Emission, Result, Status, Table, Verdict
from wirefield.core.setups import Aim, Conductor, Network, Orientation, Origin, Position, Setup
from wirefield.core.trace import Trace
from wirefield.core.units import Level, Unit
from wirefield.dataset import Dataset, open_dataset
from wirefield.instruments import (
    Capabilities,
    Dialect,
    Scan,
    Spot,
    SweptDriver,
    ZeroSpan,
    open_analyser,
)
from wirefield.limits import load_limit
from wirefield.procedures.engine.plan import BandPlan, Plan
from wirefield.procedures.engine.procedure import Procedure
from wirefield.procedures.engine.record import Record
from wirefield.procedures.engine.run import Run
from wirefield.procedures.survey import Ambient, Station, Survey, SurveyPlan, judge

__all__ = [  # noqa: RUF022 - grouped by use
    # Measuring and judging
    "write_example", "load_plan", "load_bench", "load_limit", "run", "assess", "write_report",
    "open_analyser", "open_dataset", "Dataset", "compare", "watch",
    # Readings and results
    "Band", "Detector", "Level", "Unit", "Trace", "Reading",
    "Result", "Verdict", "Emission", "Status", "Table", "Figure", "Series", "Role", "Scale",
    # Set-ups
    "Setup", "Position", "Origin", "Orientation", "Aim", "Network", "Conductor", "PartKind",
    # Writing a procedure
    "Procedure", "Plan", "BandPlan", "Frequency", "Distance", "Duration", "Decibels",
    "Run", "Record", "Scan", "Spot", "ZeroSpan", "Question",
    "SurveyPlan", "Station", "Ambient", "Survey", "judge",
    # Writing an operator
    "Terminal", "Instruction", "Done",
    # Writing a driver
    "SweptDriver", "Dialect", "Capabilities",
    # Errors
    "WirefieldError", "InputError", "InstrumentError", "StorageError", "StoppedError",
]  # fmt: skip
