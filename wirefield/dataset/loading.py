"""Decides which of a dataset's files holds its run, when there are two."""

import os
from pathlib import Path
from typing import NamedTuple

from wirefield.core.errors import InputError
from wirefield.dataset.contents import Contents
from wirefield.dataset.files import Files
from wirefield.dataset.hdf5 import read_hdf5
from wirefield.dataset.journal import read_journal


class Loaded(NamedTuple):
    contents: Contents
    journal_end: int | None = None
    """Where to go on writing, if the contents came from the journal."""
    stray_journal: bool = False
    """The journal holds another run than the .h5, which it was never told to replace."""


def load(files: Files) -> Loaded:
    try:
        loaded = _choose(files)
    except OSError as error:
        raise InputError(f"{files.name}: cannot be read ({error.strerror or error}).") from error
    follow(files, loaded.contents)
    return loaded


def follow(files: Files, contents: Contents) -> None:
    """Keeps `contents` readable after its journal has become the .h5, or the other way round."""
    contents.blobs.reopen = lambda: load(files).contents.blobs


def _choose(files: Files) -> Loaded:
    # The journal first: a run that is ending removes it only once the .h5 is in place.
    try:
        journal = Loaded(*read_journal(_regular(files.journal)))
    except FileNotFoundError:
        return Loaded(read_hdf5(_regular(files.h5)))
    if not os.path.lexists(files.h5):
        return journal
    try:
        built = read_hdf5(_regular(files.h5))
    except InputError:
        return journal._replace(stray_journal=not journal.contents.overwrite)
    if built.run_id == journal.contents.run_id:
        return Loaded(built) if built.finished else journal
    return journal if journal.contents.overwrite else Loaded(built, stray_journal=True)


def _regular(path: Path) -> Path:
    if path.exists() and not path.is_file():
        raise InputError(f"{path}: is a folder or a device, not a dataset.")
    return path
