"""The German in-situ method (NB 30, SchuTSEV): Report ITU-R SM.2157, Annex 3."""

from collections.abc import Iterator

from wirefield.analysis.apparatus import Apparatus
from wirefield.core.results import Result
from wirefield.procedures.common.in_situ import for_the_maximum, in_three_axes
from wirefield.procedures.common.nb30 import weighting
from wirefield.procedures.engine.procedure import Example, Procedure
from wirefield.procedures.engine.record import Record
from wirefield.procedures.engine.run import Run
from wirefield.procedures.methods.nb30 import reporting
from wirefield.procedures.methods.nb30.plan import Nb30Plan
from wirefield.procedures.methods.nb30.stations import Nb30Station, bands_at
from wirefield.procedures.survey import Survey, judge


def acquire(plan: Nb30Plan, run: Run) -> None:
    # §A3.3.3 and §A3.3.4: the place, and its distance.
    start = "nearest the victim" if plan.purpose == "complaint" else "at line ends and amplifiers"
    run.brief(
        "Run the network at its highest level, in its worst mode, and the receiver and antenna on "
        f"unearthed batteries. With a portable receiver, starting {start}, find where the emission "
        "is strongest. Distances are horizontal, to the loop's centre (under 3 m, to its rim); "
        "a loop's height is that of its lower edge."
    )
    # §A3.3.2: at the source, the signal's fingerprint and its peak − QP.
    factors = weighting.measure(plan, run)
    # §A3.4 and §A3.5: scans, then 15 s at quiet frequencies, with the network off and on.
    Survey(run, plan).measure(_stations(plan, run, factors))


def assess(plan: Nb30Plan, record: Record) -> Result:
    # §A3.7: each station corrects its readings, and they are compared with the peak limit.
    factors = weighting.recall(plan, record)
    outcome = judge(record, plan, _stations(plan, record, factors))
    return reporting.result(plan, record, factors, outcome)


def _stations(
    plan: Nb30Plan, apparatus: Apparatus, factors: weighting.Factors
) -> Iterator[Nb30Station]:
    for place in plan.places:
        for station in bands_at(place, plan, apparatus, factors):
            if station.above_30_mhz:
                # §A3.5.2: each polarisation has its own C. No height scan under 3 m.
                reduced = station.at_a_reduced_distance
                yield from for_the_maximum(station, indoors=place.indoors, reduced_distance=reduced)
            else:
                # §A3.4.2: three axes, or turned for a few frequencies. More points beyond 3 m.
                turned = plan.purpose == "complaint" or plan.ambient == "null"
                yield in_three_axes(station, turned=turned).with_further_points()


PROCEDURE = Procedure(
    name="nb30",
    title="NB 30 and SchuTSEV field strength, in situ",
    plan=Nb30Plan,
    acquire=acquire,
    assess=assess,
    example=Example(
        plan="""
            title = "In-home power-line network"
            start = "1.6 MHz"
            stop = "30 MHz"
            site = { Place = "Simulated house", Network = "HomePlug AV modem pair" }
        """,
        paths=("loop", "biconical", "log-periodic", "horn", "dipole", "clamp"),
    ),
)
