"""The planned outages, and what to do at them: which tubes to replace, and when to retube."""

from collections import Counter
from dataclasses import dataclass
from datetime import date

import numpy as np

from models.arrays import Floats, Ints, floats
from models.superheater.forecast import Forecast
from models.superheater.replacement import (
    Costs,
    fewest_replacements,
    intervals_to_keep,
    least_average_cost,
    running_costs,
)
from monitor.assessment.superheater.outlook import Prospect
from monitor.assessment.superheater.record import SuperheaterRecord
from monitor.assessment.superheater.results import Outage, Replacements, Retube, TubeToReplace
from monitor.assessment.superheater.tubes import in_service

# A retube is looked for this far ahead, in at most so many intervals between outages.
_HORIZON_HOURS, _MOST_INTERVALS = 400_000, 200
_TRUTHS_FOR_COSTS = 64
_OUTAGE_SLIP_HOURS = 500


def planned_outages(record: SuperheaterRecord, since: float) -> dict[float, date | None]:
    """Those from these hours on, in order, with their dates. Of periodic ones, only the next few."""
    settings, now, calendar = record.settings, record.timeline.usage, record.timeline.calendar
    usages = list(settings.outage_hours)
    if every := settings.outage_every_hours:
        usages += [every * (now // every + step) for step in range(3)]
    planned = {usage: calendar.date_at(usage) if calendar else None for usage in usages if usage}
    if calendar:
        planned |= {calendar.usage_on(day): day for day in settings.outage_dates}
    return {usage: planned[usage] for usage in sorted(planned) if usage >= since}


def next_outage(record: SuperheaterRecord, forecast: Forecast) -> Outage:
    if record.settings.outage_dates and not record.timeline.calendar:
        return Outage(reason="outages are planned by date, but no event has both a usage and a time")
    for usage, day in planned_outages(record, forecast.now).items():
        if usage > forecast.now:
            return Outage(usage, day, forecast.risk(usage - forecast.now))
    return Outage(reason="no outage is planned")


@dataclass(frozen=True)
class Interval:
    """From the outage at which work can next be done to the one after it."""

    since: float
    until: float
    assumed: str | None


def next_interval(record: SuperheaterRecord) -> Interval:
    """An outage is still in progress if it was due just before a survey that is the latest news."""
    now, period = record.timeline.usage, record.settings.period_hours
    is_just_surveyed = any(event.usage == now for event in (*record.measurements, *record.oxides))
    since = now - _OUTAGE_SLIP_HOURS if is_just_surveyed else now
    planned = sorted({max(usage, now) for usage in planned_outages(record, since)})
    if len(planned) > 1:
        return Interval(planned[0], planned[1], None)
    if planned:
        return Interval(planned[0], planned[0] + period, f"no later outage is planned, so this is for {period:,.0f} h")
    return Interval(now, now + period, f"no outage is planned, so this is for one now and the next in {period:,.0f} h")


def _when_new(forecast: Forecast, zone: int, hours: Floats) -> Floats:
    """The cumulative hazard by each of these hours (rows), of a tube that is fitted at the first of them."""
    return forecast.ageing.chf(zone, float(hours[0]), hours, forecast.truths)


def replacements(record: SuperheaterRecord, prospect: Prospect, interval: Interval) -> tuple[Replacements, list[bool]]:
    """And whether each measured tube in service is among them, in the order of the surveys."""
    forecast, target = prospect.forecast, record.settings.leak_target
    names = [zone.name for zone in record.design.zones]
    since, until, alive = interval.since, interval.until, forecast.alive
    # The groups are the cohorts of unmeasured tubes, and then each measured tube on its own.
    unmeasured = alive.kind < forecast.ageing.zones
    old = [alive.hazards(forecast.ageing, since, floats([until]), forecast.truths)[unmeasured, 0]]
    zones, measured = alive.kind[unmeasured].tolist(), []
    for survey, (_, believed) in zip(prospect.calculation.surveys, prospect.calculation.lives, strict=True):
        rows = np.flatnonzero(in_service(record, survey))
        old.append(believed.hazards(since, until, forecast.truths)[rows])
        zones += [survey.zone] * rows.size
        measured += [survey.elements[row].last.element for row in rows.tolist()]
    hazards, elements = np.vstack(old), np.append(alive.elements[unmeasured], np.ones(len(measured), np.intp))
    new = floats([_when_new(forecast, zone, floats([since, until]))[1] for zone in range(len(names))])
    chosen = fewest_replacements(hazards, new[np.array(zones, np.intp)], elements, forecast.weights, target)

    cohorts, risks = int(unmeasured.sum()), (-np.expm1(-hazards) @ forecast.weights).clip(0, 1)
    by_zone: Counter[str] = Counter()
    tubes = []
    for group in sorted(np.flatnonzero(chosen.replaced).tolist(), key=lambda group: -risks[group]):
        if group < cohorts:
            by_zone[names[zones[group]]] += int(chosen.replaced[group])
        else:
            tubes.append(TubeToReplace(names[zones[group]], measured[group - cohorts], float(risks[group])))
    unmet = "even new tubes do not meet the target" if chosen.risk_after > target else None
    reason = "; ".join(filter(None, [unmet, interval.assumed])) or None
    plan = Replacements(target, since, until, tubes, dict(by_zone), chosen.risk_before, chosen.risk_after, reason)
    return plan, (chosen.replaced[cohorts:] > 0).tolist()


def _risks_by_interval(hazards: Floats, weights: Floats) -> Floats:
    """From cumulative hazards by group, outage and truth: the chance of failing in each interval, having begun it."""
    surviving = np.exp(hazards[:, :1] - hazards) @ weights
    return floats(np.clip(1 - surviving[:, 1:] / np.maximum(surviving[:, :-1], 1e-300), 0, 1))


def retube(record: SuperheaterRecord, prospect: Prospect, interval: Interval) -> Retube:
    """Later outages are taken to come at the same interval."""
    if not (given := record.settings.costs):
        return Retube(reason="no costs are configured")
    costs, length = Costs(given.forced_outage, given.tube, given.retube), interval.until - interval.since
    outages = interval.since + length * np.arange(int(np.clip(_HORIZON_HOURS // length, 2, _MOST_INTERVALS)) + 1)
    alive, ageing = prospect.forecast.alive, prospect.forecast.ageing
    forecast = Forecast(alive, ageing, prospect.forecast.now, *prospect.posterior.truths(_TRUTHS_FOR_COSTS))
    every_zone: Ints = np.arange(ageing.zones)

    old = _risks_by_interval(alive.hazards(ageing, interval.since, outages, forecast.truths), forecast.weights)
    new = _risks_by_interval(floats([_when_new(forecast, zone, outages) for zone in every_zone]), forecast.weights)
    keeping = running_costs(old, floats(alive.elements), ageing.zone_of_kind[alive.kind], new, costs)
    whole = floats([zone.elements for zone in record.design.zones])
    with_retubes = least_average_cost(running_costs(new, whole, every_zone, new, costs), costs)

    if (kept := intervals_to_keep(keeping, with_retubes)) == keeping.size:
        reason = f"replacing single tubes is cheaper for the next {outages[-1] - record.timeline.usage:,.0f} h"
        return Retube(None, None, float(keeping[0]), with_retubes, reason)
    usage, calendar = float(outages[kept]), record.timeline.calendar
    return Retube(usage, calendar.date_at(usage) if calendar else None, float(keeping[0]), with_retubes)
