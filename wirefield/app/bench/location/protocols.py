"""What a line from a receiver says: NMEA 0183's GGA and RMC, and gpsd's TPV."""

import json
import math

from wirefield.app.bench.location.typed import on_earth
from wirefield.core.errors import InputError
from wirefield.core.readings import Location

NO_FIX = Location("no fix")
GPSD_WATCH = b'?WATCH={"enable":true,"json":true};\n'

_GGA_FIXES = {1: "GPS fix", 2: "differential fix", 3: "GPS fix", 4: "RTK fix", 5: "RTK float"}
_RMC_NOT_FIXES = {"E", "M", "N", "S"}
"""Its mode: estimated, entered by hand, not valid, simulated."""
_RMC_MODE_FIELD = 11
_GPSD_FIXES = {2: "2D fix", 3: "3D fix"}
_GPSD_NOT_FIXES = (5, 8)
"""Its status: dead reckoning, simulated."""


class NmeaReader:
    def __init__(self) -> None:
        try:
            import pynmea2
        except ImportError:
            raise InputError('an NMEA receiver needs: pip install "wirefield[gps]"') from None
        self._parse = pynmea2.parse
        self._sends_gga = False

    def __call__(self, line: bytes) -> Location | None:
        """Parses an NMEA sentence. Gives `None` if it is damaged or says nothing of the place."""
        try:
            return self._understand(line[line.rindex(b"$") :].decode("ascii").strip())
        except (ValueError, TypeError, AttributeError, LookupError):
            return None

    def _understand(self, text: str) -> Location | None:
        sentence, altitude_m = self._parse(text, check=True), None
        if sentence.sentence_type == "GGA":
            self._sends_gga = True
            quality, altitude_m = _GGA_FIXES.get(sentence.gps_qual), sentence.altitude
        elif sentence.sentence_type == "RMC" and not self._sends_gga:
            doubtful = _RMC_NOT_FIXES.intersection(sentence.data[_RMC_MODE_FIELD:][:1])
            quality = _GGA_FIXES[1] if sentence.status == "A" and not doubtful else None
        else:
            return None
        # The library gives 0° for a field that is empty.
        if not (sentence.lat and sentence.lon and sentence.lat_dir and sentence.lon_dir):
            return NO_FIX
        return _fix(quality, sentence.latitude, sentence.longitude, altitude_m)


def read_gpsd(line: bytes) -> Location | None:
    try:
        report = json.loads(line)
        if report["class"] != "TPV":
            return None
        quality = _GPSD_FIXES.get(report["mode"])
    except (ValueError, TypeError, KeyError):
        return None
    if report.get("status") in _GPSD_NOT_FIXES:
        return NO_FIX
    altitude_m = report.get("altMSL", report.get("alt")) if report["mode"] == 3 else None
    return _fix(quality, report.get("lat"), report.get("lon"), altitude_m)


def _fix(quality: str | None, *numbers: object) -> Location:
    latitude, longitude, altitude_m = (
        float(each) if isinstance(each, int | float) and math.isfinite(each) else None
        for each in numbers
    )
    if not quality or latitude is None or longitude is None or not on_earth(latitude, longitude):
        return NO_FIX
    return Location(quality, "", latitude, longitude, altitude_m)
