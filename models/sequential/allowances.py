"""What a fleet shows of two ways in which sound vehicles depart from a Poisson process."""

import math

import numpy as np
from scipy.special import gammainc, gammaincinv, gammaln, logsumexp, xlogy

from models.arrays import Floats, floats, pair_keys
from models.sequential.paths import Paths

_NEAR = 0.25
_SURE_OF_CLUSTERS, _MOST_OF_A_VOTE = 2.0, 3
_TIGHT, _FEWEST_TIGHT, _RARE = 0.03, 3, 0.05
_SURE_OF_A_SPREAD = 3.0
# Up to about this share of a fleet may really be failing, and must not pass for its nature.
_SHARE_OF_BAD = 0.05
_MOST_SUBJECTS = 1000
# This bounds the memory.
_SUBJECTS_AT_ONCE = 5000
_SPREADS = np.array([0.001, 0.07, 0.1, 0.14, 0.18, 0.23, 0.28, 0.34, 0.41, 0.5, 0.6, 0.75, 1.0])
_LEVELS = np.array([0.6, 0.7, 0.78, 0.85, 0.9, 0.95, 1.0])
_SOUND_QUANTILE = 0.975


def clustering(paths: Paths) -> Floats:
    """For each subject, the variance of a count over its mean, as clusters among the *other* subjects make it.

    Pairs of failures within a quarter of an expected failure are counted against those in the next quarter, so
    a rate that is merely high adds nothing. It is 1 unless the excess is clear.
    """
    size = paths.now.size
    blocks = (paths.some(first, first + _SUBJECTS_AT_ONCE) for first in range(0, size or 1, _SUBJECTS_AT_ONCE))
    excess, votes, squared_votes, tight, tight_by_chance = np.concatenate(list(map(_excess_pairs, blocks)), axis=1)
    # Many separate stretches must show it, so that the bursts of a few bad subjects do not.
    usual = np.argsort(excess)[: size - int(_SHARE_OF_BAD * size)]
    is_clear = votes[usual].sum() > _SURE_OF_CLUSTERS * math.sqrt(squared_votes[usual].sum())
    # Tight pairs are rare by chance, so a small fleet can show clusters by those alone.
    stretches = tight[usual].sum()
    if not is_clear and not (stretches >= _FEWEST_TIGHT and gammainc(stretches, tight_by_chance[usual].sum()) < _RARE):
        return np.ones(size)
    of_the_others = np.maximum(paths.at_failure.size - paths.failures, 1)
    return floats(np.maximum(1 + 2 * (excess.sum() - excess) / of_the_others, 1))


def _excess_pairs(paths: Paths) -> Floats:
    """Five rows, with a column for each subject. Each stretch of two expected failures counts once in the last four.

    They are its near pairs beyond chance; its votes, which are the stretches' own excesses within bounds; their
    squares; its stretches that have a tight pair; and the tight pairs that chance would give it.
    """
    size, clock, subject = paths.now.size, paths.at_failure, paths.subject
    keys, near = pair_keys(subject, clock), np.minimum(_NEAR, paths.now / 4)
    within = [np.searchsorted(keys, pair_keys(subject, clock + k * near[subject]), side="right") for k in (1, 2)]
    by_chance = (2 * (near / np.maximum(paths.now, 1e-300)) ** 2)[subject]
    pairs = 2 * within[0] - within[1] - np.arange(clock.size) - 1
    pairs = (pairs - by_chance * (paths.failures[subject] - 1) / 2) / (1 - by_chance)
    begins_a_stretch = (np.diff(subject, prepend=-1) > 0) | (np.diff(np.floor(clock / 2), prepend=-1) != 0)
    votes = np.clip(np.bincount(np.cumsum(begins_a_stretch) - 1, pairs), -_MOST_OF_A_VOTE, _MOST_OF_A_VOTE)
    voter = subject[begins_a_stretch]
    is_tight = (np.diff(clock, prepend=0) < _TIGHT) & (np.diff(subject, prepend=-1) == 0)
    has_a_tight_pair = np.bincount(np.cumsum(begins_a_stretch) - 1, is_tight) > 0
    gaps = np.maximum(paths.failures - 1, 0)
    tight_by_chance = gaps * -np.expm1(-_TIGHT * paths.failures / np.maximum(paths.now, 1e-300))
    by_stretch = [np.bincount(voter, values, size) for values in (votes, votes**2, has_a_tight_pair)]
    return floats([np.bincount(subject, pairs, size), *by_stretch, tight_by_chance])


def _log_negative_binomial(counts: Floats, means: Floats, shape: Floats | float) -> Floats:
    """Without the term that depends on the count alone."""
    ways = gammaln(counts + shape) - gammaln(shape)
    return floats(ways + xlogy(counts, means / (means + shape)) - shape * np.log1p(means / shape))


def natural_spread(observed: Floats, expected: Floats) -> tuple[float, float]:
    """The coefficient of variation of the subjects' own rates, and the multiple of the mean that 97.5% stay under.

    The rates are fitted as a gamma distribution, beside a few that are several times as high. With no clear spread
    the answer is 0 and 1.
    """
    rows = np.flatnonzero(expected > 0)
    if rows.size < 4 or not observed[rows].any():
        return 0.0, 1.0
    scale = observed[rows].sum() / expected[rows].sum()
    rows = rows[:: math.ceil(rows.size / _MOST_SUBJECTS)]
    counts, means = observed[rows], _LEVELS[:, None] * scale * expected[rows]
    sound = _log_negative_binomial(counts, means, _SPREADS[:, None, None] ** -2) + math.log(1 - _SHARE_OF_BAD)
    bad = _log_negative_binomial(counts, 4 * means, 4.0) + math.log(_SHARE_OF_BAD)
    fits = np.logaddexp(sound, bad).sum(axis=2)
    by_spread = logsumexp(fits, axis=1)
    if by_spread.max() - by_spread[0] < _SURE_OF_A_SPREAD:
        return 0.0, 1.0
    weights = np.exp(fits - logsumexp(fits))
    spread, level = float(weights.sum(axis=1) @ _SPREADS), float(weights.sum(axis=0) @ _LEVELS)
    return spread, max(level * float(gammaincinv(spread**-2, _SOUND_QUANTILE)) * spread**2, 1.0)
