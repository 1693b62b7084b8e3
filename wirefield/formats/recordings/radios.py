"""Files of software radios and signal analysers: WAV, SigMF, and Rohde & Schwarz `.iq.tar`."""

import json
import re
import struct
import tarfile
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path
from typing import BinaryIO
from xml.etree import ElementTree

import numpy as np

from wirefield.core.errors import InputError
from wirefield.core.text import decode, read_bytes
from wirefield.formats.recordings.arrays import full_scale, middle
from wirefield.formats.recordings.recording import (
    CUT,
    FileCodes,
    Recording,
    choose_channel,
    numbered,
)

_WAV_TYPES = {(1, 8): "u1", (1, 16): "<i2", (1, 32): "<i4", (3, 32): "<f4", (3, 64): "<f8"}
"""By format tag (1 is integer, 3 is float) and bits."""
_EXTENSIBLE = 0xFFFE
_SIZE_IS_ELSEWHERE = 0xFFFFFFFF
_KIWI_NAME = re.compile(r"\d{8}T\d{6}Z_(\d+)_")
_CENTRE_IN_NAME = re.compile(r"(?i)(?:^|_)(\d+)(k?)Hz(?:_|$)")
_SIGMF_TYPE = re.compile(r"([rc])([fiu])(8|16|32|64)(?:_([lb])e)?")
_MOST_HEADER_BYTES = 50_000_000


def read_wav(path: Path, channel: str | None) -> Recording:
    """Two channels are I and Q, unless one is chosen. A KiwiSDR's many data chunks are joined."""
    stretches, headers = [], {}
    with path.open("rb") as file:
        for name, at, length in _chunks(file, path.stat().st_size):
            if name == b"data":
                stretches.append((at, length))
            elif name in (b"fmt ", b"auxi"):
                headers[name] = file.read(min(length, 64))
    if b"fmt " not in headers or not stretches:
        raise InputError(CUT)
    tag, channels, rate_hz, _, _, bits = struct.unpack_from("<HHIIHH", headers[b"fmt "])
    if tag == _EXTENSIBLE:
        (tag,) = struct.unpack_from("<H", headers[b"fmt "], 24)
    if (tag, bits) not in _WAV_TYPES:
        raise InputError("save it with 8, 16 or 32-bit integers or floats, and no compression")
    iq = channels == 2 and channel is None
    place, notes = (0, ()) if iq else choose_channel(numbered(channels), channel)
    dtype = np.dtype(_WAV_TYPES[tag, bits])
    codes = FileCodes(path, dtype, stretches, iq=iq, channels=1 if iq else channels, channel=place)
    recording = Recording(
        codes=codes, rate_hz=rate_hz, full_scale=full_scale(dtype), offset=middle(dtype)
    )
    if not iq:
        return replace(recording, notes=notes)
    # SpectraVue's chunk, which HDSDR and SDRuno write too: two dates, then the centre. Others
    # fill a chunk of that name with XML.
    if len(auxiliary := headers.get(b"auxi", b"")) >= 36 and b"<" not in auxiliary[:4]:
        return replace(recording, centre_hz=struct.unpack_from("<I", auxiliary, 32)[0] or None)
    if centre_hz := _centre_in(path.stem):
        note = "The centre frequency is taken from the file's name."
        return replace(recording, centre_hz=centre_hz, notes=(note,))
    return recording


def _chunks(file: BinaryIO, size: int) -> Iterator[tuple[bytes, int, int]]:
    """Each chunk's name, position and length. The file stands at its start."""
    (declared,), long_length = struct.unpack("<4xI4x", file.read(12)), 0
    if declared != _SIZE_IS_ELSEWHERE and declared + 7 > size:
        raise InputError(CUT)
    while len(header := file.read(8)) == 8:
        (name, length), at = struct.unpack("<4sI", header), file.tell()
        if name == b"ds64":
            (long_length,) = struct.unpack("<8xQ", file.read(16))
        elif length == _SIZE_IS_ELSEWHERE:
            length = long_length or size - at
        yield name, at, length
        if name == b"data" and not length:
            raise InputError("the recorder did not close it: its header gives no samples")
        if not name.isascii() or not name.strip(b"\0"):
            return
        file.seek(at + length + length % 2)


def _centre_in(name: str) -> float | None:
    if kiwi := _KIWI_NAME.match(name):
        return float(kiwi[1])
    named = _CENTRE_IN_NAME.search(name)
    return float(named[1]) * (1e3 if named[2] else 1) if named else None


def read_sigmf(path: Path, channel: str | None) -> Recording:
    meta, data = path.with_suffix(".sigmf-meta"), path.with_suffix(".sigmf-data")
    for part in (meta, data):
        if not part.is_file():
            raise InputError(f"its other half, {part.name}, must be in the same folder")
    recording = _sigmf(read_bytes(meta), data, (0, data.stat().st_size), channel)
    return replace(recording, parts=(data, meta))


def _sigmf(meta: bytes, path: Path, stretch: tuple[int, int], channel: str | None) -> Recording:
    described = json.loads(decode(meta))
    about, captures = described["global"], described.get("captures") or [{}]
    if not (kind := _SIGMF_TYPE.fullmatch(about["core:datatype"])):
        raise InputError(f"'{about['core:datatype']}' is not a SigMF data type")
    centres = {capture.get("core:frequency") for capture in captures}
    lost = {
        capture["core:global_index"] - capture["core:sample_start"]
        for capture in captures
        if "core:global_index" in capture
    }
    if len(centres) > 1 or len(lost) > 1 or any(c.get("core:header_bytes") for c in captures[1:]):
        raise InputError("its captures are not one gapless record at one frequency. Split it")
    dtype = np.dtype(f"{'>' if kind[4] == 'b' else '<'}{kind[2]}{int(kind[3]) // 8}")
    channels, iq = about.get("core:num_channels", 1), kind[1] == "c"
    place, notes = choose_channel(numbered(channels), channel)
    before, after = captures[0].get("core:header_bytes", 0), about.get("core:trailing_bytes", 0)
    own = (stretch[0] + before, stretch[1] - before - after)
    codes = FileCodes(path, dtype, [own], iq=iq, channels=channels, channel=place)
    for marked in (*captures, *described.get("annotations", ())):
        end = marked.get("core:sample_start", 0) + marked.get("core:sample_count", 0)
        if end - about.get("core:offset", 0) > len(codes):
            raise InputError(CUT)
    if len(captures) > 1:
        notes += (f"Its {len(captures)} captures are taken as one record, with no gaps between.",)
    rate_hz, centre_hz = about.get("core:sample_rate"), centres.pop()
    return Recording(
        codes=codes,
        rate_hz=None if rate_hz is None else float(rate_hz),
        centre_hz=float(centre_hz) if iq and centre_hz is not None else None,
        full_scale=full_scale(dtype),
        offset=middle(dtype),
        notes=notes,
    )


def read_archive(path: Path, channel: str | None) -> Recording:
    """A SigMF archive or an `.iq.tar`. The samples are read where they lie: nothing is unpacked."""
    try:
        with tarfile.open(path, "r:") as archive:
            members = {member.name: member for member in archive if member.isfile()}
    except tarfile.TarError as error:
        raise InputError(f"it is compressed, or {CUT}") from error
    headers = [name for name in members if name.endswith((".sigmf-meta", ".xml"))]
    if len(headers) != 1 or members[headers[0]].size > _MOST_HEADER_BYTES:
        raise InputError(f"the archive must hold one recording, not {len(headers)}")
    with path.open("rb") as file:
        file.seek(members[headers[0]].offset_data)
        header = file.read(members[headers[0]].size)
    stretches = {Path(name).name: (own.offset_data, own.size) for name, own in members.items()}
    if headers[0].endswith(".xml"):
        return _iq_tar(ElementTree.fromstring(header), path, stretches, channel)
    data = Path(headers[0]).with_suffix(".sigmf-data").name
    return _sigmf(header, path, stretches[data], channel)


def _iq_tar(
    header: ElementTree.Element,
    path: Path,
    stretches: dict[str, tuple[int, int]],
    channel: str | None,
) -> Recording:
    form, kind = header.findtext("Format", ""), header.findtext("DataType", "")
    if form not in ("complex", "real") or not re.fullmatch(r"int(8|16|32)|float(32|64)", kind):
        raise InputError(f"its samples are '{form} {kind}'. Export them as complex or real")
    channels = int(header.findtext("NumberOfChannels", "1"))
    place, notes = choose_channel(numbered(channels), channel)
    stretch = stretches[header.findtext("DataFilename", "")]
    dtype = np.dtype(kind).newbyteorder("<")
    codes = FileCodes(
        path, dtype, [stretch], iq=form == "complex", channels=channels, channel=place
    )
    if len(codes) < int(header.findtext("Samples", "0")):
        raise InputError(CUT)
    centre = header.findtext(".//CenterFrequency")
    return Recording(
        codes=codes,
        rate_hz=float(header.findtext("Clock", "")),
        scale_v=float(header.findtext("ScalingFactor", "1")),
        centre_hz=float(centre) if centre and form == "complex" else None,
        notes=notes,
    )
