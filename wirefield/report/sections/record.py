"""What the datasets say of the run: when, where, with what settings, and what the operator did."""

import hashlib
import re
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from datetime import datetime
from itertools import groupby
from pathlib import Path

from wirefield.core.grammar import counted, sentence_case
from wirefield.core.quantities import format_duration, format_frequency
from wirefield.core.readings import Location, Reading
from wirefield.core.wording import describe_setup
from wirefield.dataset import Dataset, Event, EventKind
from wirefield.dataset.files import Files
from wirefield.report.blocks import NOT_GIVEN, Block, Facts, Grid, Illustration, Photos, Row
from wirefield.report.details import Details
from wirefield.report.pictures import embeddable
from wirefield.report.wording import moment

_PHOTO_PX = 1200
EUT_IN_SITE = ("eut", "equipment", "network")
"""Names in a plan's `site` table that stand in where `[eut]` is not given."""
_EUT_ROWS = {
    "description": "Description",
    "make": "Manufacturer",
    "model": "Model",
    "serial": "Serial number",
    "firmware": "Firmware",
    "settings": "Settings",
    "mode": "Operating mode",
    "received": "Received",
}
_STEP_NAMES = {"quick look": "signal search", "bursts": "burst timing", "zoom": "peak search"}
_STEP_COUNTER = re.compile(r", (scan|off|on) \d+$|(?<=harmonic) \d+|, \d+ Hz$")
"""What tells the repetitions of one step apart in its label."""
_EVENT_NAMES = {
    EventKind.NOTE: "Note",
    EventKind.SKIP: "Skipped",
    EventKind.ANSWER: "Answer",
    EventKind.WITHDRAWAL: "Withdrawn",
    EventKind.RESUMED: "Resumed",
    EventKind.CHOICE: "Chosen for a final",
}


def period(dataset: Dataset) -> tuple[datetime, datetime]:
    """When the first and the last reading were taken."""
    times = [each.taken_at for each in dataset.readings.outlines()] or [dataset.header.started_at]
    return min(times), dataset.sweeps.last_at or max(times)


def when(datasets: Sequence[Dataset]) -> tuple[str, str]:
    # Imported traces carry the time at which they were stored, not that of their sweep.
    name = "Measured" if all(each.instrument_time_s for each in datasets) else "Recorded"
    starts, stops = zip(*map(period, datasets), strict=True)
    start, stop = moment(min(starts)), moment(max(stops))
    if start == stop:
        return name, start
    day = start.split()[0]
    return name, f"{start.removesuffix(' UTC')} to {stop.removeprefix(f'{day} ')}"


def is_scripted(datasets: Sequence[Dataset]) -> bool:
    """Whether a laboratory's own procedure made any of the runs."""
    return any(file.role == "script" for dataset in datasets for file in dataset.attachments)


def item_blocks(details: Details) -> list[Block]:
    """Lists the EUT and the conditions of the test: once, or for each run where they differ."""
    by_run = [(run, _item_and_conditions(details, run)) for run in details.runs]
    if all(pairs == by_run[0][1] for _, pairs in by_run):
        return [Facts(by_run[0][1])]
    alike = len({run.path.name for run in details.datasets}) < len(details.datasets)
    return [
        Facts(pairs, title=f"{run.path.resolve().parent.name}/" * alike + run.path.name)
        for run, pairs in by_run
        if run
    ]


def _item_and_conditions(details: Details, dataset: Dataset | None) -> list[tuple[str, str]]:
    eut, report, site = (details.table(name, dataset) for name in ("eut", "report", "site"))
    pairs = [
        *((name, eut.get(key)) for key, name in _EUT_ROWS.items()),
        ("Weather", report.get("weather")),
        ("Ground", report.get("ground")),
    ]
    own = [(sentence_case(name.replace("_", " ")), value) for name, value in site.items() if value]
    # A row of the plan's site table fills the row of the same name.
    named = {name for name, _ in own}
    named |= {"Description"} if any(name.lower() in EUT_IN_SITE for name in named) else set()
    rows = [*((name, value) for name, value in pairs if value or name not in named), *own]
    missing = ", ".join(name.lower() for name, value in rows if not value)
    given = [(name, str(value)) for name, value in rows if value]
    return [*given, (sentence_case(NOT_GIVEN), missing)] if missing else given


def coordinate_blocks(datasets: Sequence[Dataset]) -> list[Block]:
    places = [row for dataset in datasets for row in _places(dataset, len(datasets) > 1)]
    columns = ["Dataset", "Position", "Latitude", "Longitude", "Altitude", "Fix"]
    return [Grid.of(columns, places, numeric=columns[2:5], title="Coordinates")] if places else []


def _places(dataset: Dataset, named: bool) -> Iterator[Row]:
    """The first fix at each position, or else why there was none."""
    places: dict[str, Location] = {}
    for reading in dataset.readings.outlines():
        name = reading.setup.position.name if reading.setup.position else ""
        if reading.location and (name not in places or places[name].latitude_deg is None):
            places[name] = reading.location
    for name, at in places.items():
        yield Row(
            [
                dataset.path.name if named else "",
                name,
                _degrees(at.latitude_deg, "NS"),
                _degrees(at.longitude_deg, "EW"),
                "" if at.altitude_m is None else f"{at.altitude_m:.0f} m",
                ", ".join(filter(None, (at.quality, at.source))),
            ]
        )


def _degrees(angle: float | None, sides: str) -> str:
    return "" if angle is None else f"{abs(angle):.6f}° {sides[angle < 0]}"


def settings_blocks(datasets: Sequence[Dataset]) -> list[Block]:
    """Tabulates the analyser's settings, with one row for each kind of reading."""
    kinds: dict[tuple[str, ...], list[Reading]] = {}
    for reading in (each for dataset in datasets for each in dataset.readings.outlines()):
        settings = reading.settings
        bandwidth = format_frequency(settings.bandwidth_hz) if settings.bandwidth_hz else "unknown"
        if settings.filter:
            bandwidth += f" ({settings.filter})"
        step = _STEP_COUNTER.sub("", reading.label)
        kind = (_STEP_NAMES.get(step, step), reading.mode, settings.detector or "unknown")
        kinds.setdefault((*kind, bandwidth), []).append(reading)
    if not kinds:
        return []
    rows = [Row([*kind, *_spread(readings)]) for kind, readings in kinds.items()]
    numeric = ["RBW", "Dwell", "Attenuation", "Readings", "Overloaded"]
    columns = ["Step", "Mode", "Detector", *numeric[:3], "Preamplifier", *numeric[3:]]
    caption = "As stored with each reading. Dwell is the time for which each point was watched."
    return [Grid.of(columns, rows, numeric=numeric, title="Analyser settings", caption=caption)]


def _spread(readings: Sequence[Reading]) -> list[str]:
    settings = [each.settings for each in readings]
    dwells = sorted(each.dwell_s for each in settings if each.dwell_s is not None)
    attenuations = sorted(e.attenuation_db for e in settings if e.attenuation_db is not None)
    preamplifier = {each.preamplifier for each in settings}
    return [
        _range(map(format_duration, dwells[:1] + dwells[-1:])),
        _range(f"{each:g} dB" for each in attenuations[:1] + attenuations[-1:]),
        "" if True not in preamplifier else "on" if len(preamplifier) == 1 else "in some",
        str(len(readings)),
        str(sum(each.overloaded for each in readings) or ""),
    ]


def _range(ends: Iterable[str]) -> str:
    return " – ".join(dict.fromkeys(ends))


def log(datasets: Sequence[Dataset]) -> Grid:
    """Tabulates the run's events. Like entries that follow each other make one row."""
    rows = []
    for dataset in datasets:
        name = dataset.path.name if len(datasets) > 1 else ""
        withdrawn = Counter(reading.key for reading in dataset.withdrawn.outlines())
        entries = groupby(dataset.events, lambda e: (moment(e.at), e.kind, _event_text(e)))
        for (at, kind, text), events in entries:
            count = sum(withdrawn.pop(e.key, 0) for e in events if e.kind is EventKind.WITHDRAWAL)
            if count:
                text += f"\n{counted(count, 'reading')} kept in the dataset, and not assessed."
            rows.append(Row([name, at, _EVENT_NAMES[kind], text]))
    return Grid.of(["Dataset", "Time", "Entry", "Text"], rows)


def _event_text(event: Event) -> str:
    text = f"{event.question}\nReply: {event.text}" if event.question else event.text
    setup = event.setup and describe_setup(event.setup)
    return f"{text}\nSet-up: {setup}" if setup else text


def attachment_blocks(datasets: Sequence[Dataset]) -> list[Block]:
    photos: list[Illustration] = []
    others = []
    for dataset in datasets:
        source = f" ({dataset.path.name})" if len(datasets) > 1 else ""
        for each in dataset.attachments:
            image = embeddable(each.data, _PHOTO_PX)
            if image is None:
                size = counted(len(each.data), "byte")
                others.append(Row([each.name + source, each.role, each.caption, size]))
            elif each.role != "logo":
                title = f"{sentence_case(each.role)} {len(photos) + 1}{source}."
                name = "" if each.name == each.role else each.name
                photos.append(Illustration(image, title, each.caption or name))
    blocks: list[Block] = [Photos(photos)] if photos else []
    if others:
        caption = "These files are kept in the dataset, and cannot be shown here."
        columns = ["File", "Kind", "Caption", "Size"]
        blocks.append(Grid.of(columns, others, numeric=["Size"], caption=caption))
    return blocks


def provenance(dataset: Dataset) -> list[tuple[str, str]]:
    """Ties the report to the file that holds its readings."""
    readings = counted(len(dataset.readings), "reading")
    if dataset.sweeps:
        readings = counted(len(dataset.sweeps), "sweep")
    if dataset.withdrawn:
        readings += f", and {len(dataset.withdrawn)} withdrawn"
    if dataset.instrument_time_s:
        readings += f"; {format_duration(dataset.instrument_time_s)} of instrument time"
    files = Files(dataset.path)
    digests = (("SHA-256", _sha256(files.h5)), ("SHA-256 of its journal", _sha256(files.journal)))
    state = "" if dataset.finished else ", unfinished"
    return [
        ("Dataset", dataset.path.name),
        *((name, digest) for name, digest in digests if digest),
        *([("Subject", title)] if (title := dataset.header.plan.get("title")) else []),
        when([dataset]),
        ("Run", f"{dataset.header.procedure}, by Wirefield {dataset.header.version}{state}"),
        ("Holds", readings),
    ]


def _sha256(path: Path) -> str:
    try:
        with path.open("rb") as file:
            return hashlib.file_digest(file, "sha256").hexdigest()
    except FileNotFoundError:
        return ""
