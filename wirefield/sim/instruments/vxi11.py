"""The core channel of VXI-11: ONC RPC calls (RFC 5531) over TCP, with no port mapper."""

import socket
import struct
import time
from collections.abc import Callable

from wirefield.sim.instruments.device import Reply
from wirefield.sim.instruments.links import Link
from wirefield.sim.instruments.scpi import Code
from wirefield.sim.instruments.scpi_device import ScpiDevice

_CORE_PROGRAM = 0x0607AF
_LAST_FRAGMENT = 1 << 31
_LARGEST_WRITE = 1 << 20
_SUCCESS, _NO_SUCH_PROGRAM, _NO_SUCH_PROCEDURE = 0, 1, 3
_IO_TIMEOUT = 15
_FLAG_END, _FLAG_TERMINATOR = 8, 128
_REASON_COUNT, _REASON_TERMINATOR, _REASON_END = 1, 2, 4


def _words(*values: int) -> bytes:
    return struct.pack(f">{len(values)}I", *values)


def _opaque(data: bytes) -> bytes:
    return _words(len(data)) + data + bytes(-len(data) % 4)


class Channel:
    def __init__(self, link: Link, connection: socket.socket) -> None:
        assert isinstance(link.device, ScpiDevice)
        self._device = link.device
        self._link = link
        self._connection = connection
        self._input = b""
        self._reply = Reply()
        self._sent = 0
        self._procedures: dict[int, Callable[[bytes], bytes]] = {
            10: lambda _: _words(0, 1, 0, _LARGEST_WRITE),  # create_link
            11: self._write,
            12: self._read,
            13: self._read_status_byte,
            15: self._clear,
            17: self._go_to_local,
            # trigger, remote, lock, unlock and destroy_link
            **dict.fromkeys((14, 16, 18, 19, 23), lambda _: _words(0)),
        }

    def serve(self) -> None:
        try:
            while True:
                answer = self._answer(self._receive_record())
                self._connection.sendall(_words(_LAST_FRAGMENT | len(answer)) + answer)
        except (EOFError, struct.error):
            return

    def _receive_record(self) -> bytes:
        record = b""
        while True:
            (mark,) = struct.unpack(">I", self._receive(4))
            size = mark & ~_LAST_FRAGMENT
            if len(record) + size > 2 * _LARGEST_WRITE:
                raise EOFError
            record += self._receive(size)
            if mark & _LAST_FRAGMENT:
                return record

    def _receive(self, size: int) -> bytes:
        data = b""
        while len(data) < size:
            if not (more := self._connection.recv(size - len(data))):
                raise EOFError
            data += more
        return data

    def _answer(self, call: bytes) -> bytes:
        identifier, _, _, program, _, number = struct.unpack_from(">6I", call)
        offset = 24
        for _ in ("credentials", "verifier"):
            (length,) = struct.unpack_from(">I", call, offset + 4)
            offset += 8 + length + -length % 4
        accepted = _words(identifier, 1, 0, 0, 0)
        if program != _CORE_PROGRAM:
            return accepted + _words(_NO_SUCH_PROGRAM)
        if number not in self._procedures:
            return accepted + _words(_NO_SUCH_PROCEDURE)
        return accepted + _words(_SUCCESS) + self._procedures[number](call[offset:])

    def _write(self, arguments: bytes) -> bytes:
        *_, flags, size = struct.unpack_from(">5I", arguments)
        *messages, self._input = (self._input + arguments[20 : 20 + size]).split(b"\n")
        if flags & _FLAG_END:
            messages.append(self._input)
            self._input = b""
        for message in filter(None, map(bytes.strip, messages)):
            if self._sent < len(self._reply.data):
                # IEEE 488.2 §6.3.2.3: a new message discards an answer that was not read.
                with self._link.lock:
                    self._device.report(Code.QUERY_INTERRUPTED)
            self._reply, self._sent = self._link.ask(message, self._reply.ready_at), 0
            if self._reply.hang_up:
                raise EOFError
        return _words(0, size)

    def _read(self, arguments: bytes) -> bytes:
        _, size, timeout_ms, _, flags, terminator = struct.unpack_from(">6I", arguments)
        reply = self._reply
        deadline = time.monotonic() + timeout_ms / 1000
        comes = self._sent < len(reply.data) and reply.ready_at <= deadline
        if not self._link.sleep_until(reply.ready_at if comes else deadline):
            raise EOFError
        if not comes:
            return _words(_IO_TIMEOUT, 0) + _opaque(b"")
        end = min(self._sent + size, len(reply.data))
        reason = 0
        if flags & _FLAG_TERMINATOR:
            found = reply.data.find(terminator & 0xFF, self._sent, end)
            if found >= 0:
                end, reason = found + 1, _REASON_TERMINATOR
        data, self._sent = reply.data[self._sent : end], end
        reason |= _REASON_COUNT * (len(data) == size)
        reason |= _REASON_END * (end == len(reply.data) and reply.complete)
        return _words(0, reason) + _opaque(data)

    def _read_status_byte(self, arguments: bytes) -> bytes:
        with self._link.lock:
            self._device.now = time.monotonic()
            waiting = (
                self._sent < len(self._reply.data) and self._reply.ready_at <= self._device.now
            )
            return _words(0, self._device.status_byte() | 16 * waiting)

    def _clear(self, arguments: bytes) -> bytes:
        self._input, self._reply, self._sent = b"", Reply(), 0
        return _words(0)

    def _go_to_local(self, arguments: bytes) -> bytes:
        self._device.go_to_local()
        return _words(0)
