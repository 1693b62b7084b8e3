"""A dataset as its reader sees it."""

from collections.abc import Iterable
from copy import copy
from dataclasses import replace
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Any, Self, TypeVar

from wirefield.core.display import Displayed
from wirefield.core.effort import OperatorTimes
from wirefield.core.errors import InputError
from wirefield.core.readings import Reading
from wirefield.core.results import Result
from wirefield.core.trace import Trace
from wirefield.dataset import frames
from wirefield.dataset.choosing import (
    NAMED_BY_THE_USER,
    refuse_a_wrong_label,
    refuse_a_wrong_path,
    refuse_another_spelling,
    understood,
)
from wirefield.dataset.contents import BlobStore, Contents, decoding, storable
from wirefield.dataset.files import Files, discard, writing
from wirefield.dataset.hdf5 import write_hdf5
from wirefield.dataset.loading import load
from wirefield.dataset.packing import Blobs, Packed, unpack
from wirefield.dataset.readings import Readings
from wirefield.dataset.records import Attachment, Event, EventKind, Header
from wirefield.dataset.sweeps import Sweeps

if TYPE_CHECKING:
    import pandas as pd

T = TypeVar("T")

_OF_SAVED_FILES = "evaluate"
"""The procedure whose set-ups only name the tables: no operator carried them out."""


def open_dataset(path: Path | str) -> "Dataset":
    """Opens a run, finished or not, and checks all of its checksums. Writes nothing."""
    files = Files(path)
    return Dataset(files, load(files).contents)


def dataset_exists(path: Path | str) -> bool:
    """Whether there is a file of that name, or a journal for it."""
    return Files(path).exist()


def for_a_procedure(dataset: "Dataset") -> "Dataset":
    """The same dataset, in which any label may be asked for: a procedure knows its own."""
    view = copy(dataset)
    view._refuses_slips = False
    return view


class Dataset(Displayed):
    """One run. It holds no file open, so `with` is allowed and never needed."""

    def __init__(self, files: Files, contents: Contents, header: Header | None = None) -> None:
        self._files = files
        self._contents = contents
        self.path = files.name
        self.finished = contents.finished
        self.header = header or self._unpack(Header, contents.header)
        withdrawn = contents.withdrawn_readings()
        standing = [each for each in range(len(contents.readings)) if each not in withdrawn]
        self.readings = Readings(contents, standing)
        self.withdrawn = Readings(contents, sorted(withdrawn))
        """The readings that were set aside, to be taken again."""
        self.sweeps = Sweeps(contents)
        self._refuses_slips = True

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        return None

    def __repr__(self) -> str:
        state = "finished" if self.finished else "unfinished"
        held = f"{len(self.sweeps)} sweeps" if self.sweeps else f"{len(self.readings)} readings"
        return f"<{self.path}: {self.header.procedure}, {held}, {state}>"

    @cached_property
    def events(self) -> tuple[Event, ...]:
        """The run's events in order, without set-ups, and answers and skips that were withdrawn."""
        withdrawn = self._contents.withdrawn_events()
        return tuple(
            logged.event
            for number, logged in enumerate(self._contents.events)
            if number not in withdrawn and logged.event.kind is not EventKind.SETUP
        )

    @cached_property
    def attachments(self) -> tuple[Attachment, ...]:
        """The files that are stored with the run."""
        return tuple(self._unpack(Attachment, each) for each in self._contents.attachments)

    @cached_property
    def result(self) -> Result | None:
        """The stored result, or `None` if the run has none."""
        packed = self._contents.result
        return None if packed is None else self._unpack(Result, packed)

    @property
    def instrument_time_s(self) -> float:
        """The seconds that all readings and sweeps took, withdrawn ones included."""
        readings_s = sum(entry.outline.duration_s for entry in self._contents.readings)
        return readings_s + self.sweeps.duration_s

    @property
    def on_site_s(self) -> float:
        """The instrument time, and the bench's allowance for each step that the operator made."""
        if self.header.procedure == _OF_SAVED_FILES:
            return self.instrument_time_s
        times = OperatorTimes.model_validate(self.header.bench.get("operator", {}))
        return self.instrument_time_s + times.time_s(self._contents.tally().total)

    @property
    def switch_offs(self) -> int:
        """How often the operator switched the network off."""
        return self._contents.tally().total.switch_offs

    @property
    def deviations(self) -> tuple[str, ...]:
        """Where the instrument could not do as asked: each sentence once."""
        outlines = self.readings.outlines()
        return tuple(dict.fromkeys(text for each in outlines for text in each.deviations))

    def select(self, label: str | None = None, **wanted: Any) -> Readings:
        """Gives the readings with that label, and those values of their fields.

        As in `select("final", network=Network.OFF, detector="quasi-peak")`. A wrong
        label or value is an error that suggests the right one. One that this run did not come to,
        such as "final" where it needed none, gives no readings.
        """
        if self._refuses_slips:
            for name, value in (wanted | {"label": label}).items():
                self._refuse_a_slip(*understood(name, value))
        return self.readings.select(label, **wanted)

    def corrected(self, reading: Reading) -> Trace:
        """Corrects a reading through its signal path. One with no path is given as it is."""
        name = reading.setup.path
        if name is None:
            return reading.trace
        if name not in self.header.paths:
            raise InputError(
                f"{self.path}: has readings through the signal path '{name}', which the bench "
                f"lacks. The bench has: {', '.join(self.header.paths) or 'none'}."
            )
        return self.header.paths[name].correct(reading.trace)

    def with_header(self, **changes: Any) -> "Dataset":
        """The same readings under other paths, limits or plan, and so without the old result."""
        contents = replace(self._contents, result=None)
        return Dataset(self._files, contents, replace(self.header, **changes))

    def save_as(self, path: Path | str, result: Result | None, *, overwrite: bool = False) -> None:
        """Writes the readings with this header and `result`. Its own file too needs `overwrite`."""
        target = Files(path)
        blobs: Blobs = {}
        contents = replace(
            self._contents,
            header=storable(self.header, blobs),
            result=None if result is None else storable(result, blobs),
        )
        contents.blobs = BlobStore(self._contents.blobs.places | blobs)
        contents.blobs.reopen = self._contents.blobs.reopen
        with target.locked():
            target.require_free(overwrite=overwrite)
            if target.h5 == self._files.h5 and target.exist():
                self._require_current()
            with writing(target.name):
                write_hdf5(target.h5, contents)
            discard(target.journal)

    def readings_frame(self) -> "pd.DataFrame":
        """A row for each reading: its settings and set-up, without its levels."""
        return frames.readings_frame(self.readings.numbers, self.readings.outlines())

    def levels_frame(
        self, label: str | None = None, *, corrected: bool = True, **wanted: Any
    ) -> "pd.DataFrame":
        """A row for each point of the readings that `select` would give, with their set-ups."""
        chosen = self.select(label, **wanted)
        traces: Iterable[tuple[Reading, Trace]] = (
            (each, self.corrected(each) if corrected else each.trace) for each in chosen
        )
        return frames.levels_frame(chosen.numbers, traces, self.readings.values_of("setup"))

    def emissions_frame(self) -> "pd.DataFrame":
        """A row for each emission of the result, worst first."""
        return frames.emissions_frame(self.result.emissions if self.result else ())

    def _refuse_a_slip(self, name: str, value: Any) -> None:
        if not isinstance(value, str):
            return
        if name in ("path", "feed"):
            known = dict.fromkeys((*self.header.paths, *self.readings.values_of(name)))
            refuse_a_wrong_path(name, value, known)
        elif name == "label":
            whole = self.finished and not any(event.kind is EventKind.SKIP for event in self.events)
            refuse_a_wrong_label(value, self.readings.values_of(name), whole=whole)
        elif name in NAMED_BY_THE_USER:
            refuse_another_spelling(name, value, self.readings.values_of(name))

    def _unpack(self, kind: type[T], packed: Packed) -> T:
        with decoding(self.path):
            return unpack(kind, packed, self._contents.blobs)

    def _require_current(self) -> None:
        """Refuses to save over its own file if a resumed run has added to that since."""
        now, then = (
            (own.run_id, len(own.readings), len(Sweeps(own)), len(own.events), len(own.attachments))
            for own in (load(self._files).contents, self._contents)
        )
        if now != then:
            raise InputError(f"{self.path}: has changed since it was opened. Open it again.")
