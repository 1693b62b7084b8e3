import numpy as np
import pytest

from wirefield.core.detectors import Detector
from wirefield.core.setups import Network, Orientation, Origin, Position, Setup
from wirefield.sim import World, site_preset
from wirefield.sim.overhead import Wire, level_elements

HEIGHT_M = 11.0
OHM = 376.730


def db(phasor):
    return 20 * np.log10(np.abs(phasor))


def level(world, origin, frequency_hz, *, along_m=None, bearing_deg=None, out_m=10.0, **setup):
    position = Position("here", out_m, origin, along_m, bearing_deg)
    path = "loop" if frequency_hz <= 30e6 else "biconical"
    world.arrange(Setup(path, position, **{"height_m": 1.0, **setup}, network=Network.TRANSFER))
    trace = world.truth(np.array([frequency_hz]), Detector.RMS, 9e3, 1.0, network_only=True)
    return float(trace.level[0])


@pytest.fixture(scope="module")
def world():
    return World(site_preset("loud"))


def test_at_low_frequency_the_field_is_amperes_of_the_wire_and_its_image():
    wire = Wire(HEIGHT_M, 500.0, 500.0, current_ua=1000.0, reflection=0.0)
    _, across, up = wire.field(np.array([10e3]), np.array([0.0, 10.0, 1.0]), magnetic=True)[0] / OHM
    # I/2πr from 10 m above and, reversed, from 12 m below.
    assert abs(across) == pytest.approx(1000 / (2 * np.pi) * (10 / 200 + 12 / 244), rel=0.05)
    assert abs(up) == pytest.approx(1000 / (2 * np.pi) * (10 / 200 - 10 / 244), rel=0.1)


def solve_with_nec(frequency_hz, segments, points_m):
    """A 100 m wire over real ground (Sommerfeld): its current, and E and H at the points."""
    nec = pytest.importorskip("PyNEC").nec_context()
    nec.get_geometry().wire(1, segments, -30, 0, HEIGHT_M, 70, 0, HEIGHT_M, 0.005, 1.0, 1.0)
    nec.geometry_complete(0)
    nec.gn_card(2, 0, 15.0, 0.005, 0, 0, 0, 0)
    nec.fr_card(0, 1, frequency_hz / 1e6, 0)
    nec.ex_card(0, 1, round(0.3 * segments), 0, 1.0, 0, 0, 0, 0, 0)
    card = nec.nh_card if frequency_hz < 30e6 else nec.ne_card
    for point in points_m:
        card(0, 1, 1, 1, *point, 0, 0, 0)
    patterns = map(nec.get_near_field_pattern, range(len(points_m)))
    fields = [[p.get_field_x()[0], p.get_field_y()[0], p.get_field_z()[0]] for p in patterns]
    return np.array(nec.get_structure_currents(0).get_current()), np.array(fields)


@pytest.mark.parametrize(("frequency_hz", "segments"), [(3e6, 50), (15e6, 100), (40e6, 160)])
def test_the_field_of_a_given_current_agrees_with_nec(frequency_hz, segments):
    points_m = [(along_m, 10.0, 1.0) for along_m in (0.0, 5.0, 10.0, 20.0, 40.0)]
    current, expected = solve_with_nec(frequency_hz, segments, points_m)
    magnetic, step_m = frequency_hz < 30e6, 100 / segments
    elements = level_elements((np.arange(segments) + 0.5) * step_m - 30, HEIGHT_M)
    fields = np.array(
        [
            elements.field(np.array([frequency_hz]), current[None] * step_m, np.array(at), magnetic)
            for at in points_m
        ]
    )[:, 0] / (OHM if magnetic else 1)
    # What the method reads: the loop turned about the vertical, or the stronger polarisation.
    if magnetic:
        ours, theirs = (np.linalg.norm(each[:, :2], axis=1) for each in (fields, expected))
    else:
        ours, theirs = (np.abs(each[:, [0, 2]]).max(axis=1) for each in (fields, expected))
    assert db(ours) == pytest.approx(db(theirs), abs=1.0)


def test_cutting_the_wire_more_finely_changes_nothing():
    wire = Wire(HEIGHT_M, 60.0, 140.0, current_ua=100.0, reflection=0.5j)
    frequency_hz, at_m = np.array([5e6, 29e6, 80e6, 190e6]), np.array([7.0, 3.0, 1.0])
    x_m = np.arange(-59.95, 140, 0.1)
    moments = wire.current(frequency_hz, x_m) * 0.1
    fine = level_elements(x_m, HEIGHT_M).field(frequency_hz, moments, at_m, False)
    coarse = wire.field(frequency_hz, at_m, False)
    assert db(np.linalg.norm(coarse, axis=1)) == pytest.approx(
        db(np.linalg.norm(fine, axis=1)), abs=0.5
    )


def test_the_current_stands_in_waves_half_a_wavelength_long():
    wire = Wire(HEIGHT_M, 60.0, 140.0, current_ua=100.0, reflection=0.6)
    x_m = np.arange(80, 140, 0.05)
    size = np.abs(wire.current(np.array([15e6]), x_m)[0])
    crests_m = x_m[1:-1][(size[1:-1] > size[:-2]) & (size[1:-1] > size[2:])]
    assert np.diff(crests_m) == pytest.approx(9.8, abs=0.1)


def test_position_height_and_loop_angle_all_matter(world):
    along = [level(world, Origin.LINE, 12e6, along_m=m) for m in range(0, 50, 3)]
    heights = [
        level(world, Origin.LINE, 70e6, height_m=m, orientation=Orientation.HORIZONTAL)
        for m in (1.0, 2.0, 3.0, 4.0)
    ]
    facing, edge_on = (
        level(world, Origin.LINE, 12e6, orientation=axis) for axis in (Orientation.Y, Orientation.X)
    )
    assert np.ptp(along) > 3
    assert np.ptp(heights) > 3
    assert facing > edge_on + 15


def test_the_transformer_is_directional_and_its_field_falls_with_distance(world):
    ring = [level(world, Origin.TRANSFORMER, 20e6, bearing_deg=b) for b in range(0, 360, 30)]
    lobe_deg = 30 * int(np.argmax(ring))
    far = [level(world, Origin.TRANSFORMER, 20e6, bearing_deg=lobe_deg, out_m=m) for m in (30, 300)]
    assert np.ptp(ring) > 6
    assert far[0] - far[1] == pytest.approx(20, abs=1)


def test_the_service_wire_adds_to_the_house_and_ends_where_the_site_says():
    def beside(along_m, **wire):
        site = site_preset("loud", service_wire=wire)
        return level(World(site), Origin.SERVICE_WIRE, 12e6, along_m=along_m, out_m=3.0)

    assert beside(20.0) > beside(20.0, loss="60 dB") + 6
    assert beside(60.0, length="80 m") > beside(60.0) + 6
