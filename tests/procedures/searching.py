"""Surveys a hard site through a driver and a simulated analyser, keeping readings in memory."""

from dataclasses import dataclass
from pathlib import Path

from tests.procedures.hard_sites import BAND, LIMIT, POSE, Trial
from wirefield.analysis.apparatus import Apparatus
from wirefield.calibration import Cable, CalibrationTable, Loop, SignalPath
from wirefield.core.detectors import Detector
from wirefield.core.results import Result, Verdict
from wirefield.core.version import VERSION
from wirefield.instruments import AnalyserConfig, open_analyser
from wirefield.procedures.engine.run import Run
from wirefield.procedures.survey import Station, Survey, SurveyPlan, judge
from wirefield.sim import KIT_PATHS, SimulatedOperator, World, certificate
from wirefield.sim.instruments import serve

STATION = Station(
    where="front",
    band=BAND,
    poses=(POSE,),
    limit=LIMIT,
    limit_detector=Detector.QUASI_PEAK,
    detector=Detector.QUASI_PEAK,
)


@dataclass(frozen=True)
class Score:
    verdict: Verdict
    worst_margin_db: float | None
    time_s: float


class Memory(Apparatus):
    """A store for the run, and then the record for the verdict."""

    def __init__(self) -> None:
        loop, cable = (
            CalibrationTable(each.frequency_hz, each.values, each.unit)
            for each in map(certificate, KIT_PATHS["loop"])
        )
        path = SignalPath("loop", (Loop(table=loop, magnetic=True), Cable(table=cable)))
        super().__init__({"loop": path}, {"limit": LIMIT})
        self.taken, self.version = [], VERSION

    def add(self, readings) -> None:
        self.taken += readings

    def log(self, event) -> None:
        pass

    def stored(self, key):
        return []

    def readings(self, label, **_):
        return [each for each in self.taken if label in (None, each.label)]


def survey(
    site_trial: Trial, final: str, model: str = "fsv", *, time_domain: bool = False
) -> tuple[Result, Memory]:
    plan = SurveyPlan(
        procedure="", bench=Path(), start=BAND.start_hz, stop=BAND.stop_hz, final=final
    )
    world, memory = World(site_trial.site), Memory()
    with serve(world, model) as server:
        config = AnalyserConfig(resource=server.resource, time_domain=time_domain)
        with open_analyser(config) as analyser:
            operator = SimulatedOperator(world)
            run = Run(memory, analyser, operator, memory, capabilities=analyser.capabilities)
            Survey(run, plan).measure([STATION])
    return judge(memory, plan, [STATION]).result(title="", method=""), memory


def score(site_trial: Trial, final: str) -> Score:
    result, memory = survey(site_trial, final)
    time_s = sum(each.duration_s for each in memory.taken)
    return Score(result.verdict, result.worst_margin_db, time_s)
