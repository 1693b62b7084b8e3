"""The protection criteria of Recommendation ITU-R SM.1879-1 Annex 1 and Report SM.2212 §3."""

import re
from collections.abc import Iterator, Mapping
from typing import Annotated

from pydantic import AfterValidator

from wirefield.core.bands import Band
from wirefield.core.errors import InputError, suggestion
from wirefield.core.quantities import fold, parse_frequency, split_number
from wirefield.core.services import (
    HF_AMATEUR,
    HF_BROADCAST,
    OTHER_BROADCAST,
    VHF_AMATEUR,
    VHF_BROADCAST,
    band_of,
)
from wirefield.core.units import Level, Unit
from wirefield.studies.protection import Ceiling, Criterion, NoiseRise, Service

_BELOW_30_MHZ = "SM.1879-1 Annex 1, Table 1"
_ABOVE_80_MHZ = "SM.1879-1 Annex 1, Table 2"
_USUAL_EDGES = "the text gives no edges; these are the usual ones, unconfirmed"
_RADAR_EDGES = "main beam; the text gives no edges, so ±250 kHz is taken"
_HALF_A_DECIBEL = NoiseRise(0.5)
_ONE_PER_CENT = NoiseRise.share(0.01)

# All bands are in MHz.
_HF_AERONAUTICAL = {
    "2.9": (2.85, 3.025),
    "3.4": (3.4, 3.5),
    "4.7": (4.65, 4.7),
    "5.5": (5.48, 5.68),
    "6.6": (6.525, 6.685),
    "8.9": (8.815, 8.965),
    "10": (10.005, 10.1),
    "11.3": (11.275, 11.4),
    "13.3": (13.26, 13.36),
    "17.9": (17.9, 17.97),
    "22": (21.924, 22.0),
}
_RADARS = {f"{mhz:g}": (mhz - 0.25, mhz + 0.25) for mhz in (5, 8, 9.2, 12, 13, 16, 24.5, 25)}
_AERONAUTICAL_DENSITIES = (
    ("vdl-4", Service.AERONAUTICAL_MOBILE, (108, 117.975), -165, "airborne"),
    ("vdl-4", Service.AERONAUTICAL_MOBILE, (108, 117.975), -177, "ground"),
    ("airband", Service.AERONAUTICAL_MOBILE, (117.975, 137), -170, "airborne"),
    ("airband", Service.AERONAUTICAL_MOBILE, (117.975, 137), -181, "ground"),
    ("localiser", Service.AERONAUTICAL_RADIONAVIGATION, (108, 112), -177, "airborne"),
    ("vor", Service.AERONAUTICAL_RADIONAVIGATION, (112, 117.975), -171, "airborne"),
    ("glide-path", Service.AERONAUTICAL_RADIONAVIGATION, (328.6, 335.4), -168, "airborne"),
    ("ndb", Service.AERONAUTICAL_RADIONAVIGATION, (0.19, 0.535), -107, "airborne"),
)
_ASTRONOMY = (
    ((13.36, 13.41), -55.2, 50e3, ""),
    ((25.55, 25.67), -53.2, 120e3, ""),
    ((150.05, 153), -48.2, 2.95e6, ""),
    ((322, 328.6), -43.2, 6.6e6, "continuum"),
    ((322, 328.6), -58.2, 10e3, "spectral lines"),
    ((406.1, 410), -43.2, 3.9e6, ""),
)
# With the kelvins and dBi of the most sensitive receiver in SM.2212 Tables 11 to 14, if any.
_MOBILE_SATELLITE = (
    ((137, 138), 66, -3),
    ((148, 150.05), 940, 6),
    ((161.9625, 161.9875), None, 0),
    ((162.0125, 162.0375), None, 0),
    ((235, 322), None, 0),
    ((335.4, 399.9), None, 0),
    ((399.9, 400.05), 389, 7),
    ((400.15, 401), 550, 7),
    ((406, 406.1), None, 0),
)


def _family(
    prefix: str,
    service: Service,
    bands: Mapping[str, tuple[float, float]],
    rule: NoiseRise | Ceiling,
    clause: str,
    remark: str = "",
) -> Iterator[Criterion]:
    for name, edges in bands.items():
        yield Criterion(f"{prefix}-{name}", service, band_of(edges), rule, clause, remark)


def _own_criteria() -> Iterator[Criterion]:
    for prefix, service, bands in (
        ("amateur", Service.AMATEUR, HF_AMATEUR),
        ("broadcast", Service.BROADCASTING, HF_BROADCAST),
        ("aeronautical", Service.AERONAUTICAL_MOBILE, _HF_AERONAUTICAL),
    ):
        yield from _family(prefix, service, bands, _HALF_A_DECIBEL, _BELOW_30_MHZ, _USUAL_EDGES)
    radar = Ceiling(Level(-147, Unit.DBM), 500)
    yield from _family("radar", Service.RADIOLOCATION, _RADARS, radar, _BELOW_30_MHZ, _RADAR_EDGES)

    for bands, clause in ((VHF_BROADCAST, _ABOVE_80_MHZ), (OTHER_BROADCAST, "SM.2212 Table 7")):
        yield from _family("broadcast", Service.BROADCASTING, bands, _ONE_PER_CENT, clause)
    at_3_m = Ceiling(Level(6, Unit.DBUV_M), 120e3, distance_m=3)
    yield from _family("amateur", Service.AMATEUR, VHF_AMATEUR, at_3_m, _ABOVE_80_MHZ)
    yield from _family("amateur", Service.AMATEUR, VHF_AMATEUR, _HALF_A_DECIBEL, "SM.2212 §3.2")
    implants = Ceiling(Level(16, Unit.DBUV_M), 300e3)
    yield Criterion(
        "implants", Service.MEDICAL_IMPLANTS, band_of((401, 406)), implants, "SM.2212 §3.10.1"
    )

    for name, service, edges, density, receiver in _AERONAUTICAL_DENSITIES:
        ceiling = Ceiling(Level(density, Unit.DBM_HZ), 1)
        yield Criterion(name, service, band_of(edges), ceiling, _table(edges), receiver)
    for edges, field, width_hz, mode in _ASTRONOMY:
        name, ceiling = f"astronomy-{int(edges[0])}", Ceiling(Level(field, Unit.DBUV_M), width_hz)
        yield Criterion(name, Service.RADIO_ASTRONOMY, band_of(edges), ceiling, _table(edges), mode)
    for edges, kelvins, gain_dbi in _MOBILE_SATELLITE:
        name, rule = f"mss-{int(edges[0])}", NoiseRise.share(0.01, kelvins, gain_dbi)
        yield Criterion(name, Service.MOBILE_SATELLITE, band_of(edges), rule, _ABOVE_80_MHZ)
    yield from _family(
        "rnss",
        Service.RADIONAVIGATION_SATELLITE,
        {"150": (149.9, 150.05), "400": (399.9, 400.05)},
        NoiseRise.share(0.01, 200),
        _ABOVE_80_MHZ,
    )


def _table(edges_mhz: tuple[float, float]) -> str:
    return _BELOW_30_MHZ if edges_mhz[0] < 30 else _ABOVE_80_MHZ


_OWN = tuple(sorted(_own_criteria(), key=lambda each: each.band))
_GENERAL = (
    Criterion("below-30", Service.OTHER, band_of((0.009, 30)), _HALF_A_DECIBEL, _BELOW_30_MHZ),
    Criterion("80-to-470", Service.OTHER, band_of((80, 470)), NoiseRise(0.05), _ABOVE_80_MHZ),
)
CRITERIA = _OWN + _GENERAL

WANTED_FIELDS = {
    "broadcast-fm": (
        ("FM mono, rural", 48),
        ("FM mono, urban", 60),
        ("FM mono, large city", 70),
        ("FM stereo, rural", 54),
        ("FM stereo, urban", 66),
        ("FM stereo, large city", 74),
    ),
    "broadcast-dab": (
        ("DAB, least", 35),
        ("DAB, median for planning", 58),
        ("DVB-T at 200 MHz, QPSK", 27),
        ("DVB-T at 200 MHz, 16-QAM", 33),
        ("DVB-T at 200 MHz, 64-QAM", 39),
    ),
    "broadcast-uhf": (
        ("DVB-T at 550 MHz, QPSK", 33),
        ("DVB-T at 550 MHz, 16-QAM", 39),
        ("DVB-T at 550 MHz, 64-QAM", 45),
        ("DVB-T at 700 MHz, QPSK", 35),
        ("DVB-T at 700 MHz, 16-QAM", 41),
        ("DVB-T at 700 MHz, 64-QAM", 47),
    ),
}
"""In dBµV/m, by the band's name (SM.2212 Tables 3 to 5)."""

_RANGE = re.compile(r"(\d.*?)\s*(?:-|–|\bto\b)\s*(\d.*hz)", re.IGNORECASE)


def criteria_for(
    where: Band | float | None = None, service: Service | None = None
) -> list[Criterion]:
    """The criteria at a frequency or anywhere in a band: services' own first, the general last.

    A service with none of its own there gets the general one. From 30 to 80 MHz there is none.
    """
    own = [each for each in _OWN if _reaches(each, where) and service in (None, each.service)]
    general = [each for each in _GENERAL if _reaches(each, where)]
    return own if service and own else own + general


def _reaches(criterion: Criterion, where: Band | float | None) -> bool:
    if isinstance(where, Band):
        if where.width_hz:
            return criterion.band.overlap(where) is not None
        where = where.start_hz
    return where is None or where in criterion.band


def criteria_named(name: str) -> list[Criterion]:
    """By the band's name, whole ("broadcast-49m") or short ("fm"). "15 m" is the amateur band."""
    for prefix in ("", "amateur-", "broadcast-"):
        if found := [each for each in CRITERIA if each.name == prefix + fold(name)]:
            return found
    return []


def parse_band(text: str) -> Band:
    """A band's name, or its edges: "40m", "7-7.2 MHz", "150 kHz to 30 MHz"."""
    if named := criteria_named(text):
        return named[0].band
    if edges := _RANGE.fullmatch(text.strip()):
        start, stop = edges.groups()
        if not split_number(start)[1]:
            start += split_number(stop)[1]
        return Band(parse_frequency(start), parse_frequency(stop))
    names = {criterion.name for criterion in CRITERIA}
    hint = suggestion(text, names, otherwise="`wirefield study criteria` lists the names.")
    raise InputError(f"'{text}' is neither a band's name nor its edges, as in '7-7.2 MHz'. {hint}")


def _is_a_band(text: str) -> str:
    band = parse_band(text)
    if not 0 < band.start_hz < band.stop_hz:
        raise ValueError(f"'{text}' must start above 0 Hz and below its stop")
    return text


NamedBand = Annotated[str, AfterValidator(_is_a_band)]
"""A plan key that takes a band by its name or its edges: "40m", "7-7.2 MHz"."""
