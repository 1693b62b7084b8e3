"""The standard streams, made safe for any console's encoding and for a reader that leaves."""

import codecs
import errno
import io
import os
import re
import sys
import unicodedata
from collections.abc import Iterator
from contextlib import contextmanager, redirect_stderr, redirect_stdout, suppress
from typing import TextIO

from wirefield.core.errors import StoppedError, StorageError, WirefieldError
from wirefield.core.text import decode

_HANDLER = "wirefield"
_PLAIN = {
    "µ": "u", "μ": "u", "Ω": "ohm", "\N{OHM SIGN}": "ohm", "°": " deg", "§": "sec.", "ß": "ss",
    "−": "-", "–": "-", "—": "-", "‐": "-", "‑": "-", "±": "+/-", "×": "x", "·": "*",
    "²": "^2", "³": "^3", "√": "sqrt ", "∞": "inf", "≤": "<=", "≥": ">=", "≈": "~", "→": "->",
    "≠": "!=", "‘": "'", "’": "'", "′": "'", "“": '"', "”": '"', "″": '"',
    "α": "alpha", "β": "beta", "Δ": "delta ", "θ": "theta", "λ": "lambda", "π": "pi",
    "σ": "sigma", "τ": "tau", "ω": "omega",
}  # fmt: skip
_FOREIGN_BYTES = re.compile(rb"[\x80-\xff]*")
_READER_LEFT = (errno.EPIPE, errno.EINVAL) if sys.platform == "win32" else (errno.EPIPE,)
_STDOUT = 1

_reserved: list[tuple[TextIO, int | None]] = []
"""The real stdout and a copy of its descriptor, while it is kept for JSON."""


@contextmanager
def tolerant_streams() -> Iterator[None]:
    """Wraps the streams, so that a closed stdout changes neither the work nor the exit status.

    A closed stderr stops the work, since nobody would see its prompts and warnings.
    """
    for name, mode in (("stdin", "r"), ("stdout", "w"), ("stderr", "w")):
        stream = getattr(sys, name) or open(os.devnull, mode, encoding="utf-8")  # noqa: PTH123, SIM115
        setattr(sys, name, stream)
        if isinstance(stream, io.TextIOWrapper):
            with suppress(io.UnsupportedOperation):
                stream.reconfigure(errors=_HANDLER)
    unseen = StoppedError("nothing reads the prompts any more")
    with redirect_stdout(_Output(sys.stdout)), redirect_stderr(_Output(sys.stderr, unseen)):
        yield


@contextmanager
def reserving_stdout() -> Iterator[None]:
    """Sends all output to stderr, but what is written inside `reserved_stdout`.

    That holds for a library in C and for a child process too, which know only the descriptor.
    """
    try:
        kept = os.dup(_STDOUT) if sys.stdout.fileno() == _STDOUT else None
    except OSError:
        kept = None
    _reserved.append((sys.stdout, kept))
    try:
        with redirect_stdout(sys.stderr), _stdout_as(None if kept is None else sys.stderr.fileno()):
            yield
    finally:
        _reserved.pop()
        if kept is not None:
            os.close(kept)


@contextmanager
def reserved_stdout() -> Iterator[TextIO]:
    """Gives the real stdout, whether or not it is reserved."""
    stream, kept = _reserved[-1] if _reserved else (sys.stdout, None)
    with _stdout_as(kept):
        yield stream


@contextmanager
def _stdout_as(descriptor: int | None) -> Iterator[None]:
    if descriptor is None:
        yield
        return
    before = os.dup(_STDOUT)
    os.dup2(descriptor, _STDOUT)
    try:
        yield
    finally:
        # What waits in Python's own buffer belongs to where the descriptor points now.
        with suppress(OSError, AttributeError):
            sys.__stdout__.flush()  # type: ignore[union-attr]
        os.dup2(before, _STDOUT)
        os.close(before)


def as_shown(text: str, stream: TextIO) -> str:
    """`text` as `stream` will spell it, which may be longer."""
    encoding = stream.encoding or "utf-8"
    return text.encode(encoding, _HANDLER).decode(encoding, "surrogateescape")


class _Output:
    """Stands in for a standard output stream.

    Has no `buffer`: given one that is ASCII, Click would write UTF-8 to it.
    """

    def __init__(self, stream: TextIO, when_closed: WirefieldError | None = None) -> None:
        self._stream = stream
        self._when_closed = when_closed
        self.encoding, self.errors = stream.encoding, stream.errors
        self.isatty, self.fileno = stream.isatty, stream.fileno

    def write(self, text: str) -> int:
        try:
            self._stream.write(text)
            self._stream.flush()
        except OSError as error:
            self._give_up(error)
        return len(text)

    def flush(self) -> None:
        """Does nothing: each write is flushed, so that a failure is not first met on exit."""

    def _give_up(self, error: OSError) -> None:
        with open(os.devnull, "wb") as nowhere:  # noqa: PTH123
            os.dup2(nowhere.fileno(), self.fileno())
        if error.errno not in _READER_LEFT:
            raise StorageError(f"the output cannot be written ({error.strerror})") from error
        if self._when_closed:
            raise self._when_closed from error


def _make_do(error: UnicodeError) -> tuple[str | bytes, int]:
    if isinstance(error, UnicodeDecodeError):
        foreign = _FOREIGN_BYTES.match(error.object, error.end)
        end = foreign.end() if foreign else error.end
        return decode(bytes(error.object[error.start : end])), end
    if isinstance(error, UnicodeEncodeError):
        return _plain(error.object[error.start]), error.start + 1
    raise error


def _plain(character: str) -> str | bytes:
    if "\udc80" <= character <= "\udcff":
        # A byte of a file name that Python could not decode goes out as it came.
        return character.encode("ascii", "surrogateescape")
    if character in _PLAIN:
        return _PLAIN[character]
    parts = unicodedata.normalize("NFKD", character)
    unaccented = "".join(each for each in parts if not unicodedata.combining(each))
    return unaccented if unaccented.isascii() else character.encode("ascii", "backslashreplace")


codecs.register_error(_HANDLER, _make_do)
