"""The one writer of a dataset."""

import uuid
from collections.abc import Sequence
from contextlib import ExitStack
from dataclasses import replace
from datetime import UTC
from pathlib import Path
from types import TracebackType
from typing import Self

from wirefield.core.errors import InputError, WirefieldError
from wirefield.core.readings import Reading
from wirefield.core.results import Result
from wirefield.dataset.blocks import Rows
from wirefield.dataset.contents import BlobStore, Contents, Entry, storable
from wirefield.dataset.dataset import Dataset
from wirefield.dataset.files import Files, discard, writing
from wirefield.dataset.hdf5 import write_hdf5
from wirefield.dataset.journal import Journal
from wirefield.dataset.loading import follow, load
from wirefield.dataset.packing import Blobs, Packed
from wirefield.dataset.records import Attachment, Event, EventKind, Header


class Recorder:
    """Writes a run to its dataset while it is measured.

    Start one with `create` or `resume`. What it has accepted survives a crash or a power cut.
    """

    def __init__(
        self, files: Files, lock: ExitStack, contents: Contents, journal: Journal | None
    ) -> None:
        self._files = files
        self._lock = lock
        self._contents = contents
        self._journal = journal
        self._by_key: dict[str, list[Entry]] = {}
        withdrawn = contents.withdrawn_readings()
        self._index([each for n, each in enumerate(contents.readings) if n not in withdrawn])

    @classmethod
    def create(cls, path: Path | str, header: Header, *, overwrite: bool = False) -> Self:
        """Starts a new dataset.

        With `overwrite`, what is there stays until the new run has a reading or an event.
        """
        files = Files(path)
        blobs: Blobs = {}
        contents = Contents(uuid.uuid4().hex, storable(header, blobs), BlobStore(blobs))
        with ExitStack() as lock:
            lock.enter_context(files.locked())
            files.require_free(overwrite=overwrite)
            contents.overwrite = files.exist()
            with writing(files.name):
                journal = Journal.draft(files.journal, contents)
                if not contents.overwrite:
                    journal.publish()
            follow(files, contents)
            return cls(files, lock.pop_all(), contents, journal)

    @classmethod
    def resume(cls, path: Path | str) -> Self:
        """Goes on with an unfinished dataset. A finished one can be read, but not added to."""
        files = Files(path)
        if not files.exist():
            raise InputError(f"{files.name}: does not exist, so there is no run to resume.")
        with ExitStack() as lock:
            lock.enter_context(files.locked())
            contents, journal_end, stray_journal = load(files)
            if stray_journal:
                raise InputError(
                    f"{files.name}: is not of the run in {files.journal.name}, or is damaged. "
                    "Move one of the two away, then resume."
                )
            journal = None
            if contents.finished:
                discard(files.journal)
            elif journal_end is not None:
                journal = Journal(files.journal, contents.blobs, journal_end)
            else:
                with writing(files.name):
                    journal = Journal.draft(files.journal, contents)
                    journal.publish()
            return cls(files, lock.pop_all(), contents, journal)

    @property
    def path(self) -> Path:
        return self._files.name

    @property
    def finished(self) -> bool:
        return self._contents.finished

    def add(self, readings: Sequence[Reading]) -> None:
        """Stores all of the readings, or none of them."""
        if not readings:
            return
        blobs: Blobs = {}
        in_utc = (replace(each, taken_at=each.taken_at.astimezone(UTC)) for each in readings)
        self._append({"readings": [storable(each, blobs) for each in in_utc]}, blobs)
        self._index(self._contents.readings[-len(readings) :])

    def add_sweep(self, row: Rows) -> None:
        """Stores one sweep of a watch. The readings that it refers to must be stored already."""
        data = row.tobytes()
        with writing(self.path):
            place = self._open_journal().append_sweep(data)
        try:
            self._contents.add_sweep(place, data)
        except BaseException:
            # Ctrl-C may have left the open block half updated. The journal is whole, and is kept.
            self._journal = None
            raise

    def log(self, event: Event) -> None:
        blobs: Blobs = {}
        packed = storable(replace(event, at=event.at.astimezone(UTC)), blobs)
        logged = {"event": packed, "readings_before": len(self._contents.readings)}
        self._append({"events": [logged]}, blobs)
        if event.kind == EventKind.WITHDRAWAL:
            self._by_key.pop(event.key, None)

    def attach(self, attachment: Attachment) -> None:
        """Stores a file with the run. Attaching the same again, as on resuming, changes nothing."""
        blobs: Blobs = {}
        packed = storable(attachment, blobs)
        if packed not in self._contents.attachments:
            self._append({"attachments": [packed]}, blobs)

    def stored(self, key: str) -> list[Reading]:
        """Gives the readings stored under a key: none if they were withdrawn."""
        return [each.reading(self._contents.blobs) for each in self._by_key.get(key, ())]

    def dataset(self) -> Dataset:
        """What is there so far. It stays readable after the recorder has closed."""
        return Dataset(self._files, self._contents.copy())

    def finish(self, result: Result | None) -> None:
        """Builds the .h5 and closes the recorder. After a `StorageError` it can be tried again."""
        self._open_journal()
        blobs: Blobs = {}
        packed = None if result is None else storable(result, blobs)
        contents = self._contents.copy()
        # In a store of their own: the journal's store lists only what the journal holds.
        store = BlobStore(self._contents.blobs.places | blobs)
        finished = replace(contents, blobs=store, result=packed, finished=True)
        self._build(finished)
        follow(self._files, finished)
        self._contents = finished
        self.close()

    def close(self) -> None:
        """Closes the recorder. Without `finish`, it leaves an .h5 that is marked unfinished."""
        with self._lock:
            try:
                if self._journal and self._journal.published:
                    self._build(self._contents)
            finally:
                self._journal = None

    def __enter__(self) -> Self:
        return self

    def __exit__(
        self,
        kind: type[BaseException] | None,
        error: BaseException | None,
        traceback: TracebackType | None,
    ) -> None:
        try:
            self.close()
        except WirefieldError:
            # The journal is still there, and the first error is the one to tell.
            if error is None:
                raise

    def _open_journal(self) -> Journal:
        if self._journal is None:
            state = "is finished" if self.finished else "has been closed"
            raise InputError(f"{self.path}: {state}, and takes nothing more.")
        return self._journal

    def _append(self, record: Packed, blobs: Blobs) -> None:
        journal = self._open_journal()
        with writing(self.path):
            journal.append(record, blobs)
            self._contents.extend(record)
            if "attachments" not in record:
                journal.publish()

    def _index(self, entries: Sequence[Entry]) -> None:
        for entry in entries:
            self._by_key.setdefault(entry.outline.key, []).append(entry)

    def _build(self, contents: Contents) -> None:
        journal = self._open_journal()
        with writing(self.path):
            # An old run's journal must not outlive this .h5: it could be taken for a newer run.
            journal.publish()
            write_hdf5(self._files.h5, contents)
        self._journal = None
        discard(self._files.journal)
