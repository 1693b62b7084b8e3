"""Whether an access network lies in a US exclusion or consultation zone."""

from pathlib import Path
from typing import Annotated, ClassVar

from pydantic import BeforeValidator

from wirefield.core.results import Cell, Table
from wirefield.studies.criteria import parse_band
from wirefield.studies.worksheets import values
from wirefield.studies.worksheets.sheet import Worksheet
from wirefield.studies.worksheets.study import Alternatives, Study, needed
from wirefield.studies.zones import (
    Duty,
    Line,
    StationKind,
    parse_latitude,
    parse_longitude,
    read_stations,
    zones_round,
)

Latitude = Annotated[float, BeforeValidator(parse_latitude), values.In("°")]
Longitude = Annotated[float, BeforeValidator(parse_longitude), values.In("°")]

_NEAREST_SHOWN = 5


class Zones(Study):
    """US exclusion and consultation zones round radio stations."""

    clause = "Recommendation ITU-R SM.1879-1 Annex 2, Appendix 1, §4.2 and §4.3"
    example: ClassVar = {"station": "observatory", "distance": "50 km"}
    published = "the radii and bands, but no coordinates and no worked case. This one is made up."
    alternatives: ClassVar[Alternatives] = (
        ({"station", "distance"}, {"stations", "latitude", "longitude"}),
    )
    plots = False

    stations: Path | None = None
    """A CSV file with the columns name, kind, latitude and longitude."""
    latitude: Latitude | None = None
    """Of the network's nearest point, in decimal degrees: "34.08 N"."""
    longitude: Longitude | None = None
    """Likewise: "107.62 W" or "-107.62"."""
    station: Annotated[StationKind, values.choice(StationKind)] | None = None
    """Or one station's kind: coast, observatory (the one named for 73–74.6 MHz),
    radio-astronomy, monitoring, aeronautical, radar or boulder."""
    distance: values.Distance | None = None
    """And its distance from the network."""
    line: Annotated[Line, values.choice(Line)] = Line.OVERHEAD_MEDIUM
    """By place and voltage: overhead-medium, underground-medium, overhead-low, underground-low."""
    band: values.BandText = "1.7-80 MHz"
    """What the network uses."""

    def fill(self, sheet: Worksheet) -> None:
        band, stations = parse_band(self.band), self._stations()
        found = sorted(
            (
                (distance_m - zone.radius_m, name, distance_m, zone)
                for name, kind, distance_m in stations
                for zone in zones_round(kind, self.line, band)
            ),
            key=lambda each: each[0],
        )
        inside = [zone for beyond_m, *_, zone in found if beyond_m <= 0]
        sheet.step("Stations", len(stations), "")
        sheet.step("Zones that concern this line and band", len(found), "")
        rows: list[tuple[Cell, ...]] = []
        for beyond_m, name, distance_m, zone in found[: len(inside) + _NEAREST_SHOWN]:
            duty = "outside" if beyond_m > 0 else str(zone.duty)
            rows.append(
                (name, distance_m / 1e3, zone.radius_m / 1e3, str(zone.band.overlap(band)), duty)
            )
        columns = ("Station", "Distance, km", "Radius, km", "Band", "Outcome")
        sheet.tables.append(Table("The nearest zones", columns, tuple(rows)))

        excluded = [zone for zone in inside if zone.duty is Duty.EXCLUDED]
        notices = len(inside) - len(excluded)
        sheet.result("exclusions", "Exclusion zones entered", len(excluded), "")
        sheet.result("notices", "Consultation zones entered", notices, "")
        bands = " and ".join(dict.fromkeys(str(zone.band.overlap(band)) for zone in excluded))
        duties = (bands and f"Keep off {bands}.", "Give 30 days' notice." if notices else "")
        sheet.conclusion = (
            " ".join(filter(None, duties)) or "The network is in none of these zones."
        )
        sheet.notes.append(
            "Only the stations given are known here, and the rules are those that SM.1879-1 "
            "reports: check 47 CFR 15.615 for today's zones and stations."
        )

    def _stations(self) -> list[tuple[str, StationKind, float]]:
        if self.stations is None:
            remedy = "--station and --distance, or --stations, --latitude and --longitude"
            kind = needed(self.station, remedy)
            return [(str(kind), kind, needed(self.distance, remedy))]
        here = needed(self.latitude, "--latitude"), needed(self.longitude, "--longitude")
        stations = read_stations(self.stations)
        return [(each.name, each.kind, each.distance_to(*here)) for each in stations]
