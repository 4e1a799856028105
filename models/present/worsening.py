"""The vehicles that are failing now beyond what their own past and their kind explain."""

import math
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy.special import logsumexp

from models.arrays import Flags, Floats, floats
from models.present.kinds import Attribute, kind_ratio
from models.present.record import DailyRecord
from models.sequential.paths import Paths

_FACTORS = np.array([2.0, 3.0, 5.0, 10.0])
_DAYS, _DAYS_OF_THE_PAST = (30, 90, 150, 210, 270), 1000
_EXPECTED, _EXPECTED_OF_THE_PAST = (0.1, 0.3, 1, 2, 4, 8), 40
# In failures. It is small, so that a vehicle that has always been costly is soon expected to be.
_WEIGHT_OF_ITS_KIND = 1
# However good its past, a vehicle is expected to have this share of its kind's failures.
_LEAST_OF_ITS_KIND = 0.5
_FEWEST_STOPS = 3
_WEIGHT_OF_A_CHANGE = 10
# The variance of the change that a sound vehicle's rate may have gone through, relative to its square.
_USUAL_DRIFT = 0.01
# At the rate of its stretch, a vehicle goes so many failures' worth without one less than 1 time in 100.
_HAS_STOPPED_FAILING = 5
_SHARES_FAILING = np.geomspace(1e-4, 0.1, 7)
# The fleet is looked at again and again, so the evidence that any vehicle is failing must be this much stronger.
_ALLOWANCE_FOR_LOOKS = 5
# Both at the usual rate of 0.05: the least likelihood ratio, and the least odds that a listed vehicle is failing.
_LEAST_RATIO, _LEAST_ODDS = 25, 0.2


class _Stretch(NamedTuple):
    """The latest part of each vehicle's record."""

    length: Floats
    observed: Floats
    expected: Floats
    certainty: Floats
    """Of what was expected, in failures' worth."""


@dataclass(frozen=True)
class Worsening:
    """For each vehicle. The stretch is the one with the clearest excess, in days or in expected failures."""

    log_evidence: Floats
    length: Floats
    observed: Floats
    expected: Floats
    goes_on: Flags
    """Whether the stretch has several stops, and the last is not so long ago that they seem to have ceased."""


def worsening_by_date(
    record: DailyRecord,
    attributes: Sequence[Attribute],
    pace: Floats,
    watched: Flags,
    clustering: float = 1,
    tolerance: float = 1,
) -> Worsening:
    """A vehicle is expected to go on as in the years before, times the change among the others of its kind."""
    # The event with which a record begins came there by construction.
    start = np.where(record.restart <= record.tomorrow, record.restart, record.start + 1)
    now = np.minimum(record.end, record.tomorrow)

    def stretches() -> Iterator[_Stretch]:
        for days in _DAYS:
            since = np.minimum(np.maximum(record.tomorrow - days, start), now)
            long_ago = np.minimum(np.maximum(since - _DAYS_OF_THE_PAST, start), now)
            lately, before = record.stops_between(since, now) * watched, record.stops_between(long_ago, since) * watched
            running = record.running_between(since, now, pace) * watched
            ran = record.running_between(long_ago, since, pace) * watched

            # Nothing that is expected of a vehicle may rest on its own failures in the stretch.
            failures_known = before.sum() + lately.sum() - lately + 0.5
            rate = failures_known / np.maximum(ran.sum() + running.sum() - running, 1e-9)
            rate *= kind_ratio(before + lately, rate * (ran + running), attributes)
            own = (before + _WEIGHT_OF_ITS_KIND) / (rate * ran + _WEIGHT_OF_ITS_KIND)
            expected = rate * running * own
            of_the_others = lately.sum() - lately, np.maximum(expected.sum() - expected, 0)
            expected *= (of_the_others[0] + _WEIGHT_OF_A_CHANGE) / (of_the_others[1] + _WEIGHT_OF_A_CHANGE)
            expected *= kind_ratio(lately, expected, attributes, _WEIGHT_OF_A_CHANGE)
            expected *= np.maximum(_LEAST_OF_ITS_KIND / own, 1)
            certainty = np.minimum(before / clustering + _WEIGHT_OF_ITS_KIND, failures_known)
            yield _Stretch(floats(now - since), lately, expected, certainty)

    last_stop = np.array(record.start)
    last_stop[record.vehicle[record.failures > 0]] = record.day[record.failures > 0]
    return _judged(stretches(), record.observed_days(last_stop + 1, now), clustering, tolerance)


def worsening_by_usage(paths: Paths, clustering: Floats | float = 1, tolerance: float = 1) -> Worsening:
    """On the clock of the failures that the fleet leads one to expect, for a record with no dates."""
    ago = paths.now[paths.subject] - paths.at_failure

    def failures_within(length: float) -> Floats:
        return floats(np.bincount(paths.subject[ago <= length], minlength=paths.now.size))

    def stretches() -> Iterator[_Stretch]:
        for longest in _EXPECTED:
            length, lately = np.minimum(paths.now, longest), failures_within(longest)
            before = failures_within(longest + _EXPECTED_OF_THE_PAST) - lately
            weight = _WEIGHT_OF_ITS_KIND * clustering
            own = (before + weight) / (np.minimum(paths.now - length, _EXPECTED_OF_THE_PAST) + weight)
            yield _Stretch(length, lately, np.maximum(own, _LEAST_OF_ITS_KIND) * length, (before + weight) / clustering)

    quiet = paths.now.copy()
    quiet[paths.subject] = ago
    return _judged(stretches(), quiet, clustering, tolerance)


def _judged(stretches: Iterable[_Stretch], quiet: Floats, clustering: Floats | float, tolerance: float) -> Worsening:
    """Negative binomial likelihood ratios, averaged over the stretches and over _FACTORS."""
    total, best, count = np.full(quiet.size, -np.inf), np.full(quiet.size, -np.inf), 0
    clearest = np.zeros((3, quiet.size))
    for length, observed, expected, certainty in stretches:
        shape = 1 / (1 / certainty + _USUAL_DRIFT)
        seen, mean, factors = observed / clustering, tolerance * expected / clustering, _FACTORS[:, None]
        logs = seen * np.log(factors) - (seen + shape) * np.log((shape + factors * mean) / (shape + mean))
        highest = logs.max(axis=0)
        log_ratio = highest + np.log(np.exp(logs - highest).mean(axis=0))
        clearest = np.where(log_ratio > best, [length, observed, expected], clearest)
        total, best, count = np.logaddexp(total, log_ratio), np.maximum(best, log_ratio), count + 1
    length, observed, expected = clearest
    goes_on = (observed >= _FEWEST_STOPS) & (observed / clustering * quiet < _HAS_STOPPED_FAILING * length)
    return Worsening(floats(total - math.log(count)), length, observed, expected, goes_on)


def worth_a_page(log_evidence: Floats, rate: float = 0.05) -> Flags:
    """Those whose evidence is strong, and stronger where the fleet shows that few of its vehicles are failing.

    The list is empty unless the fleet as a whole shows that any is.
    """
    shares = _SHARES_FAILING[:, None]
    by_share = np.logaddexp(np.log1p(-shares), np.log(shares) + log_evidence).sum(axis=1)
    of_the_fleet = float(logsumexp(by_share)) - math.log(_SHARES_FAILING.size)
    # In a small fleet one vehicle is a large share, which that average would make little of.
    of_one = float(logsumexp(log_evidence)) - math.log(log_evidence.size) if log_evidence.size else -math.inf
    if max(of_the_fleet, of_one) < math.log(_ALLOWANCE_FOR_LOOKS / rate):
        return np.zeros(log_evidence.size, bool)
    share = float(np.exp(by_share - logsumexp(by_share)) @ _SHARES_FAILING)
    return np.asarray(log_evidence >= math.log(max(_LEAST_RATIO, _LEAST_ODDS / share) * 0.05 / rate))
