import socket
import sys

import numpy as np
import pytest
import serial

from wirefield.sim.instruments import Fault


class Shell:
    def __init__(self, server, stack):
        self.server = server
        self._port = stack.enter_context(socket.create_connection(("127.0.0.1", server.port), 10))
        self.banner = self._until_prompt()

    def _until_prompt(self):
        data = b""
        while not data.endswith(b"ch> "):
            data += self._port.recv(65536)
        return data[:-4]

    def __call__(self, line):
        self._port.sendall(line.encode() + b"\r\n")
        echo, _, output = self._until_prompt().partition(b"\r\n")
        assert echo.decode() == line[:47]
        return output


@pytest.fixture
def shell(start, stack):
    return Shell(start("tinysa"), stack)


def raw_levels(data, zero_dbm=174):
    assert data[:1] + data[-1:] == b"{}"
    assert set(data[1:-1:3]) == set(b"x")
    return np.frombuffer(data[1:-1], dtype="u1,<u2")["f1"] / 32 - zero_dbm


@pytest.mark.parametrize("transport", ["serial", "pty"])
def test_pyserial_reaches_it(start, transport):
    if transport == "pty" and sys.platform == "win32":
        pytest.skip("Windows has no pseudo-terminals")
    name = start("tinysa", transport=transport).resource.removeprefix("ASRL").split("::")[0]
    with serial.serial_for_url(name, timeout=10) as port:
        port.write(b"version\r")
        assert b"version\r\ntinySA4_v1.4-143-SIMULATED\r\n" in port.read_until(b"1.1\r\nch> ")


def test_mistakes_get_a_question_mark_or_the_usage(shell):
    assert shell("*IDN?") == b"*IDN??\r\n"
    assert shell("rbw 9") == b""
    assert shell("rbw 9000") == b"usage: rbw 0.2..850|auto\r\n10kHz\r\n"
    assert shell("scan 1M 2M 451 3") == b"sweep points exceeds range 450\r\n"
    assert shell("scan 1 2 3 4 5").startswith(b"too many arguments")
    assert shell("x" * 60) == b"x" * 47 + b"?\r\n"


def test_a_text_scan_follows_the_unit_and_leaves_it_paused(shell):
    shell("trace dBuV")
    rows = np.loadtxt(shell("scan 19M 21M 401 3").splitlines())
    assert rows[200] == pytest.approx([20e6, 66.99, 0], abs=0.2)
    assert shell("status") == b"Paused\r\n"


def test_a_raw_scan_stops_one_step_short(shell):
    shell("rbw 3")
    levels = raw_levels(shell("scanraw 19M 21M 1000"))
    assert (len(levels), levels.argmax()) == (1000, 500)
    assert levels.max() == pytest.approx(-40, abs=0.2)


def test_the_basic_model_has_its_own_offset_and_no_amplifier(start, stack):
    shell = Shell(start("tinysa-basic"), stack)
    assert shell("zero").endswith(b"128dBm\r\n")
    assert raw_levels(shell("scanraw 19M 21M 100"), 128).max() == pytest.approx(-40, abs=0.2)
    assert shell("lna on") == b"lna?\r\n"


def test_it_is_deaf_above_800_mhz_until_ultra_is_on(shell, world):
    world.feed(2e9, -40)
    assert raw_levels(shell("scanraw 1999M 2001M 100")).max() < -60
    shell("ultra on")
    assert raw_levels(shell("scanraw 1999M 2001M 100")).max() == pytest.approx(-40, abs=0.2)


def test_its_own_forms_of_the_faults(shell):
    shell.server.inject(Fault("no-data"))
    assert len(raw_levels(shell("scanraw 19M 21M 100"))) == 50
    shell.server.inject(Fault("line-feed-in-block"))
    assert b"x\n" in shell("scanraw 19M 21M 100")
    shell.server.inject(Fault("leftover-offset"))
    assert raw_levels(shell("scanraw 19M 21M 100")).max() == pytest.approx(-30, abs=0.2)
    shell("ext_gain 0")
    assert raw_levels(shell("scanraw 19M 21M 100")).max() == pytest.approx(-40, abs=0.2)
