import socket

import pytest
import pyvisa

from wirefield.core.errors import InputError
from wirefield.sim.instruments import Fault

TUNE = "INIT:CONT OFF;:FREQ:STAR 19MHZ;STOP 21MHZ;:BAND 10KHZ"
TRACE = "INIT;*WAI;:TRAC? TRACE1"


@pytest.fixture
def faulty(connect):
    def faulty(*faults, transport="socket"):
        fsv = connect(faults=faults, transport=transport)
        fsv.write(TUNE)
        return fsv

    return faulty


def times_out(session, message):
    session.timeout = 100
    with pytest.raises(pyvisa.VisaIOError, match="TMO"):
        session.query(message)
    session.timeout = 10_000
    return True


@pytest.mark.parametrize(
    ("after", "times", "counts"),
    [(0, 1, [690, 691, 691, 691]), (1, 2, [691, 690, 690, 691]), (2, None, [691, 691, 690, 690])],
)
def test_a_fault_strikes_at_the_chosen_moment(faulty, after, times, counts):
    fsv = faulty(Fault("wrong-point-count", after, times))
    assert [len(fsv.query_ascii_values(TRACE)) for _ in counts] == counts
    assert fsv.server.struck == ["wrong-point-count"] * counts.count(690)
    fsv.server.heal()
    assert len(fsv.query_ascii_values(TRACE)) == 691


def test_a_line_feed_in_a_block_ends_a_naive_read_but_spoils_no_level(faulty):
    fsv = faulty(Fault("line-feed-in-block", after=1, times=None))
    clean = fsv.query_binary_values(f"FORM REAL,32;:{TRACE}")
    assert fsv.query_binary_values("TRAC? TRACE1") == pytest.approx(clean, abs=0.01)
    fsv.write("TRAC? TRACE1")
    assert fsv.read_raw() == b"#42764\n"


def test_a_missing_terminator_matters_only_where_no_end_is_signalled(faulty):
    assert times_out(faulty(Fault("missing-terminator")), TRACE)
    fsv = faulty(Fault("missing-terminator"), transport="vxi11")
    fsv.write(TRACE)
    assert fsv.read_raw()[-1:].isdigit()


@pytest.mark.parametrize("transport", ["socket", "vxi11"])
def test_a_cut_block_never_ends(faulty, transport):
    assert times_out(faulty(Fault("cut-block"), transport=transport), TRACE)


def test_on_a_socket_a_late_reply_answers_the_next_query(faulty):
    fsv = faulty(Fault("late-reply", on="*idn?", size=0.5))
    assert times_out(fsv, "*IDN?")
    assert fsv.query("SWE:POIN?").startswith("Rohde")


def test_on_vxi11_a_device_clear_discards_a_late_reply(faulty):
    fsv = faulty(Fault("late-reply", size=600), transport="vxi11")
    assert times_out(fsv, TRACE)
    fsv.clear()
    assert fsv.query("SWE:POIN?") == "691"


def until_hung_up(server, message):
    with socket.create_connection(("127.0.0.1", server.port), 10) as link:
        link.sendall(message.encode() + b"\n")
        return link.makefile("rb").read()


def test_a_dropped_connection_keeps_the_settings(start, dial):
    server = start(faults=[Fault("dropped-connection")])
    assert 300 < until_hung_up(server, f"{TUNE};:{TRACE}").count(b",") < 400
    assert dial(server).query("BAND?") == "10000"


def test_a_reboot_loses_the_connection_and_the_settings(start, dial):
    server = start(faults=[Fault("reboot")])
    assert until_hung_up(server, f"*CLS;{TUNE};:{TRACE}") == b""
    assert dial(server).query("BAND?;*ESR?") == "3000000;128"


def test_a_preset_loses_only_the_settings(faulty):
    assert faulty(Fault("preset")).query("BAND?;INIT;BAND?") == "10000;3000000"


def test_a_refused_connection_can_be_tried_again(start, dial):
    server = start(faults=[Fault("refused-connection")])
    with pytest.raises(ConnectionError):
        until_hung_up(server, "*IDN?")
    assert dial(server).query("*OPC?") == "1"


def test_settings_are_ignored_or_rounded_without_an_error(faulty):
    fsv = faulty(Fault("ignored-setting", setting="detector"), Fault("rounded-setting"))
    assert fsv.query("DET RMS;DET?;BAND?;SYST:ERR?") == 'APE;11000;0,"No error"'
    assert fsv.query("DET RMS;DET?") == "RMS"


def test_a_slow_sweep_shows_the_old_trace_until_it_is_over(faulty, world):
    fsv = faulty(Fault("slow-sweep", after=1, size=600))
    old = fsv.query(f"*CLS;{TRACE}")
    world.feed(None)
    assert fsv.query("INIT;*OPC;*ESR?;:STAT:OPER:COND?") == "0;8"
    assert fsv.query("TRAC? TRACE1") == old
    assert fsv.query("ABOR;*ESR?") == "1"


@pytest.mark.parametrize("transport", ["socket", "vxi11"])
def test_a_slow_sweep_holds_up_whoever_waits_for_it(faulty, transport):
    fsv = faulty(Fault("slow-sweep", size=0.5), transport=transport)
    assert times_out(fsv, "INIT;*OPC?")
    assert fsv.read() == "1"


def test_no_data(faulty, connect):
    assert faulty(Fault("no-data")).query_ascii_values(TRACE)[-1] == 9.91e37
    assert connect("ms2721", faults=[Fault("no-data")]).query(":TRAC? 1") == "#0"


@pytest.mark.parametrize(
    ("kind", "remedy"),
    [
        ("leftover-offset", "DISP:TRAC:Y:RLEV:OFFS 0"),
        ("leftover-transducer", "CORR:TRAN:SEL 'ANTENNA';STAT OFF"),
    ],
)
def test_a_leftover_shifts_levels_until_it_is_switched_off(faulty, kind, remedy):
    fsv = faulty(Fault(kind, size=7))
    assert max(fsv.query_ascii_values(TRACE)) == pytest.approx(-33, abs=0.2)
    assert max(fsv.query_ascii_values(f"{remedy};:{TRACE}")) == pytest.approx(-40, abs=0.2)


def test_a_blocker_at_the_compression_point_costs_one_decibel(faulty):
    fsv = faulty(Fault("compression", times=None, size=10))
    assert max(fsv.query_ascii_values(f"INP:ATT 10;:{TRACE}")) == pytest.approx(-41, abs=0.2)
    assert fsv.query("STAT:QUES:POW:COND?") == "1"
    assert max(fsv.query_ascii_values(f"INP:ATT 20;:{TRACE}")) == pytest.approx(-40, abs=0.2)
    assert fsv.query("STAT:QUES:POW:COND?") == "0"


def test_a_fault_as_typed():
    typed = Fault.parse("late-reply, after=3,times=always,size=0.5,on=*OPC?")
    assert typed == Fault("late-reply", after=3, times=None, on="*OPC?", size=0.5)


@pytest.mark.parametrize(
    ("text", "complaint"),
    [
        ("late-replay", "Did you mean 'late-reply'"),
        ("reboot,afer=1", "Did you mean 'after'"),
        ("reboot,after", "give after a number"),
        ("reboot,times=0", "1 or more"),
        ("slow-sweep,size=inf", "finite"),
        ("no-data,on=INIT", "'on' applies only to"),
        ("rounded-setting,setting=detector", "cannot strike"),
    ],
)
def test_a_mistyped_fault_is_explained(text, complaint):
    with pytest.raises(InputError, match=complaint):
        Fault.parse(text)
