import signal

import pytest

from wirefield.core.errors import InputError, InstrumentError, UnitError
from wirefield.core.units import Level, Unit
from wirefield.instruments import open_analyser
from wirefield.instruments.config import GeneratorConfig
from wirefield.instruments.generator import open_generator
from wirefield.sim.instruments import GENERATOR_MODELS, Fault, FaultKind, faults_for, serve

LEVEL = Level(-20.0, Unit.DBM)


@pytest.fixture(params=GENERATOR_MODELS)
def server(request, cabled):
    with serve(cabled, request.param) as server:
        yield server


@pytest.fixture
def generator(server):
    config = GeneratorConfig(resource=server.resource, max_level="-10 dBm", timeout=0.2)
    with open_generator(config) as generator:
        yield generator


def test_an_output_that_was_left_on_is_switched_off_on_opening(server):
    server.device.settings.output = True
    with open_generator(GeneratorConfig(resource=server.resource, max_level="-10 dBm")):
        assert not server.device.settings.output


def test_an_analyser_sees_the_carrier_only_while_it_is_sent(cabled, generator):
    with serve(cabled, "fsv") as other, open_analyser(other.resource) as analyser:
        with generator.transmit(14e6, Level(87.0, Unit.DBUV)) as level:
            assert level.value == pytest.approx(-19.99, abs=0.05)
            assert analyser.spot(14e6)[0].trace.level == pytest.approx(-20, abs=0.3)
            generator.set_level(Level(-31.0, Unit.DBM))
            assert analyser.spot(14e6)[0].trace.level == pytest.approx(-31, abs=0.3)
        assert analyser.spot(14e6)[0].trace.level < -80


def test_the_cap_holds_and_nothing_is_sent_above_it(server, generator):
    sent = len(server.messages)
    for level in (Level(-9.9, Unit.DBM), Level(98.0, Unit.DBUV), Level(float("nan"), Unit.DBM)):
        with pytest.raises(InputError, match="max_level"), generator.transmit(14e6, level):
            pass
    with pytest.raises(UnitError), generator.transmit(14e6, Level(0.0, Unit.DBUV_M)):
        pass
    with pytest.raises(InputError, match="inside transmit"):
        generator.set_level(LEVEL)
    assert len(server.messages) == sent
    with generator.transmit(14e6, LEVEL), pytest.raises(InputError, match="max_level"):
        generator.set_level(Level(0.0, Unit.DBM))
    assert server.device.settings.level_dbm == -20


@pytest.mark.parametrize("error", [RuntimeError, KeyboardInterrupt, SystemExit])
def test_the_output_goes_off_on_every_exit(server, generator, error):
    def fail():
        with generator.transmit(14e6, LEVEL):
            assert server.device.settings.output
            raise error

    with pytest.raises(error):
        fail()
    assert not server.device.settings.output


def test_a_kill_unwinds_like_ctrl_c(server, generator):
    with pytest.raises(KeyboardInterrupt), generator.transmit(14e6, LEVEL):
        signal.raise_signal(signal.SIGTERM)
    assert not server.device.settings.output
    assert signal.getsignal(signal.SIGTERM) == signal.SIG_DFL


def test_every_passing_fault_ends_with_the_right_carrier_and_then_none(server, generator):
    for kind in sorted(set(faults_for("smb")) - {FaultKind.REFUSED_CONNECTION}):
        size = 0.3 if kind is FaultKind.LATE_REPLY else None
        server.inject(Fault(kind, setting="level", size=size))
        with generator.transmit(14e6, LEVEL + len(kind) / -10) as level:
            settings = server.device.settings
            assert (settings.output, settings.frequency_hz) == (True, 14e6), kind
            assert settings.level_dbm == pytest.approx(level.value) == -20 - len(kind) / 10
        assert not server.device.settings.output
        server.heal()


def test_a_level_that_does_not_take_never_goes_out(server, generator):
    server.inject(Fault(FaultKind.IGNORED_SETTING, times=None, setting="level"))
    with pytest.raises(InstrumentError, match="reads back"), generator.transmit(14e6, LEVEL):
        pass
    assert not any(each.endswith(" ON") for each in server.messages)


def test_a_restart_during_a_reading_is_noticed(server, generator):
    with pytest.raises(InstrumentError, match="during a reading"), generator.transmit(14e6, LEVEL):
        server.inject(Fault(FaultKind.REBOOT))


def test_an_output_that_stays_on_is_said_aloud(server, generator):
    with pytest.raises(InstrumentError, match="off by hand"), generator.transmit(14e6, LEVEL):
        server.inject(Fault(FaultKind.IGNORED_SETTING, times=None, setting="output"))
    server.heal()
    generator.close()
    assert not server.device.settings.output


def test_an_analyser_is_not_taken_for_a_generator(cabled):
    with serve(cabled, "fsv") as server, pytest.raises(InputError, match="not a generator"):
        open_generator(GeneratorConfig(resource=server.resource))
