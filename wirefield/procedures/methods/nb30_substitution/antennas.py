"""The substitution antenna, and the power that it radiates (SM.2157 §A3.6.5.2 and §A3.6.5.3)."""

import math
from collections.abc import Iterator

from wirefield.analysis.apparatus import ELECTRIC_ANTENNAS, Apparatus
from wirefield.analysis.dipole import gain_dbd
from wirefield.calibration import SignalPath
from wirefield.core.bands import Band
from wirefield.core.errors import InputError, suggestion
from wirefield.core.parts import PartKind
from wirefield.core.units import DBM_TO_DBUV, Term
from wirefield.procedures.methods.nb30_substitution.plan import SubstitutionPlan

WALL_DB = 4.0
_FEED_POINT_OHM = 50.0
_PAD_DB = 10.0
_TUNED_FROM_HZ = 150e6


def power_terms(path: SignalPath, frequency_hz: float) -> tuple[Term, ...]:
    """Equation A3-6: from the generator's voltage in dBµV to the radiated power in dBpW."""
    factor, *losses = (part.term(frequency_hz) for part in path.parts)
    return (
        *(Term(each.label, -each.db) for each in losses),
        Term("10 log 50 Ω", -10 * math.log10(_FEED_POINT_OHM)),
        Term("gain over a dipole", gain_dbd(frequency_hz, factor.db)),
        Term("reflection from the wall", WALL_DB),
    )


def level_for(path: SignalPath, frequency_hz: float, power_dbpw: float) -> float:
    """The generator's level in dBm that equation A3-6 makes into that power."""
    return power_dbpw - sum(term.db for term in power_terms(path, frequency_hz)) - DBM_TO_DBUV


def check(plan: SubstitutionPlan, apparatus: Apparatus) -> None:
    for name in plan.antennas:
        if name not in apparatus.paths:
            hint = suggestion(name, apparatus.paths)
            raise InputError(f"antennas: the bench has no '{name}'. {hint}")
        kinds = [part.kind for part in apparatus.paths[name].parts]
        if not kinds or kinds[0] not in ELECTRIC_ANTENNAS or PartKind.PREAMPLIFIER in kinds:
            raise InputError(
                f"antennas: '{name}' cannot transmit. It must be a passive antenna for the "
                "electric field, then pads and cables, with no preamplifier."
            )
    sent = Band(plan.start + plan.offset, plan.stop + plan.offset)
    try:
        apparatus.only(plan.antennas).route(sent, ELECTRIC_ANTENNAS)
    except InputError as error:
        raise InputError(f"antennas: {error}") from error


def choose(plan: SubstitutionPlan, apparatus: Apparatus, frequency_hz: float) -> SignalPath:
    """Of those calibrated there, the first of the kind that the method names, or else the first."""
    paths = (apparatus.paths[name] for name in plan.antennas)
    calibrated = (path for path in paths if frequency_hz in path.band)
    return max(calibrated, key=lambda path: _is_the_named_kind(path, frequency_hz))


def deviations(path: SignalPath, frequency_hz: float) -> Iterator[str]:
    if not _is_the_named_kind(path, frequency_hz):
        yield (
            f"The substitution antenna was a {path.parts[0].noun}; the method names a broadband "
            "dipole under 150 MHz, and a tuned dipole or a log-periodic antenna above."
        )
    pads = (part.term(frequency_hz).db for part in path.parts if part.kind is PartKind.PAD)
    if sum(pads) < _PAD_DB - 1:
        yield f"The substitution antenna in '{path.name}' had no 10 dB pad at its feed point."


def _is_the_named_kind(path: SignalPath, frequency_hz: float) -> bool:
    if frequency_hz < _TUNED_FROM_HZ:
        return path.parts[0].kind is PartKind.BICONICAL
    return path.parts[0].kind in (PartKind.DIPOLE, PartKind.LOG_PERIODIC)
