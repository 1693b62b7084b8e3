"""Tries a bench before a trip: the instruments, every setting, the noise floors and due dates."""

from collections.abc import Iterator
from dataclasses import dataclass
from datetime import date, timedelta
from typing import Literal

from wirefield.analysis.noise_floor import floor_margin_db, sample_bands
from wirefield.app.bench.config import Bench
from wirefield.app.bench.reference.proving import prove
from wirefield.app.bench.reference.records import saved_checks
from wirefield.app.bench.wiring import OpenBench, open_bench
from wirefield.calibration import SignalPath
from wirefield.core.bands import Band, cispr_parts
from wirefield.core.detectors import Detector, Filter
from wirefield.core.errors import InputError, InstrumentError, LinkError, StoppedError
from wirefield.core.prompts import Done, Instruction, Operator, Skip, Stop
from wirefield.core.quantities import format_frequency
from wirefield.core.reference import ReferenceCheck
from wirefield.core.setups import Carrier, Network, Setup
from wirefield.core.trace import Trace
from wirefield.instruments import Analyser, Capabilities
from wirefield.instruments.analysers.requests import Request, Scan, Spot, ZeroSpan
from wirefield.instruments.generator import Generator
from wirefield.limits import Limit
from wirefield.procedures import catalogue
from wirefield.procedures.engine.procedure import Needs

_MEASURING_RANGE = Band(9e3, 3e9)
_GENERATOR_TRIED_HZ = 100e6
_DUE_SOON = timedelta(days=30)
_CLEAR_OF_LIMIT_DB = 6.0
_ONLY_STEADY = "and cannot clear a signal that bursts"


@dataclass(frozen=True)
class Check:
    subject: str
    outcome: Literal["ok", "note", "problem"]
    text: str


def check_bench(
    bench: Bench, limit: Limit, operator: Operator, *, connect: bool = False
) -> list[Check]:
    """As `check_and_prove` with no carrier, so that nothing is transmitted."""
    return check_and_prove(bench, limit, operator, connect=connect)[0]


def check_and_prove(
    bench: Bench,
    limit: Limit,
    operator: Operator,
    *,
    connect: bool = False,
    reference: Carrier | None = None,
) -> tuple[list[Check], ReferenceCheck | None]:
    """Tries the instruments, their settings, each path's noise floor and the due dates.

    With `connect`, each path is asked for in turn. With `reference`, the analyser first proves
    itself on that carrier; only for that can the generator be switched on. Nothing is moved.
    """
    with open_bench(bench, operator) as opened:
        checks, proved = list(_instruments(opened, bench.manual)), None
        earlier = saved_checks(bench.folder, opened.analyser.identity)
        if reference:
            proved = prove(opened, reference, protect=_may_be_on_the_mains(bench))
            checks += _reference(proved)
        elif not bench.manual:
            checks += _earlier_references(earlier)
        if opened.generator:
            checks += _generator(opened.generator)
        if not bench.manual:
            checks += _methods(opened.analyser.capabilities)
            checks += _settings(opened.analyser, _may_be_on_the_mains(bench))
            checks += _paths(bench, opened, limit, connect)
    return [*checks, *_due_dates(bench, date.today())], proved


def _reference(proved: ReferenceCheck) -> Iterator[Check]:
    for reading in proved.failed:
        yield Check("reference", "problem", f"{reading.setting}: {reading.problem}")
    if not proved.failed:
        yield Check("reference", "ok", str(proved))
    yield from (Check("reference", "note", f"not tested: {what}") for what in proved.untested)


def _earlier_references(earlier: tuple[ReferenceCheck, ...]) -> Iterator[Check]:
    for proved in earlier:
        yield Check("reference", "problem" if proved.failed else "ok", str(proved))
    if not earlier:
        text = "no check on a known carrier is on record: run it with --reference F LEVEL"
        yield Check("reference", "note", text)


def _may_be_on_the_mains(bench: Bench) -> bool:
    """Whether any of the bench's paths is connected to the mains.

    Until a path has been asked for, it is not known which is plugged in.
    """
    return any(path.mains_connected for path in bench.paths.values())


def _instruments(opened: OpenBench, manual: bool) -> Iterator[Check]:
    for role, identity in opened.identities.items():
        if manual and role == "analyser":
            text = f"{identity}: being manual, its settings and noise floors were not tried"
            yield Check(role, "note", text)
            continue
        options = ", ".join(identity.options) or "none"
        yield Check(role, "ok", f"{identity}, firmware {identity.firmware}, options: {options}")
    if any(identity.simulated for identity in opened.identities.values()):
        yield Check("bench", "note", "is simulated: this says nothing of a real instrument")


def _generator(generator: Generator) -> Iterator[Check]:
    try:
        generator.try_settings(_GENERATOR_TRIED_HZ, generator.max_level)
    except LinkError:
        raise
    except InstrumentError as error:
        yield Check("generator", "problem", str(error))
    else:
        text = f"its max_level of {generator.max_level} was set and read back, with the output off"
        yield Check("generator", "ok", text)
    yield from (Check("generator", "note", doubt) for doubt in generator.deviations)


def _methods(able: Capabilities) -> Iterator[Check]:
    yield Check("analyser", "ok", f"covers {able.band}; detectors: {', '.join(able.detectors)}")
    if not able.overload_flag:
        yield Check("analyser", "note", "has no overload flag: its linearity is tested instead")
    lacking: dict[str, list[str]] = {}
    for name in catalogue.METHODS:
        for lack in dict.fromkeys(_lacks(able, catalogue.built_in(name).needs)):
            lacking.setdefault(lack, []).append(name)
    for lack, names in lacking.items():
        yield Check("methods", "note", f"{lack} ({', '.join(names)})")
    if not lacking:
        yield Check("methods", "ok", "the analyser lacks nothing that any method needs")


def _lacks(able: Capabilities, needs: Needs) -> Iterator[str]:
    if not able.band.covers(needs.band):
        yield f"not all of {needs.band} is covered"
    reach = needs.band.overlap(able.band)
    for _, width_hz in cispr_parts(reach) if reach else ():
        width = format_frequency(width_hz)
        used_hz, shape = able.filter_for(width_hz)
        if shape is not Filter.SIX_DB:
            yield f"no {width} (6 dB) filter: {format_frequency(used_hz)} ({shape}) stands in"
        for detector in needs.detectors:
            used = able.detector_for(detector, width_hz)
            if used is not detector and not (detector is Detector.QUASI_PEAK and width_hz >= 1e6):
                where = f" at {width}" if detector in able.detectors else ""
                worth = _ONLY_STEADY if used is Detector.SAMPLE else "as an upper bound"
                yield f"no {detector} detector{where}: {used} stands in, {worth}"
            elif used is Detector.AVERAGE and not able.cispr_average:
                yield "no CISPR average: a plain mean stands in, and can read low"


def _settings(analyser: Analyser, protect: bool) -> Iterator[Check]:
    reach = analyser.capabilities.band.overlap(_MEASURING_RANGE)
    for part, width_hz in cispr_parts(reach) if reach else ():
        sample = sample_bands(part, width_hz)[1]
        requests: list[Request] = [
            *analyser.split(Scan(sample, width_hz)),
            *(
                Spot(sample.centre_hz, width_hz, (each,))
                for each in analyser.capabilities.detectors
            ),
            ZeroSpan(sample.centre_hz, width_hz, 0.1),
        ]
        subject = f"{format_frequency(width_hz)} filter"
        try:
            for request in requests:
                analyser.take(request, protect=protect)
        except LinkError:
            raise
        except InstrumentError as error:
            yield Check(subject, "problem", str(error))
        else:
            yield Check(subject, "ok", "a sweep and each detector were set, read back and read")


def _paths(bench: Bench, opened: OpenBench, limit: Limit, connect: bool) -> Iterator[Check]:
    connect |= bench.simulated and bench.config.simulator.operator == "simulated"
    if bench.paths and not connect:
        text = (
            "are of whatever is connected now, so an active antenna or a preamplifier that is "
            "not adds no noise; `wirefield check --connect` asks for each path"
        )
        yield Check("noise floors", "note", text)
    for path in bench.paths.values():
        subject = f"path '{path.name}'"
        try:
            limit.require(unit=path.unit)
        except InputError:
            yield Check(subject, "note", f"gives {path.unit}; name a limit for that with --limit")
            continue
        setup = Setup(path=path.name, network=Network.OFF if bench.simulated else None)
        if connect and not _is_arranged(opened.operator, setup):
            yield Check(subject, "note", "was skipped")
            continue
        protect = path.mains_connected if connect else _may_be_on_the_mains(bench)
        floors = list(_noise_floor(subject, opened.analyser, path, limit, protect))
        yield from floors or [Check(subject, "note", f"reaches no frequency of {limit.name}")]


def _is_arranged(operator: Operator, setup: Setup) -> bool:
    while not isinstance(reply := operator.prompt(Instruction(setup)), Done | Skip):
        if isinstance(reply, Stop):
            raise StoppedError("stopped by the operator")
    return isinstance(reply, Done)


def _noise_floor(
    subject: str, analyser: Analyser, path: SignalPath, limit: Limit, protect: bool
) -> Iterator[Check]:
    """Measures a path's peak noise floor, and reports its least margin in each CISPR band."""
    band = path.band.overlap(limit.band)
    band = band and band.overlap(analyser.capabilities.band)
    for part, width_hz in cispr_parts(band) if band else ():
        margins = {}
        for sample in sample_bands(part, width_hz):
            captures = analyser.scan(sample, bandwidth_hz=width_hz, protect=protect)
            trace = path.correct(Trace.joined([capture.trace for capture in captures]))
            if (margin_db := floor_margin_db(trace, limit, sample.centre_hz)) is not None:
                margins[sample.centre_hz] = margin_db
        if margins:
            at_hz = min(margins, key=margins.__getitem__)
            margin_db, near = margins[at_hz], format_frequency(float(f"{at_hz:.3g}"))
            text = (
                f"{part}: the peak noise floor is {abs(margin_db):.0f} dB "
                f"{'under' if margin_db > 0 else 'OVER'} {limit.name} near {near}"
            )
            yield Check(subject, "ok" if margin_db >= _CLEAR_OF_LIMIT_DB else "note", text)


def _due_dates(bench: Bench, today: date) -> Iterator[Check]:
    parts = [part for path in bench.paths.values() for part in path.parts]
    for name in dict.fromkeys(str(part) for part in parts if part.example):
        yield Check(name, "note", "has an example table, not a calibration")
    instruments = {"analyser": bench.config.analyser, "generator": bench.config.generator}
    dues = [(role, config.due) for role, config in instruments.items() if config]
    # Two parts with no serial number have one name, and may differ in their dates.
    for name, due in dict.fromkeys([*dues, *((str(part), part.due) for part in parts)]):
        if due is None:
            yield Check(name, "note", "has no due date")
        elif due < today:
            yield Check(name, "problem", f"its calibration was due on {due}")
        elif due - today <= _DUE_SOON:
            yield Check(name, "note", f"its calibration is due soon, on {due}")
        else:
            yield Check(name, "ok", f"its calibration is due on {due}")
