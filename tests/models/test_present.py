"""The model of a vehicle's present failure flow, on simulated records whose truth is known."""

import math

import numpy as np
import pytest
from scipy import integrate, stats

import models
from models.expected import expected_failures
from models.present.fading import faded_rates
from models.present.kinds import Attribute, kind_ratio, telling_attributes
from models.present.level import Level
from models.present.presence import chance_of_absence, feed_gaps
from models.present.record import NEVER, DailyRecord
from models.present.worsening import worsening_by_date, worth_a_page

FIRST_DAY = 18_000


def record_of(random, rates, observed=None):
    """`rates` has a row for each vehicle and a column for each day."""
    failures = random.poisson(rates)
    vehicle, day = np.nonzero(failures)
    before, never = np.full(len(rates), FIRST_DAY - 1), np.full(len(rates), NEVER)
    return DailyRecord(
        vehicle=vehicle,
        day=day + FIRST_DAY,
        failures=failures[vehicle, day],
        has_other_event=np.zeros(day.size, bool),
        usage=np.full(day.size, np.nan),
        known=before,
        start=before,
        restart=never,
        born=before,
        end=never,
        first_day=FIRST_DAY,
        observed=np.ones(rates.shape[1]) if observed is None else observed,
    )


def level_of(random, by_day, observed=None):
    record = record_of(random, np.tile(by_day if observed is None else by_day * observed, (300, 1)), observed)
    return Level(record, record.failures)


@pytest.mark.parametrize("seed", range(3))
def test_a_steady_fleet_keeps_its_steady_rate(seed):
    level = level_of(np.random.default_rng(seed), np.full(1200, 0.02))
    assert level.rate[-1] == pytest.approx(0.02, rel=0.05)
    assert level.drift(30).deviation < 0.03


def test_the_level_follows_a_step():
    level = level_of(np.random.default_rng(1), np.repeat([0.02, 0.05], [900, 120]))
    assert level.rate[-1] == pytest.approx(0.05, rel=0.15)


def test_a_season_is_foreseen_before_it_comes():
    # Each year ends with 60 days at twice the rate, and the record ends on the eve of the sixth such winter.
    by_day = np.tile(np.repeat([0.02, 0.04], [305, 60]), 6)[:-60]
    assert level_of(np.random.default_rng(1), by_day).rate[-1] > 0.03


def test_a_gap_in_the_feed_is_not_a_good_month():
    observed = np.repeat([1.0, 0.0, 1.0], [400, 45, 5])
    level = level_of(np.random.default_rng(1), np.repeat([0.01, 0.03], [200, 250]), observed)
    assert level.rate[-1] == pytest.approx(0.03, rel=0.2)


def test_the_drift_is_that_of_the_walk_which_the_level_takes():
    # Over 30 days the mean of a walk with daily steps s lies s sqrt(30 / 3) from its start. The start is not known
    # exactly, so the forecast's error must be somewhat larger.
    random = np.random.default_rng(1)
    deviations = [level_of(random, 0.05 * np.exp(random.normal(0, 0.02, 1500).cumsum())).drift(30) for _ in range(5)]
    assert 1 < np.median([drift.deviation for drift in deviations]) / (0.02 * math.sqrt(10)) < 2


def test_a_kind_is_judged_by_its_other_members():
    make = Attribute("make", np.array([0, 0, 1]), weight=2)
    ratio = kind_ratio(np.array([10.0, 4, 7]), np.array([2.0, 2, 2]), [make])
    assert ratio == pytest.approx([(4 + 2) / (2 + 2), (10 + 2) / (2 + 2), 1])


def test_only_the_attribute_that_matters_tells_a_kind():
    random = np.random.default_rng(1)
    make, colour = random.integers(0, 4, (2, 400))
    attributes = [Attribute("serial", np.arange(400)), Attribute("colour", colour), Attribute("make", make)]
    chosen = telling_attributes(random.poisson(2.0**make).astype(float), np.ones(400), attributes)
    assert [attribute.name for attribute in chosen] == ["make"]


def test_those_that_have_probably_left_nearly_all_have_and_few_are_missed_for_a_year():
    random, size, days = np.random.default_rng(1), 4000, 2000
    rates, leaves = random.gamma(2, 0.01, size), random.exponential(4000, size)
    rows = []
    for rate, end in zip(rates, np.minimum(leaves, days), strict=True):
        times = np.append(0, np.sort(random.uniform(0, end, random.poisson(rate * end))))
        rows.append((days - times[-1], times.size - 1, times[-1]))
    quiet, events, span = np.array(rows).T
    probably = chance_of_absence(quiet, events, span, span) > 0.5
    assert (leaves[probably] < days).mean() > 0.9
    assert probably[leaves < days - 365].mean() > 0.85


def test_a_gap_is_a_long_silence_of_a_busy_feed_and_no_weekend_or_monthly_rhythm():
    weekdays = np.array([day for day in range(400) if day % 7 < 5 and not 200 <= day < 230])
    assert feed_gaps(weekdays, np.full(weekdays.size, 8)).tolist() == [[200, 231]]
    assert not feed_gaps(np.arange(0, 3000, 30), np.full(100, 500)).size
    assert not feed_gaps(weekdays[::4], np.ones(weekdays[::4].size, int)).size


@pytest.mark.parametrize("drifts", [False, True])
def test_old_failures_fade_only_where_rates_drift(drifts):
    random = np.random.default_rng(1)
    rates = np.repeat(random.gamma(2, 0.5, (300, 6 if drifts else 1)), 10 if drifts else 60, axis=1)
    counts = random.poisson(rates)
    clocks = [np.sort(np.repeat(np.arange(60), row) + random.random(row.sum())) for row in counts]
    recent, trust = faded_rates(models.Paths(np.concatenate(clocks), counts.sum(axis=1), np.full(300, 60.0)))
    assert trust == drifts
    if drifts:
        assert np.abs(recent - rates[:, -1]).mean() < 0.85 * np.abs(counts.mean(axis=1) - rates[:, -1]).mean()


def listed(random, rates, attributes=()):
    found = worsening_by_date(record_of(random, rates), attributes, np.ones(len(rates)), np.ones(len(rates), bool))
    return set(np.flatnonzero(worth_a_page(np.where(found.goes_on, found.log_evidence, 0))).tolist())


def test_the_watch_list_holds_those_that_turned_bad_and_not_those_that_always_were():
    rates = np.full((300, 1200), 0.03)
    rates[:5, -180:] *= 6
    rates[5:10] *= 6
    assert listed(np.random.default_rng(1), rates) == set(range(5))


def test_a_hard_winter_for_one_kind_puts_none_of_it_on_the_watch_list():
    rates, depot = np.full((300, 1200), 0.03), (np.arange(300) < 40).astype(int)
    rates[:40, -120:] *= 5
    assert len(listed(np.random.default_rng(1), rates)) > 10
    assert not listed(np.random.default_rng(1), rates, [Attribute("depot", depot)])


def test_a_burst_that_has_ceased_is_off_the_watch_list():
    rates = np.full((300, 1200), 0.01)
    rates[0, -200:-160], rates[0, -160:] = 0.6, 0
    assert not listed(np.random.default_rng(1), rates)


@pytest.mark.parametrize(("shape", "age", "usage"), [(1, 0, 300), (2.5, 80, 30), (2.5, 40, 500), (0.7, 20, 200)])
def test_expected_renewals_match_a_simulation(shape, age, usage):
    random = np.random.default_rng(1)
    first = 100 * ((age / 100) ** shape + random.exponential(size=20_000)) ** (1 / shape) - age
    times = np.column_stack([first, 100 * random.weibull(shape, (first.size, 40))]).cumsum(axis=1)
    found = expected_failures(models.Weibull(shape, 100), np.ones(1), np.array([age]), usage, renewal=True)
    assert found[0] == pytest.approx((times <= usage).sum(axis=1).mean(), rel=0.06)


def test_a_scattered_rate_gives_the_average_of_the_missions_at_each_rate():
    def chance(factor=1, scatter=0.0):
        part = models.Part(models.LogLinear(0.2), models.FixedRepair(1), factor=factor, scatter=scatter)
        return models.complete_mission([part], usage=10, reserve=2.5).probability

    averaged = integrate.quad(lambda x: stats.poisson.cdf(2, 2 * x) * stats.gamma.pdf(x, 2, scale=0.5), 0, 40)[0]
    assert chance(scatter=0.5) == pytest.approx(averaged)
