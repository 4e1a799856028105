"""The assessment of one superheater in service."""

import math
from collections import Counter
from dataclasses import dataclass
from typing import Literal

import numpy as np
from msgspec.structs import replace

from models import Design, Paths, Tube
from models.arrays import Floats, floats
from models.sequential.alarm import WEAR_OUT_FACTORS
from models.superheater.service import predicted_order
from monitor.assessment.course import Tested
from monitor.assessment.results import POINTS, Bounds, Verdict, extended
from monitor.assessment.superheater.outlook import Memo, Outlook, bounds, next_inspection, next_outage
from monitor.assessment.superheater.prediction import FEWEST_SHOWN, allowance, design_warnings
from monitor.assessment.superheater.record import SuperheaterRecord
from monitor.assessment.superheater.reservations import contradictions, reservations
from monitor.assessment.superheater.results import (
    DatedBounds,
    Dates,
    Observed,
    Ordered,
    Outage,
    SuperheaterReport,
    ZoneReport,
)
from monitor.assessment.superheater.survey import survey_of
from monitor.assessment.superheater.walls import thinnest_walls
from monitor.assessment.verdicts import Subjects, verdict, wald_plan
from monitor.assessment.wear import Inspection, Wear, joined, urgency
from monitor.config.superheater import MOST_FAILURES, Superheater
from monitor.events.event import DEFAULT_MECHANISM
from monitor.history.calendar import Calendar
from monitor.history.timeline import Timeline, usage_of

_FAILURES_AHEAD = 5, 20
_RETIRED = "the superheater has left service"


@dataclass(frozen=True)
class SuperheaterModel:
    """What an assessment keeps beside its report, for the pages."""

    timeline: Timeline
    test: Tested
    about_walls: list[str]
    """Those of its warnings."""
    unplaced: int
    """The failures that may have been creep, and are not counted so."""


def assess_superheater(
    timeline: Timeline, settings: Superheater, memo: Memo
) -> tuple[SuperheaterReport, SuperheaterModel]:
    record, now = SuperheaterRecord(timeline, settings), timeline.usage
    allowed, failures = allowance(settings)[0], len(record.elements.failures)
    dates = timeline.calendar
    outlook = Outlook(record, allowed)
    posterior, ageing = outlook.posterior(now)
    factor = posterior.factor(floats(POINTS))
    trail = outlook.trail(memo)
    subjects = _subjects(record)
    test = verdict(subjects, settings.test)
    life = if_unchanged = extended(Bounds, trail[-1])
    changed = (
        test.excess.since if test.excess and test.excess.since > timeline.start and test.excess.until == now else 0
    )
    if changed or record.loads(now, continued=True) != record.loads(now):
        if_unchanged = outlook.remaining_life(now, continued=True, since=changed)
    (walls, about_walls), survey = thinnest_walls(record), survey_of(record, factor)
    limited_by: Literal["failures", "wear", "tube"] = "failures"
    if walls:
        thinnest = min(walls.values(), key=urgency).remaining_life
        if thinnest.lower is not None and (life.lower is None or thinnest.lower < life.lower):
            limited_by = "wear"
        life, if_unchanged = joined(life, thinnest), joined(if_unchanged, thinnest)
    # Any tube may fail early, and the allowed failures are for those. But one that will probably not last
    # even to the lower bound sets the limit.
    shortest = min(math.inf if each.lower is None else each.lower for each in (life, if_unchanged))
    if survey.tubes and (worst := survey.tubes[0].remaining_life).median is not None and worst.median < shortest:
        life, if_unchanged, limited_by = joined(life, worst), joined(if_unchanged, worst), "tube"
    ahead = min(int(np.clip(allowed - failures, *_FAILURES_AHEAD)), posterior.elements)
    coming = bounds(posterior.next_failures(ahead), now) if ahead and timeline.in_service else []
    outage, inspection = next_outage(record, posterior, dates), next_inspection(record, life, dates)
    if outage.usage and outage.risk is not None and limited_by == "tube":
        outage = replace(outage, risk=1 - (1 - outage.risk) * (1 - survey.risk(outage.usage - now, shortest)))
    if not timeline.in_service:
        life = if_unchanged = Bounds(reason=_RETIRED)
        outage, inspection = Outage(reason=_RETIRED), Inspection(reason=_RETIRED)
    (order, observed), thin = _placed(record, allowed), record.thinnest()
    lowest = min((bounds.lower for bounds in (life, if_unchanged) if bounds.lower is not None), default=np.inf)
    doubts = [*reservations(record), *survey.reservations, *design_warnings(record.design, allowed, record.loads(now))]
    report = SuperheaterReport(
        usage=now,
        start=timeline.start,
        in_service=timeline.in_service,
        last_time=timeline.last_time,
        silent_days=settings.silent_days,
        hours_per_day=dates.per_day if dates else None,
        failures=failures,
        allowed_failures=allowed,
        other_failures=Counter(failure.mechanism or DEFAULT_MECHANISM for failure in record.elements.other_failures),
        test=test,
        wald=wald_plan(settings.test),
        order=order,
        observed=observed,
        zones=_zones(record, record.service.zone_shares(ageing, now, factor[1]), walls),
        life_factor=Bounds(*factor.tolist()),
        next_failures=[
            extended(Ordered, distribution, dates=_dates(distribution, dates), failure=failures + step)
            for step, distribution in enumerate(coming, 1)
        ],
        remaining_life=extended(DatedBounds, life, dates=_dates(life, dates, now)),
        remaining_life_if_unchanged=extended(DatedBounds, if_unchanged, dates=_dates(if_unchanged, dates, now)),
        limited_by=limited_by,
        short_life=lowest <= settings.warning_hours,
        outage=outage,
        inspection=inspection,
        trail=trail,
        warnings=[*thin, *_warnings(record, test), *contradictions(test), *about_walls, *doubts],
        tubes=survey.tubes,
        reservations=doubts,
        notices=sorted(record.notices),
        estimates=timeline.estimates,
    )
    return report, SuperheaterModel(
        timeline, Tested(subjects, settings.test), thin + about_walls, len(record.elements.unplaced)
    )


def _dates(hours: Bounds, dates: Calendar | None, since: float = 0.0) -> Dates | None:
    if dates is None:
        return None
    return Dates(
        *(None if point is None else dates.date_at(since + point) for point in (hours.lower, hours.median, hours.upper))
    )


def _subjects(record: SuperheaterRecord) -> Subjects:
    timeline, rebaselined = record.timeline, record.timeline.test_start
    since = max(timeline.start, rebaselined or 0)
    failures = [
        failure
        for failure in record.elements.failures
        if usage_of(failure) >= timeline.start and (rebaselined is None or usage_of(failure) > rebaselined)
    ]
    hours = [since, *map(usage_of, failures), timeline.usage]
    clock = np.maximum.accumulate(record.service.expected(record.calculated, hours).sum(axis=0))
    clock = np.minimum(clock[1:] - clock[0], 1e12)
    return Subjects(
        paths=Paths.single(clock[:-1], clock[-1]),
        usage_of=floats(hours[1:-1]).__getitem__,
        time_of=lambda failure: failures[failure].time,
        since=floats([since]),
        now=floats([timeline.usage]),
        tolerance=record.settings.test.tolerance or 1.0,
        clustering=record.settings.test.clustering or 1.0,
        factors=WEAR_OUT_FACTORS,
    )


def _placed(record: SuperheaterRecord, allowed: int) -> tuple[list[Ordered], list[Observed]]:
    """The predicted order from the start of monitoring, and each failure's place in it."""
    service, failures = record.service, record.elements.failures
    earlier = len(failures) - service.hours.size
    wanted = min(max(FEWEST_SHOWN, allowed - earlier, service.hours.size + _FAILURES_AHEAD[0]), MOST_FAILURES)
    distributions = predicted_order(
        record.elements.cohorts(without_failures=True), record.calculated, service.start, wanted
    )
    predicted = bounds(distributions, service.start) if distributions else []
    risks = distributions.cdf(service.hours[:wanted] - service.start).diagonal().tolist() if distributions else []
    observed = []
    for row, (event, zone) in enumerate(zip(failures, record.elements.zones, strict=True)):
        placed = 0 <= row - earlier < len(predicted)
        unplaced = "it came before monitoring began" if row < earlier else "the order is not computed this far"
        risk = risks[row - earlier] if placed else None
        observed.append(
            extended(
                Observed,
                predicted[row - earlier] if placed else Bounds(reason=unplaced),
                failure=row + 1,
                usage=usage_of(event),
                time=event.time,
                zone=None if zone is None else record.design.zones[zone].name,
                element=event.element,
                gap=usage_of(event) - usage_of(failures[row - 1]) if row else None,
                probability=risk,
                place=None
                if risk is None
                else "early"
                if risk < POINTS[0]
                else "late"
                if risk > POINTS[2]
                else "within",
            )
        )
    return [
        extended(Ordered, distribution, failure=earlier + j) for j, distribution in enumerate(predicted, 1)
    ], observed


def _zones(record: SuperheaterRecord, shares: Floats, walls: dict[str, Wear]) -> dict[str, ZoneReport]:
    now, measured = record.timeline.usage, record.measured_design(record.timeline.usage)
    alive, expected = record.service.cohorts.alive(now), record.service.expected(record.calculated, [now])

    def wall(design: Design, number: int) -> float | None:
        if not isinstance(tube := design.zones[number].life, Tube):
            return None
        born = float(min(alive.born[alive.zone == number], default=0))
        return max(tube.wall_mm - record.median_loss(number, tube, born, now), 0)

    return {
        zone.name: ZoneReport(
            elements=zone.elements,
            in_service=int(alive.elements[alive.zone == number].sum()),
            failures=record.elements.zones.count(number),
            expected=float(expected[number, 0]),
            hazard_share=float(shares[number]),
            wall_mm=wall(measured, number),
            design_wall_mm=wall(record.design, number),
            wear=walls.get(zone.name),
        )
        for number, zone in enumerate(record.design.zones)
    }


def _warnings(record: SuperheaterRecord, test: Verdict) -> list[str]:
    points, start = [], record.timeline.start
    if test.excess and test.excess.since > start:
        points.append(
            f"failures sped up after {test.excess.since:,.0f} h, so plan by the life as it has run lately; "
            "if the load changed, record it"
        )
    if start and len(record.elements.failures) == record.service.hours.size:
        zones = zip(record.design.zones, record.calculated.lives, strict=True)
        expected = sum(zone.elements * -np.expm1(-float(life.chf(start))) for zone, life in zones)
        if expected > 0.5:
            points.append(
                f"the design expects {expected:.1f} failures before monitoring began, and none is recorded; "
                "send any that happened, since they count towards the allowed number"
            )
    return points
