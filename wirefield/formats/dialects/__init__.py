"""The layouts that are read, each recognised by its content and never by the file's name."""

import re
from collections.abc import Callable
from dataclasses import dataclass

from wirefield.core.errors import InputError
from wirefield.formats import touchstone
from wirefield.formats.blocks import Block, find_blocks
from wirefield.formats.dialects import analysers, corrections, keysight, plain, rohde_schwarz
from wirefield.formats.options import ReadOptions
from wirefield.formats.sheet import Draft

_HEAD_CHARACTERS = 50_000


@dataclass(frozen=True)
class Dialect:
    name: str
    signs: tuple[str, ...]
    """Patterns that must each start a line near the top of the file. ~ is any delimiter."""
    read: Callable[[str, ReadOptions], Draft]

    def matches(self, head: str) -> bool:
        patterns = (sign.replace("~", r'"? *[,;\t] *"?') for sign in self.signs)
        return all(re.search(rf'(?im)^[ "]*+{pattern}', head) for pattern in patterns)


def _by_block(
    read: Callable[[list[Block], ReadOptions], Draft],
) -> Callable[[str, ReadOptions], Draft]:
    def read_text(text: str, options: ReadOptions) -> Draft:
        blocks = find_blocks(text)
        if blocks and read is not plain.read and not blocks[0].above:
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
            ("Siglent SSA", ("Machine Module~",), analysers.read_siglent),
            ("Rigol DSA", ("Freq~~Amp",), analysers.read_rigol),
            ("Tektronix RSA", (r"\[Traces\]", "NumberPoints~"), analysers.read_tektronix),
            ("Anritsu cable loss", (r"\[Header\]", r"\[[TR]x\]"), corrections.read_anritsu_cable),
            ("REMI", (r"\[Prolog\]", r"\[Points\]"), corrections.read_remi),
            ("mpylab", ("FUNIT:",), corrections.read_mpylab),
            ("plain table", (), plain.read),
        )
    ),
)


def recognise(text: str) -> Dialect:
    head = text[:_HEAD_CHARACTERS]
    if re.search(r"(?im)\A\W*Limit\W*$(?s:.*)^DATA\b|^Type\W+RS_\w*LimitLine", head):
        raise InputError("this is an analyser's limit line, not a calibration table or trace")
    return next(dialect for dialect in _DIALECTS if dialect.matches(head))
