"""Prescan, search and verdict: what every method that judges a spectrum against a limit shares.

A method describes its `Station`s. `Survey` measures them, and `judge` assesses the same stations
from the stored readings.
"""

from wirefield.analysis.ambient import Ambient
from wirefield.procedures.survey.judging.outcome import Outcome, judge
from wirefield.procedures.survey.judging.station_outcome import StationOutcome
from wirefield.procedures.survey.measuring.survey import Survey
from wirefield.procedures.survey.plan import SurveyPlan
from wirefield.procedures.survey.station import Station

__all__ = [
    "Ambient",
    "Outcome",
    "Station",
    "StationOutcome",
    "Survey",
    "SurveyPlan",
    "judge",
]
