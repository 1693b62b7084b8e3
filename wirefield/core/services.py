"""The bands of the radio services that a wired network may disturb. Edges are in MHz.

Amateur and broadcasting bands have their usual edges, the widest of the three ITU regions.
"""

from enum import StrEnum

from wirefield.core.bands import Band
from wirefield.core.quantities import parse_frequency


class BandGroup(StrEnum):
    AMATEUR = "amateur"
    BROADCAST = "broadcast"
    SAFETY = "safety"


HF_AMATEUR = {
    "2200m": (0.1357, 0.1378),
    "630m": (0.472, 0.479),
    "160m": (1.8, 2.0),
    "80m": (3.5, 4.0),
    "60m": (5.3515, 5.3665),
    "40m": (7.0, 7.3),
    "30m": (10.1, 10.15),
    "20m": (14.0, 14.35),
    "17m": (18.068, 18.168),
    "15m": (21.0, 21.45),
    "12m": (24.89, 24.99),
    "10m": (28.0, 29.7),
}
VHF_AMATEUR = {"2m": (144.0, 148.0), "1.25m": (220.0, 225.0), "70cm": (420.0, 450.0)}
HF_BROADCAST = {
    "lf": (0.1485, 0.2835),
    "mf": (0.5265, 1.705),
    "120m": (2.3, 2.498),
    "90m": (3.2, 3.4),
    "75m": (3.9, 4.0),
    "60m": (4.75, 5.06),
    "49m": (5.9, 6.2),
    "41m": (7.2, 7.45),
    "31m": (9.4, 9.9),
    "25m": (11.6, 12.1),
    "22m": (13.57, 13.87),
    "19m": (15.1, 15.8),
    "16m": (17.48, 17.9),
    "15m": (18.9, 19.02),
    "13m": (21.45, 21.85),
    "11m": (25.67, 26.1),
}
VHF_BROADCAST = {"fm": (76.0, 108.0), "dab": (174.0, 240.0)}
OTHER_BROADCAST = {"band-i": (47.0, 72.0), "uhf": (470.0, 960.0), "l-band": (1452.0, 1492.0)}

_SAFETY = {
    # SchuTSEV of 13 May 2009, Anlage 1.
    "aeronautical radio": (
        (2.85, 3.155), (3.4, 3.5), (3.8, 3.95), (4.65, 4.85), (5.45, 5.73), (6.525, 6.765),
        (8.815, 9.04), (10.005, 10.1), (11.175, 11.4), (13.2, 13.36), (15.01, 15.1), (17.9, 18.03),
        (21.924, 22), (23.2, 23.35), (138, 144), (240.25, 270.25), (275.25, 285.25),
        (290.25, 301.25), (306.25, 318.25),
    ),
    "aeronautical radio and air navigation": ((108, 137), (328.25, 345.25)),
    "military radio": ((30.35, 30.75), (43.3, 45.25), (46, 47)),
    "public safety radio": (
        (34.35, 35.81), (38.45, 39.85), (84.005, 87.265), (165.2, 165.7), (167.55, 169.39),
        (169.8, 170.3), (172.15, 173.99), (443.59375, 444.96875), (448.59375, 449.96875),
    ),
    "public safety radio and air navigation": ((74.205, 77.485),),
    "public safety and aeronautical radio": ((355.25, 399.9),),
    # Worldwide allocations of the Radio Regulations, Article 5, which SchuTSEV does not list.
    "maritime distress and calling": ((2.1735, 2.1905), (156.4875, 156.5625), (156.7625, 156.8375)),
    "distress beacons": ((406, 406.1),),
    "air and satellite navigation": ((960, 1215), (1559, 1610)),
}  # fmt: skip

_ISM = ((40.66, 40.7), (433.05, 434.79), (902, 928), (2400, 2500))
"""From 30 to 3000 MHz (Radio Regulations 5.138 and 5.150). The middle two are regional."""


def band_of(edges_mhz: tuple[float, float]) -> Band:
    """Makes a band whose edges are exactly those that a person would type."""
    return Band(*(parse_frequency(f"{edge} MHz") for edge in edges_mhz))


def bands_of(group: BandGroup) -> list[Band]:
    """Lists the bands of a group of services, by rising frequency."""
    edges = {
        BandGroup.AMATEUR: [*HF_AMATEUR.values(), *VHF_AMATEUR.values(), (50, 54), (1240, 1300)],
        BandGroup.BROADCAST: [*(HF_BROADCAST | VHF_BROADCAST | OTHER_BROADCAST).values()],
        BandGroup.SAFETY: [band for bands in _SAFETY.values() for band in bands],
    }
    return sorted(map(band_of, edges[group]))


def safety_services(band: Band) -> list[str]:
    """Names the safety services that `band` reaches, as in "distress beacons (406 MHz – …)"."""
    return [
        f"{service} ({protected})"
        for service, edges in _SAFETY.items()
        for protected in map(band_of, edges)
        if protected.start_hz <= band.stop_hz and band.start_hz <= protected.stop_hz
    ]


def is_ism(frequency_hz: float) -> bool:
    """Whether a frequency above 30 MHz is in a band for industrial, scientific and medical use."""
    return any(frequency_hz in band_of(edges) for edges in _ISM)
