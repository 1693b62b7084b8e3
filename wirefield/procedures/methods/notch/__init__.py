"""Protected bands and transmit masks: Reports ITU-R SM.1879, Annex 2, and SM.2212, §4."""

from collections.abc import Sequence
from itertools import groupby

from wirefield.analysis.apparatus import Apparatus
from wirefield.analysis.thresholds import WATCH_S
from wirefield.core.bands import Band
from wirefield.core.detectors import Detector
from wirefield.core.errors import InputError, UnitError
from wirefield.core.results import Result
from wirefield.core.setups import Network as Network
from wirefield.core.setups import Setup
from wirefield.core.units import Unit
from wirefield.instruments.analysers.requests import Scan
from wirefield.limits import Limit, Notch
from wirefield.procedures.common.staying_on import without_the_network
from wirefield.procedures.engine.procedure import Example, Needs, Procedure
from wirefield.procedures.engine.record import Record
from wirefield.procedures.engine.run import Run
from wirefield.procedures.methods.notch import reporting
from wirefield.procedures.methods.notch.judging import NotchAssessment, density_ceiling
from wirefield.procedures.methods.notch.plan import NotchPlan, protected_bands
from wirefield.procedures.methods.notch.spectrum import DensitySpectrum, labels
from wirefield.procedures.methods.notch.stations import stations, stretches
from wirefield.procedures.survey import Survey, judge

_MOST_POINTS = 500_000
_MAINS = "Unplug the analyser while you switch the mains or an AMN's line."
_TRAFFIC = "Set the notches to be tested and the highest power, and keep the traffic steady."


def acquire(plan: NotchPlan, run: Run) -> None:
    notches, limit = _requirements(plan, run)
    by_pose: dict[Setup, list[Scan]] = {}
    for band, pose in stretches(plan, run, plan.band):
        scan = Scan(band, plan.bandwidth_at(band.centre_hz), (Detector.RMS,), plan.dwell)
        if 2 * band.width_hz / scan.bandwidth_hz > _MOST_POINTS:
            raise InputError(f"bandwidth: too narrow for {band}. Widen it, or narrow the band.")
        by_pose.setdefault(pose, []).append(scan)
    run.brief(_TRAFFIC if plan.pickup == "antenna" else f"{_MAINS} {_TRAFFIC}")
    for pose, scans in by_pose.items():
        for pair in labels(plan):
            setups = without_the_network(pose, plan.ambient), pose
            for label, setup in zip(pair, setups, strict=True):
                for scan in scans:
                    run.take(label, setup, scan)
    if limit and not _is_a_density(limit):
        for _, group in groupby(stations(plan, run, limit, notches), key=lambda each: each.poses):
            visit = Survey(run, plan).prescan(list(group))
            for evidence in visit.evidence:
                # Each band has a verdict of its own, which a failure in another must not cut short.
                survey = Survey(run, _briefly(plan))
                survey.finish(visit, only=[evidence])
                survey.conclude()


def _briefly(plan: NotchPlan) -> NotchPlan:
    """With the least watch: each of the many narrow bands would otherwise be given minutes."""
    return plan.model_copy(update={"watch": WATCH_S}) if plan.watch is None else plan


def assess(plan: NotchPlan, record: Record) -> Result:
    notches, limit = _requirements(plan, record)
    spectrum, ceiling, survey = DensitySpectrum.of(plan, record), None, None
    if limit and _is_a_density(limit):
        ceiling = density_ceiling(spectrum, limit)
    elif limit:
        survey = judge(record, plan, stations(plan, record, limit, notches))
    assessment = NotchAssessment(plan, record, spectrum, ceiling, survey)
    findings = [assessment.in_notch(each) for each in notches]
    if limit and not limit.notches_only:
        findings += assessment.elsewhere(notches, plan.band.overlap(limit.band) or plan.band)
    return reporting.result(assessment, findings)


def _requirements(plan: NotchPlan, apparatus: Apparatus) -> tuple[Sequence[Notch], Limit | None]:
    """The protected bands, and the limit if its levels are to be judged."""
    limit = apparatus.limit if plan.limit else None
    notches = protected_bands(plan, limit)
    judged = limit if plan.judge_levels else None
    if judged:
        _check_limit(plan, judged, notches)
    if not notches and not (judged and _is_a_density(judged) and not judged.notches_only):
        raise InputError(
            f"the limit {plan.limit} lists no protected band in {plan.band}. "
            'Name some, as in bands = ["40m", "5.9-6.2 MHz"], or change start and stop.'
        )
    return notches, judged


def _check_limit(plan: NotchPlan, limit: Limit, notches: Sequence[Notch]) -> None:
    radiated, density = plan.pickup == "antenna", _is_a_density(limit)
    unit = Unit.DBUV_M if radiated else Unit.DBM_HZ if density else Unit.DBUV
    try:
        limit.require(unit=unit, notched=True)
    except UnitError as error:
        raise UnitError(
            f"the limit {limit.name} is {limit.unit.quantity} ({limit.unit}), which the "
            f"{plan.pickup} does not give. Change pickup, or set judge_levels = false."
        ) from error
    if density and plan.duty is None:
        raise InputError(
            f"the limit {limit.name} holds during a burst, and a modem that pauses reads low. "
            "Give the share of the time that it sends, as in duty = 0.8 (1 if it never pauses)."
        )
    for band in (plan.band, *(each.band for each in notches)):
        limit.require(band=band, detector=Detector.RMS if density else None, notched=True)


def _is_a_density(limit: Limit) -> bool:
    return limit.unit.converts_to(Unit.DBM_HZ)


PROCEDURE = Procedure(
    name="notch",
    title="Notches and transmit masks",
    plan=NotchPlan,
    acquire=acquire,
    assess=assess,
    needs=Needs(Band(1e6, 30e6), (Detector.RMS, Detector.PEAK, Detector.QUASI_PEAK)),
    example=Example(
        plan="""
            title = "Transmit mask of a HomePlug AV modem"
            start = "1.5 MHz"
            stop = "35 MHz"
            limit = "homeplug-av"
            pickup = "coupler"
            depth = "25 dB"
            duty = 0.8
            port_loss = "3 dB"
            site = { Place = "Simulated bench" }
        """,
        paths=("coupler", "loop", "amn"),
        site="notched",
    ),
)
