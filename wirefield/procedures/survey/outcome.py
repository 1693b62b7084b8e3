"""The verdict of a survey, from its stored readings."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass

from wirefield.analysis.bursts import BEACON_PERIOD_S
from wirefield.core.bands import CISPR_BANDWIDTHS_HZ
from wirefield.core.figures import Figure
from wirefield.core.quantities import format_duration, format_frequency, format_share
from wirefield.core.results import Basis, Cell, Emission, Result, Status, Table, Verdict
from wirefield.procedures.engine.record import Record
from wirefield.procedures.survey.figures import spectrum_figures
from wirefield.procedures.survey.plan import SurveyPlan
from wirefield.procedures.survey.ranking import distinct
from wirefield.procedures.survey.station import Station
from wirefield.procedures.survey.station_outcome import StationOutcome, gather, summarise

_CHANNELS_THAT_MAKE_A_BAND = 100

CONVENTIONS = (
    "A frequency passes when its level, ambient included, or a peak reading that bounds it is "
    "under the limit. It fails when the level is over the limit without the ambient's power, and "
    "rises at least 2 dB from off to on twice (four times where the ambient may fade).",
    "A pass needs every position measured, no unjudged frequency that shows the network over the "
    "limit, and the plan's coverage in each CISPR band. Coverage counts measuring bandwidths.",
    "The peak prescan watches each frequency for a whole burst period, and is raised by an "
    "allowance for its short look at noise before it is used as a bound. Where the plan gives "
    f"no period and a one-second look shows no signal, {format_duration(BEACON_PERIOD_S)} is "
    "assumed: rarer bursts can then be missed.",
)


@dataclass(frozen=True, eq=False)
class Outcome:
    plan: SurveyPlan
    stations: Sequence[StationOutcome]

    @property
    def emissions(self) -> tuple[Emission, ...]:
        everyone = (each for station in self.stations for each in station.suspects)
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
        if measured and not any(e.is_network for each in self.stations for e in each.suspects):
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


def _coverage(stations: Sequence[StationOutcome]) -> float:
    total = sum(each.channels for each in stations)
    return round(sum(each.judged.total() for each in stations) / total, 9) if total else 0.0


def _share(stations: Sequence[StationOutcome]) -> str:
    return f"{format_share(_coverage(stations))} of the band"


def _place(emission: Emission) -> str:
    return f"{format_frequency(emission.frequency_hz)} ({emission.where})"
