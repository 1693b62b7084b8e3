"""The append-only file that holds a run until its .h5 is built. docs/dataset.md has the layout.

Each record is synced to the disk and then sealed. So a fault that comes before a seal is in data
that was once safe, which is damage; a fault after the last seal is a write that was cut short.
"""

import json
import os
import re
import struct
import zlib
from collections.abc import Iterator, Mapping
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import IO, Self

from wirefield.core.errors import InputError, StorageError
from wirefield.dataset import files
from wirefield.dataset.contents import (
    FORMAT_VERSION,
    BlobStore,
    Contents,
    DamageError,
    decoding,
    require_known_format,
)
from wirefield.dataset.extent import Extent
from wirefield.dataset.packing import Packed, digests_in, to_json

_TITLE = b"Wirefield journal %d\n"
_TITLE_PATTERN = re.compile(rb"Wirefield journal (\d+)\n")

_BLOB, _RECORD, _SWEEP, _SEAL = b"BLOB", b"JSON", b"SWEP", b"SEAL"
_FIELDS = struct.Struct("<4sQI")
"""A frame's kind, and its payload's size and CRC-32."""
_HEAD_SIZE = _FIELDS.size + 4
_DIGEST_SIZE = 32


class Journal:
    """Appends to a journal. A new one is a draft, which nobody reads, until it is published."""

    def __init__(self, path: Path, blobs: BlobStore, end: int, *, published: bool = True) -> None:
        self._path = path
        self._blobs = blobs
        self._end = end
        self.published = published

    @classmethod
    def draft(cls, path: Path, contents: Contents) -> Self:
        """A journal that starts with all of `contents`, whose blobs are then read from it."""
        record = contents.to_record() | {"overwrite": contents.overwrite}
        draft = files.draft_of(path)
        places: dict[str, Extent | bytes] = {}
        with files.create(draft) as file:
            files.write_all(file, _TITLE % FORMAT_VERSION)
            for digest in dict.fromkeys(digests_in(record)):
                places[digest] = _write_blob(file, draft, digest, contents.blobs.read_once(digest))
            end = _commit(file, _RECORD, to_json(record))
        contents.blobs.places.update(places)
        return cls(path, contents.blobs, end, published=False)

    def publish(self) -> None:
        """Puts a draft in the place of any journal that was there."""
        if self.published:
            return
        try:
            files.publish(self._path)
        finally:
            self.published = not files.draft_of(self._path).exists()
            if self.published:
                self._blobs.places |= {
                    digest: place._replace(path=self._path)
                    for digest, place in self._blobs.places.items()
                    if isinstance(place, Extent)
                }

    def append(self, record: Packed, blobs: Mapping[str, bytes]) -> None:
        """Appends a record and syncs it to the disk. On an error the journal is as it was."""
        with self._appending() as (file, path):
            places = {
                digest: _write_blob(file, path, digest, data)
                for digest, data in blobs.items()
                if digest not in self._blobs.places
            }
            self._end = _commit(file, _RECORD, to_json(record))
        self._blobs.places.update(places)

    def append_sweep(self, row: bytes) -> Extent:
        """Appends one sweep of a watch, as safely as a record, and says where it lies."""
        with self._appending() as (file, path):
            place = Extent(path, self._end + _HEAD_SIZE, len(row))
            self._end = _commit(file, _SWEEP, row)
        return place

    @contextmanager
    def _appending(self) -> Iterator[tuple[IO[bytes], Path]]:
        path = self._path if self.published else files.draft_of(self._path)
        if not path.exists() or path.stat().st_size < self._end:
            raise StorageError(
                f"{path}: was cut short, moved or deleted during the run. Put it back, and resume."
            )
        with path.open("r+b", buffering=0) as file:
            self._cut_tail(file)
            try:
                yield file, path
            except BaseException:
                with suppress(OSError):
                    self._cut_tail(file)
                raise

    def _cut_tail(self, file: IO[bytes]) -> None:
        if file.seek(0, os.SEEK_END) > self._end:
            file.truncate(self._end)
            file.seek(self._end)


def read_journal(path: Path) -> tuple[Contents, int]:
    """The journal's contents, and where its last whole record ends."""
    with path.open("rb") as file, decoding(path):
        title = _TITLE_PATTERN.match(file.readline(64))
        if not title:
            raise InputError(f"{path}: is not a Wirefield journal, or its first line is damaged.")
        require_known_format(path, int(title[1]))
        # A run may be appending: what it adds from now on is not looked at.
        size = os.fstat(file.fileno()).st_size
        contents: Contents | None = None
        blobs, pending = BlobStore(), {}
        end = position = file.tell()
        while frame := _read_frame(file, size):
            kind, payload = frame
            position = file.tell()
            if kind == _BLOB:
                length = len(payload) - _DIGEST_SIZE
                pending[payload[:_DIGEST_SIZE].hex()] = Extent(path, position - length, length)
                continue
            if kind == _RECORD:
                if contents:
                    contents.extend(json.loads(payload))
                else:
                    contents = Contents.of(json.loads(payload), blobs)
            elif kind == _SWEEP and contents:
                contents.add_sweep(Extent(path, position - len(payload), len(payload)), payload)
            blobs.places.update(pending)
            end, pending = position, {}
        if contents is None or _is_sealed_after(file, position, size):
            sound = len(contents.readings) if contents else 0
            raise DamageError(path, f"a checksum fails at byte {position}, after {sound} readings")
    return contents, end


def _write_blob(file: IO[bytes], path: Path, digest: str, data: bytes) -> Extent:
    _write_frame(file, _BLOB, bytes.fromhex(digest) + data)
    return Extent(path, file.tell() - len(data), len(data))


def _commit(file: IO[bytes], kind: bytes, payload: bytes) -> int:
    _write_frame(file, kind, payload)
    files.sync(file)
    _write_frame(file, _SEAL, b"")
    return file.tell()


def _head(offset: int, kind: bytes, size: int, crc: int) -> bytes:
    """Builds the head of a frame: its kind, its size and their checksums.

    Its checksum covers its offset, so a frame inside an attached file is not taken for one.
    """
    fields = _FIELDS.pack(kind, size, crc)
    return fields + zlib.crc32(offset.to_bytes(8, "little") + fields).to_bytes(4, "little")


def _write_frame(file: IO[bytes], kind: bytes, payload: bytes) -> None:
    files.write_all(file, _head(file.tell(), kind, len(payload), zlib.crc32(payload)) + payload)


def _read_frame(file: IO[bytes], file_size: int) -> tuple[bytes, bytes] | None:
    offset = file.tell()
    head = file.read(_HEAD_SIZE)
    if len(head) < _HEAD_SIZE:
        return None
    kind, size, crc = _FIELDS.unpack_from(head)
    if head != _head(offset, kind, size, crc) or offset + _HEAD_SIZE + size > file_size:
        return None
    payload = file.read(size)
    return (kind, payload) if zlib.crc32(payload) == crc else None


def _is_sealed_after(file: IO[bytes], start: int, stop: int) -> bool:
    step = 1 << 20
    for offset in range(start, stop, step):
        file.seek(offset)
        block = file.read(min(step + _HEAD_SIZE, stop - offset))
        for found in re.finditer(_SEAL, block):
            if block.startswith(_head(offset + found.start(), _SEAL, 0, 0), found.start()):
                return True
    return False
