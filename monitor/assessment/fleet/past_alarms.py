"""The alarms that have become history."""

import math

import numpy as np
import pandas as pd

from models import Paths, alarm
from models.arrays import Flags, Floats, Ints, run_rows
from monitor.assessment.course import Tested
from monitor.assessment.verdicts import EXCESS, PAST, excess
from monitor.history.by_asset import ends_run
from monitor.history.table import DAY, days_of

# An alarm is history after a year with no new excess, in which a failure was to be expected.
_DAYS_TO_FADE, _LEAST_EXPECTED = 365, 1
_EXPECTED_TO_FADE_WITH_NO_DATES = 10


def with_past_alarms(tests: pd.DataFrame, tested: Tested, today: float, days: Floats | None = None) -> pd.DataFrame:
    """An alarm whose evidence peaked long ago, and which the record since would not raise, no longer stands.

    It adds the columns PAST, with the stretch up to that peak. A whole fleet's path is in order of usage and not of
    time, so for that one `days` has the day of each failure, and all of the stretch must be old.
    """
    subjects, size = tested.subjects, len(tests)
    alarmed = np.flatnonzero((tests["state"] == "alarm").to_numpy())
    figures, times = np.full((4, size), np.nan), np.full((2, size), np.datetime64("NaT", "us"))
    has_faded = np.zeros(size, bool)
    for subject, peak, expected_since in zip(*_quiet_since_their_peaks(tested, alarmed), strict=True):
        stretch = excess(subjects, subject, peak)
        first, last = max(peak - int(stretch[0]), int(subjects.paths.first[subject])), peak
        if days is not None:
            if np.isnan(days[first : peak + 1]).any():
                continue
            first, last = first + np.argsort(days[first : peak + 1])[[0, -1]]
        since, until = subjects.time_of(first), subjects.time_of(last)
        if until:
            has_faded[subject] = today - until.timestamp() / DAY >= _DAYS_TO_FADE
        else:
            has_faded[subject] = expected_since >= _EXPECTED_TO_FADE_WITH_NO_DATES
        if has_faded[subject]:
            figures[:, subject] = stretch
            times[:, subject] = [time and time.replace(tzinfo=None) for time in (since, until)]
    if not has_faded.any():
        return tests
    state = tests["state"].array.copy()
    state[has_faded] = "watching"
    # A huge old excess can keep the evidence up, and its stretch would then seem to reach to now.
    reaches_now = has_faded & (tests["excess_until"].to_numpy() == subjects.now)
    stretches = {name: np.where(reaches_now, past, tests[name]) for name, past in zip(EXCESS, figures, strict=True)}
    return tests.assign(state=state, **stretches, **dict(zip(PAST, [*figures, *times], strict=True)))


def past_alarms(tests: pd.DataFrame, in_service: Flags) -> tuple[Flags, Floats]:
    """The vehicles in service whose alarm is history, and the day on which each ended, or 0 with no date."""
    if PAST[0] not in tests:
        return np.zeros(len(tests), bool), np.zeros(len(tests))
    return in_service & tests[PAST[0]].notna().to_numpy(), np.nan_to_num(days_of(tests["past_until_time"]))


def _quiet_since_their_peaks(tested: Tested, vehicles: Ints) -> tuple[list[int], list[int], list[float]]:
    """Of these, the ones that a test begun at their peak would pass: each with that failure, and the expected since."""
    subjects, alpha = tested.subjects, tested.settings.alpha
    if not vehicles.size:
        return [], [], []
    tolerance, clustering = (
        np.broadcast_to(value, subjects.now.size)[vehicles] for value in (subjects.tolerance, subjects.clustering)
    )
    which, place = run_rows(subjects.paths.failures[vehicles])
    rows = subjects.paths.first[vehicles][which] + place
    paths = Paths(subjects.paths.at_failure[rows], subjects.paths.failures[vehicles], subjects.paths.now[vehicles])
    evidence = alarm(paths.scaled(tolerance), alpha, clustering=clustering).log_evidence_at_failure
    peak = np.lexsort((evidence, which))[ends_run(which)]

    is_later, clock = np.arange(rows.size) > peak[which], paths.at_failure[peak]
    later = Paths((paths.at_failure - clock[which])[is_later], paths.failures - place[peak] - 1, paths.now - clock)
    passes = alarm(later.scaled(tolerance), alpha, clustering=clustering).log_evidence < -math.log(alpha)
    # Where failures come in clusters, a quiet stretch tells that much less.
    expected = later.now / clustering
    passes &= expected >= _LEAST_EXPECTED
    return vehicles[passes].tolist(), rows[peak][passes].tolist(), expected[passes].tolist()
