"""A file for HDF5 to write to, whose writes never raise."""

import signal
import threading
from collections.abc import Callable
from types import FrameType
from typing import IO, Any, Self

from wirefield.dataset.files import write_all


class ShieldedFile:
    """Holds back a full disk, Ctrl-C and its like until `checkpoint`, or the end of the block.

    An exception inside one of HDF5's writes can be lost along with the write, or leave it unable
    to close the file, and then it may crash.
    """

    def __init__(self, file: IO[bytes]) -> None:
        self._file = file
        self._failure: OSError | None = None
        self._unwritten: list[tuple[int, bytes]] = []
        self._held_back: list[int] = []
        self._handlers = _python_handlers()
        self.read, self.seek, self.tell, self.flush = file.read, file.seek, file.tell, file.flush

    def __enter__(self) -> Self:
        for number in self._handlers:
            signal.signal(number, self._hold_back)
        return self

    def __exit__(self, *_: object) -> None:
        for number, handler in self._handlers.items():
            signal.signal(number, handler)
        self.checkpoint()

    def readinto(self, buffer: memoryview) -> int:
        """Reads what HDF5 believes that it wrote, and zeros elsewhere, lest it crash."""
        start, size = self.tell(), len(buffer)
        data = bytearray(self.read(size).ljust(size, b"\0"))
        for at, piece in self._unwritten:
            first, end = max(start, at), min(start + size, at + len(piece))
            if first < end:
                data[first - start : end - start] = piece[first - at : end - at]
        memoryview(buffer).cast("B")[:] = data
        return size

    def write(self, data: memoryview) -> None:
        at = self.tell()
        try:
            write_all(self._file, data)
        except OSError as error:
            # Its traceback would keep a view of a buffer that HDF5 is about to free.
            self._failure = error.with_traceback(None)
        if self._failure:
            self._unwritten.append((at, bytes(data)))

    def truncate(self, size: int) -> None:
        try:
            self._file.truncate(size)
        except OSError as error:
            self._failure = error

    def checkpoint(self) -> None:
        while self._held_back:
            number = self._held_back.pop()
            self._handlers[number](number, None)
        if self._failure:
            raise self._failure

    def _hold_back(self, number: int, frame: FrameType | None) -> None:
        self._held_back.append(number)


def _python_handlers() -> dict[int, Callable[[int, FrameType | None], Any]]:
    """Gives the signal handlers that could raise an exception in this thread."""
    if threading.current_thread() is not threading.main_thread():
        return {}
    handlers = ((int(number), signal.getsignal(number)) for number in signal.valid_signals())
    return {number: handler for number, handler in handlers if callable(handler)}
