"""Each measured tube in service: its temperature, its stress, the life that it has used and the life that is left."""

import math

import numpy as np

from models.arrays import floats
from monitor.assessment.results import POINTS, finite
from monitor.assessment.superheater.outlook import Prospect
from monitor.assessment.superheater.record import SuperheaterRecord
from monitor.assessment.superheater.results import SurveyedTube, bounded
from monitor.events.configured import position_of
from monitor.history.timeline import usage_of

# The standard error of an oxide law's level.
_LAW_C = 8.0
_ERRORS_IN_95_PERCENT = 1.96
# One tube's bounds are wide, and need fewer draws from the posterior than the superheater's.
_TRUTHS_FOR_A_TUBE = 64


def surveyed_tubes(
    record: SuperheaterRecord, prospect: Prospect, until: float, to_replace: list[bool]
) -> list[SurveyedTube]:
    """The shortest life first. Their risks are of a rupture by the operating hours `until`."""
    now, forecast = record.timeline.usage, prospect.forecast
    tubes: list[SurveyedTube] = []
    for survey, (as_read, believed) in zip(prospect.calculation.surveys, prospect.calculation.lives, strict=True):
        pressure = max(regime.pressure_mpa for regime in record.design.regimes if regime.share)
        wall_now = survey.tubes.walls(survey.as_built.wall_mm, floats([now]))[:, 0]
        stress, used = survey.as_built.stress_mpa(pressure, wall_now).tolist(), as_read.used_by(floats([now]))[:, 0]
        risk = -np.expm1(-believed.hazards(now, until, forecast.truths)) @ forecast.weights
        left = believed.remaining(now, floats(POINTS), *prospect.posterior.truths(_TRUTHS_FOR_A_TUBE))
        temperature, error = survey.oxide_temperatures
        walls, oxides, degrees = map(finite, (survey.walls[0], survey.oxides[0], temperature))
        reach = (_ERRORS_IN_95_PERCENT * np.hypot(error, _LAW_C)).tolist()

        for row in np.flatnonzero(survey.in_service).tolist():
            last, celsius = survey.elements[row].last, degrees[row]
            platen, its_row = position_of(last.element) or (None, None)
            tube = SurveyedTube(
                zone=record.design.zones[survey.zone].name,
                element=last.element,
                usage=usage_of(last),
                wall_mm=walls[row],
                oxide_mm=oxides[row],
                temperature_c=celsius,
                temperature_c_interval=None if celsius is None else (celsius - reach[row], celsius + reach[row]),
                stress_mpa=stress[row],
                life_fraction=float(used[row]),
                remaining_life=bounded(*finite(left[row])),
                risk=min(float(risk[row]), 1.0),
                platen=platen,
                row=its_row,
                replace=to_replace[len(tubes)],
            )
            tubes.append(tube)
    return sorted(tubes, key=_urgency)


def _urgency(tube: SurveyedTube) -> tuple[float, float, str, str]:
    median = tube.remaining_life.median
    return math.inf if median is None else median, -tube.life_fraction, tube.zone, tube.element or ""
