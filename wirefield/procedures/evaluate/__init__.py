"""Traces judged as they are: corrected through a signal path, with no ambient and no finals."""

from collections.abc import Iterable, Iterator, Sequence
from itertools import groupby
from pathlib import Path

from pydantic import Field

from wirefield.analysis.apparatus import Apparatus
from wirefield.analysis.thresholds import LEAST_COVERAGE
from wirefield.core.bands import Band
from wirefield.core.config import Distance, RelativePath
from wirefield.core.errors import InputError
from wirefield.core.quantities import format_frequency, format_share
from wirefield.core.readings import Reading
from wirefield.core.results import Emission, Result, Status
from wirefield.limits import Limit
from wirefield.limits.distance_law import MOST_SLOPE_DB
from wirefield.limits.limit import joined
from wirefield.procedures.engine.budgets import BudgetPlan
from wirefield.procedures.engine.plan import Plan
from wirefield.procedures.engine.procedure import Procedure
from wirefield.procedures.engine.record import Record
from wirefield.procedures.engine.results import Grounds, build_result
from wirefield.procedures.engine.run import Run
from wirefield.procedures.evaluate.comparison import Comparison
from wirefield.procedures.evaluate.judging import MeasuringDistance
from wirefield.procedures.evaluate.recordings import with_recordings

_IN_DOUBT = {Status.UNSETTLED, Status.OVERLOADED}
"""One such point rules out a pass. Other unjudged points only lower the coverage."""
_MOST_BANDS_LISTED = 4
_CONVENTIONS = (
    "Each file is judged by itself. A trace is taken to have watched every frequency long enough: "
    "a sweep that falls between a modem's bursts reads low.",
)


class EvaluatePlan(BudgetPlan, Plan):
    bench: RelativePath = Path()
    limit: str | None = None
    distance: Distance | None = Field(default=None, ge=1)
    """Where the antenna stood, if not at the limit's own distance."""
    slope: float | None = Field(default=None, gt=0, le=MOST_SLOPE_DB)
    """In dB per decade of distance. By default the limit's own, which is usually 20."""


def acquire(plan: EvaluatePlan, run: Run) -> None:
    raise InputError("saved traces are read by `wirefield evaluate`, not by a plan")


def assess(plan: EvaluatePlan, record: Record) -> Result:
    return with_recordings(evaluate_readings(plan, record, record.readings()), record)


def evaluate_readings(
    plan: EvaluatePlan, apparatus: Apparatus, readings: Iterable[Reading]
) -> Result:
    """Corrects the readings, and judges each file's by themselves if there is a limit."""
    distance = MeasuringDistance(plan.distance, plan.slope)
    comparison = Comparison(apparatus, apparatus.limits.get("limit"), distance)
    bands: set[Band] = set()
    for _, group in groupby(readings, key=lambda reading: reading.label):
        comparison.add(together := list(group))
        bands.update(reading.trace.band for reading in together)
    limit = comparison.limit
    swept = _swept(bands, limit)
    if limit and comparison.traces and not (comparison.channels and swept):
        raise InputError(
            f"the limit '{limit.name}' covers {limit.band}, and no trace reaches into it. "
            "Choose another limit, or check the traces' frequency unit."
        )
    facts = [("Traces", str(comparison.traces)), ("Band", _listed(swept))]
    facts += [("Limit", limit.title)] if limit else []
    facts += [("Distance", f"{plan.distance:g} m")] if plan.distance else []
    return build_result(
        _grounds(comparison, limit, swept) if limit else None,
        title="Evaluation of traces",
        method="Corrected as in Report ITU-R SM.2157 eq. A3-4; no measuring method is applied",
        findings=() if limit else _highest_level(comparison.emissions()),
        facts=facts,
        emissions=comparison.emissions(),
        coverage=comparison.coverage,
        gaps=comparison.gaps,
        exceeded=joined(comparison.exceeded),
        figures=comparison.figures(),
        deviations=comparison.deviations,
        conventions=_CONVENTIONS if limit else (),
    )


def _swept(bands: Iterable[Band], limit: Limit | None) -> tuple[Band, ...]:
    """What the traces cover of the limit. A sweep that only touches it has no part in that."""
    if limit is None:
        return joined(bands)
    whole = limit.band
    return joined(
        filter(None, (band if whole.covers(band) else band.overlap(whole) for band in bands))
    )


def _listed(bands: Sequence[Band]) -> str:
    if len(bands) > _MOST_BANDS_LISTED:
        return f"{len(bands)} ranges in {Band(bands[0].start_hz, bands[-1].stop_hz)}"
    return ", ".join(map(str, bands))


def _grounds(comparison: Comparison, limit: Limit, swept: Sequence[Band]) -> Grounds:
    """Any failing point fails. A pass needs enough coverage, and no point in doubt."""
    judged = format_share(comparison.coverage)
    failures: tuple[str, ...] = ()
    obstacles: tuple[str, ...] = ()
    if Status.FAIL in comparison.statuses:
        worst = next(found for found in comparison.emissions() if found.status is Status.FAIL)
        at = format_frequency(worst.frequency_hz)
        failures = (
            f"The limit is exceeded by {-(worst.margin_db or 0):.1f} dB at {at}.",
            "A trace alone does not show whether the network or the ambient is the cause.",
        )
    if comparison.statuses & _IN_DOUBT or comparison.coverage < LEAST_COVERAGE:
        separate = comparison.separate
        reasons = sorted(comparison.statuses - {Status.PASS} | {Status.SKIPPED for _ in separate})
        obstacles = (f"Judged: {judged}. The rest: {'; '.join(reasons) or 'no trace'}.",)
        if separate:
            under = " They are all under the limit." if comparison.statuses == {Status.PASS} else ""
            obstacles += (
                f"The points of {', '.join(separate)} prove only their own frequencies.{under} "
                "To judge the band between them, add the scan.",
            )
    passed = [f"The level is under the limit in all that was judged: {judged} of {_listed(swept)}."]
    if not any(band.covers(limit.band) for band in swept):
        passed.append(f"The limit covers {limit.band}. Nothing is claimed where there is no trace.")
    return Grounds(failures=failures, obstacles=obstacles, passed=tuple(passed))


def _highest_level(emissions: Sequence[Emission]) -> Iterator[str]:
    for highest in emissions[:1]:
        at = format_frequency(highest.frequency_hz)
        yield f"The highest level is {highest.level:.1f} {highest.unit}, at {at}."


PROCEDURE = Procedure(
    name="evaluate", title="Saved traces", plan=EvaluatePlan, acquire=acquire, assess=assess
)
