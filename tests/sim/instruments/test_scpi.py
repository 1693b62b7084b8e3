import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from tests.marks import slow_except
from wirefield.sim import Site, World
from wirefield.sim.instruments import GENERATOR_MODELS, MODELS, find_model
from wirefield.sim.instruments.scpi import short_form


@pytest.mark.parametrize(
    "command",
    [
        "BAND 30000",
        "band:res 30khz",
        ":SENSe:BANDwidth:RESolution 0.03 MHz",
        "SENS1:BWID +3.0E+04",
        "  BWIDTH:RES\t30 KHZ ",
        "BAND:VID 1MHZ;RES 30e3",
        "BAND:VID 1MHZ;*CLS;RES 30e3",
        "FREQ:STAR 1MHZ;:BAND 30e3;",
    ],
)
def test_every_legal_spelling_is_understood(connect, command):
    fsv = connect()
    fsv.write(command)
    assert fsv.query("BAND?;:SYST:ERR?") == '30000;0,"No error"'


@pytest.mark.parametrize(
    ("command", "code", "event"),
    [
        ("BANDW 30e3", -113, 32),
        ("FREQ:STAR 1MHZ;BAND 30e3", -113, 32),
        ("*IDN", -113, 32),
        ("INIT?", -113, 32),
        ("DET7 POS", -114, 32),
        ("BAND", -109, 32),
        ("BAND 1,2", -108, 32),
        ("BAND wide", -104, 32),
        ("BAND 30 ms", -131, 32),
        ("BAND30e3 ?!", -113, 32),
        ("::BAND 1", -102, 32),
        ("DET QUASI", -141, 32),
        ("SWE:POIN 5", -222, 16),
    ],
)
def test_a_refusal_is_queued_and_flagged(connect, command, code, event):
    fsv = connect()
    fsv.write("*CLS")
    fsv.write(command)
    assert fsv.query("*STB?;*ESR?;*ESR?") == f"4;{event};0"
    assert fsv.query("SYST:ERR?").startswith(f"{code},")
    assert fsv.query("SYST:ERR?;:BAND:AUTO?;:SWE:POIN?") == '0,"No error";1;691'


def test_min_and_max_name_the_ends_of_a_range(connect):
    assert connect().query("SWE:POIN MAX;POIN?;POIN MINIMUM;POIN?") == "32001;101"


def test_separators_do_not_count_inside_quotes(connect):
    assert connect().query("CORR:TRAN:SEL 'A;B,C';SEL?") == "'A;B,C'"


def test_a_full_queue_ends_in_an_overflow(connect):
    errors = connect().query(";".join(["NONSENSE"] * 40) + ";:SYST:ERR:ALL?")
    assert errors.count("-113") == 31
    assert errors.endswith('-350,"Queue overflow"')


def test_an_undefined_header_takes_the_rest_of_a_keysight_message_with_it(connect):
    exa = connect("n9010")
    exa.write(":NONSENSE;:SWE:POIN 201")
    assert exa.query(":SWE:POIN?;:SYST:ERR?;ERR?") == '1001;-113,"Undefined header";+0,"No error"'


ARGUMENTS = ["", "?", "? TRACE1", "? 1", "? SINGLE", "? PHOLD", " ON", " 0", " 1", " -1", " 9e3"]
ARGUMENTS += [" 1e99", " MIN", " MAX", " 'x'", " QPE", " MAXH", " BLAN", " SAN", " V", " REAL,32"]
SHELL_ARGUMENTS = ["", " ?", " 0", " 0 0 1 3", " 1M 2M", " cw 1M", " span 0", " -5", " 99G", " on"]


def vocabulary(dialect):
    if not hasattr(dialect, "commands"):
        return [word + argument for word in dialect._SHELL for argument in SHELL_ARGUMENTS]
    headers = [
        ":".join(short_form(node.strip("[]#")) for node in command.pattern.split(":"))
        for command in dialect.commands
        if "COUNt" not in command.pattern
    ]
    return [header + argument for header in headers for argument in ARGUMENTS]


@pytest.mark.parametrize(
    "name",
    slow_except(
        ["fsw", "esu", "n9010", "fieldfox", "ssa3000x", "dsa832e", "ms2721", "tinysa", "smb"],
        quick=["n9010"],
    ),
)
def test_no_sequence_of_commands_breaks_an_instrument(name):
    model, world = find_model(name), World(Site())

    @settings(max_examples=15, deadline=None, derandomize=True, database=None)
    @given(st.lists(st.sampled_from(vocabulary(model.dialect)) | st.text(max_size=9), max_size=40))
    def survives(messages):
        device = model.dialect(world, model, tuple(model.options))
        for message in messages:
            device.respond(message.encode().decode("latin-1"))
        assert b"SIMULATED" in device.respond("version" if name == "tinysa" else "*IDN?").data

    survives()


@pytest.mark.parametrize("name", [m for m in MODELS + GENERATOR_MODELS if "tinysa" not in m])
def test_the_serial_number_says_simulated(connect, name):
    assert "SIMULATED" in connect(name).query("*IDN?").split(",")[2]
