"""Takes final readings until each is settled, in the order that spares the operator most."""

from collections.abc import Sequence

from wirefield.core.detectors import Detector
from wirefield.core.results import Status
from wirefield.instruments.analysers.requests import Spot
from wirefield.procedures.survey import labels
from wirefield.procedures.survey.judging.finals import Final
from wirefield.procedures.survey.measuring.prescan import PrescanSession
from wirefield.procedures.survey.station import Station

_NARROWER_HZ = {200.0: 30.0, 9e3: 1e3, 120e3: 10e3, 1e6: 100e3}


def settle(visit: PrescanSession, station: Station, finals: Sequence[Final]) -> None:
    """An aimed antenna must stay put from off to on, so its frequencies go one at a time."""
    for batch in [[each] for each in finals] if station.aimed else [finals]:
        pending = [each for each in batch if each.result.needs]
        while pending:
            before = [{label: e.rounds_of(label) for label in e.result.needs} for e in pending]
            _one_round(visit, station, pending)
            # A reading that was skipped, or had no level, would be asked for without end.
            pending = [
                each
                for each, earlier in zip(pending, before, strict=True)
                if each.result.needs and all(each.rounds_of(e) > n for e, n in earlier.items())
            ]
        if station.narrowband_test:
            _test_bandwidth(visit, station, batch)


def read(visit: PrescanSession, station: Station, label: str, finals: Sequence[Final]) -> None:
    """Every final in one pose, then every final in the next."""
    setups = list(dict.fromkeys(setup for each in finals for setup in each.setups(label)))
    for setup in visit.nearest_first(setups) if setups else ():
        for each in finals:
            if setup in each.setups(label):
                visit.take(label, setup, _spot(station, each))


def _one_round(visit: PrescanSession, station: Station, finals: Sequence[Final]) -> None:
    needs = [each.result.needs for each in finals]
    if station.aimed:
        by_label = [[(label, setup) for setup in finals[0].setups(label)] for label in needs[0]]
        for in_one_pose in zip(*by_label, strict=True):
            for label, setup in in_one_pose:
                visit.take(label, setup, _spot(station, finals[0]))
        return
    for label in (labels.FINAL_AMBIENT, labels.FINAL):
        wanting = [each for each, need in zip(finals, needs, strict=True) if label in need]
        read(visit, station, label, wanting)


def _spot(station: Station, final: Final) -> Spot:
    detectors = (station.detector,)
    return Spot(final.frequency_hz, station.bandwidth_hz, detectors, final.dwell_s, station.seconds)


def _test_bandwidth(visit: PrescanSession, station: Station, finals: Sequence[Final]) -> None:
    label = labels.NARROWBAND_TEST
    failing = [each for each in finals if each.result.status is Status.FAIL]
    for each in sorted(failing, key=lambda each: str(each.setups(label)[0].orientation)):
        for width_hz in (station.bandwidth_hz, _NARROWER_HZ[station.bandwidth_hz]):
            spot = Spot(each.frequency_hz, width_hz, (Detector.RMS,))
            visit.take(label, each.setups(label)[0], spot)
