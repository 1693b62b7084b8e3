"""Follows a page of the manual as its reader would."""

import re
from pathlib import Path

ROOT = Path(__file__).parents[1]
BLOCK = re.compile(r'^```(\w+)(?: title="(.+?)")?\n(.*?)^```', re.MULTILINE | re.DOTALL)


def run_python(page):
    """Runs a page's Python blocks in order, and gives the names that they define.

    A block with a title is a file that the reader saves in the current folder.
    """
    names = {"__name__": __name__}
    for language, title, code in BLOCK.findall(page.read_text(encoding="utf-8")):
        if title:
            Path(title).write_text(code, encoding="utf-8")
        elif language == "python":
            exec(compile(code, page.name, "exec"), names)
    return names
