"""Makes the manual's pictures from the product as it is, on the simulator.

python -m docs.images.make              all of them
python -m docs.images.make field lisn   or some of the groups in `GROUPS`

It needs the `test` extra, and Chromium and Poppler's `pdftoppm` on the PATH.
"""

import io
import subprocess
import sys
from collections.abc import Iterator
from contextlib import chdir, contextmanager
from pathlib import Path
from tempfile import TemporaryDirectory

from PIL import Image, ImageOps
from playwright.sync_api import Page, sync_playwright

import wirefield as wf
from docs.images import worked_example
from tests.console.chromium import find_chromium
from tests.tutorials import reader
from wirefield.app.console.server import open_console

HERE = Path(__file__).resolve().parent
LAPTOP = {"width": 1100, "height": 780}
PHONE = {"width": 360, "height": 780}
GAP_PX = 20
PLOT_WIDTH_PX = 800
COLOURS = 128


def save(name: str, *parts: Image.Image) -> None:
    """Saves the parts side by side, with a palette to keep the file small."""
    width = sum(part.width + GAP_PX for part in parts) - GAP_PX
    picture, left = Image.new("RGB", (width, max(part.height for part in parts)), "white"), 0
    for part in parts:
        picture.paste(part, (left, 0))
        left += part.width + GAP_PX
    path = HERE / f"{name}.png"
    picture.quantize(COLOURS, Image.Quantize.MAXCOVERAGE, kmeans=1).save(path, optimize=True)
    print(f"{path.name}: {path.stat().st_size / 1000:.0f} kB")


def framed(picture: Image.Image) -> Image.Image:
    return ImageOps.expand(picture.convert("RGB"), 1, "grey")


def follow(tutorial: str) -> None:
    for arguments, _ in reader.commands(tutorial):
        wirefield(*arguments)


def wirefield(*arguments: str) -> None:
    subprocess.run([sys.executable, "-m", "wirefield", *arguments], check=True, capture_output=True)


def pdf_page(path: str, number: int) -> Image.Image:
    command = ["pdftoppm", "-png", "-r", "90", "-f", str(number), "-l", str(number), path]
    return framed(Image.open(io.BytesIO(subprocess.check_output(command))))


def plots(path: str) -> Image.Image:
    picture = Image.open(path).convert("RGB")
    return ImageOps.contain(picture, (PLOT_WIDTH_PX, picture.height), Image.Resampling.LANCZOS)


@contextmanager
def console_page(folder: str) -> Iterator[Page]:
    with open_console(Path(folder)) as console, sync_playwright() as driver:
        page = driver.chromium.launch(executable_path=find_chromium()).new_page(viewport=LAPTOP)
        page.set_default_timeout(60_000)
        page.goto(console.access.links[0])
        yield page


def screen(page: Page, size: dict[str, int]) -> Image.Image:
    page.set_viewport_size(size)
    page.mouse.move(0, 0)
    page.evaluate("scrollTo(0, 0); document.activeElement.blur()")
    page.wait_for_timeout(1000)  # for the plots to be drawn at the new size
    return framed(Image.open(io.BytesIO(page.screenshot())))


def field() -> None:
    follow("field")
    save("report", *(pdf_page("complaint/report.pdf", number) for number in (1, 2)))


def lisn() -> None:
    follow("lisn")
    wirefield("compare", "supply/before.h5", "supply/after.h5", "--out", "comparison.png")
    save("lisn-before", plots("supply/before.png"))
    save("lisn-comparison", plots("comparison.png"))


def live() -> None:
    wf.write_example("nb30", "complaint")
    with console_page("complaint") as page:
        reader.find_the_source(page)
        save("field-live", screen(page, LAPTOP))
        reader.time_the_bursts(page)
        tuned = screen(page, PHONE)
        save("field-tuned", tuned)

        page.set_viewport_size(LAPTOP)
        reader.press(page, "Back to sweeping")
        page.get_by_label("Reference trace").select_option(label="None")
        page.get_by_label("Start").fill("9 MHz")
        page.get_by_label("Stop").fill("30 MHz")
        reader.set_network(page, "Transfer")
        reader.wait_for_sweeps(page, 40)
        reader.press(page, "Mark next peak")
        save("live", screen(page, LAPTOP), tuned)


def console() -> None:
    """Pictures an FCC overhead-line run, where the operator first turns the loop for a final."""
    with console_page(".") as page:
        page.get_by_label("Method").select_option("fcc-overhead")
        reader.press(page, "Fill in a plan")
        page.get_by_label("Start required").first.fill("8 MHz")
        page.get_by_label("Stop required").first.fill("13 MHz")
        reader.press(page, "Save plan")
        reader.press(page, "Start")
        done = page.get_by_role("button", name="Done", exact=True)
        while True:
            done.click(trial=True)  # waits for the next prompt
            if "HIGHEST" in page.locator(".words").inner_text():
                break
            done.click()
        save("console", screen(page, LAPTOP), screen(page, PHONE))


def verdicts() -> None:
    worked_example.draw(Path("drift.png"))
    save("drift", Image.open("drift.png"))


GROUPS = {group.__name__: group for group in (field, lisn, live, console, verdicts)}

if __name__ == "__main__":
    if unknown := set(sys.argv[1:]) - set(GROUPS):
        sys.exit(f"There is no group {', '.join(unknown)}. Choose from: {', '.join(GROUPS)}.")
    for name in sys.argv[1:] or GROUPS:
        with TemporaryDirectory() as scratch, chdir(scratch):
            GROUPS[name]()
