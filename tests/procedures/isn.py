"""Touchstone files of an ISN1 made of resistors, whose figures can be worked out by hand."""

import numpy as np

FREQUENCY_HZ = np.geomspace(100e3, 40e6, 30)


def touchstone(s, frequency_hz=FREQUENCY_HZ, reference_ohm=50):
    s = np.atleast_2d(np.asarray(s, dtype=complex))
    rows = [s.T.ravel()] if len(s) == 2 else s
    block = "\n".join(" ".join(f"{v.real:.9f} {v.imag:.9f}" for v in row) for row in rows)
    lines = (f"{each:.1f} {block}\n" for each in frequency_hz)
    return f"# Hz S RI R {reference_ohm}\n{''.join(lines)}".encode()


def isn1(live_ohm=35.0, common_ohm=25.0, through_ohm=5000.0, reference_ohm=50):
    """Each terminal has a resistor to ground, and one to the other modem's side."""
    to_ground = [1 / live_ohm, 1 / common_ohm - 1 / live_ohm, 1 / 50, 1 / 50]
    across = np.kron([[1, -1], [-1, 1]], np.eye(2)) / through_ohm
    y = (np.diag(to_ground) + across) * reference_ohm
    return (np.eye(4) - y) @ np.linalg.inv(np.eye(4) + y)


def write_isn1(path, common_ohm=25.0):
    path.write_bytes(touchstone(isn1(1.52 * common_ohm, common_ohm)))
