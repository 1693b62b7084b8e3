"""The field of power-line modems round houses (CRC): Report ITU-R SM.2157, §A6.2."""

from itertools import product

from wirefield.core.bands import Band
from wirefield.core.detectors import Detector
from wirefield.core.parts import PartKind
from wirefield.core.prompts import Question
from wirefield.core.readings import Reading
from wirefield.core.results import Result
from wirefield.core.setups import Network, Setup
from wirefield.procedures.common import crc_house
from wirefield.procedures.common.crc_house import HEIGHT_M, CrcFieldPlan, FieldRange
from wirefield.procedures.common.held_scans import STEP_HZ, held_scan
from wirefield.procedures.engine.procedure import Example, Needs, Procedure
from wirefield.procedures.engine.record import Record
from wirefield.procedures.engine.run import Run
from wirefield.procedures.methods.crc_field import campaign, reporting

_WHOSE_MODEMS = Question(
    crc_house.NEIGHBOUR_TOPIC,
    "The ambient has the notches of power-line modems. If one of this house's is still plugged "
    "in, unplug it and repeat. Otherwise, what is it?",
    choices=(crc_house.NEIGHBOUR, crc_house.NOT_MODEMS),
)


def acquire(plan: CrcFieldPlan, run: Run) -> None:
    paths = {span: _path(run, span) for span in plan.ranges}
    run.brief(
        "Of each pair, one modem goes in a front room and one in a back room, on different floors "
        "if there are two. Plug in only the pair that is named; OFF means none."
    )
    asked, positions = False, plan.positions
    for span, path in paths.items():
        for position in positions:
            setup = Setup(path, position, HEIGHT_M)
            ambient = _scan(run, crc_house.AMBIENT, setup.but(network=Network.OFF), span)
            if not asked and crc_house.shows_modems(crc_house.field_of(run, ambient, span)):
                run.ask(_WHOSE_MODEMS)
                asked = True
            for modem, state in product(plan.modems, plan.states):
                _scan(run, crc_house.FIELD, setup.but(equipment=modem, network=state), span)
        positions = positions[::-1]


def _path(run: Run, span: FieldRange) -> str:
    """The signal path for a range. Below 30 MHz, one with a filter is preferred."""
    needed = Band(max(span.band.start_hz, STEP_HZ), span.band.stop_hz)
    filtered = (
        name
        for name, calibrated in run.paths_with([PartKind.LOOP]).items()
        if calibrated.covers(needed)
        and any(part.kind is PartKind.FILTER for part in run.paths[name].parts)
    )
    preferred = next(filtered, None) if PartKind.LOOP in span.antennas else None
    return preferred or run.path_for(needed, span.antennas)


def _scan(run: Run, label: str, setup: Setup, span: FieldRange) -> list[list[Reading]]:
    scan = held_scan(span.band, span.bandwidth_hz, Detector.PEAK)
    return [run.take(label, setup.but(orientation=each), scan) for each in span.orientations]


def assess(plan: CrcFieldPlan, record: Record) -> Result:
    return reporting.result(crc_house.SurveyedHouse(plan, record))


PROCEDURE = Procedure(
    name="crc-field",
    title="CRC survey of the field round a house",
    plan=CrcFieldPlan,
    acquire=acquire,
    assess=assess,
    combine=campaign.combine,
    needs=Needs(Band(100e3, 108e6), (Detector.PEAK,)),
    example=Example(
        plan="""
            title = "Power-line modems in a detached house"
            modems = ["HomePlug AV", "G.hn"]
            house_type = "detached, two storeys"
            walls = "brick"
            service = "overhead"
            site = { Place = "Simulated house" }
        """,
        paths=("filtered-loop", "biconical"),
        site="house",
    ),
)
