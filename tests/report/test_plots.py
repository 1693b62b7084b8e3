import io
import subprocess
import sys

import matplotlib as mpl
import numpy as np
import pytest
from PIL import Image

from tests.report import builders as build
from wirefield.analysis.thinning import columns_of, extremes
from wirefield.core.figures import Figure, Role, Scale, Series, Shade
from wirefield.report import write_figure, write_report
from wirefield.report.drawing import plots


def figure(*series, **changes):
    return Figure(**{"title": "Title", "y_label": "Level, dB", "series": series} | changes)


def blue_pixels(drawn):
    """Where the first series is drawn, legend aside."""
    pixels = np.asarray(Image.open(io.BytesIO(plots.render(drawn, "png"))).convert("RGB"), int)
    return pixels[..., 2] - pixels[..., 0] > 60


def test_thinning_keeps_the_highest_and_lowest_of_every_column():
    x = np.linspace(1e6, 30e6, 50_000)
    y = np.random.default_rng(0).normal(size=x.size)
    column = columns_of(x, (1e6, 30e6), 100, log=True)
    kept = extremes(column, y)
    assert kept.sum() <= 204
    for each in np.unique(column):
        inside = column == each
        assert {y[inside].max(), y[inside].min()} <= set(y[inside & kept])


def test_a_one_point_peak_among_a_million_is_drawn_in_its_place():
    x, y = np.linspace(10e6, 30e6, 1_000_001), np.zeros(1_000_001)
    y[[250_000, 900_000]] = 40
    blue = blue_pixels(figure(Series("", x, y)))
    rows, columns = np.nonzero(blue)
    peaks = np.flatnonzero(blue[rows.min() + 5])
    places = (peaks - columns.min()) / np.ptp(columns)
    assert set(places.round(2)) == {0.25, 0.9}


@pytest.mark.parametrize("points", [100, 100_000])
def test_a_hole_is_not_bridged_and_a_lone_point_in_it_shows(points):
    x = np.linspace(10e6, 30e6, points + 1)
    y = np.where((x > 15e6) & (x < 25e6), np.nan, 0.0)
    y[points // 2] = 10
    columns = np.flatnonzero(blue_pixels(figure(Series("", x, y))).any(axis=0))
    places = (columns - columns.min()) / np.ptp(columns)
    assert set(places[(places > 0.27) & (places < 0.73)].round(1)) == {0.5}


def test_a_bearing_runs_clockwise_from_the_top():
    def centre(bearing):
        point = Series("", np.array([bearing]), np.array([1.0]), Role.POINTS)
        return np.mean(np.nonzero(blue_pixels(figure(point, scale=Scale.POLAR))), axis=1)

    (top_row, top_column), (side_row, side_column) = centre(0.0), centre(90.0)
    assert top_row < side_row - 100
    assert side_column > top_column + 100


def test_a_million_points_make_a_small_page(tmp_path):
    (out,) = write_report(build.result(figures=(build.spectrum(10**6),)), [], tmp_path / "r.html")
    assert out.stat().st_size < 500_000


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("scale", Scale)
def test_every_role_is_drawn_and_named_on_every_scale(scale):
    x, y = np.arange(5.0), np.array([3, np.nan, 5, -np.inf, 4])
    drawn = figure(
        *(Series(f"the {role}", x, y + index, role) for index, role in enumerate(Role)),
        scale=scale,
        shades=(Shade("the shade", ((1.0, 2.0), (3.0, 3.0), (50.0, np.inf))),),
        categories=tuple("abcde"),
    )
    svg = plots.render(drawn, "svg").decode()
    assert all(f">the {name}<" in svg for name in (*Role, "shade"))


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("scale", Scale)
def test_a_figure_with_nothing_in_it_says_so(scale):
    nothing = Series("a", np.empty(0), np.empty(0)), Series("b", np.zeros(1), np.full(1, np.nan))
    assert b"No levels to show" in plots.render(figure(*nothing, scale=scale), "svg")


@pytest.mark.parametrize(
    ("start", "stop", "labels"),
    [(9e3, 150e3, ["Frequency, kHz", "100"]), (9e3, 3e9, ["Frequency, MHz", "0.01", "1000"])],
)
def test_frequency_is_shown_in_a_fitting_unit(start, stop, labels):
    svg = plots.render(figure(Series("", np.array([start, stop]), np.ones(2))), "svg").decode()
    assert all(f">{label}<" in svg for label in labels)


def test_a_user_s_matplotlib_settings_neither_reach_a_plot_nor_are_lost():
    plain = plots.render(build.spectrum(), "svg")
    with mpl.rc_context({"text.usetex": True, "axes.facecolor": "black"}):
        assert plots.render(build.spectrum(), "svg") == plain
        assert mpl.rcParams["text.usetex"]


@pytest.mark.parametrize(
    ("suffix", "start"), [(".png", b"\x89PNG"), (".SVG", b"<?xml"), (".pdf", b"%PDF")]
)
def test_a_figure_is_written_in_the_format_of_its_suffix(tmp_path, suffix, start):
    write_figure(build.spectrum(), tmp_path / f"plot{suffix}")
    assert (tmp_path / f"plot{suffix}").read_bytes().startswith(start)


def test_a_png_report_holds_every_figure(tmp_path):
    def height(count):
        write_report(build.result(figures=(build.spectrum(),) * count), [], tmp_path / "r.png")
        with Image.open(tmp_path / "r.png") as image:
            return image.height

    assert height(2) == 2 * height(1)


@pytest.mark.slow
def test_plotting_does_not_load_pyplot():
    code = (
        "import sys, wirefield.report.drawing.plots; sys.exit('matplotlib.pyplot' in sys.modules)"
    )
    assert subprocess.run([sys.executable, "-c", code], check=False).returncode == 0
