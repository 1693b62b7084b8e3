"""The syntax of SCPI: program messages, headers and parameters (IEEE 488.2 §7, SCPI-99 §6–7)."""

import math
import re
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from enum import IntEnum
from functools import cache


class Code(IntEnum):
    """SCPI's error numbers. A name, in words, is the standard's text for it."""

    SYNTAX_ERROR = -102
    DATA_TYPE_ERROR = -104
    PARAMETER_NOT_ALLOWED = -108
    MISSING_PARAMETER = -109
    UNDEFINED_HEADER = -113
    HEADER_SUFFIX_OUT_OF_RANGE = -114
    INVALID_SUFFIX = -131
    INVALID_CHARACTER_DATA = -141
    EXECUTION_ERROR = -200
    INIT_IGNORED = -213
    SETTINGS_CONFLICT = -221
    DATA_OUT_OF_RANGE = -222
    ILLEGAL_PARAMETER_VALUE = -224
    HARDWARE_MISSING = -241
    FILE_NAME_NOT_FOUND = -256
    QUEUE_OVERFLOW = -350
    QUERY_INTERRUPTED = -410

    @property
    def text(self) -> str:
        return self.name.replace("_", " ").capitalize()

    @property
    def is_command_error(self) -> bool:
        return self > -200

    @property
    def event_bit(self) -> int:
        """Its bit of the event status register: command, execution, device or query error."""
        return 64 >> (-self // 100)


class RefusalError(Exception):
    """The instrument will not carry out a command."""

    def __init__(self, code: Code) -> None:
        super().__init__(code.text)
        self.code = code


@dataclass(frozen=True)
class Call:
    """What a command was given. `suffix` numbers its trace, range or marker."""

    parameters: Sequence[str]
    suffix: int = 1

    @property
    def only(self) -> str:
        if len(self.parameters) > 1:
            raise RefusalError(Code.PARAMETER_NOT_ALLOWED)
        return self.first

    @property
    def first(self) -> str:
        if not self.parameters:
            raise RefusalError(Code.MISSING_PARAMETER)
        return self.parameters[0]


def split(text: str, separator: str) -> Iterator[str]:
    """The stretches of `text` between separators, which do not count inside quotes."""
    for piece in re.finditer(rf"""(?:"[^"]*"|'[^']*'|[^{separator}])+""", text):
        if stripped := piece.group().strip():
            yield stripped


_UNIT = re.compile(r"(\*[A-Z]+|:?[A-Z]\w*(?::[A-Z]\w*)*)(\??)(?:\s+(.*))?", re.I | re.S | re.A)


def parse_unit(text: str, path: str) -> tuple[str, bool, list[str], str]:
    """One command's full header, whether it asks, its parameters, and the path it leaves.

    A header without a leading colon continues from the path of the command before it.
    """
    match = _UNIT.fullmatch(text)
    if not match:
        raise RefusalError(Code.SYNTAX_ERROR)
    header = match[1].upper()
    if not header.startswith("*"):
        header = header[1:] if header.startswith(":") else path + header
        path = header[: header.rfind(":") + 1]
    return header, bool(match[2]), list(split(match[3] or "", ",")), path


@cache
def spellings(mnemonic: str) -> frozenset[str]:
    """The short and long forms of "BANDwidth|BWIDth". Nothing in between is legal."""
    names = mnemonic.split("|")
    return frozenset({*map(short_form, names), *map(str.upper, names)})


def short_form(mnemonic: str) -> str:
    return "".join(letter for letter in mnemonic.split("|")[0] if not letter.islower())


def match_header(pattern: str, header: str) -> int | None:
    """The header's suffix if it fits a pattern such as "[SENSe]:DETector#:[FUNCtion]".

    Nodes in brackets may be left out, and "#" takes a number. Of several, the last counts.
    """
    suffixes = _match(pattern.split(":"), header.split(":"))
    return None if suffixes is None else (1, *suffixes)[-1]


def _match(nodes: Sequence[str], words: Sequence[str]) -> tuple[int, ...] | None:
    if not nodes:
        return None if words else ()
    node = nodes[0]
    if words:
        name = words[0].rstrip("0123456789")
        suffix = int(words[0][len(name) :][:9] or 1)
        fits = name in spellings(node.strip("[#]")) and (suffix == 1 or "#" in node)
        if fits and (rest := _match(nodes[1:], words[1:])) is not None:
            return (suffix, *rest) if "#" in node else rest
    return _match(nodes[1:], words) if node.startswith("[") else None


_NUMBER = re.compile(r"([+-]?(?:\d+\.?\d*|\.\d+)(?:E[+-]?\d+)?)\s*([A-Z]*)", re.A)


def parse_number(text: str, scales: Mapping[str, float]) -> float:
    """A decimal number with an optional unit. MINimum and MAXimum are infinite."""
    text = text.upper()
    for word, value in (("MINimum", -math.inf), ("MAXimum", math.inf)):
        if text in spellings(word):
            return value
    match = _NUMBER.fullmatch(text)
    if not match:
        raise RefusalError(Code.DATA_TYPE_ERROR)
    if match[2] and match[2] not in scales:
        raise RefusalError(Code.INVALID_SUFFIX)
    number = float(f"{float(match[1]) * scales.get(match[2], 1.0):.15g}")
    if not math.isfinite(number):
        raise RefusalError(Code.DATA_OUT_OF_RANGE)
    return number


def parse_string(text: str) -> str:
    quote = text[0]
    if quote not in "'\"" or len(text) < 2 or text[-1] != quote:
        raise RefusalError(Code.DATA_TYPE_ERROR)
    return text[1:-1].replace(quote * 2, quote)


def block(data: bytes, digits: int = 0) -> bytes:
    """A definite-length block, its length padded to `digits`."""
    length = str(len(data)).zfill(digits)
    return f"#{len(length)}{length}".encode() + data
