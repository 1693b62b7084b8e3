"""The page itself, in headless Chromium."""

import re
from contextlib import ExitStack

import pytest
from PIL import Image

from tests.console.chromium import find_chromium
from wirefield.dataset import open_dataset
from wirefield.procedures import catalogue
from wirefield.sim import KIT_PATHS, World, certificate, instruments, site_preset

playwright = pytest.importorskip("playwright.sync_api", reason="playwright is not installed")
pytestmark = pytest.mark.skipif(not find_chromium(), reason="there is no Chromium on the PATH")
expect = playwright.expect
expect.set_options(timeout=60_000)

TAP_AGAIN_AS_THE_NEXT_PROMPT_APPEARS = """(done) => new Promise((resolve) => {
    const words = document.querySelector(".words");
    const watcher = new MutationObserver(() => {
        if (!words.querySelector("ol")) return;
        watcher.disconnect();
        resolve(done.click());
    });
    watcher.observe(words, { childList: true });
    done.click();
})"""


def house(gain_db):
    site = site_preset("typical")
    return World(site.model_copy(update={"network_gain": site.network_gain + gain_db}))


@pytest.fixture(scope="module")
def browser():
    with playwright.sync_playwright() as driver:
        yield driver.chromium.launch(executable_path=find_chromium())


@pytest.fixture
def phone(browser):
    """Opens tabs 360 px wide, and fails the test if a script of theirs does."""
    context, errors = browser.new_context(viewport={"width": 360, "height": 700}), []
    context.set_default_timeout(60_000)
    context.on("weberror", lambda failure: errors.append(failure.error))

    def open_tab(client, view=""):
        page = context.new_page()
        page.goto(client.access.links[0] + view)
        return page

    yield open_tab
    context.close()
    assert not errors


def sweeps_held(page, least):
    held = r"document.querySelector('.status')?.textContent.match(/(\d+) held/)?.[1]"
    page.wait_for_function(f"() => {held} >= {least}")


def button(page, name):
    return page.get_by_role("button", name=name, exact=True)


def fits(page):
    return page.evaluate("document.documentElement.scrollWidth <= innerWidth")


@pytest.mark.slow
def test_fcc_overhead_from_form_to_report(serve, phone, tmp_path):
    (root := tmp_path / "trip").mkdir()
    Image.new("RGB", (64, 48), "green").save(tmp_path / "pole.png")
    console = serve(root)
    page = phone(console)
    page.get_by_label("Method").select_option("fcc-overhead")
    button(page, "Fill in a plan").click()
    page.get_by_label("Folder").first.fill("street")
    page.get_by_label("Title").fill("<i>Mill Lane</i>")
    page.get_by_label("Start required").first.fill("10 MHz")
    page.get_by_label("Stop required").first.fill("9 MHz")
    button(page, "Save plan").click()
    expect(page.get_by_role("alert")).to_contain_text("must be below stop")
    page.reload()
    page.get_by_label("Stop required").first.fill("10.5 MHz")
    button(page, "Save plan").click()

    # A wavelength at 10.25 MHz is 29.2 m.
    expect(page.get_by_role("cell", name="29.2 m down the line")).to_be_visible()
    assert fits(page)
    page.get_by_label("Name of the run").fill("first")
    button(page, "Start").click()
    button(page, "Done").click()
    expect(page.locator(".words")).to_contain_text("Switch the network OFF")
    expect(page.get_by_role("img", name="The antenna at 0.0 m down the line")).to_be_visible()

    button(page, "Photo").click()
    page.get_by_label("Picture").set_input_files(tmp_path / "pole.png")
    page.get_by_label("Caption").fill("Pole 17")
    button(page, "Save").click()
    expect(page.locator(".log")).to_contain_text("Pole 17")
    expect(button(page, "Done")).to_be_enabled()
    before = console.prompt()["id"]
    button(page, "Done").evaluate(TAP_AGAIN_AS_THE_NEXT_PROMPT_APPEARS)
    expect(page.locator(".legend")).to_contain_text("ambient")
    expect(button(page, "Done")).to_be_enabled()
    assert console.prompt()["id"] == before + 1, "a double tap answers one prompt"

    def half_way(prompt):
        return prompt.get("live") and prompt["setup"]["position"]["along_m"] == 14.6

    while not half_way(console.prompt()):
        assert console.reply().status == 200
    expect(page.locator(".status")).to_contain_text("Position 3 of 5")
    waiting = console.prompt()
    page.reload()
    expect(page.locator(".words")).to_contain_text("HIGHEST level")
    expect(page.locator(".meter output")).to_contain_text(re.compile(r"\d\.\ddBµV/m"))
    expect(page.locator(".legend")).to_contain_text("fcc-bpl-medium-voltage")
    button(page, "Tone").click()
    assert console.prompt() == waiting
    assert fits(page)

    second = phone(console)
    button(second, "Let the simulated operator finish").click()
    expect(page.locator(".verdict")).to_be_visible()
    dataset = open_dataset(root / "street" / "first.h5")
    assert dataset.finished
    assert len({each.key for each in dataset.readings}) == len(dataset.readings)
    expect(page.locator(".verdict strong")).to_have_text(dataset.result.verdict.upper())
    expect(page.get_by_role("heading", level=1)).to_have_text("<i>Mill Lane</i>")
    expect(page.get_by_role("table").first).to_contain_text(
        f"{dataset.result.emissions[0].level:.1f} dBµV/m"
    )
    assert fits(page)
    with page.expect_download() as download:
        button(page, "HTML").click()
    assert download.value.suggested_filename == "first.html"
    assert "Pole 17" in download.value.path().read_text("utf-8")


@pytest.mark.slow
def test_from_an_empty_folder_through_a_bench_and_live_to_a_comparison(serve, phone, tmp_path):
    (root := tmp_path / "trip").mkdir()
    loop = certificate(KIT_PATHS["loop"][0])
    rows = (f"{hz / 1e6:g};{db:g}\n" for hz, db in zip(loop.frequency_hz, loop.values, strict=True))
    (table := tmp_path / "loop 42.csv").write_text("MHz;Factor\n" + "".join(rows).replace(".", ","))
    console = serve(root)
    page = phone(console)

    def follow(name):
        assert fits(page)
        page.get_by_role("link", name=name, exact=True).click()

    def measure(name):
        page.get_by_label("Name of the run").fill(name)
        button(page, "Start").click()
        expect(page.locator(".words")).to_be_visible()
        while prompt := (parts := console.until("prompt")).get("prompt"):
            if "plot" in parts and "chosen" not in parts:
                page.get_by_role("img", name="Spectrum").click(position={"x": 100, "y": 100})
                button(page, "Take a final here").click()
                expect(page.locator(".choosing")).to_contain_text("Chosen for finals: 25.")
                assert fits(page)
            assert console.reply(text=prompt.get("choices", [""])[0]).status == 200
        expect(page.locator(".verdict")).to_be_visible()
        return open_dataset(next(root.glob(f"*/{name}.h5"))).result

    # The console takes this analyser for a real one: it has only its address.
    with ExitStack() as site:
        before = site.enter_context(instruments.serve(house(gain_db=10), follow=True))
        follow("New bench")
        page.get_by_label("Address required").fill(before.resource)
        page.get_by_label("Upload a table").set_input_files(table)
        button(page, loop.unit).click()
        expect(page.locator(".as-read")).to_contain_text(f"{len(loop.values)} points over 9 kHz")
        assert fits(page)
        button(page, "Save bench").click()
        expect(page.get_by_role("cell", name="loop-42.csv")).to_be_visible()
        assert not before.messages
        button(page, "Check the bench").click()
        expect(page.get_by_role("heading", name="Bench checked: no problems")).to_be_visible()
        follow("Back to the bench")

        follow("Live")
        page.get_by_label("Named band").select_option(label="broadcast-11m")
        button(page, "Start").click()
        sweeps_held(page, 3)
        button(page, "Keep hold as reference").click()
        expect(page.locator(".legend")).to_contain_text("Reference")
        button(page, "Mark next peak").click()
        expect(page.locator(".markers")).to_contain_text("broadcast-11m")
        page.get_by_role("img", name="Spectrum").click(position={"x": 150, "y": 100})
        expect(page.locator(".tuned output")).to_contain_text(re.compile(r"\d\.\ddBµV/m"))
        expect(page.get_by_role("img", name="Zero span")).to_be_visible()
        button(page, "Tone").click()
        assert fits(page)
        button(page, "Make a plan").click()
        expect(page.get_by_role("heading", level=1)).to_contain_text("25.67 MHz – 26.1 MHz")
        plan = page.url
        first = measure("before")

        after = site.enter_context(instruments.serve(house(gain_db=-20), follow=True))
        follow("Wirefield")
        page.get_by_role("link", name="bench.toml").click()
        follow("Edit bench")
        page.get_by_label("Address required").fill(after.resource)
        button(page, "Save bench").click()
        expect(button(page, "Check the bench")).to_be_visible()
        page.goto(plan)
        second = measure("after")

    expect(page.get_by_role("cell", name="Your choice").first).to_be_visible()
    follow("Compare with…")
    button(page, "Compare").click()
    assert (first.verdict, second.verdict) == ("fail", "pass")
    expect(page.locator(".rows .badge")).to_have_text(["FAIL", "PASS"])
    expect(page.locator(".legend")).to_contain_text("(after): PASS")
    changes_db = page.locator("td[data-column='Change, dB']").all_inner_texts()
    assert min(float(text) for text in changes_db if text) < -10
    assert fits(page)
    with page.expect_download() as download:
        button(page, "HTML").click()
    assert "FAIL → PASS" in download.value.path().read_text("utf-8")


@pytest.mark.slow
def test_a_watch_from_its_form_to_its_waterfall(tab, phone):
    page = phone(tab, "#watch?bench=bench.toml&path=loop&start=7+MHz&stop=7.2+MHz")
    page.get_by_label("For how long").fill("24 h")
    button(page, "Start").click()
    expect(page.locator(".status")).to_contain_text(re.compile(r"\d\d sweeps in"))
    expect(page.locator(".waterfall")).to_contain_text("newest on top")
    assert fits(page)
    button(page, "Finish the watch").click()
    button(page, "Finish").click()
    expect(page.locator(".verdict")).to_contain_text("event")
    waterfall = page.get_by_role("img", name="Waterfall")
    waterfall.scroll_into_view_if_needed()
    expect(waterfall).not_to_have_js_property("naturalWidth", 0)
    assert fits(page)


@pytest.mark.slow
def test_by_keyboard_alone(tab, phone, folder):
    tab.post("start", plan="short.toml", name="run")
    page = phone(tab)
    page.evaluate("addEventListener('painted', (event) => (window.range = event.detail.range))")

    def press(key, words):
        expect(page.locator(".words")).to_contain_text(words)
        expect(button(page, "Note")).to_be_enabled()
        page.keyboard.press(key)

    press("Enter", "OFF")
    press("Enter", "transferring")
    press("s", "HIGHEST")
    page.keyboard.type("A dog\n")
    expect(page.get_by_placeholder("number")).to_be_focused()
    press("2", "How wide")
    page.locator("canvas").press("+")
    page.wait_for_function("() => window.range && range[1] - range[0] < 0.11e6")
    page.get_by_placeholder("number").press("Enter")
    expect(page.locator(".verdict")).to_be_visible()
    assert [each.text for each in open_dataset(folder / "run.h5").events] == ["A dog", "2"]


@pytest.mark.slow
def test_a_lost_link_is_shown_and_made_good(tab, phone):
    tab.post("start", plan="short.toml")
    page = phone(tab)
    expect(button(page, "Done")).to_be_enabled()
    page.context.set_offline(True)
    tab.reply()
    expect(page.locator("#offline")).to_contain_text("cannot be reached")
    tab.reply()
    page.context.set_offline(False)
    expect(page.locator(".words")).to_contain_text("HIGHEST")
    expect(page.locator("#offline")).to_be_hidden()


@pytest.mark.slow
def test_every_method_has_a_form_that_fits_a_phone(tab, phone):
    page = phone(tab)
    for method in catalogue.METHODS:
        page.evaluate("method => { location.hash = `#form?method=${method}` }", method)
        expect(page.get_by_role("heading", level=1)).to_have_text(catalogue.built_in(method).title)
        page.evaluate("""() => {
            document.querySelectorAll("details").forEach((fold) => (fold.open = true));
            document.querySelectorAll("[aria-label^='Add to']").forEach((add) => add.click());
        }""")
        assert fits(page), method
