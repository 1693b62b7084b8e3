"""Budgets and decision rules, as arithmetic."""

import pytest

from wirefield.analysis.apparatus import Apparatus
from wirefield.calibration import PartConfig, build_path
from wirefield.core.bands import Band
from wirefield.core.config import validate
from wirefield.core.errors import InputError
from wirefield.procedures.common.decision import DecisionPlan

BAND = Band(150e3, 30e6)
KINDS = {"amn": ("amn", "10 dB"), "probe": ("current-probe", "5 Ω"), "loop": ("loop", "20 dB/m")}
BUDGET = [
    {"name": "receiver", "value": "1.2 dB", "distribution": "normal"},
    {"name": "network", "value": "3.2 dB", "distribution": "normal-k2", "paths": ["amn"]},
]


def decide(path="amn", **keys):
    paths = {
        name: build_path(name, [PartConfig(kind=kind, factor=factor)])
        for name, (kind, factor) in KINDS.items()
    }
    return validate(DecisionPlan, keys, "plan").decision(Apparatus(paths, {}), path, BAND)


@pytest.mark.parametrize(
    ("keys", "added_db"),
    [
        ({"decision_rule": "none"}, 0),
        ({"decision_rule": "cispr-16-4-2"}, 4 - 3.4),
        ({"decision_rule": "cispr-16-4-2", "u_cispr": {"amn": "3.6 dB"}}, 4 - 3.6),
        ({"decision_rule": "cispr-16-4-2", "path": "probe"}, 0),
        ({"decision_rule": "nb30-half"}, -2),
        ({"decision_rule": "guard-band"}, 4),
        ({"decision_rule": "guard-band", "path": "probe"}, 2.4),
    ],
)
def test_what_each_rule_adds(keys, added_db):
    assert sum(db for _, db in decide(budget=BUDGET, **keys).terms) == pytest.approx(added_db)


@pytest.mark.parametrize(
    ("distribution", "divisor"),
    [("rectangular", 1.732), ("triangular", 2.449), ("u-shaped", 1.414)],
)
def test_distributions(distribution, divisor):
    budget = [{"name": "one", "value": 1, "distribution": distribution}]
    assert decide(budget=budget).uncertainty_db == pytest.approx(2 / divisor, abs=1e-3)


def test_only_a_built_in_u_cispr_is_unconfirmed():
    keys = {"budget": BUDGET, "decision_rule": "cispr-16-4-2"}
    assert decide(**keys).u_cispr_unconfirmed
    assert not decide(**keys, u_cispr={"amn": 3.4}).u_cispr_unconfirmed


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"decision_rule": "guard-band"}, "needs your uncertainty"),
        (
            {"decision_rule": "cispr-16-4-2", "budget": BUDGET, "path": "loop"},
            "no U_cispr is known",
        ),
        ({"budget": [{"name": "x", "value": 1, "paths": ["anm"]}]}, "no signal path 'anm'"),
        ({"u_cispr": {"prob": 3}}, "Did you mean 'probe'"),
        ({"budget": [{"name": "x", "value": "-1 dB"}]}, r"budget\[1\].value"),
    ],
)
def test_bad_input(keys, message):
    with pytest.raises(InputError, match=message):
        decide(**keys)
