"""The verdict of a survey, from its stored readings."""

from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from wirefield.core.bands import CISPR_BANDWIDTHS_HZ
from wirefield.core.figures import Figure
from wirefield.core.quantities import format_duration, format_frequency, format_share
from wirefield.core.results import Basis, Cell, Emission, Gap, Result, Status, Table, Verdict
from wirefield.core.units import Mask
from wirefield.procedures.engine.record import Record
from wirefield.procedures.survey import labels
from wirefield.procedures.survey.bursts import BEACON_PERIOD_S
from wirefield.procedures.survey.coverage import channels, gaps
from wirefield.procedures.survey.evidence import BASES, Evidence, Picture
from wirefield.procedures.survey.figures import Curves, spectrum_figures
from wirefield.procedures.survey.finals import ANALYSER_NOISE
from wirefield.procedures.survey.plan import SurveyPlan
from wirefield.procedures.survey.ranking import Contender, contenders, distinct, network_profile
from wirefield.procedures.survey.spectrum import RISE_DB
from wirefield.procedures.survey.station import Ambient, Station, check_station

_CHANNELS_THAT_MAKE_A_BAND = 100

CONVENTIONS = (
    "A frequency passes when its level, ambient included, or a peak reading that bounds it is "
    "under the limit. It fails when the level is over the limit without the ambient's power, and "
    "rises at least 2 dB from off to on twice (four times where the ambient may fade).",
    "A pass needs every position measured, no unjudged frequency that shows the network over the "
    "limit, and the plan's coverage in each CISPR band. Coverage counts measuring bandwidths.",
    "The peak prescan watches each frequency for a whole burst period, and is raised by an "
    "allowance for its short look at noise before it is used as a bound.",
)

_AMBIENT_DEVIATIONS = {
    Ambient.MOVE_AWAY: "The network stayed on: its ambient was read at three times the distance.",
    Ambient.NULL: "The network stayed on: its ambient was read with the loop nulled.",
}


@dataclass(frozen=True, eq=False)
class StationOutcome:
    station: Station
    curves: Curves
    finals: tuple[Emission, ...]
    """Every final reading, by frequency."""
    by_distance: Mapping[float, tuple[float, ...]]
    """For each final's frequency, the levels that a distance series' line was fitted to."""
    contenders: tuple[Contender, ...]
    channels: float
    judged: Counter[Basis]
    """Channels, by what their verdict rests on."""
    doubts: Counter[Status]
    """Points that stand in the way of a pass."""
    masked_excess_db: float
    """How far over the limit the ambient gets where it masks."""
    dwell_s: float
    deviations: tuple[str, ...]

    @property
    def gaps(self) -> tuple[Gap, ...]:
        return self.curves.gaps

    def percent(self, channels: float) -> float:
        return round(100 * max(channels, 0.0) / self.channels, 1) if self.channels else 0.0

    @property
    def worst(self) -> Emission | None:
        return next((each.emission for each in distinct(self.contenders, 1)), None)


@dataclass(frozen=True, eq=False)
class Outcome:
    plan: SurveyPlan
    stations: Sequence[StationOutcome]

    @property
    def emissions(self) -> tuple[Emission, ...]:
        everyone = (each for station in self.stations for each in station.contenders)
        return tuple(each.emission for each in distinct(everyone, self.plan.highest))

    @property
    def failures(self) -> list[Emission]:
        return [e for each in self.stations for e in each.finals if e.status is Status.FAIL]

    @property
    def verdict(self) -> Verdict:
        if self.failures:
            return Verdict.FAIL
        return Verdict.INCONCLUSIVE if self._obstacles() else Verdict.PASS

    def result(
        self,
        *,
        title: str,
        method: str,
        facts: Iterable[tuple[str, str]] = (),
        values: Mapping[str, float] | None = None,
        findings: Iterable[str] = (),
        figures: Iterable[Figure] = (),
        tables: Iterable[Table] = (),
        uncertainty: Iterable[Table] = (),
        deviations: Iterable[str] = (),
        conventions: Iterable[str] = (),
    ) -> Result:
        """The survey's own findings, plots and tables, followed by the method's."""
        emissions = self.emissions
        noted = (each for station in self.stations for each in station.deviations)
        return Result(
            title=title,
            method=method,
            verdict=self.verdict,
            findings=(*self._findings(emissions), *self._unseen(), *findings),
            facts=(("Band", str(self.plan.band)), *facts),
            emissions=emissions,
            coverage=_coverage(self.stations),
            gaps=tuple(gap for station in self.stations for gap in station.gaps),
            figures=(*spectrum_figures([each.curves for each in self.stations]), *figures),
            values=values or {},
            tables=(*tables, self._basis_table(), self._finals_table()),
            uncertainty=tuple(uncertainty),
            deviations=tuple(dict.fromkeys((*deviations, *noted))),
            conventions=(*conventions, *CONVENTIONS),
        )

    def _findings(self, emissions: Sequence[Emission]) -> list[str]:
        if failures := self.failures:
            worst = min(failures, key=lambda each: each.margin_db or 0.0)
            return [
                f"The limit is exceeded by {-(worst.margin_db or 0.0):.1f} dB at {_place(worst)}.",
                "One confirmed failure settles the verdict, so other frequencies whose peak is "
                "over the limit were not all measured.",
            ][: 2 if any(each.doubts[Status.UNSETTLED] for each in self.stations) else 1]
        if obstacles := self._obstacles():
            return ["No failure was confirmed, but a pass cannot be given.", *obstacles]
        findings = [
            f"The level is under the limit in all that was judged: {_share(self.stations)}."
        ]
        if closest := next((each for each in emissions if each.status is Status.PASS), None):
            findings.append(
                f"The least margin is {closest.margin_db:.1f} dB, at {_place(closest)}."
            )
        return [*findings, *self._ambient_findings(closest)]

    def _ambient_findings(self, closest: Emission | None) -> Iterable[str]:
        """What a pass leaves aside as not the network's."""
        passed = (e for each in self.stations for e in each.finals if e.status is Status.PASS)
        nearer = min(passed, key=lambda each: each.margin_db or 0.0, default=None)
        if nearer and closest and (nearer.margin_db or 0.0) < (closest.margin_db or 0.0):
            yield (
                f"At {_place(nearer)} the margin is {nearer.margin_db:.1f} dB, but that level is "
                "not clear of the ambient."
            )
        if (masked_db := max(each.masked_excess_db for each in self.stations)) > 0:
            yield (
                f"Where it was not judged, the ambient's peak is up to {masked_db:.0f} dB over the "
                "limit. An emission beneath it would not be seen."
            )

    def _unseen(self) -> Iterable[str]:
        """What a network that was never really switched looks like."""
        measured = any(each.finals for each in self.stations)
        if measured and not any(e.is_network for each in self.stations for e in each.contenders):
            yield (
                "The network's signal rose above the ambient nowhere. Make sure that it was "
                "running when asked, and off when asked."
            )

    def _obstacles(self) -> list[str]:
        obstacles = []
        sentences = {
            Status.SKIPPED: "Not all was measured at: {}.",
            Status.UNSETTLED: "The network's signal may be over the limit, unconfirmed, at: {}.",
            Status.OVERLOADED: "A level over the limit was read under overload at: {}.",
        }
        for status, sentence in sentences.items():
            if places := dict.fromkeys(e.station.where for e in self.stations if e.doubts[status]):
                obstacles.append(sentence.format("; ".join(places)))
        least = self.plan.min_coverage
        if _coverage(self.stations) < least:
            return [*obstacles, f"Only {_share(self.stations)} was judged; {least:.0%} is needed."]
        for band, width_hz in CISPR_BANDWIDTHS_HZ.items():
            part = [each for each in self.stations if each.station.bandwidth_hz == width_hz]
            wide = any(each.channels >= _CHANNELS_THAT_MAKE_A_BAND for each in part)
            if wide and _coverage(part) < least:
                where = band.overlap(self.plan.band)
                obstacles.append(f"In {where}, only {_share(part)} was judged.")
        return obstacles

    def _basis_table(self) -> Table:
        rows: tuple[tuple[Cell, ...], ...] = tuple(
            (
                each.station.where,
                str(each.station.band),
                str(each.station.limit_detector),
                format_duration(each.dwell_s),
                len(each.finals),
                *(each.percent(each.judged[basis]) for basis in Basis),
                each.percent(each.channels - each.judged.total()),
            )
            for each in self.stations
        )
        shares = (f"{basis.capitalize()}, %" for basis in Basis)
        return Table(
            "What the verdict rests on",
            ("Where", "Band", "Limit", "Prescan dwell", "Finals", *shares, "Unjudged, %"),
            rows,
            "Measured: read with the method's detector. Bounded: the peak prescan is under the "
            "limit. Estimated: the scans, set against finals of the same signal, are under the "
            "limit by twice their error. The spectrum plots mark the estimated stretches.",
        )

    def _finals_table(self) -> Table:
        unit = self.stations[0].station.limit.unit
        rows = tuple(
            (
                each.where,
                format_frequency(each.frequency_hz),
                str(each.detector),
                each.level,
                each.ambient,
                each.limit,
                each.margin_db,
                str(each.status),
            )
            for station in self.stations
            for each in station.finals
        )
        levels = (f"{name}, {unit}" for name in ("Level", "Ambient", "Limit"))
        columns = ("Where", "Frequency", "Detector", *levels, "Margin, dB", "Outcome")
        return Table("All final readings", columns, rows, "With the method's corrections.")


def judge(record: Record, plan: SurveyPlan, stations: Iterable[Station]) -> Outcome:
    return Outcome(plan, [summarise(gather(record, plan, station)) for station in stations])


def gather(record: Record, plan: SurveyPlan, station: Station) -> Evidence:
    check_station(station, record)
    evidence = Evidence(station, record, plan)
    near = station.poses[0]
    further = station.series.further if station.series else ()
    away = station.ambient_pose(near) or near
    for label in (labels.BURSTS, labels.ZOOM, *labels.SCANS, *labels.SPOTS):
        for position in dict.fromkeys((near.position, away.position, *further)):
            for reading in record.readings(label, path=near.path, position=position):
                evidence.add(reading)
    return evidence


def summarise(evidence: Evidence) -> StationOutcome:
    station, spectrum, picture = evidence.station, evidence.spectrum, evidence.picture()
    limited = np.isfinite(spectrum.limit)
    weights = channels(spectrum.frequency_hz, station.bandwidth_hz) * limited
    judged = picture.has(Status.PASS, Status.FAIL)
    found = (evidence.finals[index].finding.emission for index in sorted(evidence.finals))
    finals = tuple(filter(None, found))
    estimated = judged & (picture.basis == BASES.index(Basis.ESTIMATED))
    unjudged = tuple(gaps(spectrum.frequency_hz, picture.status, limited, station.where))
    masked, ambient_excess = (
        picture.has(Status.MASKED),
        spectrum.ambient.level + spectrum.to_excess_db,
    )
    by_basis = np.bincount(picture.basis, weights * judged, len(BASES))
    return StationOutcome(
        station=station,
        curves=Curves.of(spectrum, finals, unjudged, estimated),
        finals=finals,
        by_distance={
            each.finding.emission.frequency_hz: each.finding.by_distance
            for each in evidence.finals.values()
            if station.series and each.finding.emission
        },
        contenders=tuple(
            contenders(evidence, network_profile(evidence, picture)) if finals else ()
        ),
        channels=float(weights.sum()),
        judged=Counter(dict(zip(BASES, by_basis.tolist(), strict=True))),
        doubts=_doubts(evidence, picture, limited),
        masked_excess_db=float(np.fmax.reduce(ambient_excess[masked], initial=-np.inf)),
        dwell_s=spectrum.peak.dwell_s,
        deviations=tuple(_deviations(evidence)),
    )


def _doubts(evidence: Evidence, picture: Picture, limited: Mask) -> Counter[Status]:
    doubts = Counter(
        {
            status: int(np.count_nonzero(picture.has(status) & limited))
            for status in (Status.SKIPPED, Status.UNSETTLED)
        }
    )
    if (overloaded := picture.has(Status.OVERLOADED)).any():
        over = (picture.most_excess > 0) & (evidence.spectrum.rise_db >= RISE_DB)
        doubts[Status.OVERLOADED] = int(np.count_nonzero(overloaded & over))
    return doubts


def _deviations(evidence: Evidence) -> Iterable[str]:
    station, spectrum = evidence.station, evidence.spectrum
    if station.ambient in _AMBIENT_DEVIATIONS:
        yield _AMBIENT_DEVIATIONS[station.ambient]
    if evidence.bursts_too_rare:
        yield (
            f"In {station.band} a signal came too rarely for its period to be found. The prescan "
            f"assumed {format_duration(BEACON_PERIOD_S)}; give burst_period if it is longer."
        )
    unsettled = (
        e.finding for e in evidence.finals.values() if e.finding.status is Status.UNSETTLED
    )
    if any(each.emission and ANALYSER_NOISE in each.emission.remark for each in unsettled):
        yield (
            f"In {station.band} a level over the limit may be the analyser's own noise, as the "
            "network's signal called for more attenuation. Keep that signal out with a filter."
        )
    if spectrum.peak.settings and not spectrum.bounds:
        yield f"In {station.band} the prescan's dwell, detector or bandwidth cannot show a pass."


def _coverage(stations: Sequence[StationOutcome]) -> float:
    total = sum(each.channels for each in stations)
    return round(sum(each.judged.total() for each in stations) / total, 9) if total else 0.0


def _share(stations: Sequence[StationOutcome]) -> str:
    return f"{format_share(_coverage(stations))} of the band"


def _place(emission: Emission) -> str:
    return f"{format_frequency(emission.frequency_hz)} ({emission.where})"
