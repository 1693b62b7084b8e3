"""How many new sweeps a second Live draws, in headless Chromium at a phone's size.

The simulated analyser is given the time of a real one: 47 ms for each sweep of 30–300 MHz. Each
sweep is fetched, corrected, held, sent over loopback, and drawn with its hold, a reference, the
limit and the waterfall.
"""

import tempfile
from pathlib import Path

from benchmarks.console_latency import PHONE_SLOWDOWN
from benchmarks.costs import Row
from tests.console.chromium import find_chromium
from wirefield.app.console.server import open_console
from wirefield.app.jobs.scaffold import write_example

SECONDS = 10
_FILLING_THE_WATERFALL_S = 7
_TARGET = "10 a second"

_COUNT_NEW_SWEEPS = """
window.drawn = new Set();
addEventListener("painted", ({ detail }) => drawn.add(detail.curves[0]));
"""


def measure() -> list[Row]:
    rows = []
    for slowdown, where in ((1, ""), (PHONE_SLOWDOWN, f", browser slowed {PHONE_SLOWDOWN} times")):
        name = f"Live sweeps drawn{where}"
        if not find_chromium():
            rows.append((name, _TARGET, "not measured: there is no Chromium"))
            continue
        with tempfile.TemporaryDirectory() as folder:
            drawn, swept = _rates(Path(folder), slowdown)
        rows.append((name, _TARGET, f"{drawn:.1f} a second, of {swept:.1f} swept and held"))
    return rows


def _rates(folder: Path, slowdown: int) -> tuple[float, float]:
    from playwright.sync_api import sync_playwright

    write_example("nb30", folder)
    with open_console(folder) as console, sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=find_chromium())
        page = browser.new_page(viewport={"width": 360, "height": 800}, device_scale_factor=2)
        page.add_init_script(_COUNT_NEW_SWEEPS)
        page.goto(f"{console.access.links[0]}#spectrum?bench=bench.toml")
        page.get_by_label("Signal path").select_option("biconical")
        page.get_by_role("button", name="Start").click()
        page.wait_for_function("() => drawn.size")
        page.get_by_role("button", name="Keep hold as reference").click()
        page.evaluate("scrollTo(0, 0)")
        throttle = {"rate": slowdown}
        page.context.new_cdp_session(page).send("Emulation.setCPUThrottlingRate", throttle)
        page.wait_for_timeout(1000 * _FILLING_THE_WATERFALL_S)

        def counts() -> list[float]:
            return page.evaluate("""async () => {
                const { feed } = await import("./page/api.js");
                return [drawn.size, feed.parts.sweep.count, performance.now() / 1000];
            }""")

        before = counts()
        page.wait_for_timeout(1000 * SECONDS)
        drawn, swept, seconds = (last - first for first, last in zip(before, counts(), strict=True))
    return drawn / seconds, swept / seconds
