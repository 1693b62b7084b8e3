"""Several installations as one test: three typical ones of each kind (47 CFR 15.31(d))."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np

from wirefield.analysis.verdict import decide, worst_of
from wirefield.core.bands import Band
from wirefield.core.errors import InputError
from wirefield.core.figures import Figure, Role, Scale, Series
from wirefield.core.grammar import counted
from wirefield.core.results import Result, Table, Verdict
from wirefield.procedures.engine.campaign import Member, side_by_side
from wirefield.procedures.methods.fcc.plan import AccessPlan, FccPlan
from wirefield.procedures.methods.fcc.reporting import METHOD
from wirefield.procedures.methods.fcc.rules import INSTALLATIONS

_KINDS = ("overhead", "underground")
_FACTS_OF_THE_TEST = ("Rules", "Limit", "Equipment's band", "Decision rule")
_CONVENTION = (
    "Runs of one kind that name the same installation count once. An installation counts towards "
    "the three when all its runs pass, and between them cover the equipment's band."
)


@dataclass(frozen=True)
class _Installation:
    name: str
    kind: str
    runs: list[tuple[FccPlan, Result]]

    @property
    def verdict(self) -> Verdict:
        incomplete = Verdict.INCONCLUSIVE if self.unmeasured else None
        verdicts = (incomplete, *(result.verdict for _, result in self.runs))
        return worst_of(verdicts) or Verdict.INCONCLUSIVE

    @property
    def worst_margin_db(self) -> float | None:
        margins = (result.worst_margin_db for _, result in self.runs)
        return min((each for each in margins if each is not None), default=None)

    @property
    def components(self) -> list[str]:
        return list(dict.fromkeys(n for plan, _ in self.runs for n in plan.component_names if n))

    @property
    def unmeasured(self) -> Band | None:
        """The first stretch of a component's band that none of its runs covers."""
        for plan, _ in self.runs:
            for component in plan.component_names:
                bands = [each.band for each, _ in self.runs if component in each.component_names]
                if hole := _first_hole(plan.signal, bands):
                    return hole
        return None


def combine(members: Sequence[Member]) -> Result:
    plans: list[FccPlan] = [plan for plan, _, _ in members]
    in_home = not isinstance(plans[0], AccessPlan)
    _refuse_unlike(members)
    installations = _installations(members)
    missing = list((_missing_in_home if in_home else _missing_access)(installations))
    doubts = [_doubt(each) for each in installations if each.verdict is Verdict.INCONCLUSIVE]
    failed = [each.name for each in installations if each.verdict is Verdict.FAIL]
    verdict = decide(failed=bool(failed), in_doubt=bool(missing or doubts))
    headline = {
        Verdict.FAIL: f"The limit is exceeded at: {', '.join(failed)}.",
        Verdict.INCONCLUSIVE: "No failure, but the test is not complete.",
        Verdict.PASS: "The test is complete, and every installation passes.",
    }[verdict]
    runs = side_by_side(members)
    system = "In-home" if in_home else "Access"
    counts = (
        (
            f"{kind.capitalize()}{' service' * in_home}",
            counted(_count(installations, kind), "installation"),
        )
        for kind in _KINDS
    )
    said = (fact for _, _, each in members for fact in each.facts if fact[0] in _FACTS_OF_THE_TEST)
    return replace(
        runs,
        title=f"{system} BPL: {counted(len(installations), 'installation')}",
        method=METHOD,
        verdict=verdict,
        findings=(headline, *missing, *doubts, *runs.findings),
        facts=(*counts, *dict.fromkeys(said)),
        figures=(*_margins(installations), *runs.figures),
        tables=(_table(installations), *runs.tables),
        conventions=(_CONVENTION, *runs.conventions),
    )


def _refuse_unlike(members: Sequence[Member]) -> None:
    first, first_record, _ = members[0]
    for plan, record, _ in members[1:]:
        pair = f"{first_record.dataset.path} and {record.dataset.path}"
        if isinstance(plan, AccessPlan) != isinstance(first, AccessPlan):
            raise InputError(
                f"{pair} cannot be combined: in-home and Access equipment are separate tests. "
                "Report on each by itself."
            )
        for key in ("rules", "decision_rule"):
            if (one := getattr(first, key)) != (other := getattr(plan, key)):
                raise InputError(
                    f'{pair} cannot be combined: one has {key} = "{one}" and the other '
                    f'"{other}". Report on each by itself.'
                )


def _installations(members: Sequence[Member]) -> list[_Installation]:
    found: dict[object, _Installation] = {}
    for plan, record, result in members:
        kind, path = plan.kind, record.dataset.path
        key = (kind, plan.installation.strip().casefold() or path)
        name = plan.installation or path.stem
        found.setdefault(key, _Installation(name, kind, [])).runs.append((plan, result))
    return list(found.values())


def _missing_access(installations: Sequence[_Installation]) -> Iterator[str]:
    for kind in _KINDS:
        if (short := INSTALLATIONS - _count(installations, kind)) > 0:
            yield f"Still missing: {counted(short, f'{kind} installation')} of the three."


def _missing_in_home(installations: Sequence[_Installation]) -> Iterator[str]:
    if (short := INSTALLATIONS - len(installations)) > 0:
        yield f"Still missing: {counted(short, 'installation')} of the three."
    for kind in _KINDS:
        if not _count(installations, kind):
            yield f"Still missing: a building with {kind} service."


def _doubt(installation: _Installation) -> str:
    if hole := installation.unmeasured:
        return f"Still missing: {hole} at {installation.name}."
    return f"Still missing: a conclusive result at {installation.name}."


def _count(installations: Sequence[_Installation], kind: str) -> int:
    return sum(each.kind == kind for each in installations)


def _first_hole(wanted: Band, measured: Sequence[Band]) -> Band | None:
    reached_hz = wanted.start_hz
    for band in sorted(measured):
        if band.start_hz > reached_hz:
            return Band(reached_hz, band.start_hz).overlap(wanted)
        reached_hz = max(reached_hz, band.stop_hz)
    return Band(reached_hz, wanted.stop_hz) if reached_hz < wanted.stop_hz else None


def _table(installations: Sequence[_Installation]) -> Table:
    rows = tuple(
        (
            each.name,
            each.kind,
            ", ".join(each.components) or None,
            len(each.runs),
            str(each.verdict),
            each.worst_margin_db,
        )
        for each in installations
    )
    columns = ("Installation", "Kind", "Components", "Runs", "Verdict", "Worst margin, dB")
    return Table("Installations", columns, rows)


def _margins(installations: Sequence[_Installation]) -> Iterator[Figure]:
    at = np.arange(len(installations), dtype=np.float64)
    excess_db = -np.array([each.worst_margin_db for each in installations], dtype=np.float64)
    if np.isfinite(excess_db).any():
        yield Figure(
            title="Highest emission of each installation",
            scale=Scale.CATEGORY,
            categories=tuple(f"{each.name} ({each.kind})" for each in installations),
            y_label="dB over the limit",
            series=(
                Series("Highest emission", at, excess_db, Role.POINTS),
                Series("Limit", at, np.zeros_like(at), Role.LIMIT),
            ),
        )
