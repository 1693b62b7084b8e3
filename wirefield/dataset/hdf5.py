"""Builds the .h5 file safely, and reads it without trusting it."""

import json
import os
from pathlib import Path
from typing import IO

import h5py
import numpy as np

from wirefield.core.errors import InputError
from wirefield.dataset import files
from wirefield.dataset.contents import (
    BlobStore,
    Contents,
    DamageError,
    decoding,
    require_known_format,
)
from wirefield.dataset.extent import Extent
from wirefield.dataset.layout import Layout
from wirefield.dataset.packing import NUMBER_KINDS, digest_of
from wirefield.dataset.shield import ShieldedFile

_SIGNATURE = b"\x89HDF\r\n\x1a\n"
_BUILT_IN_FILTERS = {h5py.h5z.FILTER_DEFLATE, h5py.h5z.FILTER_SHUFFLE, h5py.h5z.FILTER_FLETCHER32}
_BEST_DEFLATE_RATIO = 1032


def write_hdf5(path: Path, contents: Contents) -> None:
    """Writes a dataset, replacing `path` only once the new file is synced and read back."""
    draft = files.draft_of(path)
    try:
        with files.create(draft) as file:
            # The 1.8 format has checksums on its structure, and every current tool reads it.
            with (
                ShieldedFile(file) as shielded,
                h5py.File(shielded, "w", libver=("v108", "v108")) as root,
            ):
                Layout(root, contents).write(shielded.checkpoint)
            files.sync(file)
        try:
            read_hdf5(draft)
        except InputError as error:
            raise OSError("it does not read back as it was written") from error
        files.publish(path)
    finally:
        files.discard(draft)


def read_hdf5(path: Path) -> Contents:
    """Checks the index and every array. Reads no variable-length data, which has no checksum."""
    with path.open("rb") as file:
        if file.read(len(_SIGNATURE)) != _SIGNATURE:
            raise InputError(f"{path}: is not a Wirefield dataset: it is not an HDF5 file.")
        try:
            with h5py.File(file, "r") as root:
                return _Reader(path, file, root).read()
        except InputError:
            raise
        except (OSError, RuntimeError, LookupError, ValueError, TypeError, OverflowError) as error:
            raise DamageError(path, f"HDF5 cannot read it ({str(error).strip()[:120]})") from error


class _Reader:
    def __init__(self, path: Path, file: IO[bytes], root: h5py.File) -> None:
        self._path = path
        self._file = file
        self._file_size = os.fstat(file.fileno()).st_size
        self._root = root
        self._hard_links: set[bytes] = set()

    def read(self) -> Contents:
        attributes = self._root.attrs
        if "format_version" not in attributes or "wirefield_version" not in attributes:
            raise InputError(f"{self._path}: is an HDF5 file, but not a Wirefield dataset.")
        if attributes.get_id("format_version").dtype.kind not in "iuf":
            raise DamageError(self._path, "its format_version is not a number")
        require_known_format(self._path, int(attributes["format_version"]))
        text, _ = self._load("/index/json")
        if digest_of(text) != self._load("/index/sha256")[0].hex():
            raise DamageError(self._path, "the checksum of its index fails")
        with decoding(self._path):
            record = json.loads(text)
            contents = Contents.of(record, BlobStore())
            homes = dict(record["blobs"])
        for digest, name in homes.items():
            data, contents.blobs.places[digest] = self._load(str(name))
            if digest_of(data) != digest:
                raise DamageError(self._path, f"the checksum of {name} fails")
        return contents

    def _load(self, name: str) -> tuple[bytes, Extent | bytes]:
        """An array's bytes, and where to find them again without HDF5."""
        array = self._find(name)
        offset = array.get_offset()
        if offset is not None and (size := array.get_storage_size()) <= self._file_size:
            self._file.seek(offset)
            return self._file.read(size), Extent(self._path, offset, size)
        self._require_self_contained(name, array)
        size = array.get_space().get_simple_extent_npoints() * array.dtype.itemsize
        if size > self._file_size * _BEST_DEFLATE_RATIO:
            raise DamageError(self._path, f"{name} is larger than the file")
        # Empty, or compressed since by a tool such as h5repack.
        data = np.asarray(h5py.Dataset(array)[()]).tobytes()
        return data, data

    def _find(self, name: str) -> h5py.h5d.DatasetID:
        """Finds a node, checking each link before following it: one could open another file."""
        links, path = self._root.id.links, b""
        for step in name.strip("/").encode().split(b"/"):
            path += b"/" + step
            if path not in self._hard_links:
                if not links.exists(path):
                    raise DamageError(self._path, f"{name} is missing")
                if links.get_info(path).type != h5py.h5l.TYPE_HARD:
                    raise DamageError(self._path, f"{name} is a link, which is never followed")
                self._hard_links.add(path)
        try:
            return h5py.h5d.open(self._root.id, path)
        except KeyError as error:
            raise DamageError(self._path, f"{name} is not an array of numbers") from error

    def _require_self_contained(self, name: str, node: h5py.h5d.DatasetID) -> None:
        """Refuses whatever would make HDF5 open another file or load a plug-in, to read it."""
        if node.dtype.kind not in NUMBER_KINDS:
            raise DamageError(self._path, f"{name} is not an array of numbers")
        storage = node.get_create_plist()
        if storage.get_external_count() or storage.get_layout() == h5py.h5d.VIRTUAL:
            raise DamageError(self._path, f"{name} is stored in another file, which is never read")
        filters = {storage.get_filter(number)[0] for number in range(storage.get_nfilters())}
        if not filters <= _BUILT_IN_FILTERS:
            raise DamageError(self._path, f"{name} needs an HDF5 plug-in, which is never loaded")
