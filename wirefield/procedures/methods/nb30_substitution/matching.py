"""One substitution: the generator is set until the receiver reads what the network gave.

Its antenna and the power that it radiates are those of SM.2157 §A3.6.5.2 and §A3.6.5.3.
"""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

from wirefield.analysis.apparatus import ELECTRIC_ANTENNAS, Apparatus
from wirefield.analysis.dipole import gain_dbd
from wirefield.analysis.samples import Sample
from wirefield.calibration import SignalPath
from wirefield.core.bands import Band
from wirefield.core.detectors import Detector
from wirefield.core.errors import InputError, suggestion
from wirefield.core.parts import PartKind
from wirefield.core.quantities import format_frequency
from wirefield.core.readings import Reading
from wirefield.core.results import Emission, Status
from wirefield.core.setups import Carrier, Network, Setup
from wirefield.core.units import DBM_TO_DBUV, Level, Term, Unit
from wirefield.instruments.analysers.requests import Spot
from wirefield.procedures.common.nb30.corrections import to_3_m
from wirefield.procedures.engine.record import Record
from wirefield.procedures.engine.run import Run
from wirefield.procedures.methods.nb30_substitution.plan import SubstitutionPlan
from wirefield.procedures.methods.nb30_substitution.stations import (
    DIPOLE_FIELD_DB,
    LEAST_RISE_DB,
    WALL_DB,
    FarStation,
    rise_db,
)
from wirefield.procedures.survey import Ambient, Outcome

REFERENCE, LISTENING, SUBSTITUTION = "reference", "listening", "substitution"
MATCHED_DB = 0.3
"""The generator is set until the readings agree within this. A choice: three of its steps."""
NEARLY_MATCHED_DB = 1.0
"""The largest rest that is added to the power. A choice: more suggests a fault."""

_MOST_SETTINGS = 6
"""A choice: a linear receiver needs two, and each is a transmission."""
_EASIER_TO_AIM_DB = 10.0
"""A choice: the first carrier is this much stronger, so that the operator can find its maximum."""
_MOST_OVER_EXPECTED_DB = 20.0
"""A choice: a carrier that does not arrive, as with a loose cable, is turned up no further."""
_LOWEST_DBM = -110.0
"""A choice: about the lowest level of a generator with a step attenuator."""
_BESIDE_THE_NETWORK_HZ = 10e3
"""The RBW beside a network that stays on. A choice: the carrier reads the same, and the network
far lower."""
_FEED_POINT_OHM = 50.0
"""Z in equation A3-6."""
_PAD_DB = 10.0
"""At the substitution antenna's feed point: §A3.6."""
_PAD_TOLERANCE_DB = 1.0
"""A choice: a calibrated pad is seldom exactly its nominal value."""
_TUNED_FROM_HZ = 150e6
"""§A3.6 names a broadband dipole below this, and a tuned dipole or log-periodic antenna above."""


@dataclass(frozen=True, eq=False)
class Substitution:
    """The readings of one substitution: the network, the silence, and each generator level."""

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
        """The status and the reason if it gives no power; `None` if it gives one."""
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
        """The generator's last level, in dBµV."""
        return Level(level_dbm(self.settings[-1]), Unit.DBM).to(Unit.DBUV)

    @property
    def site_db(self) -> float:
        """The radiated power, less what the same field would need in free space."""
        power_dbpw = self.generator.value + sum(term.db for term in self.terms)
        return power_dbpw - _in_free_space(self.station, self.settings[-1].level)


def level_dbm(setting: Sample) -> float:
    return setting.setup.carrier.level_dbm if setting.setup.carrier else math.nan


def candidates(outcome: Outcome) -> list[tuple[FarStation, Emission]]:
    """The emissions clear of the ambient, highest first. None if one is far over the limit."""
    owners = {
        final: judged.station
        for judged in outcome.stations
        for final in judged.finals
        if isinstance(judged.station, FarStation)
    }
    if any(station.is_far_over(final) for final, station in owners.items()):
        return []
    clear = (
        emission
        for emission in outcome.emissions
        if emission in owners
        and rise_db(emission) >= LEAST_RISE_DB
        and emission.status is not Status.OVERLOADED
    )
    return [(owners[emission], emission) for emission in clear]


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

    path = _choose_antenna(station.plan, run, sent_hz)
    power_dbpw = _in_free_space(station, reference.level) + WALL_DB
    expected_dbm = _generator_level_dbm(path, sent_hz, power_dbpw)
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
    """The stored readings of the substitution for that final, however far it got."""
    pose = station.pose_for(final.frequency_hz)

    def taken(label: str) -> Iterator[Sample]:
        for reading in record.readings(label, aim=pose.aim, orientation=pose.orientation):
            yield Sample.of(reading, record, Unit.DBUV_M)

    settings = list(taken(SUBSTITUTION))
    last: Setup = settings[-1].setup if settings else pose
    terms: tuple[Term, ...] = ()
    if last.feed and last.carrier:
        terms = power_terms(record.paths[last.feed], last.carrier.frequency_hz)
    reference, listening = next(taken(REFERENCE), None), next(taken(LISTENING), None)
    return Substitution(station, final, reference, listening, settings, terms)


def _last(apparatus: Apparatus, readings: Sequence[Reading]) -> Sample | None:
    return Sample.of(readings[-1], apparatus, Unit.DBUV_M) if readings else None


def _is_free(reference: Sample, listening: Sample) -> bool:
    """Whether the frequency is quiet enough, without the network, to transmit on."""
    return reference.level - listening.level >= LEAST_RISE_DB


def _in_free_space(station: FarStation, field: float) -> float:
    """The power into a dipole that gives that field at the measuring antenna."""
    return field + to_3_m(station.plan.distance) - DIPOLE_FIELD_DB


def power_terms(path: SignalPath, frequency_hz: float) -> tuple[Term, ...]:
    """Equation A3-6: from the generator's voltage in dBµV to the radiated power in dBpW."""
    factor, *losses = (part.term(frequency_hz) for part in path.parts)
    return (
        *(Term(loss.label, -loss.db) for loss in losses),
        Term(f"10 log {_FEED_POINT_OHM:g} Ω", -10 * math.log10(_FEED_POINT_OHM)),
        Term("gain over a dipole", gain_dbd(frequency_hz, factor.db)),
        Term("reflection from the wall", WALL_DB),
    )


def _generator_level_dbm(path: SignalPath, frequency_hz: float, power_dbpw: float) -> float:
    """The generator's level in dBm that equation A3-6 makes into that power."""
    return power_dbpw - sum(term.db for term in power_terms(path, frequency_hz)) - DBM_TO_DBUV


def check_antennas(plan: SubstitutionPlan, apparatus: Apparatus) -> None:
    """Refuses substitution antennas that cannot transmit, or do not cover the band."""
    for name in plan.antennas:
        if name not in apparatus.paths:
            hint = suggestion(name, apparatus.paths)
            raise InputError(f"antennas: the bench has no '{name}'. {hint}")
        kinds = [part.kind for part in apparatus.paths[name].parts]
        if not kinds or kinds[0] not in ELECTRIC_ANTENNAS or PartKind.PREAMPLIFIER in kinds:
            raise InputError(
                f"antennas: '{name}' cannot transmit. It must be a passive antenna for the "
                "electric field, then pads and cables, with no preamplifier."
            )
    sent = Band(plan.start + plan.offset, plan.stop + plan.offset)
    try:
        apparatus.only(plan.antennas).route(sent, ELECTRIC_ANTENNAS)
    except InputError as error:
        raise InputError(f"antennas: {error}") from error


def _choose_antenna(
    plan: SubstitutionPlan, apparatus: Apparatus, frequency_hz: float
) -> SignalPath:
    """The first antenna calibrated at that frequency, of the method's own kind if any is."""
    paths = (apparatus.paths[name] for name in plan.antennas)
    calibrated = (path for path in paths if frequency_hz in path.band)
    return max(calibrated, key=lambda path: _is_the_named_kind(path, frequency_hz))


def antenna_deviations(path: SignalPath, frequency_hz: float) -> Iterator[str]:
    """Says where the antenna or its pad is not what the method names."""
    if not _is_the_named_kind(path, frequency_hz):
        yield (
            f"The substitution antenna was a {path.parts[0].noun}; the method names a broadband "
            f"dipole under {format_frequency(_TUNED_FROM_HZ)}, and a tuned dipole or a "
            "log-periodic antenna above."
        )
    pads = (part.term(frequency_hz).db for part in path.parts if part.kind is PartKind.PAD)
    if sum(pads) < _PAD_DB - _PAD_TOLERANCE_DB:
        yield (
            f"The substitution antenna in '{path.name}' had no {_PAD_DB:g} dB pad at its "
            "feed point."
        )


def _is_the_named_kind(path: SignalPath, frequency_hz: float) -> bool:
    if frequency_hz < _TUNED_FROM_HZ:
        return path.parts[0].kind is PartKind.BICONICAL
    return path.parts[0].kind in (PartKind.DIPOLE, PartKind.LOG_PERIODIC)
