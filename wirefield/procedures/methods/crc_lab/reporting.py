"""The laboratory method's report: a row and a plot for each modem."""

from collections.abc import Iterator, Sequence

from wirefield.analysis.ambient import (
    LABORATORY,
    OnOff,
)
from wirefield.analysis.scans import CorrectedScan, coverage_and_gaps
from wirefield.core.bands import Band
from wirefield.core.figures import Figure, Role, Shade
from wirefield.core.results import Cell, Result, Table
from wirefield.procedures.common.scan_reports import (
    CLEAR_OF_AMBIENT,
    curve,
    plot,
    scan_curve,
)
from wirefield.procedures.engine.record import Record
from wirefield.procedures.engine.results import build_result
from wirefield.procedures.methods.crc_lab.modems import ModemScans, power_dbm
from wirefield.procedures.methods.crc_lab.plan import (
    FILTERED_FROM_HZ,
    CrcLabPlan,
    has_filter,
    ranges,
)

_COLUMNS = {
    "band_start_hz": None,
    "band_stop_hz": None,
    "in_band_dbm": "In band, dBm",
    "above_band_dbm": "Above the band, dBm",
    "total_dbm": "Total, dBm",
    "idle_in_band_dbm": "Idle, in band, dBm",
    "idle_total_dbm": "Idle, total, dBm",
    "transfer_over_idle_db": "Transfer − idle, dB",
    "peak_over_quasi_peak_db": "Peak − QP, dB",
}


def result(
    plan: CrcLabPlan, record: Record, ambient: CorrectedScan, modems: Sequence[ModemScans]
) -> Result:
    figures = {each.name: _figures_of(plan, each) for each in modems}
    scans = [scan for each in modems for scan in (each.transfer, each.idle)]
    coverage, gaps = coverage_and_gaps([ambient, *scans])
    highest = filter(None, (OnOff(scan, ambient, LABORATORY).highest(record) for scan in scans))
    return build_result(
        None,
        title="Conducted power of power-line modems",
        method="Report ITU-R SM.2157, §A6.1",
        findings=tuple(_finding(each, figures[each.name], plan.band_edge) for each in modems),
        facts=(
            ("Band", str(plan.band)),
            *(
                (f"Path, {each.band}", f"'{each.path}', peak in {each.bandwidth_hz / 1e3:g} kHz")
                for each in ranges(plan, record)
            ),
            ("Peak against quasi-peak", str(plan.compared)),
        ),
        values={
            f"{key}/{name}" if len(modems) > 1 else key: value
            for name, own in figures.items()
            for key, value in own.items()
        },
        emissions=sorted(highest, key=lambda each: -each.level),
        coverage=coverage,
        gaps=gaps,
        figures=(*(figure for each in modems for figure in _states(each)), *_densities(modems)),
        tables=(_table(modems, figures),),
        deviations=_deviations(plan, record, modems),
        conventions=(
            "Power is the peak readings' density summed over frequency. Noise peaks about 8 dB "
            "over its RMS, so this is more than a power meter would read.",
            f"The operating band runs between the outermost points within {plan.band_edge:g} dB "
            "of the highest density, after a running median that removes carriers.",
            "All three states are watched equally long at each point, for one burst period.",
            "Each span starts from the bench's least attenuation, and gets more only on overload.",
            CLEAR_OF_AMBIENT,
        ),
    )


def _figures_of(plan: CrcLabPlan, modem: ModemScans) -> dict[str, float]:
    band = modem.operating_band
    above = Band(band.stop_hz, plan.stop) if band and band.stop_hz < plan.stop else None
    sending, idle = (power_dbm(each, band) for each in (modem.transfer, modem.idle))
    found = (
        band.start_hz if band else None,
        band.stop_hz if band else None,
        sending,
        power_dbm(modem.transfer, above),
        power_dbm(modem.transfer, plan.band),
        idle,
        power_dbm(modem.idle, plan.band),
        None if sending is None or idle is None else sending - idle,
        modem.peak_over_quasi_peak_db,
    )
    return {key: value for key, value in zip(_COLUMNS, found, strict=True) if value is not None}


def _finding(modem: ModemScans, figures: dict[str, float], band_edge_db: float) -> str:
    if "in_band_dbm" not in figures:
        return f"{modem.name}: no operating band could be told from the scans."
    parts = [
        f"operates in {modem.operating_band} (within {band_edge_db:g} dB of its highest density), "
        f"at {figures['in_band_dbm']:.1f} dBm peak"
    ]
    if (over_idle_db := figures.get("transfer_over_idle_db")) is not None:
        parts.append(
            f"idle is {abs(over_idle_db):.1f} dB {'lower' if over_idle_db >= 0 else 'higher'}"
        )
    if "peak_over_quasi_peak_db" in figures:
        parts.append(f"peak − QP is {figures['peak_over_quasi_peak_db']:.1f} dB")
    if "above_band_dbm" in figures:
        parts.append(
            f"above its band the sum is {figures['above_band_dbm']:.1f} dBm, noise included"
        )
    return f"{modem.name}: {'; '.join(parts)}."


def _table(modems: Sequence[ModemScans], figures: dict[str, dict[str, float]]) -> Table:
    shown = {key: heading for key, heading in _COLUMNS.items() if heading}
    rows: tuple[tuple[Cell, ...], ...] = tuple(
        (
            each.name,
            str(each.operating_band) if each.operating_band else None,
            *(round(own[key], 1) if key in (own := figures[each.name]) else None for key in shown),
        )
        for each in modems
    )
    return Table(
        "Power of each modem",
        ("Modem", "Operating band", *shown.values()),
        rows,
        "During transfer, unless marked idle. Sums include the noise floor: where a modem does not "
        "stand clear of it, they are upper bounds.",
    )


def _states(modem: ModemScans) -> list[Figure]:
    scans = (
        ("Transfer", modem.transfer, Role.LEVEL),
        ("Idle", modem.idle, Role.LEVEL),
        ("No modem", modem.ambient, Role.AMBIENT),
    )
    band = modem.operating_band
    spans_mhz = ((band.start_hz / 1e6, band.stop_hz / 1e6),) if band else ()
    return plot(
        f"{modem.name}: transfer, idle and no modem",
        "dBm",
        [scan_curve(label, scan, role) for label, scan, role in scans],
        "Peak, at the coupler's mains side. The bandwidth goes from 9 to 120 kHz at 35 MHz, "
        "which makes a step in anything noise-like." + _attenuation_steps(modem),
        [Shade("Operating band", spans_mhz)],
    )


def _attenuation_steps(modem: ModemScans) -> str:
    """Says so if the attenuation was not the same throughout, since the noise floor follows it."""
    scans = (modem.transfer, modem.idle, modem.ambient)
    used_db = {settings.attenuation_db for scan in scans for settings in scan.settings} - {None}
    if len(used_db) < 2:
        return ""
    listed = ", ".join(f"{db:g}" for db in sorted(db or 0.0 for db in used_db))
    return (
        f" The attenuation changes between spans ({listed} dB) and the analyser's noise with it: "
        "a step near the noise floor is not the modem's."
    )


def _densities(modems: Sequence[ModemScans]) -> list[Figure]:
    curves = [curve(e.name, e.transfer.frequency_hz, e.transfer.per_hertz) for e in modems]
    return plot("Power density during transfer", "dBm/Hz, peak", curves)


def _deviations(plan: CrcLabPlan, record: Record, modems: Sequence[ModemScans]) -> Iterator[str]:
    for each in ranges(plan, record):
        if each.band.start_hz >= FILTERED_FROM_HZ and not has_filter(record, each.path):
            yield f"{each.band} was read without the 32 MHz high-pass filter."
    for modem in modems:
        if modem.peak_over_quasi_peak_db is None:
            yield f"Peak − QP of '{modem.name}' was not measured in {plan.compared}."
