"""The options of `evaluate` that describe a recording."""

from typing import TYPE_CHECKING, Annotated, Any

import typer

from wirefield.core.quantities import parse_frequency, parse_quantity

if TYPE_CHECKING:
    from wirefield.app.jobs.recordings import RecordingOptions

_VOLTS = {"V": 1.0, "mV": 1e-3, "µV": 1e-6, "nV": 1e-9}
_RATES = {
    f"{prefix}{unit}": scale
    for unit in ("S/s", "Hz", "Sa/s")
    for prefix, scale in (("", 1.0), ("k", 1e3), ("M", 1e6), ("G", 1e9))
}


def _option(metavar: str, text: str, *names: str) -> Any:
    return typer.Option(*names, metavar=metavar, help=text, rich_help_panel="Recordings")


RateOption = Annotated[str | None, _option("F", "The sample rate, such as 62.5MS/s.")]
ScaleOption = Annotated[str | None, _option("V", "Volts = (code − offset) × scale.")]
OffsetOption = Annotated[float | None, _option("CODE", "The code for 0 V.")]
CentreOption = Annotated[str | None, _option("F", "The centre frequency of IQ samples.")]
ChannelOption = Annotated[str | None, _option("C", "By default the first.")]
StartOption = Annotated[str | None, _option("F", "By default the limit's, or 9 kHz.")]
StopOption = Annotated[str | None, _option("F", "By default the limit's, or the rate's.")]
LowPassOption = Annotated[str | None, _option("F", "The cut-off of a filter against aliasing.")]
RangeOption = Annotated[str | None, _option("V", "The converter clips at ± this.", "--range")]


def recording_options(
    rate: str | None,
    scale: str | None,
    offset: float | None,
    centre: str | None,
    channel: str | None,
    start: str | None,
    stop: str | None,
    low_pass: str | None,
    full_scale: str | None,
) -> "RecordingOptions":
    from wirefield.app.jobs.recordings import RecordingOptions

    def hertz(typed: str | None) -> float | None:
        return None if typed is None else parse_frequency(typed)

    def volts(typed: str | None) -> float | None:
        return None if typed is None else parse_quantity(typed, "a voltage", _VOLTS)

    return RecordingOptions(
        rate_hz=None if rate is None else parse_quantity(rate, "a sample rate", _RATES),
        scale_v=volts(scale),
        offset=offset,
        centre_hz=hertz(centre),
        channel=channel,
        start_hz=hertz(start),
        stop_hz=hertz(stop),
        low_pass_hz=hertz(low_pass),
        full_scale_v=volts(full_scale),
    )
