from itertools import product

import numpy as np
import pytest
from scipy import stats

from models.superheater.ageing import Ageing, Truths
from models.superheater.forecast import at_least
from models.superheater.replacement import (
    Costs,
    fewest_replacements,
    intervals_to_keep,
    least_average_cost,
    running_costs,
)
from tests.support.superheaters import DESIGN


@pytest.mark.parametrize("seed", range(10))
def test_the_count_of_failures_is_close_to_the_convolution_of_binomials(seed):
    random = np.random.default_rng(seed)
    elements, hazards = random.integers(20, 200, 4), random.lognormal(-3.5, 1.2, 4)
    exact = [1]
    for count, hazard in zip(elements, hazards, strict=True):
        exact = np.convolve(exact, stats.binom.pmf(range(count + 1), count, -np.expm1(-hazard)))
    failures = np.arange(1, 60)
    computed = at_least(failures, hazards[:, None], elements)[:, 0]
    assert computed == pytest.approx(1 - np.cumsum(exact)[failures - 1], abs=0.004)


@pytest.mark.parametrize("seed", range(20))
def test_no_smaller_choice_of_tubes_meets_the_target(seed):
    random, weights = np.random.default_rng(seed), np.array([0.7, 0.3])
    old = random.lognormal(-3.5, 1.5, (9, 1)) * [0.5, 3]
    new = np.full_like(old, 1e-4)

    def risk(replaced):
        return (1 - np.exp(-np.where(np.array(replaced, bool)[:, None], new, old).sum(axis=0))) @ weights

    chosen = fewest_replacements(old, new, np.ones(9, int), weights, 0.1)
    assert chosen.replaced.sum() == min(sum(choice) for choice in product([0, 1], repeat=9) if risk(choice) <= 0.1)
    assert chosen.risk_after == pytest.approx(risk(chosen.replaced))


def test_running_costs_match_a_simulation_of_the_same_policy():
    random, costs, runs = np.random.default_rng(1), Costs(forced_outage=100, tube=8, retube=300), 4000
    by_age = 0.002 * np.arange(1, 31) ** 2.0
    # Fifty tubes begin with four intervals behind them.
    age, simulated = np.full((runs, 50), 4), []
    for _ in range(15):
        replaced = (by_age[age] - by_age[0]) * costs.forced_outage > costs.tube
        age[replaced] = 0
        failed = random.random(age.shape) < by_age[age]
        simulated.append((costs.tube * replaced.sum() + (costs.forced_outage + costs.tube) * failed.sum()) / runs)
        age = np.where(failed, 0, age + 1)
    computed = running_costs(by_age[None, 4:19], np.array([50.0]), np.array([0]), by_age[None, :15], costs)
    assert computed == pytest.approx(simulated, rel=0.08)


def test_a_retube_waits_while_keeping_saves_against_the_average_with_retubes():
    # Retubed every 1, 2, 3, 4 or 5 intervals, an interval costs 100, 55, 43.3, 42.5 or 50.
    with_retubes = least_average_cost(np.array([0, 10, 20, 40, 80.0]), Costs(1, 1, 100))
    assert with_retubes == 42.5
    assert intervals_to_keep(np.array([20, 40, 80, 160.0]), with_retubes) == 2
    assert intervals_to_keep(np.array([60, 10, 10, 160.0]), with_retubes) == 3
    assert intervals_to_keep(np.array([160, 10, 10, 160.0]), with_retubes) == 0


def test_after_a_change_of_pace_the_hazard_is_the_slope_of_its_integral_and_a_new_tube_ages_at_that_pace():
    ageing, hours = Ageing(DESIGN), np.array([130_000.0])
    faster = Truths(np.zeros(3), *np.array([1, 100_000, 3, 2.5]))
    rise = ageing.chf(0, 0, hours + 50, faster) - ageing.chf(0, 0, hours - 50, faster)
    assert np.exp(ageing.log_hf(0, 0, hours, faster)) == pytest.approx(rise / 100, rel=0.02)
    thrice_as_old = ageing.log_used(0, 0, [3000])
    added, _ = faster.hastened(ageing.log_used(0, 129_000, hours), ageing.log_used(0, 129_000, faster.onset))
    assert ageing.log_used(0, 129_000, hours) + added == pytest.approx(thrice_as_old, abs=0.02)
