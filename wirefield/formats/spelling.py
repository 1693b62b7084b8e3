"""Units and detectors as files spell them."""

import re
from enum import StrEnum

from wirefield.core.detectors import Detector
from wirefield.core.quantities import HERTZ, fold
from wirefield.core.units import Unit

LINEAR = "linear units"


class TableUnit(StrEnum):
    DB = "dB"
    DB_M = "dB/m"
    DB_S_M = "dB(S/m)"
    DB_PT_UV = "dB(pT/µV)"
    DB_OHM = "dBΩ"
    OHM = "Ω"
    DB_S = "dB(S)"


_SPELLINGS: dict[str, str] = {
    **{fold(unit): unit.value for unit in Unit},
    **{
        spelling: unit.value
        for unit, spellings in {
            TableUnit.DB_M: "db/m db1/m dbm-1 dbuv/m/uv",
            TableUnit.DB_S_M: "dbs/m dbsm-1 db/ωm db1/ωm db/ω/m dbω-1m-1 dbua/m/uv dba/vm dba/m/v",
            TableUnit.DB_PT_UV: "dbpt/uv",
            TableUnit.DB_OHM: "dbω dbv/a dbuv/ua",
            TableUnit.OHM: "ω v/a",
            TableUnit.DB_S: "dbs db1/ω db/ω dba/v dbua/uv",
        }.items()
        for spelling in spellings.split()
    },
}
# What a wrong code page makes of µ, and of Ω (Greek Windows, DOS).
_MANGLED_MICRO = re.compile(r"(?<=^db)(?:[^\x00-\x7f]{1,2}u?|\?)(?=[va])")
_OHM = re.compile(r"ohms?|(?<=^db)[ùê]$")
_OTHER_UNIT = re.compile(r"db\S{1,12}|[kmunp]?[vwaω](/m)?|[1s]/m|%|°|deg(rees?)?|rad|[mun]?s|lin")
_LINEAR = re.compile(r"^(re|im):|\b(real|imag\w*|lin(ear)? mag\w*)\b(?!.*db)", re.IGNORECASE)
_FREQUENCY_UNIT = re.compile(r"(?<![a-zа-я])([kmg]?hz|[кмг]?гц)(?![a-zа-я])", re.IGNORECASE)
_CYRILLIC = str.maketrans({"к": "k", "м": "m", "г": "g"})
_WORD_START = re.compile(r"(?<![^\W_])(?=\w)|(?=[(\[])")
_DETECTORS = (
    (None, r"rms.?av|\bravg\b|neg|min"),
    (Detector.QUASI_PEAK, r"quasi|\bq.?p(k|e|d|eak)?\b"),
    (Detector.SAMPLE, r"^\W*samp(le)?\W*$"),
    (Detector.RMS, r"\brms\b"),
    (Detector.AVERAGE, r"average|\b(c|cispr|e)?avg?\b"),
    (Detector.PEAK, r"peak|\b(cispr|max)?pk\b|\bpos(itive)?\b"),
)


def frequency_unit(text: str) -> str | None:
    """The frequency unit that is all of `text`."""
    bare = fold(text).strip("()[]").replace("гц", "hz").translate(_CYRILLIC)
    return next((unit for unit in HERTZ if unit.lower() == bare), None)


def frequency_unit_in(heading: str) -> str | None:
    units = {frequency_unit(found) for found in _FREQUENCY_UNIT.findall(heading)}
    return units.pop() if len(units) == 1 else None


def value_unit(text: str) -> str | None:
    """The usual spelling of the unit that is all of `text`."""
    return _SPELLINGS.get(_bare(text))


def stated_unit(text: str) -> str | None:
    """As `value_unit`, but a unit that Wirefield has no use for is kept, so as to be refused."""
    return value_unit(text) or text.strip() or None


def value_unit_in(heading: str) -> str | None:
    """The unit in a heading such as "AF 3 m [dB(1/m)]", "level_dBuV" or "Zt / Ohm"."""
    heading = heading[:200]
    if _LINEAR.search(heading):
        return LINEAR
    starts = [match.start() for match in _WORD_START.finditer(heading)]
    ends = [match.end() for match in re.finditer(r"[)\]]|[^\s_,;](?=[\s_,;)\]]|$)", heading)]
    for start in starts:
        if re.search(r"(?<![\w.])[\d.,]+\s*$", heading[:start]) and heading[start] not in "([":
            continue  # A quantity, as in "10 dB pad" or "into 50 Ω".
        pieces = [heading[start:end] for end in reversed(ends) if start < end <= start + 24]
        for piece in pieces:
            if unit := value_unit(piece):
                return unit
            bracketed = re.fullmatch(r"[(\[][^()\[\]]*[)\]]", piece)
            word = piece[:2].lower() == "db" and " " not in piece
            if (bracketed or word) and _OTHER_UNIT.fullmatch(_bare(piece)) and piece != "(V)":
                return piece.strip("()[]")
    return None


def _bare(text: str) -> str:
    bare = re.sub(r"[()\[\]^*·_]", "", fold(text)).replace("−", "-").replace("дб", "db")
    bare = _OHM.sub("ω", bare.replace("permeter", "/m").replace("мкв", "uv").replace("м", "m"))
    return _MANGLED_MICRO.sub("u", bare)


def detector_in(text: str) -> Detector | None:
    words = text.lower().replace("_", " ")
    return next((detector for detector, pattern in _DETECTORS if re.search(pattern, words)), None)
