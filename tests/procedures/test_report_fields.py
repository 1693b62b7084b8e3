"""What the methods hand to a report, beyond their verdict."""

import pytest

from tests.report import builders as build
from wirefield.core.config import validate
from wirefield.core.detectors import Detector
from wirefield.core.readers_words import for_readers
from wirefield.core.results import Table
from wirefield.core.setups import ArtificialNetwork, Network, Setup
from wirefield.core.wording import describe_setup, instructions
from wirefield.limits import load_limit
from wirefield.procedures import catalogue
from wirefield.procedures.common.standards import method_for
from wirefield.procedures.engine.budgets import BudgetPlan, with_budget
from wirefield.procedures.methods.k60.reporting import untested_quasi_peak


@pytest.mark.parametrize(
    ("level", "detector", "needed"),
    # At 10 MHz the rows are 43.2 (peak) and 31.2 dBµV/m (quasi-peak).
    [
        (39.3, Detector.PEAK, "8.1 dB"),
        (31.1, Detector.PEAK, None),
        (39.3, Detector.QUASI_PEAK, None),
    ],
)
def test_a_k60_pass_in_peak_says_when_quasi_peak_could_be_over(level, detector, needed):
    said = list(
        untested_quasi_peak([build.emission(level=level, detector=detector)], load_limit("k60"))
    )
    assert [needed in text for text in said] == ([True] if needed else [])


@pytest.mark.parametrize("name", catalogue.METHODS)
def test_every_method_takes_a_budget_and_the_report_s_details(name):
    assert {"budget", "report", "eut"} <= set(catalogue.built_in(name).plan.model_fields)


def test_a_budget_that_enters_no_verdict_is_reported_and_changes_no_level():
    # 2·√(1.5² + 2²) = 5.
    budget = [
        {"name": "a", "value": 1.5, "distribution": "normal"},
        {"name": "b", "value": 4, "distribution": "normal-k2"},
    ]
    before = build.result(uncertainty=())
    after = with_budget(before, validate(BudgetPlan, {"budget": budget}, "plan"))
    assert after.uncertainty_db == pytest.approx(5.0)
    assert after.emissions == before.emissions


@pytest.mark.parametrize(
    ("limit", "radiated", "method"),
    [
        ("cispr22-b-mains", False, "CISPR 22:2008, clause 9"),
        ("cispr32-b-radiated-2019", True, "Amendment 1:2019"),
        ("fcc-class-b", True, "ANSI C63.4"),
        ("japan-mains-current-outdoor", False, "SM.2157 Annex 5"),
    ],
)
def test_a_laboratory_test_names_a_method_and_not_its_limit_s_source(limit, radiated, method):
    assert method in method_for(load_limit(limit), radiated=radiated)


def test_an_eut_is_not_told_to_transfer_data():
    setup = Setup("amn", network=Network.TRANSFER, artificial_network=ArtificialNetwork.AMN)
    result = for_readers(
        build.result(emissions=(build.emission(where="mains port on AMN, transfer"),))
    )
    assert "transfer" not in " ".join(
        [*instructions(setup), describe_setup(setup), result.emissions[0].where]
    )


def test_targets_are_reworded_and_a_limit_s_name_is_not():
    findings = ("The limit is exceeded.", "The limit k60 holds.")
    table = Table(
        "Finals", ("Limit, dB", "Outcome"), ((1.0, "fail"), (1.0, "pass, mostly ambient"))
    )
    shown = for_readers(build.result(findings=findings, tables=(table,), targets=True))
    assert shown.findings == ("The target level is exceeded.", "The limit k60 holds.")
    assert shown.tables[0].columns[0] == "Target level, dB"
    assert [row[1] for row in shown.tables[0].rows] == ["Exceeded", "Met, mostly ambient"]
