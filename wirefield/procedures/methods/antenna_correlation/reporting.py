"""The offset, its spread, and the table that corrects the other antenna."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np

from wirefield.analysis.scans import coverage_and_gaps
from wirefield.core.bands import Band
from wirefield.core.figures import Figure, Role, Series
from wirefield.core.results import Result, Table
from wirefield.core.units import Array, Unit
from wirefield.formats import TableUnit, table_text
from wirefield.procedures.common.scan_reports import CLEAR_OF_AMBIENT
from wirefield.procedures.common.staying_on import MOVED_AWAY
from wirefield.procedures.engine.record import Record
from wirefield.procedures.engine.results import build_result
from wirefield.procedures.methods.antenna_correlation.offsets import PlaceOffsets
from wirefield.procedures.methods.antenna_correlation.plan import CorrelationPlan

TABLE_NAME = "antenna-factor"
_FACTOR_POINTS = 200
_WIDE_SPREAD_DB = 3.0
"""Places that differ by more earn a word of advice. A choice; it changes no figure."""

_CONVENTIONS = (
    "The offset is the antenna's level less the loop's equivalent electric field (H × 377 Ω), "
    "both RMS, less the power of an ambient that was read with the source off. Each slice takes "
    "the median of its points.",
    f"{CLEAR_OF_AMBIENT} Frequencies that a transmitter occupies are left out.",
    "The offset is the mean over slices and places, and the spread their standard deviation.",
    "The table is the antenna's own factor less each slice's mean offset. It is interpolated "
    "across slices without one, and ends with the outermost slices that have one.",
)


@dataclass(frozen=True, eq=False)
class _Slices:
    """The slices of the band that have an offset."""

    middle_hz: Array
    band: Band
    offsets_db: Array
    """A row for each place."""

    @property
    def mean_db(self) -> Array:
        return np.asarray(np.nanmean(self.offsets_db, axis=0))


def result(plan: CorrelationPlan, record: Record, places: Sequence[PlaceOffsets]) -> Result:
    offsets_db, edges_hz = np.array([each.offsets_db for each in places]), plan.edges_hz
    scanned_gaps = coverage_and_gaps([scan for each in places for scan in each.scans])[1]
    masked = [gap for place in places for gap in place.masked(edges_hz)]
    bare = build_result(
        None,
        title="Correlation of an antenna with a reference loop",
        method="Report ITU-R SM.2157, Annex 4",
        findings=("Nowhere was the source read clear of the ambient by both antennas: no offset.",),
        facts=(
            ("Band", str(plan.band)),
            ("Reference", str(record.paths[plan.reference].transducer)),
            ("Antenna", str(record.paths[plan.antenna].transducer)),
            ("Places", ", ".join(f"{each:g} m" for each in plan.distances)),
        ),
        coverage=float(np.isfinite(offsets_db).mean()),
        gaps=(*scanned_gaps, *masked),
        deviations=[MOVED_AWAY] if plan.ambient == "move-away" else [],
        conventions=_CONVENTIONS,
    )
    known = np.flatnonzero(np.isfinite(offsets_db).any(axis=0))
    if not len(known):
        return bare
    band = Band(float(edges_hz[known[0]]), float(edges_hz[known[-1] + 1]))
    slices = _Slices((edges_hz[known] + edges_hz[known + 1]) / 2, band, offsets_db[:, known])
    values = _values(slices)
    return replace(
        bare,
        findings=tuple(_findings(plan, values, slices)),
        values=values,
        figures=(_offsets(slices, places), *filter(None, map(_levels, places))),
        tables=(_table(slices),),
        files=((TABLE_NAME, _factor_table(plan, record, slices, values)),),
    )


def _values(slices: _Slices) -> dict[str, float]:
    found = slices.offsets_db[np.isfinite(slices.offsets_db)]
    values = {"offset_db": float(found.mean())}
    if len(found) > 1:
        values["spread_db"] = float(found.std(ddof=1))
    if freedom := len(found) - len(slices.middle_hz):
        squares = np.nansum((slices.offsets_db - slices.mean_db) ** 2)
        values["residual_db"] = float(np.sqrt(squares / freedom))
    return values


def _findings(plan: CorrelationPlan, values: dict[str, float], slices: _Slices) -> Iterator[str]:
    offset_db = values["offset_db"]
    spread = f", with a spread of {values['spread_db']:.1f} dB" if "spread_db" in values else ""
    yield (
        f"'{plan.antenna}' reads {abs(offset_db):.1f} dB {'over' if offset_db >= 0 else 'under'} "
        f"the reference loop in {slices.band}{spread}."
    )
    if (residual_db := values.get("residual_db")) is None:
        yield "With one place, nothing shows how well the table holds at another."
    else:
        advice = " Keep a table for each distance." * (residual_db > _WIDE_SPREAD_DB)
        yield f"With the table applied, the places still differ by {residual_db:.1f} dB.{advice}"
    yield (
        f"The table is written beside the report, in a file that ends in .{TABLE_NAME}.csv. "
        "Results taken with it are first-order estimates, and are marked so."
    )


def _factor_table(
    plan: CorrelationPlan, record: Record, slices: _Slices, values: dict[str, float]
) -> str:
    antenna, band = record.paths[plan.antenna].transducer, slices.band
    assert antenna
    corners_hz = antenna.corners_hz
    if corners_hz is None:
        corners_hz = np.geomspace(band.start_hz, band.stop_hz, _FACTOR_POINTS)
    points_hz = np.r_[band.start_hz, slices.middle_hz, corners_hz, band.stop_hz].round()
    points_hz = np.unique(points_hz[band.holds(points_hz)])
    factor_db = antenna.correction(points_hz) - np.interp(
        points_hz, slices.middle_hz, slices.mean_db
    )
    header = record.dataset.header
    parts = (*record.paths[plan.reference].parts, *record.paths[plan.antenna].parts)
    simulated = any(each.simulated for each in header.instruments.values())
    return table_text(
        points_hz,
        factor_db.round(2),
        TableUnit.DB_S_M if antenna.input_unit is Unit.DBUA_M else TableUnit.DB_M,
        comments=[f"Correlated with a loop on {header.started_at:%Y-%m-%d}"]
        + [f"{name} = {value:.1f}" for name, value in values.items()],
        example=simulated or any(each.example for each in parts),
        estimate=True,
    )


def _table(slices: _Slices) -> Table:
    rows = tuple(
        (
            round(float(middle_hz) / 1e6, 4),
            round(-float(np.nanmean(found)), 2),
            *(round(float(each), 2) for each in (np.nanmin(found), np.nanmax(found))),
            int(np.isfinite(found).sum()),
        )
        for middle_hz, found in zip(slices.middle_hz, slices.offsets_db.T, strict=True)
    )
    columns = ("Frequency, MHz", "Correction, dB", "Least offset, dB", "Most offset, dB", "Places")
    return Table("Correction", columns, rows, "Add the correction to the other antenna's level.")


def _name(place: PlaceOffsets) -> str:
    return f"{place.position.name}, {place.position.distance_m:g} m"


def _offsets(slices: _Slices, places: Sequence[PlaceOffsets]) -> Figure:
    each_place = (
        Series(_name(place), slices.middle_hz, row, Role.POINTS)
        for place, row in zip(places, slices.offsets_db, strict=True)
    )
    return Figure(
        title="The antenna over the reference loop",
        y_label="Offset, dB",
        series=(*each_place, Series("mean", slices.middle_hz, slices.mean_db, Role.FIT)),
    )


def _levels(place: PlaceOffsets) -> Figure | None:
    if not np.isfinite(place.offsets_db).any():
        return None
    return Figure(
        title=f"The source by both antennas at {_name(place)}",
        y_label=f"RMS field, {Unit.DBUV_M}",
        series=(
            Series("reference loop", place.frequency_hz, place.reference),
            Series("other antenna", place.frequency_hz, place.antenna),
        ),
        caption="Blank where the source is not clear of the ambient.",
    )
