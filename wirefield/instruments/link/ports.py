"""Bytes to and from an instrument, through VISA or a serial port."""

import io
import re
import socket
import time
import warnings
from contextlib import nullcontext, redirect_stdout, suppress
from typing import Any, Protocol

from wirefield.core.errors import InputError

_SERIAL = re.compile(r"ASRL(.+?)(?:::INSTR)?|(COM\d+|/dev/.+|socket://.+)", re.IGNORECASE)
_VENDOR_VISA = 'or install a vendor VISA and set visa_library = "@ivi"'
_BACK_ENDS = {
    "USB": f'Install libusb and run `pip install "wirefield[usb]"`, {_VENDOR_VISA}.',
    "GPIB": f"Install the adapter's driver and run `pip install gpib-ctypes`, {_VENDOR_VISA}.",
}
_CHUNK_BYTES = 1 << 20
_LONGEST_BLOCKING_S = 0.2
"""Waits are made of short ones, because Windows does not deliver Ctrl-C during a wait."""


class Port(Protocol):
    """An open connection. A reply that does not come in time is a `TimeoutError`."""

    framed: bool
    """Whether the transport itself marks the end of a reply."""

    def write(self, data: bytes) -> None: ...

    def read_until(self, end: bytes, timeout_s: float) -> bytes: ...

    def read_exactly(self, count: int, timeout_s: float) -> bytes: ...

    def close(self) -> None: ...


def serial_address(resource: str) -> str | None:
    """What pyserial calls `resource`, if that is a serial port."""
    match = _SERIAL.fullmatch(resource)
    if not match:
        return None
    address = match[1] or match[2]
    return f"COM{address}" if address.isdigit() else address


class SerialPort:
    """A serial port through pyserial, since VISA cannot wait for a prompt of several characters."""

    framed = False

    def __init__(self, address: str, baud_rate: int, timeout_s: float) -> None:
        import serial

        self._serial = serial.serial_for_url(address, baud_rate, write_timeout=timeout_s)
        self._serial.reset_input_buffer()
        self._received = bytearray()

    def write(self, data: bytes) -> None:
        self._serial.write(data)

    def read_until(self, end: bytes, timeout_s: float) -> bytes:
        deadline = time.monotonic() + timeout_s
        while end not in self._received:
            self._receive(deadline)
        return self.read_exactly(self._received.index(end) + len(end), timeout_s)

    def read_exactly(self, count: int, timeout_s: float) -> bytes:
        while len(self._received) < count:
            self._receive(time.monotonic() + timeout_s)
        data = bytes(self._received[:count])
        del self._received[:count]
        return data

    def _receive(self, deadline: float) -> None:
        left_s = deadline - time.monotonic()
        if left_s <= 0:
            raise TimeoutError
        self._serial.timeout = min(left_s, _LONGEST_BLOCKING_S)
        self._received += self._serial.read(1)
        self._serial.timeout = 0
        self._received += self._serial.read(1 << 16)

    def close(self) -> None:
        self._serial.close()


class VisaPort:
    def __init__(self, resource: str, library: str, timeout_s: float) -> None:
        self.framed = not resource.upper().endswith("::SOCKET")
        self._timeout_s = self._timeout_in_use_s = timeout_s
        # pyvisa-py prints a line when a HiSLIP server prefers overlapped mode.
        is_hislip = "HISLIP" in resource.upper()
        with redirect_stdout(io.StringIO()) if is_hislip else nullcontext():
            self._visa = _open_visa(resource, library, timeout_s)
        self._visa.timeout = timeout_s * 1e3
        self._visa.chunk_size = _CHUNK_BYTES
        _mend_socket(self._visa)
        if self.framed:
            # Discards a reply that an earlier connection left behind. Not every back end can.
            with suppress(Exception):
                self._visa.clear()
        else:
            self._visa.read_termination = "\n"

    def write(self, data: bytes) -> None:
        self._call(self._timeout_s, self._visa.write_raw, data)

    def read_until(self, end: bytes, timeout_s: float) -> bytes:
        """Read one reply. A framed transport gives all of it, whatever bytes it holds."""
        return bytes(self._call(timeout_s, self._visa.read_raw))

    def read_exactly(self, count: int, timeout_s: float) -> bytes:
        # Otherwise every line feed in the data would end one read and start another.
        self._visa.read_termination = None
        try:
            return bytes(self._call(timeout_s, self._visa.read_bytes, count))
        finally:
            self._visa.read_termination = "\n"

    def go_to_local(self) -> None:
        from pyvisa.constants import RENLineOperation

        # Sockets have no such message, and pyvisa-py sends it on GPIB alone.
        with suppress(Exception):
            self._visa.control_ren(RENLineOperation.address_gtl)

    def _call(self, timeout_s: float, operation: Any, *arguments: object) -> Any:
        from pyvisa import VisaIOError
        from pyvisa.constants import StatusCode

        if timeout_s != self._timeout_in_use_s:
            self._visa.timeout, self._timeout_in_use_s = timeout_s * 1e3, timeout_s
        try:
            return operation(*arguments)
        except VisaIOError as error:
            if error.error_code == StatusCode.error_timeout:
                raise TimeoutError from error
            raise

    def close(self) -> None:
        self._visa.close()


class _WatchfulSocket(socket.socket):
    def recv(self, size: int, flags: int = 0, /) -> bytes:
        data = super().recv(size, flags)
        if size and not data:
            raise ConnectionResetError("the instrument closed the connection")
        return data


def _mend_socket(visa: Any) -> None:
    """Mend two flaws in pyvisa-py's sockets, raw and VXI-11. Any other back end is left alone.

    It leaves Nagle's algorithm on, which stalls a query after a write for 44 ms. And it takes
    a closed connection for silence, spinning until the time-out: an hour, in a long sweep.
    """
    session = getattr(visa.visalib, "sessions", {}).get(visa.session)
    interface = getattr(session, "interface", None)
    for owner, name in ((session, "interface"), (interface, "sock")):
        plain = getattr(owner, name, None)
        if isinstance(plain, socket.socket):
            timeout_s = plain.gettimeout()
            mended = _WatchfulSocket(plain.family, plain.type, plain.proto, plain.detach())
            mended.settimeout(timeout_s)
            mended.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
            setattr(owner, name, mended)


def _open_visa(resource: str, library: str, timeout_s: float) -> Any:
    import pyvisa

    # A vendor VISA also knows aliases, which only it can check.
    if library == "@py":
        try:
            pyvisa.rname.parse_resource_name(resource)
        except ValueError as error:
            raise InputError(
                f"'{resource}' is not a resource. Write it like TCPIP::192.168.1.20::5025::SOCKET, "
                "TCPIP::192.168.1.20::INSTR, USB::0x1AB1::0x0960::SERIAL::INSTR, GPIB::20::INSTR, "
                "COM3, /dev/ttyACM0 or manual."
            ) from error
    with warnings.catch_warnings():
        # pyvisa-py warns of back ends that are missing, needed or not.
        warnings.simplefilter("ignore")
        try:
            manager = pyvisa.ResourceManager(library)
        except (OSError, ValueError) as error:
            raise InputError(
                f"the VISA library '{library}' cannot be loaded. Install the vendor's VISA "
                '(R&S, Keysight or NI), or set visa_library = "@py".'
            ) from error
        try:
            return manager.open_resource(resource, open_timeout=round(timeout_s * 1e3))
        except ValueError as error:
            kind = next((kind for kind in _BACK_ENDS if resource.upper().startswith(kind)), None)
            if kind and re.search("install|backend|no class", str(error), re.IGNORECASE):
                raise InputError(
                    f"{resource}: there is no {kind} back end. {_BACK_ENDS[kind]}"
                ) from error
            raise
