"""The verdict of a survey, from its stored readings."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass

from wirefield.analysis.bursts import BEACON_PERIOD_S
from wirefield.analysis.ranking import distinct
from wirefield.analysis.sample_detector import least_duty_seen
from wirefield.analysis.thresholds import (
    DECIDING_PAIRS,
    PAIRS,
    PAIRS_AGAINST_FADING,
    RISE_DB,
    WATCH_S,
)
from wirefield.core.bands import CISPR_BANDWIDTHS_HZ
from wirefield.core.figures import Figure
from wirefield.core.quantities import format_duration, format_frequency, format_share
from wirefield.core.results import Basis, Caveat, Cell, Emission, Result, Status, Table, Verdict
from wirefield.core.vocabulary import is_mostly_ambient, tuned_frequency
from wirefield.procedures.engine.record import Record
from wirefield.procedures.engine.results import Grounds, build_result
from wirefield.procedures.survey.judging.figures import spectrum_figures
from wirefield.procedures.survey.judging.spectrum import WATCH_TOLERANCE
from wirefield.procedures.survey.judging.station_outcome import StationOutcome, gather, summarise
from wirefield.procedures.survey.plan import SurveyPlan
from wirefield.procedures.survey.station import Station, watched_as

_CHANNELS_THAT_MAKE_A_BAND = 100
"""A choice: in a narrower part, a single broadcaster could make the coverage fall short."""

CONVENTIONS = (
    "A frequency passes when its level, ambient included, or a peak reading that bounds it is "
    "under the limit. It fails when the level is over the limit without the ambient's power, and "
    f"rises at least {RISE_DB:g} dB from off to on in {PAIRS} pairs of readings, of which the "
    f"scans may be one ({PAIRS_AGAINST_FADING} pairs where the ambient may fade). The failure "
    f"that decides the run has followed the switch at least {DECIDING_PAIRS} times.",
    "A pass needs every position measured, no frequency without a result that shows the network "
    "over the limit, and the plan's coverage in each CISPR band. Coverage counts measuring "
    "bandwidths.",
    "The peak prescan watches each frequency for a whole burst period of the strongest signals "
    f"({format_duration(BEACON_PERIOD_S)} if none shows), and is raised by an allowance for its "
    "short look at noise before it is used as a bound.",
    "A scan over the limit stands until a final explains it. A level is the highest that was read.",
)
NEARER_BUT_AMBIENT = "Some readings come nearer to the limit, but they are mostly the ambient."
HOW_ASSESSED = (
    "Measured: read with the method's detector. By the prescan: the peak prescan is under the "
    "limit. By interpolation: the scans, set against finals of the same signal, are under the "
    "limit by twice their error. The spectrum plots mark those ranges."
)
_WIDE_HZ = 100e3
_MOST_NAMED = 6


@dataclass(frozen=True, eq=False)
class Outcome:
    """What a survey found at all its stations."""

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
    def grounds(self) -> Grounds:
        return Grounds(
            failures=tuple(self._failures_in_words()),
            objections=tuple(self._objections()),
            obstacles=(*self._obstacles(), *self._unchecked()),
            passed=tuple(self._pass_in_words()),
        )

    @property
    def verdict(self) -> Verdict:
        return self.grounds.verdict

    @property
    def coverage(self) -> float:
        return _coverage(self.stations)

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
        obstacles: Iterable[str] = (),
        objections: Iterable[str] = (),
    ) -> Result:
        """The survey's own findings, plots and tables, followed by the method's.

        `obstacles` are the method's further reasons against a pass, and `objections` its reasons
        why a failure is not yet proof.
        """
        noted = (each for station in self.stations for each in station.deviations)
        return build_result(
            self.grounds.with_doubts(obstacles=obstacles, objections=objections),
            title=title,
            method=method,
            findings=(*self.warnings(), *findings),
            facts=(("Band", str(self.plan.band)), *facts),
            emissions=self.emissions,
            coverage=self.coverage,
            gaps=(gap for station in self.stations for gap in station.gaps),
            figures=(*spectrum_figures([each.curves for each in self.stations]), *figures),
            values=values,
            tables=(*tables, self._basis_table(), self._finals_table()),
            uncertainty=uncertainty,
            deviations=(*deviations, *noted, *self._lacking()),
            conventions=(*conventions, *CONVENTIONS),
            exceeded=(band for station in self.stations for band in station.exceeded),
        )

    def _failures_in_words(self) -> Iterable[str]:
        if not self.failures:
            return
        worst = min(self.failures, key=lambda each: each.margin_db or 0.0)
        yield f"The limit is exceeded by {_decibels(-(worst.margin_db or 0.0))} at {_place(worst)}."
        if any(station.doubts[Status.UNSETTLED] for station in self.stations):
            yield (
                "One confirmed failure settles the verdict, so other frequencies whose peak is "
                "over the limit were not all measured."
            )

    def _pass_in_words(self) -> Iterable[str]:
        share = _share(self.stations)
        yield f"The level is under the limit wherever it could be assessed: {share}."
        if closest := next((each for each in self.emissions if each.status is Status.PASS), None):
            margin = _decibels(closest.margin_db or 0.0)
            yield f"The least margin is {margin}, at {_place(closest)}."
        yield from self._ambient_findings(closest)
        yield self.escape

    @property
    def escape(self) -> str:
        """What could have escaped the survey, in one sentence."""
        watched = self._watched()
        least = min(watched.values(), key=lambda station: station.watch_s)
        watch_s, bandwidth_hz = least.watch_s, least.station.bandwidth_hz
        wide_hz = max(_WIDE_HZ, 10 * bandwidth_hz)
        places = len({station.station.where for station in self.stations})
        where = f" at {least.station.where}" if places > 1 and len(watched) == 1 else ""
        if least.samples:
            return (
                f"Each bandwidth was sampled {least.samples} times{where} and showed no bursts. An "
                "emission could have escaped if it is on for less than "
                f"{100 * least_duty_seen(least.samples):.2g} % of the time, or changes more slowly "
                "than the run lasted."
            )
        wide_s, wide = watch_s * wide_hz / bandwidth_hz, format_frequency(wide_hz)
        if_wide = "" if least.at_once else f" ({format_duration(wide_s)} if it is {wide} wide)"
        return (
            f"Each bandwidth was watched for {format_duration(watch_s)}{where}, so an emission "
            f"could have escaped if it pauses for longer than that{if_wide}, or changes more "
            "slowly than the run lasted."
        )

    def _watched(self) -> dict[object, StationOutcome]:
        """For each band and state of the equipment, the station that was watched longest."""
        by_time = sorted(self.stations, key=lambda station: station.watch_s)
        return {watched_as(station.station): station for station in by_time}

    def _objections(self) -> Iterable[str]:
        if self.failures and not any(station.deciding for station in self.stations):
            yield (
                "No level over the limit has followed the switch often enough to be the network's "
                f"beyond chance: that takes {DECIDING_PAIRS} switch-offs."
            )

    def _unchecked(self) -> Iterable[str]:
        """The checks before a pass that were not made."""
        if self._obstacles() or any(station.first_rules for station in self.stations):
            return
        least_s = WATCH_S if self.plan.watch is None else self.plan.watch
        for station in self._watched().values():
            if station.watch_s < least_s * WATCH_TOLERANCE:
                yield (
                    f"{station.station.band} was not watched for {format_duration(least_s)} per "
                    "bandwidth, as a pass needs."
                )
        if places := [e.station.where for e in self.stations if e.lacks_a_second_ambient]:
            where = "; ".join(dict.fromkeys(places))
            yield f"What one ambient scan masks was not checked by a second, at: {where}."

    def _lacking(self) -> Iterable[str]:
        """The checks that the plan left out, or that the version which measured did not make."""
        if self.plan.watch == 0:
            yield "The plan left out the watch of the whole band before a pass."
        if any(station.first_rules for station in self.stations):
            yield lacking_checks(failed=bool(self.failures))

    def _ambient_findings(self, closest: Emission | None) -> Iterable[str]:
        """What a pass leaves aside as not the network's."""
        passed = (e for each in self.stations for e in each.finals if e.status is Status.PASS)
        nearer = min(passed, key=lambda each: each.margin_db or 0.0, default=None)
        if nearer and closest and (nearer.margin_db or 0.0) < (closest.margin_db or 0.0):
            yield NEARER_BUT_AMBIENT
        if (masked_db := max((each.masked_excess_db for each in self.stations), default=0.0)) > 0:
            yield (
                f"Where there is no result, the ambient's peak is up to {masked_db:.0f} dB over "
                "the limit. An emission beneath it would not be seen."
            )

    def warnings(self) -> Iterable[str]:
        """Says so if the network never rose over the ambient, as when it was not switched."""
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
        if lost := [final for station in self.stations for final in station.lost]:
            obstacles.append(
                "A scan was over the limit, and its signal could not be found again, at: "
                f"{'; '.join(map(_place, lost[:_MOST_NAMED]))}."
            )
        least = self.plan.min_coverage
        if _coverage(self.stations) < least:
            needed = f"{100 * least:g} % is needed"
            return [*obstacles, f"Only {_share(self.stations)} was judged; {needed}."]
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
            HOW_ASSESSED,
        )

    def _finals_table(self) -> Table:
        unit = self.stations[0].station.limit.unit
        rows = tuple(
            (
                each.where,
                tuned_frequency(each.frequency_hz),
                str(each.detector),
                each.level,
                each.ambient,
                each.limit,
                each.margin_db,
                f"{each.status}{', mostly ambient' * is_mostly_ambient(each)}",
            )
            for station in self.stations
            for each in station.finals
        )
        levels = (f"{name}, {unit}" for name in ("Level", "Ambient", "Limit"))
        columns = ("Where", "Frequency", "Detector", *levels, "Margin, dB", "Outcome")
        return Table(
            "All final readings",
            columns,
            rows,
            "Levels are assessed levels, with the method's corrections.",
        )


def judge(record: Record, plan: SurveyPlan, stations: Iterable[Station]) -> Outcome:
    """Assesses the stations that a `Survey` measured, from the stored readings."""
    return Outcome(plan, [summarise(gather(record, plan, station)) for station in stations])


def lacking_checks(*, failed: bool) -> Caveat:
    """The note on a run that Wirefield 0.1 measured."""
    lacks = (
        f"the deciding failure was not switched {DECIDING_PAIRS} times"
        if failed
        else "the band was not watched for signals that pause, finals were not followed or "
        "watched for a level that moves, and masked ranges had no second ambient"
    )
    return Caveat(f"This run was measured by Wirefield 0.1, and lacks today's checks: {lacks}.")


def _coverage(stations: Sequence[StationOutcome]) -> float:
    total = sum(each.channels for each in stations)
    return round(sum(each.judged.total() for each in stations) / total, 9) if total else 0.0


def _share(stations: Sequence[StationOutcome]) -> str:
    return f"{format_share(_coverage(stations))} of the band"


def _decibels(margin_db: float) -> str:
    """To 0.1 dB, or to 0.01 dB where that would leave only one figure."""
    return f"{margin_db:.{2 if abs(margin_db) < 0.95 else 1}f} dB"


def _place(emission: Emission) -> str:
    return f"{tuned_frequency(emission.frequency_hz)} ({emission.where})"
