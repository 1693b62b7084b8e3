"""Lays a dataset out in HDF5, as docs/dataset.md specifies."""

import math
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import fields, is_dataclass
from functools import cache
from typing import Any

import h5py
import numpy as np
from numpy.typing import NDArray

from wirefield.core.readings import Reading
from wirefield.core.results import Result, Table
from wirefield.core.version import VERSION
from wirefield.dataset.blocks import rows_of
from wirefield.dataset.contents import FORMAT_VERSION, Contents
from wirefield.dataset.packing import digest_of, digests_in, little_endian, to_json, unpack
from wirefield.dataset.plain import emission_row, flatten, reading_row, scalar
from wirefield.dataset.records import Attachment, Header

_TEXT = h5py.string_dtype()
_ONE_VALUE = h5py.h5s.create(h5py.h5s.SCALAR)


class Layout:
    """Writes the plain groups that people read, and then the index that Wirefield reads."""

    def __init__(self, root: h5py.File, contents: Contents) -> None:
        self._root = root
        self._contents = contents
        self._homes: dict[str, str] = {}
        """The HDF5 dataset that holds each blob."""
        self._axes: dict[tuple[str, str], h5py.Dataset] = {}

    def write(self, checkpoint: Callable[[], None]) -> None:
        """Writes the whole file. `checkpoint` is called between steps, and raises to stop it."""
        contents = self._contents
        self._write_header(unpack(Header, contents.header, contents.blobs))
        withdrawn = contents.withdrawn_readings()
        standing, set_aside = map(self._root.create_group, ("readings", "withdrawn"))
        for number, entry in enumerate(contents.readings):
            group = _member(set_aside if number in withdrawn else standing, number)
            self._write_reading(group, entry.reading(contents.blobs))
            checkpoint()
        for number, block in enumerate(contents.sweep_blocks()):
            digest, name = block["rows"]["$blob"], f"/sweeps/{number:06}"
            self._root[name] = rows_of(block, contents.blobs.read_once(digest))
            self._homes.setdefault(digest, name)
            checkpoint()
        self._write_events()
        attachments = self._root.create_group("attachments")
        for number, packed in enumerate(contents.attachments):
            self._write_tree(
                _member(attachments, number), unpack(Attachment, packed, contents.blobs)
            )
            checkpoint()
        if contents.result is not None:
            self._write_result(unpack(Result, contents.result, contents.blobs))
        self._write_index()

    def _write_header(self, header: Header) -> None:
        root = self._root
        _describe(
            root,
            {
                "format_version": FORMAT_VERSION,
                "wirefield_version": header.version,
                "written_by": f"Wirefield {VERSION}",
                "run_id": self._contents.run_id,
                "procedure": header.procedure,
                "started_at": header.started_at,
                "finished": self._contents.finished,
            },
        )
        for name, text, values in (
            ("plan", header.plan_text, header.plan),
            ("bench", header.bench_text, header.bench),
        ):
            root[f"{name}/text"], root[f"{name}/json"] = scalar(text), scalar(dict(values))
        instruments = [{"role": role} | flatten(each) for role, each in header.instruments.items()]
        _write_rows(root, "instruments", instruments)
        snapshot = [{"name": name, "value": value} for name, value in header.snapshot.items()]
        _write_rows(root, "snapshot", snapshot)
        if checks := header.reference_checks:
            rows = [
                flatten(check, omit=("analyser", "readings", "untested")) | flatten(reading)
                for check in checks
                for reading in check.readings
            ]
            _write_rows(root, "reference_checks", rows)
        paths, limits = map(root.create_group, ("paths", "limits"))
        for number, (key, path) in enumerate(header.paths.items()):
            group = _member(paths, number)
            self._write_tree(group, path)
            _describe(group, {"key": key})
        for number, (key, limit) in enumerate(header.limits.items()):
            group = _member(limits, number)
            _describe(group, flatten(limit, omit=("segments",)) | {"key": key})
            _write_rows(group, "segments", [flatten(each) for each in limit.segments])

    def _write_reading(self, group: h5py.Group, reading: Reading) -> None:
        _describe(group, reading_row(reading))
        self._write_axis(group, "frequency_hz", reading.trace.frequency_hz, "Hz")
        if reading.time_s is not None:
            self._write_axis(group, "time_s", reading.time_s, "s")
        level = self._write_array(group, "level", reading.trace.level)
        _describe(level, {"units": reading.trace.unit})

    def _write_axis(self, group: h5py.Group, name: str, axis: NDArray[Any], units: str) -> None:
        key = (name, _digest(axis))
        if key in self._axes:
            group[name] = self._axes[key]
        else:
            self._axes[key] = self._write_array(group, name, axis)
            _describe(self._axes[key], {"units": units})

    def _write_array(self, group: h5py.Group, name: str, array: NDArray[Any]) -> h5py.Dataset:
        dataset = group.create_dataset(name, data=little_endian(array))
        self._homes.setdefault(_digest(array), dataset.name)
        return dataset

    def _write_events(self) -> None:
        withdrawn = self._contents.withdrawn_events()
        rows = [
            flatten(each.event, omit=("setup",))
            | {"readings_before": each.readings_before, "withdrawn": number in withdrawn}
            | (flatten(each.event.setup) if each.event.setup else {})
            for number, each in enumerate(self._contents.events)
        ]
        _write_rows(self._root, "events", rows)

    def _write_result(self, result: Result) -> None:
        group = self._root.create_group("result")
        self._write_tree(group, result, omit=("emissions", "gaps"))
        _describe(group, {"worst_margin_db": result.worst_margin_db})
        _write_rows(group, "emissions", [emission_row(each) for each in result.emissions])
        _write_rows(group, "gaps", [flatten(each) for each in result.gaps])

    def _write_tree(self, group: h5py.Group, value: Any, omit: tuple[str, ...] = ()) -> None:
        """Arrays become datasets, dataclasses groups, and other fields attributes."""
        if isinstance(value, Table):
            _write_table(group, value)
            return
        for name in (field.name for field in fields(value) if field.name not in omit):
            each = getattr(value, name)
            if isinstance(each, bytes):
                self._write_array(group, name, np.frombuffer(each, np.uint8))
            elif isinstance(each, np.ndarray):
                self._write_array(group, name, each)
            elif is_dataclass(each):
                self._write_tree(group.create_group(name), each)
            elif isinstance(each, tuple | list) and all(map(is_dataclass, each)):
                for number, member in enumerate(each):
                    self._write_tree(_member(group.require_group(name), number), member)
            else:
                _describe(group, {name: each})

    def _write_index(self) -> None:
        record = self._contents.to_record()
        index = self._root.create_group("index")
        digests = dict.fromkeys(digests_in(record))
        for digest in digests:
            if digest not in self._homes:
                data = np.frombuffer(self._contents.blobs.read(digest), np.uint8)
                self._write_array(index, digest, data)
        text = to_json(record | {"blobs": {digest: self._homes[digest] for digest in digests}})
        index["json"] = np.frombuffer(text, np.uint8)
        index["sha256"] = np.frombuffer(bytes.fromhex(digest_of(text)), np.uint8)


def _digest(array: NDArray[Any]) -> str:
    return digest_of(little_endian(array).tobytes())


def _member(parent: h5py.Group, number: int) -> h5py.Group:
    """Creates a numbered group, padded because HDF5 lists members in the order of their names."""
    return parent.create_group(f"{number:06}")


def _describe(node: h5py.HLObject, values: Mapping[str, Any]) -> None:
    """Writes attributes through HDF5's own interface, which halves the time of `node.attrs`."""
    for name, value in values.items():
        if value is not None and not (isinstance(value, Mapping | tuple | list) and not value):
            plain = scalar(value)
            data = np.array(plain, _TEXT if isinstance(plain, str) else None)
            stored_as, held_as = _types(data.dtype)
            h5py.h5a.create(node.id, name.encode(), stored_as, _ONE_VALUE).write(data, held_as)


@cache
def _types(dtype: np.dtype[Any]) -> tuple[h5py.h5t.TypeID, h5py.h5t.TypeID]:
    return h5py.h5t.py_create(dtype, logical=True), h5py.h5t.py_create(dtype)


def _write_rows(group: h5py.Group, name: str, rows: Sequence[Mapping[str, Any]]) -> None:
    """Writes rows as a compound dataset, or nothing where there are none."""
    names = dict.fromkeys(name for row in rows for name in row)
    if columns := {name: _column(row.get(name) for row in rows) for name in names}:
        table = np.empty(len(rows), [(name, each.dtype) for name, each in columns.items()])
        for column_name, column in columns.items():
            table[column_name] = column
        group[name] = table


def _column(values: Iterable[Any]) -> NDArray[Any]:
    cells = [None if each is None else scalar(each) for each in values]
    if any(isinstance(each, str) for each in cells):
        return np.array(["" if each is None else str(each) for each in cells], _TEXT)
    return np.array([math.nan if each is None else each for each in cells])


def _write_table(group: h5py.Group, table: Table) -> None:
    """Writes a result's table. Its headings are free text, so they are stored beside the rows."""
    _describe(group, {"title": table.title, "caption": table.caption})
    group["columns"] = np.array([scalar(each) for each in table.columns], _TEXT)
    rows = [{f"column_{number}": cell for number, cell in enumerate(row)} for row in table.rows]
    _write_rows(group, "rows", rows)
