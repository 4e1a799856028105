"""Alarms, re-prediction and replacement lists, on superheaters simulated without the product's own models."""

import re
from concurrent.futures import ProcessPoolExecutor
from functools import partial

import numpy as np

from monitor.assessment.superheater.calculation import Calculations
from monitor.assessment.superheater.order import placed_failures, under_test
from monitor.assessment.verdicts import verdict
from tests.support import plant
from tests.support.fleets import report_of
from tests.support.superheaters import CONFIG, failure_rows, failures, latest_forecast, record_of
from tests.support.tables import table

RUNS = 1000
FOURTH_FAILURE = 124_000
CASES = {
    "as predicted": lambda hours: hours,
    "as predicted, zones not recorded": lambda hours: hours,
    "lives x 0.7": lambda hours: 0.7 * hours,
    "ageing 2.5 times as fast from 124,000 h": lambda h: np.minimum(h, FOURTH_FAILURE + (h - FOURTH_FAILURE) / 2.5),
}
STATED = {'"T22"': re.sub("material = .*", 'material = "T22"', CONFIG), "log_sd = 0.45": CONFIG}
# Of laboratory tests of 2.25Cr-1Mo at five conditions: the named curve over their median life, and their scatter.
LABORATORY = (0.46, 0.15), (0.63, 0.17), (1.06, 0.23), (2.3, 0.13), (5.1, 0.12)
UNIFORM = """[superheaters.sh2]
outer_diameter_mm = 38.0
wall_mm = 5.6
material = "T22"
period_hours = 1e6
allowed_failures = 8
regimes = [{ name = "full", share = 1, pressure_mpa = 13.6 }]
zones = [{ name = "a", elements = 13, temperature_c = 600 }]
"""


def _runs(one_run, *given, runs=RUNS):
    """A row for each run, which has a seed of its own."""
    with ProcessPoolExecutor() as pool:
        return np.array(list(pool.map(partial(one_run, *given), range(runs), chunksize=20)), float)


def _alarm(case, seed):
    hours, zones = (column[:25] for column in failures(np.random.default_rng([1, seed])))
    hours = CASES[case](hours)
    record = record_of(failure_rows(hours, None if "not recorded" in case else zones), CONFIG)
    test = verdict(under_test(record, Calculations(record))[0], record.settings.test)
    return (
        test.alarm_usage is not None,
        np.searchsorted(hours, test.alarm_usage) + 1 if test.alarm_usage else np.nan,
        test.wald.decision == "reject",
        any(failure.place == "early" for failure in placed_failures(record, record.design, 8)[1]),
    )


def _alarms():
    for case in CASES:
        alarm, delay, wald, naive = np.nanmean(_runs(_alarm, case), axis=0)
        yield case, f"{alarm:.1%}", "-" if "predicted" in case else f"{delay:.1f}", f"{wald:.1%}", f"{naive:.1%}"


def _misses(hours, zones, seen, config, ends):
    """For each of the failures `ends`: whether it came before its 90% interval, and whether after."""
    ends = np.array(ends)
    further = latest_forecast(failure_rows(hours[:seen], zones), config).hours_to(ends - seen)
    true = hours[ends - 1] - hours[seen - 1]
    return np.column_stack([true < further.quantile(0.05), true > further.quantile(0.95)]).ravel()


def _wrong_curve(config, seen, seed):
    random = np.random.default_rng([2, seed])
    hours, zones = failures(random, level=(0.5, 2)[seed % 2], scatter=random.uniform(0.15, 0.4))
    return _misses(hours, zones, seen, config, (12, 25))


def _as_in_the_laboratory(seen, seed):
    too_long, scatter = LABORATORY[seed % len(LABORATORY)]
    lives = plant.rupture_hours(600, 13.6, 5.6) / too_long * np.random.default_rng([3, seed]).lognormal(0, scatter, 13)
    return _misses(np.sort(lives), None, seen, UNIFORM, (8, 12))


def _held(misses):
    return [f"{1 - early - late:.1%} ({early:.1%})" for early, late in misses.mean(axis=0).reshape(-1, 2)]


def _surveyed(seed):
    """All that is known is the drawings, a survey of 100 tubes at 90,000 h, and the failures before it."""
    random = np.random.default_rng([4, seed])
    readings, lives = plant.tubes_in_service(random, 100, level=(0.5, 2)[seed % 2], scatter=random.uniform(0.15, 0.4))
    rows = [
        {"asset": "sh2", "element": f"T{number}"}
        | (
            {"type": "failure", "usage": life}
            if life <= 90_000
            else {"type": "measurement", "usage": 90_000, "value": wall, "oxide": oxide}
        )
        for number, ((wall, oxide), life) in enumerate(zip(readings, lives, strict=True))
    ]
    config = UNIFORM.replace("13, temperature_c = 600", "100").replace("failures = 8", "failures = 1")
    report = report_of(rows, config + "outage_hours = [90000, 106000]")["superheaters"]["sh2"]
    left = [(tube, lives[int(tube["element"][1:])] - 90_000) for tube in report["tubes"]]
    return (
        seed % 2,
        np.mean([true < tube["remaining_life"]["lower"] for tube, true in left]),
        np.mean([true > (tube["remaining_life"]["upper"] or np.inf) for tube, true in left]),
        len(report["replacements"]["tubes"]),
        any(true < 16_000 for _, true in left),
        any(true < 16_000 and not tube["replace"] for tube, true in left),
    )


def _surveys():
    runs = _runs(_surveyed, runs=400)
    for name, rows in (("half", runs[:, 0] == 0), ("twice", runs[:, 0] == 1), ("both", slice(None))):
        _, early, late, replaced, before, after = runs[rows].mean(axis=0)
        yield name, f"{1 - early - late:.1%} ({early:.1%})", f"{replaced:.0f}", f"{before:.1%}", f"{after:.1%}"


def main():
    table(
        "Alarms on superheaters",
        ["truth", "ever alarms", "at failure, on average", "Wald's test rejects", "a failure before its 90% interval"],
        _alarms(),
    )
    table(
        "Remaining life within its 90% interval (and below it), with a wrong curve",
        ["material", "failures seen", "12 allowed", "25 allowed"],
        [
            (name, seen, *_held(_runs(_wrong_curve, config, seen)))
            for name, config in STATED.items()
            for seen in (1, 4, 8)
        ],
    )
    table(
        "The same, for 13 tubes with the errors and the scatter of laboratory tests",
        ["failures seen", "8 allowed", "12 allowed"],
        [(seen, *_held(_runs(_as_in_the_laboratory, seen))) for seen in (1, 3, 5)],
    )
    table(
        "From a survey alone",
        [
            "true rupture times",
            "tubes within their bounds (below)",
            "listed",
            "a leak, if none is replaced",
            "if the listed are",
        ],
        _surveys(),
    )
