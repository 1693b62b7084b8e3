"""What one station's stored readings come to."""

from collections import Counter
from collections.abc import Iterable, Mapping
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from wirefield.analysis.ambient import Ambient
from wirefield.analysis.coverage import STATUSES, channels, gaps, runs
from wirefield.analysis.finals import Case
from wirefield.analysis.points import BASES, PointStatus
from wirefield.analysis.ranking import Suspect, distinct
from wirefield.analysis.thresholds import RISE_DB
from wirefield.core.bands import Band
from wirefield.core.results import Basis, Caveat, Emission, Gap, Status
from wirefield.core.units import Mask
from wirefield.procedures.engine.record import Record
from wirefield.procedures.survey import labels
from wirefield.procedures.survey.judging.figures import Curves
from wirefield.procedures.survey.judging.finals import Final
from wirefield.procedures.survey.judging.station_data import StationData, network_profile, suspects
from wirefield.procedures.survey.plan import SurveyPlan
from wirefield.procedures.survey.station import Station, check_station

_FIRST_VERSION = "0.1.0"
_CLEARLY_OVER_DB = 1.5
"""A choice: a likely level that is less far over the limit may well be under it."""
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
    suspects: tuple[Suspect, ...]
    channels: float
    judged: Counter[Basis]
    """Channels, by what their verdict rests on."""
    doubts: Counter[Status]
    """Points that stand in the way of a pass."""
    masked_excess_db: float
    """How far over the limit the ambient gets where it masks."""
    dwell_s: float
    deviations: tuple[str, ...]
    watch_s: float
    """For how long every bandwidth was watched."""
    at_once: bool
    """Whether all its frequencies were watched together, in the time domain."""
    deciding: tuple[Emission, ...]
    """The failures that followed the switch often enough to decide the run."""
    lost: tuple[Emission, ...]
    """The finals that did not find again what a scan had seen over the limit."""
    lacks_a_second_ambient: bool
    first_rules: bool
    exceeded: tuple[Band, ...]
    """Where a final failed, or the network's likely level is over the limit between finals."""
    samples: int = 0
    """How often a sample detector read every bandwidth."""

    @property
    def gaps(self) -> tuple[Gap, ...]:
        return self.curves.gaps

    def percent(self, channels: float) -> float:
        return round(100 * max(channels, 0.0) / self.channels, 1) if self.channels else 0.0

    @property
    def worst(self) -> Emission | None:
        return next((each.emission for each in distinct(self.suspects, 1)), None)


def gather(record: Record, plan: SurveyPlan, station: Station) -> StationData:
    """One station's stored readings: its scans first, then the rest in the order taken."""
    check_station(station, record)
    data = StationData(station, record, plan, first_rules=_by_the_first_rules(record))
    near = station.poses[0]
    elsewhere = station.series or (station.switched_pose(near) or near).position != near.position
    where = {} if elsewhere else {"position": near.position}
    readings = list(record.readings(None, path=near.path, **where))
    # Bursts too weak to show here may have shown nearer to the network.
    for reading in record.readings(None, steady=False):
        data.note_bursts(reading)
    early = (*labels.SCANS, labels.BURSTS, labels.ZOOM)
    for reading in readings:
        if reading.label in early:
            data.add(reading)
    if station.site_ambient and not data.scans.has_whole_ambient():
        data.scans.borrow_ambient(record.readings(labels.AMBIENT, path=near.path))
    for reading in readings:
        if reading.label not in early:
            data.add(reading)
    return data


def _by_the_first_rules(record: Record) -> bool:
    """Whether Wirefield 0.1 took all its finals, and no later version carried the run on."""
    later = (labels.WATCH, labels.SECOND_AMBIENT, labels.CHECK)
    return record.version == _FIRST_VERSION and not any(map(record.readings, later))


def summarise(data: StationData) -> StationOutcome:
    station, spectrum, points = data.station, data.spectrum, data.points()
    limited = np.isfinite(spectrum.limit)
    weights = channels(spectrum.frequency_hz, station.bandwidth_hz) * limited
    judged = points.has(Status.PASS, Status.FAIL)
    found = (data.finals[index].result.emission for index in sorted(data.finals))
    finals = tuple(filter(None, found))
    estimated = judged & points.rests_on(Basis.ESTIMATED) & (not spectrum.at_once)
    unjudged = tuple(gaps(spectrum.frequency_hz, _named(data, points), limited, station.where))
    masked, ambient_excess = (
        points.has(Status.MASKED),
        spectrum.ambient.level + spectrum.to_excess_db,
    )
    basis = points.basis
    if spectrum.peak.sampled:
        basis = np.where(points.rests_on(Basis.BOUNDED), BASES.index(Basis.ESTIMATED), basis)
    by_basis = np.bincount(basis, weights * judged, len(BASES))
    return StationOutcome(
        station=station,
        curves=Curves.of(spectrum, finals, unjudged, estimated),
        finals=finals,
        by_distance={
            each.result.emission.frequency_hz: each.result.by_distance
            for each in data.finals.values()
            if station.series and each.result.emission
        },
        suspects=tuple(suspects(data, network_profile(data, points)) if finals else ()),
        channels=float(weights.sum()),
        judged=Counter(dict(zip(BASES, by_basis.tolist(), strict=True))),
        doubts=_doubts(data, points, limited),
        masked_excess_db=float(np.fmax.reduce(ambient_excess[masked], initial=-np.inf)),
        dwell_s=spectrum.peak.dwell_s,
        deviations=tuple(_deviations(data)),
        watch_s=spectrum.watch_s if spectrum.bounds else 0.0,
        at_once=spectrum.at_once,
        deciding=_emissions(final for final in data.finals.values() if data.decides(final)),
        lost=_emissions(final for final in data.finals.values() if final.result.case is Case.LOST),
        lacks_a_second_ambient=bool(_needs_a_second_ambient(data)),
        first_rules=data.first_rules,
        exceeded=_exceeded(data, points),
        samples=spectrum.samples,
    )


def _exceeded(data: StationData, points: PointStatus) -> tuple[Band, ...]:
    """A scan alone shows no failure, so it counts only beside a failed final that is like it."""
    spectrum, over = data.spectrum, points.has(Status.FAIL)
    results = (final.result for final in data.finals.values())
    if any(result.is_typical and result.status is Status.FAIL for result in results):
        own = spectrum.shows_network & ~spectrum.occupied & ~spectrum.new
        over |= own & points.has(Status.UNSETTLED) & (points.likely_excess > _CLEARLY_OVER_DB)
    return tuple(band for band, held in runs(spectrum.frequency_hz, over) if held)


def _emissions(finals: Iterable[Final]) -> tuple[Emission, ...]:
    return tuple(final.result.emission for final in finals if final.result.emission)


def _needs_a_second_ambient(data: StationData) -> bool:
    """A place that borrows the site's ambient needs one only if the band was watched there."""
    own = not data.scans.borrowed or data.scans.has(labels.WATCH)
    return own and bool(data.scans.has(labels.AMBIENT) and data.lacks_a_second_ambient().any())


def _named(data: StationData, points: PointStatus) -> NDArray[np.int8]:
    """The statuses, but neither "masked" nor "over the limit" where no scan is over it."""
    spectrum = data.spectrum
    highest = np.fmax(spectrum.peak.level, spectrum.ambient.level) + spectrum.to_excess_db
    ambient = spectrum.ambient.level + spectrum.to_excess_db
    near = points.has(Status.UNSETTLED) & (highest <= 0)
    near |= points.has(Status.MASKED) & (ambient <= 0) & ~spectrum.occupied & ~spectrum.seen_off
    near[list(data.finals)] = False
    return np.where(near, STATUSES.index(Status.NEAR), points.status).astype(np.int8)


def _doubts(data: StationData, points: PointStatus, limited: Mask) -> Counter[Status]:
    doubts = Counter(
        {
            status: int(np.count_nonzero(points.has(status) & limited))
            for status in (Status.SKIPPED, Status.UNSETTLED)
        }
    )
    if (overloaded := points.has(Status.OVERLOADED)).any():
        over = (points.most_excess > 0) & (data.spectrum.rise_db >= RISE_DB)
        doubts[Status.OVERLOADED] = int(np.count_nonzero(overloaded & over))
    return doubts


def _deviations(data: StationData) -> Iterable[str]:
    station, spectrum = data.station, data.spectrum
    if station.ambient in _AMBIENT_DEVIATIONS:
        yield _AMBIENT_DEVIATIONS[station.ambient]
    if spectrum.sampled_bursts:
        yield (
            f"In {station.band} a signal bursts, which a sample detector cannot clear. "
            "Use an analyser with a peak detector."
        )
    elif spectrum.bursts.too_rare and not spectrum.peak.sampled:
        yield (
            f"In {station.band} a signal came too rarely for its period to be found, so the "
            "prescan cannot show a pass. Give burst_period."
        )
    elif spectrum.peak.settings and not spectrum.bounds:
        yield f"In {station.band} the prescan's dwell, detector or bandwidth cannot show a pass."
    if data.scans.clicks:
        yield Caveat(
            f"In {station.band} isolated clicks were left out of the time-domain scans: brief, "
            "broadband, and in at most two scans of 15."
        )
    if any(final.result.case is Case.ANALYSER_NOISE for final in data.finals.values()):
        yield (
            f"In {station.band} a level over the limit may be the analyser's own noise, as the "
            "network's signal called for more attenuation. Keep that signal out with a filter."
        )
