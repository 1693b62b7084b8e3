"""From what a victim can bear to what a source may put out."""

import math
from statistics import NormalDist
from typing import ClassVar

import numpy as np

from wirefield.core.bands import cispr_bandwidth
from wirefield.core.detectors import Detector
from wirefield.core.errors import InputError
from wirefield.core.figures import Figure, Role, Scale, Series
from wirefield.core.units import Unit
from wirefield.limits import load_limit
from wirefield.studies.budgets import highest_current, highest_modem_density, threshold_power
from wirefield.studies.criteria import parse_band
from wirefield.studies.measured import CouplingLoss, Source
from wirefield.studies.noise import THERMAL_DBM_HZ, Environment, noise_density
from wirefield.studies.propagation import (
    FAR_SLOPE_DB,
    Spreading,
    field_for_power,
    free_space_loss,
)
from wirefield.studies.signals import Receiver
from wirefield.studies.worksheets import values
from wirefield.studies.worksheets.curves import POINTS, point
from wirefield.studies.worksheets.sheet import Worksheet, show
from wirefield.studies.worksheets.source import SourceStudy
from wirefield.studies.worksheets.study import FROM, Alternatives, Study, needed
from wirefield.studies.worksheets.victim import TypedEnvironment, in_bandwidth

_TOP_OF_HF_HZ = 30e6
_PER_MEGAHERTZ = Receiver(Detector.RMS, 1e6)


class MaxPsd(Study):
    """The highest power density of a modem, from the coupling loss to a receiver."""

    clause = "Report ITU-R SM.2269 §2.5"
    example: ClassVar = {"coupling_loss": "62 dB"}
    published = "−119.8 dBm/Hz, and −35.5 dBm over 30–300 MHz (its last line says 50–300)."
    alternatives: ClassVar[Alternatives] = (({FROM}, {"coupling_loss"}),)
    only_with_dataset = ("group",)

    coupling_loss: values.Loss | None = None
    """The mean loss from the modem's outlet to a dipole in the victim's place."""
    group: str | None = None
    """With --from, the group of places whose mean to take. By default all places."""
    deviation: values.Loss | None = None
    """The loss's standard deviation between places. By default the dataset's."""
    places: values.Confidence = 50.0
    """The share of the places to protect."""
    noise_figure: values.Loss = 8.0
    """The receiver's. The defaults describe a DAB receiver."""
    man_made: values.Loss = 2.0
    """The allowance for man-made noise."""
    i_over_n: values.Ratio = -20.0
    """The ratio of interference to noise to allow."""
    gain: values.DipoleGain = -2.2
    """The receiving antenna's."""
    band: values.BandText = "30-300 MHz"
    """The modem's band, for its total power."""

    def fill(self, sheet: Worksheet) -> None:
        coupling = self._coupling(sheet)
        deviation_db = coupling.deviation_db if self.deviation is None else self.deviation
        noise = THERMAL_DBM_HZ + self.noise_figure + self.man_made
        sheet.step("Noise at the receiver's input", noise, Unit.DBM_HZ)
        sheet.step("Interference allowed there", noise + self.i_over_n, Unit.DBM_HZ)
        loss_db = sheet.step("Mean coupling loss to a dipole", coupling.mean_db, "dB")
        if self.places != 50:
            sigma = needed(deviation_db, "--deviation, to protect another share than half")
            label = f"For {self.places:g} % of places, normal law with σ = {sigma:.1f} dB"
            loss_db += sheet.step(label, -sigma * NormalDist().inv_cdf(self.places / 100), "dB")
        sheet.step("Coupling loss to the receiver's antenna", loss_db - self.gain, "dB")

        density = highest_modem_density(
            noise_figure_db=self.noise_figure,
            man_made_db=self.man_made,
            i_over_n_db=self.i_over_n,
            coupling_loss_db=loss_db,
            gain_dbd=self.gain,
        )
        band = parse_band(self.band)
        sheet.result("max_psd_dbm_hz", "Highest power density", density, Unit.DBM_HZ)
        total = density + 10 * math.log10(band.width_hz)
        sheet.result("total_power_dbm", f"Total over {band}", total, Unit.DBM)
        sheet.conclusion = f"A modem at {density:.1f} dBm/Hz spares {self.places:g} % of places."
        losses = np.linspace(max(loss_db - 30, 0), loss_db + 30, POINTS)
        sheet.figure = Figure(
            title="Highest power density against coupling loss",
            scale=Scale.LINEAR,
            x_label="Coupling loss to a dipole, dB",
            y_label="Power density, dBm/Hz",
            series=(
                Series("Highest", losses, density + losses - loss_db),
                point("This study", loss_db, density),
            ),
        )

    def _coupling(self, sheet: Worksheet) -> CouplingLoss:
        if not sheet.measurements:
            return CouplingLoss(needed(self.coupling_loss, "--coupling-loss or --from"), None, None)
        coupling = sheet.measurements.coupling_loss(self.group)
        if coupling.frequency_hz:
            at = show(coupling.frequency_hz, "Hz")
            sheet.notes.append(f"The loss was measured at {at}, and holds only near there.")
        return coupling


class PointSource(SourceStudy):
    """The highest power of a point source near a receiver that its own noise limits.

    A source's level is optional: given one, it is set beside that power.
    """

    clause = "Report ITU-R SM.2269 §3.1 and §3.2"
    example: ClassVar = {"frequency": "460 MHz", "distance": "1 m"}
    published = (
        "−129 dBm/MHz, 1.5 dBµV/m and −103 dBm/MHz for this handset. For a base station "
        "(--gain 15 --feeder-loss 3 --distance 10m), −141, −10.5 and −95; for radiolocation "
        "(--gain 23 --feeder-loss 3 --distance 100m), −149, −18.5 and −83."
    )

    distance: values.Distance = 10.0
    """From the source to the victim."""
    noise_figure: values.Loss = 5.0
    """The receiver's."""
    i_over_n: values.Ratio = -20.0
    """The ratio of interference to noise to allow."""
    gain: values.IsotropicGain = 0.0
    """The receiving antenna's."""
    feeder_loss: values.Loss = 0.0
    """From the antenna to the receiver."""

    def fill(self, sheet: Worksheet) -> None:
        source = self.source(sheet) if sheet.measurements or self._describes_a_source else None
        frequency_hz = source.frequency_hz if source else self.stated_frequency()
        frequency_hz = needed(frequency_hz, "--frequency")
        sheet.step("The receiver's noise", THERMAL_DBM_HZ + 60 + self.noise_figure, Unit.DBM_MHZ)
        there = show(self.distance, "m")
        loss_db = free_space_loss(frequency_hz, self.distance)
        sheet.step(f"Free-space loss over {there} at {show(frequency_hz, 'Hz')}", loss_db, "dB")

        power = threshold_power(
            noise_figure_db=self.noise_figure,
            i_over_n_db=self.i_over_n,
            gain_dbi=self.gain,
            feeder_loss_db=self.feeder_loss,
        )
        allowed = field_for_power(power, frequency_hz)
        sheet.result("threshold_dbm_mhz", "Threshold, as a power", power, Unit.DBM_MHZ)
        sheet.result("threshold_dbuv_m_mhz", "Threshold, as a field", allowed, Unit.DBUV_M_MHZ)
        highest = sheet.result("max_eirp_dbm_mhz", "Highest EIRP", power + loss_db, Unit.DBM_MHZ)
        sheet.conclusion = f"A source {there} away may radiate {highest:.1f} dBm/MHz."
        if frequency_hz < _TOP_OF_HF_HZ:
            sheet.notes.append(
                "Below 30 MHz the noise outside exceeds a receiver's own, so this is too strict: "
                "`wirefield study separation` allows for it."
            )

        distances = np.geomspace(self.distance, 100 * self.distance, POINTS)
        rise_db = Spreading(FAR_SLOPE_DB).losses(self.distance, distances)
        series = [Series("Highest", distances, highest + rise_db, Role.LIMIT)]
        if source:
            margin_db = self._compare(sheet, source, allowed)
            series.append(point("The source", self.distance, highest - margin_db))
        sheet.figure = Figure(
            title="Highest EIRP against distance",
            scale=Scale.LOG,
            x_label="Distance, m",
            y_label="EIRP, dBm/MHz",
            series=tuple(series),
        )

    @property
    def _describes_a_source(self) -> bool:
        return bool(
            self.model_fields_set & (SourceStudy.model_fields.keys() - {"frequency", "band"})
        )

    def _compare(self, sheet: Worksheet, source: Source, allowed: float) -> float:
        level = self.converted(sheet, source, _PER_MEGAHERTZ)
        spreading = self.spreading(sheet, source)
        field = level - spreading.loss(source.distance_m, self.distance)
        sheet.result("field_dbuv_m_mhz", "The source's field at the victim", field, Unit.DBUV_M_MHZ)
        margin_db = sheet.result("margin_db", "Margin", allowed - field, "dB")
        needs_m = spreading.distance(source.distance_m, level - allowed)
        sheet.result("separation_m", "Separation", needs_m, "m")
        side = "under" if margin_db >= 0 else "over"
        sheet.conclusion += f" This one is {abs(margin_db):.1f} dB {side} that."
        return margin_db


class CurrentLimit(Study):
    """The highest common-mode current on house wiring, derived as in Japan."""

    clause = "Recommendation ITU-R SM.1879-1 Annex 2, Appendix 3, eq. 1"
    example: ClassVar = {
        "frequency": "10 MHz",
        "environment": "rural",
        "path_loss": "15 dB",
        "wall_loss": "10 dB",
        "current_to_field": "15 dB",
    }
    published = "30 dBµA, but none of the inputs. These are made up, and not meant to reach it."
    alternatives: ClassVar[Alternatives] = (({"allowed"}, {"environment"}),)
    plots = False

    frequency: values.Frequency | None = None
    """The frequency of concern."""
    environment: TypedEnvironment = Environment.RESIDENTIAL
    """The man-made noise that the field may equal: city, residential, rural or quiet-rural."""
    allowed: values.FieldStrength | None = None
    """Or the highest field at the next house, RMS in the measuring bandwidth."""
    path_loss: values.Loss
    """From the distance at which --current-to-field holds, to the next house."""
    wall_loss: values.Loss = 0.0
    """In the walls and roof."""
    current_to_field: values.CurrentToField
    """The field in dBµV/m that 0 dBµA gives."""
    crest: values.Loss = 10.0
    """Quasi-peak above RMS."""

    def fill(self, sheet: Worksheet) -> None:
        label, allowed = "Allowed field, rms", self.allowed
        if allowed is None:
            frequency_hz = needed(self.frequency, "--allowed, or --frequency for the noise there")
            bandwidth_hz = cispr_bandwidth(frequency_hz)
            try:
                density = noise_density(frequency_hz, self.environment)
            except InputError as error:
                raise InputError(f"{error}, with --allowed.") from error
            allowed = in_bandwidth(density, bandwidth_hz)
            label += f" in {show(bandwidth_hz, 'Hz')}: the {self.environment} noise"
        sheet.step(label, allowed, Unit.DBUV_M)
        sheet.step("Path and walls", self.path_loss + self.wall_loss, "dB")
        sheet.step("Field to current", -self.current_to_field, "dB")
        sheet.step("Detector, rms to quasi-peak", self.crest, "dB")
        current = highest_current(
            allowed_dbuv_m=allowed,
            path_loss_db=self.path_loss,
            wall_loss_db=self.wall_loss,
            current_to_field_db=self.current_to_field,
            crest_db=self.crest,
        )
        sheet.result("max_current_dbua", "Highest current, quasi-peak", current, Unit.DBUA)
        sheet.conclusion = f"The common-mode current may reach {current:.1f} dBµA."
        in_force = load_limit("japan-mains-current").at(self.frequency) if self.frequency else []
        for segment, level in in_force:
            if segment.detector is Detector.QUASI_PEAK:
                sheet.result("japan_limit_dbua", "Japan's limit there", level, Unit.DBUA)
