"""From the readings at one frequency to an emission, with its status and the reason for it."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

from wirefield.analysis.ambient import Ambient
from wirefield.analysis.bursts import longer_look_db
from wirefield.analysis.finals import Case, FinalLevels, classify
from wirefield.analysis.samples import LONG_READING_S, Round, Sample
from wirefield.analysis.sightings import Explanation, Lookout
from wirefield.analysis.thresholds import (
    ALIKE_DB,
    QUIET_DB,
    REPEATS_DB,
    RISE_DB,
    STEADY_DB,
    UNLIKE_FADING_DB,
)
from wirefield.core.detectors import Detector
from wirefield.core.results import Basis, Emission, Status
from wirefield.procedures.survey.judging.final_level import ReportedLevel
from wirefield.procedures.survey.judging.history import History
from wirefield.procedures.survey.judging.pursuit import Pursuit, Taken
from wirefield.procedures.survey.judging.remarks import remarks
from wirefield.procedures.survey.judging.spectrum import Spectrum

_WAITING = (Case.NO_AMBIENT, Case.RISE_NOT_REPEATED)


@dataclass(frozen=True, eq=False)
class FinalResult:
    """What the readings at one frequency come to."""

    case: Case | None = None
    """`None` where there is no reading to judge."""
    emission: Emission | None = None
    excess_db: float = math.nan
    reference_db: float = math.nan
    """The level before the method's corrections, to set beside the scans."""
    is_network: bool = False
    is_typical: bool = False
    """It can stand for other points of the same signal."""
    by_distance: tuple[float, ...] = ()
    """The level at each range of the station's distance series, or else at its one position."""
    levels: FinalLevels | None = None
    history: History | None = None
    lookout: Lookout | None = None
    unexplained: bool = False
    """The finals are well under the scan, whether or not that is over the limit."""

    @property
    def status(self) -> Status:
        return self.case.status if self.case else Status.SKIPPED

    @property
    def waits_for_an_ambient(self) -> bool:
        return self.case in _WAITING

    @property
    def decides(self) -> bool:
        """Whether it is a failure that followed the switch too often to be chance."""
        return self.status is Status.FAIL and bool(self.levels and self.levels.follows_the_switch)


def judge_final(spectrum: Spectrum, taken: Taken) -> FinalResult:
    """The result of a final that has at least one whole round with the network on."""
    return _Judge(spectrum, taken).result()


class _Judge:
    def __init__(self, spectrum: Spectrum, taken: Taken) -> None:
        self._spectrum, self._station, self._taken = spectrum, spectrum.station, taken
        self._index = taken.index
        self._pursuit = Pursuit(spectrum, taken)
        self._history = self._pursuit.history
        self._reported = ReportedLevel(spectrum, taken, self._history)
        self._top, self._round = self._reported.top, self._reported.round
        self._other_poses_db = self._round.level - self._top.level

    def result(self) -> FinalResult:
        emission, to_distance_db = self._reported.emission()
        if not math.isfinite(emission.margin_db or 0.0):
            # Assessed against another limit, which has a hole here.
            return FinalResult()
        levels = self._levels(emission)
        case = classify(levels)
        if case.status is Status.MASKED and self._bound_is_too_high():
            case = Case.NO_AMBIENT
        shown = self._shows_the_network(levels, case)
        said = remarks(
            case,
            levels,
            shown=shown,
            first=self._taken.on_rounds[0],
            history=self._history,
            explanation=self._pursuit.explanation,
            bandwidth_test=self._taken.bandwidth_test,
        )
        chosen = "Chosen by the user." * emission.chosen
        remark = " ".join(filter(None, (chosen, emission.remark, *said)))
        first_db = self._taken.on_rounds[0].level
        moved = self._round.level > first_db + STEADY_DB
        return FinalResult(
            case=case,
            emission=replace(emission, status=case.status, remark=remark),
            excess_db=levels.excess_db,
            reference_db=(self._round.level if moved else first_db) + to_distance_db,
            is_network=bool(shown and case.status is not Status.MASKED)
            or case.status is Status.FAIL,
            is_typical=self._is_typical(case),
            by_distance=tuple(self._round.levels),
            levels=levels,
            history=self._history,
            lookout=self._pursuit.lookout,
            unexplained=self._pursuit.unexplained,
        )

    def _shows_the_network(self, levels: FinalLevels, case: Case) -> bool:
        if not levels.off or self._taken.ambient_is_a_bound:
            return self._spectrum.is_the_networks(self._index)
        if case in _WAITING and levels.on_a_carrier:
            return self._spectrum.is_the_networks(self._index)
        return levels.rise_db >= (UNLIKE_FADING_DB if levels.on_a_transmitter else RISE_DB)

    def _is_typical(self, case: Case) -> bool:
        trusted = case.status not in (Status.OVERLOADED, Status.UNSUITABLE, Status.MASKED)
        plain = self._pursuit.explanation in (None, Explanation.AGREES, Explanation.PRESENT)
        stays = self._history.is_sustained(self._top.level - REPEATS_DB)
        return (
            trusted
            and plain
            and stays
            and not (self._pursuit.unexplained or self._taken.found_nearby)
        )

    def _bound_is_too_high(self) -> bool:
        """Axes add noise up. So they can clear a transmitter, but cannot mask other signals."""
        taken, spectrum = self._taken, self._spectrum
        known = spectrum.near_a_carrier[self._index] or spectrum.seen_off[self._index]
        return taken.ambient_is_a_bound and not (known or taken.carriers_off)

    def _levels(self, emission: Emission) -> FinalLevels:
        station, spectrum, taken, index = self._station, self._spectrum, self._taken, self._index
        level, excess_db = self._round.level, -(emission.margin_db or 0.0)
        repeats_from = self._top.level - max(excess_db, 0.0) - REPEATS_DB
        sustained = self._history.is_sustained(repeats_from)
        on = tuple(db + self._other_poses_db for db in self._history.on_by_phase.values())
        off = self._off_levels(sustained=sustained)
        if taken.first_rules:
            # Its pairs are whole rounds, in whatever order they were taken.
            on = tuple(whole.level for whole in taken.on_rounds)
            off = tuple(whole.level for whole in taken.off_rounds)
        detector = emission.detector or Detector.PEAK
        corrected_db = self._reported.ambient_correction_db(detector)
        scan_excess_db = float(spectrum.bound_excess[index])
        scans_rise = RISE_DB <= spectrum.rise_db[index] < math.inf
        no_click = station.seconds >= LONG_READING_S or (
            not taken.first_rules and excess_db <= scan_excess_db + RISE_DB
        )
        switched = station.ambient is Ambient.NONE and bool(off)
        return FinalLevels(
            on=on,
            off=off,
            level=level,
            excess_db=excess_db,
            ambient_excess_db=max(off, default=-math.inf) - level + excess_db - corrected_db,
            ambient_correction_db=corrected_db,
            ambient=Ambient.SWITCH_OFF if switched else station.ambient,
            suitability=self._reported.suitability(taken.on_rounds[0].strongest),
            overloaded=any(sample.overloaded for sample in self._on_samples),
            bounded=emission.basis is Basis.BOUNDED,
            over_the_analyser_db=self._over_the_analyser_db(),
            on_a_transmitter=self._occupied(off),
            on_a_carrier=bool(spectrum.near_a_carrier[index]),
            adds_in_voltage=detector.bounds(Detector.QUASI_PEAK) and not taken.first_rules,
            narrowband=bool(spectrum.narrow[index]),
            scans_are_a_pair=bool(scans_rise and no_click),
            lost=self._pursuit.unexplained and self._sighted_excess_db(excess_db) > 0,
            moving=self._pursuit.is_moving(excess_db),
            plain_mean=self._history.is_a_plain_mean
            and scan_excess_db > 0
            and not taken.first_rules,
            seen_off=bool(spectrum.seen_off[index]),
            seen_without=bool(spectrum.seen_without[index] and scan_excess_db <= 0),
            before_the_ambient=self._before_the_ambient(on, excess_db) if sustained else math.inf,
            chance=0.0 if sustained else self._history.chance(repeats_from),
        )

    @property
    def _on_samples(self) -> list[Sample]:
        rounds = (sample for taken in self._taken.on_rounds for sample in taken.samples)
        return [*rounds, *(entry.sample for entry in self._taken.on)]

    def _off_levels(self, *, sustained: bool) -> tuple[float, ...]:
        """The highest level each time that the network was off, as if read in every pose."""
        taken, history = self._taken, self._history
        if taken.ambient_is_a_bound:
            nearby = max((level for _, level in taken.carriers_off), default=-math.inf)
            return tuple(max(whole.level, nearby) for whole in taken.off_rounds)
        if not taken.off_rounds:
            return ()
        levels = [(phase, level + self._other_poses_db) for phase, level in taken.carriers_off]
        samples = [entry.sample for entry in taken.off]
        for number, entry in enumerate(taken.off):
            level = history.ambient_level(entry.sample, sustained=sustained)
            # Where only this pose was read again, the others stay as they were.
            whole = taken.off_rounds[min(number, len(taken.off_rounds) - 1)]
            others = [e.at(level) if any(e is own for own in samples) else e for e in whole.samples]
            levels.append((entry.phase, Round(others).level))
        phases = dict.fromkeys(entry.phase for entry in taken.off)
        highest = [max(level for at, level in levels if at == phase) for phase in phases]
        return (*highest, *(level for at, level in levels if at not in phases))

    def _occupied(self, off: Sequence[float]) -> bool:
        """By a transmitter that the ambient scan saw, or that has faded in since."""
        spectrum = self._spectrum
        floor = spectrum.ambient_floor[self._index]
        if self._top.settings.detector in (Detector.PEAK, Detector.SAMPLE):
            then_s, now_s = spectrum.ambient.dwell_s, self._top.duration_s
            floor += longer_look_db(then_s, now_s, self._station.bandwidth_hz)
        faded_in = max(off, default=-math.inf) > floor + QUIET_DB
        return bool(spectrum.occupied[self._index] or faded_in)

    def _before_the_ambient(self, on: Sequence[float], excess_db: float) -> float:
        """The lowest level over the limit that a scan or a final has shown to be the network's."""
        taken, spectrum = self._taken, self._spectrum
        unlike = taken.ambient_is_a_bound or taken.carriers_off or taken.first_rules
        if (
            unlike
            or spectrum.near_a_carrier[self._index]
            or not spectrum.shows_network[self._index]
        ):
            return math.inf
        if spectrum.prescan.level[self._index] + spectrum.to_excess_db[self._index] <= 0:
            return math.inf
        at_the_limit = self._round.level - excess_db
        scanned = float(spectrum.smooth_peak[self._index]) + ALIKE_DB
        return min((scanned, *(level for level in on if level > at_the_limit + ALIKE_DB)))

    def _over_the_analyser_db(self) -> float:
        """The ambient may be the analyser's own noise, which rises with its attenuator.

        Infinite if the network's signal called for no more attenuation than the ambient did.
        """
        off = self._taken.off_rounds
        ambients = [(each.level, each.strongest.settings.net_attenuation_db) for each in off]
        if earlier := self._station.earlier_ambient(self._top.frequency_hz):
            ambients.append(earlier)
        now_db = self._top.settings.net_attenuation_db
        if not ambients or any(then_db >= now_db for _, then_db in ambients):
            return math.inf
        return self._round.level - min(level + now_db - then_db for level, then_db in ambients)

    def _sighted_excess_db(self, excess_db: float) -> float:
        """How far over the limit the sighted signal may be."""
        lookout = self._pursuit.lookout
        sighted = lookout.sighting.expected if lookout else -math.inf
        return excess_db + sighted - self._top.level
