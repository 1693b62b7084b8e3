"""A modem's conducted power in the laboratory: Report ITU-R SM.2157, §A6.1."""

import math
from collections.abc import Iterator

import numpy as np

from wirefield.core.bands import Band
from wirefield.core.detectors import Detector
from wirefield.core.results import Result
from wirefield.core.setups import Network, Setup
from wirefield.instruments.analysers.requests import Scan, Spot
from wirefield.procedures.engine.procedure import Example, Needs, Procedure
from wirefield.procedures.engine.record import Record
from wirefield.procedures.engine.run import Run
from wirefield.procedures.methods.crc_lab import modems, reporting
from wirefield.procedures.methods.crc_lab.plan import CouplerRange, CrcLabPlan, ranges

_SPAN_HZ = 10e6
_COMPARED_POINTS = 11


def acquire(plan: CrcLabPlan, run: Run) -> None:
    parts = ranges(plan, run)
    run.brief(
        "Put the pair of modems on two outlets 1.75 m apart, on a circuit with nothing else on it, "
        "and the coupler on the same circuit. Network OFF means that no modem is plugged in."
    )
    for part in parts[::-1]:
        _scan(plan, run, part, Setup(part.path, network=Network.OFF))
    for name in plan.names:
        for part in parts:
            sending = Setup(part.path, equipment=name, network=Network.TRANSFER)
            _scan(plan, run, part, sending)
            if part.band.covers(plan.compared):
                _compare_detectors(plan, run, part, sending)
            _scan(plan, run, part, sending.but(network=Network.IDLE))
        parts.reverse()


def _scan(plan: CrcLabPlan, run: Run, part: CouplerRange, setup: Setup) -> None:
    for span in _spans(part.band):
        run.take(modems.SCAN, setup, Scan(span, part.bandwidth_hz, dwell_s=plan.burst_period))


def _spans(band: Band) -> Iterator[Band]:
    for at in range(math.floor(band.start_hz / _SPAN_HZ), math.ceil(band.stop_hz / _SPAN_HZ)):
        if span := band.overlap(Band(at * _SPAN_HZ, (at + 1) * _SPAN_HZ)):
            yield span


def _compare_detectors(plan: CrcLabPlan, run: Run, part: CouplerRange, setup: Setup) -> None:
    band, both = plan.compared, (Detector.PEAK, Detector.QUASI_PEAK)
    for frequency_hz in np.linspace(band.start_hz, band.stop_hz, _COMPARED_POINTS).tolist():
        run.take(modems.COMPARISON, setup, Spot(frequency_hz, part.bandwidth_hz, both))


def assess(plan: CrcLabPlan, record: Record) -> Result:
    ambient = modems.scan_of(plan, record, None, Network.OFF)
    measured = [modems.ModemScans.of(plan, record, name, ambient) for name in plan.names]
    return reporting.result(plan, record, ambient, measured)


PROCEDURE = Procedure(
    name="crc-lab",
    title="Conducted power of modems, through a mains coupler",
    plan=CrcLabPlan,
    acquire=acquire,
    assess=assess,
    needs=Needs(Band(100e3, 110e6)),
    example=Example(
        plan="""
            title = "Conducted power of two modems"
            start = "0 Hz"
            stop = "110 MHz"
            modems = ["HomePlug AV", "G.hn"]
            site = { Place = "Simulated bench" }
        """,
        paths=("coupler", "filtered-coupler"),
        site="two-modems",
    ),
)
