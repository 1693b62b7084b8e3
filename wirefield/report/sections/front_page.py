"""Page 1: what was measured, where and for whom, against what, and how it came out."""

import re
from collections.abc import Iterable, Iterator, Sequence

from wirefield.core.grammar import listed, sentence_case
from wirefield.core.quantities import format_frequency, format_share
from wirefield.core.readings import Reading
from wirefield.core.results import Emission, Result, Status, Verdict
from wirefield.core.vocabulary import STATUS_WORDS, tuned_frequency, verdict_words
from wirefield.dataset import Dataset
from wirefield.limits import Limit
from wirefield.procedures.survey import labels
from wirefield.report.blocks import NOT_GIVEN, Conclusion, Signatures, Tone
from wirefield.report.cautions import has_unconfirmed_limit
from wirefield.report.details import Details
from wirefield.report.sections import record, setups, uncertainty
from wirefield.report.sections.coverage import where_exceeded
from wirefield.report.sections.emissions import margin_text
from wirefield.report.sections.limits import band_measured, limits_of, segments_in

STATEMENTS = (
    "The results relate only to the items tested, as they were set up and operated at the time. "
    "This report shall not be reproduced except in full without the laboratory's written "
    "approval. The description of the EUT and the site is as it was given to the operator."
)

_TONES: dict[Verdict | None, Tone] = {
    None: "",
    Verdict.PASS: "pass",
    Verdict.FAIL: "fail",
    Verdict.INCONCLUSIVE: "inconclusive",
}
_EDITIONS = {
    "SM.1879": "SM.1879-1 (09/2011)",
    "SM.2157": "SM.2157 (09/2009)",
    "SM.2212": "SM.2212 (06/2011)",
    "SM.2269": "SM.2269 (2013)",
    "SM.2449": "SM.2449-0 (06/2019)",
}
"""The editions that the methods were written from."""
_WITHOUT_EDITION = re.compile(r"(SM\.\d{4})(?:-[01])?(?![-\d]| \()")
_PLACE_KEYS = ("place", "address", "location")
"""Names in a plan's `site` table that stand in where `report.place` is not given."""
_LEADING_FACTS = ("Purpose", "Victim", "Criteri", "Least depth", "Modems")
"""The beginnings of those of a method's facts that belong on page 1 under their own name."""
_SIMPLE_ACCEPTANCE = "no measurement uncertainty is added or subtracted"


def report_number(details: Details) -> str:
    number, revision = (details.text("report", key) for key in ("number", "revision"))
    return (number or NOT_GIVEN) + (f", revision {revision}" if revision else "")


def identification(result: Result, details: Details) -> list[tuple[str, str]]:
    """Says what was measured, where, when and for whom."""
    titles = {dataset.header.plan.get("title") or "" for dataset in details.datasets}
    subject = titles.pop() if len(titles) == 1 else ""
    pairs = [
        ("Subject", "" if subject in result.title else subject),
        ("Amendment", details.text("report", "amendment")),
        ("Customer", details.text("report", "customer") or NOT_GIVEN),
        ("EUT", _eut(details) or _from_site(details, record.EUT_IN_SITE) or NOT_GIVEN),
        ("Place", details.text("report", "place") or _from_site(details, _PLACE_KEYS) or NOT_GIVEN),
    ]
    if details.datasets:
        pairs.append(record.when(details.datasets))
    return [pair for pair in pairs if pair[1]]


def _eut(details: Details) -> str:
    described = []
    for eut in (details.table("eut", dataset) for dataset in details.runs):
        kind = " ".join(str(eut[key]) for key in ("make", "model") if eut.get(key))
        names = [name for name in (eut.get("description"), kind) if name]
        if names or eut.get("serial"):
            described.append(", ".join([*names, f"serial number {eut.get('serial') or NOT_GIVEN}"]))
    return "; ".join(dict.fromkeys(described))


def _from_site(details: Details, keys: Sequence[str]) -> str:
    sites = (details.table("site", dataset) for dataset in details.runs)
    found = (value for site in sites for name, value in site.items() if name.lower() in keys)
    return "; ".join(dict.fromkeys(map(str, filter(None, found))))


def conclusion(result: Result, details: Details) -> Conclusion:
    """Gives the verdict with one margin, where the limit is exceeded, and the findings."""
    headlines = []
    if worst := worst_emission(result):
        judged = worst.status in (None, Status.PASS, Status.FAIL)
        doubt = f" ({STATUS_WORDS[worst.status].lower()})" if worst.status and not judged else ""
        margin = f"{margin_text(worst)} dB at {tuned_frequency(worst.frequency_hz)}"
        detector = f", {_detector(worst.detector)}" if worst.detector else ""
        headlines.append((f"Worst margin{doubt}{detector}", margin))
    if result.coverage < 1 and result.verdict is not Verdict.FAIL and not result.headline:
        headlines.append(("Band covered", format_share(result.coverage)))
    headlines.append(("Departures", str(len(result.departures) or "none")))
    unconfirmed = result.verdict and any(map(has_unconfirmed_limit, details.datasets))
    return Conclusion(
        heading="Verdict" if result.verdict else "Result",
        word=verdict_words(result),
        qualifier=f"against an UNCONFIRMED {'table' if result.targets else 'limit'}"
        * bool(unconfirmed),
        tone=_TONES[result.verdict],
        headlines=headlines,
        findings=[
            *where_exceeded(result),
            *result.findings,
            *uncertainty.against_the_margin(result, details, worst),
        ],
    )


def worst_emission(result: Result) -> Emission | None:
    margin_db = result.worst_margin_db
    if margin_db is None:
        return None
    return next((found for found in result.emissions if found.margin_db == margin_db), None)


def basis(result: Result, details: Details) -> list[tuple[str, str]]:
    """Says by which method, against which limit, and by which rule the result was reached."""
    datasets, facts = details.datasets, dict(result.facts)
    band = band_measured(result, datasets)
    limits = limits_of(datasets)
    name = "Limit" if result.verdict else "Compared with"
    # A run's further limits, such as the field limit of a substitution, have their own distance.
    deciding = (run.header.limits["limit"] for run in datasets if "limit" in run.header.limits)
    distances_m = {part.distance_m for limit in deciding for part in segments_in(limit, band)}
    pairs = [
        ("Standard", details.text("report", "standard")),
        ("Method", with_editions(result.method)),
        ("Target levels" if result.targets else name, "\n".join(map(_limit, limits))),
        *(fact for fact in result.facts if fact[0].startswith(_LEADING_FACTS)),
        ("Band", facts.get("Band") or str(band or "")),
        ("Detector", _detectors(result, datasets, limits)),
        *setups.in_brief(datasets, sorted(filter(None, distances_m))),
        *(fact for fact in result.facts if fact[0].startswith("Extrapolation")),
        ("Decision rule", facts.get("Decision rule") or _default_rule(result, datasets)),
        ("Uncertainty", uncertainty.in_brief(result, details)),
    ]
    return [(sentence_case(name), value) for name, value in pairs if value]


def with_editions(text: str) -> str:
    """Adds its edition to each ITU-R text that is named without one."""
    return _WITHOUT_EDITION.sub(lambda found: _EDITIONS.get(found[1], found[0]), text)


def _limit(limit: Limit) -> str:
    source = re.split(r", as quoted|; ", limit.source)[0]
    return f"{limit.title} ({source})" if source else limit.title


def _default_rule(result: Result, datasets: Sequence[Dataset]) -> str:
    if result.verdict is None:
        return ""
    return NOT_GIVEN if record.is_scripted(datasets) else _SIMPLE_ACCEPTANCE


def _detectors(result: Result, datasets: Sequence[Dataset], limits: Sequence[Limit]) -> str:
    """Names the detectors of the levels that are reported, with their bandwidths."""
    readings = [reading for dataset in datasets for reading in dataset.readings.outlines()]
    finals = [reading for reading in readings if reading.label == labels.FINAL]
    reported = {emission.detector for emission in result.emissions}
    chosen = finals or [r for r in readings if r.settings.detector in reported] or readings
    used = dict.fromkeys(filter(None, (reading.settings.detector for reading in chosen)))
    if not used:
        return listed(sorted(filter(None, reported))) or (NOT_GIVEN if readings else "")
    text = ", RBW ".join(filter(None, (listed(map(_detector, used)), listed(_bandwidths(chosen)))))
    of_limits = dict.fromkeys(detector for limit in limits for detector in limit.detectors)
    if of_limits and not of_limits.keys() & used.keys():
        text += f"; the limit is for {listed(map(_detector, of_limits))}"
    return text


def _detector(name: str) -> str:
    return name.replace("rms", "RMS")


def _bandwidths(readings: Iterable[Reading]) -> Iterator[str]:
    widths_hz = {reading.settings.bandwidth_hz for reading in readings}
    return map(format_frequency, sorted(filter(None, widths_hz)))


def signatures(details: Details) -> Signatures:
    names = [details.text("report", key) or NOT_GIVEN for key in ("operator", "approver")]
    return Signatures(["Measured by", "Approved by"], names, "Signature and date")
