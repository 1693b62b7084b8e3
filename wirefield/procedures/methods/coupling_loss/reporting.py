"""The losses by group: figures for programs, tables and plots."""

import math
import statistics
from collections.abc import Iterator, Mapping, Sequence
from typing import TypeAlias

import numpy as np

from wirefield.analysis.ambient import CLEAR_DB
from wirefield.analysis.decibels import mean_power_db
from wirefield.core.figures import Figure, Role, Scale, Series
from wirefield.core.quantities import format_frequency
from wirefield.core.results import Gap, Result, Status, Table
from wirefield.procedures.engine.results import build_result
from wirefield.procedures.methods.coupling_loss.losses import (
    CHECK_TOLERANCE_DB,
    PlaceLoss,
)
from wirefield.procedures.methods.coupling_loss.plan import CouplingLossPlan

Groups: TypeAlias = Mapping[str, Sequence[PlaceLoss]]

_PUBLISHED = (
    "Report ITU-R SM.2269 found, at 195.5 MHz: same room 48, next room 44, one floor up 54, two "
    "floors up 57, outside at 4 m 57 and at 10 m 60, the neighbour's house 62–70 dB, with a "
    "deviation of about 6 dB."
)

_STAYED_ON = (
    "Power-line modems stayed on, and what they sent in the channel counts as ambient. If they "
    "sent more beside a carrier than in the ambient scan, that loss reads low."
)

_CONVENTIONS = (
    "The study sent a flat digital signal. Wirefield steps a carrier across the channel and "
    "averages the received power, which comes to the same channel power.",
    "Whatever the antenna, its reading is referred to a 0 dBd antenna through its factor.",
    "The ambient's power is taken out of each reading. A place where the signal rises less than "
    f"{CLEAR_DB:g} dB gives only a least loss, and is left out of the statistics.",
    "Means and sample deviations are those of the losses in decibels, place by place.",
)


def result(plan: CouplingLossPlan, groups: Groups, injected_dbm: float, error_db: float) -> Result:
    places = [place for each in groups.values() for place in each]
    losses = _losses(places)
    checked = abs(error_db) <= CHECK_TOLERANCE_DB
    failure = () if checked else (_failed_check(error_db),)
    return build_result(
        None,
        title="Coupling loss from an outlet to an antenna",
        method="Report ITU-R SM.2269, §2",
        findings=(*failure, *_findings(groups, places)),
        facts=(
            ("Channel", _channel(plan)),
            ("Generator", str(plan.level)),
            ("Into the wiring", f"{injected_dbm:.1f} dBm, after the lead and the matching network"),
            ("Matching network", f"{plan.matching_loss:g} dB, as the plan gives it"),
            ("Direct check", "not made" if math.isnan(error_db) else f"{error_db:+.2f} dB"),
        ),
        values=dict(_values(plan, groups, losses)) if checked and losses else {},
        coverage=len(losses) / len(places),
        gaps=tuple(Gap(plan.band, each.doubt, each.name) for each in places if each.doubt),
        figures=(_by_group(groups), *_across_the_channel(plan, groups)) if losses else (),
        tables=(_group_table(groups, places), _place_table(places)),
        deviations=failure if plan.ambient == "switch-off" else (*failure, _STAYED_ON),
        conventions=_CONVENTIONS,
    )


def _losses(places: Sequence[PlaceLoss]) -> list[float]:
    return [each.loss_db for each in places if not each.doubt]


def _channel(plan: CouplingLossPlan) -> str:
    if not plan.channel:
        return f"one carrier at {format_frequency(plan.frequency)}"
    return f"{plan.band}, in {len(plan.carriers_hz)} steps"


def _failed_check(error_db: float) -> str:
    how = (
        "was not made"
        if math.isnan(error_db)
        else f"was {error_db:+.1f} dB out, where {CHECK_TOLERANCE_DB:g} dB is allowed"
    )
    return f"The direct check {how}: the losses are unconfirmed, and no study will take them."


def _findings(groups: Groups, places: Sequence[PlaceLoss]) -> Iterator[str]:
    if not (losses := _losses(places)):
        yield "No place gave a loss."
    else:
        yield f"The mean coupling loss is {_summary(losses)}."
    for name, own in groups.items() if len(groups) > 1 else ():
        if losses := _losses(own):
            yield f"{name}: {_summary(losses)}."
    if masked := sum(each.doubt is Status.MASKED for each in places):
        yield (
            f"The ambient masked {masked} of {len(places)} places. Their loss is the highest, so "
            "the means are too low: raise the level, or take another frequency."
        )


def _summary(losses: Sequence[float]) -> str:
    if len(losses) == 1:
        return f"{losses[0]:.1f} dB at one place"
    mean, deviation = statistics.mean(losses), statistics.stdev(losses)
    return f"{mean:.1f} dB over {len(losses)} places, with a deviation of {deviation:.1f} dB"


def _values(
    plan: CouplingLossPlan, groups: Groups, losses: Sequence[float]
) -> Iterator[tuple[str, float]]:
    yield "frequency_hz", plan.frequency
    parts = {"": losses} | {f"/{name}": _losses(own) for name, own in groups.items()}
    for suffix, own in parts.items():
        if own:
            yield f"coupling_loss_db{suffix}", statistics.mean(own)
        if len(own) > 1:
            yield f"coupling_loss_deviation_db{suffix}", statistics.stdev(own)


def _group_table(groups: Groups, places: Sequence[PlaceLoss]) -> Table:
    rows = tuple(
        (
            name,
            f"{len(losses)} of {len(own)}",
            statistics.mean(losses) if losses else None,
            statistics.stdev(losses) if len(losses) > 1 else None,
            min(losses, default=None),
            max(losses, default=None),
        )
        for name, own in (*groups.items(), ("All places", places))
        for losses in [_losses(own)]
    )
    columns = ("Group", "Places", "Mean loss, dB", "Deviation, dB", "Least, dB", "Most, dB")
    return Table("Coupling loss by group", columns, rows, _PUBLISHED)


def _place_table(places: Sequence[PlaceLoss]) -> Table:
    rows = tuple(
        (
            each.name,
            *(
                None if math.isnan(db) else db
                for db in (each.received_dbm, each.rise_db, each.loss_db)
            ),
            "masked: the loss is at least this" if each.doubt is Status.MASKED else each.doubt,
        )
        for each in places
    )
    columns = ("Place", "Received, dBm", "Over the ambient, dB", "Loss, dB", "Remark")
    return Table("Every place", columns, rows, "Channel power at a 0 dBd antenna.")


def _by_group(groups: Groups) -> Figure:
    def points(label: str, doubt: Status | None) -> Series:
        found = [
            (index + 0.4 * (number + 0.5) / len(own) - 0.2, each.loss_db)
            for index, own in enumerate(groups.values())
            for number, each in enumerate(own)
            if each.doubt is doubt
        ]
        x, y = np.array(found).reshape(-1, 2).T
        return Series(label, x, y, Role.POINTS)

    means = [statistics.mean(_losses(own) or [math.nan]) for own in groups.values()]
    ends = np.arange(len(groups))[:, None] + np.array([-0.3, 0.3, np.nan])
    series = (
        points("Places", None),
        Series("Mean", ends.ravel(), np.repeat(means, 3), Role.FIT),
        points("Masked: at least", Status.MASKED),
    )
    return Figure(
        title="Coupling loss by group",
        y_label="Loss, dB",
        series=tuple(each for each in series if len(each.x)),
        scale=Scale.CATEGORY,
        categories=tuple(groups),
    )


def _across_the_channel(plan: CouplingLossPlan, groups: Groups) -> Iterator[Figure]:
    series = []
    for name, own in groups.items():
        if rows := [each.by_carrier_db for each in own if each.by_carrier_db is not None]:
            loss_db = np.array([-mean_power_db(-column) for column in np.array(rows).T])
            series.append(Series(name, np.array(plan.carriers_hz), loss_db, Role.PROFILE))
    if len(plan.carriers_hz) > 1:
        yield Figure(
            title="Loss across the channel",
            y_label="Loss, dB",
            series=tuple(series),
            caption="From the mean power over each group's places, ambient included. "
            "A curve that jumps from step to step calls for more steps.",
        )
