"""The result of a noise-rise measurement."""

import math
from collections.abc import Iterator, Mapping, Sequence

import numpy as np

from wirefield.analysis.coverage import runs
from wirefield.core.figures import Figure, Role, Scale, Series, Shade
from wirefield.core.results import Caveat, Cell, Result, Status, Table, Verdict
from wirefield.core.units import Unit
from wirefield.procedures.engine.results import Grounds, build_result
from wirefield.procedures.methods.noise_rise.noise import BandNoise, BandScans, Ruling, coverage
from wirefield.procedures.methods.noise_rise.plan import UNKNOWN, NoiseRisePlan, Protected, Wanted

GIVE_ANTENNA_NOISE = (
    "An active antenna's own noise dilutes the rise, and a load does not show it: give "
    "antenna_noise in the plan, or passive_antenna = true."
)

DECISION_RULE = (
    "a band passes or fails only by more than its scatter (2σ); no other uncertainty is allowed for"
)

_UNIT = Unit.DBUV_M_MHZ
_CONVENTIONS = (
    "The analyser's own noise, read on a 50 Ω load, is taken out first: it dilutes the rise. So "
    "is an active antenna's, as the plan gives it. Its tolerance makes the rise a range, whose top "
    "must pass and whose bottom must fail.",
    "A band's noise is its mean power, without the frequencies that a transmitter occupies.",
    "σ is the standard error over the off and on pairs, and at least what noise itself gives. A "
    "band passes if rise + 2σ is under the criterion, and fails if rise − 2σ is over it. "
    "Otherwise the pairs are doubled, or it is inconclusive. A ceiling is treated alike.",
    "A criterion that is a share of a receiver's noise, and gives no temperature, is held against "
    "the noise measured on site.",
)


def result(
    plan: NoiseRisePlan,
    scans: Mapping[Protected, BandScans],
    rulings: Sequence[Ruling],
    wanted: Sequence[tuple[Wanted, float | None]],
) -> Result:
    noises = {each.name: found.noise(each.band) for each, found in scans.items()}
    known = {name: each for name, each in noises.items() if isinstance(each, BandNoise)}
    applied = [each for each in rulings if each.verdict]
    parts = [(ruling.verdict, _finding(ruling)) for ruling in rulings if ruling.verdict]
    grounds = Grounds.of_parts(parts)
    others = [sentence for _, sentence in parts if grounds and sentence not in grounds.findings]
    tables = [_noise_table(known), _criteria_table(rulings)]
    if wanted:
        tables.append(_wanted_table(plan, scans, wanted))
    return build_result(
        grounds,
        title="Rise in noise at a victim's antenna",
        method="Recommendation ITU-R SM.1879-1, Annex 1; Report ITU-R SM.2212, §A3.4",
        findings=(*others, *_unseen(known)),
        facts=_facts(plan, applied),
        exceeded=(ruling.protected.band for ruling in applied if ruling.verdict is Verdict.FAIL),
        values=dict(_values(known)),
        coverage=coverage(applied),
        gaps=dict.fromkeys(ruling.gap for ruling in applied if ruling.gap),
        figures=(*_overview(applied), *(_spectra(*e) for e in scans.items() if e[1].complete)),
        tables=tables,
        deviations=_deviations(plan, rulings, known),
        conventions=_CONVENTIONS,
    )


def _facts(plan: NoiseRisePlan, applied: Sequence[Ruling]) -> Iterator[tuple[str, str]]:
    yield "Band", "; ".join(f"{protected.name}, {protected.band}" for protected in plan.protected)
    criteria = (f"{ruling.criterion.rule}: {ruling.criterion.clause}" for ruling in applied)
    if applied:
        yield "Criterion", "; ".join(dict.fromkeys(criteria))
        yield "Decision rule", DECISION_RULE
    yield "Antenna", f"{plan.distance:g} m away, {plan.height:g} m high, {plan.polarisation}"
    if plan.antenna_noise:
        yield "Its own noise", f"{plan.antenna_noise} ± {plan.antenna_noise_tolerance:g} dB"
    elif plan.passive_antenna:
        yield "Its own noise", "none: the plan says that it is passive"


def _unseen(known: Mapping[str, BandNoise]) -> Iterator[str]:
    if known and all(each.network.least <= 0 for each in known.values()):
        yield "The network showed in no band. Make sure that it was running when asked."


def _db(power: float) -> float:
    return 10 * math.log10(power)


def _own(noise: BandNoise) -> tuple[float, bool]:
    """The network's density, and whether that is only an upper bound."""
    network = noise.network
    if network.least > 0:
        return _db(network.low), False
    return _db(max(network.most, 2 * network.error)), True


def _is_bounded(noise: BandNoise) -> bool:
    return noise.rise_db.high > noise.rise_db.low


def _rise_text(noise: BandNoise) -> str:
    rise = noise.rise_db
    ends = " to ".join(dict.fromkeys(f"{each:z.2f}" for each in (rise.low, rise.high)))
    found = f"at least {rise.low:z.2f}" if math.isinf(rise.high) else ends
    return f"{found} dB (scatter ±{2 * rise.error:.2f} dB)"


def _name(ruling: Ruling) -> str:
    criterion, protected = ruling.criterion, ruling.protected
    if len(protected.criteria) == 1:
        return protected.name
    remark = criterion.remark if len(criterion.remark.split()) <= 2 else ""
    return f"{protected.name} ({', '.join(filter(None, (criterion.name, remark)))})"


def _finding(ruling: Ruling) -> str:
    noise = ruling.noise
    if isinstance(noise, Status):
        return f"{_name(ruling)}: {noise}."
    found = f"the noise rises by {_rise_text(noise)}"
    if ruling.ceiling is not None:
        own, bound = _own(noise)
        found = f"the network gives {'at most ' * bound}{own:.1f} {_UNIT}"
    elif math.isinf(noise.rise_db.high):
        found += ", and the site's noise is not told from the bench's own"
    allowed = ruling.criterion.rule if ruling.ceiling is None else f"at most {ruling.ceiling:.1f}"
    return f"{_name(ruling)}: {ruling.verdict}; {found}. Criterion: {allowed}."


def _values(known: Mapping[str, BandNoise]) -> Iterator[tuple[str, float]]:
    for name, noise in known.items():
        own, bound = _own(noise)
        yield f"rise{'_at_least' * _is_bounded(noise)}_db/{name}", noise.rise_db.low
        if _is_bounded(noise) and math.isfinite(noise.rise_db.high):
            yield f"rise_at_most_db/{name}", noise.rise_db.high
        yield f"rise_error_db/{name}", noise.rise_db.error
        yield f"network{'_at_most' * bound}_dbuv_m_mhz/{name}", own


def _shown(level: float, bound: bool, sign: str = "≤") -> Cell:
    return f"{sign} {level:.1f}" if bound else round(level, 1)


def _noise_table(known: Mapping[str, BandNoise]) -> Table:
    columns = (
        *("Band", "Pairs", "Free of transmitters, %", f"Analyser, {_UNIT}", f"Site, {_UNIT}"),
        *(f"Network, {_UNIT}", "Rise, with 2σ"),
    )
    rows = tuple(
        (
            *(name, each.rounds, round(100 * each.free_share)),
            round(_db(each.floor), 1) if each.floor else None,
            _shown(_db(each.site), _is_bounded(each)) if each.site > 0 else None,
            *(_shown(*_own(each)), _rise_text(each)),
        )
        for name, each in known.items()
    )
    return Table("Noise", columns, rows, "The network's share is found by power subtraction.")


def _criteria_table(rulings: Sequence[Ruling]) -> Table:
    rows = tuple(
        (
            *(_name(each), str(each.criterion.band), each.criterion.service),
            *(str(each.criterion.rule), each.criterion.clause),
            each.verdict or "holds at another distance",
        )
        for each in rulings
    )
    return Table("Criteria", ("Band", "Over", "Service", "Criterion", "Source", "Verdict"), rows)


def _wanted_table(
    plan: NoiseRisePlan,
    scans: Mapping[Protected, BandScans],
    signals: Sequence[tuple[Wanted, float | None]],
) -> Table:
    rows: list[tuple[Cell, ...]] = []
    for wanted, level in signals:
        protected = next(each for each in plan.protected if wanted.frequency in each.band)
        noise = scans[protected].noise(protected.band)
        ratios: list[Cell] = [None] * 3
        if level is not None and isinstance(noise, BandNoise):
            per_megahertz = level + _db(1e6 / wanted.bandwidth_hz)
            own, bound = _own(noise)
            ratios[0] = _shown(per_megahertz - own, bound, "≥")
            if noise.site > 0:
                totals = (noise.site, noise.site + max(noise.network.low, 0.0))
                ratios[1:] = [
                    _shown(per_megahertz - _db(e), _is_bounded(noise), "≥") for e in totals
                ]
        source = "given" if wanted.level else "measured"
        shown = None if level is None else round(level, 1)
        rows.append((wanted.frequency / 1e6, wanted.bandwidth_hz / 1e3, shown, source, *ratios))
    columns = (
        *("Frequency, MHz", "Bandwidth, kHz", "Level, dBµV/m", "Level is"),
        *("Over the network, dB", "Over the noise, off, dB", "Over the noise, on, dB"),
    )
    caption = "Against the band's mean noise, in the receiver's bandwidth."
    return Table("Wanted signals", columns, tuple(rows), caption)


def _overview(rulings: Sequence[Ruling]) -> Iterator[Figure]:
    rises = [
        (_name(each), each.noise.rise_db.low, allowed)
        for each in rulings
        if isinstance(each.noise, BandNoise)
        and each.ceiling is None
        and (allowed := getattr(each.criterion.rule, "rise_db", None))
    ]
    if rises:
        names, found, allowed_db = zip(*rises, strict=True)
        index = np.arange(len(names), dtype=np.float64)
        yield Figure(
            title="Rise in noise, by band",
            y_label="Rise, dB",
            series=(
                Series("rise", index, np.array(found), Role.POINTS),
                Series("criterion", index, np.array(allowed_db), Role.LIMIT),
            ),
            scale=Scale.CATEGORY,
            categories=names,
        )


def _spectra(protected: Protected, scans: BandScans) -> Figure:
    frequency_hz = scans.frequency_hz
    off, on = 10 * np.log10(scans.powers.mean(axis=1))
    floor = 10 * np.log10(scans.power(scans.floor))
    series = (
        Series("network on", frequency_hz, on),
        Series("network off", frequency_hz, off, Role.AMBIENT),
        Series("analyser alone", frequency_hz, floor, Role.AMBIENT),
    )
    spans = tuple((b.start_hz, b.stop_hz) for b, free in runs(frequency_hz, scans.free) if not free)
    return Figure(
        title=f"Noise in {protected.name}",
        y_label=f"RMS density, {_UNIT}",
        series=tuple(each for each in series if np.isfinite(each.y).any()),
        shades=(Shade("transmitter, left out", spans),) if spans else (),
        caption=f"The mean of {len(scans.complete)} scans in each state.",
    )


def _deviations(
    plan: NoiseRisePlan, rulings: Sequence[Ruling], known: Mapping[str, BandNoise]
) -> Iterator[str]:
    for each in rulings:
        if each.verdict is None:
            yield f"In {each.protected.name}, {each.criterion.rule} is not judged at this distance."
        if "edges" in each.criterion.remark:
            yield Caveat(f"The band {each.criterion.name}: {each.criterion.remark}.")
        if each.criterion.remark == "airborne":
            yield "A criterion for an aircraft's antenna is applied where the measurement was made."
    for name, noise in known.items():
        if noise.floor is None:
            yield f"In {name} the analyser's own noise was not read, so the rise is a lower bound."
        elif noise.antenna == UNKNOWN and plan.antenna_noise:
            yield f"In {name} less noise was read than antenna_noise gives, so that is not used."
        elif noise.antenna == UNKNOWN:
            yield GIVE_ANTENNA_NOISE
        elif math.isinf(noise.rise_db.high):
            yield (
                f"In {name} the site's noise is lost under the analyser's and the antenna's own. "
                "Use less attenuation, a preamplifier or a quieter antenna."
            )
        elif not noise.one_attenuation:
            yield f"In {name} the attenuation changed between scans. Fix it in the bench."
