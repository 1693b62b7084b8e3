import json
import shlex

import pytest


@pytest.fixture
def study(cli):
    """Runs `wirefield study` with --json. Paths go after the line, as they are."""

    def run(line, *paths):
        done = cli("study", *shlex.split(line), *paths, "--json")
        assert done.returncode == 0, done.stderr
        return json.loads(done.stdout)

    return run


@pytest.fixture
def refusal(cli):
    def run(line, *paths):
        done = cli("study", *shlex.split(line), *paths)
        assert (done.returncode, done.stdout) == (2, "")
        return done.stderr

    return run
