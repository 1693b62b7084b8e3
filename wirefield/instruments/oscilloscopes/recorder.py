"""Records on the right range: a quick look chooses it, and a clipped record is taken again."""

import math
import tempfile
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from wirefield.analysis.receiver import receive
from wirefield.core.bands import Band
from wirefield.core.detectors import Detector
from wirefield.core.errors import StorageError
from wirefield.core.waveform import Waveform
from wirefield.formats.recordings.recording import FileCodes
from wirefield.instruments.oscilloscopes.driver import SCREEN_DIVISIONS, ScopeDriver

_LOOK_S = 0.02
"""A mains period."""
_HEADROOM, _MOST_HEADROOM = 1.5, 12.0
"""Over the look's peak. Noise peaks a fifth higher in a second. It doubles when a record clips."""
_FINE_ENOUGH = 0.02
"""Of the screen's half height. A smaller peak is mostly the scope's own noise, and tells little."""
_NOISE_BANDWIDTH_HZ = 9e3


@dataclass(frozen=True, eq=False)
class Record:
    """Its samples can be read until the next record is taken."""

    waveform: Waveform
    range_v: float
    peak_v: float

    @property
    def clipped(self) -> bool:
        """The rails' codes are unconfirmed, so the edge of the screen, inside them, counts."""
        return self.peak_v >= 0.99 * SCREEN_DIVISIONS * self.range_v


class Recorder:
    """Deep records go to a temporary file page by page, so that memory stays flat."""

    def __init__(self, driver: ScopeDriver, warn: Callable[[str], None]) -> None:
        self.spent_s = 0.0
        self._driver, self._warn = driver, warn
        self._folder = tempfile.TemporaryDirectory(prefix="wirefield-", ignore_cleanup_errors=True)
        self._prepared = False
        self._headroom = _HEADROOM
        self.range_v = driver.ranges_v[-1]
        self._own_noise: dict[tuple[float, float], float | None] = {}
        self._first_page = b""

    def close(self) -> None:
        self._folder.cleanup()

    def protect(self) -> None:
        """Leave the input on its highest range."""
        self.range_v = self._driver.ranges_v[-1]
        self._driver.link.persist(lambda: self._driver.set_range(self.range_v), self._warn)

    def choose_range(self, rate_hz: float) -> None:
        ranges_v = self._driver.ranges_v
        for _ in ranges_v:
            look = self._take(_LOOK_S, rate_hz, whole=False)
            needed_v = look.peak_v * (10 if look.clipped else self._headroom) / SCREEN_DIVISIONS
            self.range_v = next((v for v in ranges_v if v >= needed_v), ranges_v[-1])
            seen = look.peak_v > _FINE_ENOUGH * SCREEN_DIVISIONS * look.range_v and not look.clipped
            if seen or self.range_v == look.range_v:
                return

    def record(self, duration_s: float, rate_hz: float) -> Record:
        """A record that is not clipped, or else one on the highest range."""
        ranges_v = self._driver.ranges_v
        while True:
            highest = self.range_v >= ranges_v[-1]
            record = self._take(duration_s, rate_hz, whole=highest)
            if not record.clipped:
                return record
            if highest:
                self._warn(f"Overload even at {self.range_v:g} V/div. Add an attenuator.")
                return record
            self._headroom = min(2 * self._headroom, _MOST_HEADROOM)
            self.range_v = next((v for v in ranges_v if v >= 3 * self.range_v), ranges_v[-1])
            self._warn(
                f"Overload at {record.range_v:g} V/div: reading again at {self.range_v:g} V/div."
            )

    def own_noise_dbuv(self, rate_hz: float, bandwidth_hz: float) -> float | None:
        """Its RMS noise on the present range, with the input grounded: the noisiest tenth.

        Some scopes only draw a flat line when grounded. `None` is then all that is known.
        """
        if (key := (self.range_v, rate_hz)) not in self._own_noise:
            self._own_noise[key] = None
            if self._driver.link.persist(self._driver.can_ground, self._warn):
                waveform = self._take(_LOOK_S, rate_hz, whole=True, grounded=True).waveform
                band = Band(150e3, waveform.usable.stop_hz)
                rms = receive(waveform, band, _NOISE_BANDWIDTH_HZ).levels[Detector.RMS]
                if np.ptp(waveform.codes[:]):
                    self._own_noise[key] = float(np.percentile(rms, 90))
        level = self._own_noise[key]
        return (
            level if level is None else level + 10 * math.log10(bandwidth_hz / _NOISE_BANDWIDTH_HZ)
        )

    def _take(
        self, duration_s: float, rate_hz: float, *, whole: bool, grounded: bool = False
    ) -> Record:
        return self._driver.link.persist(
            lambda: self._try(duration_s, rate_hz, whole, grounded), self._warn
        )

    def _try(self, duration_s: float, rate_hz: float, whole: bool, grounded: bool) -> Record:
        """Unless it is wanted `whole`, a record ends at its first clipped page."""
        driver, path = self._driver, Path(self._folder.name) / "record"
        if not self._prepared:
            driver.prepare()
        # Whatever goes wrong from here, even Ctrl-C, the instrument's state is no longer known.
        self._prepared = False
        scaling, span_s = driver.acquire(duration_s, rate_hz, self.range_v, grounded=grounded)
        self.spent_s += span_s
        points = math.ceil(min(duration_s, span_s) * scaling.rate_hz - 1e-3)
        peak_v = 0.0
        try:
            with path.open("wb") as file:
                for codes in driver.pages(scaling, points):
                    if not file.tell():
                        self._refuse_a_stale_record(codes[:10_000].tobytes())
                    file.write(codes.data)
                    reach = max(
                        int(codes.max()) - scaling.offset, scaling.offset - int(codes.min())
                    )
                    peak_v = max(peak_v, reach * scaling.scale_v)
                    if not whole and peak_v >= 0.99 * SCREEN_DIVISIONS * self.range_v:
                        break
                size = file.tell()
        except OSError as error:
            raise StorageError(
                f"{path.parent}: a record cannot be kept ({error.strerror}). Free some space."
            ) from error
        self._prepared = True
        stored = FileCodes(path, scaling.dtype, [(0, size)])
        waveform = Waveform(stored, scaling.rate_hz, scaling.scale_v, scaling.offset)
        return Record(waveform, self.range_v, peak_v)

    def _refuse_a_stale_record(self, first_page: bytes) -> None:
        """Noise never repeats: the same samples twice are a record that was not taken anew."""
        earlier, self._first_page = self._first_page, first_page
        if first_page == earlier and len(set(first_page)) > 4:
            raise self._driver.scpi.error("sent its last record again")
