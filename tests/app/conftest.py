import pytest

from tests.simulating import write_site
from wirefield import write_example


def write_plan(folder):
    """A short NB 30 plan on a loud site."""
    path = write_example("nb30", folder)
    keys = "start = 24e6\nstop = 25e6\nweighting_factor = 6\nquiet_frequencies = 1\nhighest = 1"
    path.write_text(f'procedure = "nb30"\nbench = "bench.toml"\n{keys}\n', encoding="utf-8")
    write_site(folder, "loud")
    return path


@pytest.fixture
def plan(tmp_path):
    return write_plan(tmp_path)


@pytest.fixture
def edit_bench(plan):
    def edit(old, new):
        bench = plan.with_name("bench.toml")
        text = bench.read_text(encoding="utf-8")
        assert old in text
        bench.write_text(text.replace(old, new, 1), encoding="utf-8")
        return bench

    return edit


@pytest.fixture
def out(tmp_path):
    return tmp_path / "run.h5"
