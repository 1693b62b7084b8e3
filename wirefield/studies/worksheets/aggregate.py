"""Many sources at one victim (SM.2269 §3.3; SM.2449 §5.5)."""

from collections.abc import Mapping
from typing import Annotated, ClassVar

import numpy as np
from pydantic import Field

from wirefield.core.bands import Band
from wirefield.core.detectors import Detector
from wirefield.core.errors import InputError
from wirefield.core.figures import Figure, Role, Scale, Series
from wirefield.core.results import Table
from wirefield.core.units import Unit
from wirefield.studies.phasors import Distribution, add_phasors, grid_distances, power_sum
from wirefield.studies.signals import Receiver, Signal
from wirefield.studies.worksheets import values
from wirefield.studies.worksheets.curves import POINTS
from wirefield.studies.worksheets.separation import CHARGER
from wirefield.studies.worksheets.sheet import Worksheet, show
from wirefield.studies.worksheets.source import SourceStudy, TypedSignal
from wirefield.studies.worksheets.victim import VictimStudy

Seed = Annotated[int, Field(ge=0)]

_ADF_BAND = Band(130e3, 535e3)
_ADF_RECEIVER = Receiver(Detector.RMS, 2.7e3)
_SAMPLING = "± is one standard error of the sampling, and says nothing of the model's own error."


class Aggregate(VictimStudy):
    """Several sources with random phase: the odds of harm."""

    clause = "Report ITU-R SM.2269 §3.3, after ITU-T K.62"
    example: ClassVar = {
        "level": "37 dBµV/m",
        "at": "10 m",
        "slope": "40 dB",
        "distances": "100, 150, 200, 250, 300 m",
        "allowed": "-10.5 dBµV/m",
    }
    published = "a probability of about 0.96. Its α = 2 is a slope of 40 dB per decade."

    distances: values.Distances
    """From each source to the victim: "100, 150, 200 m"."""
    offsets: values.Ratios = ()
    """How far each source lies above the level, if they differ: "0, -3, 6 dB"."""
    activity: values.Share = 100.0
    """The share of the time that each source is on."""
    confidence: values.Confidence = 80.0
    """The share of the trials in which the victim must be protected."""
    trials: int = 100_000
    """How many times the phases are drawn."""
    seed: Seed = 0
    """The same seed gives the same figures."""

    def fill(self, sheet: Worksheet) -> None:
        count = len(self.distances)
        if len(self.offsets) not in (0, count):
            raise InputError(f"--offsets: give one for each of the {count} distances.")
        source = self.source(sheet)
        victim = self.victim(sheet, source.frequency_hz)
        level = self.converted(sheet, source, victim.receiver)
        losses = self.spreading(sheet, source).losses(source.distance_m, np.array(self.distances))
        levels = level + np.array(self.offsets or 0.0) - losses
        rows = tuple(zip(self.distances, levels.tolist(), strict=True))
        sheet.tables.append(Table("Each source alone", ("Distance, m", "Field, dBµV/m"), rows))

        activity, confidence = self.activity / 100, self.confidence / 100
        sums = add_phasors(levels, trials=self.trials, seed=self.seed, activity=activity)
        allowed, odds = victim.allowed_dbuv_m, sums.exceeding(victim.allowed_dbuv_m)
        sheet.result("power_sum_dbuv_m", "Power sum", power_sum(levels, activity), Unit.DBUV_M)
        sheet.result("median_dbuv_m", "Median", sums.quantile(0.5), Unit.DBUV_M)
        label = f"Not exceeded in {self.confidence:g} %"
        sheet.result("quantile_dbuv_m", label, sums.quantile(confidence), Unit.DBUV_M)
        sheet.result("allowed_dbuv_m", "Allowed", allowed, Unit.DBUV_M)
        sheet.result("probability", "Probability of exceeding it", odds, "")

        bearable = 1 - confidence
        outcome = "The victim is " + ("protected" if odds.value <= bearable else "not protected")
        if abs(odds.value - bearable) < 2 * odds.error:
            outcome = "Too close to tell without more --trials"
        sheet.conclusion = (
            f"{outcome}: a confidence of {self.confidence:g} % allows {bearable:.3g}."
        )
        sheet.notes.append(_SAMPLING)
        sheet.figure = _exceedance({f"{count} sources": sums}, allowed)


class Adf(SourceStudy):
    """A field of inductive chargers under an aircraft's direction finder."""

    clause = "Report ITU-R SM.2449 §5.5"
    example: ClassVar = CHARGER | {"level": "44.08 dBµV/m", "at": "10 m", "altitude": "100 m"}
    published = (
        "means of −10.2, −4.7 and −1.3 dBµV/m at 100 m. They do not follow from its stated "
        "inputs, at 40 or at 60 dB per decade, and nothing here is tuned to meet them."
    )

    signal: TypedSignal = Signal.CARRIER
    """carrier (a charger), or noise, which is brought to the receiver's 2.7 kHz."""
    altitude: values.Distance = 100.0
    """The aircraft's height above the middle of the grid."""
    per_side: int = Field(default=50, ge=1, le=1000)
    """The sources stand on a square grid, with so many along each side."""
    spacing: values.Distance = 3.0
    """From one source to the next."""
    activity: values.Shares = (20.0, 50.0, 80.0)
    """The shares of the sources that are on."""
    wall_loss: values.Loss = 0.0
    """The loss in roofs and floors."""
    allowed: values.FieldStrength = 21.9
    """The highest interference, in 2.7 kHz."""
    trials: int = 10_000
    """How many times the phases are drawn."""
    seed: Seed = 0
    """The same seed gives the same figures."""

    def fill(self, sheet: Worksheet) -> None:
        source = self.source(sheet, [_ADF_BAND])
        if source.frequency_hz and source.frequency_hz not in _ADF_BAND:
            raise InputError(f"ADF uses {_ADF_BAND}, not {show(source.frequency_hz, 'Hz')}.")
        level = self.converted(sheet, source, _ADF_RECEIVER)
        if self.wall_loss:
            level += sheet.step("Roofs and floors", -self.wall_loss, "dB")
        distances = grid_distances(self.per_side, self.spacing, self.altitude)
        levels = level - self.spreading(sheet, source).losses(source.distance_m, distances)
        sheet.step("The nearest source, at the aircraft", float(levels.max()), Unit.DBUV_M)
        sheet.step(f"Power sum of all {len(levels)}", power_sum(levels), Unit.DBUV_M)

        by_share = {
            share: add_phasors(levels, trials=self.trials, seed=self.seed, activity=share / 100)
            for share in sorted(self.activity)
        }
        rows = []
        for share, sums in by_share.items():
            mean, odds = sums.mean(), sums.exceeding(self.allowed)
            power = power_sum(levels, share / 100)
            rows.append((share, power, mean.value, mean.error, odds.value, odds.error))
        columns = (
            "Active, %",
            "Power sum, dBµV/m",
            "Mean, dBµV/m",
            "±, dB",
            "Over the allowed",
            "±",
        )
        sheet.tables.append(Table("At the aircraft", columns, tuple(rows)))

        busiest = f"{share:g} % active"
        sheet.result("power_sum_dbuv_m", f"Power sum, {busiest}", power, Unit.DBUV_M)
        sheet.result("mean_dbuv_m", "Mean of the levels", mean, Unit.DBUV_M)
        sheet.result("probability", "Probability of exceeding the allowed", odds, "")
        margin_db = sheet.result("margin_db", "Allowed − power sum", self.allowed - power, "dB")
        side = "under" if margin_db >= 0 else "over"
        sheet.conclusion = f"With {busiest}, the sum is {abs(margin_db):.1f} dB {side} the allowed."
        sheet.notes += ["All the sources are taken to be in the receiver's channel.", _SAMPLING]
        curves = {f"{share:g} % active": sums for share, sums in by_share.items()}
        sheet.figure = _exceedance(curves, self.allowed)


def _exceedance(distributions: Mapping[str, Distribution], allowed: float) -> Figure:
    ends = [each.quantile(share).value for each in distributions.values() for share in (0.005, 1)]
    shown = [end for end in (*ends, allowed) if np.isfinite(end)]
    levels = np.linspace(min(shown) - 2, max(shown) + 2, POINTS)
    return Figure(
        title="Probability that the sum exceeds a level",
        scale=Scale.LINEAR,
        x_label="Field at the victim, dBµV/m",
        y_label="Probability, %",
        series=(
            *(
                Series(k, levels, 100 * each.shares_above(levels))
                for k, each in distributions.items()
            ),
            Series("Allowed", np.array([allowed, allowed]), np.array([0.0, 100.0]), Role.LIMIT),
        ),
    )
