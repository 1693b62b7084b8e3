"""The files of one dataset, its lock, and writes that outlast a power cut."""

import errno
import os
import sys
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import IO

from wirefield.core.errors import InputError, StorageError

JOURNAL_SUFFIX = ".journal"


class Files:
    """The dataset named by `path`, which may be its journal or a link to it."""

    def __init__(self, path: Path | str) -> None:
        path = Path(path)
        self.name = path.with_suffix("") if path.suffix == JOURNAL_SUFFIX else path
        """As the user knows it."""
        try:
            self.h5 = Path(os.path.realpath(self.name))
            self.journal = _beside(self.h5, JOURNAL_SUFFIX)
        except ValueError as error:
            raise InputError(f"{str(path)!r} cannot be the name of a dataset") from error

    def exist(self) -> bool:
        return os.path.lexists(self.h5) or os.path.lexists(self.journal)

    def require_free(self, *, overwrite: bool) -> None:
        if os.path.lexists(self.h5) and not self.h5.is_file():
            raise InputError(f"{self.name}: is a folder or a device. Name a file, such as run.h5.")
        if self.exist() and not overwrite:
            state = "has an unfinished run" if self.journal.exists() else "already exists"
            raise InputError(
                f"{self.name}: {state}, and is left as it is. "
                "Choose another name, resume it, or ask to overwrite it."
            )

    @contextmanager
    def locked(self) -> Iterator[None]:
        """Admits one writer. The operating system holds the lock, so it ends with the process."""
        from filelock import FileLock, Timeout

        lock_path = _beside(self.h5, ".lock")
        lock = FileLock(lock_path, blocking=False, thread_local=False)
        with writing(self.name):
            try:
                lock.acquire()
            except Timeout:
                raise StorageError(
                    f"{self.name}: another run is writing to it. "
                    "Wait for that run to end, or choose another name."
                ) from None
        try:
            yield
        finally:
            # While it is still held: whoever locks the unlinked file notices, and tries again.
            for leftover in (draft_of(self.h5), draft_of(self.journal), lock_path):
                discard(leftover)
            lock.release()


def draft_of(path: Path) -> Path:
    """Where `path` is built, until it is whole."""
    return _beside(path, ".part")


def _beside(path: Path, suffix: str) -> Path:
    return path.with_name(path.name + suffix)


@contextmanager
def writing(path: Path) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        remedy = {
            errno.ENOSPC: "Free some space.",
            errno.EACCES: "Check its permissions, and close it in other programs.",
        }.get(error.errno or 0, "")
        message = f"{path}: cannot be written ({error.strerror or error})."
        raise StorageError(f"{message} {remedy}".rstrip()) from error


def create(path: Path) -> IO[bytes]:
    """Creates an unbuffered file. A link left under its name is removed, not followed."""
    path.unlink(missing_ok=True)
    return path.open("x+b", buffering=0)


def write_all(file: IO[bytes], data: bytes | memoryview) -> None:
    remaining = memoryview(data)
    while remaining:
        remaining = remaining[file.write(remaining) :]


def sync(file: IO[bytes]) -> None:
    if sys.platform == "darwin":
        import fcntl

        # There, fsync stops at the drive's cache. Not every file system can do better.
        with suppress(OSError):
            fcntl.fcntl(file, fcntl.F_FULLFSYNC)
            return
    os.fsync(file.fileno())


def publish(path: Path) -> None:
    """Renames the draft of `path` into its place, and syncs the folder so that the name lasts."""
    # Windows refuses while a reader or a virus scanner has either file open for a moment.
    for pause_s in (0.05, 0.2, 0.5, 1.0, 2.0, None) if sys.platform == "win32" else (None,):
        try:
            draft_of(path).replace(path)
            break
        except PermissionError:
            if pause_s is None:
                raise
            time.sleep(pause_s)
    # Windows and some network file systems cannot sync a folder.
    with suppress(OSError):
        folder = os.open(path.parent, os.O_RDONLY)
        try:
            os.fsync(folder)
        finally:
            os.close(folder)


def write_whole(path: Path, data: bytes) -> None:
    """Writes a small file whole or not at all."""
    with writing(path):
        with create(draft_of(path)) as draft:
            write_all(draft, data)
            sync(draft)
        publish(path)


def discard(path: Path) -> None:
    """Removes a file if it can. Only for a file that does no harm if it stays."""
    with suppress(OSError):
        path.unlink()
