"""Coordinates as people type and read them."""

import re

from wirefield.core.errors import InputError
from wirefield.core.prompts import Note
from wirefield.core.readings import Location

TYPED = "typed"

_NUMBER = r"\d{1,3}(?:\.\d+)?"
_ANGLE = (
    rf"([{{sides}}+-]?)\s*({_NUMBER})\s*(?:°\s*(?:({_NUMBER})\s*'\s*(?:({_NUMBER})\s*\")?)?)?"
    r"(?:\s*([{sides}]))??"
)
_LATITUDE, _LONGITUDE = (_ANGLE.replace("{sides}", sides) for sides in ("NS", "EW"))
_COORDINATES = re.compile(rf"{_LATITUDE}(?:\s*[,;]\s*|\s+){_LONGITUDE}")
_DECIMAL_COMMAS = re.compile(r"[^.,]*\d,\d+[^.,]*,?[;\s][^.,]*\d,\d+[^.,]*")
_PLAIN_MARKS = str.maketrans("−º′’″”", "-°''\"\"")
_HOW = "give latitude, then longitude, like 52.5200, 13.4050 or 52°31'12\"N 13°24'18\"E"


def parse_coordinates(text: str) -> Location:
    plain = text.strip().upper().translate(_PLAIN_MARKS).replace("''", '"')
    if _DECIMAL_COMMAS.fullmatch(plain):
        plain = re.sub(r"(?<=\d),(?=\d)", ".", plain)
    match = _COORDINATES.fullmatch(plain)
    # "52,5" is half of a pair with a decimal comma, far more often than 52° N 5° E.
    if match and not re.fullmatch(r"[+-]?\d+,\d+", plain):
        latitude, longitude = _degrees(*match.groups()[:5]), _degrees(*match.groups()[5:])
        if latitude is not None and longitude is not None and on_earth(latitude, longitude):
            return Location(TYPED, "", latitude, longitude)
    raise InputError(f"'{text}' is not a place: {_HOW}")


def location_note(text: str) -> Note:
    """The reply that gives the antenna's present position these coordinates."""
    location = parse_coordinates(text)
    return Note(f"Location: {describe_location(location)}", location=location)


def describe_location(location: Location) -> str:
    latitude, longitude = location.latitude_deg, location.longitude_deg
    if latitude is None or longitude is None:
        return location.quality
    north, east = "NS"[latitude < 0], "EW"[longitude < 0]
    return f"{abs(latitude):.6f}° {north}, {abs(longitude):.6f}° {east} ({location.quality})"


def on_earth(latitude_deg: float, longitude_deg: float) -> bool:
    return abs(latitude_deg) <= 90 and abs(longitude_deg) <= 180


def _degrees(
    before: str, degrees: str, minutes: str | None, seconds: str | None, after: str | None
) -> float | None:
    sixtieths = [float(each or 0) for each in (minutes, seconds)]
    if (before and after) or max(sixtieths) >= 60:
        return None
    angle = float(degrees) + sixtieths[0] / 60 + sixtieths[1] / 3600
    return -angle if (before or after) in ("-", "S", "W") else angle
