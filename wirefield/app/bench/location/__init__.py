"""Where on earth each reading is taken: from a satellite receiver, from gpsd, or as typed."""

from wirefield.app.bench.location.config import LocationConfig
from wirefield.app.bench.location.locator import Locator, open_locator
from wirefield.app.bench.location.typed import describe_location, location_note

__all__ = ["LocationConfig", "Locator", "describe_location", "location_note", "open_locator"]
