"""From the readings at one frequency to an emission, with its status and the reason for it."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from wirefield.analysis.ambient import Ambient
from wirefield.analysis.bursts import largest_drop_db, noise_peak_db
from wirefield.analysis.finals import Case, FinalLevels, classify
from wirefield.analysis.samples import LONG_READING_S, Round, Sample
from wirefield.analysis.sightings import Explanation, Lookout, Sighting, TimeRecord, explain
from wirefield.analysis.steadiness import Trend, trend
from wirefield.analysis.thresholds import (
    ALIKE_DB,
    BEYOND_FADING_DB,
    LONGEST_WATCH_S,
    NEAR_THE_LIMIT_DB,
    QUIET_DB,
    REPEATS_DB,
    RISE_DB,
    STEADY_DB,
    UNLIKE_FADING_DB,
)
from wirefield.analysis.verdict import Suitability, suitability
from wirefield.core.detectors import Detector
from wirefield.core.results import Basis, Emission, Status
from wirefield.core.units import Term
from wirefield.procedures.survey import labels
from wirefield.procedures.survey.judging.history import Entry, History
from wirefield.procedures.survey.judging.remarks import remarks
from wirefield.procedures.survey.judging.spectrum import Spectrum

_WAITING = (Case.NO_AMBIENT, Case.RISE_NOT_REPEATED)
_TO_SEE_IT_SETTLE_S = 60.0
"""A choice: a level that differs from an earlier one may be at the trough of a slow wander."""


@dataclass(frozen=True, eq=False, kw_only=True)
class Taken:
    """The readings of one final. `on` and `off` are those in the pose that read highest."""

    index: int
    on_rounds: Sequence[Round]
    off_rounds: Sequence[Round]
    on: Sequence[Entry]
    off: Sequence[Entry]
    ambient_is_a_bound: bool
    """`off_rounds` were read in the prescan's poses, and not as the antenna was aimed."""
    carriers_off: Sequence[tuple[int, float]]
    """The phase and level of each carrier that was found nearby with the network off."""
    sighting: Sighting | None
    records: tuple[TimeRecord, ...]
    searches: int
    found_nearby: int
    bandwidth_test: Sequence[Sample]
    chosen: bool
    patient: bool
    first_rules: bool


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
        self._history = History(taken.on, taken.off, keep_spikes=False)
        if self._spikes_are_the_signal():
            self._history = History(taken.on, taken.off, keep_spikes=True)
        self._round = self._reported_round()
        self._other_poses_db = self._round.level - self._top.level

    def result(self) -> FinalResult:
        ambient = self._ambient_round()
        emission, to_distance_db = self._emission(ambient)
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
            explanation=self._explanation,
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
            lookout=self._lookout,
            unexplained=self._unexplained,
        )

    @cached_property
    def _shown_by_the_scans(self) -> bool:
        """A transmitter may have faded up since the ambient scan, so it needs a greater rise."""
        spectrum, index = self._spectrum, self._index
        fades = spectrum.near_a_carrier[index] and spectrum.rise_db[index] < BEYOND_FADING_DB
        return bool(spectrum.shows_network[index] and not (fades or spectrum.seen_off[index]))

    def _shows_the_network(self, levels: FinalLevels, case: Case) -> bool:
        if not levels.off or self._taken.ambient_is_a_bound:
            return self._shown_by_the_scans
        if case in _WAITING and levels.on_a_carrier:
            return self._shown_by_the_scans
        return levels.rise_db >= (UNLIKE_FADING_DB if levels.on_a_transmitter else RISE_DB)

    def _is_typical(self, case: Case) -> bool:
        trusted = case.status not in (Status.OVERLOADED, Status.UNSUITABLE, Status.MASKED)
        plain = self._explanation in (None, Explanation.AGREES, Explanation.PRESENT)
        stays = self._history.is_sustained(self._top.level - REPEATS_DB)
        return trusted and plain and stays and not (self._unexplained or self._taken.found_nearby)

    def _bound_is_too_high(self) -> bool:
        """Axes add noise up. So they can clear a transmitter, but cannot mask other signals."""
        taken, spectrum = self._taken, self._spectrum
        known = spectrum.near_a_carrier[self._index] or spectrum.seen_off[self._index]
        return taken.ambient_is_a_bound and not (known or taken.carriers_off)

    # The level

    @cached_property
    def _top(self) -> Sample:
        """The sample that is furthest over the limit."""
        spectrum = self._spectrum

        def excess(sample: Sample) -> float:
            to_excess_db = spectrum.to_excess_db[spectrum.index_of(sample.frequency_hz)]
            return sample.level + float(np.nan_to_num(to_excess_db, nan=-1e3))

        return max((entry.sample for entry in self._history.on), key=excess)

    def _reported_round(self) -> Round:
        """The highest round, with every pose raised as far as the strongest has risen."""
        highest = max(self._taken.on_rounds, key=lambda taken: taken.level)
        own = [entry.sample for entry in self._taken.on]
        read = next(sample for sample in highest.samples if any(sample is e for e in own))
        risen_db = self._top.level - read.level
        return Round(
            [self._top if e is read else e.at(e.level + risen_db) for e in highest.samples]
        )

    def _spikes_are_the_signal(self) -> bool:
        """Whether they come again and again, or are the carrier that a scan saw."""
        lookout = self._lookout
        if lookout is None or not len(self._history.spikes):
            return False
        sighting, counted = lookout.sighting, max(e.sample.level for e in self._history.on)
        carrier = sighting.narrow and not sighting.brief and counted < lookout.least_level
        return carrier or lookout.recurs

    def _ambient_round(self) -> Round | None:
        return max(self._taken.off_rounds, key=lambda taken: taken.level, default=None)

    def _emission(self, ambient: Round | None) -> tuple[Emission, float]:
        """The emission, and what of its corrections is for the distance."""
        station, on, sample = self._station, self._round, self._top
        at = station.inside(np.array([sample.frequency_hz]))
        detector = sample.settings.detector or station.detector
        rise_db = self._rise_db(ambient)
        distance, basis, remark = self._distance_terms(ambient)
        corrections = station.corrections(at, detector, rise_db)
        method = [Term(label, float(np.squeeze(db))) for label, db in corrections]
        shift_db = sum(term.db for term in (*distance, *method))
        removed_db = self._ambient_correction(detector, rise_db)
        removed = [Term("ambient correction", removed_db)] if removed_db else []
        if sample.settings.estimated:
            basis = Basis.ESTIMATED
        if self._suitability(sample).fails_from_db == math.inf:
            basis = Basis.ESTIMATED if detector is Detector.SAMPLE else Basis.BOUNDED
        emission = Emission(
            frequency_hz=sample.frequency_hz,
            level=on.level + removed_db + shift_db,
            unit=station.limit.unit,
            detector=detector,
            reading=sample.reading,
            terms=(
                *on.terms,
                *(replace(term, by_method=True) for term in (*removed, *distance, *method)),
            ),
            limit=float(station.limit_at(at)[0]),
            basis=basis,
            where=station.where,
            ambient=ambient.level + shift_db if ambient else None,
            uncertainty_db=station.uncertainty(sample.frequency_hz, detector, rise_db),
            remark=remark,
            chosen=self._taken.chosen,
        )
        return emission, sum(term.db for term in distance)

    def _rise_db(self, ambient: Round | None) -> float | None:
        """(S+N)/N for the method's corrections, which need the ambient as the antenna stood."""
        if ambient is None or self._taken.ambient_is_a_bound:
            return None
        if self._taken.first_rules:
            return min(taken.level for taken in self._taken.on_rounds) - ambient.level
        return self._round.level - ambient.level

    def _distance_terms(self, ambient: Round | None) -> tuple[list[Term], Basis, str]:
        series, on = self._station.series, self._round
        if series is None:
            return [], Basis.MEASURED, ""
        slope, at_target = series.line(on.levels)
        points = zip(on.levels, series.ranges_m, strict=True)
        read = ", ".join(f"{level:.1f} at {range_m:.3g} m" for level, range_m in points)
        clear = not ambient or min(np.subtract(on.levels, ambient.levels)) >= RISE_DB
        if clear and series.falls(on.levels):
            term = Term(f"to {series.target_m:g} m on the fitted line", at_target - on.level)
            return [term], Basis.MEASURED, f"Read {read}: {slope:.1f} dB per decade."
        most = Term(f"to {series.target_m:g} m, at the most", self._station.headroom_db)
        return [most], Basis.BOUNDED, f"No slope can be told from {read}: measure at more points."

    def _ambient_correction(self, detector: Detector, rise_db: float | None) -> float:
        if rise_db is None:
            return 0.0
        return self._station.ambient_correction(self._top.frequency_hz, detector, rise_db)

    def _suitability(self, sample: Sample) -> Suitability:
        """An analyser without the method's detector may still have the limit's own."""
        station, settings = self._station, sample.settings
        is_sampled = settings.detector is Detector.SAMPLE
        limits_own = station.limit_detector is (Detector.PEAK if is_sampled else settings.detector)
        wanted = station.limit_detector if limits_own else station.detector
        if is_sampled and self._spectrum.sampled_bursts:
            settings = replace(settings, steady=False)
        return suitability(settings, wanted, station.bandwidth_hz)

    # The status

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
        corrected_db = self._ambient_correction(detector, self._rise_db(self._ambient_round()))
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
            suitability=self._suitability(taken.on_rounds[0].strongest),
            overloaded=any(sample.overloaded for sample in self._on_samples),
            bounded=emission.basis is Basis.BOUNDED,
            over_the_analyser_db=self._over_the_analyser_db(),
            on_a_transmitter=self._occupied(off),
            on_a_carrier=bool(spectrum.near_a_carrier[index]),
            adds_in_voltage=detector.bounds(Detector.QUASI_PEAK) and not taken.first_rules,
            narrowband=bool(spectrum.narrow[index]),
            scans_are_a_pair=bool(scans_rise and no_click),
            lost=self._unexplained and self._sighted_excess_db(excess_db) > 0,
            moving=self._is_moving(excess_db),
            plain_mean=self._is_a_plain_mean(excess_db),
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
            dwells_s = (self._top.duration_s, spectrum.ambient.dwell_s)
            now_db, then_db = (noise_peak_db(time, self._station.bandwidth_hz) for time in dwells_s)
            floor += now_db - then_db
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

    # Against the scan, and over time

    @cached_property
    def _lookout(self) -> Lookout | None:
        taken, history = self._taken, self._history
        if taken.sighting is None:
            return None
        off = [float(entry.sample.series.max()) for entry in taken.off]
        return Lookout(
            sighting=taken.sighting,
            finals=history.series,
            final_s=history.on_s / len(history.series),
            records=tuple(r for r in taken.records if r.detector is taken.sighting.detector),
            searches=taken.searches,
            found_nearby=taken.found_nearby,
            ambient=max((*off, *(level for _, level in taken.carriers_off)), default=-math.inf),
            from_the_scans=labels.EXCERPT in taken.on[0].sample.settings.others,
            patient=taken.patient,
        )

    @cached_property
    def _explanation(self) -> Explanation | None:
        return explain(self._lookout) if self._lookout else None

    @cached_property
    def _unexplained(self) -> bool:
        """Without the later checks, only what no timing of the signal could explain."""
        lookout, station = self._lookout, self._station
        if lookout is None or self._explanation:
            return False
        if not self._taken.first_rules:
            return True
        drop_db = largest_drop_db(self._spectrum.bursts, station.bandwidth_hz, station.detector)
        contradicted = lookout.finals.max() < lookout.least_level - drop_db - ALIKE_DB
        return bool(contradicted and not lookout.sighting.brief)

    def _sighted_excess_db(self, excess_db: float) -> float:
        """How far over the limit the sighted signal may be."""
        sighted = self._lookout.sighting.expected if self._lookout else -math.inf
        return excess_db + sighted - self._top.level

    def _is_moving(self, excess_db: float) -> bool:
        """Whether it must be watched on: near the limit, and not seen to be steady or to turn."""
        history = self._history
        if (
            self._taken.first_rules
            or excess_db < -NEAR_THE_LIMIT_DB
            or not self._shown_by_the_scans
        ):
            return False
        if self._taken.found_nearby and not self._unexplained:
            # It comes and goes because it moves in frequency, and it has been caught.
            return False
        sitting = history.sitting()
        watched_s = len(sitting) * history.on_s / len(history.series)
        how, swing_db = trend(sitting)
        if how is Trend.MOVING:
            return excess_db + swing_db > 0 or watched_s < LONGEST_WATCH_S
        if how is Trend.TURNED:
            # A higher top may follow, so one that could reach the limit gets the whole time.
            return excess_db + swing_db > 0 and watched_s < LONGEST_WATCH_S
        if how is Trend.REPEATS:
            return False
        medians = [float(np.median(entry.sample.series)) for entry in history.on]
        differs = np.ptp(medians) > STEADY_DB and history.is_sustained(-math.inf)
        return bool(differs and not self._taken.searches and watched_s < _TO_SEE_IT_SETTLE_S)

    def _is_a_plain_mean(self, excess_db: float) -> bool:
        samples = [entry.sample for entry in self._taken.on]
        unmetered = samples[0].plain_mean and not any(sample.metered for sample in samples)
        in_reach = self._spectrum.bound_excess[self._index] > 0
        return bool(unmetered and in_reach and not self._taken.first_rules)
