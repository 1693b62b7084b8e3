"""One substitution: the generator is set until the receiver reads what the network gave."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

from wirefield.analysis.apparatus import Apparatus
from wirefield.analysis.samples import Sample
from wirefield.core.detectors import Detector
from wirefield.core.readings import Reading
from wirefield.core.results import Emission, Status
from wirefield.core.setups import Carrier, Network, Setup
from wirefield.core.units import Level, Term, Unit
from wirefield.instruments.analysers.requests import Spot
from wirefield.procedures.engine.record import Record
from wirefield.procedures.engine.run import Run
from wirefield.procedures.methods.nb30.corrections import to_3_m
from wirefield.procedures.methods.nb30_substitution import antennas
from wirefield.procedures.methods.nb30_substitution.stations import (
    DIPOLE_FIELD_DB,
    LEAST_RISE_DB,
    FarStation,
    rise_db,
)
from wirefield.procedures.survey import Ambient, Outcome

REFERENCE, LISTENING, SUBSTITUTION = "reference", "listening", "substitution"
MATCHED_DB = 0.3
NEARLY_MATCHED_DB = 1.0

_MOST_SETTINGS = 6
_EASIER_TO_AIM_DB = 10.0
_MOST_OVER_EXPECTED_DB = 20.0
_LOWEST_DBM = -110.0
_BESIDE_THE_NETWORK_HZ = 10e3
"""A carrier reads the same in any bandwidth, and a network that stays on reads far lower."""


@dataclass(frozen=True, eq=False)
class Substitution:
    station: FarStation
    final: Emission
    """What the search found."""
    reference: Sample | None = None
    listening: Sample | None = None
    settings: Sequence[Sample] = ()
    terms: tuple[Term, ...] = ()
    """Of equation A3-6."""

    @property
    def doubt(self) -> tuple[Status, str] | None:
        """Why it gives no power."""
        if self.reference and self.listening and not _is_free(self.reference, self.listening):
            return Status.MASKED, "the frequency was in use, so nothing was transmitted"
        if not (self.reference and self.settings):
            return Status.SKIPPED, "it was skipped, or transmitting was not permitted"
        if self.reference.overloaded or self.settings[-1].overloaded:
            return Status.OVERLOADED, "the receiver was overloaded"
        if not abs(self.shortfall_db) <= NEARLY_MATCHED_DB:
            return Status.UNSETTLED, (
                f"the generator's signal stayed {abs(self.shortfall_db):.1f} dB from the "
                "network's: check its cable and the bench's max_level"
            )
        return None

    @property
    def shortfall_db(self) -> float:
        """The network's reading less the generator's last."""
        return self.reference.level - self.settings[-1].level if self.reference else math.nan

    @property
    def generator(self) -> Level:
        return Level(level_dbm(self.settings[-1]), Unit.DBM).to(Unit.DBUV)

    @property
    def site_db(self) -> float:
        power_dbpw = self.generator.value + sum(term.db for term in self.terms)
        return power_dbpw - _in_free_space(self.station, self.settings[-1].level)


def level_dbm(setting: Sample) -> float:
    return setting.setup.carrier.level_dbm if setting.setup.carrier else math.nan


def candidates(outcome: Outcome) -> list[tuple[FarStation, Emission]]:
    """The emissions clear of the ambient, highest first. None if one is far over the limit."""
    owners = {
        final: each.station
        for each in outcome.stations
        for final in each.finals
        if isinstance(each.station, FarStation)
    }
    if any(station.is_far_over(final) for final, station in owners.items()):
        return []
    clear = (
        each
        for each in outcome.emissions
        if each in owners
        and rise_db(each) >= LEAST_RISE_DB
        and each.status is not Status.OVERLOADED
    )
    return [(owners[each], each) for each in clear]


def substitute(run: Run, station: FarStation, frequency_hz: float) -> None:
    """§A3.6.5: read the network, leave the antenna, and set the generator to read the same."""
    pose = station.pose_for(frequency_hz)
    frequency_hz = float(round(frequency_hz))
    sent_hz = frequency_hz + station.plan.offset
    watch = Spot(frequency_hz, station.bandwidth_hz, (station.detector,), 1.0, station.seconds)
    look = Spot(sent_hz, station.bandwidth_hz, (station.detector,))
    silent = pose.but(network=Network.OFF)
    if station.ambient is not Ambient.SWITCH_OFF:
        look, silent = Spot(sent_hz, _BESIDE_THE_NETWORK_HZ, (Detector.RMS,)), pose

    if not (reference := _last(run, run.take(REFERENCE, pose, watch))):
        return
    listening = _last(run, run.take(LISTENING, silent, look))
    if not listening or not _is_free(reference, listening):
        return

    path = antennas.choose(station.plan, run, sent_hz)
    power_dbpw = _in_free_space(station, reference.level) + antennas.WALL_DB
    expected_dbm = antennas.level_for(path, sent_hz, power_dbpw)
    # If the carrier does not arrive, turning it up and up would be the worst answer.
    highest_dbm = min(max(expected_dbm + _MOST_OVER_EXPECTED_DB, _LOWEST_DBM), run.max_level_dbm())
    wanted_dbm, set_dbm = expected_dbm + _EASIER_TO_AIM_DB, math.nan
    for _ in range(_MOST_SETTINGS):
        before_dbm = set_dbm
        set_dbm = math.floor(10 * min(max(wanted_dbm, _LOWEST_DBM), highest_dbm)) / 10
        if set_dbm == before_dbm:
            return
        fed = silent.but(feed=path.name, carrier=Carrier(sent_hz, set_dbm))
        setting = _last(run, run.take(SUBSTITUTION, fed, look))
        if not setting or not abs(reference.level - setting.level) > MATCHED_DB:
            return
        wanted_dbm = set_dbm + reference.level - setting.level


def recall(record: Record, station: FarStation, final: Emission) -> Substitution:
    pose = station.pose_for(final.frequency_hz)

    def taken(label: str) -> Iterator[Sample]:
        for each in record.readings(label, aim=pose.aim, orientation=pose.orientation):
            yield Sample.of(each, record, Unit.DBUV_M)

    settings = list(taken(SUBSTITUTION))
    last: Setup = settings[-1].setup if settings else pose
    terms: tuple[Term, ...] = ()
    if last.feed and last.carrier:
        terms = antennas.power_terms(record.paths[last.feed], last.carrier.frequency_hz)
    reference, listening = next(taken(REFERENCE), None), next(taken(LISTENING), None)
    return Substitution(station, final, reference, listening, settings, terms)


def _last(apparatus: Apparatus, readings: Sequence[Reading]) -> Sample | None:
    return Sample.of(readings[-1], apparatus, Unit.DBUV_M) if readings else None


def _is_free(reference: Sample, listening: Sample) -> bool:
    return reference.level - listening.level >= LEAST_RISE_DB


def _in_free_space(station: FarStation, field: float) -> float:
    """The power into a dipole that gives that field at the measuring antenna."""
    return field + to_3_m(station.plan.distance) - DIPOLE_FIELD_DB
