"""Mode conversion where a stub is in series with one wire of a pair (SM.2212 Annex 1)."""

import cmath
import math
from typing import NamedTuple


class Scattering(NamedTuple):
    """Ports 1 and 2 carry the even (common) mode, and 3 and 4 the odd (differential)."""

    s11: complex
    s12: complex
    s13: complex
    s14: complex
    s33: complex
    s34: complex


def shorted_stub(even_ohm: float, odd_ohm: float, even: complex, odd: complex) -> Scattering:
    """The mixed-mode S-parameters of a shorted stub (SM.2212 §A1.1).

    `even` and `odd` are electrical lengths in radians, βl(1 − jα/β) with loss. The ports are
    referred to the stub's own impedances (§A1.1.2).
    """
    ze, zo, both = even_ohm, odd_ohm, even_ohm + odd_ohm
    sin_e, cos_e, sin_o, cos_o = cmath.sin(even), cmath.cos(even), cmath.sin(odd), cmath.cos(odd)
    sin_sin, cos_cos, cos_sin, sin_cos = sin_e * sin_o, cos_e * cos_o, cos_e * sin_o, sin_e * cos_o
    mismatch, coupling = (ze**2 - zo**2) * sin_sin, 2 * math.sqrt(ze * zo)
    numerators = (
        mismatch + 2j * ze * (zo * cos_sin - ze * sin_cos),
        2 * ze * (2 * ze * cos_cos + 1j * (ze * cos_sin + zo * sin_cos)),
        1j * coupling * ze * (cos_sin - sin_cos),
        coupling * (both * sin_sin - 1j * ze * (cos_sin + sin_cos)),
        -mismatch + 2j * ze * (ze * cos_sin - zo * sin_cos),
        2 * ze * (2 * ze * cos_cos + 1j * (zo * cos_sin + ze * sin_cos)),
    )
    denominator = (2 * ze * cos_e + 1j * both * sin_e) * (2 * ze * cos_o + 1j * both * sin_o)
    return Scattering(*(each / denominator for each in numerators))


def open_stub(even_ohm: float, odd_ohm: float, even: complex, odd: complex) -> Scattering:
    """The mixed-mode S-parameters of an open stub (SM.2212 §A1.1).

    They are those of `shorted_stub`, with the odd mode a quarter of a wavelength longer.
    """
    return shorted_stub(even_ohm, odd_ohm, even, odd + math.pi / 2)
