"""The path that one subject's test has taken, for charts."""

import math
from dataclasses import dataclass

import numpy as np

from models import Paths, alarm
from models.arrays import Floats, floats
from monitor.assessment.results import spread_rows
from monitor.assessment.verdicts import Subjects, wald_test
from monitor.config.sequential import Sequential

_MOST_STEPS = 400


@dataclass(frozen=True)
class Course:
    """One subject's test at its start, just before and after each failure, and now."""

    usage: list[float]
    observed: list[float]
    expected: list[float]
    log_evidence: list[float]
    alarm_bound: float
    wald_usage: list[float]
    wald_ratio: list[float]
    wald_bounds: tuple[float, float]


@dataclass(frozen=True)
class Tested:
    subjects: Subjects
    settings: Sequential

    def course(self, subject: int) -> Course:
        subjects, test = self.subjects, wald_test(self.settings)
        first, count = int(subjects.paths.first[subject]), int(subjects.paths.failures[subject])
        clock, now = subjects.paths.at_failure[first : first + count], float(subjects.paths.now[subject])
        scale, clustering = (
            float(np.broadcast_to(each, subjects.now.shape)[subject])
            for each in (subjects.tolerance, subjects.clustering)
        )
        alpha = self.settings.alpha * subjects.share_of_alpha
        own = Paths(clock * scale, np.array([count]), np.array([now * scale]))
        found, rows = (
            alarm(own, alpha, subjects.factors, whole_path=True, clustering=clustering),
            spread_rows(count, _MOST_STEPS),
        )
        assert found.log_evidence_before_failure is not None

        def steps(start: float, before: Floats, after: Floats, end: float) -> Floats:
            return np.concatenate([[start], np.column_stack([before[rows], after[rows]]).ravel(), [end]])

        at, order = subjects.usage_of(slice(first, first + count)), floats(own.order)
        usage = steps(subjects.since[subject], at, at, subjects.now[subject])
        observed, expected = steps(0, order - 1, order, count), steps(0, clock, clock, now)
        evidence = steps(0, found.log_evidence_before_failure, found.log_evidence_at_failure, found.log_evidence[0])
        ratio, decided = observed * math.log(test.ratio) - (test.ratio - 1) * scale * expected, test.decide(own)
        stop = float(decided.expected[0]) / scale
        going = (expected <= stop) & (observed <= decided.failures[0])
        return Course(
            usage.tolist(),
            observed.tolist(),
            expected.tolist(),
            evidence.tolist(),
            alarm_bound=-math.log(alpha),
            wald_usage=[*usage[going].tolist(), float(np.interp(stop, expected, usage))],
            wald_ratio=[*ratio[going].tolist(), float(decided.log_ratio[0])],
            wald_bounds=(test.lower_bound, test.upper_bound),
        )
