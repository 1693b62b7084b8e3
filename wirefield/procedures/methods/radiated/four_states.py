"""The broadcasters' comparison of four states: Report ITU-R SM.2212, §A3.1 to §A3.3."""

import math
from collections.abc import Iterable
from dataclasses import dataclass
from enum import StrEnum

import numpy as np

from wirefield.analysis.ambient import (
    LABORATORY,
    OnOff,
)
from wirefield.analysis.apparatus import ELECTRIC_ANTENNAS, Apparatus
from wirefield.analysis.bursts import BEACON_PERIOD_S, find_bursts
from wirefield.analysis.scans import CorrectedScan
from wirefield.core.bands import Band
from wirefield.core.detectors import Detector
from wirefield.core.parts import PartKind
from wirefield.core.readings import Reading
from wirefield.core.setups import POLARISATIONS, Conductor, Network, Origin, Position, Setup
from wirefield.core.units import Unit
from wirefield.instruments.analysers.requests import Scan, ZeroSpan
from wirefield.procedures.engine.run import Run
from wirefield.procedures.methods.radiated.plan import RadiatedPlan, Variant

BURSTS = "bursts"
HEIGHT_M = 1.5
DISTANCE_M = 3.0

_BOX_POINTS = 551
_BOX_HOLD_S = 30.0
_WATCHES_S = (0.5, 0.025)

_BRIEFINGS = {
    Variant.FOUR_STATE: "Lay the modems and their extension leads out on the table.",
    Variant.FOUR_STATE_CLAMP: "Put one conductor of the mains lead between the modems through the "
    "absorbing clamp, and leave the others outside.",
    Variant.SCREENED_BOX: "Put both modems, their lead and the coupler or probe in the screened "
    "box, behind its mains filter.",
}


class State(StrEnum):
    """Also the label of its scans."""

    RECEIVER_NOISE = "receiver noise"
    AMBIENT = "ambient"
    IDLE = "idle"
    TRANSFER = "transfer"

    def of(self, pose: Setup) -> Setup:
        if self is State.RECEIVER_NOISE:
            return Setup(pose.path, terminated=True)
        network = Network.OFF if self is State.AMBIENT else Network(self.value)
        return pose.but(network=network, terminated=False)


@dataclass(frozen=True)
class View:
    """One polarisation, or the clamp, over the whole band."""

    name: str
    poses: tuple[tuple[Band, Setup], ...]
    unit: Unit

    def scan(
        self, apparatus: Apparatus, readings: Iterable[Reading], state: State, detector: Detector
    ) -> CorrectedScan:
        setups = [state.of(pose) for _, pose in self.poses]
        own = (each for each in readings if each.setup in setups and each.asked is detector)
        band = Band(self.poses[0][0].start_hz, self.poses[-1][0].stop_hz)
        return CorrectedScan.joined(apparatus, own, f"{self.name}, {state}", band, self.unit)


def detectors(plan: RadiatedPlan) -> tuple[Detector, ...]:
    in_a_box = plan.variant is Variant.SCREENED_BOX
    return (Detector.PEAK,) if in_a_box else (Detector.PEAK, Detector.RMS)


def views(plan: RadiatedPlan, apparatus: Apparatus) -> list[View]:
    if plan.variant is Variant.FOUR_STATE_CLAMP:
        path = apparatus.path_for(plan.band, (PartKind.ABSORBING_CLAMP,))
        return [View("clamp", ((plan.band, Setup(path, conductor=Conductor.LIVE)),), Unit.DBPW)]
    if plan.variant is Variant.SCREENED_BOX:
        path = apparatus.path_for(plan.band, (PartKind.MAINS_COUPLER, PartKind.CURRENT_PROBE))
        unit = apparatus.paths[path].unit
        pose = Setup(path, conductor=Conductor.LIVE if unit is Unit.DBUA else None)
        return [View("screened box", ((plan.band, pose),), unit if pose.conductor else Unit.DBM)]
    position = Position("test site", plan.distance or DISTANCE_M, Origin.EQUIPMENT)
    route = apparatus.route(plan.band, ELECTRIC_ANTENNAS)
    return [
        View(
            str(polarisation),
            tuple((band, Setup(path, position, HEIGHT_M, polarisation)) for band, path in route),
            Unit.DBUV_M,
        )
        for polarisation in POLARISATIONS
    ]


def acquire(plan: RadiatedPlan, run: Run) -> None:
    """One antenna goes through all four states before the next is mounted."""
    every = views(plan, run)
    run.brief(_BRIEFINGS[plan.variant])
    for alike in zip(*(view.poses for view in every), strict=True):
        band, poses = alike[0][0], [pose for _, pose in alike]
        scan = _scan(plan, band)
        taken: dict[State, list[Reading]] = {}
        watched: tuple[Setup, float] | None = None
        for state in State:
            setups = dict.fromkeys(state.of(pose) for pose in poses)
            taken[state] = [each for setup in setups for each in run.take(state, setup, scan)]
            poses.reverse()
            if state is State.IDLE:
                watched = _where_idle_stands_out(plan, run, every, taken, band)
            if watched:
                _count_bursts(run, state.of(watched[0]), watched[1], scan.bandwidth_hz)


def _count_bursts(run: Run, setup: Setup, frequency_hz: float, bandwidth_hz: float) -> None:
    """Watches in zero span, and again with a shorter sweep if the level looks steady."""
    for watch_s in _WATCHES_S:
        watches = run.take(BURSTS, setup, ZeroSpan(frequency_hz, bandwidth_hz, watch_s))
        if not any(rate_hz(each) == math.inf for each in watches):
            return


def rate_hz(watch: Reading) -> float | None:
    """Bursts a second: infinite for a steady level, and `None` if they are too few."""
    bursts = find_bursts(watch)
    return bursts.rate_hz if bursts else None


def _scan(plan: RadiatedPlan, band: Band) -> Scan:
    if plan.variant is Variant.SCREENED_BOX:
        step_hz = min(band.width_hz / (_BOX_POINTS - 1), 1e6)
        return Scan(band, 1e6, dwell_s=BEACON_PERIOD_S, hold_s=_BOX_HOLD_S, step_hz=step_hz)
    return Scan(band, 120e3, detectors(plan), dwell_s=0.1, step_hz=40e3)


def _where_idle_stands_out(
    plan: RadiatedPlan, run: Run, every: list[View], taken: dict[State, list[Reading]], band: Band
) -> tuple[Setup, float] | None:
    """The pose and frequency at which to count bursts: where the idle peak stands out most.

    It must stand over its own RMS too, where that is read: a clock's harmonic has no bursts.
    """
    best: tuple[float, Setup, float] | None = None
    for view in every:
        idle = view.scan(run, taken[State.IDLE], State.IDLE, Detector.PEAK)
        ambient = view.scan(run, taken[State.AMBIENT], State.AMBIENT, Detector.PEAK)
        steady = view.scan(run, taken[State.IDLE], State.IDLE, Detector.RMS).at(idle.frequency_hz)
        rise_db = np.fmin(OnOff(idle, ambient, LABORATORY).rise_db, idle.level - steady)
        if plan.burst_frequency:
            away_hz = np.abs(idle.frequency_hz - plan.burst_frequency)
            rise_db[away_hz > away_hz.min(initial=np.inf)] = np.nan
        if np.isfinite(rise_db).any() and (best is None or np.nanmax(rise_db) > best[0]):
            index = int(np.nanargmax(rise_db))
            pose = idle.reading_at(index).setup
            best = float(rise_db[index]), pose, float(round(idle.frequency_hz[index]))
    if best is None or (plan.burst_frequency or best[2]) not in band:
        return None
    return best[1], plan.burst_frequency or best[2]
