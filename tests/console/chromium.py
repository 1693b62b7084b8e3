"""Finds the browser that the console is tried in."""

import shutil

_BROWSERS = ("chromium", "chromium-browser", "google-chrome", "chrome")


def find_chromium() -> str | None:
    return next(filter(None, map(shutil.which, _BROWSERS)), None)
