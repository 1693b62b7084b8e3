"""The one place where a method's findings become a result with a verdict."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace

from wirefield.analysis.verdict import decide
from wirefield.core.bands import Band
from wirefield.core.figures import Figure
from wirefield.core.results import Emission, Gap, Result, Table, Verdict

NO_PASS = "No failure was confirmed, but a pass cannot be given."


@dataclass(frozen=True, kw_only=True)
class Grounds:
    """What speaks for and against a verdict, in sentences. The verdict follows from them alone."""

    failures: tuple[str, ...] = ()
    """Where a limit is shown to be exceeded."""
    objections: tuple[str, ...] = ()
    """Why the failures are not yet proof."""
    obstacles: tuple[str, ...] = ()
    """Why no pass can be given."""
    passed: tuple[str, ...] = ()
    """What is said if nothing stands against a pass."""

    @classmethod
    def together(cls, parts: Sequence["Grounds"]) -> "Grounds":
        """Of a test that fails if any part fails, and passes only if all pass."""
        proven = [part for part in parts if part.verdict is Verdict.FAIL]
        deciding = proven or parts
        return cls(
            failures=tuple(text for part in deciding for text in part.failures),
            objections=tuple(text for part in deciding for text in part.objections),
            obstacles=tuple(text for part in parts for text in part.obstacles),
            passed=tuple(text for part in parts for text in part.passed),
        )

    @classmethod
    def of_parts(cls, parts: Iterable[tuple[Verdict, str]]) -> "Grounds | None":
        """From the verdict on each part, with its sentence. `None` if no part was judged."""
        judged = list(parts)
        failures, obstacles, passed = (
            tuple(sentence for verdict, sentence in judged if verdict is wanted)
            for wanted in (Verdict.FAIL, Verdict.INCONCLUSIVE, Verdict.PASS)
        )
        return cls(failures=failures, obstacles=obstacles, passed=passed) if judged else None

    def with_doubts(
        self, *, obstacles: Iterable[str] = (), objections: Iterable[str] = ()
    ) -> "Grounds":
        """With a method's further reasons against a pass, and against a failure."""
        return replace(
            self,
            obstacles=(*self.obstacles, *obstacles),
            objections=(*self.objections, *objections),
        )

    @property
    def verdict(self) -> Verdict:
        return decide(
            failed=bool(self.failures and not self.objections),
            in_doubt=bool(self.failures or self.obstacles),
        )

    @property
    def findings(self) -> tuple[str, ...]:
        """The sentences that explain the verdict."""
        if self.failures:
            return (*self.objections, *self.failures)
        return (NO_PASS, *self.obstacles) if self.obstacles else self.passed


def build_result(
    grounds: Grounds | None,
    *,
    title: str,
    method: str,
    findings: Iterable[str] = (),
    facts: Iterable[tuple[str, str]] = (),
    values: Mapping[str, float] | None = None,
    emissions: Iterable[Emission] = (),
    coverage: float = 1.0,
    gaps: Iterable[Gap] = (),
    figures: Iterable[Figure] = (),
    tables: Iterable[Table] = (),
    uncertainty: Iterable[Table] = (),
    deviations: Iterable[str] = (),
    conventions: Iterable[str] = (),
    files: Iterable[tuple[str, str]] = (),
    exceeded: Iterable[Band] = (),
) -> Result:
    """A result whose verdict and first findings are those of `grounds`; `None` judges nothing."""
    return Result(
        title=title,
        method=method,
        verdict=grounds.verdict if grounds else None,
        findings=(*(grounds.findings if grounds else ()), *findings),
        facts=tuple(facts),
        values=values or {},
        emissions=tuple(emissions),
        coverage=coverage,
        gaps=tuple(gaps),
        figures=tuple(figures),
        tables=tuple(tables),
        uncertainty=tuple(uncertainty),
        deviations=tuple(dict.fromkeys(deviations)),
        conventions=tuple(dict.fromkeys(conventions)),
        files=tuple(files),
        exceeded=tuple(exceeded),
    )
