"""The outline as one page, with no script and nothing to fetch."""

from base64 import b64encode

from jinja2 import Environment, PackageLoader, StrictUndefined

from wirefield.report.blocks import Image, Outline
from wirefield.report.wording import printable

_MEDIA_TYPES = {"svg": "image/svg+xml", "png": "image/png", "jpeg": "image/jpeg"}


def render(outline: Outline) -> bytes:
    environment = Environment(
        loader=PackageLoader("wirefield.report"),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.filters["embedded"] = _embedded
    environment.filters["css_text"] = _css_text
    return printable(environment.get_template("report.html").render(report=outline)).encode()


def _css_text(text: str) -> str:
    """Escapes text for a string in a style sheet, which HTML's own escapes do not protect."""
    return "".join(sign if sign.isalnum() else f"\\{ord(sign):06x}" for sign in text)


def _embedded(image: Image) -> str:
    """Encodes an image for an `img`, in which a browser runs and fetches nothing, even for SVG."""
    return f"data:{_MEDIA_TYPES[image.format]};base64,{b64encode(image.data).decode()}"
