"""From the analyser handing over a trace to the browser having drawn it.

That takes in storing the reading, correcting it, sending it over loopback and painting it, in
headless Chromium at a phone's size.
"""

import statistics
import tempfile
from pathlib import Path

from benchmarks.costs import Row
from tests.console.chromium import find_chromium
from wirefield.app.console.server import open_console
from wirefield.app.jobs.scaffold import write_example
from wirefield.dataset import open_dataset

TRACES = 20
PHONE_SLOWDOWN = 4

_SCRIPT = f"""
from wirefield.core.bands import Band
from wirefield.core.results import Result
from wirefield.core.setups import Network, Position, Setup
from wirefield.procedures.engine.plan import Plan
from wirefield.procedures.engine.procedure import Procedure

def acquire(plan, run):
    for number in range({TRACES}):
        network = Network.TRANSFER if number % 2 else Network.OFF
        setup = Setup("loop", Position(f"place {{number // 2}}", 3), network=network)
        run.scan("scan", setup, Band(150e3, 30e6))
    run.brief("That was the last.")

class Limited(Plan):
    limit: str = "nb30"

PROCEDURE = Procedure(
    name="scans", title="Scans", plan=Limited, acquire=acquire,
    assess=lambda plan, record: Result(title="Scans", method="none", verdict=None),
)
"""
# A timer set while painting fires once that frame has been handed to the screen.
_NOTE_EACH_PAINT = """
window.paints = [];
addEventListener("painted", () => setTimeout(() => paints.push(Date.now())));
"""


def measure() -> list[Row]:
    rows = []
    for slowdown, where in ((1, ""), (PHONE_SLOWDOWN, f", browser slowed {PHONE_SLOWDOWN} times")):
        name = f"A new trace on the console's screen{where}"
        if not find_chromium():
            rows.append((name, "300 ms", "not measured: there is no Chromium"))
            continue
        with tempfile.TemporaryDirectory() as folder:
            delays_ms, points = _delays(Path(folder), slowdown)
        spread = f"median {statistics.median(delays_ms):.0f} ms, worst {max(delays_ms):.0f} ms"
        rows.append((name, "300 ms", f"{spread} ({TRACES} traces of {points:,} points)"))
    return rows


def _delays(folder: Path, slowdown: int) -> tuple[list[float], int]:
    from playwright.sync_api import sync_playwright

    plan, script = write_example("nb30", folder), folder / "scans.py"
    script.write_text(_SCRIPT, encoding="utf-8")
    plan.write_text('procedure = "scans.py"\nbench = "bench.toml"', encoding="utf-8")
    with open_console(folder, scripts=[script]) as console, sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=find_chromium())
        page = browser.new_page(viewport={"width": 360, "height": 1200}, device_scale_factor=2)
        page.add_init_script(_NOTE_EACH_PAINT)
        throttle = {"rate": slowdown}
        page.context.new_cdp_session(page).send("Emulation.setCPUThrottlingRate", throttle)
        console.tasks.start(plan.name, "", False, "run")
        page.goto(console.access.links[0])
        painted_ms = []
        for _ in range(TRACES):
            done = page.get_by_role("button", name="Done")
            done.click(trial=True)
            page.evaluate("paints.length = 0")
            done.click()
            painted_ms.append(page.wait_for_function("() => paints[0]", polling=200).json_value())
    readings = open_dataset(folder / "run.h5").readings
    taken_ms = [1000 * each.taken_at.timestamp() for each in readings]
    delays_ms = [shown - taken for shown, taken in zip(painted_ms, taken_ms, strict=True)]
    return delays_ms, len(readings[0].trace)
