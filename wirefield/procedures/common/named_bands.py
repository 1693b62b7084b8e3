"""A plan key that takes a band by its name or its edges: "40m", "7-7.2 MHz"."""

from typing import Annotated

from pydantic import AfterValidator

from wirefield.studies.criteria import parse_band


def _is_a_band(text: str) -> str:
    band = parse_band(text)
    if not 0 < band.start_hz < band.stop_hz:
        raise ValueError(f"'{text}' must start above 0 Hz and below its stop")
    return text


NamedBand = Annotated[str, AfterValidator(_is_a_band)]
