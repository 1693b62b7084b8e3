"""The order of a report, which HTML, PDF and Word share."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import UTC, datetime
from typing import Literal

from wirefield.core.figures import Figure, Role
from wirefield.core.grammar import counted, sentence_case
from wirefield.core.results import Result, Table
from wirefield.core.setups import Origin
from wirefield.core.version import VERSION
from wirefield.dataset import Dataset
from wirefield.report.blocks import Block, Facts, Image, Items, Outline, Paragraph, Plot, Section
from wirefield.report.cautions import cautions, repeats_a_caution, stamp
from wirefield.report.details import Details
from wirefield.report.drawing import plots, sketch
from wirefield.report.drawing.callouts import callouts, hertz_per_unit, with_service_bands
from wirefield.report.pictures import embeddable
from wirefield.report.sections import front_page, record, setups, uncertainty
from wirefield.report.sections.coverage import coverage_blocks
from wirefield.report.sections.emissions import emission_blocks, sum_blocks
from wirefield.report.sections.equipment import equipment_blocks
from wirefield.report.sections.limits import band_measured, limit_blocks
from wirefield.report.sections.tables import table_block
from wirefield.report.wording import moment

_LOGO_PX = 600
_MOST_LEADING_PLOTS = 3
_WIRE_HEIGHT_KEYS = {Origin.LINE: "line_height", Origin.SERVICE_WIRE: "service_height"}


def compose(result: Result, details: Details, drawings: Literal["svg", "png"] = "svg") -> Outline:
    datasets = details.datasets
    found = cautions(datasets)
    logos = (file for dataset in datasets for file in dataset.attachments if file.role == "logo")
    names = [dataset.path.name for dataset in datasets]
    source = names[0] if len(names) == 1 else counted(len(names), "dataset")
    lab = {
        key: next(iter(details.values("lab", key)), "")
        for key in ("name", "address", "accreditation")
    }
    number = front_page.report_number(details)
    sections = _sections(result, details, _Drawings(result, details, drawings, stamp(found)))
    return Outline(
        title=result.title,
        number=f"Report number: {number}",
        identification=front_page.identification(result, details),
        lab=lab["name"] or "Laboratory not given",
        address="\n".join(filter(None, (lab["address"], lab["accreditation"]))),
        logo=next(filter(None, (embeddable(logo.data, _LOGO_PX) for logo in logos)), None),
        issued=f"Test report\nNumber: {number}\nIssued {moment(datetime.now(UTC))}",
        cautions=found,
        stamp=stamp(found),
        outcome=front_page.conclusion(result, details),
        front=[
            Facts(front_page.basis(result, details)),
            Paragraph(front_page.STATEMENTS, small=True),
            front_page.signatures(details),
        ],
        sections=[section for section in sections if section.blocks],
        footer=f"Made by Wirefield {VERSION}" + (f" from {source}" if names else ""),
    )


def tables(result: Result, datasets: Sequence[Dataset]) -> tuple[Table, ...]:
    """Gives the result's tables, after a table of its values if a lab's script made it."""
    if not (record.is_scripted(datasets) and result.values):
        return result.tables
    return (Table("Values", ("Name", "Value"), tuple(result.values.items())), *result.tables)


@dataclass(frozen=True)
class _Drawings:
    result: Result
    details: Details
    format: Literal["svg", "png"]
    stamp: str

    def plot(self, figure: Figure, number: int) -> Plot:
        pointers = callouts(figure, self.result.emissions)
        shaded = with_service_bands(figure, self.details.band_groups)
        data = plots.render(shaded, self.format, stamp=self.stamp, callouts=pointers)
        keys = {
            False: "The numbers are those of the table of highest emissions.",
            True: 'Peaks marked "ambient", such as broadcasters, are there without the EUT.',
        }
        said = dict.fromkeys(keys[pointer.ambient] for pointer in pointers)
        caption = " ".join([figure.caption, *said]).strip()
        return Plot(Image(data, self.format), f"Figure {number}. {figure.title}", caption)

    def sketch(self, stands: Sequence[setups.Stand]) -> Plot:
        heights_m = {}
        for origin, key in _WIRE_HEIGHT_KEYS.items():
            given = {dataset.header.plan.get(key) for dataset in self.details.datasets}
            if len(given) == 1 and isinstance(height_m := given.pop(), float):
                heights_m[origin] = height_m
        caption = (
            "Drawn from the positions stored with the readings. The source is only a symbol, with "
            "its front at the bottom. A position with no bearing is drawn in front."
        )
        image = Image(sketch.render(stands, heights_m, self.format), self.format)
        return Plot(image, "Sketch of the set-up", caption)


def _sections(result: Result, details: Details, drawings: _Drawings) -> list[Section]:
    datasets = details.datasets
    figures = [drawings.plot(figure, number) for number, figure in enumerate(result.figures, 1)]
    emissions = emission_blocks(result.emissions, targets=result.targets)
    if not emissions and result.verdict and not result.tables:
        emissions = [Paragraph("There is no emission to list.")]
    results: list[Block] = [*figures, *map(table_block, tables(result, datasets))]
    leading = _leading(result.figures) if result.emissions else len(results)
    notes = [
        text for text in result.deviations if text in result.notes and not repeats_a_caution(text)
    ]
    remarks = details.text("report", "remarks")
    log = record.log(datasets)
    return [
        Section("EUT and conditions", record.item_blocks(details)),
        Section(
            "Departures from the method",
            [Items(result.departures)] if result.departures else [],
        ),
        Section("Notes", [Items(notes)] if notes else []),
        Section("Results", results[:leading]),
        Section("Highest emissions", emissions),
        Section("From reading to level", sum_blocks(result.emissions, targets=result.targets)),
        Section("Coverage of the band", coverage_blocks(result)),
        Section("Opinions and interpretations", [Paragraph(remarks)] if remarks else []),
        Section("Set-up", _setup(details, drawings)),
        Section("Further results", results[leading:]),
        Section("Method", _method(result, details)),
        Section("Limits", limit_blocks(datasets, band_measured(result, datasets))),
        Section("Uncertainty", uncertainty.blocks(result, details)),
        Section("Equipment", equipment_blocks(details)),
        Section("Conventions", _conventions(result)),
        Section("Operator's log", [log] if log.rows else []),
        Section("Photos and attachments", record.attachment_blocks(datasets)),
        Section("Record", _record(details)),
    ]


def _leading(figures: Sequence[Figure]) -> int:
    """How many plots go before the emissions: the first, and the next spectra with a limit."""
    count = min(len(figures), 1)
    for figure in figures[1:_MOST_LEADING_PLOTS]:
        if not hertz_per_unit(figure) or Role.LIMIT not in (drawn.role for drawn in figure.series):
            break
        count += 1
    return count


def _setup(details: Details, drawings: _Drawings) -> list[Block]:
    stands = setups.stands_of(setups.setups_of(details.datasets))
    return [
        *([drawings.sketch(stands)] if stands else []),
        *setups.position_blocks(stands, details),
        *record.coordinate_blocks(details.datasets),
        *setups.connection_blocks(details.datasets),
    ]


def _method(result: Result, details: Details) -> list[Block]:
    said = front_page.basis(result, details)
    facts = [
        (sentence_case(name), value)
        for name, value in result.facts
        if not any(name == other and words.startswith(value) for other, words in said)
    ]
    return [*([Facts(facts)] if facts else []), *record.settings_blocks(details.datasets)]


def _conventions(result: Result) -> list[Block]:
    lead = Paragraph("Where the method's text is silent, Wirefield decides as follows.")
    return [lead, Items(result.conventions)] if result.conventions else []


def _record(details: Details) -> list[Block]:
    blocks: list[Block] = [Facts(record.provenance(dataset)) for dataset in details.datasets]
    if changes := ", ".join(details.changes()):
        blocks.append(Paragraph(f"Given when this report was written: {changes}.", small=True))
    return [*blocks, Paragraph("End of the report.", small=True)]
