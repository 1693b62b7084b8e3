"""Resources, back ends, the choice of driver, and giving the instrument back."""

import sys
import time
from importlib.metadata import EntryPoint, EntryPoints

import pytest
import pyvisa

from wirefield.core.bands import Band
from wirefield.core.errors import InputError
from wirefield.core.readings import Identity
from wirefield.instruments import AnalyserConfig, open_analyser
from wirefield.instruments.config import GeneratorConfig
from wirefield.instruments.drivers import registry
from wirefield.instruments.drivers.rohde_schwarz import RohdeSchwarz
from wirefield.instruments.generator import open_generator
from wirefield.instruments.link.ports import serial_address
from wirefield.instruments.link.scpi import parse_identity, same
from wirefield.sim.instruments import serve


@pytest.mark.parametrize(
    ("reply", "driver", "top_hz"),
    [
        ("Rohde&Schwarz,FSV-7,1307.9002K07/1,2.30 SP1", "rs-analyser", 7e9),
        ("Rohde&Schwarz,FSVA3044,1330.5000K44/1,1.50SP1", "rs-analyser", 44e9),
        ("Rohde&Schwarz,FPL1003,1304.0004K03/1,1.1", "rs-analyser", 3e9),
        ("Rohde&Schwarz,ESR 26,1,3.4", "rs-receiver", 26e9),
        ("Rohde&Schwarz,ESCI,1/003,4.4", "rs-receiver", 3e9),
        ("Rohde&Schwarz,ESRP-3,1,3.4", "rs-receiver", 3.6e9),
        ("Rohde&Schwarz,FSP-13,1/013,4.5", "rs-analyser", 13e9),
        ("Rohde&Schwarz,FSU-26,1/026,4.7", "rs-analyser", 26e9),
        ("Rohde&Schwarz,ESL-6,1/006,1.8", "rs-analyser", 6e9),
        ("Rohde&Schwarz,FPC1000,1328.6660K02/1,1.00", "rs-compact", 1e9),
        ("Rohde&Schwarz,FPH,1321.1111.02/100001,V2.21", "rs-compact", 2e9),
        ("Rohde&Schwarz,FPH,1321.1111.26/100001,V2.21", "rs-compact", 26.5e9),
        ("Rigol Technologies,RSA3045,RSA3A200100001,00.01.00", "rigol-rsa", 4.5e9),
        ("Keysight Technologies,N9952A,MY1,A.11.55", "fieldfox", 50e9),
        ("Anritsu,MS2720T/720/25,1,1.0", "anritsu-ms272x", 20e9),
        ("Agilent Technologies,N9020A,MY1,A.13.50_R0010", "keysight-x", 3e9),
        ("Agilent Technologies,N9912A,MY1,A.06.17,2011-05-09", "fieldfox", 4e9),
        ("Siglent,SSA3021X Plus,1,3.2", "siglent-ssa", 2.1e9),
        ("RIGOL TECHNOLOGIES,DSA875,DSA8A1,00.01", "rigol-dsa", 7.5e9),
        ('"Anritsu,MS2721A/25/27,1,1.71"', "anritsu-ms272x", 7.1e9),
    ],
)
def test_the_identity_chooses_the_driver(reply, driver, top_hz):
    identity = parse_identity(reply, "resource")
    chosen = registry.driver_for(identity)
    assert (chosen.name, chosen.describe(identity).band.stop_hz) == (driver, top_hz)


def test_another_unit_is_not_taken_for_the_long_form_of_one():
    assert same("POSitive", "POS")
    assert not same("DBMV", "DBM")
    assert not same("DBUV_M", "DBUV")


def test_an_unknown_instrument_or_driver_names_the_way_out():
    with pytest.raises(InputError, match='resource = "manual"'):
        registry.driver_for(Identity("Acme", "X1"))
    with pytest.raises(InputError, match="Did you mean 'rigol-dsa'"):
        registry.driver_named("rigol-ds")


@pytest.mark.parametrize(
    ("maker", "model", "nearest"),
    [
        ("Rohde&Schwarz", "FSH8", "rs-compact"),
        ("Rohde&Schwarz", "ESI 26", "rs-receiver"),
        ("Rohde&Schwarz", "FSQ-8", "rs-analyser"),
        ("Rigol Technologies", "DSA710", "rigol-dsa"),
        ("Siglent Technologies", "SSA5083A", "siglent-ssa"),
        ("Anritsu", "MS2712E", "anritsu-ms272x"),
        ("Hewlett-Packard", "E4407B", "keysight-x"),
    ],
)
def test_an_unknown_instrument_names_the_nearest_driver(maker, model, nearest):
    with pytest.raises(InputError, match=f'try driver = "{nearest}"'):
        registry.driver_for(Identity(maker, model))


def test_no_probe_hides_a_command_that_every_model_refuses(quick_rig):
    """A misspelt command could be declared as a probe. So some model must take each."""
    never_taken = {}
    for model in (
        "fsw",
        "fsl",
        "esr",
        "n9010",
        "fieldfox",
        "ssa3000x-plus",
        "dsa832e",
        "rsa3000",
        "fpc",
    ):
        bench = quick_rig(model)
        bench.analyser.scan(Band(1e6, 2e6))
        sent = " ".join(bench.server.messages)
        refused = " ".join(command for _, command in bench.server.device.errors_raised if _ != -410)
        for probe in registry.driver_for(bench.analyser.identity).dialect.probes:
            is_taken = probe in sent and probe not in refused
            never_taken[probe] = never_taken.get(probe, True) and not is_taken
    assert [probe for probe, never in never_taken.items() if never] == []


class Acme(RohdeSchwarz):
    name = "acme"
    models = "Acme,X"


def test_another_package_adds_a_driver(rig, monkeypatch):
    monkeypatch.setitem(sys.modules, "acme", sys.modules[__name__])
    entries = [
        EntryPoint("acme", "acme:Acme", registry.ENTRY_POINT_GROUP),
        EntryPoint("broken", "acme:Missing", registry.ENTRY_POINT_GROUP),
    ]
    monkeypatch.setattr(registry, "entry_points", lambda group: EntryPoints(entries))
    assert registry.driver_for(Identity("Acme", "X1")) is Acme
    assert rig("fsv", driver="acme").analyser.snapshot()["driver"] == "acme"
    assert rig("fsv").analyser.snapshot()["driver"] == "rs-analyser"
    with pytest.raises(InputError, match=r"'broken'.*cannot be loaded"):
        registry.driver_named("broken")


@pytest.mark.parametrize(
    ("resource", "address"),
    [
        ("ASRL3::INSTR", "COM3"),
        ("COM12", "COM12"),
        ("ASRL/dev/ttyACM0::INSTR", "/dev/ttyACM0"),
        ("/dev/cu.usbmodem4001", "/dev/cu.usbmodem4001"),
        ("GPIB::20::INSTR", None),
    ],
)
def test_serial_ports_are_named_as_people_know_them(resource, address):
    assert serial_address(resource) == address


@pytest.mark.parametrize(
    ("resource", "remedy"),
    [("USB::0x1AB1::0x0960::X::INSTR", r"wirefield\[usb\]"), ("GPIB::20::INSTR", "gpib-ctypes")],
)
def test_a_missing_back_end_names_what_to_install(monkeypatch, resource, remedy):
    def lacking(*_, **__):
        raise ValueError("Please install a package to use this resource type.")

    monkeypatch.setattr(pyvisa.ResourceManager, "open_resource", lacking)
    with pytest.raises(InputError, match=remedy):
        open_analyser(resource)


def test_a_bad_resource_or_library_is_bad_input(tmp_path):
    with pytest.raises(InputError, match="is not a resource"):
        open_analyser("my analyser")
    config = AnalyserConfig(resource="GPIB::20::INSTR", visa_library=str(tmp_path / "visa.so"))
    with pytest.raises(InputError, match="cannot be loaded"):
        open_analyser(config)


@pytest.mark.parametrize(
    ("model", "transport"),
    [
        ("fsv", "vxi11"),
        ("n9010", "vxi11"),
        ("ssa3000x", "vxi11"),
        ("dsa815", "socket"),
        pytest.param(
            "tinysa", "pty", marks=pytest.mark.skipif(sys.platform == "win32", reason="no pty")
        ),
    ],
)
def test_other_transports_read_the_same_and_nothing_is_searched_for(
    rig, monkeypatch, model, transport
):
    for search in ("list_resources", "list_resources_info"):
        monkeypatch.delattr(pyvisa.ResourceManager, search)
    bench = rig(model, transport=transport)
    bench.world.feed(7e6, -30.0)
    assert bench.analyser.spot(7e6)[0].trace.level == pytest.approx(-30, abs=0.5)


@pytest.mark.parametrize("model", ["fsv", "fsl", "esr", "esci", "fieldfox", "dsa815"])
def test_the_instrument_is_returned_to_local(cabled, model):
    with serve(cabled, model) as server:
        with open_analyser(server.resource) as analyser:
            analyser.spot(7e6)
            assert server.device.remote
        assert_goes_local(server)


def test_a_generator_is_returned_to_local(cabled):
    with serve(cabled, "smb") as server:
        with open_generator(GeneratorConfig(resource=server.resource)):
            assert server.device.remote
        assert_goes_local(server)


def assert_goes_local(server):
    for _ in range(500):  # the last command has no reply to wait for
        time.sleep(0.01 * server.device.remote)
    assert not server.device.remote


def test_without_dc_coupling_low_frequencies_are_refused_and_not_read_low(rig):
    analyser = rig("n9010", dc_coupling=False).analyser
    with pytest.raises(InputError, match="covers 10 MHz"):
        analyser.scan(Band(150e3, 30e6))


def test_a_receiver_reads_three_detectors_in_the_time_of_one(rig):
    bench = rig("esr")
    assert bench.analyser.detects_together
    captures = bench.analyser.spot(7e6, ["average", "peak", "quasi-peak"], count=15)
    assert sum(each.duration_s for each in captures) == pytest.approx(15)
