"""Installs Wirefield outside the checkout, as a user would, and tries what was installed.

python .ci/check_wheel.py                       builds the wheel, and checks that
python .ci/check_wheel.py git+file:///PATH      checks anything else that pip can install
"""

import os
import subprocess
import sys
import tempfile
import urllib.request
import venv
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

CHECKOUT = Path(__file__).resolve().parents[1]
LIST_FILES = "from importlib.metadata import files; print(*files('wirefield'), sep='\\n')"
LIST_METHODS = "from wirefield.procedures.catalogue import METHODS; print(*METHODS)"
PATIENCE_S = 900


class Installation:
    """A new environment, and beside it a folder to work in, with an awkward name."""

    def __init__(self, scratch: Path) -> None:
        venv.create(scratch / "venv", with_pip=True)
        self.scripts = scratch / "venv" / ("Scripts" if sys.platform == "win32" else "bin")
        self.folder = scratch / "Messung Köln 測定"
        self.folder.mkdir()

    def start(self, program: str, *arguments: str | Path) -> subprocess.Popen[str]:
        return subprocess.Popen(
            [self.scripts / program, *arguments],
            cwd=self.folder,
            env=os.environ | {"PYTHONPATH": "", "PYTHONIOENCODING": "ascii"},
            stdin=subprocess.DEVNULL,
            stdout=subprocess.PIPE,
            stderr=subprocess.STDOUT,
            encoding="ascii",
        )

    def run(self, program: str, *arguments: str | Path, status: int = 0) -> str:
        process = self.start(program, *arguments)
        try:
            said, _ = process.communicate(timeout=PATIENCE_S)
        finally:
            process.kill()
        assert process.returncode == status, f"{process.args} gave {process.returncode}:\n{said}"
        return said


def build_wheel(there: Installation) -> Path:
    there.run("python", "-m", "pip", "wheel", "--no-deps", CHECKOUT)
    return next(there.folder.glob("*.whl"))


def check_files(there: Installation) -> None:
    listing = ["git", "ls-files", "wirefield"]
    tracked = set(subprocess.check_output(listing, cwd=CHECKOUT, text=True).splitlines())
    installed = {
        name
        for name in there.run("python", "-c", LIST_FILES).splitlines()
        if not (name.startswith(("../", "wirefield-")) or "__pycache__" in name)
    }
    assert not tracked - installed, f"not installed: {sorted(tracked - installed)}"
    assert not installed - tracked, f"installed, but not in git: {sorted(installed - tracked)}"


def check_demos(there: Installation) -> None:
    def demonstrate(method: str) -> None:
        said = there.run("wirefield", "demo", method, "--out", ".")
        assert "Warning" not in said, said
        assert "SIMULATED" in (there.folder / f"{method}.html").read_text(encoding="utf-8")

    with ThreadPoolExecutor(os.cpu_count()) as pool:
        list(pool.map(demonstrate, there.run("python", "-c", LIST_METHODS).split()))


def check_reports(there: Installation) -> None:
    for name in ("report.xlsx", "report.csv", "report.png"):
        there.run("wirefield", "report", "conducted.h5", "--out", name)
        assert (there.folder / name).stat().st_size > 0


def check_missing_extras(there: Installation) -> None:
    for extra, command in (
        ("pdf", ("report", "conducted.h5", "--out", "report.pdf")),
        ("console", ("console", "--no-browser")),
    ):
        said = there.run("wirefield", *command, status=2)
        assert f'pip install "wirefield[{extra}]"' in said, said


def check_extras(there: Installation) -> None:
    there.run("python", "-m", "pip", "install", "wirefield[console,gps,pdf,scopes,usb]")
    there.run("wirefield", "report", "conducted.h5", "--out", "report.pdf")
    assert (there.folder / "report.pdf").read_bytes().startswith(b"%PDF")

    browser = urllib.request.build_opener(
        urllib.request.ProxyHandler({}), urllib.request.HTTPCookieProcessor()
    )
    with there.start("wirefield", "console", "--no-browser") as console:
        try:
            link = console.stdout.readline().strip()
            assert link.startswith("http://127.0.0.1:"), link
            with browser.open(link, timeout=PATIENCE_S) as page:
                assert b"Wirefield" in page.read()
        finally:
            console.kill()


def main(source: str | None = None) -> None:
    with tempfile.TemporaryDirectory() as scratch:
        there = Installation(Path(scratch))
        there.run("python", "-m", "pip", "install", source or build_wheel(there))
        for check in (check_files, check_demos, check_reports, check_missing_extras, check_extras):
            check(there)
            print(f"{check.__name__}: ok", flush=True)


if __name__ == "__main__":
    main(*sys.argv[1:])
