"""The manual's examples run, and its links lead somewhere."""

import re

import pytest

from tests.pages import ROOT, run_python
from wirefield import Band, PartKind
from wirefield.analysis.apparatus import ELECTRIC_ANTENNAS
from wirefield.analysis.uncertainty import _U_CISPR_DB
from wirefield.core.quantities import parse_frequency
from wirefield.procedures.survey import labels

PAGES = [*sorted(ROOT.glob("*.md")), *sorted((ROOT / "docs").rglob("*.md"))]


def text_of(page):
    return page.read_text(encoding="utf-8")


@pytest.mark.parametrize(
    "page", [each for each in PAGES if "```python" in text_of(each)], ids=lambda page: page.stem
)
def test_the_python_examples_run(page, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    assert len(run_python(page)) > 2


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.stem)
def test_links_lead_somewhere(page):
    for target, anchor in re.findall(r"\]\(([^)#:]*)(?:#([^)]+))?\)", text_of(page)):
        linked = page.parent / target if target else page
        assert linked.exists(), target
        if anchor:
            headings = re.findall(r"^#+ (.+)", text_of(linked), re.MULTILINE)
            assert anchor in [
                re.sub(r"[^\w -]", "", each.lower()).replace(" ", "-") for each in headings
            ]


def test_the_table_of_u_cispr_is_that_of_the_code():
    kinds = {
        "AMN (LISN)": {PartKind.AMN},
        "ISN": {PartKind.ISN},
        "Current probe": {PartKind.CURRENT_PROBE},
        "Antenna": set(ELECTRIC_ANTENNAS),
    }
    table = text_of(ROOT / "docs/uncertainty.md").partition("| Transducer |")[2]
    printed = []
    for name, bands, values in re.findall(r"^\| (.+) \| (.+) \| (.+) dB \|$", table, re.MULTILINE):
        edges = re.findall(r"([\d.]+)–([\d.]+) (\w+)", bands)
        for (start, stop, unit), value in zip(edges, values.split(";"), strict=True):
            band = Band(parse_frequency(start + unit), parse_frequency(stop + unit))
            printed.append((kinds[name], band, float(value)))
    assert printed == [(set(parts), band, db) for parts, band, db in _U_CISPR_DB]


def test_each_label_of_a_survey_is_explained():
    stored = {value for name, value in vars(labels).items() if name.isupper()}
    page = text_of(ROOT / "docs/dataset.md")
    assert [label for label in stored if isinstance(label, str) and f"`{label}" not in page] == []
