"""Wear-limited life in service, for a vehicle's parts and a superheater's tubes alike."""

import math
from collections.abc import Iterable, Sequence
from datetime import date
from typing import NamedTuple

import numpy as np

from models.arrays import Floats, floats
from models.remaining_life import earlier_of
from models.wear.lines import bend
from models.wear.remaining import wear_outlook
from monitor.assessment.results import POINTS, Bounds, Result, finite
from monitor.events.event import Event
from monitor.history.notices import Notice
from monitor.history.timeline import Timeline, usage_of

SHARE_OF_LIFE_BETWEEN_INSPECTIONS = 0.2
WORN_OUT = "the wear limit has been reached"
# As shares of the allowed wear and of the age.
_FAR_BACK, _SAME_INSPECTION = 0.25, 0.01


class Inspection(Result, frozen=True):
    last_usage: float | None = None
    usage: float | None = None
    day: date | None = None
    due: bool = False
    reason: str | None = None


class Wear(Result, frozen=True):
    """Of one measured place."""

    element: str | None
    fitted_at: float
    initial: float
    limit: float
    rate: float | None
    remaining_life: Bounds
    warning: str | None
    measurements: list[tuple[float, float]]


class Series(NamedTuple):
    """The measurements of one place on one part, in order of usage."""

    events: list[Event]
    fitted_at: float
    now: float
    from_new: bool = True
    """Whether the part is known to have been new at `fitted_at`."""


class Worn(NamedTuple):
    places: list[Wear]
    own_rates: Floats
    """Towards the limit."""
    bend: float | None


def bend_warning(ratio: float) -> str:
    effect = "too long" if ratio > 1 else "too short, unless the early part is running-in and is left out"
    seen = f"its later rate is {ratio:.2g} times the earlier"
    return f"wear is plainly not linear: {seen}, so lives from a line are {effect}"


class _Points(NamedTuple):
    ages: list[float]
    wear: list[float]
    from_new: bool
    warning: str | None


def _points(series: Series, initial: float, limit: float, far: float) -> _Points:
    """The worst value of each inspection since the part was last renewed, whether or not that is recorded."""
    ages: list[float] = []
    wear: list[float] = []
    warning, from_new = None, series.from_new
    for event in series.events:
        age, used = usage_of(event) - series.fitted_at, ((event.value or 0) - initial) / (limit - initial)
        if used < -far:
            warning = f"{event.value:g} is far beyond the value when new, and is left out"
        elif ages and age - ages[-1] <= _SAME_INSPECTION * age:
            wear[-1] = max(wear[-1], used)
        else:
            ages, wear = [*ages, age], [*wear, used]
    if since := max((row for row in range(1, len(wear)) if wear[row - 1] - wear[row] > far), default=0):
        at, from_new = series.fitted_at + ages[since], False
        warning = (
            f"it seems to {'grow' if limit < initial else 'recover'} at {at:,.10g}, so it is taken as renewed; if it "
            "was, send a replacement"
        )
    return _Points(ages[since:] or [0.0], wear[since:] or [0.0], from_new, warning)


def worn(
    series: Sequence[Series],
    initial: float,
    limit: float,
    error: float | None,
    initial_sd: float = 0.0,
    prior: tuple[float, float] | None = None,
) -> Worn:
    """`prior` is the mean and sd of the rate towards the limit. All are in the unit of the measurements."""
    span, size = limit - initial, abs(limit - initial)
    far = max(_FAR_BACK, 6 * math.hypot(error or 0, initial_sd) / size)
    points = [_points(place, initial, limit, far) for place in series]
    part = np.repeat(np.arange(len(points)), [len(line.ages) for line in points])
    age, wear = floats([x for line in points for x in line.ages]), floats([x for line in points for x in line.wear])
    scaled = error and error / size, initial_sd / size, prior and (prior[0] / size, prior[1] / size)
    ratio = bend(part, age, wear)
    ahead = wear_outlook(part, age, wear, *scaled, np.array([line.from_new for line in points]), max(ratio or 1, 1))
    left = np.maximum(ahead.ages - floats([place.now - place.fitted_at for place in series]), 0)
    places = []
    for row, (place, (lower, median, upper)) in enumerate(
        zip(series, zip(*map(finite, left), strict=True), strict=True)
    ):
        rate, warning = None if math.isnan(left[0, row]) else float(ahead.rate[row]) * span, points[row].warning
        if points[row].wear[-1] >= 1:
            life = Bounds(0.0, 0.0, 0.0, WORN_OUT)
        elif rate is None:
            life = Bounds(reason="it takes another measurement to tell its rate")
        else:
            past = "by its wear line it is past the limit by now" if upper == 0 else None
            life = Bounds(lower, median, upper, "its wear is too slow to tell when it ends" if upper is None else past)
        if ahead.speeds_up[row]:
            warning = "its wear has sped up, or it was renewed with no record, so its later measurements alone count"
        elif ahead.recedes[row]:
            warning = f"it seems to {'grow' if span < 0 else 'recover'}; check the gauge, and the place measured"
        taken = [(usage_of(event), event.value or 0.0) for event in place.events]
        element = place.events[0].element if place.events else None
        places.append(Wear(element, place.fitted_at, initial, limit, rate, life, warning, taken))
    return Worn(places, ahead.own_rate[np.isfinite(ahead.own_rate)] * size, ratio)


def last_inspected(timeline: Timeline, notices: Iterable[Notice]) -> float | None:
    left_out = {notice.id for notice in notices if notice.kind in ("wall_grows", "old_or_new")}
    inspections = (event for event in timeline.observations if event.type in ("measurement", "diagnosis"))
    return max((usage_of(event) for event in inspections if event.id not in left_out), default=None)


def urgency(wear: Wear) -> tuple[float, bool, float]:
    life = wear.remaining_life
    return math.inf if life.lower is None else life.lower, life.reason != WORN_OUT, life.median or 0


def joined(life: Bounds, wear: Bounds) -> Bounds:
    """The remaining life until a failure or the wear limit, whichever comes first."""
    if wear.lower is None or life.upper == 0:
        return life
    if life.lower is None or wear.upper == 0:
        return wear
    both = (
        [math.inf if point is None else point for point in (bounds.lower, bounds.median, bounds.upper)]
        for bounds in (life, wear)
    )
    lower, median, upper = finite(floats(earlier_of(next(both), next(both), POINTS)))
    return Bounds(lower, median, upper, life.reason if upper is None else None)
