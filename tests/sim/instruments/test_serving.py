import signal
import socket
import subprocess
import sys
import threading

import pytest
import pyvisa

from wirefield.sim.instruments import Fault, serve


@pytest.mark.parametrize("transport", ["socket", "vxi11"])
def test_controllers_share_one_instrument(start, dial, transport):
    server = start(transport=transport)
    assert dial(server).query("SWE:POIN 32001;*OPC?") == "1"
    assert len(dial(server).query_binary_values("FORM REAL,32;:TRAC? TRACE1")) == 32001


def test_on_vxi11_an_unread_answer_is_discarded_and_reported(connect):
    fsl = connect("fsl")
    fsl.write("*IDN?")
    assert fsl.read_stb() == 16
    assert fsl.query("SYST:ERR?") == '-410,"Query interrupted"'


@pytest.mark.parametrize("message", ["&GTL", "@LOC"])
def test_it_can_be_returned_to_local(connect, message):
    fsv = connect()
    fsv.query("*IDN?")
    assert fsv.server.device.remote
    fsv.server.device.respond(message)
    assert not fsv.server.device.remote


def test_closing_ends_every_thread_even_in_the_middle_of_a_wait(world):
    before = set(threading.enumerate())
    with serve(world, faults=[Fault("slow-sweep", size=3600)]) as server:
        link = socket.create_connection(("127.0.0.1", server.port), 10)
        link.sendall(b"*OPC?\nINIT;*OPC?\n")
        assert link.recv(2) == b"1\n"
    link.close()
    assert set(threading.enumerate()) <= before


@pytest.mark.slow
@pytest.mark.skipif(sys.platform == "win32", reason="Ctrl-C cannot be sent to one process")
def test_the_command_prints_its_resources_and_stops_on_ctrl_c(stack):
    arguments = "sim serve --model n9010 --seed 3 --options none --generator ssg"
    process = stack.enter_context(
        subprocess.Popen(
            [sys.executable, "-m", "wirefield", *arguments.split()],
            stdout=subprocess.PIPE,
            stderr=subprocess.PIPE,
            text=True,
        )
    )
    stack.callback(process.kill)
    for query, expected in (("*OPT?", '"503"'), ("*IDN?", "SSG3032X")):
        resource = process.stdout.readline().strip()
        with pyvisa.ResourceManager("@py").open_resource(resource, read_termination="\n") as visa:
            assert expected in visa.query(query)
    process.send_signal(signal.SIGINT)
    assert process.wait(30) == 0
    assert "Traceback" not in process.stderr.read()


@pytest.mark.parametrize(
    ("arguments", "complaint"),
    [
        ("--model fsvv", "Did you mean 'fsv'"),
        ("--model ms2721 --transport socket", "Choose from: vxi11"),
        ("--options K55", "no option 'K55'"),
        ("--model smb --fault no-data", "does not apply to the smb"),
        ("--site nowhere.toml", "nowhere.toml"),
        ("--site lowd", "Did you mean 'loud'"),
        ("--generator fsv", "not a simulated generator"),
    ],
)
def test_the_command_explains_a_mistake(cli, arguments, complaint):
    result = cli("sim", "serve", *arguments.split())
    assert (result.returncode, result.stdout) == (2, "")
    assert complaint in result.stderr


def test_a_port_in_use_is_explained(cli, start):
    result = cli("sim", "serve", "--port", start().port)
    assert result.returncode == 2
    assert "choose another" in result.stderr


def test_the_models_are_listed(cli):
    rows = [line.split() for line in cli("sim", "models").stdout.splitlines()]
    assert ["ms2721", "analyser", "7.1", "GHz", "vxi11"] in rows
