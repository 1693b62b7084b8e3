"""The level over time and frequency, small enough to keep in a dataset and to draw."""

import io
import zipfile
from dataclasses import dataclass

import numpy as np

from wirefield.analysis.receiver.reception import Reception
from wirefield.core.errors import InputError
from wirefield.core.units import Array

_COLUMNS = 500


@dataclass(frozen=True, eq=False)
class Spectrogram:
    """`level[i, j]` is the highest level from frequency edge i to i + 1, and time j to j + 1."""

    edges_hz: Array
    edges_s: Array
    level: Array

    @classmethod
    def of(cls, reception: Reception, offset_db: float = 0.0) -> "Spectrogram":
        """Over more than a decade the columns are of equal ratio, for a logarithmic plot."""
        frequency_hz = reception.frequency_hz
        start_hz, stop_hz = frequency_hz[[0, -1]]
        spaced = np.geomspace if stop_hz > 10 * start_hz > 0 else np.linspace
        wanted_hz = spaced(start_hz, stop_hz, _COLUMNS + 1)[:-1]
        firsts = np.unique(np.searchsorted(frequency_hz, wanted_hz).clip(max=len(frequency_hz) - 1))
        between_hz = (frequency_hz[firsts[1:] - 1] + frequency_hz[firsts[1:]]) / 2
        between_s = (reception.time_s[1:] + reception.time_s[:-1]) / 2
        return cls(
            np.concatenate([[start_hz], between_hz, [stop_hz]]),
            np.concatenate([[0.0], between_s, [max([reception.duration_s, *between_s[-1:]])]]),
            np.maximum.reduceat(reception.over_time, firsts, axis=1).T + np.float64(offset_db),
        )

    def to_bytes(self) -> bytes:
        """A NumPy `.npz` file."""
        level = self.level.round(1).astype(np.float32)
        np.savez_compressed(
            file := io.BytesIO(), edges_hz=self.edges_hz, edges_s=self.edges_s, level=level
        )
        return file.getvalue()

    @classmethod
    def from_bytes(cls, data: bytes) -> "Spectrogram":
        try:
            with np.load(io.BytesIO(data), allow_pickle=False) as arrays:
                return cls(arrays["edges_hz"], arrays["edges_s"], arrays["level"].astype(float))
        except (ValueError, KeyError, EOFError, zipfile.BadZipFile) as error:
            raise InputError(f"the dataset's spectrogram is damaged ({error})") from error
