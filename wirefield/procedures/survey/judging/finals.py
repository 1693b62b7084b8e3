"""The readings at one frequency, collected in the order taken, and what they show."""

import math
from collections import defaultdict
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace

import numpy as np

from wirefield.analysis.ambient import Ambient
from wirefield.analysis.apparatus import Apparatus
from wirefield.analysis.peaks import zoomed_peaks
from wirefield.analysis.repeats import find_carrier
from wirefield.analysis.sample_detector import time_per_point_s
from wirefield.analysis.samples import Round, Sample
from wirefield.analysis.sightings import Sighting, TimeRecord
from wirefield.analysis.thresholds import ALIKE_DB
from wirefield.core.bands import Band
from wirefield.core.detectors import Detector
from wirefield.core.readings import Reading
from wirefield.core.setups import Setup
from wirefield.core.trace import Trace
from wirefield.procedures.survey import labels
from wirefield.procedures.survey.judging.final_result import FinalResult, judge_final
from wirefield.procedures.survey.judging.history import Entry
from wirefield.procedures.survey.judging.pursuit import Taken
from wirefield.procedures.survey.judging.sighted import Sighted
from wirefield.procedures.survey.judging.spectrum import Spectrum

SKIRT_BANDWIDTHS = 2
"""Beyond this a Gaussian filter lets nothing of a carrier through."""


@dataclass(frozen=True)
class _Carrier:
    frequency_hz: float
    level: float


class Final:
    """Collects the readings of one emission, with the network on and off, wherever it goes."""

    def __init__(
        self,
        sighted: Callable[[], Sighted],
        apparatus: Apparatus,
        frequency_hz: float,
        strongest: Setup,
        *,
        zoomed: Band | None = None,
        chosen: bool = False,
        patient: bool = True,
        first_rules: bool = False,
    ) -> None:
        spectrum = sighted().spectrum
        self.index = spectrum.index_of(frequency_hz)
        self.frequency_hz = self.tuned_hz = frequency_hz
        self.dwell_s = spectrum.bursts.final_dwell_s
        self.strongest, self.zoomed, self.chosen, self.patient = strongest, zoomed, chosen, patient
        self.searches = self.found_nearby = 0
        self.followed_hz: list[float] = []
        self._sighted, self._apparatus, self._first_rules = sighted, apparatus, first_rules
        self._station = spectrum.station
        self.poses = self._station.final_poses(frequency_hz, strongest)
        self._entries: defaultdict[tuple[str, Setup], list[Entry]] = defaultdict(list)
        self._records: list[TimeRecord] = []
        self._carriers_off: list[tuple[int, float]] = []
        self._phase, self._on = 0, True
        self._judged: tuple[Spectrum, FinalResult] | None = None

    def choose(self) -> None:
        """Marks it as the operator's choice."""
        self.chosen, self._judged = True, None

    def share_aim(self, other: "Final") -> None:
        """Takes its readings with the antenna as it was aimed for `other`."""
        self.poses = other.poses

    def setups(self, label: str) -> list[Setup]:
        """Where a whole round of readings with that label is taken, pose by pose."""
        if label == labels.FINAL_AMBIENT:
            return self._switched(self.poses)
        return list(self.poses)

    @property
    def bounding_setups(self) -> list[Setup]:
        """Where an aimed final's ambient is bounded without aiming: in the prescan's poses."""
        unaimed = replace(self._station, aimed=None)
        return self._switched(unaimed.final_poses(self.frequency_hz, self.strongest))

    def _switched(self, poses: Sequence[Setup]) -> list[Setup]:
        return [setup for pose in poses if (setup := self._station.switched_pose(pose))]

    def lacks(self, label: str, setup: Setup) -> bool:
        """Whether it has no reading with that label in that set-up."""
        return not self._entries[label, _unaimed(setup)]

    @property
    def pose(self) -> Setup:
        """The one of `poses` that read highest. Whatever follows the first round is read there."""
        rounds = self._rounds(labels.FINAL, self.poses)
        strongest = _unaimed(rounds[0].strongest.setup) if rounds else None
        return next((pose for pose in self.poses if _unaimed(pose) == strongest), self.poses[0])

    @property
    def recorded_s(self) -> float:
        """How long it was recorded in zero span."""
        return sum(record.duration_s for record in self._records)

    def has_followed_to(self, frequency_hz: float) -> bool:
        width_hz = self._station.bandwidth_hz
        return bool(self.followed_hz) and is_at(self.tuned_hz, frequency_hz, width_hz)

    def add(self, reading: Reading) -> bool:
        """Keeps a reading if it was taken in one of this final's set-ups, and says whether."""
        setup, label = _unaimed(reading.setup), reading.label
        nulled = bool(reading.setup.aim and reading.setup.aim.null)
        on = label != labels.FINAL_AMBIENT and not nulled and setup in map(_unaimed, self.poses)
        if not on and (label == labels.FINAL or setup not in self._off_setups()):
            return False
        if on != self._on and reading.setup.position in self._own_positions():
            self._phase, self._on = self._phase + 1, on
        self._judged, unit = None, self._station.limit.unit
        if label == labels.CHECK:
            level = self._apparatus.corrected(reading).to(unit).level
            self._records.append(
                TimeRecord(level, time_per_point_s(reading), reading.asked or Detector.PEAK)
            )
        elif label in labels.SPOTS:
            sample = Sample.of(reading, self._apparatus, unit)
            if math.isfinite(sample.level):
                self._entries[label, setup].append(Entry(sample, self._phase))
        else:
            self._add_search(self._carrier_in(self._apparatus.corrected(reading).to(unit)), on)
        return True

    def _off_setups(self) -> set[Setup]:
        setups = (*self.setups(labels.FINAL_AMBIENT), *self.bounding_setups)
        return set(map(_unaimed, setups))

    def _own_positions(self) -> set[object]:
        """Those of a distance series' first point, with the network on and off."""
        return {pose.position for pose in (self.poses[0], *self._switched(self.poses[:1]))}

    def _add_search(self, carrier: _Carrier | None, on: bool) -> None:
        if not on:
            self._carriers_off += [(self._phase, carrier.level)] if carrier else []
            return
        self.searches += 1
        if carrier:
            skirt_hz = SKIRT_BANDWIDTHS * self._station.bandwidth_hz
            self.found_nearby += abs(carrier.frequency_hz - self.frequency_hz) > skirt_hz
            self.tuned_hz = carrier.frequency_hz
            self.followed_hz.append(carrier.frequency_hz)

    def _carrier_in(self, scan: Trace) -> _Carrier | None:
        """The highest that is beside this final, or that the prescan did not have further off."""
        spectrum, width_hz = self._sighted().spectrum, self._station.bandwidth_hz
        grid, at_hz = spectrum.frequency_hz, scan.frequency_hz
        if scan.band.width_hz <= 2 * SKIRT_BANDWIDTHS * width_hz:
            tops_hz = zoomed_peaks(scan, width_hz) if np.isfinite(scan.level).any() else []
            for top_hz in tops_hz:
                if not spectrum.transmitters[spectrum.index_of(top_hz)]:
                    return _Carrier(round(top_hz), float(np.nanmax(scan.level)))
            return None
        before = np.interp(at_hz, grid, self._sighted().prescan)
        beside = np.abs(at_hz - self.frequency_hz) <= SKIRT_BANDWIDTHS * width_hz
        around = np.abs(at_hz - self.frequency_hz) <= 4 * SKIRT_BANDWIDTHS * width_hz
        if beside.any():
            before[beside] = np.nanmedian(before[around])
        before[np.interp(at_hz, grid, spectrum.transmitters) > 0] = np.nan
        top = find_carrier(scan.level, before)
        return None if top is None else _Carrier(round(at_hz[top]), float(scan.level[top]))

    @property
    def sighting(self) -> Sighting | None:
        """What the scans saw here, or anywhere on the peak that a zoom tuned it to."""
        spectrum = self._sighted().spectrum
        reach = spectrum.points_in(SKIRT_BANDWIDTHS) if self.zoomed else 0
        return self._sighted().at(self.index, reach)

    @property
    def result(self) -> FinalResult:
        spectrum = self._sighted().spectrum
        if self._judged is None or self._judged[0] is not spectrum:
            self._judged = spectrum, self._judge(spectrum)
        return self._judged[1]

    def _judge(self, spectrum: Spectrum) -> FinalResult:
        on = self._rounds(labels.FINAL, self.poses)
        if not on:
            return FinalResult()
        pose = self.pose
        off_pose = self._station.switched_pose(pose)
        off = self._entries[labels.FINAL_AMBIENT, _unaimed(off_pose)] if off_pose else []
        aimed_off = bool(self._station.aimed and not off)
        off_setups = self.bounding_setups if aimed_off else self.setups(labels.FINAL_AMBIENT)
        tested = self._entries[labels.NARROWBAND_TEST, _unaimed(pose)]
        return judge_final(
            spectrum,
            Taken(
                index=self.index,
                on_rounds=on,
                off_rounds=self._rounds(labels.FINAL_AMBIENT, off_setups),
                on=self._entries[labels.FINAL, _unaimed(pose)],
                off=off,
                ambient_is_a_bound=aimed_off and self._station.ambient is not Ambient.NONE,
                carriers_off=self._like_carriers_off(),
                sighting=self.sighting,
                records=tuple(self._records),
                searches=self.searches,
                found_nearby=self.found_nearby,
                bandwidth_test=[entry.sample for entry in tested],
                chosen=self.chosen,
                patient=self.patient,
                first_rules=self._first_rules,
            ),
        )

    def _like_carriers_off(self) -> list[tuple[int, float]]:
        """Those found nearby with the network off that may be its own signal, moved on."""
        sighting = self.sighting
        if sighting is None or not sighting.narrow:
            return []
        return [off for off in self._carriers_off if abs(off[1] - sighting.level) <= 2 * ALIKE_DB]

    @property
    def has_moved(self) -> bool:
        """Whether it was followed further than tuning would take it."""
        half_hz = self._station.bandwidth_hz / 2
        return any(abs(at_hz - self.frequency_hz) > half_hz for at_hz in self.followed_hz)

    def _rounds(self, label: str, setups: Sequence[Setup]) -> list[Round]:
        """Those that have a level in every one of the set-ups."""
        by_pose = [self._entries[label, _unaimed(setup)] for setup in setups]
        return [Round([entry.sample for entry in whole]) for whole in zip(*by_pose, strict=False)]


def is_at(one_hz: float, other_hz: float, bandwidth_hz: float) -> bool:
    """Whether two frequencies read the same: an eighth of a bandwidth costs a carrier 0.4 dB."""
    return abs(one_hz - other_hz) < bandwidth_hz / 8


def _unaimed(setup: Setup) -> Setup:
    """An instrument may round the frequency that an aim names, so aims are not compared."""
    return setup.but(aim=None) if setup.aim else setup
