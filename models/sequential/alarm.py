"""The alarm that never stops watching, and the watch list."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import xlogy

from models.arrays import (
    Flags,
    Floats,
    Ints,
    accumulate_runs,
    first_in_run,
    floats,
    pair_keys,
    require_probability,
    run_rows,
    run_starts,
)
from models.sequential.paths import Paths

FACTORS = 1.25, 1.5, 2.0, 3.0, 5.0, 10.0
# Early in the life of a part that wears out, a life a third shorter has a hazard hundreds of times as high.
WEAR_OUT_FACTORS = 1.5, 2.0, 3.0, 5.0, 10.0, 30.0, 300.0, 10_000.0
# A change may begin at every expected failure up to the 64th, and then at steps of 1/64 of the history.
ONSETS = np.concatenate([np.arange(64.0), 64 * (65 / 64) ** np.arange(1000)])
# The weight left for later onsets. Half goes to a change from the very start. The rest decays slowly, so
# that a long sound history raises the evidence needed only by its logarithm.
_WEIGHT_AFTER = np.append(0.5 / (1 + ONSETS[:-1] / 10), 0)
_LOG_WEIGHT_AFTER = np.append(np.log(_WEIGHT_AFTER[:-1]), -np.inf)
ONSET_WEIGHTS = -np.diff(_WEIGHT_AFTER, prepend=1)
# Subjects are taken in blocks, which bounds the memory.
_AT_ONCE = 2000
# With fewer runs, stepping along all of them together costs more in Python than it saves.
_MANY_RUNS = 100


@dataclass(frozen=True)
class Alarms:
    log_evidence: Floats
    """For each subject, the logarithm of the averaged likelihood ratio now."""
    log_evidence_at_failure: Floats
    log_evidence_before_failure: Floats | None
    raised_at: Ints
    """For each subject, the row of the failure that first took it to 1 / alpha, or -1."""


def alarm(
    paths: Paths,
    alpha: float = 0.05,
    factors: Sequence[float] = FACTORS,
    whole_path: bool = False,
    clustering: ArrayLike = 1.0,
) -> Alarms:
    """Average the likelihood ratio over factors and ONSETS, and alarm when it reaches 1 / alpha.

    The average is a martingale of mean 1 under the prediction, so by Ville's inequality a subject that
    follows the prediction ever alarms with probability at most alpha. It rises only at failures.

    Where failures come in clusters, the log ratio is divided by `clustering`, the variance of a count over its
    mean. That is exact for clusters of one size.

    >>> int(alarm(Paths.single([0.1, 0.2, 0.3, 0.4, 0.5, 0.6], now=0.7)).raised_at[0])
    3
    """
    require_probability(alpha=alpha)
    weight = 1 / np.broadcast_to(floats(clustering), paths.now.shape)
    paths = paths.scaled(weight)
    parts = [
        _alarms(paths.some(first, first + _AT_ONCE), weight[first : first + _AT_ONCE], alpha, factors, whole_path)
        for first in range(0, paths.now.size or 1, _AT_ONCE)
    ]
    now, at_failure, before, order = (np.concatenate(blocks) for blocks in zip(*parts, strict=True))
    raised_at = np.where(order >= 0, paths.first + order, -1).astype(np.intp)
    return Alarms(now, at_failure, before if whole_path else None, raised_at)


def _alarms(
    paths: Paths, weight: Floats, alpha: float, factors: Sequence[float], whole_path: bool
) -> tuple[Floats, Floats, Floats, Ints]:
    """The evidence now, at each failure and before it, and how many failures each subject had before its alarm."""
    begun = np.searchsorted(ONSETS, paths.now, side="right")
    subject, onset = run_rows(begun)
    failures_before = (
        np.searchsorted(pair_keys(paths.subject, paths.at_failure), pair_keys(subject, ONSETS[onset]))
        - paths.first[subject]
    )
    # The ratio from an onset is the ratio from the start, divided by its value at the onset.
    at_onset = _log_ratios(failures_before * weight[subject], ONSETS[onset], factors)
    summed = _running_log_sums(np.log(ONSET_WEIGHTS)[onset] - at_onset, begun)
    first_onset = run_starts(begun)

    def log_evidence(who: Ints, failures: Ints, expected: Floats) -> Floats:
        latest = np.searchsorted(ONSETS, expected, side="right") - 1
        by_factor = summed.take(first_onset[who] + latest, axis=1)
        by_factor += _log_ratios(failures * weight[who], expected, factors)
        # Each onset that is still to come has a ratio of 1.
        to_come = _LOG_WEIGHT_AFTER[latest]
        top = np.maximum(by_factor.max(axis=0), to_come)
        return floats(top + np.log(np.exp(by_factor - top).mean(axis=0) + np.exp(to_come - top)))

    at_failure = log_evidence(paths.subject, paths.order, paths.at_failure)
    before = log_evidence(paths.subject, paths.order - 1, paths.at_failure) if whole_path else np.zeros(0)
    raised_at = first_in_run(at_failure >= -math.log(alpha), paths.subject, paths.now.size)
    now = log_evidence(np.arange(paths.now.size), paths.failures, paths.now)
    return now, at_failure, before, np.where(raised_at >= 0, raised_at - paths.first, -1)


def _log_ratios(failures: Floats, expected: Floats, factors: Sequence[float]) -> Floats:
    """A row for each factor."""
    return floats(np.outer(np.log(factors), failures) - np.outer(floats(factors) - 1, expected))


def _running_log_sums(logs: Floats, lengths: Ints) -> Floats:
    """Along each row and within each run of columns: the logarithm of the sum so far."""
    if lengths.size < _MANY_RUNS:
        return accumulate_runs(np.logaddexp, logs.T, lengths).T
    # Lay out all runs' first columns, then their second ones and so on, the longest run first. Each step along
    # all the runs then works on two slices.
    longest_first = np.argsort(-lengths, kind="stable")
    runs_that_reach = np.cumsum(np.bincount(lengths)[:0:-1])[::-1]
    place, rank = run_rows(runs_that_reach)
    columns = run_starts(lengths)[longest_first[rank]] + place
    sums, starts = logs.take(columns, axis=1), run_starts(runs_that_reach).tolist()
    for before, here, runs in zip(starts, starts[1:], runs_that_reach[1:].tolist(), strict=False):
        so_far, term = sums[:, before : before + runs], sums[:, here : here + runs]
        # This is np.logaddexp, in a fraction of its time. A term that is e^40 times smaller adds nothing.
        term[:] = np.maximum(so_far, term) + np.log1p(np.exp(-np.minimum(np.abs(so_far - term), 40)))
    laid_at = np.empty_like(columns)
    laid_at[columns] = np.arange(columns.size)
    return sums.take(laid_at, axis=1)


def sound_failures(at_failure: Floats, now: float) -> int:
    """How many of one subject's failures came before the stretch, up to now, with the clearest excess."""
    expected = now - np.concatenate([[0], at_failure[:-1]])
    observed = np.arange(at_failure.size, 0, -1)
    factor = np.clip(observed / np.maximum(expected, 1e-300), 1, FACTORS[-1])
    log_ratio = xlogy(observed, factor) - (factor - 1) * expected
    # A stretch cannot begin between two failures that came together.
    log_ratio[1:][np.diff(at_failure) == 0] = -np.inf
    return int(np.argmax(log_ratio))


def watch_list(log_evidence: ArrayLike, false_discovery_rate: float = 0.05) -> Flags:
    """The e-BH procedure: the k highest of n, for the largest k whose k-th reaches n / (rate * k).

    Give it present values, not maxima. The expected share of sound subjects on the list is then at most
    the rate, whatever the dependence between subjects.

    >>> watch_list(np.log([200, 45, 25, 1])).tolist()
    [True, True, False, False]
    """
    require_probability(false_discovery_rate=false_discovery_rate)
    values = floats(log_evidence)
    falling = np.sort(values)[::-1]
    needed = np.log(values.size / (false_discovery_rate * np.arange(1, values.size + 1)))
    passing = falling[falling >= needed]
    return np.asarray(values >= (passing[-1] if passing.size else np.inf))
