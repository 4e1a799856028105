"""Runs Wald's test (the SPRT) and the alarm on any subjects, and says what they found in terms of usage."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from datetime import datetime
from functools import lru_cache
from typing import Any

import numpy as np
import pandas as pd

from models import Paths, WaldTest, alarm
from models.arrays import Floats, Ints
from models.sequential.alarm import FACTORS, sound_failures
from monitor.assessment.results import Excess, PastAlarm, Verdict, WaldPlan, WaldPoint, WaldState
from monitor.config.sequential import Sequential
from monitor.history.table import cells_of

STATE = pd.CategoricalDtype(["waiting", "watching", "alarm"])
BASELINE = pd.CategoricalDtype(["prediction", "fleet", "both"])
_DECISION = pd.CategoricalDtype(["continue", "accept", "reject"])
EXCESS = [f"excess_{name}" for name in Excess.__struct_fields__]
PAST = [f"past_{name}" for name in PastAlarm.__struct_fields__]
_WALD = [f"wald_{name}" for name in WaldState.__struct_fields__]
# The tests make several copies of what they are given, so a large fleet is taken in blocks.
_SUBJECTS_AT_ONCE = 20_000


@dataclass(frozen=True)
class Subjects:
    """Vehicles, a fleet's component or a superheater, each with its failures on the clock of expected ones."""

    paths: Paths
    usage_of: Callable[[Any], Any]
    """Of a failure of `paths`, or of a slice of them. A large fleet has no room for a copy of all."""
    time_of: Callable[[int], datetime | None]
    since: Floats
    now: Floats
    baseline: Ints | int = 0
    """What each is tested against, as a place in BASELINE."""
    tolerance: Floats | float = 1.0
    """The multiple of the expected failures that still counts as sound."""
    clustering: Floats | float = 1.0
    factors: Sequence[float] = FACTORS
    share_of_alpha: float = 1.0


def wald_test(settings: Sequential) -> WaldTest:
    return WaldTest(settings.ratio, settings.alpha, settings.beta)


@lru_cache(maxsize=64)
def wald_plan(settings: Sequential) -> WaldPlan:
    test = wald_test(settings)
    ratios = [1.0, (1 + test.ratio) / 2, test.ratio, 1.5 * test.ratio]
    points = [WaldPoint(ratio, **vars(test.operating_point(ratio))) for ratio in ratios]
    return WaldPlan(test.ratio, test.lower_bound, test.upper_bound, points)


def run_tests(subjects: Subjects, settings: Sequential) -> pd.DataFrame:
    """A row for each subject, with the fields of a `Verdict`. Those of its parts begin `excess_` and `wald_`."""
    paths, size = subjects.paths, subjects.now.size
    alpha = settings.alpha * subjects.share_of_alpha
    tolerance, clustering = (np.broadcast_to(value, size) for value in (subjects.tolerance, subjects.clustering))
    blocks = []
    for first in range(0, size or 1, _SUBJECTS_AT_ONCE):
        block = slice(first, first + _SUBJECTS_AT_ONCE)
        tolerated = paths.some(block.start, block.stop).scaled(tolerance[block])
        alarms = alarm(tolerated, alpha, subjects.factors, clustering=clustering[block])
        wald = wald_test(settings).decide(tolerated)
        raised_at = np.where(alarms.raised_at < 0, -1, alarms.raised_at + paths.failures[:first].sum())
        blocks.append((alarms.log_evidence, raised_at, wald.decision, wald.log_ratio, wald.failures, wald.expected))
    log_evidence, raised_at, decision, *wald_columns = map(np.concatenate, zip(*blocks, strict=True))

    alarm_usage = np.full(size, np.nan)
    alarm_time = np.full(size, np.datetime64("NaT", "us"))
    stretches = np.full((len(EXCESS), size), np.nan)
    for subject in np.flatnonzero(raised_at >= 0).tolist():
        row = int(raised_at[subject])
        alarm_usage[subject] = subjects.usage_of(row)
        if time := subjects.time_of(row):
            alarm_time[subject] = time.replace(tzinfo=None)
        is_still_evident = log_evidence[subject] >= -math.log(alpha)
        stretches[:, subject] = excess(subjects, subject, None if is_still_evident else row)
    columns = {
        "state": pd.Categorical.from_codes(1 + (raised_at >= 0), dtype=STATE),
        "baseline": pd.Categorical.from_codes(np.zeros(size, np.int8) + subjects.baseline, dtype=BASELINE),
        "since": subjects.since,
        "observed": paths.failures.astype(float),
        "expected": paths.now,
        "log_evidence": log_evidence,
        "alarm_usage": alarm_usage,
        "alarm_time": alarm_time,
        **dict(zip(EXCESS, stretches, strict=True)),
        **dict(zip(_WALD, [pd.Categorical.from_codes(decision, dtype=_DECISION), *wald_columns], strict=True)),
    }
    return pd.DataFrame(columns, copy=False)


def excess(subjects: Subjects, subject: int, last_row: int | None) -> tuple[float, float, float, float]:
    """The fields of an `Excess`, up to the failure that raised the alarm or, with no `last_row`, up to now."""
    paths = subjects.paths
    first = int(paths.first[subject])
    if last_row is None:
        clocks = paths.at_failure[first : first + paths.failures[subject]]
        clock, until = paths.now[subject], subjects.now[subject]
    else:
        clocks = paths.at_failure[first : last_row + 1]
        clock, until = clocks[-1], subjects.usage_of(last_row)
    if not (sound := sound_failures(clocks, clock)):
        return clocks.size, clock, subjects.since[subject], until
    return clocks.size - sound, clock - clocks[sound - 1], subjects.usage_of(first + sound - 1), until


def verdicts_of(tests: pd.DataFrame) -> list[Verdict]:
    """Rows of `run_tests`. One that is waiting has only its `test_reason`."""
    plain = ["state", "baseline", "since", "observed", "expected", "log_evidence", "alarm_usage", "alarm_time"]
    rows, excesses, walds = (
        zip(*(cells_of(tests[name]) for name in names), strict=True) for names in (plain, EXCESS, _WALD)
    )
    reasons = cells_of(tests["test_reason"]) if "test_reason" in tests else [None] * len(tests)
    pasts = list(zip(*(cells_of(tests[name]) for name in PAST), strict=True)) if PAST[0] in tests else None
    verdicts = []
    for at, (row, stretch, wald, reason) in enumerate(zip(rows, excesses, walds, reasons, strict=True)):
        state, baseline, since, observed, expected, log_evidence, alarm_usage, alarm_time = row
        if state == "waiting":
            verdicts.append(Verdict(state, reason))
            continue
        its_excess = None if alarm_usage is None else Excess(int(stretch[0]), *stretch[1:])
        past = PastAlarm(int(pasts[at][0]), *pasts[at][1:]) if pasts and pasts[at][0] is not None else None
        figures = since, int(observed), expected, log_evidence, alarm_usage, alarm_time
        verdicts.append(Verdict(state, None, baseline, *figures, its_excess, WaldState(*wald), past))
    return verdicts


def verdict(subject: Subjects, settings: Sequential) -> Verdict:
    """Of a single subject."""
    return verdicts_of(run_tests(subject, settings))[0]
