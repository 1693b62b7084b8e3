"""Text files as people save them."""

import codecs
import re
from pathlib import Path

from wirefield.core.errors import InputError, remark

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_ALPHABETS = ["cp1251", "cp1253", "cp1255", "cp1256"]
_EAST_ASIAN = ["cp932", "gbk", "cp949", "cp950"]
_STRAY_BYTE = re.compile(r"[\udc80-\udcff]")
_FOREIGN_WORD = re.compile(rb"[\x80-\xff]{4}|(?:[\x81-\x9f][\x40-\xfc]){3}")
_DECLARED = re.compile(rb"\A(?:.*\n)?[ \t]*#.*?coding[:=][ \t]*([-\w]+)")
_ONLY_IN_UNITS = re.compile(r"µ(?=[VAHsT])|(?<=[\d ])[°±²]")
_SAMPLE_BYTES = 65_536


def read_bytes(path: Path) -> bytes:
    try:
        return path.read_bytes()
    except OSError as error:
        raise InputError(f"{path}: cannot be read ({error.strerror or error})") from error


def read_text(path: Path) -> str:
    """A file that a person wrote. If its code page had to be guessed, a remark says so.

    A comment in its first two lines may name the encoding: "# encoding: cp1250".
    """
    data = read_bytes(path)
    text, guess = _decoded(data)
    if guess and (declared := _DECLARED.match(data)):
        name = declared[1].decode()
        try:
            return _with_line_feeds(data.decode(name))
        except (LookupError, UnicodeError):
            raise InputError(f"{path}: it cannot be read as {name}; save it as UTF-8") from None
    lines = (line.strip() for line in text.split("\n") if not line.lstrip().startswith("#"))
    doubtful = (line for line in lines if not _ONLY_IN_UNITS.sub("", line).isascii())
    if guess and (sample := next(doubtful, None)):
        remark(
            f"{path} is not in UTF-8. It is read as {guess}, which gives: {sample[:80]}\n"
            'If that is wrong, save it as UTF-8, or start it with a line like "# encoding: cp1250".'
        )
    return text


def decode(data: bytes) -> str:
    """`data` as text with LF line ends, whatever its encoding."""
    return _decoded(data)[0]


def _decoded(data: bytes) -> tuple[str, str | None]:
    """The text, and the encoding if that is a guess."""
    guess = None
    marked = next((name for mark, name in _MARKS if data.startswith(mark)), None)
    try:
        text = data.decode(marked or _unmarked_utf16(data) or "utf-8")
    except UnicodeDecodeError:
        known = marked or _unmarked_utf16(data)
        mended = None if known else _mended_utf8(data)
        guess = None if known else "UTF-8 with some cp1252" if mended else _code_page(data)
        text = mended or data.decode(known or guess or "utf-8", errors="replace")
    return _with_line_feeds(text), guess


def _with_line_feeds(text: str) -> str:
    return text.lstrip("\ufeff").replace("\r\n", "\n").replace("\r", "\n")


def _unmarked_utf16(data: bytes) -> str | None:
    """Recognises UTF-16 with no byte-order mark, by the zero in every other byte."""
    sample = data[:_SAMPLE_BYTES]
    even, odd = sample[::2].count(0), sample[1::2].count(0)
    if max(even, odd) <= len(sample) / 4 or min(even, odd) > len(sample) / 20:
        return None
    return "utf-16-le" if odd > even else "utf-16-be"


def _mended_utf8(data: bytes) -> str | None:
    """UTF-8 into which another editor has put a few Western bytes, if that is what it is."""
    text = data.decode("utf-8", errors="surrogateescape")
    sample = text[:_SAMPLE_BYTES]
    sound = len(re.findall(r"[^\x00-\x7f\udc80-\udcff]", sample))
    if sound < max(len(_STRAY_BYTE.findall(sample)), 1):
        return None
    return _STRAY_BYTE.sub(
        lambda stray: stray[0].encode(errors="surrogateescape").decode("cp1252", "replace"), text
    )


def _code_page(data: bytes) -> str:
    """Guesses the code page: Western, unless whole words are in another script."""
    sample = data[:_SAMPLE_BYTES]
    if not _FOREIGN_WORD.search(sample):
        return "cp1252"
    from charset_normalizer import from_bytes

    words = b"\n".join(line for line in sample.splitlines() if not line.isascii())
    # No East Asian code page has µ as this one byte.
    pages = _ALPHABETS if re.search(rb"dB\(?\xb5", sample) else _ALPHABETS + _EAST_ASIAN
    best = from_bytes(words, cp_isolation=pages).best()
    return best.encoding if best else "cp1252"
