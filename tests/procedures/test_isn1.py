"""ISN1's figures from Touchstone files, against resistor networks worked out by hand."""

import numpy as np
import pytest

from tests.procedures.isn import FREQUENCY_HZ, isn1, touchstone
from wirefield.core.errors import InputError
from wirefield.procedures.methods.conducted import isn1 as verifying
from wirefield.procedures.methods.conducted.isn1 import Verification, quantities_in


def figures(name, content):
    return {each.tolerance: each.values[0] for each in quantities_in(f"isn1.{name}", content)}


@pytest.mark.parametrize("reference_ohm", [50, 75])
def test_two_resistors_to_ground(reference_ohm):
    s = isn1(live_ohm=37.5, through_ohm=1e12, reference_ohm=reference_ohm)[:2, :2]
    found = figures("terminals", touchstone(s, reference_ohm=reference_ohm))
    assert found[verifying.COMMON_OHM] == pytest.approx(25)
    assert found[verifying.DIFFERENTIAL_OHM] == pytest.approx(37.5 + 75)
    bridge = 75 / (75 + 50) - 37.5 / (37.5 + 50)
    assert found[verifying.LCL] == pytest.approx(-20 * np.log10(bridge))


def test_the_other_modems_attenuation():
    found = figures("terminals", touchstone(isn1(live_ohm=50, through_ohm=1000)))
    # Per line: 50 Ω source, 50 Ω shunt, 1 kΩ in series, 50 Ω shunt, 50 Ω load.
    expected_db = -20 * np.log10(25 / (25 + 1000 + 25))
    assert found[verifying.DIFFERENTIAL_LOSS] == pytest.approx(expected_db)
    assert found[verifying.COMMON_LOSS] == pytest.approx(expected_db)


@pytest.mark.parametrize(
    ("name", "impedance", "outside"),
    [
        ("common_impedance", 27.9, []),
        ("common_impedance", 28.1, [verifying.COMMON_OHM]),
        ("common_impedance", 25 * np.exp(-1j * np.radians(21)), [verifying.COMMON_PHASE]),
        ("differential_impedance", 91 * np.exp(1j * np.radians(24)), []),
        ("differential_impedance", 89, [verifying.DIFFERENTIAL_OHM]),
        (
            "differential_impedance",
            100 * np.exp(1j * np.radians(26)),
            [verifying.DIFFERENTIAL_PHASE],
        ),
    ],
)
def test_impedances_from_one_ports(name, impedance, outside):
    content = touchstone((impedance - 50) / (impedance + 50))
    assert Verification({f"isn1.{name}": content}).outside == outside


@pytest.mark.parametrize(
    ("name", "within_db", "outside_db"),
    [
        ("lcl", 13.1, 12.9),
        ("lcl", 18.9, 19.1),
        ("differential_attenuation", 20.1, 19.9),
        ("common_attenuation", 35.1, 34.9),
    ],
)
def test_losses_from_two_ports(name, within_db, outside_db):
    def outside(loss_db):
        content = touchstone([[0, 0], [10 ** (-loss_db / 20), 0]])
        return bool(Verification({f"isn1.{name}": content}).outside)

    assert (outside(within_db), outside(outside_db)) == (False, True)


@pytest.mark.parametrize("frequency_hz", [FREQUENCY_HZ[5:], FREQUENCY_HZ[[0, 15, -1]]])
def test_part_of_the_band_verifies_nothing(frequency_hz):
    verification = Verification({"isn1.terminals": touchstone(isn1(38), frequency_hz)})
    assert verification.unverified == list(verifying.TOLERANCES)
    assert not verification.outside


@pytest.mark.parametrize(
    ("name", "content", "message"),
    [
        ("terminals", touchstone(0.1), "has 1 port.*.s2p or .s4p"),
        ("lcl", touchstone(np.eye(2), [1e9, 2e9]), "no point in 150 kHz"),
        ("terminals", touchstone(np.eye(2)), "an open or a short"),
        ("common_impedance", touchstone(1), "an open or a short"),
    ],
    ids=["ports", "band", "open pair", "open"],
)
def test_files_that_show_no_isn_are_refused(name, content, message):
    with pytest.raises(InputError, match=message):
        figures(name, content)
