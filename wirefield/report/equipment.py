"""The instruments and signal paths that were used, and the limits that were applied."""

from collections.abc import Iterator, Sequence
from datetime import date

from wirefield.calibration import Part, SignalPath
from wirefield.core.bands import Band
from wirefield.core.quantities import format_frequency
from wirefield.dataset import Dataset
from wirefield.limits import Limit, Provenance, Segment
from wirefield.report.blocks import Block, Facts, Grid, Items, Row
from wirefield.report.record import period
from wirefield.report.wording import number, sentence_case

_NOT_GIVEN = "not given"


def paths_used(dataset: Dataset) -> list[SignalPath]:
    """Gives the bench's signal paths that this run connected."""
    setups = {reading.setup for reading in dataset.readings.outlines()}
    used = {name for setup in setups for name in (setup.path, setup.feed)}
    return [path for name, path in dataset.header.paths.items() if name in used]


def equipment_blocks(datasets: Sequence[Dataset]) -> list[Block]:
    blocks: list[Block] = []
    if instruments := dict.fromkeys(row for each in datasets for row in _instruments(each)):
        columns = ["Instrument", "Model", "Serial number", "Firmware", "Options", "Calibration due"]
        blocks.append(Grid.of(columns, instruments))
    paths = dict.fromkeys(
        (path.name, tuple(_part_row(path, part, _last_day(dataset)) for part in path.parts))
        for dataset in datasets
        for path in paths_used(dataset)
    )
    if rows := [row for _, rows in paths for row in rows]:
        columns = ["Path", "Part", "Model", "Serial number", "Calibration", "Due"]
        caption = "The parts of each path are in signal order, towards the analyser."
        blocks.append(Grid.of(columns, rows, title="Signal paths", caption=caption))
    inferred = dict.fromkeys(
        f"{sentence_case(str(part))}: {note}"
        for dataset in datasets
        for path in paths_used(dataset)
        for part in path.parts
        for note in part.notes
    )
    return [*blocks, Items(list(inferred))] if inferred else blocks


def _last_day(dataset: Dataset) -> date:
    return period(dataset)[1].date()


def _instruments(dataset: Dataset) -> Iterator[Row]:
    for role, identity in dataset.header.instruments.items():
        due = (dataset.header.bench.get(role) or {}).get("due")
        yield Row(
            (
                sentence_case(role),
                f"{identity.maker} {identity.model}".strip(),
                identity.serial or _NOT_GIVEN,
                identity.firmware,
                ", ".join(identity.options),
                _due(date.fromisoformat(str(due)) if due else None, _last_day(dataset)),
            )
        )


def _part_row(path: SignalPath, part: Part, measured_on: date) -> Row:
    if part.table:
        source = "Example table" if part.example else part.table.file or "Table"
        calibration = f"{source}, {part.band}"
    elif part.flat_db is not None:
        calibration = f"{sentence_case(part.figure)} {number(part.flat_db)} dB, flat"
    else:
        calibration = "Calculated"
    cells = (
        path.name if part is path.parts[0] else "",
        sentence_case(part.noun),
        part.model,
        part.serial or _NOT_GIVEN,
        calibration,
        _due(part.due, measured_on),
    )
    return Row(cells, tone="fail" if part.due and part.due < measured_on else "")


def _due(due: date | None, measured_on: date) -> str:
    if due is None:
        return _NOT_GIVEN
    return f"{due}, expired" if due < measured_on else str(due)


def limit_blocks(datasets: Sequence[Dataset], measured: Band | None) -> list[Block]:
    limits = dict.fromkeys(limit for each in datasets for limit in each.header.limits.values())
    return [block for limit in limits for block in _limit(limit, measured)]


def _limit(limit: Limit, measured: Band | None) -> Iterator[Block]:
    pairs = [
        ("Source", limit.source),
        ("Figures", sentence_case(limit.provenance.description)),
        ("Note", limit.note),
    ]
    yield Facts([pair for pair in pairs if pair[1]], title=f"{limit.title} ({limit.name})")
    segments = [each for each in limit.segments if measured and each.band.overlap(measured)]
    segments = segments or list(limit.segments)
    mixed = len({each.provenance for each in limit.segments}) > 1
    columns = ["Band", f"Level, {limit.unit}", "Bandwidth", "Distance", "Detector", "Figures"]
    caption = f"{sentence_case(limit.edge.description)}."
    if any(each.start_level != each.stop_level for each in segments):
        caption += " A level that changes is a straight line against log frequency."
    if len(segments) < len(limit.segments):
        caption += " Ranges outside the band measured are left out."
    rows = (_segment_row(each, each.provenance if mixed else None) for each in segments)
    yield Grid.of(columns, rows, numeric=columns[1:4], caption=caption)


def _segment_row(segment: Segment, provenance: Provenance | None) -> Row:
    levels = dict.fromkeys(map(number, (segment.start_level, segment.stop_level)))
    return Row(
        (
            str(segment.band),
            " to ".join(levels),
            format_frequency(segment.bandwidth_hz),
            f"{segment.distance_m:g} m" if segment.distance_m else "",
            segment.detector,
            provenance or "",
        )
    )
