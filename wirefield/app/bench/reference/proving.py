"""Gets the carrier, from the bench's generator or from the user, and runs the tests on it."""

from contextlib import ExitStack
from datetime import UTC, datetime

from wirefield.app.bench.reference.proof import Proof
from wirefield.app.bench.reference.steady import find_carrier, prove_filters, prove_input
from wirefield.app.bench.reference.weighting import prove_hold_on_noise, prove_on_pulses
from wirefield.app.bench.wiring import OpenBench
from wirefield.core.bands import Band
from wirefield.core.detectors import Detector
from wirefield.core.errors import InputError, StoppedError
from wirefield.core.prompts import Done, Progress, Question, Skip, Stop
from wirefield.core.quantities import format_frequency
from wirefield.core.reference import ReferenceCheck
from wirefield.core.setups import Carrier
from wirefield.core.units import Level, Unit
from wirefield.instruments.analysers.remote import RemoteAnalyser
from wirefield.instruments.generator import Generator

TOPIC = "reference-generator"


def prove(opened: OpenBench, carrier: Carrier, *, protect: bool) -> ReferenceCheck:
    """Reads the carrier with every setting that a method uses.

    With `protect`, the input stays safe for the mains until the carrier has been found.
    """
    analyser = opened.analyser
    if not isinstance(analyser, RemoteAnalyser):
        raise InputError(
            "--reference needs an analyser or receiver under remote control. It cannot prove an "
            "oscilloscope or a manual analyser."
        )
    at = Band(carrier.frequency_hz, carrier.frequency_hz)
    analyser.capabilities.require(at, analyser.identity.model)
    plain = [gain for gain in analyser.gains() if not gain.preamplifier]
    gain = next((gain for gain in plain if gain.reference_dbm > carrier.level_dbm), None)
    if gain is None:
        raise InputError(
            f"{carrier.level_dbm:.4g} dBm would overload the {analyser.identity.model}. "
            f"Use a carrier under {plain[-1].reference_dbm:g} dBm."
        )
    proof = Proof(analyser, carrier, gain, carrier.frequency_hz)
    generator = _generator_if_permitted(opened, proof)
    with ExitStack() as stack:
        stack.callback(opened.operator.inform, Progress())
        if protect:
            stack.callback(analyser.protect)
        stack.enter_context(opened.cabled(None if generator else carrier))
        if generator:
            level = Level(carrier.level_dbm, Unit.DBM)
            stack.enter_context(generator.transmit(carrier.frequency_hz, level))
        _run_tests(proof, generator, opened, protect)
    source = f"a {generator.identity.model}" if generator else "an external source"
    return ReferenceCheck(
        analyser.identity,
        datetime.now(UTC),
        carrier.frequency_hz,
        carrier.level_dbm,
        source,
        proof.readings(),
        tuple(proof.untested),
    )


def _run_tests(proof: Proof, generator: Generator | None, opened: OpenBench, protect: bool) -> None:
    opened.operator.inform(Progress("finding the carrier"))
    if (clear_hz := find_carrier(proof, protect=protect)) is None:
        proof.untested.append("everything else: what is connected is not the carrier stated")
        return
    opened.operator.inform(Progress("filters and detectors"))
    widths_hz = prove_filters(proof, clear_hz)
    opened.operator.inform(Progress("attenuator"))
    prove_input(proof, widths_hz)
    if proof.analyser.capabilities.detector_for(Detector.PEAK, 9e3) is Detector.SAMPLE:
        proof.untested.append("holding and weighting: this analyser is known only to sample")
        return
    opened.operator.inform(Progress("holding and weighting"))
    prove_hold_on_noise(proof)
    if generator:
        prove_on_pulses(proof, generator, widths_hz)
    else:
        proof.untested.append("the detectors on pulses: that needs the bench's generator")


def _generator_if_permitted(opened: OpenBench, proof: Proof) -> Generator | None:
    generator, carrier = opened.generator, proof.carrier
    if generator is None:
        return None
    if carrier.level_dbm > generator.max_level.to(Unit.DBM).value:
        proof.untested.append(f"the generator: its max_level is {generator.max_level}")
        return None
    question = Question(
        TOPIC,
        f"Is the {generator.identity.model} cabled straight to the analyser, with no antenna or "
        f"coupler? With yes, it puts out {carrier.level_dbm:.4g} dBm at "
        f"{format_frequency(carrier.frequency_hz)}. With no, it stays off, and the carrier must "
        "come from another source.",
    )
    while not isinstance(reply := opened.operator.prompt(question), Done | Skip):
        if isinstance(reply, Stop):
            raise StoppedError("stopped by the operator")
    return generator if reply == Done("yes") else None
