"""Photos and logos, made fit to embed."""

import io
from xml.etree import ElementTree

from PIL import Image as Pillow
from PIL import ImageOps

from wirefield.report.blocks import Image

_RASTER_FORMATS = ("JPEG", "PNG", "GIF", "BMP", "TIFF", "WEBP")


def embeddable(data: bytes, longest_px: int) -> Image | None:
    """Turns a picture upright, shrinks it for print and drops its metadata; else gives `None`."""
    try:
        with Pillow.open(io.BytesIO(data), formats=_RASTER_FORMATS) as opened:
            opened.thumbnail((longest_px, longest_px))
            picture = ImageOps.exif_transpose(opened).convert("RGBA")
    except (OSError, ValueError, SyntaxError, Pillow.DecompressionBombError):
        return Image(data, "svg") if _is_svg(data) else None
    flat = Pillow.new("RGB", picture.size, "white")
    flat.paste(picture, mask=picture)
    buffer = io.BytesIO()
    if flat.getcolors(4096):
        flat.save(buffer, "png")
        return Image(buffer.getvalue(), "png")
    flat.save(buffer, "jpeg", quality=82)
    return Image(buffer.getvalue(), "jpeg")


def _is_svg(data: bytes) -> bool:
    try:
        return ElementTree.fromstring(data).tag == "{http://www.w3.org/2000/svg}svg"
    except (ElementTree.ParseError, ValueError, LookupError):
        return False
