"""The watch list, and the alarms that have become history."""

import math

import numpy as np
import pandas as pd

from models import Paths, alarm, watch_list
from models.arrays import Flags, Floats, Ints, floats, run_rows
from models.present.worsening import worsening_by_date, worsening_by_usage, worth_a_page
from monitor.assessment.course import Tested
from monitor.assessment.fleet.dates import Dates
from monitor.assessment.fleet.record import FleetRecord
from monitor.assessment.verdicts import EXCESS, PAST, excess
from monitor.history.by_asset import ends_run

# An alarm is history after so many expected failures with no new excess, or after a year and at least one.
_EXPECTED_TO_FADE = 10
_DAYS_TO_FADE, _LEAST_EXPECTED = 365, 1


def with_past_alarms(tests: pd.DataFrame, tested: Tested, today: float) -> pd.DataFrame:
    """An alarm whose evidence peaked long ago, and which the record since would not raise, no longer stands.

    It adds the columns PAST, with the stretch up to that peak.
    """
    subjects, size = tested.subjects, len(tests)
    alarmed = np.flatnonzero((tests["state"] == "alarm").to_numpy())
    figures, times = np.full((4, size), np.nan), np.full((2, size), np.datetime64("NaT", "us"))
    has_faded = np.zeros(size, bool)
    for vehicle, peak, expected_since in zip(*_quiet_since_their_peaks(tested, alarmed), strict=True):
        time = subjects.time_of(peak)
        is_old = time is not None and today - time.timestamp() / 86_400 >= _DAYS_TO_FADE
        if is_old or expected_since >= _EXPECTED_TO_FADE:
            has_faded[vehicle], figures[:, vehicle] = True, excess(subjects, vehicle, peak)
            first = max(peak - int(figures[0, vehicle]), int(subjects.paths.first[vehicle]))
            times[:, vehicle] = [each and each.replace(tzinfo=None) for each in (subjects.time_of(first), time)]
    if not has_faded.any():
        return tests
    state = tests["state"].array.copy()
    state[has_faded] = "watching"
    # A huge old excess can keep the evidence up, and its stretch would then seem to reach to now.
    reaches_now = has_faded & (tests["excess_until"].to_numpy() == subjects.now)
    stretch = {name: np.where(reaches_now, past, tests[name]) for name, past in zip(EXCESS, figures, strict=True)}
    return tests.assign(state=state, **stretch, **dict(zip(PAST, [*figures, *times], strict=True)))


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


def watch(record: FleetRecord, tests: pd.DataFrame, tested: Tested, dates: Dates | None) -> dict[str, Flags | Floats]:
    """The columns `watch_listed` and `watch_evidence`, and with no prediction those that begin `recent_`."""
    settings, subjects = tested.settings, tested.subjects
    watched = record.in_service & (tests["state"] != "waiting").to_numpy()
    listed = np.zeros(record.size, bool)
    if (tests["baseline"][watched] != "fleet").any() or not watched.any():
        in_alarm, evidence = (tests["state"] == "alarm").to_numpy(), tests["log_evidence"].to_numpy()
        # Lowering evidence never breaks the guarantee.
        standing = np.where(in_alarm, evidence, np.minimum(evidence, -math.log(settings.alpha)))
        listed[watched] = watch_list(standing[watched], settings.false_discovery_rate)
        return {"watch_listed": listed & in_alarm, "watch_evidence": evidence}

    tolerance = settings.tolerance or 1
    if dates and dates.are_complete and not np.isnan(dates.pace).any():
        clustering = settings.clustering or float(np.median(subjects.clustering))
        found = worsening_by_date(dates.daily, dates.kinds, dates.pace, record.in_service, clustering, tolerance)
        days = found.length
    else:
        found, days = worsening_by_usage(subjects.paths, subjects.clustering, tolerance), np.full(record.size, np.nan)
    evidence = np.where(found.goes_on, found.log_evidence, np.minimum(found.log_evidence, 0))
    listed[watched] = worth_a_page(evidence[watched], settings.false_discovery_rate)
    return {
        "watch_listed": listed,
        "watch_evidence": floats(np.where(watched, evidence, np.nan)),
        "recent_observed": found.observed,
        "recent_expected": found.expected,
        "recent_days": days,
    }
