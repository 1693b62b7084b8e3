"""Touchstone files of any number of ports, parsed by scikit-rf."""

import io
import math
import re
import warnings
from dataclasses import dataclass
from itertools import permutations
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from wirefield.core.errors import InputError
from wirefield.core.units import Array
from wirefield.formats.blocks import Line
from wirefield.formats.options import ReadOptions, naming
from wirefield.formats.sheet import Draft, RawColumn, Sense
from wirefield.formats.source import pages_of, read_pages
from wirefield.formats.spelling import TableUnit

_OPTION = r"(?:[kmg]?hz|[syzgh]|db|ma|ri|r[ \t]+[\d.e+]+)"
OPTION_LINE = (
    rf"#(?=.*\b(?:s|ma|ri|r[ \t]+[\d.]+)\b)[ \t]*{_OPTION}(?:[ \t]+{_OPTION}){{1,3}}[ \t]*(?:!.*)?$"
)
_DEFAULTS = {r"\b[kmg]?hz": "ghz", r"\b[syzgh]\b": "s", r"db|ma|ri": "ma", r"\br\s+\S+": "r 50"}
_NOISE_CELLS = 5


@dataclass(frozen=True, eq=False)
class Touchstone:
    frequency_hz: Array
    s: NDArray[np.complex128]
    """By frequency, receiving port and driven port: S21 is `s[:, 1, 0]`."""
    reference_ohm: float


def read_touchstone(path: Path) -> Touchstone:
    with naming(path):
        return _parse("\n".join(read_pages(Path(path)).values()))


def parse_touchstone(data: bytes, name: str) -> Touchstone:
    """The content of a file, as a dataset keeps it. Errors start with `name`."""
    with naming(name):
        return _parse("\n".join(pages_of(data).values()))


def read_transmission(text: str, options: ReadOptions) -> Draft:
    """S21 of a two-port, or every path through a larger network, in dB."""
    network = _parse(text)
    ports = network.s.shape[1]
    if ports == 1:
        raise InputError("a one-port Touchstone file has no transmission: measure S21 as a .s2p")
    with np.errstate(divide="ignore"):
        decibels = 20 * np.log10(np.abs(network.s))
    columns = [
        RawColumn(
            name=f"S{to + 1}{source + 1}",
            frequency=network.frequency_hz,
            frequency_unit="Hz",
            values=decibels[:, to, source],
            unit=TableUnit.DB.value,
            sense=Sense.TRANSMISSION,
            reference_ohm=network.reference_ohm,
        )
        for source, to in permutations(range(ports), 2)
        if ports > 2 or source == 0 or options.column
    ]
    draft = Draft(columns)
    if network.reference_ohm != 50:
        draft.notes.append(f"The S-parameters are referred to {network.reference_ohm:g} Ω, not 50.")
    return draft


def _parse(text: str) -> Touchstone:
    option_line = re.search(rf"(?im)^[ \t]*{OPTION_LINE}", text)
    if not option_line:
        raise InputError("no option line such as '# MHz S DB R 50': this is not a Touchstone file")
    lines = [line.partition("!")[0].strip() for line in text.split("\n")]
    # The standard allows options in any order, or left out; scikit-rf does not.
    stated = option_line[0].partition("!")[0].lower()
    options = [(re.findall(key, stated) or [default])[0] for key, default in _DEFAULTS.items()]
    lines = [f"# {' '.join(options)}" if line.startswith("#") else line for line in lines]
    version_2 = any(line.lower().startswith("[version]") for line in lines)
    stream = io.StringIO("\n".join(lines).replace(",", "."))
    stream.name = "network.ts" if version_2 else f"network.s{_count_ports(lines)}p"

    from skrf.io.touchstone import Touchstone as Parser

    try:
        with warnings.catch_warnings(action="ignore"):
            parsed = Parser(stream)
            frequency_hz, s = parsed.get_sparameter_arrays()
            references = np.unique(np.real(parsed.z0))
    except Exception as error:  # scikit-rf raises whatever its parsing trips over.
        raise InputError("the Touchstone data are damaged: export the file again") from error
    if parsed.noise is not None and np.shape(parsed.noise)[1:] != (_NOISE_CELLS,):
        raise InputError("the frequencies of a Touchstone file must ascend: export it again")
    if not (len(s) and np.isfinite(s).all() and np.isfinite(frequency_hz).all()):
        raise InputError("the Touchstone data are missing or not finite: export the file again")
    if len(references) != 1:
        raise InputError("the ports differ in reference impedance: renormalise them to 50 Ω")
    return Touchstone(np.round(frequency_hz, 4), s, float(references[0]))


def _count_ports(lines: list[str]) -> int:
    """A frequency and its pairs make an odd count of numbers; a continuation line, an even one."""
    records: list[tuple[Line, int]] = []
    for number, text in enumerate(lines, 1):
        if not text or text.startswith("#"):
            continue
        if re.search(r"[^-+.,\deE\s]", text):
            raise Line(number, text).unreadable()
        count = len(text.split())
        if count % 2 or not records:
            records.append((Line(number, text), count))
        else:
            records[-1] = (records[-1][0], records[-1][1] + count)
    if not records:
        raise InputError("the Touchstone file has no data: export it again")
    ports = max(math.isqrt(records[0][1] // 2), 1)
    for line, count in records:
        if count != 2 * ports**2 + 1 and (ports, count) != (2, _NOISE_CELLS):
            raise line.unreadable(f"does not hold the numbers of a {ports}-port")
    if records[-1][1] == _NOISE_CELLS != records[-2][1] and records[-1][0].number == len(lines):
        raise records[-1][0].unreadable("is cut short")
    return ports
