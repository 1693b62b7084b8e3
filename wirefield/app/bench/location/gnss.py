"""Listens to a satellite receiver in the background, so that no reading ever waits for it."""

import socket
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import suppress
from dataclasses import replace
from typing import Self

import serial

from wirefield.app.bench.location.config import LocationConfig
from wirefield.app.bench.location.protocols import GPSD_WATCH, NmeaReader, read_gpsd
from wirefield.core.readings import Location

_FIRST_REPORT_S = 2.0
_RETRY_S = 1.0
_POLL_S = 0.2
_LONGEST_LINE = 65_536


class GnssReceiver:
    """A satellite receiver, or gpsd. It connects again by itself for as long as it is open."""

    def __init__(self, config: LocationConfig, clock: Callable[[], float] = time.time) -> None:
        # The wall clock, because the monotonic one stands still while a laptop sleeps.
        self._config, self._clock = config, clock
        self._understand: Callable[[bytes], Location | None] = read_gpsd
        self._chunks, self._source = self._from_gpsd, f"gpsd at {config.address}"
        if config.source == "nmea":
            self._understand = NmeaReader()
            self._chunks, self._source = self._from_port, f"NMEA on {config.port}"
        self._latest = (Location("no fix: nothing heard from the receiver"), clock())
        self._heard, self._closing = threading.Event(), threading.Event()
        self._thread = threading.Thread(target=self._listen, name="location", daemon=True)

    def __enter__(self) -> Self:
        self._thread.start()
        self._heard.wait(_FIRST_REPORT_S)
        return self

    def __exit__(self, *_: object) -> None:
        self._closing.set()
        self._thread.join(_FIRST_REPORT_S)

    def locate(self) -> Location:
        """Gives the latest fix. A stale one has no coordinates: the antenna may have moved."""
        location, at = self._latest
        if location.latitude_deg is None:
            return replace(location, source=self._source)
        age_s = abs(self._clock() - at)
        if age_s > self._config.max_age:
            location = Location("stale fix")
        return replace(location, source=self._source, age_s=round(age_s, 2))

    def _listen(self) -> None:
        while not self._closing.is_set():
            try:
                self._read()
            except (OSError, ValueError):
                if self._latest[0].latitude_deg is None:
                    self._report(Location("no fix: the receiver cannot be reached"))
            self._closing.wait(_RETRY_S)

    def _read(self) -> None:
        rest = b""
        for chunk in self._chunks():
            *lines, rest = (rest[-_LONGEST_LINE:] + chunk).split(b"\n")
            for location in filter(None, map(self._understand, lines)):
                self._report(location)

    def _report(self, location: Location) -> None:
        self._latest = (location, self._clock())
        self._heard.set()

    def _from_port(self) -> Iterator[bytes]:
        with serial.Serial(self._config.port, self._config.baud_rate, timeout=_POLL_S) as port:
            while not self._closing.is_set():
                yield port.read(port.in_waiting or 1)

    def _from_gpsd(self) -> Iterator[bytes]:
        host, _, port = self._config.address.rpartition(":")
        with socket.create_connection((host.strip("[]"), int(port)), _FIRST_REPORT_S) as link:
            link.sendall(GPSD_WATCH)
            link.settimeout(_POLL_S)
            while not self._closing.is_set():
                with suppress(TimeoutError):
                    if not (chunk := link.recv(4096)):
                        raise ConnectionResetError
                    yield chunk
