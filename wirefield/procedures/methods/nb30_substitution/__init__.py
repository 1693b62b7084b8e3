"""Radiated power from 30 to 3000 MHz, by substitution: Report ITU-R SM.2157, §A3.6."""

from wirefield.core.results import Result
from wirefield.procedures.common.nb30 import weighting
from wirefield.procedures.engine.itinerary import Need
from wirefield.procedures.engine.procedure import Example, Needs, Procedure
from wirefield.procedures.engine.record import Record
from wirefield.procedures.engine.rehearsal import needed
from wirefield.procedures.engine.run import Run
from wirefield.procedures.methods.nb30_substitution import matching, reporting
from wirefield.procedures.methods.nb30_substitution.plan import METHOD_BAND, SubstitutionPlan
from wirefield.procedures.methods.nb30_substitution.stations import receiving, stations
from wirefield.procedures.methods.nb30_substitution.verdict import judge_powers
from wirefield.procedures.survey import Outcome, Survey
from wirefield.procedures.survey.judging.station_outcome import summarise


def acquire(plan: SubstitutionPlan, run: Run) -> None:
    """Searches the far field, and substitutes the highest emissions."""
    # §A3.6.1: a generator, and antennas for it to feed.
    run.max_level_dbm()
    matching.check_antennas(plan, run)
    run.brief(
        "Run the network at its highest level, in its worst mode. Measure where its field is "
        "strongest. Fit the substitution antenna's cable with three ferrites every 30–50 cm, and "
        "keep that antenna out of the way whenever the network is being read."
    )
    factors = weighting.measure(plan, run, receiving(plan, run))
    # §A3.6.5.1: the field, far out and at its maximum. Over the limit by 20 dB, the test ends here.
    survey, searched = Survey(run, plan), []
    for station in stations(plan, run, factors):
        survey.finish(visit := survey.prescan([station]))
        searched.append(visit.evidence[0])
    # A substitution can clear a field that is over the limit.
    survey.conclude(always_watch=True)
    # §A3.6.5.2: the generator takes the network's place, at each of the highest emissions.
    outcome = Outcome(plan, [summarise(data) for data in searched])
    for station, emission in matching.candidates(outcome)[: plan.substitutions]:
        with needed(run, Need.BEFORE_A_PASS):
            matching.substitute(run, station, emission.frequency_hz)


def assess(plan: SubstitutionPlan, record: Record) -> Result:
    """Judges the radiated powers."""
    # §A3.6.5.3: the radiated power, from the generator's level.
    factors = weighting.recall(plan, record)
    return reporting.result(plan, record, factors, judge_powers(plan, record, factors))


PROCEDURE = Procedure(
    name="nb30-substitution",
    title="NB 30 radiated power, by substitution",
    plan=SubstitutionPlan,
    acquire=acquire,
    assess=assess,
    needs=Needs(METHOD_BAND),
    example=Example(
        plan="""
            title = "Clock harmonics of a home network"
            start = "174 MHz"
            stop = "210 MHz"
            distance = "10 m"
            weighting_factor = "0 dB"
            antennas = ["substitute-biconical", "substitute-dipole", "substitute-horn"]
            site = { Place = "Simulated house" }
        """,
        paths=(
            *("biconical", "log-periodic", "horn"),
            *("substitute-biconical", "substitute-dipole", "substitute-horn"),
        ),
        site="clocks",
        generator=True,
    ),
)
