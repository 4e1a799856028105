"""The planned outages, and what to do at them: which tubes to replace, and when to retube."""

from collections import Counter
from dataclasses import dataclass
from datetime import date

import numpy as np

from models.arrays import Flags, Floats, Ints, floats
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

# A retube is looked for this far ahead, in at most so many intervals between outages.
_HORIZON_HOURS, _MOST_INTERVALS = 400_000, 200
_TRUTHS_FOR_COSTS = 64
# An outage may come about three weeks after its planned hour, and its survey with it.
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


@dataclass(frozen=True)
class _Groups:
    """The cohorts of unmeasured tubes, and then each measured tube in service, between two operating hours."""

    zones: Ints
    elements: Ints
    hazards: Floats
    """What one tube of each (rows) meets under each truth (columns)."""
    measured: list[str | None]
    is_worn_out: Flags
    """Whether it has reached its minimum wall by the end."""

    def risk(self, weights: Floats) -> float:
        return float(-np.expm1(-floats(self.elements) @ self.hazards) @ weights)


def _groups(record: SuperheaterRecord, prospect: Prospect, since: float, until: float) -> _Groups:
    forecast, alive = prospect.forecast, prospect.forecast.alive
    unmeasured = alive.kind < forecast.ageing.zones
    hazards = [alive.hazards(forecast.ageing, since, floats([until]), forecast.truths)[unmeasured, 0]]
    zones, measured = alive.kind[unmeasured].tolist(), []
    is_worn_out = [False] * len(zones)
    for survey, (_, believed) in zip(prospect.calculation.surveys, prospect.calculation.lives, strict=True):
        rows = np.flatnonzero(survey.in_service)
        hazards.append(believed.hazards(since, until, forecast.truths)[rows])
        zones += [survey.zone] * rows.size
        measured += [survey.elements[row].last.element for row in rows.tolist()]
        walls = survey.tubes.walls(survey.as_built.wall_mm, floats([until]))[rows, 0]
        is_worn_out += (walls <= (record.settings.of_zone(survey.zone, "minimum_wall_mm") or 0)).tolist()
    elements = np.append(alive.elements[unmeasured], np.ones(len(measured), np.intp))
    return _Groups(np.array(zones, np.intp), elements, np.vstack(hazards), measured, np.array(is_worn_out, bool))


def next_outage(record: SuperheaterRecord, prospect: Prospect) -> Outage:
    if record.settings.outage_dates and not record.timeline.calendar:
        return Outage(reason="outages are planned by date, but no event has both a usage and a time")
    now = record.timeline.usage
    for usage, day in planned_outages(record, now).items():
        if usage > now:
            return Outage(usage, day, _groups(record, prospect, now, usage).risk(prospect.forecast.weights))
    return Outage(reason="no outage is planned")


@dataclass(frozen=True)
class Interval:
    """From the outage at which work can next be done to the one after it."""

    since: float
    until: float
    assumed: str | None


def next_interval(record: SuperheaterRecord, prospect: Prospect) -> Interval:
    """A survey takes an outage. While it is the latest news, work that cannot wait is listed for that one."""
    now, period = record.timeline.usage, record.settings.period_hours
    is_just_surveyed = any(event.usage == now for event in (*record.measurements, *record.oxides))
    since = now - _OUTAGE_SLIP_HOURS if is_just_surveyed else now
    planned = sorted({max(usage, now) for usage in planned_outages(record, since)})
    if planned and planned[0] > now and is_just_surveyed:
        meanwhile = _groups(record, prospect, now, planned[0])
        if meanwhile.is_worn_out.any() or meanwhile.risk(prospect.forecast.weights) > record.settings.leak_target:
            return Interval(now, planned[0], "this is for the survey's own outage, since the next one is too late")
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
    since, until = interval.since, interval.until
    groups = _groups(record, prospect, since, until)
    new = floats([_when_new(forecast, zone, floats([since, until]))[1] for zone in range(len(names))])[groups.zones]
    # Tubes that will be under their minimum wall go, whatever their risk.
    old = np.where(groups.is_worn_out[:, None], new, groups.hazards)
    chosen = fewest_replacements(old, new, groups.elements, forecast.weights, target)
    replaced = np.maximum(chosen.replaced, groups.is_worn_out)

    zones, measured = groups.zones.tolist(), groups.measured
    cohorts, risks = len(zones) - len(measured), (-np.expm1(-groups.hazards) @ forecast.weights).clip(0, 1)
    by_zone: Counter[str] = Counter()
    tubes = []
    for group in sorted(np.flatnonzero(replaced).tolist(), key=lambda group: -risks[group]):
        if group < cohorts:
            by_zone[names[zones[group]]] += int(replaced[group])
        else:
            tubes.append(TubeToReplace(names[zones[group]], measured[group - cohorts], float(risks[group])))
    unmet = "even new tubes do not meet the target" if chosen.risk_after > target else None
    worn = f"of these, {groups.is_worn_out.sum():,} would reach the minimum wall" if groups.is_worn_out.any() else None
    reason = "; ".join(filter(None, [worn, unmet, interval.assumed])) or None
    plan = Replacements(
        target, since, until, tubes, dict(by_zone), groups.risk(forecast.weights), chosen.risk_after, reason
    )
    return plan, (replaced[cohorts:] > 0).tolist()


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
