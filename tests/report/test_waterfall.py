import io
import re
from datetime import UTC, datetime

import numpy as np
from PIL import Image

from wirefield.core.figures import Figure, Scale, Series, Waterfall
from wirefield.report.drawing import plots


def test_a_loud_cell_is_drawn_where_it_belongs():
    level = np.zeros((10, 4))
    level[8, 3] = 40
    waterfall = Waterfall("dBµV", np.arange(11), np.arange(5), level)
    figure = Figure(title="", y_label="MHz", series=(), scale=Scale.LINEAR, waterfall=waterfall)
    red, green, blue = np.array(Image.open(io.BytesIO(plots.render(figure, "png")))).T[:3]
    across, down = np.nonzero((red > 240) & (green > 220) & (blue < 60))
    assert 0.7 < np.median(across) / red.shape[0] < 0.8
    assert np.median(down) / red.shape[1] < 0.2


def test_a_clock_axis_has_round_times_and_the_date_at_midnight():
    evening_s = datetime(2026, 3, 1, 21, 50, tzinfo=UTC).timestamp()
    series = Series("level", [evening_s, evening_s + 4 * 3600], [1, 2])
    svg = plots.render(Figure(title="", y_label="dB", series=(series,), scale=Scale.CLOCK), "svg")
    assert {"22:00", "23:30", "2 Mar", "01:00"} <= set(re.findall(">([^<]+)</text>", svg.decode()))
