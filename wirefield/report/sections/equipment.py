"""The instruments and signal paths that were used, with their calibration."""

from collections.abc import Iterator
from datetime import date

from wirefield.calibration import Part, SignalPath
from wirefield.core.grammar import sentence_case
from wirefield.dataset import Dataset
from wirefield.report.blocks import NOT_GIVEN, Block, Grid, Items, Row
from wirefield.report.details import Certificate, Details
from wirefield.report.sections.record import period
from wirefield.report.wording import number

_CALIBRATION = ("Certificate", "Calibrated", "Due")
_AS_EXPECTED = "The values are taken as written"
"""Begins a note on a table that was read in the usual way, and needs no mention."""


def paths_used(dataset: Dataset) -> list[SignalPath]:
    """Gives the bench's signal paths that this run connected."""
    setups = {reading.setup for reading in dataset.readings.outlines()}
    used = {name for setup in setups for name in (setup.path, setup.feed)}
    return [path for name, path in dataset.header.paths.items() if name in used]


def equipment_blocks(details: Details) -> list[Block]:
    datasets = details.datasets
    blocks: list[Block] = []
    if instruments := dict.fromkeys(row for run in datasets for row in _instruments(run, details)):
        columns = ["Instrument", "Model", "Serial number", "Firmware", "Options", *_CALIBRATION]
        checked = dict.fromkeys(line for dataset in datasets for line in _reference_checks(dataset))
        blocks.append(Grid.of(columns, instruments, caption=" ".join(checked)))
    paths = dict.fromkeys(
        tuple(_part_rows(dataset, path, details))
        for dataset in datasets
        for path in paths_used(dataset)
    )
    if rows := [row for rows in paths for row in rows]:
        columns = ["Path", "Part", "Model", "Serial number", "Correction", *_CALIBRATION]
        caption = "The parts of each path are in signal order, towards the analyser."
        blocks.append(Grid.of(columns, rows, title="Signal paths", caption=caption))
    inferred = dict.fromkeys(
        f"{sentence_case(str(part))}: {note}"
        for dataset in datasets
        for path in paths_used(dataset)
        for part in path.parts
        for note in part.notes
        if not note.startswith(_AS_EXPECTED)
    )
    return [*blocks, Items(list(inferred))] if inferred else blocks


def _reference_checks(dataset: Dataset) -> Iterator[str]:
    if analyser := dataset.header.instruments.get("analyser"):
        for check in dataset.header.reference_checks:
            firmware = check.analyser.firmware
            then = f" It then had firmware {firmware}." * (firmware != analyser.firmware)
            yield f"Reference check: the {analyser.model} was {check}.{then}"
        if not dataset.header.reference_checks:
            yield f"No reference check of the {analyser.model} on a known carrier is on record."


def _instruments(dataset: Dataset, details: Details) -> Iterator[Row]:
    for role, identity in dataset.header.instruments.items():
        cells = (
            sentence_case(role),
            f"{identity.maker} {identity.model}".strip(),
            identity.serial or NOT_GIVEN,
            identity.firmware,
            ", ".join(identity.options),
        )
        stored = dataset.header.bench.get(role) or {}
        yield _with_calibration(cells, details.certificate(stored, role, identity.serial), dataset)


def _part_rows(dataset: Dataset, path: SignalPath, details: Details) -> Iterator[Row]:
    in_bench = (dataset.header.bench.get("paths") or {}).get(path.name) or ()
    for index, part in enumerate(path.parts):
        stored = in_bench[index] if len(in_bench) == len(path.parts) else {}
        cells = (
            "" if index else path.name,
            sentence_case(part.noun),
            part.model,
            part.serial or NOT_GIVEN,
            _correction(part),
        )
        certificate = details.certificate({**stored, "due": part.due}, part.model, part.serial)
        yield _with_calibration(cells, certificate, dataset)


def _correction(part: Part) -> str:
    if part.table:
        return f"{'Example table' if part.example else part.table.file or 'Table'}, {part.band}"
    if part.flat_db is not None:
        return f"{sentence_case(part.figure)} {number(part.flat_db)} dB, flat"
    return "Calculated"


def _with_calibration(cells: tuple[str, ...], found: Certificate, dataset: Dataset) -> Row:
    """Adds the certificate and its dates. One that was not valid on the day is marked."""
    measured_on: date = period(dataset)[1].date()
    expired = found.due is not None and found.due < measured_on
    later = found.calibrated is not None and found.calibrated > measured_on
    calibration = (
        found.certificate or NOT_GIVEN,
        f"{found.calibrated or NOT_GIVEN}{', after the test' * later}",
        f"{found.due or NOT_GIVEN}{', expired' * expired}",
    )
    return Row((*cells, *calibration), tone="fail" if expired else "")
