"""How the fleet's failures will be shared among its vehicles: a regression that is refitted month by month.

Each month is forecast before it is learned from, so the fit carries its own track record.
"""

import math
import threading
from collections import OrderedDict
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from models.arrays import Flags, Floats, floats
from models.present.covariates import INTERACTING, NAMES, PRIOR, Covariates, Memory
from models.present.kinds import Attribute
from models.present.record import MONTH, DailyRecord
from models.present.trust import trust, with_evidence
from models.scoring import log_loss

_MOST_MONTHS = 36
_HALF_LIFE_IN_MONTHS = 15
_RIDGE = 1.5
_SCATTERS = np.array([0.01, 0.1, 0.2, 0.3, 0.45, 0.7, 1.0])
# The steady model is given the best of these weights of the fleet against a vehicle's own record.
_STEADY_WEIGHTS = 0.5, 2.0, 6.0, 20.0
# With fewer, no regression could earn any trust. With more vehicles, a sample teaches as much.
_FEWEST_STOPS = 50
_MOST_VEHICLES = 8000
_MOST_REMEMBERED = 64
_LEFT, _RIGHT = np.triu_indices(len(INTERACTING))
_PRIOR = np.array([PRIOR.get(name, 0.0) for name in NAMES] + [0.0] * _LEFT.size)


@dataclass(frozen=True)
class Month:
    """One month as it was forecast and as it came, for the vehicles that had had an event in the year before."""

    first_day: int
    share: Floats
    """Of all the stops of the vehicles in the fit."""
    scatter: float
    stopped: Flags
    had_stopped: Flags
    """In the month before."""
    vehicles: int
    """In the fit, however quiet."""


@dataclass(frozen=True)
class Shares:
    coefficients: Floats
    scatter: float = 0.0
    """The variance of a vehicle's true rate about its forecast, relative to the square of that."""
    evidence: float = 0.0
    """The log likelihood ratio of its past forecasts, over those from each vehicle's steady rate."""
    months: tuple[Month, ...] = ()

    @property
    def trust(self) -> float:
        return trust(self.evidence)

    def relative_rates(self, covariates: Covariates) -> Floats:
        values, linear = covariates.values, self.coefficients[: len(NAMES)]
        products = np.zeros((len(INTERACTING),) * 2, np.float32)
        products[_LEFT, _RIGHT] = self.coefficients[len(NAMES) :] / 2
        interacting = values[: len(INTERACTING)]
        return _rates(linear.astype(np.float32) @ values + ((products @ interacting) * interacting).sum(axis=0))


def chance_of_a_stop(expected: Floats, scatter: float) -> Floats:
    """Of one or more, where the count is negative binomial, or Poisson for a scatter of 0."""
    return floats(-np.expm1(-np.log1p(scatter * expected) / scatter if scatter else -expected))


_remembered: OrderedDict[bytes, Shares] = OrderedDict()
_lock = threading.Lock()


def learn_shares(record: DailyRecord, attributes: Sequence[Attribute]) -> Shares:
    """From the months that are over. They lie on a fixed grid, so the fit is the same, and is kept, for 30 days."""
    boundary = (record.tomorrow - 1) // MONTH * MONTH
    if boundary - record.first_day < 2 * MONTH or np.count_nonzero(record.failures) < _FEWEST_STOPS:
        return Shares(_PRIOR)
    rows = np.flatnonzero((record.known < boundary) & (record.end > boundary - _MOST_MONTHS * MONTH))
    chosen = np.zeros(record.size, bool)
    chosen[rows[:: math.ceil(rows.size / _MOST_VEHICLES) or 1]] = True
    past = record.of(chosen, boundary)
    attributes = [replace(kind, value=np.unique(kind.value[chosen], return_inverse=True)[1]) for kind in attributes]

    key = past.digest() + b"".join(kind.value.tobytes() + str(kind.weight).encode() for kind in attributes)
    with _lock:
        shares = _remembered.pop(key, None)
    shares = shares or _learn(past, attributes)
    with _lock:
        _remembered[key] = shares
        if len(_remembered) > _MOST_REMEMBERED:
            _remembered.popitem(last=False)
    return shares


def _learn(record: DailyRecord, attributes: Sequence[Attribute]) -> Shares:
    memory, regression = Memory(record, attributes), _Regression()
    losses_by_scatter, losses_by_weight = np.zeros(_SCATTERS.size), np.zeros(len(_STEADY_WEIGHTS))
    scatter, evidence, months = 0.3, 0.0, []
    fading = 0.5 ** (1 / _HALF_LIFE_IN_MONTHS)
    first = max((record.first_day // MONTH + 1) * MONTH, record.tomorrow - _MOST_MONTHS * MONTH)
    for day in range(first, record.tomorrow, MONTH):
        covariates = memory.on(day)
        rows = np.flatnonzero(covariates.in_service)
        stops = record.stops_between(day, day + MONTH)[rows]
        total, stopped = float(stops.sum()), stops > 0
        if not rows.size:
            continue

        # 1. Forecast the month, with what had been learned before it.
        terms = _terms(covariates.values[:, rows])
        share = _shares(regression.rates(terms))
        steady = [_shares(_steady_rates(covariates, rows, weight)) for weight in _STEADY_WEIGHTS]
        best_steady, weight = int(np.argmin(losses_by_weight)), trust(evidence)
        given = _shares(share**weight * steady[best_steady] ** (1 - weight))
        is_active = covariates.is_active[rows]
        had_stopped = record.stops_between(day - MONTH, day)[rows] > 0
        months.append(
            Month(day, given[is_active], weight * scatter, stopped[is_active], had_stopped[is_active], rows.size)
        )
        if not total:
            continue

        # 2. Judge it beside the steady rates. All are told the month's total, which is the level's to forecast.
        losses = np.array([log_loss(chance_of_a_stop(total * share, each), stopped) for each in _SCATTERS])
        steady_losses = np.array([log_loss(chance_of_a_stop(total * each, 0), stopped) for each in steady])
        gain = steady_losses[best_steady] - losses[np.argmin(np.abs(_SCATTERS - scatter))]
        evidence = with_evidence(evidence * fading, gain)
        losses_by_scatter, losses_by_weight = (
            fading * losses_by_scatter + losses,
            fading * losses_by_weight + steady_losses,
        )

        # 3. Learn from it.
        regression.learn(terms, stopped, total, scatter, fading)
        scatter = float(_SCATTERS[np.argmin(losses_by_scatter)])
    return Shares(regression.coefficients, scatter, evidence, tuple(months[-24:]))


def _steady_rates(covariates: Covariates, rows: np.ndarray, weight: float) -> Floats:
    """Each vehicle's whole record, shrunk to the fleet's, at its present pace."""
    stops, exposure = covariates.stops[rows], covariates.exposure[rows]
    expected = exposure * (stops.sum() + 0.5) / (exposure.sum() + 1)
    pace = np.exp(covariates.values[NAMES.index("pace"), rows])
    return floats((stops + weight) / (expected + weight / pace) * covariates.change_of_pace[rows])


def _terms(values: np.ndarray) -> np.ndarray:
    """A row for each coefficient. Single precision is ample, and twice as quick."""
    return np.concatenate([values, values[_LEFT] * (values[_RIGHT] / 2)])


def _rates(logs: np.ndarray) -> Floats:
    # The bounds matter only for a vehicle unlike any that was learned from.
    return floats(np.exp(np.clip(floats(logs), -15, 8)))


def _shares(rates: Floats) -> Floats:
    return floats(rates / rates.sum())


class _Regression:
    """Whether each vehicle stops in a month, by a ridge regression in which every month has a level of its own.

    The past months are kept as a normal approximation to their likelihood, which fades.
    """

    def __init__(self) -> None:
        self.coefficients = _PRIOR
        self._information = np.zeros((_PRIOR.size, _PRIOR.size))
        self._weighted = np.zeros(_PRIOR.size)
        """The information, times the coefficients at which the past likelihood is highest."""

    def rates(self, terms: np.ndarray) -> Floats:
        return _rates(self.coefficients.astype(np.float32) @ terms)

    def learn(self, terms: np.ndarray, stopped: Flags, total: float, scatter: float, fading: float) -> None:
        self._information, self._weighted = fading * self._information, fading * self._weighted
        ridge = _RIDGE * np.eye(_PRIOR.size)
        # Two steps of Fisher scoring are enough, since each month moves the fit but little.
        for _ in range(2):
            weights, scores = _scores(total * _shares(self.rates(terms)), stopped, scatter)
            # Centring takes out the month's own level.
            centred = terms - (terms @ weights / weights.sum())[:, None]
            gradient = floats(centred @ scores)
            centred *= np.sqrt(weights)
            information = floats(centred @ centred.T)
            weighted = gradient + information @ self.coefficients
            self.coefficients = np.linalg.solve(
                self._information + information + ridge, self._weighted + weighted + _RIDGE * _PRIOR
            )
        self._information, self._weighted = self._information + information, self._weighted + weighted


def _scores(expected: Floats, stopped: Flags, scatter: float) -> tuple[np.ndarray, np.ndarray]:
    """For each vehicle, the information and the score of its log rate, at the level that fits the month best."""
    for _ in range(3):
        chance = np.clip(chance_of_a_stop(expected, scatter), 1e-9, 1 - 1e-9)
        slope = expected / (1 + scatter * expected) / chance
        weights, scores = slope**2 * chance * (1 - chance), slope * (stopped - chance)
        expected = expected * math.exp(np.clip(scores.sum() / weights.sum(), -1, 1))
    return weights.astype(np.float32), scores.astype(np.float32)
