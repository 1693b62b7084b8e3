"""The built-in limits against the figures that their sources print."""

import numpy as np
import pytest

from wirefield.core.bands import Band
from wirefield.core.detectors import Detector
from wirefield.core.documents import from_document, to_document
from wirefield.core.errors import InputError
from wirefield.core.units import Unit
from wirefield.limits import Limit, Provenance, limit_names, load_limit

PK, QP, AV = Detector.PEAK, Detector.QUASI_PEAK, Detector.AVERAGE

LEVELS = {
    "nb30": {
        0.01: {PK: 80.0}, 0.5: {PK: 46.02}, 10: {PK: 31.2}, 30: {PK: 27.0}, 1000: {PK: 27},
        1001: {PK: 40}, 3000: {PK: 40}, 3001: {}, 0.008: {},
    },
    "nb30-power": {30: {PK: 20}, 1000: {PK: 20}, 2000: {PK: 33}, 29: {}},
    "schutsev": {2: {}, 10.05: {PK: 31.18}, 10.2: {}, 120: {PK: 27}, 449.96875: {PK: 27}, 450: {}},
    "schutsev-all-bands": {0.1: {PK: 60}, 10.2: {PK: 31.12}, 120: {PK: 27}, 2000: {PK: 40}},
    "schutsev-digital": {
        85: {PK: 27}, 107.999: {}, 108: {PK: 27}, 108.001: {PK: 18}, 120: {PK: 18}, 137.5: {},
        144: {PK: 18}, 168: {PK: 27}, 360: {PK: 18},
    },
    "schutsev-digital-all-bands": {
        108: {PK: 27}, 137.5: {PK: 18}, 144: {PK: 18}, 230: {PK: 27}, 400: {PK: 18}, 401: {PK: 27},
    },
    "schutsev-current": {0.01: {PK: 80}, 0.1: {PK: 50}, 1: {PK: 20}, 30: {PK: 12.91}},
    "k60": {
        0.1: {PK: 72, QP: 60}, 10: {PK: 43.2, QP: 31.2}, 230: {PK: 52, QP: 40},
        500: {PK: 59, QP: 47}, 2000: {PK: 74},
    },
    "fcc-15.209": {
        0.024: {AV: 40, PK: 60}, 0.1: {QP: 27.6}, 0.24: {AV: 20, PK: 40}, 1: {QP: 27.6},
        1.705: {QP: 22.97}, 10: {QP: 29.54}, 88: {QP: 40}, 100: {QP: 43.52}, 960: {QP: 46.02},
        2000: {AV: 53.98, PK: 73.98},
    },
    "fcc-class-b": {29: {}, 50: {QP: 40}, 216: {QP: 43.52}, 500: {QP: 46.02}, 980: {QP: 53.98}},
    "fcc-class-a": {
        50: {QP: 39.08}, 100: {QP: 43.52}, 500: {QP: 46.44}, 980: {QP: 49.54},
        2000: {AV: 49.54, PK: 69.54},
    },
    "fcc-bpl-medium-voltage": {1: {}, 10: {QP: 29.54}, 50: {QP: 39.08}},
    "fcc-bpl-low-voltage": {10: {QP: 29.54}, 50: {QP: 40}},
    "fcc-class-b-mains": {0.3: {QP: 60.24, AV: 50.24}, 5: {QP: 56, AV: 46}, 9: {QP: 60, AV: 50}},
    "fcc-class-a-mains": {0.3: {QP: 79, AV: 66}, 0.5: {QP: 73, AV: 60}},
    "fcc-carrier-current-mains": {0.5: {}, 1: {QP: 60}, 2: {}},
    "fcc-carrier-current-radiated": {10: {QP: 29.54}, 50: {}},
    "brazil-low-voltage": {10: {QP: 29.54}, 40: {QP: 40}, 51: {}},
    "brazil-medium-voltage": {10: {QP: 29.54}, 40: {QP: 39.08}},
    "cispr22-b-mains": {
        0.15: {QP: 66, AV: 56}, 0.3: {QP: 60.24, AV: 50.24}, 5: {QP: 56, AV: 46},
        30: {QP: 60, AV: 50},
    },
    "cispr22-a-mains": {0.3: {QP: 79, AV: 66}, 0.5: {QP: 73, AV: 60}},
    "cispr22-b-telecom-voltage": {0.15: {QP: 84, AV: 74}, 1: {QP: 74, AV: 64}},
    "cispr22-a-telecom-voltage": {0.15: {QP: 97, AV: 84}, 1: {QP: 87, AV: 74}},
    "cispr22-b-telecom-current": {0.15: {QP: 40, AV: 30}, 1: {QP: 30, AV: 20}},
    "cispr22-a-telecom-current": {0.15: {QP: 53, AV: 40}, 1: {QP: 43, AV: 30}},
    "cispr22-b-radiated": {
        230: {QP: 30}, 231: {QP: 37}, 3000: {PK: 70, AV: 50}, 4000: {PK: 74, AV: 54},
    },
    "cispr22-a-radiated": {
        230: {QP: 40}, 231: {QP: 47}, 3000: {PK: 76, AV: 56}, 4000: {PK: 80, AV: 60},
    },
    "cispr32-b-radiated-3m": {100: {QP: 40}, 500: {QP: 47}, 2000: {PK: 70, AV: 50}},
    "japan-mains-current": {
        0.15: {QP: 36, AV: 26}, 2: {QP: 26, AV: 16}, 10: {QP: 30, AV: 20}, 15: {QP: 20, AV: 10},
    },
    "cispr32-b-radiated-2019": {230: {QP: 30}, 2000: {PK: 74, AV: 54}, 4000: {PK: 74, AV: 54}},
    "cispr32-a-radiated-2019": {231: {QP: 47}, 2000: {PK: 80, AV: 60}},
    "cispr32-b-radiated-3m-2019": {100: {QP: 40}, 2000: {PK: 74, AV: 54}},
    "japan-mains-current-outdoor": {
        0.15: {QP: 36, AV: 26}, 1: {QP: 26, AV: 16}, 10: {QP: 20, AV: 10}, 20: {QP: 10, AV: 0},
    },
    "japan-mains-voltage": {0.3: {QP: 60.24, AV: 50.24}},
    "japan-telecom-current": {0.15: {QP: 40, AV: 30}, 10: {QP: 30, AV: 20}},
    "japan-radiated": {100: {QP: 30}, 500: {QP: 37}, 2000: {}},
    "korea-b": {0.1: {QP: 67}, 10: {QP: 54}, 100: {QP: 30}, 500: {QP: 37}},
    "korea-a": {0.1: {QP: 67}, 100: {QP: 40}, 500: {QP: 47}},
    "korea-b-3m": {10: {QP: 54}, 100: {QP: 40.5}, 500: {QP: 47.5}},
    "korea-b-mains": {1: {QP: 56, AV: 46}},
    "korea-a-mains": {1: {QP: 73, AV: 60}},
}  # fmt: skip
LEVELS |= {name.replace("22", "32"): table for name, table in LEVELS.items() if "22" in name}


@pytest.mark.parametrize("name", limit_names())
def test_levels_are_the_published_ones(name):
    limit = load_limit(name)
    for megahertz, expected in LEVELS[name].items():
        hertz = round(megahertz * 1e6)
        found = {segment.detector: level for segment, level in limit.at(hertz)}
        assert found == pytest.approx(expected, abs=0.006), megahertz
        for detector in Detector:
            (level,) = limit.level(np.array([hertz]), detector)
            assert level == pytest.approx(expected.get(detector, np.nan), abs=0.006, nan_ok=True)
    assert from_document(Limit, to_document(limit)) == limit


def test_the_bandwidth_follows_the_cispr_bands():
    nb30 = load_limit("nb30")
    widths = [nb30.at(hertz)[0][0].bandwidth_hz for hertz in (150e3, 151e3, 30e6, 31e6, 2e9)]
    assert widths == [200, 9e3, 9e3, 120e3, 1e6]


@pytest.mark.parametrize(
    ("name", "metres"),
    [
        ("fcc-15.209", [300, 30, 3]),
        ("fcc-bpl-medium-voltage", [np.nan, 30, 10]),
        ("korea-b", [3, 3, 10]),
        ("korea-b-3m", [3, 3, 3]),
        ("cispr22-b-mains", [np.nan] * 3),
    ],
)
def test_each_level_has_its_distance(name, metres):
    found = load_limit(name).distance(np.array([100e3, 10e6, 50e6]), QP)
    np.testing.assert_array_equal(found, metres)


def test_levels_at_two_distances_are_compared_at_one():
    # 30 µV/m at 30 m is 300 µV/m at 3 m, so 100 µV/m at 3 m is the stricter.
    ((segment, level),) = load_limit("fcc-15.209").at(30e6)
    assert (level, segment.distance_m) == (pytest.approx(40), 3)


def test_schutsev_has_holes_between_its_protected_bands():
    bands = load_limit("schutsev").bands
    assert len(bands) == 14 + 3 + 9 + 1 + 2 + 5 + 1
    assert bands[0] == Band(2.85e6, 3.155e6)
    assert load_limit("schutsev-digital").bands == bands


def test_no_level_at_zero_hertz():
    assert np.isnan(load_limit("nb30").level(np.array([0.0, 1e6]), PK)).tolist() == [True, False]


def test_figures_not_read_in_the_standard_are_deviations():
    assert load_limit("nb30").deviations == ()
    assert "k60 is unconfirmed" in load_limit("k60").deviations[0]
    assert "second-hand" in load_limit("cispr22-b-mains").deviations[0]
    assert load_limit("cispr32-a-telecom-current").provenance is Provenance.UNCONFIRMED


@pytest.mark.parametrize(
    ("name", "measurement", "complaint"),
    [
        ("nb30", {"unit": Unit.DBUA}, "a field strength .* gives a current"),
        ("nb30-power", {"unit": Unit.DBUV}, "a power .* gives a voltage"),
        ("cispr22-b-mains", {"unit": Unit.DBPW}, "a voltage .* gives a power"),
        ("cispr22-b-mains", {"band": Band(30e6, 1e9)}, "nothing of 30 MHz"),
        ("schutsev", {"band": Band(7e6, 7.3e6)}, "with holes"),
        ("k60", {"band": Band(1e9, 2e9), "detector": QP}, "no quasi-peak level .* only peak"),
    ],
)
def test_a_measurement_that_it_cannot_judge_is_refused(name, measurement, complaint):
    with pytest.raises(InputError, match=complaint):
        load_limit(name).require(**measurement)


def test_a_magnetic_field_suits_an_electric_limit():
    assert load_limit("nb30").require(unit=Unit.DBUA_M, band=Band(1e6, 1e6), detector=PK) is None
