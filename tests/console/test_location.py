import io
import json
import os
import socket
import sys
import threading
import time
from contextlib import contextmanager
from functools import reduce
from operator import xor

import pytest

from wirefield.app.bench.location import LocationConfig
from wirefield.app.bench.location.gnss import GnssReceiver
from wirefield.app.bench.location.protocols import NmeaReader, read_gpsd
from wirefield.app.bench.location.typed import parse_coordinates
from wirefield.app.jobs.job import load_plan
from wirefield.app.jobs.measuring import run
from wirefield.app.jobs.scaffold import write_example
from wirefield.core.errors import InputError, StoppedError
from wirefield.dataset import open_dataset

GGA = "GPGGA,101500,4807.038,N,01131.000,W,1,08,0.9,545.4,M,46.9,M,,"
RMC = "GNRMC,101500,A,3351.000,S,15112.600,E,0.0,0.0,181226,,,A"
TPV = {"class": "TPV", "mode": 3, "lat": 52.52, "lon": 13.405, "altMSL": 34.0, "altHAE": 73.6}
SCRIPT = """
from wirefield.core.results import Result
from wirefield.core.setups import Position, Setup
from wirefield.procedures.engine.plan import Plan
from wirefield.procedures.engine.procedure import Procedure

def acquire(plan, run):
    for name, distance_m in (("gate", 3), ("shed", 5), ("gate", 3)):
        run.spot("final", Setup("loop", Position(name, distance_m)), 10e6)

PROCEDURE = Procedure(
    name="walk", title="Walk", plan=Plan, acquire=acquire,
    assess=lambda plan, record: Result(title="Walk", method="none", verdict=None),
)
"""


def sentence(body):
    return f"${body}*{reduce(xor, body.encode()):02X}\r\n".encode()


def coordinates(location):
    return location.latitude_deg, location.longitude_deg


@contextmanager
def gpsd(*reports):
    """Answers one client's ?WATCH with these reports, then hangs up and refuses others."""
    with socket.create_server(("127.0.0.1", 0)) as server:

        def answer():
            with server.accept()[0] as client:
                if client.recv(100).startswith(b'?WATCH={"enable":true'):
                    client.sendall(
                        b"".join(json.dumps(each).encode() + b"\r\n" for each in reports)
                    )

        threading.Thread(target=answer, daemon=True).start()
        yield f"127.0.0.1:{server.getsockname()[1]}"


@pytest.fixture
def walk(tmp_path):
    """The plan of a three-reading run, given the text of its bench's [location]."""

    def plan(location, operator="simulated"):
        write_example("nb30", tmp_path)
        bench = tmp_path / "bench.toml"
        text = bench.read_text("utf-8").replace(
            "[simulator]", f'[simulator]\noperator="{operator}"'
        )
        bench.write_text(f"{text}\n[location]\n{location}\n", "utf-8")
        (tmp_path / "walk.py").write_text(SCRIPT, "utf-8")
        (tmp_path / "plan.toml").write_text('procedure = "walk.py"\nbench = "bench.toml"', "utf-8")
        return tmp_path / "plan.toml"

    return plan


@pytest.mark.parametrize(
    ("typed", "expected"),
    [
        ("52.52, 13.405", (52.52, 13.405)),
        ("52.52,13.405", (52.52, 13.405)),
        (" −33.85 -70.5 ", (-33.85, -70.5)),
        ("52,52 13,405", (52.52, 13.405)),
        ("52,52; 13,405", (52.52, 13.405)),
        ("52,52, 13,405", (52.52, 13.405)),
        ("33.85° s, 70.5° w", (-33.85, -70.5)),
        ("S33.85 W70.5", (-33.85, -70.5)),
        ("N 52°31.2' E 13°24.3'", (52.52, 13.405)),
        ("52°31′12″N 13°24′18″E", (52.52, 13.405)),
    ],
)
def test_coordinates_are_read_as_people_type_them(typed, expected):
    assert coordinates(parse_coordinates(typed)) == pytest.approx(expected)


@pytest.mark.parametrize(
    "typed",
    ["", "52.5", "52,5", "91, 0", "0, 181", "13.4E 52.5N", "-52.5N 1E", "52°61' 1°", "nan 1"],
)
def test_doubtful_coordinates_are_refused(typed):
    with pytest.raises(InputError, match="latitude, then longitude"):
        parse_coordinates(typed)


def test_nmea_degrees_and_minutes_become_degrees():
    read = NmeaReader()
    assert coordinates(read(sentence(RMC))) == pytest.approx((-33.85, 151.21))
    fix = read(b"\xb5b\x01noise" + sentence(GGA))
    assert coordinates(fix) == pytest.approx((48.1173, -11.516667))
    assert (fix.quality, fix.altitude_m) == ("GPS fix", 545.4)
    assert read(sentence(RMC)) is None, "GGA says more, so it is kept"


@pytest.mark.parametrize(
    "body",
    [
        "GPGGA,101500,,,,,0,00,,,M,,M,,",
        "GPGGA,101500,,,,,1,00,,,M,,M,,",
        GGA.replace("W,1,", "W,6,"),
        RMC.replace(",A,", ",V,"),
        RMC.removesuffix("A") + "E",
    ],
)
def test_what_is_not_a_fix_gives_no_coordinates(body):
    location = NmeaReader()(sentence(body))
    assert (location.quality, *coordinates(location)) == ("no fix", None, None)


def test_damaged_and_other_lines_are_passed_over():
    damaged = sentence(GGA).replace(b"4807", b"4907")
    lines = [
        damaged,
        f"${GGA}".encode(),
        sentence("GPGSV,1,1,00"),
        sentence("PXYZ,1"),
        b"\xff",
        b"",
    ]
    assert [NmeaReader()(line) for line in lines] == [None] * 6
    assert [read_gpsd(line) for line in (b"{", b"[]", b'{"class":"SKY"}', b"\xff")] == [None] * 4


@pytest.mark.parametrize("change", [{"mode": 1}, {"status": 5}, {"lat": None}, {"lat": 91}])
def test_gpsd_without_a_fix(change):
    assert read_gpsd(json.dumps(TPV | change).encode()).quality == "no fix"


@pytest.mark.skipif(sys.platform == "win32", reason="needs a pseudo-terminal")
def test_a_serial_receiver_is_heard_and_goes_stale():
    ours, theirs = os.openpty()
    now_s = [0.0]
    config = LocationConfig(source="nmea", port=os.ttyname(theirs))
    opened = threading.Event()

    def send():
        while not opened.wait(0.02):
            os.write(ours, sentence(GGA))

    threading.Thread(target=send, daemon=True).start()
    with GnssReceiver(config, lambda: now_s[0]) as receiver:
        opened.set()
        while receiver.locate().latitude_deg is None:
            time.sleep(0.01)
    now_s[0] = 9.0
    assert (receiver.locate().latitude_deg, receiver.locate().age_s) == (pytest.approx(48.1173), 9)
    now_s[0] = 11.0
    stale = receiver.locate()
    assert (stale.quality, stale.latitude_deg, stale.age_s) == ("stale fix", None, 11)
    os.close(ours)
    os.close(theirs)


def test_gpsd_fixes_reach_the_readings_and_the_map(walk, tmp_path, cli):
    with gpsd({"class": "VERSION"}, TPV) as address:
        run(walk(f'source = "gpsd"\naddress = "{address}"\nmax_age = "1 h"'), tmp_path / "x.h5")
    assert cli("report", tmp_path / "x.h5", "--out", tmp_path / "x.geojson").returncode == 0
    features = json.loads((tmp_path / "x.geojson").read_text("utf-8"))["features"]
    assert [each["geometry"]["coordinates"] for each in features] == [[13.405, 52.52]] * 3
    about = features[1]["properties"]
    assert (about["position"], about["fix"], about["altitude_m"]) == ("shed", "3D fix", 34)
    assert (about["highest_at_hz"], about["unit"]) == (10e6, "dBµA/m")
    assert "SIMULATED" in about["caution"]


def test_a_missing_receiver_is_recorded_and_stops_nothing(walk, tmp_path, cli):
    plan = walk(f"source = \"nmea\"\nport = '{tmp_path / 'unplugged'}'")
    ran = cli("run", plan, "--out", tmp_path / "x.h5")
    assert (ran.returncode, ran.stderr.count("cannot be reached. The run goes on")) == (0, 1)
    cli("report", tmp_path / "x.h5", "--out", tmp_path / "x.geojson")
    features = json.loads((tmp_path / "x.geojson").read_text("utf-8"))["features"]
    assert [(each["geometry"], each["properties"]["fix"]) for each in features] == [
        (None, "no fix: the receiver cannot be reached")
    ] * 3


def test_typed_coordinates_hold_for_their_position_even_after_resuming(walk, tmp_path, monkeypatch):
    plan = walk('source = "typed"\ncoordinates = "50, 8"', operator="person")
    monkeypatch.setattr(sys, "stdin", io.StringIO("gps nowhere\ngps 50.001, 8.002\n\nq\n"))
    with pytest.raises(StoppedError):
        run(plan, tmp_path / "x.h5")
    monkeypatch.setattr(sys, "stdin", io.StringIO("\n\n"))
    run(plan, tmp_path / "x.h5", resume=True)
    found = [coordinates(each.location) for each in open_dataset(tmp_path / "x.h5").readings]
    assert found == [(50.001, 8.002), (50, 8), (50.001, 8.002)]


@pytest.mark.parametrize(
    ("table", "message"),
    [
        ('source = "nmea"', "port"),
        ('source = "gpsd"\naddress = "laptop"', "host and port"),
        ('source = "typed"\ncoordinates = "Berlin"', "not a place"),
    ],
)
def test_a_wrong_table_is_refused_before_the_run(walk, table, message):
    with pytest.raises(InputError, match=f"bench.toml: location.*{message}"):
        load_plan(walk(table))
