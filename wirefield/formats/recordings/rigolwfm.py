"""Tektronix, LeCroy, Rohde & Schwarz and other oscilloscope files, through the RigolWFM package."""

import contextlib
import io
import re
import struct
from pathlib import Path
from typing import Any

import numpy as np

from wirefield.core.errors import InputError
from wirefield.core.readings import Identity
from wirefield.formats.recordings.recording import (
    CUT,
    NOT_PLAIN_SAMPLES,
    Recording,
    choose_channel,
    rate_from,
)

MOST_BYTES = 500_000_000
"""The package holds a whole file in memory, at some 25 bytes a sample."""
_CONFIRMED = {
    "Tek": "Tektronix",
    "ISF": "Tektronix",
    "LeCroy": "LeCroy",
    "RohdeSchwarz": "Rohde & Schwarz",
}
"""The package's families whose volts were compared with another reader or a CSV export."""
_KEEPS_TOP_BYTE = ("Tek", "ISF", "LeCroy")
_NOT_PLAIN = re.compile(
    rb'PT_F\w* ENV|(?:Pk Detect|Peak Detect|Average|Envelope) mode"'
    rb'| Value="eRS_(?:DECIMATION_MODE_(?:PEAK|RMS)|TRACE_ARITHMETICS_(?:AVER|ENV))',
    re.IGNORECASE,
)
_HEAD_BYTES = 500_000


def read_with_rigolwfm(path: Path, channel: str | None) -> Recording:
    if path.name.lower().endswith(".wfm.bin"):
        path = path.with_name(f"{path.name[:-8]}.bin")
        if not path.is_file():
            raise InputError(f"its header, {path.name}, must be in the same folder")
    samples = path.with_suffix(".Wfm.bin")
    parts = (samples, path) if samples.is_file() else ()
    if sum(part.stat().st_size for part in parts or (path,)) > MOST_BYTES:
        raise InputError(
            f"this kind of file is read up to {MOST_BYTES / 1e6:g} MB. "
            "Save a shorter record, or convert it to .npy"
        )
    family, waveform = _load(path)
    place, notes = choose_channel([own.name.replace(" ", "") for own in waveform.channels], channel)
    chosen = waveform.channels[place]
    if chosen.unit.name in ("a", "w"):
        raise InputError("the channel is not in volts. Set its unit to volts, and save it again")
    if family == "Siglent" and chosen.probe_value != 1:
        raise InputError("the channel has a probe factor. Set it to 1×, or save the record as CSV")
    if getattr(waveform, "frame_count", 1) > 1:
        notes += (f"Only the first of its {waveform.frame_count} frames is read.",)
    if family not in _CONFIRMED:
        notes += (
            f"The scale of this kind of file is unconfirmed. It reads {np.ptp(chosen.volts):.3g} V "
            "peak to peak: compare that with the oscilloscope's own figure.",
        )
    maker = _CONFIRMED.get(family, "")
    return Recording(
        codes=chosen.volts,
        rate_hz=rate_from(chosen.seconds_per_point),
        scale_v=1.0,
        rails=_rails(chosen) if family in _KEEPS_TOP_BYTE else None,
        identity=Identity(maker, waveform.header_name.removeprefix(maker).strip()),
        parts=parts,
        notes=notes,
    )


def _load(path: Path) -> tuple[str, Any]:
    with path.open("rb") as file:
        _refuse_what_is_misread(file.read(_HEAD_BYTES), path.stat().st_size)
    try:
        from RigolWFM import wfm
    except ImportError:
        raise InputError('to read this kind of file: pip install "wirefield[scopes]"') from None
    try:
        family = wfm.detect_model(str(path))
    except wfm.Parse_WFM_Error:
        raise InputError(
            "it is cut short, or is no oscilloscope file that Wirefield knows. Save it as CSV"
        ) from None
    try:
        with contextlib.redirect_stderr(io.StringIO()):
            waveform = wfm.Wfm.from_file(str(path))
    except Exception as error:  # Its parsers let out whatever they meet.
        raise InputError(f"it is damaged, or {CUT} ({error})") from error
    if getattr(waveform, "iq_info", None):
        raise InputError("it holds IQ samples. Convert them to SigMF or .npy")
    return family, waveform


def _refuse_what_is_misread(head: bytes, size: int) -> None:
    if head.startswith(b"\x01\xff\xff\xff"):
        raise InputError(
            "no known reader gives the right volts from a DS1000Z .wfm file: they are 14 % too "
            "high. Save the record as CSV"
        )
    if head[:4] in (b"\x02\0\0\0", b"\x03\0\0\0") and head[4] < 2 and head[0x260:0x261] == b"\x01":
        raise InputError("the scale of this 16-bit Siglent layout is not known. Save it as CSV")
    if re.search(rb"BN_F\w* [RF]P;", head[:2000]):
        raise InputError("only signed codes are read from an .isf file. Save it with RIBinary")
    if _NOT_PLAIN.search(head):
        raise InputError(NOT_PLAIN_SAMPLES.format(kind="a peak-detected or averaged waveform"))
    if (at := head.find(b"WAVEDESC", 0, 64)) >= 0:
        order = "<" if head[at + 34] else ">"
        if at + sum(struct.unpack_from(f"{order}7i", head, at + 36)) > size:
            raise InputError(CUT)
        # The template of 1990 has these counts elsewhere.
        if b"LECROY_2" in head[at : at + 32]:
            segments, sweeps = struct.unpack_from(f"{order}2i", head, at + 144)
            if max(segments, sweeps) > 1:
                raise InputError(NOT_PLAIN_SAMPLES.format(kind="several acquisitions"))


def _rails(channel: Any) -> tuple[float, float]:
    """The least extreme volts at which the top byte of a code is at the end of its range."""
    top = channel.waveform.header.raw_data[channel.channel_number - 1].view(np.int8)
    if top.min() == top.max():  # a file of floats has no codes
        return -np.inf, np.inf
    volts = channel.volts
    low, high = volts[top <= -127], volts[top == 127]
    return float(low.min()) if len(low) else -np.inf, float(high.max()) if len(high) else np.inf
