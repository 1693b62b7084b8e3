"""The final readings at one frequency: what they show, and which is needed next."""

import math
from collections import defaultdict
from dataclasses import dataclass, replace

import numpy as np

from wirefield.analysis.ambient import Ambient
from wirefield.analysis.finals import Case, FinalLevels, classify
from wirefield.analysis.samples import LONG_READING_S, Round, Sample
from wirefield.analysis.thresholds import QUIET_DB, RISE_DB, UNLIKE_FADING_DB
from wirefield.analysis.verdict import Suitability, suitability
from wirefield.core.detectors import Detector
from wirefield.core.results import Basis, Emission, Status
from wirefield.core.setups import Setup
from wirefield.core.units import Term
from wirefield.procedures.survey import labels
from wirefield.procedures.survey.judging.spectrum import Spectrum

_NARROWBAND_DROP_DB = 3.0
"""A choice: a carrier keeps its level at a narrower bandwidth, where noise loses 8 dB or more."""

_PAIR = (labels.FINAL_AMBIENT, labels.FINAL)
_NEEDS = {
    Case.NO_AMBIENT: (labels.FINAL_AMBIENT,),
    Case.EXCESS_NOT_REPEATED: (labels.FINAL,),
    Case.RISE_NOT_REPEATED: _PAIR,
}
_REMARKS = {
    Case.NO_AMBIENT: "No ambient was read.",
    Case.EXCESS_NOT_REPEATED: "The excess did not repeat.",
    Case.NO_RISE: "No rise over the ambient that repeats.",
    Case.OVER_ONLY_WITH_THE_AMBIENT: "Under the limit without the ambient's power.",
    Case.AMBIENT_HOLDS_THE_NETWORK: "Under the limit without the ambient's power.",
    Case.NULLED_CARRIER: "A broadcaster can be nulled too: move away.",
    Case.ANALYSER_NOISE: "The analyser needed more attenuation than for the ambient, so this may "
    "be its own noise.",
    Case.RISE_NOT_REPEATED: "The rise has not been repeated.",
    Case.AMBIENT_FADES: "The ambient here fades.",
    Case.MAY_OVERSTATE: "This reading may overstate the level.",
}


@dataclass(frozen=True)
class FinalResult:
    """What the readings at one frequency come to."""

    case: Case | None = None
    """`None` where there is no reading to judge."""
    needs: tuple[str, ...] = ()
    """The labels of the readings that would settle it."""
    emission: Emission | None = None
    excess_db: float = math.nan
    reference_db: float = math.nan
    """The level before the method's corrections, to set beside the scans."""
    is_network: bool = False
    by_distance: tuple[float, ...] = ()
    """The level at each range of the station's distance series, or else at its one position."""

    @property
    def status(self) -> Status:
        return self.case.status if self.case else Status.SKIPPED


class Final:
    """Collects the final readings at one frequency, with the network on and off."""

    def __init__(self, spectrum: Spectrum, frequency_hz: float) -> None:
        self.index = index = spectrum.index_of(frequency_hz)
        self.frequency_hz = frequency_hz
        self.dwell_s = spectrum.bursts.final_dwell_s
        self._spectrum = spectrum
        self._station = spectrum.station
        self.poses = self._station.final_poses(self.frequency_hz, spectrum.strongest_pose(index))
        self._samples: defaultdict[tuple[str, Setup], list[Sample]] = defaultdict(list)
        self._result: FinalResult | None = None

    def setups(self, label: str) -> list[Setup]:
        """Where the readings with that label are taken, pose by pose."""
        if label == labels.FINAL_AMBIENT:
            return [setup for pose in self.poses if (setup := self._station.ambient_pose(pose))]
        if label == labels.NARROWBAND_TEST:
            return [each.strongest.setup for each in self._rounds(labels.FINAL)[:1]]
        return list(self.poses)

    def add(self, label: str, sample: Sample) -> None:
        self._samples[label, _unaimed(sample.setup)].append(sample)
        self._result = None

    @property
    def result(self) -> FinalResult:
        if self._result is None:
            self._result = self._judge()
        return self._result

    def rounds_of(self, label: str) -> int:
        return len(self._rounds(label))

    def _rounds(self, label: str) -> list[Round]:
        """Those that have a level in every pose."""
        by_pose = [self._samples[label, _unaimed(setup)] for setup in self.setups(label)]
        whole = zip(*by_pose, strict=False)
        return [Round(each) for each in whole if all(math.isfinite(e.level) for e in each)]

    def _judge(self) -> FinalResult:
        station = self._station
        on, off = self._rounds(labels.FINAL), self._rounds(labels.FINAL_AMBIENT)
        doubtful = self._on_a_transmitter or not self._spectrum.shows_network[self.index]
        wants_ambient = station.always_pair or station.series or doubtful
        paired = wants_ambient and station.ambient is not Ambient.NONE
        if not on:
            return FinalResult(needs=_PAIR if paired and not off else (labels.FINAL,))
        middle = sorted(on, key=lambda each: each.level)[len(on) // 2]
        ambient = max(off, key=lambda each: each.level, default=None)
        rise_db = min(each.level for each in on) - ambient.level if ambient else None
        emission, reference_db = self._emission(middle, ambient, rise_db)
        if not math.isfinite(emission.margin_db or 0.0):
            # Assessed against another limit, which has a hole here.
            return FinalResult()
        levels = self._levels(emission, on, off)
        case = classify(levels)
        status, needs, remark = case.status, _NEEDS.get(case, ()), _REMARKS.get(case, "")
        if paired and not off:
            needs = (labels.FINAL_AMBIENT,)
        shown = bool(self._spectrum.shows_network[self.index])
        if rise_db is not None:
            shown = rise_db >= (UNLIKE_FADING_DB if self._is_occupied(off) else RISE_DB)
        if status is Status.PASS and not shown:
            remark = "Not clear of the ambient."
        elif status is Status.PASS and levels.over_the_analyser_db < RISE_DB:
            remark = _REMARKS[Case.ANALYSER_NOISE]
        remarks = (emission.remark, remark, _axes_and_spikes(middle), self._bandwidth_class())
        return FinalResult(
            case,
            needs,
            replace(emission, status=status, remark=" ".join(filter(None, remarks))),
            -(emission.margin_db or 0.0),
            reference_db,
            shown or status is Status.FAIL,
            tuple(middle.levels),
        )

    def _emission(
        self, on: Round, ambient: Round | None, rise_db: float | None
    ) -> tuple[Emission, float]:
        station, sample = self._station, on.strongest
        at = station.inside(np.array([sample.frequency_hz]))
        detector = sample.settings.detector or station.detector
        distance, basis, remark = self._distance_terms(on, ambient)
        corrections = station.corrections(at, detector, rise_db)
        method = [Term(label, float(np.squeeze(db))) for label, db in corrections]
        shift_db = sum(term.db for term in (*distance, *method))
        removed_db = self._ambient_correction(detector, rise_db)
        removed = [Term("ambient correction", removed_db)] if removed_db else []
        if self._suitability(sample).fails_from_db == math.inf:
            basis = Basis.BOUNDED
        emission = Emission(
            frequency_hz=sample.frequency_hz,
            level=on.level + removed_db + shift_db,
            unit=station.limit.unit,
            detector=detector,
            reading=sample.reading,
            terms=(*on.terms, *removed, *distance, *method),
            limit=float(station.limit_at(at)[0]),
            basis=basis,
            where=station.where,
            ambient=ambient.level + shift_db if ambient else None,
            uncertainty_db=station.uncertainty(sample.frequency_hz, detector, rise_db),
            remark=remark,
        )
        return emission, on.level + sum(term.db for term in distance)

    def _distance_terms(self, on: Round, ambient: Round | None) -> tuple[list[Term], Basis, str]:
        series = self._station.series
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
        return self._station.ambient_correction(self.frequency_hz, detector, rise_db)

    def _suitability(self, sample: Sample) -> Suitability:
        """An analyser without the method's detector may still have the limit's own."""
        station = self._station
        limits_own = sample.settings.detector is station.limit_detector
        wanted = station.limit_detector if limits_own else station.detector
        return suitability(sample.settings, wanted, station.bandwidth_hz)

    def _levels(self, emission: Emission, on: list[Round], off: list[Round]) -> FinalLevels:
        station, spectrum = self._station, self._spectrum
        on_db, off_db = (tuple(taken.level for taken in side) for side in (on, off))
        rise_db = min(on_db) - max(off_db) if off else None
        ambient_db = -math.inf if emission.ambient is None else emission.ambient
        scans_rise = RISE_DB <= spectrum.rise_db[self.index] < math.inf
        return FinalLevels(
            on=on_db,
            off=off_db,
            excess_db=-(emission.margin_db or 0.0),
            ambient_excess_db=ambient_db - (emission.limit or 0.0),
            ambient_correction_db=self._ambient_correction(
                emission.detector or Detector.PEAK, rise_db
            ),
            ambient=station.ambient,
            suitability=self._suitability(on[0].strongest),
            overloaded=any(sample.overloaded for taken in on for sample in taken.samples),
            bounded=emission.basis is Basis.BOUNDED,
            over_the_analyser_db=self._over_the_analyser_db(on, off),
            on_a_transmitter=self._is_occupied(off),
            narrowband=bool(spectrum.narrow[self.index]),
            scans_are_a_pair=bool(scans_rise and station.seconds >= LONG_READING_S),
        )

    def _over_the_analyser_db(self, on: list[Round], off: list[Round]) -> float:
        """The ambient may be the analyser's own noise, which rises with its attenuator.

        Infinite if the network's signal called for no more attenuation than the ambient did.
        """
        ambients = [(each.level, each.strongest.settings.net_attenuation_db) for each in off]
        if earlier := self._station.earlier_ambient(self.frequency_hz):
            ambients.append(earlier)
        read = max(on, key=lambda each: each.level)
        net_attenuation_db = read.strongest.settings.net_attenuation_db
        if not ambients or any(then_db >= net_attenuation_db for _, then_db in ambients):
            return math.inf
        return read.level - min(level + net_attenuation_db - then_db for level, then_db in ambients)

    @property
    def _on_a_transmitter(self) -> bool:
        return bool(self._spectrum.occupied[self.index])

    def _is_occupied(self, off: list[Round]) -> bool:
        """By a transmitter that the ambient scan saw, or that has faded in since."""
        floor = self._spectrum.ambient_floor[self.index]
        return self._on_a_transmitter or any(each.level > floor + QUIET_DB for each in off)

    def _bandwidth_class(self) -> str:
        """A narrowband level stays at a narrower bandwidth (SM.2157 Annex 3, Appendix 4)."""
        tested = [
            each for (label, _), each in self._samples.items() if label == labels.NARROWBAND_TEST
        ]
        if not tested or len(tested[0]) < 2:
            return ""
        wide, narrow = tested[0][:2]
        if wide.settings.bandwidth_hz == narrow.settings.bandwidth_hz:
            return ""
        drop_db = wide.level - narrow.level
        kind = "Narrowband" if drop_db < _NARROWBAND_DROP_DB else "Broadband"
        return f"{kind}: {-drop_db:+.1f} dB at a narrower bandwidth."


def _axes_and_spikes(taken: Round) -> str:
    """What the terms do not show: each axis's level, and the spikes that were left out."""
    axes = ", ".join(f"{axis.setup.orientation} {axis.level:.1f}" for axis in taken.axes)
    spikes = [f"{db:.1f} {sample.reading.unit}" for sample in taken.samples for db in sample.spikes]
    remarks = (
        f"Axes: {axes}." if len(taken.axes) > 1 else "",
        f"Isolated spikes left out: {', '.join(spikes)}." if spikes else "",
    )
    return " ".join(filter(None, remarks))


def _unaimed(setup: Setup) -> Setup:
    """An instrument may round the frequency that an aim names, so aims are not compared."""
    return setup.but(aim=None) if setup.aim else setup
