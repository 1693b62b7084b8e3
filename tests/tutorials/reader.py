"""Does what a tutorial tells its reader to do. The manual's pictures are made in the same way."""

import math
import re
import shlex
from pathlib import Path

from tests.pages import BLOCK, ROOT

TUTORIALS = ROOT / "docs" / "tutorials"
NUMBER = re.compile(r"([-+]?\d+(?:\.\d+)?)")


def commands(tutorial):
    """Saves the page's files as it comes to them, and yields each command with its answer's lines.

    The console is left out, since it runs until it is stopped: see `find_the_source`.
    """
    page = (TUTORIALS / f"{tutorial}.md").read_text(encoding="utf-8")
    for language, title, text in BLOCK.findall(page):
        if title:
            Path(title).write_text(text, encoding="utf-8")
        elif language == "console":
            typed, *answer = text.splitlines()
            prompt, program, *arguments = shlex.split(typed)
            assert (prompt, program) == ("$", "wirefield")
            if arguments[0] != "console":
                yield arguments, [line for line in answer if line.strip(" …")]


def reads_as(printed, shown):
    """Whether a printed line is the one shown, but for spacing and the scatter of a reading.

    A shown line that ends in "…" is only the start of the printed one.
    """
    printed_words, shown_words = (NUMBER.sub(r" \1 ", line).split() for line in (printed, shown))
    if shown_words[-1] == "…":
        shown_words.pop()
        del printed_words[len(shown_words) :]
    return len(printed_words) == len(shown_words) and all(map(_alike, printed_words, shown_words))


def _alike(printed, shown):
    if NUMBER.fullmatch(printed) and NUMBER.fullmatch(shown):
        return math.isclose(float(printed), float(shown), abs_tol=0.35, rel_tol=0.002)
    return printed == shown


def press(page, name):
    page.get_by_role("button", name=name, exact=True).click()


def wait_for_sweeps(page, count):
    """Waits until Live's max hold has begun again, if it was fuller, and has `count` sweeps."""
    held = r"document.querySelector('.status')?.textContent.match(/(\d+) held/)?.[1]"
    page.wait_for_function(f"() => {held} < {count}")
    page.wait_for_function(f"() => {held} >= {count}")


def set_network(page, state):
    page.get_by_label(re.compile("^Network")).select_option(label=state)
    with page.expect_response(re.compile("live/settings")):
        press(page, "Apply")


def find_the_source(page):
    """Takes steps 1 to 5 of the field tutorial in a browser, from the console's first page."""
    page.get_by_role("link", name="Live", exact=True).click()
    page.get_by_label("Start").fill("12 MHz")
    page.get_by_label("Stop").fill("15 MHz")
    press(page, "Start")
    wait_for_sweeps(page, 20)
    page.get_by_role("img", name="Spectrum").click(position={"x": 200, "y": 100})
    page.locator(".tuned output").filter(has_text=re.compile(r"\d")).wait_for()
    page.get_by_label("Frequency").fill("13.7 MHz")
    press(page, "Mark")
    press(page, "Back to sweeping")
    press(page, "Keep hold as reference")
    wait_for_sweeps(page, 20)
    set_network(page, "Off")
    press(page, "Reset hold")
    wait_for_sweeps(page, 20)


def time_the_bursts(page):
    """Takes steps 6 and 7."""
    set_network(page, "Idle")
    press(page, "13.7 MHz")
    page.locator(".bursts").filter(has_text="A burst every").wait_for()
