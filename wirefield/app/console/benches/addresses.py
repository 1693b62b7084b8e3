"""The instrument addresses that a browser may write into a bench.

A bench file may hold more: pyserial opens any file as a port, and some of its URLs write one.
"""

import re

from wirefield.core.errors import InputError
from wirefield.instruments.config import MANUAL, SIMULATOR

_HOST = r"[a-z0-9][a-z0-9.-]*"
_PLAIN_HOST = re.compile(r"([a-z0-9-]+(?:\.[a-z0-9-]+)+)(?::(\d{1,5}))?", re.IGNORECASE | re.ASCII)
_RESOURCE = re.compile(
    rf"""TCPIP\d*::{_HOST}(,\d+)?(::[\w,]+){{0,2}}
    | USB\d*(::[\w.-]+){{3,5}}
    | GPIB\d*(::\w+){{1,3}}
    | COM\d+ | ASRL\d+(::INSTR)?
    | /dev/(tty[a-z]+\d+ | (cu|tty)\.[\w.-]+ | serial/by-id/\w[\w.:-]*)""",
    re.IGNORECASE | re.VERBOSE | re.ASCII,
)


def typed_resource(typed: str) -> str:
    """Gives the resource for a typed address. A host alone is VXI-11, and with a port a socket."""
    if typed.lower() in (SIMULATOR, MANUAL):
        return typed.lower()
    if plain := _PLAIN_HOST.fullmatch(typed):
        host, port = plain.groups()
        return f"TCPIP::{host}::{port}::SOCKET" if port else f"TCPIP::{host}::INSTR"
    if _RESOURCE.fullmatch(typed):
        return typed
    raise InputError(
        f"'{typed}' is not an analyser's address. Write it like 192.168.1.20, 192.168.1.20:5025, "
        "USB::0x1AB1::0x0960::SERIAL::INSTR, GPIB::20::INSTR, COM3, /dev/ttyACM0, manual or "
        "simulator."
    )
