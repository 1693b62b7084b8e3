"""Traces judged as they are: corrected through a signal path, with no ambient and no finals."""

from collections.abc import Iterable, Iterator, Sequence
from itertools import groupby
from pathlib import Path

from pydantic import Field

from wirefield.analysis.apparatus import Apparatus
from wirefield.core.bands import Band
from wirefield.core.config import Distance, RelativePath
from wirefield.core.errors import InputError
from wirefield.core.quantities import format_frequency, format_share
from wirefield.core.readings import Reading
from wirefield.core.results import Result, Status, Verdict
from wirefield.procedures.engine.plan import Plan
from wirefield.procedures.engine.procedure import Procedure
from wirefield.procedures.engine.record import Record
from wirefield.procedures.engine.run import Run
from wirefield.procedures.evaluate.comparison import Comparison
from wirefield.procedures.evaluate.judging import Geometry

_MIN_COVERAGE = 0.8
_MOST_BANDS_LISTED = 4
_CONVENTIONS = (
    "Each file is judged by itself. A trace is taken to have watched every frequency long enough: "
    "a sweep that falls between a modem's bursts reads low.",
)


class EvaluatePlan(Plan):
    bench: RelativePath = Path()
    limit: str | None = None
    distance: Distance | None = Field(default=None, ge=1)
    """Where the antenna stood, if not at the limit's own distance."""
    slope: float | None = Field(default=None, gt=0, le=80)
    """In dB per decade of distance. By default 20; for an FCC limit below 30 MHz, 40."""


def acquire(plan: EvaluatePlan, run: Run) -> None:
    raise InputError("saved traces are read by `wirefield evaluate`, not by a plan")


def assess(plan: EvaluatePlan, record: Record) -> Result:
    return evaluate_readings(plan, record, record.readings())


def evaluate_readings(
    plan: EvaluatePlan, apparatus: Apparatus, readings: Iterable[Reading]
) -> Result:
    geometry = Geometry(plan.distance, plan.slope)
    comparison = Comparison(apparatus, apparatus.limits.get("limit"), geometry)
    bands: set[Band] = set()
    for _, group in groupby(readings, key=lambda each: each.label):
        comparison.add(together := list(group))
        bands.update(each.trace.band for each in together)
    limit = comparison.limit
    swept = _joined(bands, limit.band if limit else None)
    if limit and comparison.traces and not (comparison.channels and swept):
        raise InputError(
            f"the limit '{limit.name}' covers {limit.band}, and no trace reaches into it. "
            "Choose another limit, or check the traces' frequency unit."
        )
    facts = [("Traces", str(comparison.traces)), ("Band", _listed(swept))]
    facts += [("Limit", limit.title)] if limit else []
    facts += [("Distance", f"{plan.distance:g} m")] if plan.distance else []
    verdict = _verdict(comparison) if limit else None
    return Result(
        title="Evaluation of traces",
        method="Corrected as in Report ITU-R SM.2157 eq. A3-4; no measuring method is applied",
        verdict=verdict,
        findings=tuple(_findings(comparison, verdict, swept)),
        facts=tuple(facts),
        emissions=comparison.emissions(),
        coverage=comparison.coverage,
        gaps=tuple(comparison.gaps),
        figures=comparison.figures(),
        deviations=tuple(comparison.deviations),
        conventions=_CONVENTIONS if limit else (),
    )


def _joined(bands: Iterable[Band], within: Band | None) -> list[Band]:
    """What the traces cover together. A sweep that only touches `within` has no part in it."""
    joined: list[Band] = []
    for band in sorted(bands):
        part: Band | None = band
        if within and not within.covers(band):
            part = band.overlap(within)
        if part and joined and part.start_hz <= joined[-1].stop_hz:
            joined[-1] = Band(joined[-1].start_hz, max(joined[-1].stop_hz, part.stop_hz))
        elif part:
            joined.append(part)
    return joined


def _listed(bands: Sequence[Band]) -> str:
    if len(bands) > _MOST_BANDS_LISTED:
        return f"{len(bands)} stretches of {Band(bands[0].start_hz, bands[-1].stop_hz)}"
    return ", ".join(map(str, bands))


def _verdict(comparison: Comparison) -> Verdict:
    if Status.FAIL in comparison.statuses:
        return Verdict.FAIL
    doubtful = comparison.statuses & {Status.UNSETTLED, Status.OVERLOADED}
    return Verdict.INCONCLUSIVE if doubtful or comparison.coverage < _MIN_COVERAGE else Verdict.PASS


def _findings(
    comparison: Comparison, verdict: Verdict | None, swept: Sequence[Band]
) -> Iterator[str]:
    emissions, judged = comparison.emissions(), format_share(comparison.coverage)
    if verdict is Verdict.FAIL:
        worst = next(each for each in emissions if each.status is Status.FAIL)
        at = format_frequency(worst.frequency_hz)
        yield f"The limit is exceeded by {-(worst.margin_db or 0):.1f} dB at {at}."
        yield "A trace alone does not show whether the network or the ambient is the cause."
    elif verdict is Verdict.PASS:
        yield f"The level is under the limit in all that was judged: {judged} of {_listed(swept)}."
        limit = comparison.limit
        if limit and not any(each.covers(limit.band) for each in swept):
            yield f"The limit covers {limit.band}. Nothing is claimed where there is no trace."
    elif verdict is Verdict.INCONCLUSIVE:
        yield "No failure is shown, but a pass cannot be given."
        reasons = sorted(comparison.statuses - {Status.PASS})
        yield f"Judged: {judged}. The rest: {'; '.join(reasons) or 'no trace'}."
    elif emissions:
        at = format_frequency(emissions[0].frequency_hz)
        yield f"The highest level is {emissions[0].level:.1f} {emissions[0].unit}, at {at}."


PROCEDURE = Procedure(
    name="evaluate", title="Saved traces", plan=EvaluatePlan, acquire=acquire, assess=assess
)
