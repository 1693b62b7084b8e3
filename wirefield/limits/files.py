"""Limit files: those that come with Wirefield, and users' own."""

import math
import re
from collections.abc import Iterator, Sequence
from dataclasses import fields, replace
from itertools import pairwise
from pathlib import Path
from typing import Annotated, Any, Literal, Self

from pydantic import AfterValidator, BeforeValidator, Field, model_validator

from wirefield.core.bands import Band, cispr_parts
from wirefield.core.config import Decibels, Distance, Section, TypedUnit, load
from wirefield.core.detectors import MEASURING_DETECTORS, Detector
from wirefield.core.errors import InputError, did_you_mean, suggestion
from wirefield.core.quantities import parse_frequency, split_number
from wirefield.core.setups import Network
from wirefield.core.text import decode
from wirefield.core.units import Unit
from wirefield.formats.options import split_keys
from wirefield.limits import masks
from wirefield.limits.distance_law import MOST_SLOPE_DB
from wirefield.limits.limit import AT_A_DISTANCE, Edge, Limit, Notch, Provenance, Segment, in_order
from wirefield.limits.names import is_name_of, meant_by
from wirefield.limits.notation import end_levels
from wirefield.limits.rules import Port, Rules
from wirefield.limits.tables import load_table

_LIBRARY = Path(__file__).parent / "data"
_MASKS = _LIBRARY / "masks"
_SUFFIXES = (".toml", ".csv", ".tsv", ".txt", ".xlsx")
_TOML_KEY = re.compile(r"(?m)^\s*(\[\[ranges\]\]|(ranges|breakpoints|source)\s*=)")


def _with_its_unit(typed: Any) -> float:
    """Standards print megahertz, so a bare number is not taken for hertz here."""
    frequency_hz = parse_frequency(typed)
    if not (split_number(str(typed))[1] and frequency_hz):
        raise InputError(f'{typed} is not a frequency above zero: give its unit, as "0.15 MHz"')
    return frequency_hz


_Frequency = Annotated[float, BeforeValidator(_with_its_unit)]
_Slope = Annotated[Decibels, Field(gt=0, le=MOST_SLOPE_DB)]


class _Range(Section):
    """One row of a standard's table, or the rows of another limit."""

    start: _Frequency | None = None
    stop: _Frequency | None = None
    peak: Any = None
    quasi_peak: Any = None
    average: Any = None
    rms: Any = None
    limit: str | None = None
    offset: Decibels = 0.0
    bandwidth: _Frequency | None = None
    distance: Distance | None = Field(None, gt=0)
    distance_slope: _Slope | None = None
    provenance: Provenance | None = None

    @property
    def levels(self) -> dict[str, Any]:
        keys = (detector.name.lower() for detector in MEASURING_DETECTORS)
        return {key: getattr(self, key) for key in keys if getattr(self, key) is not None}

    @model_validator(mode="after")
    def _is_complete(self) -> Self:
        if bool(self.levels) == (self.limit is not None):
            raise InputError("give either levels (peak, quasi_peak, average, rms) or another limit")
        if self.levels and (self.start is None or self.stop is None):
            raise InputError('give its start and stop, as in start = "150 kHz"')
        if self.start is not None and self.stop is not None and self.start >= self.stop:
            raise InputError("start must be below stop")
        return self


class _Notches(Section):
    """Bands that share a service and a requirement, or the notches of a built-in mask."""

    bands: list[tuple[_Frequency, _Frequency]] = Field(default_factory=list)
    mask: str | None = None
    service: str = ""
    depth: Decibels | None = Field(None, gt=0)
    rms: float | None = None
    around: _Frequency | None = None
    provenance: Provenance | None = None

    @model_validator(mode="after")
    def _is_complete(self) -> Self:
        if bool(self.bands) == (self.mask is not None):
            raise InputError("give either bands or another mask")
        if self.mask is not None and self.model_fields_set != {"mask"}:
            raise InputError("another mask's notches are taken as they are: give no other key")
        if self.mask is not None and self.mask not in mask_names():
            raise InputError(
                f"there is no mask '{self.mask}'. {suggestion(self.mask, mask_names())}"
            )
        if any(start >= stop for start, stop in self.bands):
            raise InputError("a band's start must be below its stop")
        return self


class _RuleKeys(Section):
    """The fields of `Rules`. One that is not given is inherited, or takes its default."""

    port: Port | None = None
    network_state: (
        Annotated[Literal["transfer", "idle"], AfterValidator(lambda state: Network(state))] | None
    ) = None
    enforced: bool | None = None
    half_of: str | None = None
    only_at_its_distance: bool | None = None
    volume_under: float | None = Field(None, ge=0)
    targets: bool | None = None
    along_line: bool | None = None
    regulation: str | None = None
    legal_method: Literal["nb30", ""] | None = None

    def rules(self, parents: Sequence[Rules]) -> Rules:
        given = self.model_fields_set & {rule.name for rule in fields(Rules)}
        return replace(Rules.inherited(parents), **{key: getattr(self, key) for key in given})


class _LimitFile(_RuleKeys):
    title: str
    source: str
    unit: TypedUnit
    provenance: Provenance = Provenance.USER
    distance: Distance | None = Field(None, gt=0)
    distance_slope: _Slope | None = None
    edge: Edge = Edge.STRICTER
    note: str = ""
    ranges: list[_Range] = Field(default_factory=list)
    only_in: list[tuple[_Frequency, _Frequency]] = Field(default_factory=list)
    only_where: str | None = None
    notches: list[_Notches] = Field(default_factory=list)
    notches_only: bool = False
    breakpoints: list[tuple[_Frequency, float]] = Field(
        default_factory=list, max_length=masks.MOST_IN_G9960
    )
    ceiling: float | None = None

    @property
    def is_shaped(self) -> bool:
        return bool(self.breakpoints) or self.ceiling is not None

    @model_validator(mode="after")
    def _is_complete(self) -> Self:
        if not (self.ranges or self.breakpoints):
            raise InputError("the key 'ranges' is missing or empty; give at least one range.")
        densities = self.is_shaped or any(each.rms is not None for each in self.notches)
        if densities and self.unit is not Unit.DBM_HZ:
            raise InputError("breakpoints, a ceiling and a notch's rms need the unit dBm/Hz")
        if self.is_shaped and sum(len(each.bands) for each in self.notches) > masks.MOST_IN_G9960:
            raise InputError(f"a G.9960 mask has at most {masks.MOST_IN_G9960} masked bands")
        return self


def limit_names() -> list[str]:
    return sorted(path.stem for path in _LIBRARY.glob("*.toml"))


def mask_names() -> list[str]:
    """The limits that come with notches, for the notch method."""
    return sorted(path.stem for path in _MASKS.glob("*.toml"))


def load_limit(name_or_file: str, folder: Path = Path()) -> Limit:
    """One of `limit_names()` or `mask_names()`, or the user's own file, relative to `folder`.

    A name may be a common one, such as "EN 55032 class B conducted". A file is TOML, or a table
    with any keys after its name: "ours.csv;detector=quasi-peak".
    """
    return _load(name_or_file, folder, ())


def _load(name_or_file: str, folder: Path, referrers: tuple[Path, ...]) -> Limit:
    name, path = _find(name_or_file, folder)
    if is_table(path):
        return load_table(path, split_keys(name_or_file, folder)[1])
    if path.resolve() in referrers:
        raise InputError(f"the limit {name} is built on itself")
    file = load(_LimitFile, path)
    try:
        return _built(name, file, path.parent, (*referrers, path.resolve()))
    except InputError as error:
        raise InputError(f"{path}: {error}") from error


def _built(name: str, file: _LimitFile, folder: Path, referrers: tuple[Path, ...]) -> Limit:
    segments, parents = _ranges(file, folder, referrers)
    limit = Limit(
        name=name,
        title=file.title,
        source=file.source,
        unit=file.unit,
        edge=file.edge,
        segments=segments,
        note=" ".join(file.note.split()),
        notches=tuple(sorted(_notches(file), key=lambda each: each.band)),
        notches_only=file.notches_only,
        rules=file.rules(parents),
    )
    if file.only_in:
        limit = _confined(limit, [Band(*edges) for edges in file.only_in])
    if file.only_where:
        limit = _confined(limit, _load(file.only_where, folder, referrers).bands)
    _refuse_overlaps(limit.segments)
    return replace(limit, segments=_masked(limit.segments, file))


def _notches(file: _LimitFile) -> Iterator[Notch]:
    for row in file.notches:
        if row.mask:
            yield from load_limit(row.mask).notches
        for edges in row.bands:
            yield Notch(
                band=Band(*edges),
                service=row.service,
                depth_db=row.depth,
                around_hz=row.around,
                provenance=row.provenance or file.provenance,
            )


def own_file(name_or_file: str, folder: Path) -> Path | None:
    """The file that would be read for this limit, unless it is a built-in one's own name."""
    if name_or_file.strip().lower() in (*limit_names(), *mask_names()):
        return None
    typed = name_or_file.replace("\\", "/")
    file = split_keys(typed, folder)[0]
    return folder / (typed if file.lower().endswith(".toml") else file)


def is_table(path: Path) -> bool:
    """Whether a limit file is a table, and not TOML. The content decides, unless it is a .toml."""
    if path.suffix.lower() == ".toml":
        return False
    try:
        with path.open("rb") as file:
            return not _TOML_KEY.search(decode(file.read(1_000_000)))
    except OSError:
        return True


def names_meant_by(typed: str) -> list[str]:
    """The built-in limits and masks that a common name could mean."""
    return meant_by(typed, [*limit_names(), *mask_names()])


def _find(name_or_file: str, folder: Path) -> tuple[str, Path]:
    name, path = name_or_file.strip().lower(), own_file(name_or_file, folder)
    if path and (path.suffix.lower() in _SUFFIXES or path.is_file()):
        # With its suffix, so that a user's nb30.toml is never taken for the built-in nb30.
        return path.name, path
    meant = names_meant_by(name) if path else [name]
    if len(meant) == 1 and is_name_of(name, meant[0]):
        return meant[0], (_MASKS if meant[0] in mask_names() else _LIBRARY) / f"{meant[0]}.toml"
    advice = "`wirefield limits` lists them; a file of your own is .toml, .csv or .xlsx."
    known = [*limit_names(), *mask_names()]
    hint = did_you_mean(*meant) if meant else suggestion(name, known, otherwise=advice)
    raise InputError(f"there is no limit '{name_or_file}'. {hint}")


def _ranges(
    file: _LimitFile, folder: Path, referrers: tuple[Path, ...]
) -> tuple[tuple[Segment, ...], list[Rules]]:
    """The segments of all the ranges, and the rules that each range brings with it."""
    segments: list[Segment] = []
    parents = []
    for number, row in enumerate(file.ranges, 1):
        try:
            slope_db = row.distance_slope or file.distance_slope
            if (row.distance or file.distance or slope_db) and file.unit not in AT_A_DISTANCE:
                raise InputError(
                    f"{file.unit} is not a field: remove the distance"
                    f"{'_slope' if slope_db else ''}, or fix the unit"
                )
            if row.limit is None:
                found, rules = list(_written(row, file)), Rules()
            else:
                parent = _load(row.limit, folder, referrers)
                found, rules = _borrowed(row, file, parent), parent.rules
        except InputError as error:
            raise InputError(f"ranges[{number}]: {error}") from error
        if slope_db:
            found = [replace(segment, distance_slope_db=slope_db) for segment in found]
        segments += [_shifted(segment, row.offset) for segment in found]
        parents.append(rules)
    return in_order(segments), parents


def _masked(segments: tuple[Segment, ...], file: _LimitFile) -> tuple[Segment, ...]:
    """The lowest of the ranges, the line through the breakpoints, the ceiling and the notches."""
    added = masks.through(file.breakpoints, file.provenance)
    flats = [(Band(*edges), row.rms, row.provenance) for row in file.notches for edges in row.bands]
    flats += [(each.band, file.ceiling, None) for each in (*segments, *added)]
    for band, level, provenance in flats:
        if level is not None:
            added += masks.density_line(band, (level, level), provenance or file.provenance)
    if not added:
        return segments
    if any(each.detector is not Detector.RMS for each in segments):
        raise InputError("a power density is read with the RMS detector: give its ranges as rms")
    return tuple(masks.lowest([*segments, *added]))


def _written(row: _Range, file: _LimitFile) -> Iterator[Segment]:
    assert row.start is not None
    assert row.stop is not None
    band = Band(row.start, row.stop)
    distance_m = row.distance or file.distance
    if distance_m is None and file.unit in AT_A_DISTANCE:
        raise InputError('a field strength holds at a distance: add one, as in distance = "3 m"')
    parts = cispr_parts(band, row.bandwidth)
    for key, written in row.levels.items():
        start_level, stop_level = end_levels(written, band, file.unit)
        for part, bandwidth_hz in parts:
            yield Segment(
                band=band,
                detector=Detector.parse(key),
                bandwidth_hz=bandwidth_hz,
                distance_m=distance_m,
                start_level=start_level,
                stop_level=stop_level,
                provenance=row.provenance or file.provenance,
            ).over(part)


def _borrowed(row: _Range, file: _LimitFile, other: Limit) -> list[Segment]:
    if other.unit is not file.unit:
        raise InputError(f"the limit {other.name} is in {other.unit}, not {file.unit}")
    band = Band(row.start or 0.0, row.stop or math.inf)
    if not any(band.overlap(each) for each in other.bands):
        raise InputError(f"the limit {other.name} covers {other.band}, and nothing of this range")
    return [
        replace(
            segment,
            bandwidth_hz=row.bandwidth or segment.bandwidth_hz,
            distance_m=row.distance or file.distance or segment.distance_m,
            provenance=Provenance.weakest([segment.provenance, row.provenance or file.provenance]),
        )
        for segment in filter(None, (each.within(band) for each in other.segments))
    ]


def _shifted(segment: Segment, offset_db: float) -> Segment:
    start, stop = segment.start_level + offset_db, segment.stop_level + offset_db
    return replace(segment, start_level=start, stop_level=stop)


def _confined(limit: Limit, bands: Sequence[Band]) -> Limit:
    confined = limit.only_in(bands)
    if not confined.segments:
        raise InputError(f"nothing of the limit lies in {', '.join(map(str, bands))}")
    return confined


def _refuse_overlaps(segments: Sequence[Segment]) -> None:
    for detector in Detector:
        for below, above in pairwise(each for each in segments if each.detector is detector):
            if shared := below.band.overlap(above.band):
                raise InputError(
                    f"two ranges give a {detector} level over {shared}. "
                    "Let one stop where the next starts."
                )
