"""What the failures and the survivors say of how far the calculation is out.

It may be out in four ways: in the level of all lives, in each zone's own level, in the scatter between tubes, and by
a change of pace that nobody recorded. A *scenario* is one scatter, with one change of pace or none. Given a scenario
and the common level, the zones are independent. So the posterior is summed on a grid of scenarios by levels, and then
an even spread of truths is drawn from it, over which every forecast is averaged.
"""

import math
from dataclasses import dataclass
from functools import cache
from itertools import product

import numpy as np
import scipy
from scipy.special import ndtr, xlogy

from models.arrays import Flags, Floats, Ints, floats
from models.superheater.ageing import Ageing, Truths
from models.superheater.service import Service

# The prior of the scatter is taken at these normal scores, and at fewer of them where the pace changes too.
_SCATTER_SCORES = np.array([-3, -2.5, -2, -1.6, -1.25, -0.9, -0.55, -0.2, 0.4, 1.1, 1.7, 2.2, 2.6, 3.1])
_FEWER_SCORES = np.array([-1, 0, 2])
# A stated scatter is far more often too wide than too narrow, since it takes in several heats and the misfit of the
# curve. So above it the prior has only this share of its width below, and then a long tail.
_WIDTH_ABOVE = 0.18
# Overheating by 10, 20, 30 and 40 degrees, roughly.
_PACES = 1.8, 3.2, 5.6, 10.0
# Below this power of age, faster thinning adds too little to be worth scenarios of its own.
_PLAIN_THINNING = 1.3
_FEWEST_SINCE_A_CHANGE = 4
_SEARCH_POINTS, _LEVELS = 31, 91
_WIDEST_LEVEL = 30.0
# What is this much less likely than the best, in logarithms, is left out.
_NEGLIGIBLE = 12.0


@dataclass(frozen=True)
class Doubts:
    """The prior: standard deviations of natural logarithms, and the chance that the pace has changed."""

    level: float
    zones: float = 0.0
    scatter: float = 0.0
    change: float = 0.0
    power: float = 1.0
    """The life used rises with this power of age. A change may speed up the thinning that makes it more than 1."""


@dataclass(frozen=True, eq=False)
class _Scenarios:
    scatter: Floats
    onset: Floats
    pace: Floats
    power: Floats
    log_prior: Floats

    def only(self, rows: Flags | Ints) -> "_Scenarios":
        return _Scenarios(*(column[rows] for column in vars(self).values()))

    def by(self, levels: Floats, zones: int) -> Truths:
        """With a row for each scenario, and a column for each level."""
        columns = self.scatter, self.onset, self.pace, self.power
        return Truths(np.tile(levels, (zones, 1, 1)), *(column[:, None] for column in columns))


def _scatters(log_sd: float, scores: Floats) -> list[tuple[float, float]]:
    """Each with its share of the prior."""
    if not log_sd:
        return [(1.0, 1.0)]
    shares = np.diff(ndtr([-np.inf, *(scores[1:] + scores[:-1]) / 2, np.inf]))
    scatters = np.exp(log_sd * np.where(scores < 0, scores, _WIDTH_ABOVE * np.sinh(scores)))
    return list(zip(scatters.tolist(), shares.tolist(), strict=True))


def _scenarios(doubts: Doubts, failures: Floats) -> _Scenarios:
    """A change may have begun at the first failure, or before the last two thirds, third or sixth of them."""
    since = {math.ceil(share * (failures.size - 1)) for share in (1, 2 / 3, 1 / 3, 1 / 6)}
    onsets = [failures[-count - 1] for count in sorted(since) if count >= _FEWEST_SINCE_A_CHANGE and doubts.change]
    powers = [1.0, doubts.power] if doubts.power > _PLAIN_THINNING else [1.0]
    changes = list(product(onsets, _PACES, powers))
    unchanged = 1 - doubts.change if changes else 1
    rows = [
        (scatter, 0.0, 1.0, 1.0, share * unchanged) for scatter, share in _scatters(doubts.scatter, _SCATTER_SCORES)
    ]
    rows += [
        (scatter, onset, pace, power, share * doubts.change / len(changes))
        for onset, pace, power in changes
        for scatter, share in _scatters(doubts.scatter, _FEWER_SCORES)
    ]
    scatter, onset, pace, power, prior = floats(rows).T
    return _Scenarios(scatter, onset, pace, power, np.log(prior))


@cache
def _even_points(count: int, dimensions: int) -> Floats:
    """A row for each dimension. They fill the unit cube far more evenly than random ones, and are always the same."""
    return floats(scipy.stats.qmc.Sobol(dimensions, scramble=False).random(count).T + 0.5 / count)


def _drawn(weights: Floats, points: Floats) -> tuple[Ints, Floats]:
    """From each row of weights, the column at its point's share of their sum, and how far into that column it lies."""
    shares = np.broadcast_to(weights / weights.sum(axis=-1, keepdims=True), (points.size, weights.shape[-1]))
    below = np.cumsum(shares, axis=1) - shares
    column = (below <= points[:, None]).sum(axis=1) - 1
    rows = np.arange(points.size)
    return column, np.clip((points - below[rows, column]) / np.maximum(shares[rows, column], 1e-300), 0, 1)


class Posterior:
    """Given the record up to `now`."""

    def __init__(self, service: Service, ageing: Ageing, now: float, doubts: Doubts) -> None:
        self._service, self._ageing, self._now, self._doubts = service.until(now), ageing, now, doubts
        self._scenarios, self._levels = _scenarios(doubts, self._service.hours), np.zeros(1)
        if doubts.level or doubts.zones:
            self._locate()
        self._step = float(np.ptp(self._levels)) / max(self._levels.size - 1, 1)
        by_zone, log_density = self._by_zone()

        # Rows are the common level, and columns a zone's own.
        self._zones_differ = doubts.zones > self._step / 3
        if self._zones_differ:
            self._spread = np.exp(-(((self._levels[:, None] - self._levels) / doubts.zones) ** 2) / 2)
            self._spread /= self._spread.sum(axis=1, keepdims=True)
            best = by_zone.max(axis=2, keepdims=True)
            self._zone_weights = np.exp(np.maximum(by_zone - best, -300))
            by_zone = best + np.log(np.maximum(self._zone_weights @ self._spread.T, 1e-300))
        log_density = log_density + by_zone.sum(axis=0)
        self._weights = np.exp(log_density - log_density.max())

    def _log_prior(self, levels: Floats) -> Floats:
        return floats(self._scenarios.log_prior[:, None] - (levels / max(self._doubts.level, 1e-6)) ** 2 / 2)

    def _terms(self, levels: Floats) -> tuple[Floats, Floats, Floats]:
        """By scenario and level: each zone's expected failures, each suspect's log hazard, and each failure's."""
        service, truths = self._service, self._scenarios.by(levels, self._ageing.zones)
        expected = service.expected(self._ageing, [self._now], truths)[:, 0]
        of_suspects = of_failures = service.log_hazards(self._ageing, truths)
        if service.suspects.failure.size > service.hours.size:
            first_rows = np.searchsorted(service.suspects.failure, np.arange(service.hours.size))
            best = np.maximum.reduceat(of_suspects, first_rows)
            relative = np.exp(np.maximum(of_suspects - best[service.suspects.failure], -100))
            of_failures = best + np.log(np.add.reduceat(relative, first_rows))
        return expected, of_suspects, of_failures

    def _locate(self) -> None:
        """Zooms in on the levels and the scenarios that matter, taking all zones as alike."""
        high = 5 * max(self._doubts.level, 1e-6)
        low, is_widened = -high, False
        for _ in range(10):
            levels = np.linspace(low, high, _SEARCH_POINTS)
            expected, _, of_failures = self._terms(levels)
            log_density = self._log_prior(levels) + of_failures.sum(axis=0) - expected.sum(axis=0)
            if not is_widened and log_density.max(axis=0).argmax() in (0, 1, levels.size - 2, levels.size - 1):
                low, high, is_widened = -_WIDEST_LEVEL, _WIDEST_LEVEL, True
                continue
            matter = np.flatnonzero(log_density.max(axis=0) >= log_density.max() - _NEGLIGIBLE)
            low, high = levels[max(matter[0] - 1, 0)], levels[min(matter[-1] + 1, levels.size - 1)]
            if matter[-1] - matter[0] > _SEARCH_POINTS / 4:
                break
        # The margin allows for a peak between two of these levels, and for zones that differ.
        self._scenarios = self._scenarios.only(log_density.max(axis=1) >= log_density.max() - 4 * _NEGLIGIBLE)
        self._levels = np.linspace(low - 3 * self._doubts.zones, high + 3 * self._doubts.zones, _LEVELS)

    def _by_zone(self) -> tuple[Floats, Floats]:
        """Each zone's log likelihood by scenario and level, and the rest of the log density.

        A failure whose place is not known is shared among its suspects, by their hazards at the scenario's best level.
        That is exact at that level, and close near it.
        """
        suspects, log_prior = self._service.suspects, self._log_prior(self._levels)
        expected, of_suspects, of_failures = self._terms(self._levels)
        best = (log_prior + of_failures.sum(axis=0) - expected.sum(axis=0)).argmax(axis=1)
        shares = np.exp((of_suspects - of_failures[suspects.failure])[:, np.arange(best.size), best])
        in_zone = self._ageing.zone_of_kind[suspects.kind] == np.arange(self._ageing.zones)[:, None]
        by_zone = np.tensordot(floats(in_zone), shares[..., None] * of_suspects, 1) - expected
        return by_zone, log_prior - xlogy(shares, shares).sum(axis=0)[:, None]

    def truths(self, count: int) -> tuple[Truths, Floats]:
        """At most this many, which is a power of 2, with their weights."""
        points, zones = _even_points(count, 2 + self._ageing.zones), self._ageing.zones
        scenario, _ = _drawn(self._weights.sum(axis=1), points[0])
        common, within = _drawn(self._weights[scenario], points[1])
        draws = [(common, within)] * zones
        if self._zones_differ:
            draws = [
                _drawn(self._spread[common] * self._zone_weights[zone, scenario], points[2 + zone])
                for zone in range(zones)
            ]
        levels = [self._levels[node] + (within - 0.5) * self._step for node, within in draws]
        distinct, repeats = np.unique(np.vstack([scenario, *levels]), axis=1, return_counts=True)
        chosen = self._scenarios.only(distinct[0].astype(np.intp))
        truths = Truths(distinct[1:], chosen.scatter, chosen.onset, chosen.pace, chosen.power)
        return truths, floats(repeats / count)
