"""What one station's stored readings come to."""

from collections import Counter
from collections.abc import Iterable, Mapping
from dataclasses import dataclass

import numpy as np

from wirefield.analysis.ambient import Ambient
from wirefield.analysis.coverage import channels, gaps
from wirefield.analysis.finals import Case
from wirefield.analysis.points import BASES, PointStatus
from wirefield.analysis.ranking import Suspect, distinct
from wirefield.analysis.thresholds import RISE_DB
from wirefield.core.results import Basis, Emission, Gap, Status
from wirefield.core.units import Mask
from wirefield.procedures.engine.record import Record
from wirefield.procedures.survey import labels
from wirefield.procedures.survey.judging.figures import Curves
from wirefield.procedures.survey.judging.station_data import StationData, network_profile, suspects
from wirefield.procedures.survey.plan import SurveyPlan
from wirefield.procedures.survey.station import Station, check_station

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

    @property
    def gaps(self) -> tuple[Gap, ...]:
        return self.curves.gaps

    def percent(self, channels: float) -> float:
        return round(100 * max(channels, 0.0) / self.channels, 1) if self.channels else 0.0

    @property
    def worst(self) -> Emission | None:
        return next((each.emission for each in distinct(self.suspects, 1)), None)


def gather(record: Record, plan: SurveyPlan, station: Station) -> StationData:
    check_station(station, record)
    data = StationData(station, record, plan)
    near = station.poses[0]
    further = station.series.further if station.series else ()
    away = station.ambient_pose(near) or near
    for label in (labels.BURSTS, labels.ZOOM, *labels.SCANS, *labels.SPOTS):
        for position in dict.fromkeys((near.position, away.position, *further)):
            for reading in record.readings(label, path=near.path, position=position):
                data.add(reading)
    return data


def summarise(data: StationData) -> StationOutcome:
    station, spectrum, points = data.station, data.spectrum, data.points()
    limited = np.isfinite(spectrum.limit)
    weights = channels(spectrum.frequency_hz, station.bandwidth_hz) * limited
    judged = points.has(Status.PASS, Status.FAIL)
    found = (data.finals[index].result.emission for index in sorted(data.finals))
    finals = tuple(filter(None, found))
    estimated = judged & points.rests_on(Basis.ESTIMATED)
    unjudged = tuple(gaps(spectrum.frequency_hz, points.status, limited, station.where))
    masked, ambient_excess = (
        points.has(Status.MASKED),
        spectrum.ambient.level + spectrum.to_excess_db,
    )
    by_basis = np.bincount(points.basis, weights * judged, len(BASES))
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
    )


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
    if spectrum.bursts.too_rare:
        yield (
            f"In {station.band} a signal came too rarely for its period to be found, so the "
            "prescan cannot show a pass. Give burst_period."
        )
    elif spectrum.peak.settings and not spectrum.bounds:
        yield f"In {station.band} the prescan's dwell, detector or bandwidth cannot show a pass."
    if any(final.result.case is Case.ANALYSER_NOISE for final in data.finals.values()):
        yield (
            f"In {station.band} a level over the limit may be the analyser's own noise, as the "
            "network's signal called for more attenuation. Keep that signal out with a filter."
        )
