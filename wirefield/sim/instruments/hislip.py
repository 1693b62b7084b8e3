"""HiSLIP 1.0 (IVI-6.1): a synchronous channel for messages, and an asynchronous one to clear it."""

import socket
import struct
from enum import IntEnum

from wirefield.sim.instruments.links import Link
from wirefield.sim.instruments.quirks import Quirk
from wirefield.sim.instruments.scpi import Code
from wirefield.sim.instruments.scpi_device import ScpiDevice

_HEADER = struct.Struct(">2sBBIQ")
_PROLOGUE = b"HS"
_VERSION_AND_SESSION = 0x0100_0001
_VENDOR = int.from_bytes(b"WF")
_LARGEST_MESSAGE = 1 << 20
_FRAGMENT = 4096
_DELIVERED = 1
"""In a message's control code: the client has read the reply before."""
_UNRECOGNISED = 1
_TO_LOCAL = (0, 2, 6)


class _Kind(IntEnum):
    INITIALIZE = 0
    INITIALIZE_RESPONSE = 1
    ERROR = 3
    ASYNC_LOCK = 4
    ASYNC_LOCK_RESPONSE = 5
    DATA = 6
    DATA_END = 7
    DEVICE_CLEAR_COMPLETE = 8
    DEVICE_CLEAR_ACKNOWLEDGE = 9
    ASYNC_REMOTE_LOCAL_CONTROL = 10
    ASYNC_REMOTE_LOCAL_RESPONSE = 11
    INTERRUPTED = 13
    ASYNC_MAXIMUM_MESSAGE_SIZE = 15
    ASYNC_MAXIMUM_MESSAGE_SIZE_RESPONSE = 16
    ASYNC_INITIALIZE = 17
    ASYNC_INITIALIZE_RESPONSE = 18
    ASYNC_DEVICE_CLEAR = 19
    ASYNC_STATUS_QUERY = 21
    ASYNC_STATUS_RESPONSE = 22
    ASYNC_DEVICE_CLEAR_ACKNOWLEDGE = 23


class Channel:
    """Either channel of a session: the client's first message says which."""

    def __init__(self, link: Link, connection: socket.socket) -> None:
        assert isinstance(link.device, ScpiDevice)
        self._device = link.device
        self._link = link
        self._connection = connection
        self._overlapped = Quirk.OVERLAPPED in link.device.quirks
        self._input = b""
        self._unread = False

    def serve(self) -> None:
        with self._connection.makefile("rb") as stream:
            while len(header := stream.read(_HEADER.size)) == _HEADER.size:
                prologue, kind, control, parameter, size = _HEADER.unpack(header)
                if prologue != _PROLOGUE or len(self._input) + size > _LARGEST_MESSAGE:
                    return
                payload = stream.read(size)
                if kind not in (_Kind.DATA, _Kind.DATA_END):
                    self._manage(kind, control)
                    continue
                self._input += payload
                if kind == _Kind.DATA_END and not self._answer(control, parameter):
                    return

    def _manage(self, kind: int, control: int) -> None:
        match kind:
            case _Kind.INITIALIZE:
                self._send(_Kind.INITIALIZE_RESPONSE, self._overlapped, _VERSION_AND_SESSION)
            case _Kind.ASYNC_INITIALIZE:
                self._send(_Kind.ASYNC_INITIALIZE_RESPONSE, 0, _VENDOR)
            case _Kind.ASYNC_MAXIMUM_MESSAGE_SIZE:
                size = struct.pack(">Q", _LARGEST_MESSAGE)
                self._send(_Kind.ASYNC_MAXIMUM_MESSAGE_SIZE_RESPONSE, payload=size)
            case _Kind.ASYNC_DEVICE_CLEAR:
                self._send(_Kind.ASYNC_DEVICE_CLEAR_ACKNOWLEDGE, self._overlapped)
            case _Kind.DEVICE_CLEAR_COMPLETE:
                self._input, self._unread = b"", False
                self._send(_Kind.DEVICE_CLEAR_ACKNOWLEDGE, self._overlapped)
            case _Kind.ASYNC_STATUS_QUERY:
                with self._link.lock:
                    status = self._device.status_byte()
                self._send(_Kind.ASYNC_STATUS_RESPONSE, status)
            case _Kind.ASYNC_LOCK:
                self._send(_Kind.ASYNC_LOCK_RESPONSE, 1)
            case _Kind.ASYNC_REMOTE_LOCAL_CONTROL:
                self._device.remote = control not in _TO_LOCAL
                self._send(_Kind.ASYNC_REMOTE_LOCAL_RESPONSE)
            case _:
                self._send(_Kind.ERROR, _UNRECOGNISED)

    def _answer(self, control: int, message_id: int) -> bool:
        """Carries out the message that has come in. False if the connection is to end."""
        message, self._input = self._input.strip(), b""
        if self._unread and not control & _DELIVERED and not self._overlapped:
            with self._link.lock:
                self._device.report(Code.QUERY_INTERRUPTED)
            self._send(_Kind.INTERRUPTED, 0, message_id)
        reply = self._link.ask(message)
        if not self._link.sleep_until(reply.ready_at):
            return False
        self._unread = bool(reply.data)
        for start in range(0, len(reply.data), _FRAGMENT):
            is_last = reply.complete and start + _FRAGMENT >= len(reply.data)
            fragment = reply.data[start : start + _FRAGMENT]
            self._send(_Kind.DATA_END if is_last else _Kind.DATA, 0, message_id, fragment)
        return not reply.hang_up

    def _send(
        self, kind: _Kind, control: int = 0, parameter: int = 0, payload: bytes = b""
    ) -> None:
        header = _HEADER.pack(_PROLOGUE, kind, control, parameter, len(payload))
        self._connection.sendall(header + payload)
