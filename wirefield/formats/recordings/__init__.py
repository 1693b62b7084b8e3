"""Sampled records: oscilloscope files, waveform CSV, `.npy`, raw samples, SigMF and WAV."""

import re
import struct
from collections.abc import Callable
from pathlib import Path

from wirefield.core.errors import InputError
from wirefield.formats.recordings import arrays, radios, scopes
from wirefield.formats.recordings.recording import CUT, Recording
from wirefield.formats.recordings.rigolwfm import read_with_rigolwfm
from wirefield.formats.recordings.text import is_waveform_text, read_waveform_text

__all__ = ["MOST_SAMPLES", "Recording", "is_binary_recording", "is_recording", "read_recording"]

MOST_SAMPLES = 4_000_000_000
"""32 s at 125 MS/s. Memory does not grow with the length, but the wait does."""
_HEAD_BYTES = 65_536
_Reader = Callable[[Path, str | None], Recording]
_BY_SUFFIX: dict[str, _Reader] = {
    ".npy": arrays.read_npy,
    ".sigmf-meta": radios.read_sigmf,
    ".sigmf-data": radios.read_sigmf,
    ".sigmf": radios.read_archive,
    ".tar": radios.read_archive,
    **dict.fromkeys(arrays.RAW_TYPES, arrays.read_raw),
}
_OF_OSCILLOSCOPES = (".bin", ".wfm", ".isf")


def is_binary_recording(path: Path) -> bool:
    return _binary_reader(path, _head(path)) is not None


def is_recording(path: Path, *, rate_given: bool = False) -> bool:
    """Whether the file holds samples over time, and not an analyser's trace."""
    head = _head(path)
    return _binary_reader(path, head) is not None or is_waveform_text(head, rate_given)


def read_recording(path: Path, channel: str | None = None) -> Recording:
    """Opens one channel of a recording: the first, unless `channel` names another."""
    try:
        recording = (_binary_reader(path, _head(path)) or read_waveform_text)(path, channel)
        if not len(recording.codes):
            raise InputError("it holds no samples")
        if len(recording.codes) > MOST_SAMPLES:
            raise InputError(
                f"it has more than the limit of {MOST_SAMPLES / 1e6:g} million samples. Split it"
            )
    except InputError as error:
        raise InputError(f"{path}: {error}.") from error
    except OSError as error:
        raise InputError(f"{path}: cannot be read ({error.strerror or error})") from error
    # What a damaged header raises in struct, json, XML and NumPy.
    except (
        struct.error,
        ArithmeticError,
        AttributeError,
        LookupError,
        SyntaxError,
        TypeError,
        ValueError,
    ) as error:
        raise InputError(f"{path}: its header is damaged, or {CUT} ({error}).") from error
    return recording


def _head(path: Path) -> bytes:
    """Nothing from a pipe, which can be read only once, or from a file that cannot be read."""
    try:
        if path.is_file():
            with path.open("rb") as file:
                return file.read(_HEAD_BYTES)
    except OSError:
        pass
    return b""


def _binary_reader(path: Path, head: bytes) -> _Reader | None:
    suffix = path.suffix.lower()
    if suffix in _BY_SUFFIX:
        return _BY_SUFFIX[suffix]
    if head[:4] in (b"RIFF", b"RF64") and head[8:12] == b"WAVE":
        return radios.read_wav
    if re.match(rb"(AG|RG)(01|03|10)", head) and b"\0" in head[:16]:
        return scopes.read_keysight_layout
    if suffix == ".bin" and scopes.is_older_siglent(head):
        return scopes.read_older_siglent
    # Analysers name their text traces .trc too, and a trace may be saved under any name.
    binary = b"\0\0" in head or b":CURV" in head or b"<Database" in head
    if (suffix in _OF_OSCILLOSCOPES and binary) or b"WAVEDESC" in head[:64]:
        return read_with_rigolwfm
    return None
