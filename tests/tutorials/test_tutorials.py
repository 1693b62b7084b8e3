"""The tutorials' commands run as they are written, and answer as the pages show."""

import pytest

import wirefield as wf
from tests.console.chromium import find_chromium
from tests.tutorials import reader
from wirefield.app.console.server import open_console


@pytest.fixture
def follow(cli, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)

    def follow(tutorial):
        for arguments, answer in reader.commands(tutorial):
            done = cli(*arguments)
            assert done.returncode == 0, done.stderr
            lines = iter(done.stdout.replace("\\", "/").splitlines())
            for shown in answer:
                found = any(reader.reads_as(line, shown) for line in lines)
                assert found, f"{tutorial}.md shows\n{shown}\nbut the answer is\n{done.stdout}"

    return follow


@pytest.mark.slow
def test_a_complaint_in_the_field(follow, tmp_path):
    follow("field")
    result = wf.open_dataset("complaint/visit.h5").result
    assert result.worst_margin_db == pytest.approx(-5, abs=0.5)
    assert result.coverage < 0.5
    assert (tmp_path / "complaint" / "report.pdf").read_bytes().startswith(b"%PDF")


@pytest.mark.slow
def test_a_product_on_a_lisn(follow):
    follow("lisn")
    for run, true_level in (("before", 66), ("after", 66 - 18)):
        emissions = wf.open_dataset(f"supply/{run}.h5").result.emissions
        highest = max(emissions, key=lambda emission: emission.level)
        assert highest.frequency_hz == pytest.approx(190e3, abs=500)
        assert highest.level == pytest.approx(true_level, abs=0.3)


@pytest.mark.slow
@pytest.mark.skipif(not find_chromium(), reason="there is no Chromium on the PATH")
def test_live_finds_the_source_of_the_complaint(tmp_path):
    playwright = pytest.importorskip("playwright.sync_api")
    wf.write_example("nb30", tmp_path)
    with open_console(tmp_path) as console, playwright.sync_playwright() as driver:
        page = driver.chromium.launch(executable_path=find_chromium()).new_page()
        page.set_default_timeout(60_000)
        page.goto(console.access.links[0])
        reader.find_the_source(page)
        change = page.locator(".markers td").nth(3).inner_text()
        assert float(change.replace("−", "-")) < -10
        # The readout follows the sweeps: at the tap, the reference is now the highest curve.
        assert "Reference" in page.locator(".sweeping .cursor").inner_text()
        reader.time_the_bursts(page)
        playwright.expect(page.locator(".bursts")).to_contain_text("every 40 ms")
        reader.press(page, "Stop")


@pytest.mark.parametrize(
    ("printed", "alike"),
    [
        ("190 kHz   -12.2 dB  fail", True),
        ("190 kHz -11.9 dB fail", False),
        ("190 kHz +12.4 dB fail", False),
        ("190 kHz -12.4 dB pass", False),
        ("190 kHz -12.4 dB", False),
    ],
)
def test_only_spacing_and_scatter_are_forgiven(printed, alike):
    assert reader.reads_as(printed, "190 kHz -12.4 dB fail") == alike
