"""What a recording's file says, and its samples as they lie on disk."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import DTypeLike, NDArray

from wirefield.core.errors import InputError
from wirefield.core.readings import Identity
from wirefield.core.waveform import Codes

CUT = "the file is cut short. Copy it again, or save it again"
NOT_PLAIN_SAMPLES = (
    "it holds {kind}, whose spectrum is not that of the signal. "
    "Record again in the oscilloscope's normal (sample) mode, as a single acquisition"
)


@dataclass(frozen=True, eq=False, kw_only=True)
class Recording:
    """One channel of a file. `None` is what the file does not say."""

    codes: Codes
    rate_hz: float | None = None
    scale_v: float | None = None
    offset: float | None = None
    centre_hz: float | None = None
    full_scale: float | None = None
    """The code that levels are relative to where no scale is known, as in a WAV file."""
    whole_codes: bool = False
    """The codes are kept as floats, but are a converter's whole numbers and not volts."""
    rails: tuple[float, float] | None = None
    """The converter's lowest and highest codes, where the type of the codes does not give them."""
    identity: Identity | None = None
    parts: tuple[Path, ...] = ()
    """The files that it is made of, if more than one."""
    notes: tuple[str, ...] = ()
    """Sentences for the report."""


class FileCodes:
    """One channel's samples, read from disk when asked for, so that memory stays flat.

    `stretches` are (position, length) in bytes, and are joined end to end. Each holds rows of
    `channels` samples. With `iq`, a sample is two numbers of the type.
    """

    def __init__(
        self,
        path: Path,
        dtype: DTypeLike,
        stretches: Sequence[tuple[int, int]],
        *,
        iq: bool = False,
        channels: int = 1,
        channel: int = 0,
    ) -> None:
        self.dtype = np.dtype(dtype)
        self._path, self._iq, self._channels, self._channel = path, iq, channels, channel
        self._row_bytes = self.dtype.itemsize * channels * (2 if iq else 1)
        size = path.stat().st_size
        if any(
            at + length > size or length < 0 or length % self._row_bytes for at, length in stretches
        ):
            raise InputError(CUT)
        self._positions = [position for position, _ in stretches]
        self._firsts = np.cumsum([0, *(length // self._row_bytes for _, length in stretches)])

    def __len__(self) -> int:
        return int(self._firsts[-1])

    def __getitem__(self, stretch: slice, /) -> NDArray[Any]:
        start, stop, _ = stretch.indices(len(self))
        data = bytearray(max(stop - start, 0) * self._row_bytes)
        space = memoryview(data)
        with self._path.open("rb") as file:
            place = int(np.searchsorted(self._firsts, start, "right")) - 1
            while start < stop:
                first, end = map(int, self._firsts[place : place + 2])
                file.seek(self._positions[place] + (start - first) * self._row_bytes)
                piece = space[: (min(end, stop) - start) * self._row_bytes]
                if file.readinto(piece) < len(piece):
                    raise InputError(f"{self._path} was shortened while it was being read")
                start, place, space = min(end, stop), place + 1, space[len(piece) :]
        rows = np.frombuffer(data, self.dtype).reshape(-1, self._channels, 2 if self._iq else 1)
        own = rows[:, self._channel]
        return own.astype(np.float32).view(np.complex64)[:, 0] if self._iq else own[:, 0]


def choose_channel(names: Sequence[str], wanted: str | None) -> tuple[int, tuple[str, ...]]:
    """The place of the wanted channel, or of the first, and a note if there was a choice.

    "2" finds "CH2", and where no name has a number, the second channel.
    """
    if not names:
        raise InputError("the file holds no analogue channel")
    if wanted is None:
        note = f"Of the channels {', '.join(names)}, the first is read. --channel chooses another."
        return 0, (note,) if len(names) > 1 else ()
    numbers = [_bare(name) for name in names]
    if _bare(wanted) in numbers:
        return numbers.index(_bare(wanted)), ()
    places = [str(place) for place in range(1, len(names) + 1)]
    if wanted in places and not any(map(str.isdecimal, numbers)):
        return places.index(wanted), ()
    raise InputError(f"it has no channel '{wanted}'. Give --channel one of: {', '.join(names)}")


def numbered(count: int) -> list[str]:
    if not 0 < count <= 1024:
        raise InputError(f"its header is damaged: it gives {count} channels")
    return [str(number) for number in range(1, count + 1)]


def rate_from(interval_s: float) -> float:
    """The sample rate, without the error of an interval kept in single precision."""
    if not 0 < interval_s < math.inf:
        raise InputError(f"its header is damaged: it gives a sample interval of {interval_s:g} s")
    rate_hz = 1 / interval_s
    rounded_hz = float(f"{rate_hz:.5g}")
    return rounded_hz if math.isclose(rounded_hz, rate_hz, rel_tol=2e-7) else rate_hz


def _bare(name: str) -> str:
    digits = "".join(filter(str.isdecimal, name))
    return digits or "".join(name.lower().split()).removeprefix("channel").removeprefix("ch")
