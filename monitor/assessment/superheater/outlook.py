"""The re-prediction of a superheater, now and as it stood earlier."""

import bisect
import math
from itertools import accumulate
from typing import NamedTuple

import numpy as np

from models.arrays import floats
from models.superheater.forecast import Forecast
from models.superheater.posterior import Posterior
from monitor.assessment.results import POINTS, Bounds, extended
from monitor.assessment.superheater.calculation import Calculation, Calculations
from monitor.assessment.superheater.doubts import TRUTHS, doubts_of, limiting_zone
from monitor.assessment.superheater.record import SuperheaterRecord
from monitor.assessment.superheater.results import Change, TrailPoint, bounds
from monitor.assessment.wear import SHARE_OF_LIFE_BETWEEN_INSPECTIONS, Inspection, last_inspected
from monitor.history.calendar import Calendar
from monitor.history.timeline import usage_of

Memo = dict[tuple[float, int], TrailPoint]
"""Points of the trail, by usage and a digest of the events up to it, kept from one assessment to the next."""

_MOST_OF_A_KIND = 40


class Prospect(NamedTuple):
    calculation: Calculation
    posterior: Posterior
    forecast: Forecast


class Outlook:
    def __init__(self, record: SuperheaterRecord, allowed: int) -> None:
        self._record, self._allowed, self.calculations = record, allowed, Calculations(record)
        self._doubts = doubts_of(record.settings, record.design, allowed)
        self._failures = [usage_of(failure.event) for failure in record.elements.failures]

    def prospect(self, now: float, continued: bool = False) -> Prospect:
        """From the record up to `now`. The future is the planned spectrum or, if `continued`, the recent one."""
        calculation = self.calculations.of(now, self._record.loads.until(now, continued))
        service, ageing = calculation.service, calculation.ageing
        posterior = Posterior(service, ageing, now, self._doubts)
        return Prospect(
            calculation, posterior, Forecast(service.cohorts.alive(now), ageing, now, *posterior.truths(TRUTHS))
        )

    def remaining_life(self, now: float, forecast: Forecast | None = None) -> Bounds:
        """The further hours until the allowed number of failures is reached, by default on the planned spectrum."""
        left = self._allowed - bisect.bisect_right(self._failures, now)
        if left <= 0:
            return Bounds(0.0, 0.0, 0.0, "the allowed number of failures has been reached")
        forecast = forecast or self.prospect(now).forecast
        if not forecast.elements:
            return Bounds(0.0, 0.0, 0.0, "no element is left in service")
        return bounds(forecast.hours_to(np.array([min(left, forecast.elements)])))[0]

    def life_factor(self, forecast: Forecast, zone: int | None = None) -> Bounds:
        """True life over calculated life, before any change of pace. By default, in the zone that limits the life."""
        limiting, life = limiting_zone(forecast.ageing.design, self._allowed)
        factors = forecast.ageing.life_factors(limiting if zone is None else zone, life, forecast.truths)
        return Bounds(*forecast.quantiles(factors, floats(POINTS)).tolist())

    def trail(self, memo: Memo) -> list[TrailPoint]:
        """Remaining life from the events up to each point alone: periodically, after events, and now."""
        timeline, period = self._record.timeline, self._record.settings.period_hours
        last = math.floor(timeline.usage / period)
        periodic = (period * np.arange(max(last - _MOST_OF_A_KIND, 0), last + 1)).tolist()
        usages = {timeline.start, timeline.usage, *periodic}
        for events in (timeline.events, tuple(event for event in timeline.observations if event.type != "summary")):
            usages.update(sorted(set(map(usage_of, events)))[-_MOST_OF_A_KIND:])

        # A point also rests on the temperatures that the record gave to the design, and on its whole month of loads.
        ordered = sorted([*timeline.events, *timeline.observations], key=usage_of)
        first = hash((timeline.start, self._record.design))
        digests = list(accumulate(ordered, lambda before, event: hash((before, event)), initial=first))
        known, points = memo.copy(), []
        memo.clear()
        for usage in sorted(usage for usage in usages if timeline.start <= usage <= timeline.usage):
            loads = self._record.loads.until(usage) if self._record.summaries else ()
            key = usage, hash((digests[bisect.bisect_right(ordered, usage, key=usage_of)], loads))
            if key not in known:
                life, failures = self.remaining_life(usage), bisect.bisect_right(self._failures, usage)
                known[key] = extended(TrailPoint, life, usage=usage, failures=failures)
            memo[key] = known[key]
            points.append(known[key])
        return points


def change_of_pace(forecast: Forecast) -> Change | None:
    """If one is more likely than not."""
    truths, changed = forecast.truths, forecast.truths.pace != 1
    if (probability := float(forecast.weights[changed].sum())) < 0.5:
        return None
    weights = forecast.weights[changed]
    since = np.quantile(truths.onset[changed], 0.5, weights=weights, method="inverted_cdf")
    pace = np.quantile(truths.pace[changed], POINTS, weights=weights, method="inverted_cdf")
    return Change(float(since), Bounds(*pace.tolist()), probability)


def next_inspection(record: SuperheaterRecord, life: Bounds, calendar: Calendar | None) -> Inspection:
    """Within a fifth of the projected life of the last, and before the lower bound of remaining life."""
    timeline = record.timeline
    last = last_inspected(timeline, record.notices)
    if life.lower is None or life.median is None:
        return Inspection(last, reason=life.reason)
    interval = SHARE_OF_LIFE_BETWEEN_INSPECTIONS * (timeline.usage + life.median)
    usage = min((timeline.start if last is None else last) + interval, timeline.usage + life.lower)
    reason = "no inspection is recorded, so the interval runs from the start" if last is None else None
    return Inspection(last, usage, calendar.date_at(usage) if calendar else None, usage <= timeline.usage, reason)
