"""Draws the worked example of `verdicts.md`: the finals of a line that drifts."""

from pathlib import Path

from matplotlib.figure import Figure

import wirefield as wf

SITE = """
network_gain = "-22 dB"

[[emitters]]
frequency = "10.7 MHz"
level = "70 dBµV/m"
drift = { deviation = "60 kHz", period = "20 min" }
"""
ON, OFF = "#b2182b", "#2166ac"


def draw(picture: Path) -> None:
    plan = wf.write_example("k60", "drift")
    Path("drift/site.toml").write_text(SITE, encoding="utf-8")
    worst = wf.run(plan, "drift/run.h5").emissions[0]
    dataset = wf.open_dataset("drift/run.h5")
    aim = dataset.select("final")[0].setup.aim
    finals = [
        reading
        for reading in dataset.readings
        if reading.label in ("final", "final ambient") and reading.setup.aim == aim
    ]
    corrections_db = sum(term.db for term in worst.terms)

    figure = Figure(figsize=(8, 3.6), layout="constrained")
    axes = figure.subplots()
    axes.axhline(worst.limit, color="black")
    axes.annotate("K.60 target", (0.6, worst.limit - 0.6), va="top")
    for number, reading in enumerate(finals, start=1):
        trace, is_on = reading.trace, reading.label == "final"
        level = trace.level.max() + corrections_db
        axes.plot(number, level, "o" if is_on else "s", color=ON if is_on else OFF)
        text = f"{'on' if is_on else 'off'}\n{trace.band.centre_hz / 1e6:.3f} MHz"
        axes.annotate(text, (number, level + 1), ha="center", fontsize="small")
    axes.set(xlim=(0.5, len(finals) + 0.5), ylim=(15, 56), xticks=range(1, len(finals) + 1))
    axes.set(xlabel="Final reading, in the order taken", ylabel="Assessed level, dBµV/m")
    axes.set_title("A line that drifts by 200 Hz a second (simulated)")
    figure.savefig(picture, dpi=110)
