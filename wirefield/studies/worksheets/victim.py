"""The level that a victim can bear: as given, from its noise, or from its service's criterion."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Annotated, ClassVar

from wirefield.core.bands import Band, cispr_bandwidth
from wirefield.core.detectors import Detector
from wirefield.core.errors import InputError
from wirefield.core.quantities import format_frequency
from wirefield.core.units import Unit
from wirefield.studies.criteria import CRITERIA, criteria_for, criteria_named
from wirefield.studies.measured import Source
from wirefield.studies.noise import Environment
from wirefield.studies.protection import Ceiling, Criterion, NoiseRise, Service
from wirefield.studies.signals import Receiver, Signal
from wirefield.studies.worksheets import values
from wirefield.studies.worksheets.sheet import Worksheet
from wirefield.studies.worksheets.source import SourceStudy
from wirefield.studies.worksheets.study import Alternatives, needed

TypedEnvironment = Annotated[Environment, values.choice(Environment)]
TypedService = Annotated[Service, values.choice(Service)]


@dataclass(frozen=True)
class Victim:
    allowed_dbuv_m: float
    receiver: Receiver


def in_bandwidth(per_megahertz: float, bandwidth_hz: float) -> float:
    return per_megahertz + 10 * math.log10(bandwidth_hz / 1e6)


class VictimStudy(SourceStudy):
    alternatives: ClassVar[Alternatives] = (
        *SourceStudy.alternatives,
        ({"allowed"}, {"noise", "i_over_n", "service", "environment"}),
        ({"noise"}, {"environment"}),
    )

    service: TypedService | None = None
    """Whose criterion applies. By default that of a named --band, or else the general one."""
    environment: TypedEnvironment = Environment.RESIDENTIAL
    """The victim's man-made noise: city, residential, rural or quiet-rural."""
    noise: values.FieldStrength | None = None
    """Or the victim's noise itself, RMS in its bandwidth."""
    i_over_n: values.Ratio | None = None
    """The ratio of interference to noise to allow, in place of the criterion's."""
    allowed: values.FieldStrength | None = None
    """Or the highest interference itself, RMS in the victim's bandwidth."""
    victim_bandwidth: values.Bandwidth | None = None
    """The victim's noise bandwidth."""

    def source(self, sheet: Worksheet, usual_bands: Sequence[Band] = ()) -> Source:
        own = [each.band for each in CRITERIA if each.service is self.service]
        return super().source(sheet, own or usual_bands)

    def victim(self, sheet: Worksheet, frequency_hz: float | None) -> Victim:
        receiver = Receiver(Detector.RMS, self.victim_bandwidth)
        if self.allowed is not None:
            return Victim(self.allowed, receiver)
        if self.noise is not None and self.i_over_n is not None:
            return self._under_noise(sheet, self.noise, self.i_over_n, receiver)

        frequency_hz = needed(frequency_hz, "--allowed, or --frequency or --band for a criterion")
        rule = self._rule(sheet, frequency_hz)
        if isinstance(rule, Ceiling):
            receiver = self._receiver(frequency_hz, rule.bandwidth_hz)
            allowed = in_bandwidth(rule.field_density(frequency_hz), receiver.bandwidth_hz or 0)
            return Victim(sheet.step(f"Allowed, {receiver}", allowed, Unit.DBUV_M), receiver)
        noise = self.noise
        if noise is None:
            receiver = self._receiver(frequency_hz)
            try:
                density = rule.noise_density(frequency_hz, self.environment)
            except InputError as error:
                raise InputError(f"{error}, with --noise.") from error
            whose = (
                "receiver's own" if rule.temperature_k else f"{self.environment}, SM.2212 §3.1.2"
            )
            label = f"Noise ({whose}), {receiver}"
            noise = sheet.step(
                label, in_bandwidth(density, receiver.bandwidth_hz or 0), Unit.DBUV_M
            )
        return self._under_noise(sheet, noise, rule.i_over_n_db, receiver)

    def _under_noise(
        self, sheet: Worksheet, noise: float, i_over_n_db: float, receiver: Receiver
    ) -> Victim:
        if self.noise is not None:
            sheet.step("Noise", noise, Unit.DBUV_M)
        allowed = noise + sheet.step("I/N", i_over_n_db, "dB")
        return Victim(sheet.step(f"Allowed, {receiver}", allowed, Unit.DBUV_M), receiver)

    def _receiver(self, frequency_hz: float, criterion_hz: float = 1.0) -> Receiver:
        """For noise the bandwidth cancels out. For a carrier it decides."""
        bandwidth_hz = self.victim_bandwidth or (criterion_hz if criterion_hz > 1 else None)
        if self.signal is Signal.CARRIER:
            bandwidth_hz = needed(bandwidth_hz, "--victim-bandwidth, since the source is a carrier")
        return Receiver(Detector.RMS, bandwidth_hz or cispr_bandwidth(frequency_hz))

    def _rule(self, sheet: Worksheet, frequency_hz: float) -> NoiseRise | Ceiling:
        if self.i_over_n is not None:
            return NoiseRise.share(10 ** (self.i_over_n / 10))
        at = format_frequency(frequency_hz)
        candidates = [each for each in self.criteria(frequency_hz) if _at_the_victim(each)]
        if not candidates:
            raise InputError(f"No criterion applies at {at}: give --i-over-n or --allowed.")
        criterion = candidates[0]
        if len(candidates) > 1:
            environment = self.environment
            criterion = min(candidates, key=lambda c: c.allowed_density(frequency_hz, environment))
        remark = f"; {criterion.remark}" if criterion.remark else ""
        sheet.notes.append(f"Criterion: {criterion} ({criterion.clause}{remark}).")
        services = {
            each.service for each in criteria_for(frequency_hz) if each.rule != criterion.rule
        }
        if others := sorted(services - {criterion.service, Service.OTHER}):
            sheet.notes.append(f"Another applies at {at} with --service {' or '.join(others)}.")
        if isinstance(criterion.rule, Ceiling) and self.noise is not None:
            raise InputError(
                f"The criterion is {criterion.rule}, whatever the noise: drop --noise."
            )
        return criterion.rule

    def criteria(self, frequency_hz: float) -> list[Criterion]:
        """The strictest of these is applied."""
        if self.band and not self.service and (named := criteria_named(self.band)):
            return named
        general = criteria_for(frequency_hz, self.service or Service.OTHER)
        return general if general or self.service else criteria_for(frequency_hz)


def _at_the_victim(criterion: Criterion) -> bool:
    return not (isinstance(criterion.rule, Ceiling) and criterion.rule.distance_m)
