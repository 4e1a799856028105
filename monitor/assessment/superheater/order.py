"""The failures against the calculation: the sequential test, and each failure's place in the predicted order."""

import math
from itertools import pairwise
from typing import Literal

import numpy as np

from models import Design, Paths
from models.arrays import Floats, floats
from models.sequential.alarm import WEAR_OUT_FACTORS
from models.superheater.ageing import Ageing
from models.superheater.service import Cohorts, predicted_order
from monitor.assessment.results import POINTS, Bounds, extended
from monitor.assessment.superheater.calculation import Calculations
from monitor.assessment.superheater.prediction import FEWEST_SHOWN
from monitor.assessment.superheater.record import SuperheaterRecord
from monitor.assessment.superheater.results import Observed, Ordered, bounds
from monitor.assessment.verdicts import Subjects
from monitor.config.superheater import MOST_FAILURES
from monitor.history.timeline import usage_of

FEWEST_AHEAD = 5
_MOST_SURVEYS = 20
_MOST_EXPECTED = 1e12


def expected_failures(record: SuperheaterRecord, calculations: Calculations, hours: Floats) -> Floats:
    """In each zone (rows), from the start to each of these hours (columns).

    Each stretch between two surveys is judged by what was known as it began. So a survey that finds the tubes worse
    than was thought cannot explain away the failures before it, and an alarm stands.
    """
    now, surveys = record.timeline.usage, calculations.survey_hours()
    surveys = surveys[:: math.ceil(len(surveys) / _MOST_SURVEYS) or 1][:-1] + surveys[-1:]
    expected = np.zeros((len(record.design.zones), hours.size))
    for since, until in pairwise([-1.0, *surveys, math.inf]):
        if since < now or since < 0:
            # A superheater that has its temperatures from its oxide had no calculation before its first survey.
            known_by = until if since < 0 and "oxide" in record.temperatures_from else since
            calculation = calculations.of(known_by, record.loads.until(now))
            within = np.clip(np.append(since, hours), max(since, 0), until)
            so_far = calculation.service.expected(calculation.ageing, within)
            expected += so_far[:, 1:] - so_far[:, :1]
    return expected


def under_test(record: SuperheaterRecord, calculations: Calculations) -> tuple[Subjects, Floats]:
    """The superheater as the sequential tests take it, and the failures expected so far in each zone."""
    timeline, rebaselined = record.timeline, record.timeline.test_start
    since = max(timeline.start, rebaselined or 0)
    failures = [
        event
        for event, *_ in record.elements.failures
        if usage_of(event) >= timeline.start and (rebaselined is None or usage_of(event) > rebaselined)
    ]
    hours = floats([since, *map(usage_of, failures), timeline.usage])
    expected = expected_failures(record, calculations, hours)
    clock = np.maximum.accumulate(expected.sum(axis=0))
    clock = np.minimum(clock[1:] - clock[0], _MOST_EXPECTED)
    subjects = Subjects(
        paths=Paths.single(clock[:-1], clock[-1]),
        usage_of=hours[1:-1].__getitem__,
        time_of=lambda failure: failures[failure].time,
        since=floats([since]),
        now=floats([timeline.usage]),
        tolerance=record.settings.test.tolerance or 1.0,
        clustering=record.settings.test.clustering or 1.0,
        factors=WEAR_OUT_FACTORS,
    )
    return subjects, expected[:, -1]


def placed_failures(
    record: SuperheaterRecord, design: Design | None, allowed: int
) -> tuple[list[Ordered], list[Observed]]:
    """The order that the surveyed zones give from the start of monitoring, and each failure's place in it."""
    start, failures = record.timeline.start, record.elements.failures
    hours = floats([usage_of(failure.event) for failure in failures])
    earlier = int(np.sum(hours < start))
    wanted = min(max(FEWEST_SHOWN, allowed - earlier, hours.size - earlier + FEWEST_AHEAD), MOST_FAILURES)
    # The failures that are to be predicted must not take their elements out of service.
    cohorts = Cohorts.of(
        [
            (zone, born, born, math.inf if failed and leaves >= start else leaves, elements)
            for zone, born, leaves, elements, failed in record.elements.spells()
        ]
    )
    loads = record.loads.until(record.timeline.usage)
    order = predicted_order(cohorts, Ageing(design, loads), start, wanted) if design else None
    predicted = bounds(order, start) if order else []
    risks = order.cdf(hours[earlier:][:wanted] - start).diagonal().tolist() if order else []

    observed = []
    for row, (event, zone, _) in enumerate(failures):
        interval, risk = Bounds(reason="the order is not computed this far"), None
        if row < earlier:
            interval = Bounds(reason="it came before monitoring began")
        elif row - earlier < len(predicted):
            interval, risk = predicted[row - earlier], risks[row - earlier]
        observed.append(
            extended(
                Observed,
                interval,
                failure=row + 1,
                usage=usage_of(event),
                time=event.time,
                zone=None if zone is None else record.design.zones[zone].name,
                element=event.element,
                gap=float(hours[row] - hours[row - 1]) if row else None,
                probability=risk,
                place=None if risk is None else _place(risk),
            )
        )
    return [extended(Ordered, interval, failure=earlier + j) for j, interval in enumerate(predicted, 1)], observed


def _place(risk: float) -> Literal["early", "within", "late"]:
    if risk < POINTS[0]:
        return "early"
    return "late" if risk > POINTS[2] else "within"
