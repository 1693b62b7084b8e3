"""The outline as a PDF, typeset by Typst.

The outline reaches the template as JSON, so nothing that a user typed is ever read as markup.
"""

import json
from collections.abc import Iterator
from dataclasses import fields, is_dataclass
from importlib.resources import files
from importlib.util import find_spec
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

from wirefield.core.errors import InputError
from wirefield.report.blocks import Image, Outline
from wirefield.report.fonts import OWN_FONTS, without_a_font
from wirefield.report.wording import printable


def require_typst() -> None:
    if find_spec("typst") is None:
        raise InputError(
            "a PDF report needs Typst, which is not installed. "
            'Run pip install "wirefield[pdf]", or ask for .html and print that.'
        )


def render(outline: Outline) -> bytes:
    import typst

    with TemporaryDirectory(prefix="wirefield-") as name:
        folder = Path(name)
        (folder / "report.json").write_text(json.dumps(_plain(outline, folder)), encoding="ascii")
        source = folder / "report.typ"
        source.write_bytes((files("wirefield.report") / "templates" / "report.typ").read_bytes())
        try:
            return typst.compile(str(source), root=name, font_paths=[str(OWN_FONTS)], format="pdf")
        except typst.TypstError as error:
            raise InputError(
                f"the PDF cannot be typeset ({str(error).splitlines()[0]}). If the logo or a "
                "sketch is an SVG, give it as a PNG; or ask for .html and print that."
            ) from error


def unprintable(outline: Outline) -> list[str]:
    """Lists the characters of the report and of its plots for which there is no font."""
    return without_a_font("".join(_texts(outline)))


def _texts(value: Any) -> Iterator[str]:
    if isinstance(value, Image):
        yield value.data.decode(errors="ignore") if value.format == "svg" else ""
    elif is_dataclass(value):
        yield from _texts([getattr(value, field.name) for field in fields(value)])
    elif isinstance(value, list | tuple):
        yield from (text for item in value for text in _texts(item))
    elif isinstance(value, str):
        yield printable(value)


def _plain(value: Any, folder: Path) -> Any:
    """`value` as JSON data, with each image saved in `folder` and replaced by its name."""
    if isinstance(value, Image):
        name = f"{id(value)}.{value.format}"
        (folder / name).write_bytes(value.data)
        return name
    if is_dataclass(value):
        return {each.name: _plain(getattr(value, each.name), folder) for each in fields(value)}
    if isinstance(value, list | tuple):
        return [_plain(each, folder) for each in value]
    return printable(value) if isinstance(value, str) else value
