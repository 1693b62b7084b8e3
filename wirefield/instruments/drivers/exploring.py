"""Which CISPR filters and detectors a swept analyser has, found by trying each."""

from dataclasses import replace

from wirefield.core.detectors import Detector, Filter
from wirefield.instruments.analysers.capabilities import Capabilities
from wirefield.instruments.drivers.dialect import Dialect
from wirefield.instruments.link.scpi import Scpi


def with_cispr_as_found(able: Capabilities, scpi: Scpi, dialect: Dialect) -> Capabilities:
    """Try each CISPR filter and detector, and give `able` without those that do not read back."""
    scpi.send(dialect.peak_command)
    widths: tuple[float, ...] = ()
    if dialect.filter and scpi.takes(dialect.filter, dialect.filters[Filter.SIX_DB]):
        widths = tuple(
            each for each in able.cispr_filters_hz if scpi.takes(dialect.bandwidth, f"{each:.0f}")
        )

    def has(detector: str | None) -> bool:
        if not (detector and 9e3 in widths):
            return False
        scpi.send(f"{dialect.bandwidth} 9000")
        return scpi.takes(dialect.detector, detector)

    lacking = None if has(dialect.detectors.get(Detector.QUASI_PEAK)) else Detector.QUASI_PEAK
    found = replace(
        able,
        cispr_filters_hz=widths,
        detectors=tuple(each for each in able.detectors if each is not lacking),
        cispr_average=able.cispr_average and has(dialect.cispr_average),
    )
    scpi.send(dialect.peak_command)
    return found
