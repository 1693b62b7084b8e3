"""Where the antenna stood and how it was held, from the set-ups stored with the readings."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass

from wirefield.core.grammar import listed, sentence_case
from wirefield.core.setups import AXES, Orientation, Origin, Position, Setup
from wirefield.core.wording import describe_position, describe_state
from wirefield.dataset import Dataset
from wirefield.report.blocks import NOT_GIVEN, Block, Grid, Row
from wirefield.report.details import Details
from wirefield.report.sections.tables import folded

_AT_THE_SOURCE = ("fingerprint", "weighting factor")
"""The labels of readings that prepare a test, and are not taken at its distance."""
_ORIGINS = {
    Origin.LINE: "under the line",
    Origin.SERVICE_WIRE: "under the service wire",
    Origin.EQUIPMENT: "the EUT",
}
_ORIENTATIONS = {
    Orientation.UPRIGHT: "loop upright",
    Orientation.FREE: "turned for the maximum",
    **{axis: axis.upper() for axis in AXES},
}
_MOST_DISTANCES = 4


@dataclass(frozen=True)
class Stand:
    """One position of the antenna, with every set-up that was used there."""

    name: str
    """As the sketch labels it, such as "P1"."""
    position: Position
    setups: Sequence[Setup]

    @property
    def heights_m(self) -> list[float]:
        fixed = {setup.height_m for setup in self.setups if setup.height_m is not None}
        return sorted(fixed | {height for span in self.scans_m for height in span})

    @property
    def scans_m(self) -> set[tuple[float, float]]:
        """The spans over which the height was scanned."""
        return {setup.aim.heights_m for setup in self.setups if setup.aim and setup.aim.heights_m}

    @property
    def uses_axes(self) -> bool:
        return any(setup.orientation in AXES for setup in self.setups)


def setups_of(datasets: Sequence[Dataset], *, without: Sequence[str] = ()) -> list[Setup]:
    """Lists the set-ups in the order of their first use, but for readings with those labels."""
    readings = (reading for dataset in datasets for reading in dataset.readings.outlines())
    return list(dict.fromkeys(found.setup for found in readings if found.label not in without))


def stands_of(setups: Iterable[Setup]) -> list[Stand]:
    by_position: dict[Position, list[Setup]] = {}
    for setup in setups:
        if setup.position:
            by_position.setdefault(setup.position, []).append(setup)
    return [Stand(f"P{number}", *stand) for number, stand in enumerate(by_position.items(), 1)]


def origin_words(origin: Origin) -> str:
    return _ORIGINS.get(origin, f"the {origin}")


def in_brief(datasets: Sequence[Dataset], limit_m: Sequence[float]) -> Iterator[tuple[str, str]]:
    """Gives page 1 the transducer, the distance and the height, or else the port."""
    setups = setups_of(datasets, without=_AT_THE_SOURCE)
    used = {setup.path for setup in setups}
    paths = (path for run in datasets for name, path in run.header.paths.items() if name in used)
    nouns = listed(dict.fromkeys(path.transducer.noun for path in paths if path.transducer))
    stands = stands_of(setups)
    holds = f"the limit holds at {_metres(limit_m)}" if limit_m else ""
    if not stands:
        lines = listed(dict.fromkeys(filter(None, (setup.conductor for setup in setups))))
        networks = listed(dict.fromkeys(filter(None, (s.artificial_network for s in setups))))
        ports = listed(dict.fromkeys(filter(None, (setup.port for setup in setups))))
        where = listed(dict.fromkeys(filter(None, (nouns, networks)))).replace("AMN", "AMN (LISN)")
        yield (
            "Measured with",
            "; ".join(filter(None, (where, ports, lines and f"conductors: {lines}"))),
        )
        given_m = sorted({run.header.plan.get("distance") or 0.0 for run in datasets} - {0.0})
        yield "Distance", holds and f"{_metres(given_m) or NOT_GIVEN}; {holds}"
        return
    by_origin: dict[Origin, set[float]] = {}
    for position in (stand.position for stand in stands):
        by_origin.setdefault(position.origin, set()).add(position.distance_m)
    away = [f"{_metres(sorted(own))} from {origin_words(key)}" for key, own in by_origin.items()]
    elsewhere = set(limit_m) != {stand.position.distance_m for stand in stands}
    yield "Distance", "; ".join([*away, *[holds] * bool(holds and elsewhere)])
    heights_m = sorted({height for stand in stands for height in stand.heights_m})
    high = " to ".join(dict.fromkeys(f"{height:g}" for height in heights_m[:1] + heights_m[-1:]))
    parts = (nouns, high and f"{high} m high", _orientations(setups))
    places = f"; {len(stands)} positions" if len(stands) > 1 else ""
    yield "Antenna", "; ".join(filter(None, parts)) + places


def _metres(distances_m: Sequence[float]) -> str:
    texts = list(dict.fromkeys(f"{distance_m:.3g}" for distance_m in distances_m))
    if len(texts) > _MOST_DISTANCES:
        return f"{texts[0]} to {texts[-1]} m"
    return f"{listed(texts)} m" if texts else ""


def _orientations(setups: Iterable[Setup]) -> str:
    used = {setup.orientation for setup in setups}
    axes = [axis.upper() for axis in AXES if axis in used]
    others = (held for held in Orientation if held in used and held not in AXES)
    along = [f"{'axes' if axes[1:] else 'axis'} {', '.join(axes)}"] if axes else []
    return ", ".join([*along, *(_ORIENTATIONS.get(held, held) for held in others)])


def position_blocks(stands: Sequence[Stand], details: Details) -> list[Block]:
    """Tabulates the antenna's positions, and defines its axes."""
    if not stands:
        return []
    notes = {
        name: text for own in details.values("report", "positions") for name, text in own.items()
    }
    rows = [
        Row(
            [
                stand.name,
                stand.position.name,
                _whereabouts(stand.position, notes.get(stand.position.name, "")),
                _heights(stand),
                _orientations(stand.setups),
                _turntable(stand),
            ]
        )
        for stand in stands
    ]
    columns = ["", "Position", "Where", "Height", "Antenna", "Turntable"]
    caption = "Distances are horizontal."
    if any(stand.uses_axes for stand in stands):
        caption += (
            " X, Y and Z give the direction of the antenna's axis; a loop's axis is at right "
            "angles to its plane. X is horizontal and parallel to the wall or line, Y is "
            "horizontal and points at the source, and Z is vertical."
        )
    grid = Grid.of(columns, rows, title="Positions of the antenna", caption=caption)
    return [folded(grid, ["Where", "Height", "Antenna"])]


def _whereabouts(position: Position, note: str) -> str:
    text = describe_position(position).replace("the equipment", "the EUT")
    if note:
        return f"{text}; {note}"
    unplaced = position.along_m is None and position.bearing_deg is None
    if unplaced and position.origin in (Origin.WALL, Origin.LINE):
        return f"{text}; place along it not given"
    return text


def _heights(stand: Stand) -> str:
    fixed_m = sorted({setup.height_m for setup in stand.setups if setup.height_m is not None})
    scans = (f"scanned from {low:g} to {high:g} m" for low, high in sorted(stand.scans_m))
    return "; ".join(filter(None, (_metres(fixed_m), *scans)))


def _turntable(stand: Stand) -> str:
    angles_deg = sorted({s.turntable_deg for s in stand.setups if s.turntable_deg is not None})
    if len(angles_deg) > _MOST_DISTANCES:
        return f"{len(angles_deg)} angles, {angles_deg[0]:g}° to {angles_deg[-1]:g}°"
    return ", ".join(f"{angle_deg:g}°" for angle_deg in angles_deg)


def connection_blocks(datasets: Sequence[Dataset]) -> list[Block]:
    """Tabulates what was connected where, for the readings that used no antenna position."""
    states: dict[tuple[str, ...], dict[str, None]] = {}
    for setup in setups_of(datasets):
        if setup.path and not setup.position:
            where = (setup.artificial_network, setup.port, setup.conductor, setup.equipment)
            cells = (setup.path, *(str(cell or "") for cell in where))
            states.setdefault(cells, {})[describe_state(setup)] = None
    rows = [
        Row([*cells, sentence_case(", ".join(filter(None, own)))]) for cells, own in states.items()
    ]
    columns = ["Signal path", "Artificial network", "Port", "Conductor", "Equipment", "States"]
    return [Grid.of(columns, rows, title="Connections")] if rows else []
