"""A band's noise against each of its criteria."""

import math
from dataclasses import dataclass

from wirefield.core.results import Status, Verdict
from wirefield.procedures.methods.noise_rise.noise import Estimate, Noise, Scans
from wirefield.procedures.methods.noise_rise.plan import NoiseRisePlan, Protected
from wirefield.studies.noise import Environment
from wirefield.studies.protection import Ceiling, Criterion


@dataclass(frozen=True)
class Ruling:
    protected: Protected
    criterion: Criterion
    noise: Noise | Status
    verdict: Verdict | None
    """`None` for a criterion that holds at another distance."""
    ceiling: float | None = None
    """The network's highest density in dBµV/m/MHz, where the criterion is not a rise on site."""
    longer_helps: bool = False


def rulings(plan: NoiseRisePlan, protected: Protected, scans: Scans) -> list[Ruling]:
    return [_rule(plan, protected, each, scans.noise(each.band)) for each in protected.criteria]


def _rule(
    plan: NoiseRisePlan, protected: Protected, criterion: Criterion, noise: Noise | Status
) -> Ruling:
    rule, middle_hz = criterion.rule, criterion.band.centre_hz
    ceiling = None
    if isinstance(rule, Ceiling):
        ceiling = rule.field_density(middle_hz, plan.gain)
        if rule.distance_m not in (None, plan.distance):
            return Ruling(protected, criterion, noise, None, ceiling)
    elif rule.temperature_k is not None:
        # The receiver's own noise is the reference, so the environment plays no part.
        ceiling = criterion.allowed_density(middle_hz, Environment.QUIET_RURAL)
    if isinstance(noise, Status):
        return Ruling(protected, criterion, noise, Verdict.INCONCLUSIVE, ceiling)
    if ceiling is not None:
        found, allowed = noise.network, 10 ** (ceiling / 10)
    else:
        assert not isinstance(rule, Ceiling)
        found, allowed = noise.rise_db, rule.rise_db
    verdict = two_sigma_verdict(found, allowed)
    # Hopeless where even the most rounds could show neither a pass nor this failure.
    at_best = found.error * math.sqrt(noise.rounds / plan.most_rounds)
    may_pass = found.high - 2 * found.error <= allowed and 2 * at_best < allowed
    hope = may_pass or 2 * at_best < found.low - allowed
    longer_helps = verdict is Verdict.INCONCLUSIVE and hope
    return Ruling(protected, criterion, noise, verdict, ceiling, longer_helps)


def two_sigma_verdict(found: Estimate, allowed: float) -> Verdict:
    if found.least > allowed:
        return Verdict.FAIL
    # Noise that clearly fell when the network came on shows an ambient too restless to judge by.
    return Verdict.PASS if -allowed < found.most < allowed else Verdict.INCONCLUSIVE
