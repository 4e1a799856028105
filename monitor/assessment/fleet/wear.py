"""The wear of a component across a fleet."""

import bisect
from collections import defaultdict

from models import NoEstimate, WearRates, wear_life
from models.estimate import attempt
from monitor.assessment.fleet.component import ComponentFit
from monitor.assessment.fleet.record import FleetRecord
from monitor.assessment.fleet.results import FleetWear
from monitor.assessment.wear import (
    SHARE_OF_LIFE_BETWEEN_INSPECTIONS,
    Inspection,
    Series,
    Wear,
    bend_warning,
    urgency,
    worn,
)
from monitor.config import fleet as configured
from monitor.events.event import Event
from monitor.history.calendar import calendar
from monitor.history.rules.repairs import follows
from monitor.history.table import is_type, rows_of, to_events
from monitor.history.timeline import usage_of

_USUAL_WARNING = 0.1
# A part that shows more than this share of its allowed wear is not a new one.
_PLAINLY_WORN = 0.25


def component_wear(component: ComponentFit) -> tuple[FleetWear | None, dict[int, Wear]]:
    """For the fleet, and for the most worn place of each vehicle in service."""
    if not (settings := component.settings.wear):
        return None, {}
    record = component.record
    measured = [
        (vehicle, series, is_fitted)
        for vehicle, events in _measurements_and_renewals(component).items()
        for series, is_fitted in _series(events, float(record.start[vehicle]), float(record.now[vehicle]), settings)
    ]
    if not any(series.events for _, series, _ in measured):
        return FleetWear(reason="nothing has been measured"), {}
    places, rates, bend = worn([series for _, series, _ in measured], settings.initial, settings.limit, settings.error)
    worst: dict[int, Wear] = {}
    for (vehicle, _, is_fitted), place in zip(measured, places, strict=True):
        if is_fitted and record.in_service[vehicle]:
            worst[vehicle] = min(worst.get(vehicle, place), place, key=urgency)
    warning = None if bend is None else bend_warning(bend)
    life = attempt(lambda: wear_life(WearRates.of(rates), abs(settings.limit - settings.initial)))
    if isinstance(life, NoEstimate):
        return FleetWear(warning=warning, reason=str(life)), worst
    return FleetWear(WearRates.of(rates), life, warning), worst


def _measurements_and_renewals(component: ComponentFit) -> dict[int, list[Event]]:
    """By vehicle, in order of usage."""
    events = component.record.tables.events
    kinds = ["measurement", "replacement", "failure"] if component.renewal else ["measurement", "replacement"]
    events = rows_of(events, component.record.of({component.name}) & is_type(events, *kinds))
    by_vehicle = defaultdict(list)
    for vehicle, event in zip(events["asset"].tolist(), to_events(events, [""] * len(events)), strict=True):
        # A row that gives only an oxide says nothing of wear.
        if event.type != "measurement" or event.value is not None:
            by_vehicle[vehicle].append(event)
    return by_vehicle


def _series(events: list[Event], start: float, now: float, settings: configured.Wear) -> list[tuple[Series, bool]]:
    """One vehicle's measurements by part and place, each with whether that part is the one fitted now."""
    renewals = [event for event in events if event.type != "measurement"]

    def renewals_of(element: str | None) -> list[Event]:
        return [renewal for renewal in renewals if renewal.element in (None, element)]

    # By the number of renewals before them, and by place.
    measurements: defaultdict[tuple[int, str | None], list[Event]] = defaultdict(list)
    for event in (event for event in events if event.type == "measurement"):
        earlier = renewals_of(event.element)
        count = bisect.bisect_right(earlier, usage_of(event), key=usage_of)
        if count and not (is_later := follows(event, earlier[count - 1])):
            # Measured at the renewal. If no time tells which part it was, the value does.
            wear = ((event.value or 0) - settings.initial) / (settings.limit - settings.initial)
            if is_later is False or wear > _PLAINLY_WORN:
                count -= 1
        measurements[count, event.element].append(event)
    series = []
    for (count, element), taken in measurements.items():
        earlier = renewals_of(element)
        fitted_at = usage_of(earlier[count - 1]) if count else 0.0
        series.append((Series(taken, fitted_at, now, from_new=bool(count) or not start), count == len(earlier)))
    if renewals and not any(is_fitted for _, is_fitted in series):
        # A new part that has yet to be measured wears like the others.
        series.append((Series([], usage_of(renewals[-1]), now), True))
    return series


def _whole_life(wear: Wear) -> float | None:
    if wear.rate and (life := (wear.limit - wear.initial) / wear.rate) > 0:
        return life
    return None


def is_short(wear: Wear, settings: configured.Wear | None) -> bool:
    """Whether it may reach its limit within the configured warning, or else within a tenth of its life."""
    warning = settings.warning if settings else None
    if warning is None:
        warning = _USUAL_WARNING * (_whole_life(wear) or 0)
    return wear.remaining_life.lower is not None and wear.remaining_life.lower <= warning


def next_inspection(record: FleetRecord, vehicle: int, parts: list[Wear]) -> Inspection | None:
    """Within a fifth of a life from the last one, and before any lower bound of remaining life."""
    now, due = float(record.now[vehicle]), []
    for wear in parts:
        if (lower := wear.remaining_life.lower) is not None:
            last = wear.measurements[-1][0] if wear.measurements else wear.fitted_at
            life = _whole_life(wear) or now + lower - wear.fitted_at
            due.append((min(last + SHARE_OF_LIFE_BETWEEN_INSPECTIONS * life, now + lower), last))
    if not due:
        return None
    usage, last = min(due)
    dates = calendar(record.tables.dated, vehicle)
    return Inspection(last, usage, dates.date_at(usage) if dates else None, usage <= now)
