"""Oscilloscope files with a plain layout: Keysight, Rigol and older Siglent `.bin`.

These are read here and not by RigolWFM, which loads a whole deep record several times over, does
not refuse a peak-detected one, and does not open the Siglent.
"""

import struct
from pathlib import Path

from wirefield.core.errors import InputError
from wirefield.core.readings import Identity
from wirefield.formats.recordings.recording import (
    NOT_PLAIN_SAMPLES,
    FileCodes,
    Recording,
    choose_channel,
    rate_from,
)

MAKERS = {b"AG": "Keysight", b"RG": "Rigol"}
"""By the first two bytes. Rigol took over Keysight's layout."""
_WAVEFORM = struct.Struct("<iiiiifdddii16s16s24s16s")
_NOT_PLAIN = {2: "a peak-detected waveform", 3: "an averaged waveform"}
_FLOATS, _SECONDS = 1, 2
_NOT_VOLTS = {4: "amperes", 5: "decibels"}

_SIGLENT_SAMPLES_AT = 0x800
_SIGLENT_CODES_PER_DIVISION = 25
_SIGLENT_UNITY = 8
"""The index of "no prefix" in its list from yocto up."""


def read_keysight_layout(path: Path, channel: str | None) -> Recording:
    """A file header, then for each waveform a header and its buffers of float volts."""
    found = []
    with path.open("rb") as file:
        maker, version = struct.unpack("2s2s", file.read(4))
        length = "Q" if version == b"03" else "I"
        _, waveforms = struct.unpack(f"<{length}I", file.read(struct.calcsize(f"<{length}I")))
        buffer_header = struct.Struct(f"<ihh{length}")
        for _ in range(waveforms):
            at = file.tell()
            header = _WAVEFORM.unpack(file.read(_WAVEFORM.size))
            if header[0] < _WAVEFORM.size or header[2] < 1:
                raise InputError("its header is damaged. Save it again, or as CSV")
            at += header[0]
            for buffer in range(header[2]):
                file.seek(at)
                skip, kind, width, size = buffer_header.unpack(file.read(buffer_header.size))
                if not buffer and width == 4 and (kind == _FLOATS or header[1] in _NOT_PLAIN):
                    found.append((header, (at + skip, size)))
                at += max(skip, buffer_header.size) + size
            file.seek(at)
    names = [_text(header[14]) or str(place) for place, (header, _) in enumerate(found, 1)]
    place, notes = choose_channel(names, channel)
    if names.count(names[place]) > 1:
        notes = (f"Only the first of its {names.count(names[place])} segments is read.",)
    header, stretch = found[place]
    _, kind, _, points, _, _, _, interval_s, _, x_unit, y_unit, _, _, frame, _ = header
    if kind in _NOT_PLAIN:
        raise InputError(NOT_PLAIN_SAMPLES.format(kind=_NOT_PLAIN[kind]))
    if x_unit not in (0, _SECONDS) or y_unit in _NOT_VOLTS:
        raise InputError("it does not hold volts over time. Save an input channel, set to volts")
    if stretch[1] != 4 * points:
        raise InputError("its header gives two different lengths. Save it again, or as CSV")
    model, _, serial = _text(frame).partition(":")
    return Recording(
        codes=FileCodes(path, "<f4", [stretch]),
        rate_hz=rate_from(interval_s),
        scale_v=1.0,
        identity=Identity(MAKERS[maker], model, serial),
        notes=notes,
    )


def is_older_siglent(head: bytes) -> bool:
    """The SDS1000X-E's layout has no mark: it starts with four flags, for the channels."""
    if len(head) < _SIGLENT_SAMPLES_AT:
        return False
    flags, (rate, prefix) = struct.unpack_from("<4I", head), struct.unpack_from("<dI", head, 0xF8)
    return bool(max(flags) == 1 and 0 < rate < 1e12 and 0 <= prefix - _SIGLENT_UNITY <= 3)


def read_older_siglent(path: Path, channel: str | None) -> Recording:
    """Volts = (code − 128) × V/div ÷ 25, and an offset, which no filter passes."""
    with path.open("rb") as file:
        head = file.read(_SIGLENT_SAMPLES_AT)

    def quantity(at: int) -> float:
        value, prefix = struct.unpack_from("<dI", head, at)
        return float(value * 1000.0 ** (prefix - _SIGLENT_UNITY))

    switched_on = [slot for slot, flag in enumerate(struct.unpack_from("<4I", head)) if flag]
    place, notes = choose_channel([f"CH{slot + 1}" for slot in switched_on], channel)
    (points,) = struct.unpack_from("<I", head, 0xF4)
    return Recording(
        codes=FileCodes(path, "u1", [(_SIGLENT_SAMPLES_AT + place * points, points)]),
        rate_hz=quantity(0xF8),
        scale_v=quantity(0x10 + 16 * switched_on[place]) / _SIGLENT_CODES_PER_DIVISION,
        offset=128,
        identity=Identity("Siglent", "oscilloscope"),
        notes=(*notes, "The probe factor is taken as 1: this layout's own is unconfirmed."),
    )


def _text(field: bytes) -> str:
    return field.partition(b"\0")[0].decode("ascii", "replace").strip()
