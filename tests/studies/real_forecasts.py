"""Forecasts of two real fleets, beside gradient boosting if scikit-learn is installed.

The model's constants were chosen on the even years, so the dates here are in the odd ones.
"""

import importlib.util
from concurrent.futures import ProcessPoolExecutor
from datetime import date
from functools import cache

import numpy as np
import pandas as pd

from models.scoring import calibration, log_loss
from monitor.assessment.backtest.replay import Replay
from monitor.assessment.backtest.scores import Scorer, day_number
from monitor.config import parse_config
from tests.support.tables import table
from tests.support.whole_fleets import cincinnati, events_of_rows, toronto, with_invented_odometers

# Its rows, the days in which a vehicle must have had one to be scored, and the dates.
FLEETS = {
    "Cincinnati": (
        cincinnati,
        365,
        [date(year, month, 1) for year in range(2011, 2024, 2) for month in range(1, 13, 2)][:-2],
    ),
    "Toronto": (toronto, 180, [date(year, month, 1) for year in range(2015, 2024, 2) for month in range(1, 13)][5:]),
}


def _failureflow(name, odometers):
    rows, active_days, dates = FLEETS[name]
    replay = Replay(events_of_rows(with_invented_odometers(rows()) if odometers else rows()), parse_config(""))
    scorer = Scorer(replay.whole().models["f"], active_days)
    for day, assessment in zip(dates, replay.on(dates), strict=True):
        scorer.add(day, assessment.report.fleets["f"], assessment.models["f"])
    return scorer.result()


def _boosting(name):
    """Trained at each date on the 24 months before. Gives its skill and its calibration."""
    from sklearn.ensemble import HistGradientBoostingClassifier

    rows, active_days, dates = FLEETS[name]
    vehicle, day, failed = pd.factorize(rows()["asset"])[0], rows()["day"].to_numpy(), rows()["failed"].to_numpy()
    size = vehicle.max() + 1
    kind = np.zeros(size, int)
    kind[vehicle] = pd.factorize(rows()["kind"])[0]

    def failures(since, until):
        return np.bincount(vehicle[failed & (day >= since) & (day < until)], minlength=size)

    def days_since(today, chosen, reduce):
        found = np.full(size, np.nan)
        reduce.at(found, vehicle[chosen & (day < today)], day[chosen & (day < today)])
        return np.nan_to_num(today - found, nan=9999)

    @cache
    def cases(today):
        counts = {days: failures(today - days, today) for days in (7, 30, 90, 180, 365, 730, 99_999)}
        since = [days_since(today, *each) for each in ((failed, np.fmax), (True, np.fmax), (True, np.fmin))]
        active = since[1] <= active_days
        levels = [np.full(size, counts[days].sum() / active.sum()) for days in (30, 180)]
        of_its_kind = (np.bincount(kind, counts[365] * active) / np.maximum(np.bincount(kind, active), 1))[kind]
        inputs = np.column_stack([*counts.values(), *since, *levels, of_its_kind])[active]
        return inputs, failures(today, today + 30)[active] > 0, np.full(active.sum(), np.mean(counts[30][active] > 0))

    found = []
    for on in dates:
        firsts = (np.datetime64(on, "M") - np.arange(1, 25)).astype("M8[D]").astype(int)
        earlier = [cases(min(first, day_number(on) - 30)) for first in firsts.tolist() if first > day[0] + 30]
        model = HistGradientBoostingClassifier(
            max_iter=120, learning_rate=0.05, max_leaf_nodes=12, min_samples_leaf=60, random_state=0
        ).fit(np.vstack([each[0] for each in earlier]), np.concatenate([each[1] for each in earlier]))
        inputs, came, constant = cases(day_number(on))
        found.append((model.predict_proba(inputs)[:, 1], came, constant))
    chance, came, constant = map(np.concatenate, zip(*found, strict=True))
    return 1 - log_loss(chance, came) / log_loss(constant, came), calibration(chance, came)


def main():
    with ProcessPoolExecutor(2) as pool:
        runs = [[pool.submit(_failureflow, name, odometers) for name in FLEETS] for odometers in (False, True)]
        peer = [pool.submit(_boosting, name) for name in FLEETS] if importlib.util.find_spec("sklearn") else []
        on_days, metered = ([run.result() for run in both] for both in runs)
        boosting = [run.result() for run in peer]

    def vehicles(results, method):
        return [f"{each.vehicles[method].skill:.1%}; {each.vehicles[method].calibration:.3f}" for each in results]

    def totals(results, method):
        scores = [each.total[method] for each in results]
        return [f"{score.error:.1%}; {score.coverage:.0%}; {score.interval_score:,.0f}" for score in scores]

    fleets = [f"{name}, {len(result.forecasts)} dates" for name, result in zip(FLEETS, on_days, strict=True)]
    rows = [
        ("failureflow", *vehicles(on_days, "failureflow")),
        ("failureflow, with invented odometers", *vehicles(metered, "failureflow")),
        ("gradient boosting", *([f"{skill:.1%}; {gap:.3f}" for skill, gap in boosting] or ["not installed"] * 2)),
        ("its own rate of the last year", *vehicles(on_days, "own_rate")),
    ]
    table("Will this vehicle fail in the next 30 days?", ["skill; calibration", *fleets], rows)
    rows = [
        ("failureflow", *totals(on_days, "failureflow")),
        ("failureflow, with invented odometers", *totals(metered, "failureflow")),
        ("last month's count", *totals(on_days, "last_month")),
    ]
    table("The fleet's failures in the next 30 days", ["error; 95% interval held; its score", *fleets], rows)
