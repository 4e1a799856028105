"""Whether an asset was there while its record was quiet, and whether the feed was."""

import numpy as np
from scipy.special import expit

from models.arrays import Floats, Ints, floats

_YEAR = 365
# An asset's habit can change, so its record is never worth more than this many events.
_MOST_EVIDENCE = 6
# A few events close together may be one visit, so a habit is spread over at least this many days more.
_LEAST_DAYS_OF_A_HABIT = 90
# Until the fleet shows its own turnover, it is taken as 5% a year, with the weight of half an asset.
_PRIOR_LEAVERS, _PRIOR_DAYS = 0.5, 10 * _YEAR

# A gap in the feed is longer than any long weekend, and would have held this many events at the pace on either side.
_SHORTEST_GAP, _EVENTS_MISSED = 6, 25
_DAYS_OF_A_PACE = 30


def chance_of_absence(quiet: Floats, events: Floats, days: Floats, span: Floats) -> Floats:
    """For each asset, the probability that it left during its last `quiet` days, by the Pareto/NBD model.

    Before that it had `events` in so many `days`, and a record of `span` days in all. Assets leave at one rate, which
    is learned from all of them. With time reversed, it is the probability that it joined during such days.

    >>> quiet, events, days = np.array([[400, 400, 20], [50, 2, 50], [700, 700, 700]])
    >>> (chance_of_absence(quiet, events, days, days) > 0.5).tolist()
    [True, False, False]
    """
    # The asset's own rate of events is a gamma variable. `silence` is the log of its chance of so long a quiet.
    shape = np.minimum(events, _MOST_EVIDENCE) + 0.5
    scale = shape * (days + _LEAST_DAYS_OF_A_HABIT) / (events + 0.5)
    quiet = np.maximum(quiet, 1e-3)
    silence = -shape * np.log1p(quiet / scale)
    days_to_an_event = scale / (shape - 1) * -np.expm1((1 - shape) * np.log1p(quiet / scale))

    turnover = _PRIOR_LEAVERS / _PRIOR_DAYS
    for _ in range(6):
        # The days in which it could have left unseen end at an event or by leaving, whichever comes first.
        days_to_leaving = -np.expm1(-turnover * quiet) / turnover
        could_have_left = 1 / (1 / days_to_an_event + 1 / days_to_leaving - 1 / quiet)
        absent = expit(np.log(turnover * could_have_left) - silence + turnover * quiet)
        at_risk = span + (1 - absent) * quiet + absent * could_have_left
        turnover = (_PRIOR_LEAVERS + absent.sum()) / (_PRIOR_DAYS + at_risk.sum())
    return floats(absent)


def feed_gaps(days: Ints, events: Ints) -> Ints:
    """A row for each gap, with its first day and the day after its last.

    `days` are the rising days on which a fleet has any `events`.
    """
    gaps = []
    for row in np.flatnonzero(np.diff(days) > _SHORTEST_GAP).tolist():
        if row + 1 < _DAYS_OF_A_PACE:
            continue
        missing = days[row + 1] - days[row] - 1
        before, after = slice(row + 1 - _DAYS_OF_A_PACE, row + 1), slice(row + 1, row + 1 + _DAYS_OF_A_PACE)
        # The median passes over the day on which a whole fleet's meters are read.
        paces = [np.median(events[side]) * days[side].size / (np.ptp(days[side]) + 1) for side in (before, after)]
        # Such a stretch is no gap where it keeps coming, as when events are dated by the week or the month.
        is_a_rhythm = np.count_nonzero(np.diff(days[before]) > missing / 2 + 1) >= 6
        if missing * min(paces) >= _EVENTS_MISSED and not is_a_rhythm:
            gaps.append((days[row] + 1, days[row + 1]))
    return np.array(gaps, np.intp).reshape(-1, 2)
