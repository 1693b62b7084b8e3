"""The layouts that are read, each recognised by its content and never by the file's name."""

import re
from collections.abc import Callable
from dataclasses import dataclass

from wirefield.core.errors import InputError
from wirefield.formats import touchstone
from wirefield.formats.blocks import DELIMITER, Block, find_blocks
from wirefield.formats.dialects import (
    analysers,
    corrections,
    keysight,
    plain,
    programs,
    rohde_schwarz,
    sweep_logs,
)
from wirefield.formats.options import ReadOptions, quoted
from wirefield.formats.sheet import Draft

_HEAD_CHARACTERS = 50_000
_MOST_STRAY_CHARACTERS = 40
ANALYSER_LIMIT = re.compile(r"(?im)\A\W*Limit\W*$(?s:.*)^\W*DATA\b|^\W*Type\W+RS_\w*LimitLine")


@dataclass(frozen=True)
class Dialect:
    name: str
    signs: tuple[str, ...]
    """Patterns that must each start a line near the top of the file. ~ is any delimiter."""
    read: Callable[[str, ReadOptions], Draft]
    is_headed: bool = True
    """False where the signs are rows of numbers, from which nothing may be cut off."""

    def matches(self, head: str) -> bool:
        return all(re.search(rf'(?im)^[ "]*+{pattern}', head) for pattern in self._patterns)

    def stray_characters(self, head: str) -> int:
        """How many characters before the first line keep this layout from matching, if any do."""
        first = head.partition("\n")[0][:200]
        for pattern in self._patterns if self.is_headed else ():
            for at in range(1, min(_MOST_STRAY_CHARACTERS, len(first))):
                # After a word and a space, it is a title that happens to end like a header.
                in_title = re.search(r"(?i)[a-z]{2}[ ,;\t]$|[a-z]{4}$", first[:at])
                if re.match(rf"(?i){pattern}", first[at:]) and not in_title:
                    return at if self.matches(head[at:]) else 0
        return 0

    @property
    def _patterns(self) -> list[str]:
        return [sign.replace("~", DELIMITER) for sign in self.signs]


def _by_block(
    read: Callable[[list[Block], ReadOptions], Draft],
) -> Callable[[str, ReadOptions], Draft]:
    def read_text(text: str, options: ReadOptions) -> Draft:
        blocks = find_blocks(text)
        if blocks and not blocks[0].above:
            raise InputError("rows of numbers stand above the instrument's header: remove them")
        return read(blocks, options) if blocks else Draft([])

    return read_text


_DIALECTS = (
    Dialect("Touchstone", (touchstone.OPTION_LINE,), touchstone.read_transmission),
    Dialect("Anritsu .spa", ("<ANRITSU>",), analysers.read_anritsu),
    *(
        Dialect(name, signs, _by_block(read))
        for name, signs, read in (
            ("R&S transducer", ("Type~RS_TransducerFactor",), corrections.read_rs_transducer),
            ("R&S ASCII export", ("Type~", "Values~", "[xy]-Unit~"), rohde_schwarz.read_ascii),
            ("R&S FSH", ("Instrument~", "Instrument Mode~"), rohde_schwarz.read_fsh),
            (
                "Keysight correction",
                ("Amplitude Correction", r"DATA\W*$"),
                corrections.read_keysight_correction,
            ),
            ("Keysight X-series", (r"(All)?Trace\W*$", r"DATA\W*$"), keysight.read_x_series),
            ("Keysight FieldFox", ("! *FILETYPE CSV", "BEGIN"), keysight.read_fieldfox),
            ("Keysight N9340", (r"Trace Data:\(Unit:",), keysight.read_n9340),
            (
                "Keysight ENA",
                (r"# Channel \d", "Frequency~Formatted Data"),
                corrections.read_keysight_ena,
            ),
            ("Agilent ESA", ("Num Points:", "Resolution Bandwidth:"), keysight.read_esa),
            ("Keysight N934xC", ("Machine Module~N9",), keysight.read_n934x),
            ("Siglent SSA", ("Machine Module~",), analysers.read_siglent),
            ("Rigol DSA", ("Freq~~Amp",), analysers.read_rigol),
            ("Tektronix RSA", (r"\[Traces\]", "NumberPoints~"), analysers.read_tektronix),
            ("Anritsu cable loss", (r"\[Header\]", r"\[[TR]x\]"), corrections.read_anritsu_cable),
            ("REMI", (r"\[Prolog\]", r"\[Points\]"), corrections.read_remi),
            ("mpylab", ("FUNIT:",), corrections.read_mpylab),
        )
    ),
    Dialect("Keysight signal list", ("SIG~MRK~TRC~FREQ~",), keysight.read_signal_list),
    Dialect("LTspice", (programs.LTSPICE_HEADER, programs.LTSPICE_ROW), programs.read_ltspice),
    Dialect("pyqtgraph export", (programs.PYQTGRAPH_HEADER,), programs.read_pyqtgraph),
    Dialect("rtl_power or hackrf_sweep log", (sweep_logs.HOP,), sweep_logs.read_sweep_log, False),
    Dialect("tinySA", (programs.TINYSA_ROW,), programs.read_tinysa, False),
)
_PLAIN = "plain table"


def read_page(text: str, options: ReadOptions) -> tuple[str, Draft]:
    """The name of the page's layout, and what the page holds."""
    head = text[:_HEAD_CHARACTERS]
    if ANALYSER_LIMIT.search(head):
        raise limit_line_error("an analyser's limit line")
    for dialect in _DIALECTS:
        if dialect.matches(head):
            return dialect.name, dialect.read(text, options)
    for dialect in _DIALECTS:
        if stray := dialect.stray_characters(head):
            draft = dialect.read(text[stray:], options)
            draft.notes.insert(0, f"{quoted(text[:stray])} before the header is not read.")
            return dialect.name, draft
    return _PLAIN, plain.read(text, options)


def layout_of(text: str) -> str | None:
    """The name of the page's layout, unless it is a plain table."""
    head = text[:_HEAD_CHARACTERS]
    return next((dialect.name for dialect in _DIALECTS if dialect.matches(head)), None)


def limit_line_error(what: str) -> InputError:
    return InputError(
        f"this is {what}, not a calibration table or trace. Name it as the limit: "
        "`wirefield limits FILE` shows how it is then read."
    )
