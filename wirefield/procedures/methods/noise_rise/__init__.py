"""The effect on a radio service: ITU-R SM.1879-1, Annex 1, and SM.2212, §A3.4."""

import math
from collections.abc import Callable, Iterable, Sequence
from itertools import groupby

from wirefield.analysis.apparatus import ANTENNAS, Apparatus
from wirefield.analysis.decibels import mean_power_db
from wirefield.analysis.scans import CorrectedScan
from wirefield.core.bands import Band, cispr_bandwidth
from wirefield.core.detectors import Detector
from wirefield.core.effort import Effort
from wirefield.core.readings import Reading
from wirefield.core.results import Result, Verdict
from wirefield.core.setups import Network, Orientation, Position, Setup
from wirefield.core.units import Unit
from wirefield.instruments.analysers.planning import expected_time
from wirefield.instruments.analysers.requests import Scan, Spot
from wirefield.procedures.engine.itinerary import Allowance, Cost
from wirefield.procedures.engine.procedure import Example, Needs, Procedure
from wirefield.procedures.engine.record import Record
from wirefield.procedures.engine.rehearsal import stage_of
from wirefield.procedures.engine.run import Run
from wirefield.procedures.methods.noise_rise import reporting
from wirefield.procedures.methods.noise_rise.noise import BandScans, rulings
from wirefield.procedures.methods.noise_rise.plan import (
    UNKNOWN,
    Bounds,
    NoiseRisePlan,
    Protected,
    Wanted,
)

_STATES = (Network.OFF, Network.TRANSFER)
_WANTED = "wanted signal"
_FEWEST_POINTS = 100
_SHORTEST_DWELL_S = 1e-3


def acquire(plan: NoiseRisePlan, run: Run) -> None:
    if any(_antenna_noise(plan, run, each) == UNKNOWN for each in plan.protected):
        run.brief(f"A rise can fail in this run, and cannot pass. {reporting.GIVE_ANTENNA_NOISE}")
    for setup, bands in groupby(plan.protected, key=lambda each: _setup(plan, run, each)):
        _measure(plan, run, setup, list(bands))


def _measure(plan: NoiseRisePlan, run: Run, setup: Setup, bands: Sequence[Protected]) -> None:
    taken: dict[str, list[Reading]] = {}

    def scan(protected: Protected, step: str, setup: Setup) -> None:
        label = _label(protected, step)
        taken[label] = run.take(label, setup, _scan(plan, protected.band))

    def undecided(protected: Protected) -> bool:
        scans = _scans(plan, run, protected, lambda label: taken.get(label, ()))
        found = rulings(plan, protected, scans)
        failed = any(each.verdict is Verdict.FAIL for each in found)
        return not failed and any(each.longer_helps for each in found)

    for wanted in plan.wanted:
        if wanted.level is None and any(wanted.frequency in each.band for each in bands):
            spot = Spot(wanted.frequency, wanted.bandwidth_hz, (Detector.RMS,), plan.time)
            run.take(_WANTED, setup, spot)
    done, target = 0, plan.rounds
    pair_s = 2 * sum(expected_time(_scan(plan, protected.band)) for protected in bands)
    while bands and done < target:
        for number in range(done, target):
            # Off, on, on, off: a steady drift cancels, and the operator switches half as often.
            for network in reversed(_STATES) if number % 2 else _STATES:
                for protected in bands:
                    scan(protected, _step(network, number), setup.but(network=network))
        for protected in bands if not done else ():
            scan(protected, "analyser", setup.but(terminated=True))
        done, target = target, min(2 * target, plan.most_rounds)
        bands = list(filter(undecided, bands))
    if stage := stage_of(run):
        # Two pairs share a switch-off, and the antenna goes back on in place of the load.
        two_pairs = Cost(Effort(turns=1, switch_offs=1), 2 * pair_s)
        count = math.ceil((plan.most_rounds - done) / 2)
        stage.allow(Allowance("more double pairs of scans", count, two_pairs))


def assess(plan: NoiseRisePlan, record: Record) -> Result:
    scans = {each: _scans(plan, record, each, record.readings) for each in plan.protected}
    found = [ruling for each in scans for ruling in rulings(plan, each, scans[each])]
    wanted = [(each, _wanted_level(record, each)) for each in plan.wanted]
    return reporting.result(plan, scans, found, wanted)


def _setup(plan: NoiseRisePlan, apparatus: Apparatus, protected: Protected) -> Setup:
    return Setup(
        apparatus.path_for(protected.band, ANTENNAS),
        Position("victim's antenna", plan.distance),
        plan.height,
        Orientation(plan.polarisation),
        network=Network.OFF,
        terminated=False,
    )


def _antenna_noise(plan: NoiseRisePlan, apparatus: Apparatus, protected: Protected) -> Bounds:
    antenna = apparatus.paths[apparatus.path_for(protected.band, ANTENNAS)].transducer
    assert antenna
    return plan.own_noise(antenna)


def _scan(plan: NoiseRisePlan, band: Band) -> Scan:
    width_hz = cispr_bandwidth(band.centre_hz)
    points = max(2 * band.width_hz / width_hz, _FEWEST_POINTS)
    return Scan(band, width_hz, (Detector.RMS,), max(plan.time / points, _SHORTEST_DWELL_S))


def _step(network: Network, number: int) -> str:
    return f"{'off' if network is Network.OFF else 'on'} {number + 1}"


def _label(protected: Protected, step: str) -> str:
    return f"{protected.name}, {step}"


def _scans(
    plan: NoiseRisePlan,
    apparatus: Apparatus,
    protected: Protected,
    readings: Callable[[str], Iterable[Reading]],
) -> BandScans:
    def scan(step: str) -> CorrectedScan:
        found = readings(_label(protected, step))
        return CorrectedScan.joined(apparatus, found, protected.name, protected.band, Unit.DBUV_M)

    off, on = ([scan(_step(each, n)) for n in range(plan.most_rounds)] for each in _STATES)
    pairs = list(zip(off, on, strict=True))
    return BandScans(scan("analyser"), pairs, _antenna_noise(plan, apparatus, protected))


def _wanted_level(record: Record, wanted: Wanted) -> float | None:
    if wanted.level:
        return wanted.level.value
    for reading in record.readings(_WANTED):
        tuned = abs(reading.trace.frequency_hz[0] - wanted.frequency) <= 1.0
        if tuned and not record.overloaded(reading):
            return mean_power_db(record.corrected(reading).to(Unit.DBUV_M).level)
    return None


PROCEDURE = Procedure(
    name="noise-rise",
    title="Rise in noise at a victim's antenna",
    plan=NoiseRisePlan,
    acquire=acquire,
    assess=assess,
    needs=Needs(Band(150e3, 470e6), (Detector.RMS,)),
    example=Example(
        plan="""
            title = "Noise at a short-wave listener's antenna"
            bands = ["broadcast-49m", "40m", "broadcast-31m", "20m"]
            distance = "5 m"
            antenna_noise = "22.8 dBµV/m/MHz"
            antenna_noise_tolerance = "0.5 dB"
            wanted = [
                { frequency = "6.07 MHz" },
                { frequency = "7.1 MHz", level = "25 dBµV/m", bandwidth = "2.7 kHz" },
            ]
            site = { Place = "Simulated house" }
        """,
    ),
)
