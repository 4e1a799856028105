"""Figures marked printed are from the literature. The others were computed apart from this code, with scipy."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

import models
from models import Lives, Quality, plan_acceptance, plan_demonstration, plan_mtbf, plan_precision
from models.comparison import equal_weibulls

REQUIREMENT = {"reliability": 0.9, "at": 100, "shape": 1.5}
RUNS = 40_000


def near(chance):
    """Within four standard errors of a simulation."""
    return pytest.approx(chance, abs=4 * (chance * (1 - chance) / RUNS) ** 0.5)


@pytest.mark.parametrize(
    ("confidence", "failures", "units"),
    [(0.95, 0, 86), (0.95, 1, 136), (0.95, 2, 181), (0.9, 0, 66), (0.8, 0, 46), (0.5, 0, 20)],
)
def test_units_for_a_48_hour_test(confidence, failures, units):
    plan = plan_demonstration(**REQUIREMENT, confidence=confidence, test_time=48, failures=failures)
    assert (plan.units, round(plan.scale, 2)) == (units, 448.28)


def test_time_for_twenty_units_and_units_with_no_shape():
    assert plan_demonstration(**REQUIREMENT, confidence=0.95, units=20).test_time == pytest.approx(126.43, abs=0.005)
    assert plan_demonstration(reliability=0.99, at=1, confidence=0.95).units == 299


@given(st.floats(0.5, 0.999), st.floats(0.5, 0.99), st.floats(0.5, 5), st.integers(11, 5000), st.integers(0, 10))
def test_each_quantity_left_open_comes_back(reliability, confidence, shape, units, failures):
    shared = {"confidence": confidence, "units": units, "failures": failures, "shape": shape}
    for solve, given_ in (
        (plan_demonstration, {"reliability": reliability, "at": 7}),
        (plan_mtbf, {"mtbf": 100 * reliability}),
    ):
        whole = shared | given_ | {"test_time": solve(**shared, **given_).test_time * (1 + 1e-9)}
        for name in whole.keys() - {"at", "shape"}:
            assert getattr(solve(**whole | {name: None}), name) == pytest.approx(whole[name], rel=1e-6)


def test_mtbf_lengths_and_the_true_risk_of_stopping_at_the_first_chance():
    lengths = [round(plan_mtbf(mtbf=1, confidence=0.9, failures=r).test_time, 3) for r in range(4)]
    assert lengths == [2.303, 3.890, 5.322, 6.681]
    risks = [plan_mtbf(mtbf=1, confidence=0.9, failures=r).acceptance(1, early=True) for r in (0, 3, 10)]
    assert risks == pytest.approx([0.1, 0.2007, 0.2838], abs=5e-5)


def test_precision():
    assert [plan_precision(error=0.2, confidence=0.9, shape=each).failures for each in (1, 2)] == [57, 16]
    error = plan_precision(failures=57, confidence=0.9).error
    assert error == pytest.approx(114 / stats.chi2.ppf(0.1, 114) - 1)
    assert plan_precision(failures=57, error=error).confidence == pytest.approx(0.9)
    estimates = (np.random.default_rng(1).weibull(2, (RUNS, 16)) ** 2).mean(axis=1) ** 0.5
    assert (1.2 * estimates >= 1).mean() == near(plan_precision(failures=16, error=0.2, shape=2).confidence)


def test_acceptance_plans():
    plan = plan_acceptance(Quality("mean", 2), acceptable=8000, rejectable=3500, test_time=1000)
    assert (plan.units, plan.failures) == (106, 3)
    # The printed plan for injector nozzles, which does not hold its risk.
    printed = plan_acceptance(Quality("hazard", 2.5, 3500), rejectable=0.0004, test_time=1000, units=125, failures=2)
    assert printed.consumer_risk == pytest.approx(0.4165, abs=5e-5)


def passes(life, units, test_time, failures):
    return ((life.rvs((RUNS, units), random_state=1) <= test_time).sum(axis=1) <= failures).mean()


# Each pair of scales is that of the two qualities, by the closed forms for shape 2.
@pytest.mark.parametrize(
    ("quality", "good", "bad", "scales"),
    [
        (Quality("mean", 2), 8000, 3500, np.array([8000, 3500]) * 2 / np.pi**0.5),
        (Quality("mean", 2), None, 3500, np.array([8000, 3500]) * 2 / np.pi**0.5),
        (Quality("hazard", 2, 3000), 1e-4, 6e-4, (6000 / np.array([1e-4, 6e-4])) ** 0.5),
        (Quality("reliability", 2, 2000), 0.95, 0.75, 2000 / (-np.log([0.95, 0.75])) ** 0.5),
    ],
)
@pytest.mark.parametrize("fixed", [{"test_time": 1500}, {"units": 25}])
def test_simulation_confirms_the_risks_of_each_kind_of_acceptance_plan(quality, good, bad, scales, fixed):
    plan = plan_acceptance(quality, acceptable=good, rejectable=bad, **fixed)
    found = [passes(stats.weibull_min(2, scale=each), plan.units, plan.test_time, plan.failures) for each in scales]
    assert found[1] == near(plan.consumer_risk) and plan.consumer_risk <= 0.1 + 1e-9
    assert (1 - found[0] == near(plan.producer_risk) and plan.producer_risk <= 0.05) if good else not plan.failures
    lives = np.sort(stats.weibull_min(2, scale=scales[1]).rvs((RUNS, plan.units), random_state=2))
    assert np.minimum(lives[:, plan.failures], plan.test_time).mean() == pytest.approx(plan.mean_length(bad), rel=0.01)


def test_simulation_confirms_a_demonstration_and_an_mtbf_test():
    plan = plan_demonstration(**REQUIREMENT, confidence=0.9, units=30, failures=2)
    assert passes(stats.weibull_min(1.5, scale=448.28), 30, plan.test_time, 2) == near(0.1)
    plan = plan_mtbf(mtbf=50, confidence=0.9, failures=3)
    for true in (50, 120):
        times = np.random.default_rng(1).exponential(true, (RUNS, 4)).cumsum(axis=1)
        assert (times[:, 3] > plan.test_time).mean() == near(plan.acceptance(true))
        early = (times > 25 * stats.chi2.ppf(0.9, [2, 4, 6, 8])).any(axis=1)
        assert early.mean() == near(plan.acceptance(true, early=True))
        for stop, expected in ((True, early), (False, times[:, 3] > plan.test_time)):
            states = [
                models.demonstration_progress(each, 1e6, 50, 0.9, plan.test_time, stop).state for each in times[:200]
            ]
            assert states == np.where(expected[:200], "passed", "failed").tolist()


@pytest.mark.parametrize(
    ("good", "bad", "true"), [(0.02, 0.1, 0.02), (0.02, 0.1, 0.1), (0.3, 0.8, 0.55), (0.01, 0.9, 0.2)]
)
def test_simulation_confirms_the_sequential_plan(good, bad, true):
    failed = np.random.default_rng(1).random((RUNS, 500), np.float32) < true
    ratio = np.where(failed, np.log(bad / good), np.log((1 - bad) / (1 - good))).cumsum(axis=1)
    end = ((ratio <= np.log(0.1 / 0.95)) | (ratio >= np.log(0.9 / 0.05))).argmax(axis=1)
    acceptance, units = models.plan_sequential(good, bad).operating_point(true)
    assert (ratio[np.arange(RUNS), end] < 0).mean() == near(acceptance)
    assert (end + 1).mean() == pytest.approx(units, rel=0.02)


def run_test(random, scheme):
    """Ten places with a mean life of 1, until time 0.7 or the sixth failure."""
    ends = random.exponential(1, (10, 30 if "M" in scheme else 1)).cumsum(axis=1)
    stop = {"n": np.inf, "t": 0.7, "r": np.sort(ends, axis=None)[5]}[scheme[-1]]
    begins = np.hstack([np.zeros((10, 1)), ends[:, :-1]])
    return Lives((np.minimum(ends, stop) - begins)[begins < stop], (ends <= stop)[begins < stop])


@pytest.mark.parametrize("scheme", ["nUn", "nUt", "nUr", "nMt", "nMr"])
def test_the_intervals_of_each_scheme_cover(scheme):
    random = np.random.default_rng(1)
    found = [models.life_test_outcome(run_test(random, scheme), scheme, at=0.3) for _ in range(1500)]

    def coverage(figures, true):
        return np.mean([each.interval[0] <= true <= each.interval[1] for each in figures if each])

    assert 0.875 < coverage([each.mean for each in found], 1) < (0.96 if "t" in scheme else 0.925)
    assert coverage([each.observed_reliability for each in found], np.exp(-0.3)) > 0.875
    assert np.mean([each.mean_lower <= 1 for each in found]) > 0.875


def test_the_mtbf_bounds_are_those_of_chi_square():
    found = models.life_test_outcome(Lives([150, 340, 800, 800], [1, 1, 0, 0]), "nUt", shape=1, at=500)
    assert found.mean.interval == pytest.approx(4180 / stats.chi2.ppf([0.95, 0.05], [6, 4]))
    assert found.observed_reliability.interval == pytest.approx(tuple(stats.binomtest(2, 4).proportion_ci(0.9)))
    assert models.life_test_outcome(Lives([100], [0]), "nMt").mean_lower == pytest.approx(100 / np.log(10))


@pytest.mark.parametrize("repairs", [4, 30])
def test_the_interval_of_availability_covers(repairs):
    random = np.random.default_rng(1)
    found = [
        models.availability(random.gamma(repairs, 90), repairs, random.exponential(10, repairs)) for _ in range(3000)
    ]
    assert 0.93 < np.mean([each.interval[0] < 0.9 < each.interval[1] for each in found]) < 0.97


def test_the_rate_ratio_is_that_of_the_binomial_split():
    found = models.rate_ratio((23, 11), (3011, 800))
    odds = np.array(stats.binomtest(11, 34).proportion_ci())
    assert (found.ratio, *found.ratio_interval) == pytest.approx([1.80005, *(odds / (1 - odds) * 3011 / 800)], rel=1e-5)
    assert found.p_value == pytest.approx(2 * stats.binom.sf(10, 34, 800 / 3811))


@pytest.mark.parametrize("end", [9, 99])
def test_two_weibulls_against_one(end):
    a, b = (stats.weibull_min(shape, scale=9).rvs(40, random_state=shape) for shape in (1, 2))

    def best(lives):
        seen = stats.CensoredData.right_censored(np.minimum(lives, end), lives > end)
        law = stats.weibull_min(*stats.weibull_min.fit(seen, floc=0))
        return np.where(lives > end, law.logsf(end), law.logpdf(lives)).sum()

    statistic = 2 * (best(a) + best(b) - best(np.r_[a, b]))
    found = models.compare_weibulls(*(Lives(np.minimum(each, end), each <= end) for each in (a, b)))
    assert (found.statistic, found.p_value) == pytest.approx((statistic, stats.chi2.sf(statistic, 2)), rel=1e-4)

    c = stats.weibull_min(1.5, scale=7).rvs(40, random_state=3)
    statistic = 2 * (best(a) + best(b) + best(c) - best(np.r_[a, b, c]))
    found = equal_weibulls([Lives(np.minimum(lives, end), lives <= end) for lives in (a, b, c)])
    assert (found.statistic, found.p_value) == pytest.approx((statistic, stats.chi2.sf(statistic, 4)), rel=1e-3)
