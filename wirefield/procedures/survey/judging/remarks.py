"""What the report says beside a final reading."""

from collections.abc import Iterator, Sequence

from wirefield.analysis.finals import Case, FinalLevels
from wirefield.analysis.samples import Round, Sample
from wirefield.analysis.sightings import Explanation
from wirefield.analysis.thresholds import RISE_DB, STEADY_DB
from wirefield.core.quantities import format_duration, format_frequency
from wirefield.core.results import Status
from wirefield.core.vocabulary import NOT_CLEAR_OF_AMBIENT
from wirefield.procedures.survey.judging.history import History

_NARROWBAND_DROP_DB = 3.0
"""A choice: a carrier keeps its level at a narrower bandwidth, where noise loses 8 dB or more."""

_CASES = {
    Case.LOST: "A scan was over the limit here, and that signal was not found again.",
    Case.STILL_MOVING: "The level moves, and its top was not seen.",
    Case.PLAIN_MEAN: "A plain mean can understate an intermittent signal.",
    Case.AMBIENT_COMES_AND_GOES: "An ambient that comes and goes.",
    Case.NO_AMBIENT: "No ambient was read.",
    Case.AMBIENT_CAME_LATER: "A stronger ambient came before this could be confirmed.",
    Case.NO_RISE: "No rise over the ambient that repeats.",
    Case.OVER_ONLY_WITH_THE_AMBIENT: "Under the limit without the ambient's power.",
    Case.AMBIENT_HOLDS_THE_NETWORK: "Under the limit without the ambient's power.",
    Case.NULLED_CARRIER: "A broadcaster can be nulled too: move away.",
    Case.ANALYSER_NOISE: "The analyser needed more attenuation than for the ambient, so this may "
    "be its own noise.",
    Case.RISE_NOT_REPEATED: "The rise has not been repeated.",
    Case.AMBIENT_FADES: "The ambient here fades.",
    Case.ALSO_SEEN_OFF: "A scan with the network off showed this level too.",
    Case.RIDES_ON_A_CARRIER: "The ambient's carrier may be what lifts it over the limit.",
    Case.MAY_OVERSTATE: "This reading may overstate the level.",
}
_EXPLANATIONS = {
    Explanation.AMBIENT: "The scan's higher level was also seen with the network off.",
    Explanation.RECURS: "It comes in bursts.",
    Explanation.ISOLATED: "The scan's higher level was an isolated spike, which did not recur.",
}


def remarks(
    case: Case,
    levels: FinalLevels,
    *,
    shown: bool,
    first: Round,
    history: History,
    explanation: Explanation | None,
    bandwidth_test: Sequence[Sample],
) -> Iterator[str]:
    """The reason for its status, and what the terms of its sum do not show."""
    if case.status is Status.PASS and not shown:
        yield NOT_CLEAR_OF_AMBIENT
    elif case.status is Status.PASS and levels.over_the_analyser_db < RISE_DB:
        yield _CASES[Case.ANALYSER_NOISE]
    else:
        yield _CASES.get(case, "")
    yield _EXPLANATIONS.get(explanation, "") if explanation else ""
    if len(first.axes) > 1:
        axes = ", ".join(f"{axis.setup.orientation} {axis.level:.1f}" for axis in first.axes)
        yield f"Axes: {axes}."
    yield from _over_time(levels, first, history)
    yield from _bandwidth_class(bandwidth_test)


def _over_time(levels: FinalLevels, first: Round, history: History) -> Iterator[str]:
    samples = [entry.sample for entry in history.on]
    others = (sample for sample in first.samples if sample is not first.strongest)
    to_raw_db = samples[0].reading.value - samples[0].level
    spikes = [*(history.spikes + to_raw_db), *(db for sample in others for db in sample.spikes)]
    if spikes:
        unit = samples[0].reading.unit
        yield f"Isolated spikes left out: {', '.join(f'{db:.1f} {unit}' for db in spikes)}."
    if len({sample.frequency_hz for sample in samples}) > 1:
        yield f"Followed from {format_frequency(samples[0].frequency_hz)}."
    elif (risen_db := levels.level - first.level) > STEADY_DB:
        watched = format_duration(history.on_s)
        yield f"The highest in {watched}: {risen_db:.1f} dB over the first reading."
    if any(sample.metered for sample in samples):
        yield "A record in zero span was put through the meter of the CISPR average."


def _bandwidth_class(tested: Sequence[Sample]) -> Iterator[str]:
    """A narrowband level stays at a narrower bandwidth (SM.2157 Annex 3, Appendix 4)."""
    if len(tested) > 1 and tested[0].settings.bandwidth_hz != tested[1].settings.bandwidth_hz:
        drop_db = tested[0].level - tested[1].level
        kind = "Narrowband" if drop_db < _NARROWBAND_DROP_DB else "Broadband"
        yield f"{kind}: {-drop_db:+.1f} dB at a narrower bandwidth."
