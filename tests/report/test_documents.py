"""The HTML and the PDF, read as their reader would."""

import base64
import hashlib
import io
import re
import shutil
import subprocess
from datetime import date
from html.parser import HTMLParser

import pytest
from PIL import Image

from tests.report import builders as build
from wirefield.core.figures import Figure, Series
from wirefield.core.readings import Identity, Location
from wirefield.core.results import Table
from wirefield.dataset import Attachment, Event, EventKind
from wirefield.report import write_report

SIMULATED = {"analyser": Identity("Rohde&Schwarz", "FSV-7", "SIMULATED-1")}
TYPED = '<script>alert(1)</script> $x_$ #panic("no") *b* @ref {{7*7}} \\ "q"'


class Page(HTMLParser):
    def __init__(self, path):
        super().__init__()
        self.source = path.read_text(encoding="utf-8")
        self.tags, self.links, self._words = [], [], []
        self.feed(self.source)
        self.text = " ".join(" ".join(self._words).split())

    def handle_starttag(self, tag, attributes):
        self.tags.append(tag)
        self.links += [value for name, value in attributes if name in ("src", "href")]

    def handle_data(self, data):
        if self.lasttag != "style":
            self._words.append(data)

    def images(self, kind):
        prefix = f"data:image/{kind};base64,"
        return [base64.b64decode(x[len(prefix) :]) for x in self.links if x.startswith(prefix)]


@pytest.fixture
def page(tmp_path):
    def make(result=None, datasets=None, **changes):
        datasets = [build.dataset(tmp_path / "run.h5", **changes)] if datasets is None else datasets
        write_report(result or build.result(), datasets, tmp_path / "report.html")
        return Page(tmp_path / "report.html")

    return make


@pytest.fixture
def pdf_pages(tmp_path):
    if not shutil.which("pdftotext"):
        pytest.skip("reading a PDF back needs pdftotext")

    def make(result, datasets):
        (out,) = write_report(result, datasets, tmp_path / "report.pdf")
        read = subprocess.run(["pdftotext", "-raw", out, "-"], capture_output=True, check=True)
        return [" ".join(each.split()) for each in read.stdout.decode().split("\f")[:-1]]

    return make


@pytest.fixture(scope="module")
def full(tmp_path_factory):
    dataset = build.dataset(
        tmp_path_factory.mktemp("full") / "run.h5",
        readings=[
            build.reading(location=Location("3D fix", "gpsd", 52.1, -1.25)),
            build.reading("again"),
        ],
        events=[
            Event(EventKind.NOTE, "Rain began"),
            Event(EventKind.SKIP, "Garden locked", "back", build.SETUP),
            Event(EventKind.WITHDRAWAL, "Repeated", "again"),
        ],
        attachments=[
            Attachment("logo.png", build.picture(), role="logo"),
            Attachment("photo", build.picture(), "The loop at the wall"),
            Attachment("coupler.s2p", b"# MHz S DB R 50", role="Touchstone file"),
        ],
        instruments=SIMULATED,
    )
    result = build.result(figures=(build.spectrum(),))
    expected = [
        *(
            result.title,
            "SM.2157 (09/2009), Annex 3",
            "FAIL",
            *result.findings,
            "−2.80 dB at 10 MHz",
        ),
        *("Field at 3 m", "Antenna factor", "+20.00", "34.00", "90 %", "Masked by the ambient"),
        *(*result.deviations, *result.conventions, "Weighting", "Budget", "compliance"),
        *("Example EMC Laboratory", "Testville", "Complaint 26/114", "Wall material", "brick"),
        *("2026-03-14 09:35 UTC", "52.100000° N", "1.250000° W", "9 kHz (6 dB)"),
        *("FSV-7", "A4711", "2027-06-30", "loop.csv", "Read in the standard", "40.00 to 27.00"),
        *("Rain began", "Garden locked", "1 reading kept in the dataset", "The loop at the wall"),
        *("coupler.s2p", "run.h5", hashlib.sha256(dataset.path.read_bytes()).hexdigest()),
        *("Approved by", "Signature"),
    ]
    return result, [dataset], expected


def test_the_page_holds_everything_with_the_verdict_first(page, full):
    result, datasets, expected = full
    text = page(result, datasets).text
    assert [each for each in expected if each not in text] == []
    assert text.index("FAIL") < text.index(result.findings[0]) < text.index("Field at 3 m")


def test_the_page_needs_nothing_outside_itself(page, full):
    made = page(*full[:2])
    assert all(link.startswith(("data:", "#")) for link in made.links)
    assert not {"script", "link", "iframe", "object"} & set(made.tags)
    assert not re.search(r"url\(|@import|https?://", made.source)
    assert len(made.images("png")) == 2


def test_the_pdf_holds_the_same_and_numbers_and_marks_every_page(pdf_pages, full):
    result, datasets, expected = full
    pages = pdf_pages(result, datasets)
    assert [each for each in expected if each not in " ".join(pages)] == []
    for number, text in enumerate(pages, 1):
        assert f"Page {number} of {len(pages)}" in text
        assert "SIMULATED" in text.replace(" ", "")


@pytest.mark.parametrize(
    ("changes", "marks"),
    [
        ({}, []),
        ({"instruments": SIMULATED}, ["SIMULATED"]),
        ({"paths": {"loop": build.loop_path(example=True)}}, ["EXAMPLE TABLES"]),
        ({"paths": {"loop": build.loop_path(), "idle": build.loop_path(example=True)}}, []),
        ({"finish": False}, ["UNFINISHED"]),
    ],
)
def test_a_run_that_is_not_real_and_whole_is_marked_before_the_verdict(page, changes, marks):
    top = page(**changes).text.partition("Verdict")[0]
    assert [each for each in ("SIMULATED", "EXAMPLE TABLES", "UNFINISHED") if each in top] == marks


def test_a_plot_taken_out_of_the_page_keeps_the_mark(page, full):
    assert b"SIMULATED" in page(*full[:2]).images("svg+xml")[0]


@pytest.mark.parametrize(
    ("due", "expired"), [(date(2026, 3, 13), True), (date(2026, 3, 14), False)]
)
def test_a_calibration_is_expired_by_the_day_of_the_measurement(page, due, expired):
    assert (f"{due}, expired" in page(paths={"loop": build.loop_path(due=due)}).text) is expired


def test_the_analyser_s_due_date_comes_from_the_bench(page):
    assert (
        "101234 3.40 not given not given 2025-12-31, expired"
        in page(bench={"analyser": {"due": "2025-12-31"}}).text
    )


def test_an_imported_trace_is_not_said_to_be_measured_when_it_was_stored(page):
    text = page(readings=[build.reading(duration_s=0.0)]).text
    assert "Recorded 2026-03-14" in text
    assert "Measured 2026" not in text


def test_a_result_with_nothing_judged_has_no_empty_sections(page):
    empty = dict.fromkeys(("emissions", "gaps", "tables", "uncertainty", "conventions"), ())
    text = page(build.result(verdict=None, coverage=1.0, findings=(), **empty), []).text
    assert "Survey: no limit applies" in text
    assert not re.search("None|margin|Highest emissions|Equipment|Coverage", text)


def test_a_campaign_lists_its_runs_and_says_which_is_simulated(page, tmp_path):
    real = build.dataset(
        tmp_path / "a.h5",
    )
    other = build.dataset(tmp_path / "b.h5", instruments=SIMULATED, plan={"site": {"wall": "wood"}})
    text = page(build.result(), [real, other]).text
    assert "b.h5: The readings come from a simulator" in text
    assert all(each in text for each in ("Complaint 26/114", "brick", "wood"))
    assert text.count("SHA-256") == 2
    assert text.count("A4711") == 1


@pytest.fixture
def typed(tmp_path):
    figure = Figure(title=TYPED, y_label="$x_$", series=(Series("_$a$ <b>", [1.0, 2], [3.0, 4]),))
    result = build.result(
        title=TYPED,
        findings=("bell \a and half a pair \ud800",),
        emissions=(build.emission(remark=TYPED),),
        figures=(figure,),
        tables=(Table(TYPED, ("Name",), ((TYPED,),)),),
    )
    dataset = build.dataset(
        tmp_path / "run.h5", events=[Event(EventKind.NOTE, TYPED)], bench={"lab": {"name": TYPED}}
    )
    return result, [dataset]


def test_typed_text_stays_text_in_the_page(page, typed):
    made = page(*typed)
    assert "script" not in made.tags
    assert made.text.count(TYPED) == 8
    assert b">_$a$ &lt;b&gt;<" in made.images("svg+xml")[0]


def test_typed_text_stays_text_in_the_pdf(pdf_pages, typed):
    text = "".join(pdf_pages(*typed)).replace(" ", "")
    assert text.count(TYPED.replace(" ", "")) >= 7
    assert "_$a$<b>" in text


def test_a_wide_table_and_a_long_note_lose_nothing_in_the_pdf(pdf_pages, tmp_path):
    wide = Table("Wide", tuple(f"Place {n}, dB" for n in range(24)), (tuple(range(1000, 1024)),))
    note = Event(EventKind.NOTE, "word " * 3000 + "x" * 400 + " finis")
    dataset = build.dataset(tmp_path / "run.h5", events=[note])
    text = " ".join(pdf_pages(build.result(tables=(wide,)), [dataset]))
    assert all(str(each) in text for each in range(1000, 1024))
    assert text.count("word") == 3000
    assert "finis" in text


def test_a_photo_is_turned_upright_shrunk_and_stripped(page):
    exif = Image.Exif()
    exif[0x0112], exif[0x010F] = 6, "Camera maker"
    photo = Attachment("photo", build.picture((2400, 1200), "jpeg", exif=exif))
    made = page(attachments=[photo])
    (data,) = made.images("png") + made.images("jpeg")
    assert Image.open(io.BytesIO(data)).size == (600, 1200)
    assert b"Camera maker" not in data


def test_a_sketch_may_be_an_svg(page, pdf_pages, tmp_path):
    svg = b'<svg xmlns="http://www.w3.org/2000/svg" width="90"><text y="20">Shed</text></svg>'
    datasets = [build.dataset(tmp_path / "run.h5", attachments=[Attachment("a.svg", svg)])]
    assert svg in page(datasets=datasets).images("svg+xml")
    assert "Shed" in " ".join(pdf_pages(build.result(), datasets))


def test_a_damaged_photo_is_listed_and_not_fatal(page):
    text = page(attachments=[Attachment("wall.png", build.picture()[:60], "North wall")]).text
    assert "wall.png photo North wall 60 bytes" in text


def test_the_values_of_a_labs_own_procedure_are_listed(tmp_path):
    script = Attachment("walk.py", b"", role="script")
    dataset = build.dataset(tmp_path / "run.h5", attachments=[script])
    write_report(build.result(values={"slope_db": -37.25}), [dataset], tmp_path / "r.html")
    assert "slope_db −37.25" in Page(tmp_path / "r.html").text
