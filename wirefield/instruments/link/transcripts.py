"""The exchange with the instruments, saved as text and played back.

A line starts with its kind: `=` the instrument that the next lines belong to, `>` a command,
`<` a reply, `#` a binary block in base 64, `!` a failure of the link.
"""

import base64
from collections import deque
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import TextIO, TypeAlias, TypeVar

from wirefield.core.errors import InputError, LinkError, StorageError
from wirefield.core.text import decode, read_bytes
from wirefield.instruments.link.session import Link

_TITLE = "Wirefield transcript 1"

T = TypeVar("T")
_Tap: TypeAlias = Callable[[str, Link], Link]

# Not a context variable: a run may open its instruments in another thread.
_taps: list[_Tap] = []


def tapped(role: str, link: Link) -> Link:
    """`link`, or what stands in for it while a transcript is recorded or replayed."""
    for tap in _taps:
        link = tap(role, link)
    return link


@contextmanager
def _tapping(tap: _Tap) -> Iterator[None]:
    _taps.append(tap)
    try:
        yield
    finally:
        _taps.remove(tap)


@contextmanager
def record(path: Path) -> Iterator[None]:
    """Save the exchange with every instrument that is opened inside the `with` block."""
    try:
        file = path.open("x", encoding="ascii", newline="\n", buffering=1)
    except FileExistsError as error:
        raise InputError(f"{path} exists already. Record to another file.") from error
    except OSError as error:
        raise StorageError(f"{path}: cannot be written ({error.strerror})") from error
    with file:
        writer = _Writer(file)
        with _tapping(lambda role, link: _RecordedLink(role, link, writer)):
            yield


@contextmanager
def replay(path: Path) -> Iterator[None]:
    """Answer from a transcript inside the `with` block. No instrument is touched."""
    title, *lines = decode(read_bytes(path)).split("\n")
    if title.strip() != _TITLE:
        raise InputError(f"{path} is not a transcript: its first line should be '{_TITLE}'")
    scripts: dict[str, deque[tuple[int, str, str]]] = {}
    role = "analyser"
    for number, line in enumerate(lines, start=2):
        if line.startswith("="):
            role = line[1:].strip()
        elif line.strip():
            try:
                text = line[2:].encode("ascii").decode("unicode_escape")
                if line.startswith("#"):
                    base64.b64decode(text, validate=True)
            except ValueError as error:
                raise InputError(f"{path}, line {number} is damaged. Record it again.") from error
            scripts.setdefault(role, deque()).append((number, line[0], text))
    with _tapping(lambda role, link: _ReplayedLink(link, path, scripts.get(role, deque()))):
        yield


def _escape(text: str) -> str:
    return text.encode("unicode_escape").decode("ascii")


class _Writer:
    def __init__(self, file: TextIO) -> None:
        self._file = file
        self._role = ""
        file.write(f"{_TITLE}\n")

    def add(self, role: str, kind: str, text: str) -> None:
        heading = "" if role == self._role else f"= {role}\n"
        self._role = role
        try:
            self._file.write(f"{heading}{kind} {_escape(text)}\n")
        except OSError as error:
            raise StorageError(f"{self._file.name}: cannot be written ({error})") from error


class _RecordedLink(Link):
    def __init__(self, role: str, link: Link, writer: _Writer) -> None:
        super().__init__(link.resource, link.timeout_s)
        self._role, self._link, self._writer = role, link, writer

    def write(self, command: str, end: str = "\n") -> None:
        # Sent before it is noted, so that a full disk cannot keep a generator on.
        self._note(">", lambda: self._link.write(command, end), lambda _: command)

    def read(self, extra_s: float = 0.0, end: str = "\n") -> str:
        return self._note("<", lambda: self._link.read(extra_s, end), str)

    def read_block(self) -> bytes:
        return self._note("#", self._link.read_block, lambda data: base64.b64encode(data).decode())

    def go_to_local(self) -> None:
        self._link.go_to_local()

    def close(self) -> None:
        self._link.close()

    def _note(self, kind: str, step: Callable[[], T], as_text: Callable[[T], str]) -> T:
        try:
            result = step()
        except LinkError as error:
            self._writer.add(self._role, "!", str(error))
            raise
        self._writer.add(self._role, kind, as_text(result))
        return result


class _ReplayedLink(Link):
    def __init__(self, link: Link, path: Path, script: deque[tuple[int, str, str]]) -> None:
        super().__init__(link.resource, link.timeout_s)
        self._path, self._script = path, script

    def write(self, command: str, end: str = "\n") -> None:
        self._next(">", command)

    def read(self, extra_s: float = 0.0, end: str = "\n") -> str:
        return self._next("<")

    def read_block(self) -> bytes:
        return base64.b64decode(self._next("#"))

    def close(self) -> None:
        pass

    def pause(self, seconds: float) -> None:
        pass

    def _next(self, kind: str, command: str | None = None) -> str:
        step = f"sends '{command}'" if command is not None else "waits for a reply"
        if not self._script:
            raise InputError(f"{self._path} has ended, but the driver {step}")
        number, recorded_kind, text = self._script.popleft()
        if recorded_kind == "!":
            raise LinkError(text)
        if recorded_kind != kind or command not in (None, text):
            raise InputError(
                f"{self._path}, line {number}: '{recorded_kind} {_escape(text)[:60]}' was "
                f"recorded, but the driver {step}"
            )
        return text
