"""The coverage of the intervals that the report, `fit` and `compare` show."""

import contextlib
import math
from collections import defaultdict

import numpy as np
from scipy import optimize, stats

import models
from monitor.assessment.assessor import assess
from monitor.assessment.studies.comparison import compare_groups
from monitor.config import parse_config
from tests.support.fleets import events_of, report_of, vehicle
from tests.support.tables import table

FLEETS, VEHICLES, SCALE, PERIOD, JOB = 500, 40, 20_000, 10_000, 1000
# The Weibull shape, whether a failure renews, the spread of the vehicles' rates, and the mean size of a cluster.
TRUTHS = {
    "constant": (1, False, 0, 1),
    "ageing": (1.5, False, 0, 1),
    "renewed": (2.5, True, 0, 1),
    "rates differ": (1, False, 0.4, 1),
    "clusters": (1, False, 0, 2),
}
CONFIG = f"""[fleets.f]
unit = "h"
period = {PERIOD}
mission = {{{{ usage = {JOB}, running_hours = 1, allowed_hours = 1, max_repairs = 0 }}}}
components.c = {{{{ repair = "{{}}", shape = {{}}, costs = {{{{ planned = 1, failure = 5 }}}} }}}}
"""


def _failures(random, shape, renewal, factor, cluster):
    hazards = random.exponential(cluster / factor, 120)
    usages = SCALE * ((hazards ** (1 / shape)).cumsum() if renewal else hazards.cumsum() ** (1 / shape))
    return np.repeat(usages, random.geometric(1 / cluster, usages.size))


def _fleet(random, truth, fleet="f"):
    shape, renewal, spread, cluster = truth
    factors = random.gamma(spread**-2, spread**2, VEHICLES) if spread else np.ones(VEHICLES)
    ends, every = (
        random.uniform(40_000, 100_000, VEHICLES),
        [_failures(random, shape, renewal, x, cluster) for x in factors],
    )
    rows = [
        row
        for n, end in enumerate(ends)
        for row in vehicle(f"{fleet}{n}", every[n][every[n] <= end].tolist(), end, fleet)
    ]
    return [row | {"repair_hours": random.lognormal(1, 0.7)} for row in rows], ends, every, factors


def _best_age(shape, renewal):
    if not renewal:
        return SCALE * (1 / (5 * (shape - 1))) ** (1 / shape)
    life = stats.weibull_min(shape, scale=SCALE)
    return optimize.minimize_scalar(
        lambda t: (1 + 4 * life.cdf(t)) / life.expect(lambda x: min(x, t)), bounds=(2000, 30_000)
    ).x


def _of_a_fleet(random, truth, best_age):
    """Each interval with the true value, where the truth has one."""
    shape, renewal, spread, cluster = truth
    rows, ends, every, factors = _fleet(random, truth)
    config = CONFIG.format("renewal" if renewal else "minimal", shape)
    report = report_of(rows, config)
    own, rate = report["fleets"]["f"]["components"]["c"], ((ends / SCALE) ** shape).sum() / ends.sum()
    flow, life = own["flow"], own["weibull"]
    if not renewal:
        yield "flow rate", flow["rate_interval"], rate
        stretch, step = flow["intervals"][1], flow["mean_cumulative"][len(flow["mean_cumulative"]) // 2]
        mean = np.diff((np.array([stretch["since"], stretch["until"]]) / SCALE) ** shape)[0]
        yield "flow on an interval", stretch["rate_interval"], mean / (stretch["until"] - stretch["since"])
        yield "mean cumulative function", step["mean_interval"], (step["usage"] / SCALE) ** shape
        yield "power-law shape", flow["power_law"]["shape_interval"], shape
        yield "power-law scale", flow["power_law"]["scale_interval"], SCALE
        yield "availability", own["availability"]["ratio_interval"], 1 / (1 + rate * math.exp(1 + 0.7**2 / 2))
    if shape == 1:
        yield "log-linear a0", flow["log_linear"]["a0_interval"], 1 / SCALE
        yield "log-linear a1", flow["log_linear"]["a1_interval"], 0
        yield "regression slope", flow["regression"]["terms"][1]["interval"], 0
        other = compare_groups(assess(events_of(rows + _fleet(random, truth, "g")[0]), parse_config("")), [])
        yield "ratio of two fleets' rates", other.components["c"].rates.ratio_interval, 1
    else:
        yield "best age to replace", own["replacement"]["age_interval"], best_age
    if not spread:
        law = stats.weibull_min(shape, scale=SCALE * cluster)
        for name, true in {"shape": shape, "scale": SCALE * cluster, "b10": law.ppf(0.1), "mean": law.mean()}.items():
            yield f"Weibull {name.replace('b10', '10% life')}", life[f"{name}_interval"], true
        yield "Weibayes scale (90%, one-sided)", (own["weibayes"][0]["scale_lower"], None), SCALE * cluster
    coming = sum(((each > end) & (each <= end + PERIOD)).sum() for each, end in zip(every, ends, strict=True))
    yield "failures in the next period", own["forecast"]["expected_interval"], coming
    for n in range(4):
        asset, end = report["assets"][f"f{n}"], ends[n]
        left, age = asset["components"]["c"]["remaining_life"], asset["components"]["c"]["age"]
        yield "a vehicle's remaining life (90%)", (left["lower"], left["upper"]), every[n][every[n] > end][0] - end
        hazard = factors[n] / cluster * np.diff((np.array([age, age + JOB]) / SCALE) ** shape)[0]
        yield "a vehicle's mission probability", asset["mission"]["probability_interval"], math.exp(-hazard)


def _of_lives(random, size):
    """Of samples with about a third censored."""
    limit = random.uniform(0.5, 2, size)

    def seen(lives):
        return models.Lives(np.minimum(lives, limit), lives <= limit)

    lives = seen(random.weibull(2, size))
    yield "Weibull survival at an age", models.fit_weibull(lives).intervals().sf(0.6), math.exp(-0.36)
    curve = models.kaplan_meier(lives)
    row = max(np.searchsorted(curve.ages, 0.8) - 1, 0)
    yield "Kaplan-Meier survival", [each[row] for each in curve.interval()], math.exp(-0.64)
    others = [
        ("exponential", models.fit_exponential, random.exponential(1, size), [1]),
        ("lognormal", models.fit_lognormal, random.lognormal(0, 0.5, size), [0, 0.5]),
        ("normal", models.fit_normal, np.abs(random.normal(1, 0.25, size)), [1, 0.25]),
    ]
    for name, fit, sample, truths in others:
        for (parameter, estimate), true in zip(fit(seen(sample)).parameters.items(), truths, strict=True):
            yield f"{name} {parameter}", estimate.interval(), true
    with contextlib.suppress(models.NoEstimate):
        thresholds, regions = models.fit_weibull3(seen(0.3 + 0.7 * random.weibull(2.5, size))).intervals()
        shapes = [bound for _, each in regions for bound in each.shape]
        yield "a threshold, where there is an estimate", thresholds, 0.3
        yield "the shape beside it", shapes and (min(shapes), max(shapes)), 2.5


def _coverage(columns):
    held = defaultdict(lambda: defaultdict(list))
    for column, found in columns.items():
        for name, interval, true in found:
            if interval:
                lower, upper = interval
                held[name][column].append((lower is None or lower <= true) and (upper is None or true <= upper))
    return [
        (name, *(f"{np.mean(own[each]):.0%}" if own[each] else "-" for each in columns)) for name, own in held.items()
    ]


def main():
    def repeated(simulate, *arguments):
        random = np.random.default_rng(1)
        return (each for _ in range(FLEETS) for each in simulate(random, *arguments))

    ages = {name: truth[0] > 1 and _best_age(*truth[:2]) for name, truth in TRUTHS.items()}
    fleets = {name: repeated(_of_a_fleet, truth, ages[name]) for name, truth in TRUTHS.items()}
    table("Coverage in fleets", ["95% interval of", *fleets], _coverage(fleets))
    samples = {f"{size} lives": repeated(_of_lives, size) for size in (20, 100)}
    table("Coverage in `fit`", ["95% interval of", *samples], _coverage(samples))
