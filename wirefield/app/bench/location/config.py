"""The [location] table of a bench file."""

from typing import Literal, Self

from pydantic import Field, field_validator, model_validator

from wirefield.app.bench.location.typed import parse_coordinates
from wirefield.core.config import Duration, Section


class LocationConfig(Section):
    source: Literal["nmea", "gpsd", "typed"]
    port: str | None = None
    """With "nmea": the receiver's serial port, such as "COM4" or "/dev/ttyUSB0"."""
    baud_rate: int = Field(default=4800, gt=0)
    address: str = "localhost:2947"
    """With "gpsd": where it listens."""
    coordinates: str | None = None
    """With "typed": latitude and longitude, for wherever none are typed during the run."""
    max_age: Duration = Field(default=10.0, gt=0)
    """An older fix is recorded as stale."""

    @field_validator("address")
    @classmethod
    def _has_a_port(cls, address: str) -> str:
        host, _, port = address.rpartition(":")
        if not (host and port.isdecimal() and int(port) < 65536):
            raise ValueError(f'write it as host and port, like "localhost:2947", not "{address}"')
        return address

    @model_validator(mode="after")
    def _suits_the_source(self) -> Self:
        if (self.source == "nmea") != bool(self.port):
            raise ValueError('source = "nmea" and port (such as "COM4") go together')
        if self.coordinates is not None:
            if self.source != "typed":
                raise ValueError('coordinates are for source = "typed"')
            parse_coordinates(self.coordinates)
        return self
