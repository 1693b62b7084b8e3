from dataclasses import replace
from datetime import timedelta
from itertools import count

import pytest

from tests.simulating import simulate
from wirefield.app.jobs.assessing import write_report
from wirefield.core.errors import InputError
from wirefield.core.results import Verdict
from wirefield.procedures import catalogue
from wirefield.procedures.common.lines import Span
from wirefield.procedures.engine.campaign import combine
from wirefield.procedures.engine.record import Record

KEYS = {"start": "12 MHz", "stop": "12.02 MHz", "burst_period": "3.1 ms", "highest": 1}


@pytest.fixture(scope="module")
def runs(tmp_path_factory):
    return {
        kind: simulate(tmp_path_factory.mktemp(kind), f"fcc-{kind}", "quiet", **KEYS)
        for kind in ("overhead", "underground", "in-home")
    }


@pytest.fixture
def member(runs):
    """A measured run, passed off as another with some of its plan or its verdict changed."""
    numbers = count(1)

    def another(kind, verdict=Verdict.PASS, **keys):
        run, number = runs[kind], next(numbers)
        started_at = run.dataset.header.started_at + timedelta(days=number)
        plan = run.job.plan.model_copy(update={"installation": f"site {number}", **keys})
        record = Record(run.dataset.with_header(started_at=started_at))
        return catalogue.built_in(f"fcc-{kind}"), (
            plan,
            record,
            replace(run.result, verdict=verdict),
        )

    return another


def missing(result):
    return [each for each in result.findings if each.startswith("Still missing")]


@pytest.mark.slow
def test_each_test_passes_on_a_quiet_site(runs):
    assert [run.result.verdict for run in runs.values()] == [Verdict.PASS] * 3


@pytest.mark.slow
def test_the_report_says_what_is_missing_from_the_three_and_three(runs, tmp_path):
    files = [runs[kind].dataset.path for kind in ("overhead", "underground")]
    result = write_report(files, tmp_path / "campaign.html").result
    assert result.verdict is Verdict.INCONCLUSIVE
    assert missing(result) == [
        "Still missing: 2 overhead installations of the three.",
        "Still missing: 2 underground installations of the three.",
    ]
    assert [name for name, _ in result.facts[2:]] == [
        "Rules",
        "Limit",
        "Equipment's band",
        "Decision rule",
    ]
    assert "2 overhead installations" in (tmp_path / "campaign.html").read_text(encoding="utf-8")


@pytest.mark.parametrize("last", list(Verdict))
def test_three_and_three_give_the_verdict_of_the_worst(member, last):
    five = [member(kind) for kind in ("overhead",) * 3 + ("underground",) * 2]
    assert combine([*five, member("underground", last)]).verdict is last


def test_runs_at_one_installation_count_once_and_must_cover_its_band(member):
    signal = Span(start=12e6, stop=40e6)
    low = member("overhead", installation="Elm Street", signal_band=signal)
    high = member("overhead", installation="elm street", signal_band=signal, start=30e6, stop=40e6)
    assert missing(combine([low, high]))[::2] == [
        "Still missing: 2 overhead installations of the three.",
        "Still missing: 12.02 MHz – 30 MHz at Elm Street.",
    ]


def test_three_homes_must_mix_overhead_and_underground_service(member):
    homes = [member("in-home") for _ in range(3)]
    assert missing(combine(homes)) == ["Still missing: a building with underground service."]
    assert combine([*homes[:2], member("in-home", service="underground")]).verdict is Verdict.PASS


def test_unlike_tests_are_not_combined(member):
    with pytest.raises(InputError, match="in-home and Access"):
        combine([member("overhead"), member("in-home")])
    with pytest.raises(InputError, match='rules = "current" and the other "2004"'):
        combine([member("overhead"), member("overhead", rules="2004")])
    with pytest.raises(InputError, match='decision_rule = "none" and the other "guard-band"'):
        combine([member("overhead"), member("overhead", decision_rule="guard-band")])
