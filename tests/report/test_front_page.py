"""Page 1, the details that ISO/IEC 17025 asks for, and the Word document."""

import re
from dataclasses import replace
from datetime import date

import docx
import pytest

from tests.report import builders as build
from tests.report.test_documents import SIMULATED, TYPED, Page
from wirefield.app.jobs.report_details import corrections_from, with_assignments
from wirefield.core.bands import Band
from wirefield.core.errors import InputError
from wirefield.core.figures import Figure, Role, Scale, Series
from wirefield.core.results import Caveat, Gap, Status, Table, Verdict
from wirefield.core.setups import Carrier, Orientation, Origin, Position
from wirefield.limits import load_limit
from wirefield.report import fonts, write_report
from wirefield.report.drawing.callouts import callouts

PLAN = {
    "start": 1e6,
    "stop": 30e6,
    "report": {"number": "26-114", "customer": "Example Networks", "operator": "Operator 7"},
    "eut": {"make": "Acme", "model": "PL-1", "serial": "S 42", "firmware": "1.10"},
}


@pytest.fixture
def written(tmp_path):
    def write(result=None, details=(), suffix="html", options=None, **header):
        dataset = build.dataset(tmp_path / "run.h5", **header)
        before = dataset.path.read_bytes()
        corrections = corrections_from(with_assignments({}, details))
        out = tmp_path / f"report.{suffix}"
        write_report(
            result or build.result(), [dataset], out, corrections=corrections, **options or {}
        )
        assert dataset.path.read_bytes() == before
        dataset.path.unlink()
        return Page(out) if suffix == "html" else out

    return write


def front(page):
    return page.text.partition("Signature and date")[0]


def test_page_one_says_what_was_tested_against_what_and_how_it_came_out(written):
    setup = build.SETUP.but(height_m=1.0, orientation=Orientation.X)
    result = build.result(facts=(("Band", "1 MHz – 30 MHz"), ("Decision rule", "guard band")))
    result = replace(result, uncertainty=())
    text = front(written(result, plan=PLAN, readings=[build.reading(setup=setup)]))
    expected = (
        *("Number: 26-114", "Customer Example Networks", "EUT Acme PL-1, serial number S 42"),
        *("Place not given", "SM.2157 (09/2009), Annex 3", "Limit NB 30: field strength"),
        *("Band 1 MHz – 30 MHz", "RBW 9 kHz", "3 m from the wall", "loop; 1 m high; axis X"),
        *("Decision rule guard band", "Uncertainty not evaluated", "FAIL", "−2.80 dB at 10 MHz"),
        *("relate only to the items tested", "reproduced except in full", "Measured by Operator 7"),
    )
    assert [words for words in expected if words not in text] == []


@pytest.mark.parametrize(
    ("limit", "stop_hz", "marked"),
    [("k60", 30e6, True), ("nb30", 30e6, False), ("japan-mains-current-outdoor", 10e6, False)],
)
def test_an_unconfirmed_limit_is_marked_beside_the_verdict(written, limit, stop_hz, marked):
    page = written(plan=PLAN | {"stop": stop_hz}, limits={"limit": load_limit(limit)})
    assert ("FAIL against an UNCONFIRMED limit" in front(page)) is marked


def test_target_levels_are_exceeded_and_not_failed(written):
    text = written(build.result(targets=True)).text
    assert "TARGET LEVEL EXCEEDED" in text
    assert "fail" not in text.lower().replace("a confirmed failure", "")


@pytest.mark.parametrize(
    ("own_db", "details", "limit", "words"),
    [
        (5.1, [], 31.2, "smaller than the measurement uncertainty of 5.1 dB"),
        (
            None,
            ["report.uncertainty=4 dB"],
            37.9,
            "smaller than the measurement uncertainty of 4.0",
        ),
        (None, [], 33.7, "usually larger than this margin"),
        (2.0, [], 31.2, None),
        (None, [], 20.0, None),
    ],
)
def test_a_margin_within_the_uncertainty_is_pointed_out(written, own_db, details, limit, words):
    result = build.result(emissions=(build.emission(uncertainty_db=own_db, limit=limit),))
    text = front(written(result, details))
    assert words in text if words else "could come out otherwise" not in text


def test_notes_stand_apart_from_departures_and_both_stay_in_deviations(written):
    result = build.result(deviations=("A 10 kHz filter was used.", Caveat("The edges are usual.")))
    assert result.deviations == ("A 10 kHz filter was used.", "The edges are usual.")
    text = written(replace(result, title="Kept through a copy")).text
    assert "Departures 1 " in text
    assert re.search(r"method A 10 kHz filter was used\. \d Notes The edges are usual", text)


def test_details_given_afterwards_replace_the_stored_ones_and_are_on_record(written):
    details = (
        *("report.number=007", "report.revision=2", "eut.firmware=2.10", "report.weather=dry"),
        *("certificates.A4711.certificate=C-77", "certificates.A4711.calibrated=2026-01-05"),
        *("certificates.analyser.calibrated=2026-04-01", "report.positions.front=by the door"),
    )
    text = written(details=details, plan=PLAN).text
    expected = (
        *(
            "Number: 007, revision 2",
            "Firmware 2.10",
            "Weather dry",
            "operating mode, received, ground",
        ),
        *("C-77 2026-01-05 2027-06-30", "2026-04-01, after the test", "from the wall; by the door"),
        "report.number (the run has: 26-114)",
    )
    assert [words for words in expected if words not in text] == []


def test_a_part_s_certificate_comes_from_the_bench(written):
    loop = {"certificate": "C-1", "calibrated": str(date(2025, 7, 1))}
    assert "C-1 2025-07-01 2027-06-30" in written(bench={"paths": {"loop": [loop, {}]}}).text


@pytest.mark.parametrize(
    ("detail", "message"),
    [
        ("customer=ACME", "table.key=value"),
        ("report.costumer=ACME", "customer"),
        ("certificates.A4712.certificate=1", "A4711"),
        ("report.positions.back=x", "no 'back'"),
        ("report.bands=marine", "amateur"),
        ("limit.name=k60", "unknown key 'limit'"),
    ],
)
def test_a_detail_that_cannot_be_placed_is_refused(written, detail, message):
    with pytest.raises(InputError, match=message):
        written(details=[detail])


def test_a_version_typed_as_a_number_is_refused_and_not_shortened():
    with pytest.raises(InputError, match="quotes"):
        corrections_from({"eut": {"firmware": 1.10}})


def test_a_report_number_cannot_leave_the_style_sheet(written):
    page = written(details=['report.number=x"; } </style><script>1</script>'])
    assert "script" not in page.tags
    assert page.source.count("</style>") == 1


@pytest.mark.parametrize("origin", Origin)
def test_every_kind_of_position_is_sketched_and_listed(written, origin):
    setups = [
        build.SETUP.but(
            position=Position(f"at {n}", 3.0 + n, origin, 2.0 * n, 90.0 * n), height_m=2.0
        )
        for n in range(2)
    ]
    page = written(readings=[build.reading(str(setup), setup=setup) for setup in setups])
    assert all(label in page.images("svg+xml")[0] for label in (b">P2<", b">4 m<", b">2 m<"))
    assert "P2 at 1 4 m from" in page.text


def test_a_spectrum_numbers_the_emissions_and_labels_only_ambient_that_is_over_the_limit():
    x = [1e6, 5e6, 6e6, 7e6, 9e6, 10e6, 11e6]
    series = (
        Series("Ambient", x, [10, 10, 50, 10, 25, 10, 10], Role.AMBIENT),
        Series("Limit", x, [30] * 7, Role.LIMIT),
        Series("Finals", [10e6], [34.0], Role.POINTS),
    )
    emissions = [build.emission(frequency_hz=20e6), build.emission()]
    found = callouts(Figure(title="", y_label="dB", series=series), emissions)
    assert [(one.text, one.x) for one in found] == [("2", 10e6), ("ambient", 6e6)]


@pytest.mark.parametrize(("spike", "labels"), [(31, []), (38, ["ambient"])])
def test_a_spike_of_the_ambient_s_noise_does_not_label_the_network_above_it(spike, labels):
    x = [5e6, 6e6, 7e6]
    series = (
        Series("Ambient", x, [28, spike, 28], Role.AMBIENT),
        Series("Prescan", x, [45] * 3, Role.LEVEL),
        Series("Limit", x, [30] * 3, Role.LIMIT),
    )
    found = callouts(Figure(title="", y_label="dB", series=series), [])
    assert [callout.text for callout in found] == labels


def test_the_bands_of_services_are_marked_on_request(written):
    result = build.result(figures=(build.spectrum(),))
    assert b"Amateur bands" not in written(result).images("svg+xml")[0]
    plot = written(result, ["report.bands=amateur, safety"]).images("svg+xml")[0]
    assert [name in plot for name in (b"Amateur", b"Broadcast", b"Safety")] == [True, False, True]


def test_a_result_in_the_first_version_s_words_gets_the_present_form(written):
    terms = (("antenna factor", 20.0), ("QP weighting factor", 6.0), ("half the uncertainty", -3.0))
    spectrum = Figure(
        title="Spectrum",
        y_label="dBµV/m",
        series=(
            Series("Prescan, peak", [1e6, 30e6], [30, 40]),
            Series("Ambient, peak", [1e6, 2e6, 5e6, 6e6, 7e6], [9, 9, 9, 50, 9], Role.AMBIENT),
            Series("Limit, peak", [1e6, 30e6], [28, 28], Role.LIMIT),
            Series("Finals, quasi-peak", [10e6, 20e6], [35.5, 20.0], Role.POINTS),
        ),
        caption="Scans and finals carry the same corrections, so all compare with the limit. "
        "A peak scan over the limit is not yet a failure: the finals decide.",
    )
    columns = ("Where", "Frequency", "Detector", "Level, dBµV/m", "Outcome")
    rows = (("a", "10.000372 MHz", "", 35.5, Status.FAIL), ("a", "20 MHz", "", 20.0, Status.PASS))
    result = build.result(
        emissions=(build.emission(terms=terms),),
        figures=(spectrum,),
        gaps=(Gap(Band(1.1e6, 1.2e6), Status.MASKED), Gap(Band(5.9e6, 6.1e6), Status.MASKED)),
        tables=(Table("All final readings", columns, rows),),
        deviations=(
            "The limit k60 is unconfirmed (not checked against any text of the standard).",
        ),
    )
    sent = build.reading(setup=build.SETUP.but(carrier=Carrier(124.998e6, -30)))
    page = written(result, readings=[sent])
    assert "32.50 35.50" in page.text
    assert "10.0004 MHz" in page.text
    assert "100 kHz Near the limit, no final taken" in page.text
    assert "200 kHz Masked by the ambient" in page.text
    assert "lacks today's checks" in page.text
    assert "Departures 1 " in page.text
    assert "124.998 MHz, in a safety band: aeronautical" in page.text
    plot = page.images("svg+xml")[0].decode()
    assert all(
        words in plot
        for words in (
            "Upper bound: peak prescan with corrections",
            "quasi-peak: pass",
            "quasi-peak: fail",
        )
    )


def words_of(path):
    document = docx.Document(path)
    parts = (document.element, *(page.header._element for page in document.sections))
    return " ".join(node.text or "" for part in parts for node in part.iter("{*}t"))


def test_the_word_document_holds_what_the_page_does_and_typed_text_stays_text(written):
    bars = Figure(
        title="Bars", y_label="dB", series=(Series("a", [0], [3], Role.BARS),), scale=Scale.CATEGORY
    )
    result = build.result(verdict=Verdict.FAIL, findings=(TYPED, "bell \a"), figures=(bars,))
    out = written(result, suffix="docx", plan=PLAN, instruments=SIMULATED)
    text = words_of(out)
    expected = (
        *(TYPED, "FAIL", "−2.80 dB at 10 MHz", "Example Networks", "Antenna factor", "+20.00"),
        *("A4711", "SHA-256", "Figure 1. Bars", *result.deviations, *result.conventions),
        *("Report number: 26-114", "SIMULATED", "Example EMC Laboratory"),
    )
    assert [words for words in expected if words not in text] == []
    assert len(docx.Document(out).inline_shapes) == 2


def test_a_letterhead_is_kept_and_is_never_written_over(written, tmp_path):
    letterhead = docx.Document()
    letterhead.sections[0].header.paragraphs[0].text = "Our own letterhead"
    letterhead.styles["Caption"].delete()
    letterhead.save(template := tmp_path / "lab.docx")
    text = words_of(written(suffix="docx", options={"template": template}, instruments=SIMULATED))
    assert "Our own letterhead" in text
    assert text.count("SIMULATED") > 1
    with pytest.raises(InputError, match="is the template"):
        write_report(build.result(), [], template, template=template)
    template.write_bytes(b"not a document")
    with pytest.raises(InputError, match="not a Word document"):
        write_report(build.result(), [], tmp_path / "r.docx", template=template)


def test_text_that_no_font_has_is_warned_of(written, monkeypatch):
    monkeypatch.setattr(fonts, "findSystemFonts", list)
    said = []
    written(details=["report.customer=Müller 東京"], suffix="pdf", options={"warn": said.append})
    assert len(said) == 1
    assert "characters 東 京," in said[0]
