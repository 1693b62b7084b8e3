from pathlib import Path

import pytest

from wirefield.core.bands import Band
from wirefield.core.detectors import Detector, Filter
from wirefield.core.errors import InputError
from wirefield.core.readings import Mode
from wirefield.core.units import Level, Unit
from wirefield.instruments import (
    AnalyserConfig,
    Sweep,
    open_analyser,
    record,
    replay,
)
from wirefield.instruments.config import GeneratorConfig
from wirefield.instruments.drivers.tinysa import TinySA
from wirefield.instruments.generator import open_generator
from wirefield.instruments.link.session import LiveLink
from wirefield.instruments.link.transcripts import tapped
from wirefield.sim.instruments import Fault, FaultKind, serve

TRANSCRIPTS = Path(__file__).parent / "transcripts"
# A replay opens nothing.
SERIAL = "ASRLsocket://127.0.0.1:1::INSTR"


def session(analyser_at, generator_at, between=lambda: None):
    with (
        open_analyser(AnalyserConfig(resource=analyser_at)) as analyser,
        open_generator(GeneratorConfig(resource=generator_at)) as generator,
        generator.transmit(7e6, Level(-30.0, Unit.DBM)),
    ):
        between()
        return analyser.spot(7e6, count=3)[0].trace.level.tolist()


@pytest.mark.parametrize("model", ["esr", "ssa3000x", "tinysa"])
def test_a_recording_replays_with_its_faults_once_the_instruments_are_gone(cabled, tmp_path, model):
    path = tmp_path / "exchange.txt"
    with serve(cabled, model) as one, serve(cabled, "smb") as other, record(path):
        drop = Fault(FaultKind.DROPPED_CONNECTION)
        levels = session(one.resource, other.resource, lambda: one.inject(drop))
    assert levels == pytest.approx([-30] * 3, abs=0.5)
    assert "\n! " in path.read_text(encoding="ascii")
    with replay(path):
        assert session(one.resource, other.resource) == levels
    with replay(path), pytest.raises(InputError, match=r"exchange\.txt, line \d+"):
        open_analyser(one.resource).spot(8e6)


def test_a_recording_is_not_overwritten_and_other_files_are_not_replayed(tmp_path):
    path = tmp_path / "notes.txt"
    path.write_text("precious", encoding="utf-8")
    with pytest.raises(InputError, match="exists"), record(path):
        pass
    with pytest.raises(InputError, match="not a transcript"), replay(path):
        pass
    path.write_text("Wirefield transcript 1\r\n> *IDN?\r\n# AAA\r\n", encoding="utf-8-sig")
    with pytest.raises(InputError, match="line 3 is damaged"), replay(path):
        pass


def test_tinysa_quirks_that_the_simulator_lacks():
    """A banner, a filter wider than its name, and −100 dBm printed as -:.000000e+01."""

    config = AnalyserConfig(resource=SERIAL)
    sweep = Sweep(
        mode=Mode.SCAN,
        band=Band(7e6, 7.002e6),
        bandwidth_hz=10e3,
        filter=Filter.THREE_DB,
        detectors=(Detector.SAMPLE,),
        points=3,
        time_s=0.4,
    )
    with replay(TRANSCRIPTS / "tinysa.txt"):
        link = tapped("analyser", LiveLink(config))
        outcome = TinySA(link, TinySA.identify(link), config).sweep(sweep)
    assert outcome.levels_dbm[0].tolist() == [-95.0, -100.0, -42.5]
    assert (outcome.sweep.bandwidth_hz, outcome.sweep.time_s) == (11.2e3, 0.462)
