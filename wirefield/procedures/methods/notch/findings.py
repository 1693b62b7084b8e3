"""What is found in each protected band, and under a density mask between them."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from wirefield.analysis.verdict import worst_of
from wirefield.core.bands import Band
from wirefield.core.results import Basis, Emission, Verdict
from wirefield.core.units import Array, Mask
from wirefield.limits import Notch
from wirefield.procedures.engine.record import Record
from wirefield.procedures.methods.notch import shapes
from wirefield.procedures.methods.notch.plan import NotchPlan
from wirefield.procedures.methods.notch.shapes import Judgement, Shape
from wirefield.procedures.methods.notch.spectrum import Spectrum
from wirefield.procedures.methods.notch.stations import NotchStation
from wirefield.procedures.survey import Outcome

ELSEWHERE = "outside the notches"


@dataclass(frozen=True)
class Finding:
    name: str
    notch: Notch | None
    shape: Shape
    highest: Emission | None
    level: Judgement | None
    depth: Judgement | None

    @property
    def judgements(self) -> list[Judgement]:
        return [each for each in (self.level, self.depth) if each]

    @property
    def verdict(self) -> Verdict | None:
        return worst_of(each.verdict for each in self.judgements)


@dataclass(frozen=True, eq=False)
class Grounds:
    plan: NotchPlan
    record: Record
    spectrum: Spectrum
    ceiling: Array | None
    """A density mask, at the spectrum's points."""
    survey: Outcome | None
    """The levels against any other limit."""

    def in_notch(self, notch: Notch) -> Finding:
        plan, spectrum, name = self.plan, self.spectrum, str(notch.band)
        shape = shapes.shape_of(plan, spectrum, notch)
        depth = shapes.judge_depth(plan, spectrum, notch, shape) if notch.depth_db else None
        level, highest = None, None
        if self.survey:
            level, highest = self._surveyed(self.survey, notch)
        elif self.ceiling is not None:
            points = shapes.inside(plan, spectrum, notch.band)
            level, highest = self._under_the_mask(self.ceiling, name, notch.band, points)
        elif shape.highest is not None:
            highest = self._emission(shape.highest, name)
        return Finding(name, notch, shape, highest, level, depth)

    def elsewhere(self, notches: Sequence[Notch], band: Band) -> list[Finding]:
        frequency_hz = self.spectrum.frequency_hz
        if self.ceiling is None or any(each.band.covers(band) for each in notches):
            return []
        points = np.ones(len(frequency_hz), dtype=bool)
        for notch in notches:
            points &= ~shapes.inside(self.plan, self.spectrum, notch.band)
        name = ELSEWHERE if notches else str(band)
        level, highest = self._under_the_mask(self.ceiling, name, band, points)
        return [Finding(name, None, Shape(), highest, level, None)]

    def _under_the_mask(
        self, ceiling: Array, name: str, band: Band, points: Mask
    ) -> tuple[Judgement, Emission | None]:
        judged = shapes.judge(self.plan, self.spectrum, band, points, ceiling)
        if judged.worst is None:
            return judged, None
        emission = self._emission(judged.worst, name)
        return judged, replace(emission, limit=float(ceiling[judged.worst]), status=judged.status)

    def _emission(self, index: int, name: str) -> Emission:
        emission = self.spectrum.emission(self.record, index, name)
        return emission if self.spectrum.clear[index] else replace(emission, basis=Basis.BOUNDED)

    def _surveyed(self, survey: Outcome, notch: Notch) -> tuple[Judgement, Emission | None]:
        own = [
            each
            for each in survey.stations
            if isinstance(each.station, NotchStation) and each.station.notch == notch
        ]
        outcome = Outcome(self.plan, own)
        judged = sum(sum(each.judged.values()) for each in own)
        coverage = judged / (sum(each.channels for each in own) or 1.0)
        gaps = tuple(gap for each in own for gap in each.gaps)
        worst = min(outcome.failures or outcome.emissions, key=margin, default=None)
        return Judgement(outcome.verdict, min(coverage, 1.0), gaps), worst


def margin(emission: Emission) -> float:
    return emission.margin_db or 0.0
