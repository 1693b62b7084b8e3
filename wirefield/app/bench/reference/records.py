"""The outcomes of reference checks, kept in one file beside the bench."""

import json
from pathlib import Path

from wirefield.core.errors import InputError
from wirefield.core.readings import Identity
from wirefield.core.reference import ReferenceCheck
from wirefield.core.text import decode, read_bytes
from wirefield.dataset.files import write_whole
from wirefield.dataset.packing import pack, unpack

FILE_NAME = "reference-checks.json"


def saved_checks(folder: Path, analyser: Identity) -> tuple[ReferenceCheck, ...]:
    """The latest check of that analyser at each frequency."""
    own = (check for check in _read(folder / FILE_NAME) if check.is_of(analyser))
    return tuple({check.frequency_hz: check for check in own}.values())


def save_check(folder: Path, check: ReferenceCheck) -> Path:
    """Adds a check to those that are kept, and gives the file."""
    path = folder / FILE_NAME
    text = json.dumps([pack(kept, {}) for kept in (*_read(path), check)], indent=1)
    write_whole(path, f"{text}\n".encode("ascii"))
    return path


def _read(path: Path) -> tuple[ReferenceCheck, ...]:
    if not path.exists():
        return ()
    try:
        listed = json.loads(decode(read_bytes(path)))
        return tuple(unpack(ReferenceCheck, packed, None) for packed in listed)
    except (ValueError, TypeError, KeyError, RecursionError) as error:
        raise InputError(
            f"{path} is damaged. Move it away, and run `wirefield check --reference` again."
        ) from error
