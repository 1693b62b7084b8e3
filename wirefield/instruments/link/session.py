"""Commands and replies, on a connection that is never trusted again after a fault."""

import io
import logging
import time
from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from typing import TypeVar

from wirefield.core.errors import InstrumentError, LinkError, WirefieldError
from wirefield.core.quantities import format_duration
from wirefield.instruments.config import LinkConfig
from wirefield.instruments.link.ports import Port, SerialPort, VisaPort, serial_address

ATTEMPTS = 3
_LONGEST_BLOCK_BYTES = 1 << 26
_QUIET_S = 0.2
"""On a socket, nothing but silence shows that a blank reply or an indefinite block has ended."""

_log = logging.getLogger(__name__)

T = TypeVar("T")


class Link(ABC):
    """The connection that carries commands to one instrument, and its replies back.

    Any failure is a `LinkError`, and the next command opens a new connection.
    """

    def __init__(self, resource: str, timeout_s: float) -> None:
        self.resource = resource
        self.timeout_s = timeout_s

    @abstractmethod
    def write(self, command: str, end: str = "\n") -> None:
        """Send one command, followed by `end`."""

    @abstractmethod
    def read(self, extra_s: float = 0.0, end: str = "\n") -> str:
        """Read the text up to `end`, allowing `extra_s` beyond the usual time-out."""

    @abstractmethod
    def read_block(self) -> bytes:
        """Read the contents of an IEEE 488.2 block, of definite or indefinite length."""

    @abstractmethod
    def close(self) -> None:
        """Close the connection."""

    def go_to_local(self) -> None:  # noqa: B027
        """Send the bus's own go-to-local message, where the transport and back end have one."""

    def pause(self, seconds: float) -> None:
        """Wait while the instrument works."""
        time.sleep(seconds)

    def query(self, command: str, extra_s: float = 0.0) -> str:
        """Send a command and read its reply, allowing `extra_s` beyond the usual time-out."""
        self.write(command)
        return self.read(extra_s)

    def persist(self, work: Callable[[], T], warn: Callable[[str], None] = lambda _: None) -> T:
        """Call `work` and give its result, trying again on a new connection if it fails."""
        for attempt in range(ATTEMPTS - 1):
            try:
                return work()
            except InstrumentError as error:
                _log.info("attempt %d failed: %s", attempt + 1, error)
                warn(f"{error} Trying again.")
                self.close()
                if isinstance(error, LinkError):
                    self.pause(self.timeout_s * attempt / 5)
        return work()


class LiveLink(Link):
    def __init__(self, config: LinkConfig, baud_rate: int = 9600) -> None:
        super().__init__(config.resource, config.timeout)
        self._library = config.visa_library
        self._baud_rate = baud_rate
        self._port: Port | None = None
        self._command = ""
        self._after_block = False

    def write(self, command: str, end: str = "\n") -> None:
        self._command = command
        _log.debug("%s > %.200s", self.resource, command)
        with self._connected(self.timeout_s) as port:
            port.write((command + end).encode("latin-1"))

    def read(self, extra_s: float = 0.0, end: str = "\n") -> str:
        timeout_s = self.timeout_s + extra_s
        with self._connected(timeout_s) as port:
            data = port.read_until(end.encode(), timeout_s)
            if not port.framed and not data.strip(b"\r\n\0"):
                if self._after_block or extra_s:
                    # The terminator of the block before, which is not waited for: it may not come.
                    data = port.read_until(end.encode(), timeout_s)
                else:
                    with suppress(TimeoutError):
                        data = port.read_until(end.encode(), min(timeout_s, _QUIET_S))
        self._after_block = False
        reply = data.decode("latin-1").replace("\0", "").removesuffix(end).strip()
        _log.debug("%s < %.200r", self.resource, reply)
        return reply

    def read_block(self) -> bytes:
        with self._connected(self.timeout_s) as port:
            block = self._framed_block(port) if port.framed else self._streamed_block(port)
        _log.debug("%s < a block of %d bytes", self.resource, len(block))
        return block

    def _framed_block(self, port: Port) -> bytes:
        reply = io.BytesIO(port.read_until(b"\n", self.timeout_s))

        def next_bytes(count: int) -> bytes:
            if len(data := reply.read(count)) < count:
                raise ValueError("the block is cut short")
            return data

        block = _block(next_bytes, reply.read)
        if reply.read().strip(b"\r\n\0"):
            raise ValueError("the block is longer than its header says")
        return block

    def _streamed_block(self, port: Port) -> bytes:
        def until_quiet() -> bytes:
            self._after_block = False
            data = bytearray(port.read_until(b"\n", self.timeout_s))
            while len(data) <= _LONGEST_BLOCK_BYTES:
                try:
                    data += port.read_exactly(1, min(self.timeout_s, _QUIET_S))
                except TimeoutError:
                    return bytes(data)
                if not data.endswith(b"\n"):
                    data += port.read_until(b"\n", self.timeout_s)
            raise ValueError("the block has no end")

        self._after_block = True
        return _block(lambda count: port.read_exactly(count, self.timeout_s), until_quiet)

    def go_to_local(self) -> None:
        if isinstance(self._port, VisaPort):
            self._port.go_to_local()

    def close(self) -> None:
        port, self._port = self._port, None
        if port:
            with suppress(Exception):
                port.close()

    @contextmanager
    def _connected(self, timeout_s: float) -> Iterator[Port]:
        try:
            self._port = self._port or self._open()
            yield self._port
        except BaseException as error:
            # After Ctrl-C too: a reply still on its way would answer the next query.
            was_open = self._port is not None
            self.close()
            # The back ends raise anything from OSError to a bare Exception.
            if isinstance(error, WirefieldError) or not isinstance(error, Exception):
                raise
            raise LinkError(self._explain(error, was_open, timeout_s)) from error

    def _open(self) -> Port:
        _log.info("connecting to %s", self.resource)
        self._after_block = False
        if address := serial_address(self.resource):
            return SerialPort(address, self._baud_rate, self.timeout_s)
        return VisaPort(self.resource, self._library, self.timeout_s)

    def _explain(self, error: Exception, was_open: bool, timeout_s: float) -> str:
        reason = " ".join(str(getattr(error, "strerror", None) or error).split())
        if not was_open or isinstance(error, ConnectionRefusedError):
            return (
                f"{self.resource} cannot be reached ({reason or 'no answer'}). Check the address "
                "and the cable, and that the instrument is on and no other program holds it."
            )
        if isinstance(error, TimeoutError):
            reason = f"no complete reply in {format_duration(timeout_s)}"
        return (
            f"{self.resource} failed at '{self._command[:60]}' ({reason or 'connection lost'}). "
            "Check the instrument and its cable, or raise `timeout` in the bench."
        )


def _block(next_bytes: Callable[[int], bytes], rest: Callable[[], bytes]) -> bytes:
    """Read a block (IEEE 488.2 §8.7.9–10). One that starts "#0" is the `rest` of the reply."""
    mark = next_bytes(1)
    for _ in "\r\n":
        if mark in b"\r\n":
            mark = next_bytes(1)
    digits = next_bytes(1) if mark == b"#" else b""
    if not digits.isdigit():
        raise ValueError("the reply is not a data block")
    if digits == b"0":
        if not (data := rest().removesuffix(b"\n")).strip(b"\r"):
            raise ValueError("the instrument has no valid data")
        return data
    length = next_bytes(int(digits))
    if not length.isdigit() or int(length) > _LONGEST_BLOCK_BYTES:
        raise ValueError("the block's header is corrupt")
    return next_bytes(int(length))
