"""A file for HDF5 to write to, whose writes never raise."""

import signal
import threading
from types import FrameType
from typing import IO, Self

from wirefield.dataset.files import write_all


class ShieldedFile:
    """Holds back a full disk and Ctrl-C until `checkpoint`, or the end of the block.

    An exception inside one of HDF5's writes can be lost along with the write, or leave it unable
    to close the file, and then it may crash.
    """

    def __init__(self, file: IO[bytes]) -> None:
        self._file = file
        self._failure: OSError | None = None
        self._interrupted = False
        handler = signal.getsignal(signal.SIGINT)
        gets_signals = threading.current_thread() is threading.main_thread()
        self._on_interrupt = handler if gets_signals and callable(handler) else None
        self.read, self.seek, self.tell, self.flush = file.read, file.seek, file.tell, file.flush
        self.readinto = file.readinto  # type: ignore[attr-defined]

    def __enter__(self) -> Self:
        if self._on_interrupt:
            signal.signal(signal.SIGINT, self._note_interrupt)
        return self

    def __exit__(self, *_: object) -> None:
        if self._on_interrupt:
            signal.signal(signal.SIGINT, self._on_interrupt)
        self.checkpoint()

    def write(self, data: memoryview) -> None:
        try:
            write_all(self._file, data)
        except OSError as error:
            # Its traceback would keep a view of a buffer that HDF5 is about to free.
            self._failure = error.with_traceback(None)

    def truncate(self, size: int) -> None:
        try:
            self._file.truncate(size)
        except OSError as error:
            self._failure = error

    def checkpoint(self) -> None:
        if self._interrupted and self._on_interrupt:
            self._interrupted = False
            self._on_interrupt(signal.SIGINT, None)
        if self._failure:
            raise self._failure

    def _note_interrupt(self, number: int, frame: FrameType | None) -> None:
        self._interrupted = True
