import numpy as np
import pytest

from tests.support.fleets import alarmed, in_order, poisson_fleet, report_of, uneven_fleet, vehicle

PREDICTED = "fleets.f.components.c.predicted.rate = 0.00025\n"
BURST = [10_000, 14_000, 50_000, 50_200, 50_400, 50_500, 50_900, 51_000, 51_100, 51_200, 51_300, 51_400]


@pytest.mark.parametrize("config", [PREDICTED, ""], ids=["against a prediction", "against the fleet"])
def test_sound_vehicles_rarely_alarm_and_those_at_three_times_the_rate_do(config):
    report = report_of(poisson_fleet(np.random.default_rng(1), [25] * 2000 + [75] * 100), config)
    raised = alarmed(report)
    assert raised[:2000].mean() <= 0.05
    assert raised[2000:].mean() >= 0.97
    # With no prediction, a vehicle that has always been bad is ranked as costly, and pages nobody.
    listed = np.array([each["watch_listed" if config else "costly"] for each in in_order(report)])
    assert listed[:2000].sum() <= 0.05 * (listed.sum() if config else 2000)
    assert listed[2000:].mean() >= 0.9


def test_old_vehicles_of_an_ageing_fleet_are_not_blamed_for_their_age():
    random = np.random.default_rng(2)
    rows = poisson_fleet(random, [40] * 30, 200_000, shape=3)
    rows += [row | {"asset": "young-" + row["asset"]} for row in poisson_fleet(random, [5] * 300, shape=3)]
    assert alarmed(report_of(rows))[:30].sum() <= 1


def test_an_alarm_says_what_was_seen_and_expected_since_when():
    test = report_of(vehicle("a", [3000, 9000, *range(10_100, 11_100, 100)], 11_000), PREDICTED)["assets"]["a"]["test"]
    assert test["state"] == "alarm"
    assert 10_100 < test["alarm_usage"] <= 11_000
    # At ten times the rate, 9 ln 10 - 9 * 0.225 beats 10 ln 10 - 9 * 0.5 for the stretch since 9,000.
    excess = {"observed": 9, "expected": pytest.approx(0.225), "since": 10_100, "until": 11_000}
    assert test["excess"] == excess


def test_an_alarm_stands_until_a_rebaseline_but_leaves_the_watch_list():
    burst = list(range(100, 1100, 100))
    fresh, faded = (report_of(vehicle("a", burst, usage), PREDICTED)["assets"]["a"] for usage in (1000, 900_000))
    assert (fresh["watch_listed"], faded["watch_listed"]) == (True, False)
    assert faded["test"]["alarm_usage"] == fresh["test"]["alarm_usage"] == faded["test"]["excess"]["until"]

    rows = [*vehicle("a", [*burst, 4000], 9000), {"asset": "a", "type": "rebaseline", "usage": 1000}]
    asset = report_of(rows, PREDICTED)["assets"]["a"]
    assert (asset["test"]["state"], asset["test"]["observed"], asset["failures"]) == ("watching", 1, 11)
    assert asset["test"]["expected"] == pytest.approx(2)


def test_a_tolerated_ratio_does_not_alarm():
    rows = poisson_fleet(np.random.default_rng(3), [75] * 200)
    assert alarmed(report_of(rows, PREDICTED + "fleets.f.test.tolerance = 3")).mean() <= 0.05


def test_a_fleet_with_few_failures_and_no_prediction_stays_silent():
    report = report_of(vehicle("a", range(1, 30), 30) + vehicle("b", range(1, 20), 9000))
    assert report["assets"]["a"]["test"]["state"] == "waiting"
    assert "19 of the 20" in report["assets"]["a"]["test"]["reason"]
    assert report["assets"]["b"]["test"]["state"] == "watching"


def test_a_retired_vehicle_counts_in_the_fit_but_pages_nobody():
    report = report_of([*vehicle("a", range(100, 1100, 100), 1000), {"asset": "a", "type": "end"}], PREDICTED)
    fleet = report["fleets"]["f"]
    assert (fleet["failures"], fleet["in_service"], fleet["alarms"], fleet["watch_list"]) == (10, 0, [], [])


def test_expected_failures_follow_the_age_of_each_part():
    config = """[fleets.f.components]
    c = { repair = "renewal", predicted = { shape = 2, scale = 100 } }
    d = { predicted = { shape = 2, scale = 100 } }"""
    rows = [
        *vehicle("a", [30, 150], 400, start=50),
        {"asset": "a", "type": "failure", "usage": 100, "component": "d"},
        {"asset": "a", "type": "replacement", "usage": 300, "component": "d"},
    ]
    report = report_of(rows, config)
    asset = report["assets"]["a"]
    # c: new at 30, seen from age 20 to 120, then new to 250. d: ages 50 to 300, then new to 100.
    assert asset["test"]["expected"] == pytest.approx((1.44 - 0.04 + 6.25) + (9 - 0.25 + 1))
    assert {name: part["age"] for name, part in asset["components"].items()} == {"c": 250, "d": 100}
    life = report["fleets"]["f"]["components"]["d"]["weibull"]
    assert (life["failures"], life["suspensions"]) == (1, 1)


def test_the_fleet_alarms_on_a_small_excess_that_no_vehicle_shows():
    random = np.random.default_rng(4)
    config = "fleets.f.components.c.predicted = { shape = 2, scale = 100_000 }"
    sound, bad = (report_of(poisson_fleet(random, [mean] * 300, shape=2), config) for mean in (1, 1.5))
    assert sound["fleets"]["f"]["components"]["c"]["test"]["state"] == "watching"
    assert bad["fleets"]["f"]["components"]["c"]["test"]["state"] == "alarm"
    assert bad["fleets"]["f"]["components"]["c"]["test"]["expected"] == pytest.approx(300)
    assert not bad["fleets"]["f"]["watch_list"]


def test_a_fleet_of_one_is_tested_exactly_as_its_vehicle():
    config = 'fleets.f.components.c = { repair = "renewal", predicted = { shape = 0.8, scale = 9000 } }'
    report = report_of(vehicle("a", BURST, 60_000, start=700), config)
    own, fleet = report["assets"]["a"]["test"], report["fleets"]["f"]["components"]["c"]["test"]
    assert fleet["log_evidence"] == pytest.approx(own["log_evidence"])
    assert (fleet["alarm_usage"], fleet["wald"]["decision"]) == (own["alarm_usage"], own["wald"]["decision"])


@pytest.mark.parametrize(("spread", "cluster"), [(0.4, 1), (0, 2), (0.4, 2)])
def test_vehicles_that_differ_or_fail_in_clusters_keep_the_bound_and_bad_ones_are_found(spread, cluster):
    report = report_of(uneven_fleet(np.random.default_rng(1), [40] * 500 + [240] * 10, spread, cluster))
    assert alarmed(report)[:500].mean() <= 0.05 and alarmed(report)[500:].mean() >= 0.9
    # A geometric cluster of mean m has E[size^2] / E[size] = 2m - 1.
    found = report["fleets"]["f"]["allowances"]
    assert found["clustering"] == pytest.approx(2 * cluster - 1, rel=0.2)
    assert found["spread"] == pytest.approx(spread, abs=0.1)


def test_bursts_on_a_few_vehicles_do_not_excuse_each_other():
    rows = poisson_fleet(np.random.default_rng(1), [1] * 200)
    for number in range(10):
        rows += vehicle(f"x{number}", list(range(99_000, 100_000, 100)), 100_000)
    report = report_of(rows, "fleets.f.components.c.predicted.rate = 1e-5")
    assert {f"x{number}" for number in range(10)} <= set(report["fleets"]["f"]["watch_list"])


def test_a_rebaseline_takes_a_vehicles_past_out_of_the_fleets_test():
    rows, config = (
        vehicle("a", range(10, 200, 10), 300) + vehicle("b", [700], 1000),
        "fleets.f.components.c.predicted.rate = 0.001",
    )
    before, after = (
        report_of(rows + more, config)["fleets"]["f"]["components"]["c"]["test"]
        for more in ([], [{"asset": "a", "type": "rebaseline", "usage": 200}])
    )
    assert (before["state"], after["state"], after["observed"], after["expected"]) == (
        "alarm",
        "watching",
        1,
        pytest.approx(1.1),
    )
