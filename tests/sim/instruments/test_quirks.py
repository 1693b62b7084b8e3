"""What sets each family apart, as its manuals and its users describe it."""

import numpy as np
import pytest
import pyvisa

TUNE = ":INIT:CONT OFF;:FREQ:STAR 19MHZ;STOP 21MHZ;:BAND:RES 10KHZ;:INIT"


@pytest.mark.parametrize(
    ("model", "taken_hz"),
    [("fsv", 10e3), ("ssa3000x-plus", 10e3), ("dsa815", 3e3), ("n9010", 9.1e3)],
)
def test_a_missing_bandwidth_is_replaced_silently(connect, model, taken_hz):
    analyser = connect(model)
    assert float(analyser.query(":BAND:RES 9KHZ;RES?")) == taken_hz
    assert analyser.server.device.errors_raised == []


@pytest.mark.parametrize(
    ("model", "options", "message", "answer"),
    [
        ("fsv", None, "BAND 10KHZ;BAND:TYPE CISP;TYPE?;RES?", "PULS;120000"),
        ("fsv", [], "DET QPE;DET CAV;DET?", "QPE"),
        ("fsw", [], "BAND:TYPE PULS;TYPE?;*OPT?", "NORM;0"),
        ("fsw", None, "DET QPE;DET?", "APE"),
        ("fsw", None, "BAND:TYPE PULS;RES 9KHZ;:DET QPE;DET?;BAND 1MHZ;DET?", "QPE;POS"),
        ("fsl", [], "BAND:TYPE PULS;RES 200;RES?", "9000"),
        ("fsl", ["B7"], "BAND:TYPE PULS;RES 200;RES?", "200"),
        ("fsl", [], "INP:GAIN:STAT ON;:SYST:ERR?", '-113,"Undefined header"'),
        ("n9010", None, ":TRAC2:TYPE WRIT;:DET:TRAC2 QPE;:DET:TRAC1?", "QPE"),
        ("n9010", None, ":DET:TRAC1 EAV;:EMC:STAN?", "CISP"),
        ("n9010", None, ":EMC:STAN CISP;:BAND:TYPE DB6;:SYST:ERR?", '-221,"Settings conflict"'),
        ("n9010", None, ":FREQ:CISP:BAND B;:SWE:POIN?;:UNIT:POW?", "6635;DBUV"),
        ("n9010", None, ":FORM?;:FORM REAL,48;:FORM?", "ASC,8;REAL,32"),
        ("n9010", [], ":POW:ATT 14;ATT?;:DET:TRAC1 QPE;TRAC1?;*OPT?", '20;NORM;"503"'),
        ("ssa3000x-plus", None, ":SWE:POIN 1001;POIN?;*ESR?", "751;128"),
        ("ssa3000x-plus", None, ":FILT:TYPE EMI;:DET:TRAC1 QUAS;TRAC1?;:FORM?", "QUAS;ASCii"),
        ("ssa3000x-plus", [], ":FILT:TYPE EMI;TYPE?", "GAUSS"),
        ("ssa3000x", None, ":FORM?", "REAL\0"),
        ("dsa815", None, ":DET QPE;DET?;:SYST:ERR?", 'POS;0,"No error"'),
        ("dsa815", None, ":BAND:EMIF:STAT ON;:DET QPE;DET?", "QPE"),
        ("dsa815", None, ":POW:ATT 50;ATT?", "30"),
        ("dsa832e", None, ":DET QPE;DET?;:BAND:EMIF:STAT OFF;STAT?", "QPEAK;1"),
        ("fieldfox", None, 'INST "sa";INST?', '"CAT"'),
        ("fieldfox", None, "SWE:TIME 1;:SYST:ERR?", '-221,"Settings conflict"'),
        ("esr", None, "INP:ATT 0;ATT?;ATT:PROT OFF;:INP:ATT 0;ATT?", "10;0"),
        ("esr", None, "FREQ:CENT 100KHZ;:BAND?;:FREQ:CENT 1MHZ;:BAND?", "200;9000"),
        ("esr", None, "INP:ATT 40;:STAT:QUES:POW:COND?", "2"),
        ("esci", None, "DET:REC POS,NEG,QPE,AVER;REC?", "POS"),
    ],
)
def test_settings_read_back_as_on_the_instrument(connect, model, options, message, answer):
    assert connect(model, options=options).query(message) == answer


@pytest.mark.parametrize(
    ("model", "message", "datatype", "big_endian", "peak"),
    [
        ("fsv", "FORM REAL,32;:TRAC? TRACE1", "f", False, 66.99),
        ("n9010", ":FORM REAL,32;:TRAC? TRACE1", "f", True, 66.99),
        ("n9010", ":FORM INT,32;:FORM:BORD SWAP;:TRAC? TRACE1", "i", False, -40_000),
        ("ssa3000x-plus", ":FORM REAL;:TRAC? 1", "d", False, 66.99),
        ("dsa815", ":FORM REAL,32;:TRAC? TRACE1", "f", False, 66.99),
        ("ms2721", ":FORM INT,32;:TRAC? 1", "i", False, -40_000),
    ],
)
def test_binary_traces(connect, model, message, datatype, big_endian, peak):
    analyser = connect(model)
    analyser.write(f":UNIT:POW DBUV;{TUNE}")
    values = analyser.query_binary_values(message, datatype, big_endian)
    assert max(values) == pytest.approx(peak, rel=0.004)


def test_rigol_wraps_text_in_a_block_and_siglent_ends_it_with_a_comma(connect):
    assert connect("dsa815").query(":TRAC? TRACE1").startswith("#9000009014 -")
    assert connect("ssa3000x-plus").query(":TRAC? 1").endswith(",")


def test_an_unanswered_query_kills_the_dsa815_s_socket_for_good(start, dial):
    server = start("dsa815", transport="socket")
    first = dial(server)
    first.timeout = 100
    with pytest.raises(pyvisa.VisaIOError):
        first.query(":SWE:POIN?")
    second = dial(server)
    second.timeout = 100
    with pytest.raises(pyvisa.VisaIOError):
        second.query("*IDN?")


def test_the_ms2721_is_polled_and_a_reset_takes_it_off_the_network(connect, world):
    anritsu = connect("ms2721")
    assert anritsu.query(f"{TUNE};:STAT:OPER?") == "256"
    device = anritsu.server.device
    assert device.respond("*OPC?").data == b""
    assert device.respond("*RST").hang_up
    assert not device.reachable


def test_each_transducer_factor_is_switched_by_name(connect):
    fsv = connect()
    fsv.server.device.settings.transducer_db = 10
    assert fsv.query("CORR:TRAN:SEL 'OTHER';STAT OFF;ACT?") == "'ANTENNA'"
    assert "'OTHER.TDF'" in fsv.query("CORR:TRAN:CAT?")
    assert fsv.query("CORR:TRAN:SEL 'ANTENNA';STAT OFF;ACT?") == "''"


def test_final_test_and_measure_at_marker(connect):
    fsw = connect("fsw")
    fsw.write("FREQ:CENT 20MHZ;SPAN 1MHZ;:BAND:TYPE PULS;RES 9KHZ;:CALC:MARK:X 20MHZ")
    level = fsw.query("CALC:MARK:FUNC:FME:STAT ON;DET QPE;DWEL 2;:INIT;:CALC:MARK:FUNC:FME:RES?")
    assert float(level) == pytest.approx(-40, abs=0.2)
    values = connect("n9038").query_ascii_values(
        ":EMC:STAN CISP;:BAND 9KHZ;:CALC:MARK:X 20MHZ;:CALC:MAM:DET2 QPE;DET2:DWEL 2;"
        ":CALC:MARK:FUNC:MAM?"
    )
    assert values == pytest.approx([-999, -40, -999, 20e6], abs=0.2)


SCAN = (
    "INIT2:CONT OFF;:FREQ:STAR 19MHZ;STOP 21MHZ;:SWE:SPAC LIN;:SCAN:RANG:COUN 1;"
    ":SCAN1:STAR 150KHZ;STOP 30MHZ;STEP 4KHZ;TIME 20ms;BAND:RES 9KHZ"
)


def test_a_receiver_scans_the_overlap_with_all_its_detectors_in_one_pass(connect, world):
    esr = connect("esr")
    esr.write(f"{SCAN};:DISP:TRAC2:MODE WRIT;:DET2 AVER;:INIT2;*WAI")
    axis, peak, average = (
        np.array(esr.query_ascii_values(query))
        for query in ("TRAC:X? TRACE1", "TRAC? TRACE1", "TRAC? TRACE2")
    )
    assert axis.tolist() == [19e6 + 4e3 * step for step in range(501)]
    assert (peak[250], average[250]) == pytest.approx((66.99, 66.99), abs=0.2)
    assert np.median(peak - average) > 6
    assert world.clock.now_s == pytest.approx(501 * 0.02)
    assert esr.query("TRAC? TRACE3;:SYST:ERR?").startswith("-200")


def test_a_receiver_exports_its_scan_with_frequencies(connect):
    esci = connect("esci")
    esci.write(f"{SCAN};:INIT2;:MMEM:STOR1:TRAC 1,'scan.dat'")
    lines = esci.query_binary_values("MMEM:DATA? 'scan.dat'", "s", container=bytes).splitlines()
    assert lines[-502] == b"Values;501;"
    assert [float(x) for x in lines[-251].split(b";")[:2]] == pytest.approx([20e6, 66.99], abs=0.2)


def test_the_bargraph_answers_in_its_own_order(connect, world):
    esr = connect("esr")
    esr.write("INIT1:CONT OFF;:FREQ:CENT 25MHZ;:SWE:TIME 2;:DET:REC AVER,QPE,POS;:INIT1")
    peak, quasi_peak, average = esr.query_ascii_values("TRAC? SINGLE")
    assert peak > quasi_peak > average
    assert world.clock.now_s == pytest.approx(2)


def test_the_bargraph_holds_its_highest_level_with_the_frequency(connect):
    esr = connect("esr")
    esr.write("INIT:CONT OFF;:DISP:BARG:PHOL ON;:FREQ:CENT 20MHZ;:INIT;:FREQ:CENT 25MHZ;:INIT")
    assert esr.query_ascii_values("TRAC? PHOLD") == pytest.approx([66.99, 20e6], abs=0.2)
