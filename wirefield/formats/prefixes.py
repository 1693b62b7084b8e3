"""The bytes that a transfer from an instrument leaves before a file's first line."""

import re

_BLOCK = re.compile(r"#([1-9])(\d+)|#0(?=[1-9A-Za-z\"!#<\[])")
_STRAY = re.compile(r"(?:[\x00-\x08\x0b\x0e-\x1f\x7f\ufeff\ufffd]|ï»¿|ÿþ|þÿ)*")
"""Control characters, and byte-order marks that were read in the wrong encoding."""


def without_prefix(text: str) -> str:
    """`text` without stray bytes, nor the header of an IEEE 488.2 block such as #3534."""
    text = _without_stray_bytes(text)
    block = _BLOCK.match(text)
    if not block:
        return text
    if not block[1]:
        return text[block.end() :]
    digits = int(block[1])
    if len(block[2]) < digits:
        return text
    rest = text[2 + digits :]
    # Before digits, only the right length or its padding tells a header from a commented row.
    # The length counted each carriage return, and each byte of a character such as µ.
    slack = int(block[2][:digits]) - len(rest)
    padded = digits >= 8 and re.match(r"00+[1-9]", block[2][:digits]) and rest[:1] not in "0,;."
    if padded or -2 <= slack <= rest.count("\n") + 8 or re.match(r"[A-Za-z\"!#<\[ï\ufeff]", rest):
        return _without_stray_bytes(rest)
    return text


def _without_stray_bytes(text: str) -> str:
    stray = _STRAY.match(text)
    return text[stray.end() :] if stray else text
