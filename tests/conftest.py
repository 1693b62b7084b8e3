import signal
import subprocess
import sys
from pathlib import Path

import pytest

SAMPLES = Path(__file__).parents[2] / "shared" / "samples"


def pytest_configure():
    # Started in the background, pytest inherits an ignored SIGINT, and tests of Ctrl-C would hang.
    signal.signal(signal.SIGINT, signal.default_int_handler)


@pytest.fixture(scope="session")
def samples():
    if not SAMPLES.is_dir():
        pytest.skip("the real sample files are not beside this checkout")
    return SAMPLES


@pytest.fixture
def cli(capsys, monkeypatch):
    """Runs the command line in this process, and gives its status, stdout and stderr."""
    from wirefield.app.cli import main

    def run(*arguments):
        monkeypatch.setattr(sys, "argv", ["wirefield", *map(str, arguments)])
        with pytest.raises(SystemExit) as stop:
            main()
        return subprocess.CompletedProcess(arguments, stop.value.code, *capsys.readouterr())

    return run


@pytest.fixture
def simulate(tmp_path):
    """Runs a method's example on the simulator: see `tests.simulating.simulate`."""
    from tests.simulating import simulate

    folders = (tmp_path / f"run{number}" for number in range(1, 1000))
    return lambda *arguments, **keys: simulate(next(folders), *arguments, **keys)
