"""The tests with a steady carrier: the axis, each filter, mode and detector, and the input."""

import math

import numpy as np

from wirefield.analysis.reference import filter_edges, line_nearest
from wirefield.app.bench.reference.proof import LEVEL_TOLERANCE_DB, Proof
from wirefield.core.bands import Band, cispr_bandwidth
from wirefield.core.detectors import MEASURING_DETECTORS, Detector, Filter
from wirefield.core.quantities import format_frequency
from wirefield.core.trace import Trace
from wirefield.instruments.analysers.capabilities import CISPR_FILTERS_HZ
from wirefield.instruments.analysers.requests import Scan, Spot, ZeroSpan
from wirefield.instruments.drivers.driver import Gain

_SEARCH_BANDWIDTHS = (250, 350)
"""Below and above the carrier. Off the middle of a wide scan, it shows an axis that is bent."""
_MISSING_DB = 20.0
_ANOTHER_BANDWIDTHS, _ANOTHER_DB = 10, 10.0
"""A line that is both this far off tune and this much too low is some other signal."""
_SHAPE_BANDWIDTHS = 2.5
_SHAPE_STEPS = 40
"""For each bandwidth."""
_WIDTH_TOLERANCE_DB = 1.3
"""About 15 %. CISPR 16-1-1 allows 8 to 10 kHz for its 9 kHz filter."""
_CLEAR_OF_ZERO = 5
"""Bandwidths, for a filter not to take in the analyser's own line at 0 Hz."""
_ATTENUATOR_AGREEMENT_DB, _PREAMPLIFIER_AGREEMENT_DB = 0.7, 1.5
_SLIGHT_LIFT_DB = 0.2


def find_carrier(proof: Proof, *, protect: bool) -> float | None:
    """Tunes to the carrier, and gives how far the next line is. `None` if it is not there."""
    carrier, able = proof.carrier, proof.analyser.capabilities
    width_hz = min(cispr_bandwidth(carrier.frequency_hz), 9e3)
    below_hz, above_hz = (count * width_hz for count in _SEARCH_BANDWIDTHS)
    start_hz = max(carrier.frequency_hz - below_hz, carrier.frequency_hz / 2, able.band.start_hz)
    scan = Scan(Band(start_hz, min(carrier.frequency_hz + above_hz, able.band.stop_hz)), width_hz)
    captures = proof.analyser.scan(scan.band, bandwidth_hz=width_hz, protect=protect)
    trace = Trace.joined([capture.trace for capture in captures])
    line = line_nearest(trace, carrier.frequency_hz, able.filter_for(width_hz)[0])
    error_db = line.level - carrier.level_dbm
    off_tune = abs(line.frequency_hz - carrier.frequency_hz) > _ANOTHER_BANDWIDTHS * width_hz
    if error_db < -(_ANOTHER_DB if off_tune else _MISSING_DB):
        problem = f"shows no such carrier in {scan.band}: check the cable and the source"
        proof.add("wide scan", error_db, math.inf, problem=problem)
        return None
    proof.tuned_hz = line.frequency_hz
    step_hz = float(np.diff(trace.frequency_hz).max())
    proof.add_line("wide scan", scan, line.level, line.frequency_hz, step_hz)
    return line.clear_hz if error_db < _MISSING_DB else None


def prove_filters(proof: Proof, clear_hz: float) -> list[float]:
    """Tests each CISPR bandwidth in every mode, and gives those that this carrier suits."""
    able, frequency_hz = proof.analyser.capabilities, proof.carrier.frequency_hz
    proved: list[float] = []
    # The filter that found the carrier comes first, and tunes to it for a narrower one.
    for width_hz in sorted(CISPR_FILTERS_HZ, key=lambda width: width != 9e3):
        used_hz, shape = able.filter_for(width_hz)
        name = f"{format_frequency(used_hz)} ({shape})"
        reach_hz = _SHAPE_BANDWIDTHS * shape.six_db_width(used_hz)
        scan = Scan(
            Band.around(proof.tuned_hz, 2 * min(reach_hz, proof.tuned_hz)),
            width_hz,
            step_hz=used_hz / _SHAPE_STEPS,
        )
        if frequency_hz < _CLEAR_OF_ZERO * used_hz or not able.band.covers(scan.band):
            proof.untested.append(f"{name}: the carrier is too near an end of the range")
        elif clear_hz < 2 * reach_hz:
            proof.untested.append(f"{name}: another line is too near the carrier")
        elif proof.is_clear(name, scan):
            _prove_shape(proof, name, scan, is_narrowest=width_hz <= min(proved, default=math.inf))
            _prove_modes(proof, name, scan)
            proved.append(width_hz)
    return proved


def _prove_shape(proof: Proof, name: str, scan: Scan, *, is_narrowest: bool) -> None:
    captures = [proof.take(piece) for piece in proof.analyser.split(scan)]
    trace, settings = Trace.joined([capture.trace for capture in captures]), captures[0].settings
    edges_hz = filter_edges(trace, 6.02 if settings.filter is Filter.SIX_DB else 3.01)
    level_dbm = float(np.nanmax(trace.level))
    if edges_hz is None:
        problem = f"shows no whole response of its filter in {scan.band}"
        proof.add(
            f"{name}, scan",
            level_dbm - proof.carrier.level_dbm,
            LEVEL_TOLERANCE_DB,
            problem=problem,
        )
        return
    centre_hz, width_hz = sum(edges_hz) / 2, edges_hz[1] - edges_hz[0]
    if not proof.analyser.capabilities.stepped:
        # A swept point holds the highest level within its step, which widens the response.
        width_hz -= min(float(np.diff(trace.frequency_hz).max()), width_hz / 2)
    proof.add_line(f"{name}, scan", scan, level_dbm, centre_hz)
    error_db = 20 * math.log10(width_hz / (settings.bandwidth_hz or scan.bandwidth_hz))
    problem = f"is {format_frequency(float(f'{width_hz:.3g}'))} wide" * (
        abs(error_db) > _WIDTH_TOLERANCE_DB
    )
    proof.add(f"{name}, width", error_db, _WIDTH_TOLERANCE_DB, problem=problem)
    if is_narrowest:
        proof.tuned_hz = float(round(centre_hz))


def _prove_modes(proof: Proof, name: str, scan: Scan) -> None:
    able, width_hz, at_hz = proof.analyser.capabilities, scan.bandwidth_hz, proof.tuned_hz
    used = dict.fromkeys(able.detector_for(each, width_hz) for each in MEASURING_DETECTORS)
    for detector in used:
        proof.read_level(f"{name}, fixed frequency, {detector}", Spot(at_hz, width_hz, (detector,)))
    proof.read_level(f"{name}, zero span", ZeroSpan(at_hz, width_hz, 0.2))
    band, step_hz = Band.around(at_hz, 2 * width_hz), width_hz / 10
    for detector in (each for each in used if each in (Detector.AVERAGE, Detector.RMS)):
        request = Scan(band, width_hz, (detector,), dwell_s=1e-3, step_hz=step_hz)
        proof.read_level(f"{name}, scan, {detector}", request)
    if width_hz == cispr_bandwidth(proof.carrier.frequency_hz):
        proof.read_level(f"{name}, max hold", Scan(band, width_hz, hold_s=1.0, step_hz=step_hz))
        stated = Spot(proof.carrier.frequency_hz, width_hz, (Detector.PEAK,), 0.1)
        proof.read_level(f"{name}, tuned to the stated frequency", stated)


def prove_input(proof: Proof, widths_hz: list[float]) -> None:
    """Tests each attenuation that overload can lead to, and the preamplifier if it is used."""
    narrow_hz = sorted((width for width in widths_hz if width <= 9e3), reverse=True) or widths_hz
    spots = [Spot(proof.tuned_hz, width_hz, (Detector.RMS,), 0.5) for width_hz in narrow_hz]
    gains = proof.analyser.gains()
    for gain in gains if spots else ():
        if gain.preamplifier:
            # More attenuation before it lets a strong carrier test it too.
            behind = (Gain(other.attenuation_db, preamplifier=True) for other in gains)
            gain = next((g for g in behind if g.reference_dbm > proof.carrier.level_dbm), gain)
        name = f"attenuation {gain.attenuation_db:g} dB" + ", preamplifier on" * gain.preamplifier
        if gain.reference_dbm < proof.carrier.level_dbm:
            proof.untested.append(f"{name}: the carrier is too strong")
            continue
        spot = next((s for s in spots if proof.lift_db(s, gain) < _SLIGHT_LIFT_DB), spots[-1])
        allowed_db = _PREAMPLIFIER_AGREEMENT_DB if gain.preamplifier else _ATTENUATOR_AGREEMENT_DB
        proof.read_level(name, spot, gain, allowed_db)
