"""Houses together: the maximum and the 95 % bound for each modem and distance (§A6.2.3)."""

from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from wirefield.core.errors import InputError
from wirefield.core.figures import Figure, Role, Scale, Series
from wirefield.core.grammar import counted
from wirefield.core.quantities import format_frequency
from wirefield.core.results import Cell, Result, Table
from wirefield.core.setups import Network
from wirefield.core.units import Array, Mask, Unit
from wirefield.procedures.common.crc_house import CrcFieldPlan, FieldRange, Reception, SurveyedHouse
from wirefield.procedures.common.held_scans import grid
from wirefield.procedures.common.scan_reports import curve, plot, shade
from wirefield.procedures.engine.record import Record
from wirefield.procedures.engine.results import build_result
from wirefield.procedures.methods.crc_field.reporting import CONVENTIONS, METHOD

_Z_95 = 1.96
_FEW_HOUSES = 5
_MOST_CURVES = 10
_LEAST_COVERAGE = 0.95
"""Of a house's scans, for it to count. A choice: a loop's table may start late."""

_CONVENTIONS = (
    "At each distance a house counts once, with the higher of its front and its back.",
    "The 95 % bound is the mean plus 1.96 sample deviations, of the fields in µV/m. It stands for "
    "the highest field expected from a typical house, and is not the confidence of the mean.",
    "The statistics include the ambient, as the method's do. The figures that are quoted come only "
    "from frequencies where the highest house stands clear of its ambient.",
)


def linear_statistics(levels: Array) -> tuple[Array, Array]:
    """The mean and the 95 % bound of each column, in decibels. A bound needs two houses."""
    known = np.isfinite(levels)
    count, field = known.sum(axis=0), np.where(known, 10 ** (levels / 20), 0.0)
    mean = field.sum(axis=0) / np.where(count > 0, count, np.nan)
    variance = (known * (field - mean) ** 2).sum(axis=0) / np.where(count > 1, count - 1, np.nan)
    return 20 * np.log10(mean), 20 * np.log10(mean + _Z_95 * np.sqrt(variance))


@dataclass(frozen=True, eq=False)
class HouseGroup:
    """One pair of modems in one state, at one distance."""

    span: FieldRange
    modem: str
    state: Network
    distance_m: float
    houses: Mapping[str, Sequence[Reception]]

    def __str__(self) -> str:
        idle = ", idle" if self.state is Network.IDLE else ""
        return f"{self.modem}{idle}, at {self.distance_m:g} m, {self.span}"

    @cached_property
    def _sides(self) -> tuple[Array, Mask]:
        """By house, side and frequency: the level, and whether it is clear of the ambient."""
        own = self.houses.values()
        return (
            np.array([[each.field.level for each in sides] for sides in own]),
            np.array([[each.scans.clear for each in sides] for sides in own]),
        )

    @property
    def levels(self) -> Array:
        """A row for each house."""
        highest: Array = self._sides[0].max(axis=1)
        return highest

    @property
    def maximum(self) -> Array:
        highest: Array = np.fmax.reduce(self.levels)
        return highest

    @property
    def clear(self) -> Mask:
        """Where the maximum is the modems' own."""
        level, clear = self._sides
        found: Mask = (clear & (level == self.maximum)).any(axis=(0, 1))
        return found

    def top(self, level: Array) -> tuple[float, str] | None:
        """The highest of a curve where the modems show, and its frequency."""
        if not (among := self.clear & np.isfinite(level)).any():
            return None
        index = np.argmax(np.where(among, level, -np.inf))
        return float(level[index]), format_frequency(grid(self.span.band)[index])

    def highest_of(self, name: str) -> float:
        row = list(self.houses).index(name) if name in self.houses else None
        if row is None or not (clear := self._sides[1][row]).any():
            return np.nan
        return float(self._sides[0][row][clear].max())


def combine(members: Sequence[tuple[CrcFieldPlan, Record, Result]]) -> Result:
    names = _names([(plan, record) for plan, record, _ in members])
    houses = {
        name: SurveyedHouse(plan, record)
        for name, (plan, record, _) in zip(names, members, strict=True)
    }
    included = {name: house for name, house in houses.items() if not house.exclusion}
    exclusions = [(name, "all", each.exclusion) for name, each in houses.items() if each.exclusion]
    groups = _groups(included, exclusions)
    if not groups:
        reasons = "; ".join(dict.fromkeys(f"{name}: {why}" for name, _, why in exclusions))
        raise InputError(f"no house is left for the statistics ({reasons}). Add other datasets.")
    results = {name: result for name, (_, _, result) in zip(names, members, strict=True)}
    emissions = (
        replace(each, where=f"{name}: {each.where}")
        for name in included
        for each in results[name].emissions[:1]
    )
    tables = [_statistics_table(groups), _house_table(houses, results)]
    if exclusions:
        columns = ("House", "Left out of", "Reason")
        tables.insert(1, Table("Exclusions", columns, tuple(exclusions)))
    return build_result(
        None,
        title=f"Field of power-line modems round {len(houses)} houses",
        method=METHOD,
        findings=_findings(groups, houses),
        facts=(("Houses", f"{len(included)} in the statistics, of {len(houses)}"),),
        values=dict(_values(groups)),
        emissions=sorted(emissions, key=lambda each: -each.level),
        coverage=float(np.mean([results[name].coverage for name in included])),
        gaps=tuple(replace(e, where=f"{n}: {e.where}") for n in included for e in results[n].gaps),
        figures=_figures(groups, list(included)),
        tables=tables,
        conventions=(*_CONVENTIONS, *CONVENTIONS),
    )


def _names(members: Sequence[tuple[CrcFieldPlan, Record]]) -> list[str]:
    """A house without a name takes its dataset's, with the folder where that is needed."""
    paths = [record.dataset.path for _, record in members]
    stems = Counter(path.stem for path in paths)
    names = [
        plan.house or (path.stem if stems[path.stem] == 1 else f"{path.parent.name}/{path.stem}")
        for (plan, _), path in zip(members, paths, strict=True)
    ]
    for index, name in enumerate(names):
        if (first := names.index(name)) < index:
            raise InputError(
                f"{paths[first]} and {paths[index]} are both the house '{name}', which would "
                "count twice. Give one of them."
            )
    return names


def _groups(
    houses: Mapping[str, SurveyedHouse], exclusions: list[tuple[str, str, str]]
) -> list[HouseGroup]:
    """Adds to `exclusions` each house that a group must do without."""
    _require_held_alike(houses)
    wanted = dict.fromkeys(
        (span, modem, state, distance_m)
        for plan in (each.plan for each in houses.values())
        for span in plan.ranges
        for modem in plan.modems
        for state in plan.states
        for distance_m in sorted(plan.distances)
    )
    groups = []
    for key in wanted:
        planned = {name: sides for name, house in houses.items() if (sides := house.at(*key))}
        lacking = {name: gap for name, sides in planned.items() if (gap := _lacking(sides))}
        group = HouseGroup(*key, {name: planned[name] for name in planned if name not in lacking})
        exclusions += [(name, str(group), why) for name, why in lacking.items()]
        if group.houses:
            groups.append(group)
    return groups


def _require_held_alike(houses: Mapping[str, SurveyedHouse]) -> None:
    first: dict[str, tuple[str, FieldRange]] = {}
    for name, house in houses.items():
        for span in house.plan.ranges:
            other, others = first.setdefault(str(span), (name, span))
            if others != span:
                raise InputError(
                    f"over {span}, '{other}' was measured with the antenna in "
                    f"{', '.join(others.orientations)} and '{name}' in "
                    f"{', '.join(span.orientations)}: such fields cannot be combined"
                )


def _lacking(sides: Sequence[Reception]) -> str:
    """Why these scans cannot count, if they cannot. A field needs its ambient too."""
    reasons = []
    for each in sides:
        if each.field.coverage < _LEAST_COVERAGE:
            reasons.append(f"{each.place}: {each.field.gaps[-1].status}")
        elif each.ambient.coverage < _LEAST_COVERAGE:
            reasons.append(f"{each.place}, ambient: {each.ambient.gaps[-1].status}")
    return "; ".join(reasons)


def _findings(groups: Sequence[HouseGroup], houses: Mapping[str, SurveyedHouse]) -> Iterator[str]:
    for group in (each for each in groups if each.state is Network.TRANSFER):
        count = counted(len(group.houses), "house")
        maximum, bound = group.top(group.maximum), group.top(linear_statistics(group.levels)[1])
        if not maximum:
            yield f"{group}: nothing stands clear of the ambient ({count})."
            continue
        bounded = f"the 95 % bound reaches {bound[0]:.1f}" if bound else "too few for a bound"
        yield f"{group}: at most {maximum[0]:.1f} {Unit.DBUV_M} in {count}; {bounded}."
    for name, house in houses.items():
        if house.exclusion:
            yield f"'{name}' is left out: {house.exclusion}."
    if any(1 < len(each.houses) < _FEW_HOUSES for each in groups):
        yield f"With fewer than {_FEW_HOUSES} houses the deviation, and so the bound, is rough."


def _values(groups: Sequence[HouseGroup]) -> Iterator[tuple[str, float]]:
    for group in groups:
        curves = {"maximum": group.maximum, "bound": linear_statistics(group.levels)[1]}
        for name, level in curves.items():
            if top := group.top(level):
                yield f"{name}_dbuv_m/{group}", top[0]


def _statistics_table(groups: Sequence[HouseGroup]) -> Table:
    rows: list[tuple[Cell, ...]] = []
    for group in groups:
        tops = (group.top(each) for each in (group.maximum, linear_statistics(group.levels)[1]))
        cells = (cell for top in tops for cell in top or (None, None))
        about = (group.modem, str(group.state), f"{group.distance_m:g} m", str(group.span))
        rows.append((*about, len(group.houses), *cells))
    found = (f"Maximum, {Unit.DBUV_M}", "Maximum at", f"95 % bound, {Unit.DBUV_M}", "Bound at")
    columns = ("Modems", "State", "Distance", "Band", "Houses", *found)
    return Table("Statistics over the houses", columns, tuple(rows), "The highest of each curve.")


def _house_table(houses: Mapping[str, SurveyedHouse], results: Mapping[str, Result]) -> Table:
    rows = tuple(
        (
            name,
            house.plan.house_type,
            house.plan.walls,
            house.plan.service,
            results[name].values.get("highest_dbuv_m"),
            "no" if house.exclusion else "yes",
        )
        for name, house in houses.items()
    )
    columns = ("House", "Type", "Walls", "Service", f"Highest, {Unit.DBUV_M}", "Counted")
    return Table("Houses", columns, rows)


def _figures(groups: Sequence[HouseGroup], names: Sequence[str]) -> Iterator[Figure]:
    for span in dict.fromkeys(each.span for each in groups):
        at = np.arange(len(names), dtype=np.float64)
        series = (
            Series(
                f"{each.modem}, {each.distance_m:g} m",
                at,
                np.array([each.highest_of(name) for name in names]),
                Role.POINTS,
            )
            for each in groups
            if (each.span, each.state) == (span, Network.TRANSFER)
        )
        if shown := tuple(each for each in series if np.isfinite(each.y).any()):
            yield Figure(
                title=f"House against house, {span}",
                y_label=f"Highest field, {Unit.DBUV_M}",
                series=shown,
                scale=Scale.CATEGORY,
                categories=tuple(names),
            )
    for group in groups:
        yield from _group_figures(group)


def _group_figures(group: HouseGroup) -> Iterator[Figure]:
    frequency_hz, unit = grid(group.span.band), str(Unit.DBUV_M)
    mean, bound = linear_statistics(group.levels)
    curves = {"Maximum": group.maximum, "95 % bound": bound, "Mean": mean}
    masked = shade("Not clear of the ambient", frequency_hz, ~group.clear & np.isfinite(mean))
    series = [curve(label, frequency_hz, level) for label, level in curves.items()]
    yield from plot(f"Statistics: {group}", unit, series, shades=[masked])
    if len(group.houses) > 1:
        ranked = sorted(
            zip(group.houses, group.levels, strict=True), key=lambda e: -np.nanmax(e[1])
        )
        series = [curve(name, frequency_hz, level) for name, level in ranked[:_MOST_CURVES]]
        caption = f"The {_MOST_CURVES} highest houses." if len(ranked) > _MOST_CURVES else ""
        yield from plot(f"House against house: {group}", unit, series, caption)
