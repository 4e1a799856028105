"""Repeated repairs: one component that keeps failing on one vehicle, even if the vehicle's total looks normal."""

import numpy as np
from scipy.special import betainc

from models import LogLinear
from models.arrays import Floats, Ints, floats
from models.flow.checks import unit_variance
from monitor.assessment.fleet.component import ComponentFit
from monitor.assessment.fleet.dates import Dates, as_date
from monitor.assessment.fleet.record import FleetRecord
from monitor.assessment.fleet.results import RepeatRepair
from monitor.assessment.fleet.spans import Expectation
from monitor.assessment.fleet.visits import Visits
from monitor.events.event import WHOLE_VEHICLE
from monitor.history.by_asset import place_in_run

_FEWEST_STOPS, _MOST_STOPS = 3, 15
_LONGEST_DAYS, _LONGEST_QUIET_DAYS = 730, 365
_LEAST_RATIO = 3
# A run can be of any of those lengths, and is looked at again after every stop. In a year that is like so many tests.
_TESTS_A_YEAR = 15
# In failures: the rest of the fleet's weight against the vehicle's own past, where vehicles differ most and least.
_LEAST_WEIGHT, _MOST_WEIGHT = 1, 10
# With fewer, the run itself could bend the fitted trend.
_FEWEST_FOR_A_TREND = 50


def repeat_repairs(
    record: FleetRecord,
    components: list[ComponentFit],
    visits: Visits,
    dates: Dates | None,
    clustering: float,
    budget: float,
) -> dict[int, RepeatRepair]:
    """By vehicle, its least likely run. Where the fleet has one component, that is the watch list's work."""
    failing = [component for component in components if component.total and not component.covers]
    if len(failing) < 2 or not record.in_service.any() or not record.exposure.any():
        return {}
    named = [component for component in failing if component.name != WHOLE_VEHICLE]
    allowed = budget / (_TESTS_A_YEAR * np.count_nonzero(record.in_service) * len(named))
    failures = floats(record.per_vehicle(record.counted))
    runs: list[tuple[float, int, RepeatRepair]] = []
    for component in named:
        if component.failures.max() >= _FEWEST_STOPS:
            runs += _unlikely_runs(component, visits, dates, failures - component.failures, clustering, allowed)
    return {vehicle: run for _, vehicle, run in sorted(runs, key=lambda each: -each[0])}


def _unlikely_runs(
    component: ComponentFit,
    visits: Visits,
    dates: Dates | None,
    other_failures: Floats,
    clustering: float,
    allowed: float,
) -> list[tuple[float, int, RepeatRepair]]:
    """A run is a vehicle's latest stops, from one of them up to now. Each comes with its p-value and its vehicle."""
    record = component.record
    stops = component.rows[visits.begin(component.rows)]
    before, later = place_in_run(record.vehicle[stops])
    first = np.flatnonzero((later + 1 >= _FEWEST_STOPS) & (later < _MOST_STOPS))
    vehicle = record.vehicle[stops[first]]
    is_watched = record.in_service[vehicle] & (record.usage[stops[first]] > record.rebaselined[vehicle])
    if dates:
        first_day, last_day = (record.day_of(stops[rows]) for rows in (first, first + later[first]))
        today = dates.daily.tomorrow - 1
        is_watched &= ~(first_day < today - _LONGEST_DAYS) & ~(last_day < today - _LONGEST_QUIET_DAYS)
    first, vehicle = first[is_watched], vehicle[is_watched]
    if not first.size:
        return []
    rows, observed = stops[first], later[first] + 1
    expected, shape = _expected(component, stops, rows, before[first], other_failures)
    # What follows only raises the expected, so it is spent on the few runs that can still matter.
    suspects = np.flatnonzero(_chance(observed, expected, shape, clustering) < allowed)
    rows, vehicle, observed = rows[suspects], vehicle[suspects], observed[suspects]
    expected, shape = expected[suspects], shape[suspects]
    day = record.day_of(rows)
    if dates and rows.size:
        expected *= np.maximum(dates.level_since(stops, day, without=observed), 1)
    if rows.size and (predicted := component.expected_by_prediction):
        expected = np.maximum(expected, predicted.now[vehicle] - predicted.at(vehicle, record.usage[rows]))
    chance = _chance(observed, expected, shape, clustering)
    return [
        (
            float(chance[run]),
            int(vehicle[run]),
            RepeatRepair(
                component.name,
                int(observed[run]),
                float(expected[run]),
                float(record.usage[rows[run]]),
                None if np.isnan(day[run]) else as_date(day[run]),
            ),
        )
        for run in np.flatnonzero(chance < allowed).tolist()
    ]


def _expected(
    component: ComponentFit, stops: Ints, rows: Ints, before: Ints, other_failures: Floats
) -> tuple[Floats, Floats]:
    """From each of these rows up to now: the rest's rate, moved towards its own before; and its certainty."""
    record, vehicle = component.record, component.record.vehicle[rows]
    clock = component.expected_by_fleet
    if not clock or component.total < _FEWEST_FOR_A_TREND:
        clock = Expectation(component.spans, LogLinear(component.total / component.exposure))
    counts = floats(record.per_vehicle(stops))
    of_the_rest = stops.size - counts[vehicle] + 0.5
    level = of_the_rest / np.maximum(clock.now.sum() - clock.now[vehicle], 1e-9)
    # A vehicle on which everything fails often is expected to have more of these too.
    usual = record.exposure[vehicle] * other_failures.sum() / record.exposure.sum()
    level *= np.maximum((other_failures[vehicle] + _MOST_WEIGHT) / (usual + _MOST_WEIGHT), 1)
    weight = np.clip(1 / max(unit_variance(counts, clock.now), 1e-9), _LEAST_WEIGHT, _MOST_WEIGHT)
    weight = np.minimum(weight, of_the_rest)
    past = clock.at(vehicle, record.usage[rows])
    return floats((clock.now[vehicle] - past) * (before + weight) / (past + weight / level)), floats(before + weight)


def _chance(observed: Ints, expected: Floats, shape: Floats, clustering: float) -> Floats:
    """Of so many stops or more, as a negative binomial count. Those that come in clusters count for fewer."""
    chance = np.ones(observed.size)
    rows = np.flatnonzero(observed >= _LEAST_RATIO * expected)
    mean, shape = np.maximum(expected[rows], 1e-3) / clustering, np.maximum(shape[rows] / clustering, 0.5)
    chance[rows] = betainc(observed[rows] / clustering, shape, mean / (mean + shape))
    return chance
