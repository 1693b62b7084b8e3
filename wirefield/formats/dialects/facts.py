"""The "key, value, unit" lines with which an instrument describes its export."""

import re
from collections.abc import Iterable, Iterator, Sequence
from contextlib import suppress
from dataclasses import replace

import numpy as np

from wirefield.core.detectors import Filter
from wirefield.core.errors import InputError
from wirefield.core.quantities import parse_frequency
from wirefield.core.readings import Identity, Settings
from wirefield.core.units import Array
from wirefield.formats.blocks import Block, Line, split_cells
from wirefield.formats.grid import read_grid
from wirefield.formats.options import ReadOptions, quoted
from wirefield.formats.sheet import ALREADY_CORRECTED
from wirefield.formats.spelling import detector_in, frequency_unit

_DETECTOR = ("detector", "trace detector", "detection")
_TRACE_MODE = ("trace mode", "trace type", "function", "trace processing function")
_POINTS = ("values", "noofpoints", "number of points", "num points", "numberpoints")
_TRANSDUCERS = (
    "transducer",
    "primary transducer",
    "secondary transducer",
    "correction",
    "apply corrections",
)
_OFFSETS = ("level offset", "ref offset", "ref level offset", "ref_level_offset", "external gain")


class Facts:
    """Keys are in lower case. A later line replaces an earlier one with the same key."""

    def __init__(self, lines: Iterable[Line] = ()) -> None:
        self.cells: dict[str, list[str]] = {}
        self.add(lines)

    def add(self, lines: Iterable[Line]) -> None:
        for line in lines:
            key, *cells = cells_of(line.text)
            self.cells[key.lower().rstrip(": ")] = [c for c in cells if c.strip("- ")]

    def forget_trace(self) -> None:
        """Drops what described the last trace, lest it pass for the next one's."""
        for key in (*_DETECTOR, *_TRACE_MODE):
            self.cells.pop(key, None)

    def all(self, *keys: str) -> list[str]:
        return next((self.cells[key] for key in keys if self.cells.get(key)), [])

    def text(self, *keys: str, trace: int = 0) -> str:
        """A line may give one value for each trace."""
        cells = self.all(*keys)
        return cells[trace if trace < len(cells) else 0] if cells else ""

    def number(self, *keys: str) -> float | None:
        match = re.match(r"[-+]?\d+([.,]\d*)?([eE][-+]?\d{1,2}(?!\d))?", self.text(*keys))
        return float(match[0].replace(",", ".")) if match else None

    def hertz(self, *keys: str) -> float | None:
        if cells := self.all(*keys):
            unit = next(filter(frequency_unit, cells[1:2]), "")
            with suppress(InputError):
                return parse_frequency(f"{cells[0].replace(',', '.')} {unit}")
        return None

    def settings(self, trace: int = 0) -> Settings:
        detector = self.text(*_DETECTOR, trace=trace)
        preamplifier = self.text("preamplifier", "preamp state", "preamp", "preamp_set").lower()
        width = self.text("rbw filter bw", "rbw window type", "filter type").lower()
        filters = {"3db": Filter.THREE_DB, "6db": Filter.SIX_DB, "cispr": Filter.SIX_DB}
        others = {
            "detector": detector,
            "trace mode": self.text(*_TRACE_MODE, trace=trace),
            "transducer": self.transducer(),
        }
        return Settings(
            detector=detector_in(detector),
            bandwidth_hz=self.hertz("rbw", "resolution bandwidth") or None,
            filter=filters.get(width.replace(" ", "")),
            dwell_s=self.number("meas time", "scan dwell time"),
            attenuation_db=self.number(
                "rf att", "rf attenuator", "attenuation", "actual rf attenuation",
                "rf attenuation", "input_atten",
            ),
            preamplifier=not re.fullmatch(r"off|[0.,]+", preamplifier) if preamplifier else None,
            others={key: text for key, text in others.items() if text},
        )  # fmt: skip

    def detectors(self) -> list[str]:
        return [name for name in self.all(*_DETECTOR) if name.lower() not in ("auto", "man")]

    def interpolation(self) -> str | None:
        """Against which frequency axis a table's points are joined, if that is stated."""
        scale = self.text("xaxisscaling", "frequency interpolation", "interpolation").lower()
        return {"lin": "linear", "log": "log"}.get(scale[:3])

    def identity(self, maker: str, model: str = "") -> Identity:
        return Identity(
            maker,
            model or self.text("model", "type"),
            self.text("serial number", "serial", "sn"),
            self.text("firmware version", "firmware_version", "app_ver", "version"),
        )

    def transducer(self) -> str:
        names = (name for key in _TRANSDUCERS for name in self.all(key))
        return ", ".join(name for name in names if name.lower() not in ("off", "none"))

    def notes(self) -> list[str]:
        """What the instrument has already done to the levels."""
        notes = [
            f"{ALREADY_CORRECTED} the instrument's {key.replace('_', ' ')} of {offset:g} dB."
            for key in _OFFSETS
            if (offset := self.number(key))
        ]
        if transducer := self.transducer():
            notes.append(
                f"{ALREADY_CORRECTED} a correction made by the instrument ({quoted(transducer)}): "
                "do not apply it again."
            )
        return notes

    def check_count(self, block: Block, rows: int) -> None:
        declared = self.number(*_POINTS)
        if declared is not None and declared != rows:
            raise InputError(
                f"the header announces {declared:.0f} points, but {rows} can be read from line "
                f"{block.start} on: the file is cut short or damaged, so export it again"
            )


def cells_of(line: str) -> list[str]:
    """A spreadsheet may have saved the export again with another delimiter."""
    delimiter = re.search(r"[;\t]", line) or re.search(r"[,=]", line)
    return split_cells(line, delimiter[0] if delimiter else ",") or [""]


def has_key(lines: Iterable[Line], *keys: str) -> bool:
    return any(cells_of(line.text)[0].lower() in keys for line in lines)


def numbers(block: Block, options: ReadOptions, frequency_at: int = 0) -> list[Array]:
    """The columns of an export, in which a comma never groups thousands."""
    decimal = options.decimal or ("comma" if "." not in block.body else None)
    grid = read_grid(block, decimal, frequency_at)
    if 0 not in grid.columns or len(grid.columns) < 2:
        raise next(block.rows()).unreadable("lacks a frequency or a value")
    empty = np.full(len(grid.columns[0]), np.nan)
    return [grid.columns.get(at, empty) for at in range(max(grid.columns) + 1)]


def traces(
    blocks: Sequence[Block], facts: Facts, options: ReadOptions, *marks: str
) -> Iterator[tuple[Block, list[Array]]]:
    """Each block below a line with one of these keys, while `facts` follows the text."""
    started = False
    for block in blocks:
        if started:
            facts.forget_trace()
        facts.add(block.above)
        if has_key(block.above, *marks):
            started = True
            columns = numbers(block, options)
            if len(columns[0]) != facts.number(*_POINTS) and block is not blocks[-1]:
                _check_unbroken(blocks[blocks.index(block) + 1], marks)
            facts.check_count(block, len(columns[0]))
            yield block, columns


def _check_unbroken(following: Block, marks: Sequence[str]) -> None:
    if not has_key(following.above, *marks):
        raise following.above[0].unreadable()


def only_block(blocks: Sequence[Block]) -> Block:
    if len(blocks) > 1:
        raise blocks[1].above[0].unreadable()
    return blocks[0]


def over_range(trace: Settings, scan: Settings) -> Settings:
    """A trace's detector with the bandwidth and front end of one range of its scan."""
    return replace(scan, detector=trace.detector, others=trace.others)
