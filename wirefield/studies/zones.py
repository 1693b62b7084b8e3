"""Where US access networks must keep off a band, or give notice (SM.1879-1 Annex 2, App. 1)."""

import csv
import io
from dataclasses import dataclass
from enum import StrEnum
from pathlib import Path

from wirefield.core.bands import Band
from wirefield.core.errors import InputError, suggestion
from wirefield.core.quantities import fold, split_number
from wirefield.core.text import decode, read_bytes


class StationKind(StrEnum):
    COAST = "coast"
    OBSERVATORY = "observatory"
    """The one that the rules name for 73.0–74.6 MHz."""
    RADIO_ASTRONOMY = "radio-astronomy"
    MONITORING = "monitoring"
    AERONAUTICAL = "aeronautical"
    RADAR = "radar"
    BOULDER = "boulder"


class Line(StrEnum):
    OVERHEAD_MEDIUM = "overhead-medium"
    UNDERGROUND_MEDIUM = "underground-medium"
    OVERHEAD_LOW = "overhead-low"
    UNDERGROUND_LOW = "underground-low"


class Duty(StrEnum):
    EXCLUDED = "excluded"
    NOTICE = "30 days' notice"


@dataclass(frozen=True)
class Zone:
    kind: StationKind
    radius_m: float
    band: Band
    duty: Duty
    lines: tuple[Line, ...] = tuple(Line)


_HF, _TO_80_MHZ, _ARRAY = Band(1.7e6, 30e6), Band(1.7e6, 80e6), Band(73e6, 74.6e6)
_QUIETER_LINES = (Line.UNDERGROUND_MEDIUM, Line.OVERHEAD_LOW)
_ZONES = (
    Zone(StationKind.COAST, 1e3, Band(2.1735e6, 2.1905e6), Duty.EXCLUDED),
    Zone(StationKind.OBSERVATORY, 65e3, _ARRAY, Duty.EXCLUDED, (Line.OVERHEAD_MEDIUM,)),
    Zone(StationKind.OBSERVATORY, 47e3, _ARRAY, Duty.EXCLUDED, _QUIETER_LINES),
    Zone(StationKind.OBSERVATORY, 4e3, _TO_80_MHZ, Duty.NOTICE),
    Zone(StationKind.RADIO_ASTRONOMY, 4e3, _TO_80_MHZ, Duty.NOTICE),
    Zone(StationKind.MONITORING, 4e3, _HF, Duty.NOTICE),
    Zone(StationKind.AERONAUTICAL, 4e3, _HF, Duty.NOTICE),
    Zone(StationKind.RADAR, 37e3, _HF, Duty.NOTICE),
    Zone(StationKind.BOULDER, 1e3, _TO_80_MHZ, Duty.NOTICE),
)


def zones_round(kind: StationKind, line: Line, band: Band) -> list[Zone]:
    """The zones of such a station that concern a network on such a line, in that band."""
    return [
        zone
        for zone in _ZONES
        if zone.kind is kind and line in zone.lines and zone.band.overlap(band)
    ]


@dataclass(frozen=True)
class Station:
    name: str
    kind: StationKind
    latitude_deg: float
    longitude_deg: float

    def distance_to(self, latitude_deg: float, longitude_deg: float) -> float:
        """In metres on the WGS 84 ellipsoid. A sphere can be 300 m out at the widest zone."""
        from geographiclib.geodesic import Geodesic

        here = (self.latitude_deg, self.longitude_deg)
        return float(Geodesic.WGS84.Inverse(*here, latitude_deg, longitude_deg)["s12"])


_COLUMNS = ("name", "kind", "latitude", "longitude")


def read_stations(path: Path) -> list[Station]:
    """From a table headed name, kind, latitude and longitude, in any order."""
    text = decode(read_bytes(path))
    for delimiter in ",;\t|":
        reader = csv.reader(io.StringIO(text), delimiter=delimiter, skipinitialspace=True)
        try:
            rows = [(reader.line_num, row) for row in reader if _holds_data(row)]
        except csv.Error as error:
            raise InputError(f"{path}: is not a CSV file ({error})") from error
        for at, (_, row) in enumerate(rows[:-1]):
            headings = [fold(cell) for cell in row]
            if all(headings.count(column) == 1 for column in _COLUMNS):
                return [_station(f"{path}, line {n}", headings, row) for n, row in rows[at + 1 :]]
    raise InputError(f"{path}: has no stations under the headings {', '.join(_COLUMNS)}")


def _holds_data(row: list[str]) -> bool:
    filled = [cell for cell in row if cell.strip()]
    return bool(filled) and not (filled[0].startswith("#") and len(filled) < len(_COLUMNS))


def _station(where: str, headings: list[str], row: list[str]) -> Station:
    cells = dict(zip(headings, (cell.strip() for cell in row), strict=False))
    try:
        if any(cell.strip() for cell in row[len(headings) :]):
            raise InputError("has more cells than headings: quote a cell that holds a comma")
        if missing := [column for column in _COLUMNS if not cells.get(column)]:
            raise InputError(f"has no {missing[0]}")
        kind = "-".join(cells["kind"].lower().split())
        if kind not in tuple(StationKind):
            raise InputError(f"'{kind}' is not a kind of station. {suggestion(kind, StationKind)}")
        place = parse_latitude(cells["latitude"]), parse_longitude(cells["longitude"])
        return Station(cells["name"], StationKind(kind), *place)
    except InputError as error:
        raise InputError(f"{where}: {error}") from error


def parse_latitude(text: str) -> float:
    return _degrees(text, "latitude", 90, "N", "S")


def parse_longitude(text: str) -> float:
    return _degrees(text, "longitude", 180, "E", "W")


def _degrees(text: str, name: str, most: float, positive: str, negative: str) -> float:
    # No angle has thousands, so a comma can only be the decimal mark.
    degrees, rest = split_number(text.replace(",", "."))
    side = rest.removeprefix("°").strip().upper()
    if side not in ("", positive, negative) or abs(degrees) > most or (side and degrees < 0):
        raise InputError(
            f"'{text}' is not a {name}: give decimal degrees up to {most}, "
            f"with a sign or with {positive} or {negative}"
        )
    return -degrees if side == negative else degrees
