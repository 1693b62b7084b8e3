"""A simulated instrument on a loopback port or a pseudo-terminal."""

import contextlib
import os
import selectors
import socket
import struct
import sys
import threading
from collections.abc import Iterable
from dataclasses import replace
from typing import Self

from wirefield.core.errors import InputError, suggestion
from wirefield.sim.instruments import cues, hislip, vxi11
from wirefield.sim.instruments.device import Device, Transport
from wirefield.sim.instruments.faults import Fault, FaultKind
from wirefield.sim.instruments.leftovers import leave_used
from wirefield.sim.instruments.links import Link, converse
from wirefield.sim.instruments.models import faults_for, find_model
from wirefield.sim.instruments.quirks import Quirk, parse_quirks
from wirefield.sim.world import World

_HOST = "127.0.0.1"
_RESOURCES = {
    Transport.SOCKET: "TCPIP::{host}::{port}::SOCKET",
    Transport.VXI11: "TCPIP::{host},{port}::inst0::INSTR",
    Transport.HISLIP: "TCPIP::{host}::hislip0,{port}::INSTR",
    Transport.SERIAL: "ASRLsocket://{host}:{port}::INSTR",
}
# An analyser and a generator may share a world, which is not made for threads.
_WORLD_LOCK = threading.Lock()


class Server:
    """Serves from the moment it is made until it is closed."""

    def __init__(self, model: str, device: Device, transport: Transport, port: int) -> None:
        self.model = model
        self.device = device
        self.transport = transport
        self._closing = threading.Event()
        self._connections: dict[socket.socket, threading.Thread] = {}
        self._resources = contextlib.ExitStack()
        self._wake, self._woken = map(self._resources.enter_context, socket.socketpair())
        if transport is Transport.PTY:
            self._thread = self._open_terminal()
        else:
            self._thread = self._listen(port)
        self._thread.start()

    def inject(self, fault: Fault) -> None:
        _check_fault(fault, self.model, self.transport)
        with _WORLD_LOCK:
            self.device.faults.waiting.append(fault)

    def heal(self) -> None:
        """Withdraws the faults that are still waiting."""
        with _WORLD_LOCK:
            self.device.faults.waiting.clear()

    @property
    def struck(self) -> list[FaultKind]:
        return list(self.device.faults.struck)

    @property
    def messages(self) -> list[str]:
        with _WORLD_LOCK:
            return list(self.device.messages)

    def close(self) -> None:
        if self._closing.is_set():
            return
        self._closing.set()
        self._wake.send(b"!")
        self._thread.join()
        for connection, thread in self._connections.copy().items():
            with contextlib.suppress(OSError):
                connection.shutdown(socket.SHUT_RDWR)
            thread.join()
        self._resources.close()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *exception: object) -> None:
        self.close()

    def _link(self) -> Link:
        return Link(self.device, _WORLD_LOCK, self._closing)

    def _await(self, source: socket.socket | int, event: int = selectors.EVENT_READ) -> bool:
        """Waits until `source` is ready. False if the server is closed first."""
        with selectors.DefaultSelector() as selector:
            selector.register(source, event)
            selector.register(self._woken, selectors.EVENT_READ)
            selector.select()
        return not self._closing.is_set()

    def _listen(self, port: int) -> threading.Thread:
        try:
            listener = self._resources.enter_context(socket.create_server((_HOST, port)))
        except (OSError, OverflowError) as error:
            self._resources.close()
            reason = (
                os.strerror(error.errno) if isinstance(error, OSError) and error.errno else error
            )
            raise InputError(
                f"cannot listen on port {port} ({reason}): choose another, or 0 for any free one"
            ) from error
        self.port = int(listener.getsockname()[1])
        self.resource = _RESOURCES[self.transport].format(host=_HOST, port=self.port)
        return threading.Thread(target=self._accept, args=(listener,), daemon=True)

    def _accept(self, listener: socket.socket) -> None:
        while self._await(listener):
            with contextlib.suppress(ConnectionError):
                connection, _ = listener.accept()
                thread = threading.Thread(target=self._attend, args=(connection,), daemon=True)
                self._connections[connection] = thread
                thread.start()

    def _attend(self, connection: socket.socket) -> None:
        with connection, contextlib.suppress(OSError):
            connection.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
            with _WORLD_LOCK:
                refused = self.device.faults.strike(FaultKind.REFUSED_CONNECTION)
            if refused or not self.device.reachable:
                linger = struct.pack("HH" if sys.platform == "win32" else "ii", 1, 0)
                connection.setsockopt(socket.SOL_SOCKET, socket.SO_LINGER, linger)
            elif self.transport is Transport.VXI11:
                vxi11.Channel(self._link(), connection).serve()
            elif self.transport is Transport.HISLIP:
                hislip.Channel(self._link(), connection).serve()
            else:
                converse(self._link(), lambda: _receive(connection), connection.sendall)
        del self._connections[connection]

    def _open_terminal(self) -> threading.Thread:
        if sys.platform == "win32":
            raise InputError("Windows has no pseudo-terminals: use the transport 'serial'")
        import tty

        ours, theirs = os.openpty()
        for end in (ours, theirs):
            self._resources.callback(os.close, end)
        tty.setraw(theirs)
        os.set_blocking(ours, False)
        self.resource = f"ASRL{os.ttyname(theirs)}::INSTR"

        def receive() -> bytes:
            return os.read(ours, 4096) if self._await(ours) else b""

        def send(data: bytes) -> None:
            while data and self._await(ours, selectors.EVENT_WRITE):
                data = data[os.write(ours, data) :]

        def attend() -> None:
            # A terminal cannot hang up, so a dropped link only loses what was under way.
            while not self._closing.is_set():
                converse(self._link(), receive, send)

        return threading.Thread(target=attend, daemon=True)


def _receive(connection: socket.socket) -> bytes:
    data = connection.recv(65536)
    if sys.platform == "linux":
        # A client with Nagle's algorithm on holds its next message until this is acknowledged.
        connection.setsockopt(socket.IPPROTO_TCP, socket.TCP_QUICKACK, 1)
    return data


def _check_fault(fault: Fault, model: str, transport: Transport) -> None:
    if fault.kind not in faults_for(model):
        raise InputError(
            f"the fault {fault.kind} does not apply to the {model}. "
            f"Choose from: {', '.join(faults_for(model))}."
        )
    if fault.kind == FaultKind.REFUSED_CONNECTION and transport is Transport.PTY:
        raise InputError("a pseudo-terminal cannot refuse a connection: use the transport 'serial'")


def serve(
    world: World,
    model: str = "fsv",
    *,
    port: int = 0,
    faults: Iterable[Fault] = (),
    options: Iterable[str] | None = None,
    transport: Transport | str | None = None,
    follow: bool = False,
    quirks: Iterable[Quirk | str] = (),
    used: int | None = None,
) -> Server:
    """Starts an instrument. Unless `options` names those to fit, it has all that it can take.

    With `follow`, a run that uses this analyser carries out its set-ups on the site. With `used`, a
    seed, it starts with settings that its last user left.
    """
    found = find_model(model)
    if follow:
        found = replace(found, identity=cues.marked(found.identity))
    fitted = tuple(found.options if options is None else map(str.upper, options))
    for option in fitted:
        if option not in found.options:
            hint = suggestion(option, found.options) if found.options else "It takes none."
            raise InputError(f"the simulated {model} has no option '{option}'. {hint}")
    if transport and transport not in found.transports:
        raise InputError(
            f"the {model} has no transport '{transport}'. "
            f"Choose from: {', '.join(found.transports)}."
        )
    transport = Transport(transport or found.transports[0])
    device = found.dialect(world, found, fitted)
    device.cue_taker = cues.CueTaker(world) if follow else None
    if used is not None:
        leave_used(device, used)
    device.quirks = parse_quirks(quirks)
    for fault in faults:
        _check_fault(fault, model, transport)
        device.faults.waiting.append(fault)
    return Server(model, device, transport, port)
