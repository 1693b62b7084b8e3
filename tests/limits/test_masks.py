import json

import numpy as np
import pytest

from wirefield.core.bands import Band
from wirefield.core.detectors import Detector
from wirefield.core.documents import from_document, to_document
from wirefield.core.errors import InputError
from wirefield.limits import Limit, load_limit, mask_names

HEAD = 'title = "Ours"\nsource = "Our domain master"\nunit = "dBm/Hz"\n'


def own(tmp_path, text):
    (tmp_path / "ours.toml").write_text(HEAD + text, encoding="utf-8")
    return load_limit("ours.toml", tmp_path)


@pytest.mark.parametrize(
    ("name", "megahertz", "level"),
    [
        ("usa-notches", 10, 29.54 - 25),
        ("usa-notches", 75, 39.08 - 10),
        ("usa-low-voltage-notches", 75, 40 - 10),
        ("usa-2004-notches", 10, 29.54 - 20),
        ("brazil-notches", 10, 29.54 - 20),
        ("brazil-low-voltage-notches", 40, 40 - 10),
        ("korea-notches", 1, 15.99),
        ("korea-outdoor-notches", 7.1, 24.08),
        ("korea-coast-notches", 0.5, 24.08),
        ("en50561-1", 7.1, 60),
        ("homeplug-av", 7.1, -80),
        ("homeplug-av", 8, -50),
        ("g9960", 8, -55),
        ("g9960", 60, -85),
        ("above-30-mhz", 200, -85),
    ],
)
def test_levels(name, megahertz, level):
    assert load_limit(name).at(megahertz * 1e6)[0][1] == pytest.approx(level, abs=0.01)


def test_the_lists_of_bands():
    counts = {"usa-2004-notches": 12, "korea-notches": 10, "korea-outdoor-notches": 21}
    assert {name: len(load_limit(name).notches) for name in counts} == counts
    assert load_limit("fm-notches").notches[0].around_hz == 400e3
    # Carrier k lies at k / 40.96 MHz, and 917 of those from 74 to 1228 are used.
    carriers_hz = np.arange(74, 1229) / 40.96 * 1e6
    bands = [each.band for each in load_limit("homeplug-av").notches]
    unused = sum(Band.around(e.centre_hz, e.width_hz + 2e3).holds(carriers_hz).sum() for e in bands)
    assert len(carriers_hz) - unused == 917


@pytest.mark.parametrize("name", mask_names())
def test_a_mask_can_be_stored(name):
    mask = load_limit(name)
    assert from_document(Limit, to_document(mask)) == mask


def test_levels_for_notches_are_refused_by_other_methods():
    with pytest.raises(InputError, match="only in notched bands"):
        load_limit("usa-notches").require(band=Band(2e6, 30e6))


def test_a_g9960_mask_is_the_lowest_of_its_parts(tmp_path):
    mask = own(
        tmp_path,
        'ranges = [{ limit = "g9960", start = "2 MHz", stop = "30 MHz" }]\nceiling = -60\n'
        'breakpoints = [["2 MHz", -50], ["22 MHz", -70], ["30 MHz", -70]]\n'
        'notches = [{ bands = [["9.4 MHz", "9.9 MHz"]], rms = -90 }]',
    )
    levels = mask.level(np.array([5, 7.1, 9.5, 11.9, 17, 26]) * 1e6, Detector.RMS)
    assert levels == pytest.approx([-60, -85, -90, -60, -65, -70], abs=0.02)


MANY = ", ".join(f'["{n} MHz", -60]' for n in range(1, 34))
BANDS = ", ".join(f'["{n} MHz", "{n}.5 MHz"]' for n in range(1, 34))
FLAT = 'breakpoints = [["1 MHz", -60], ["40 MHz", -60]]\n'


@pytest.mark.parametrize(
    ("text", "complaint"),
    [
        (f"breakpoints = [{MANY}]", "at most 32"),
        (f"{FLAT}notches = [{{ bands = [{BANDS}] }}]", "at most 32 masked bands"),
        ('breakpoints = [["9 MHz", -60], ["2 MHz", -60]]', "rising frequency"),
        (FLAT + 'notches = [{ bands = [["9 MHz", "2 MHz"]] }]', "below its stop"),
        (FLAT + 'notches = [{ mask = "homeplug" }]', "Did you mean 'homeplug-av'"),
        (FLAT + 'ranges = [{ start = "1 MHz", stop = "2 MHz", peak = -50 }]', "RMS detector"),
    ],
)
def test_bad_masks(tmp_path, text, complaint):
    with pytest.raises(InputError, match=complaint):
        own(tmp_path, text)


def test_the_command_shows_the_notches(cli):
    assert "±400 kHz round each carrier" in cli("limits", "fm-notches").stdout
    first = json.loads(cli("limits", "korea-notches", "--json").stdout)["notches"][0]
    assert (first["start_hz"], first["provenance"]) == (526.5e3, "second-hand")
