"""Finds the characters that no font on this computer can print."""

from pathlib import Path

import matplotlib as mpl
from matplotlib.font_manager import findSystemFonts
from matplotlib.ft2font import FT2Font

OWN_FONTS = Path(mpl.get_data_path(), "fonts", "ttf")
"""The plots are measured in matplotlib's own font, so Typst must find that one."""

_MOST_SHOWN = 8


def without_a_font(text: str) -> list[str]:
    """Lists the characters of `text` that would be printed as empty boxes."""
    lacking = [sign for sign in dict.fromkeys(text) if sign.isprintable() and not sign.isascii()]
    lacking = _not_in(OWN_FONTS / "DejaVuSans.ttf", lacking)
    for file in findSystemFonts() if lacking else ():
        lacking = lacking and _not_in(Path(file), lacking)
    return lacking


def _not_in(font_file: Path, signs: list[str]) -> list[str]:
    try:
        # A "last resort" font has a placeholder for every character.
        font = FT2Font(str(font_file))
        if "lastresort" in font.family_name.lower().replace(" ", ""):
            return signs
        return [sign for sign in signs if not font.get_char_index(ord(sign))]
    except (OSError, RuntimeError):
        return signs


def warning(signs: list[str]) -> str:
    shown = " ".join(signs[:_MOST_SHOWN]) + " …" * (len(signs) > _MOST_SHOWN)
    return (
        f"no font on this computer has the characters {shown}, so they are printed as empty "
        "boxes. Install a font for that script, such as Noto Sans, and write the report again."
    )
