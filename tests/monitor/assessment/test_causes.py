"""Emerging problems, repeated repairs, campaigns and the ranking of cohorts. The fleets are simulated."""

import numpy as np
import pytest

from monitor.assessment.assessor import assess
from monitor.assessment.studies.ranking import rank_values
from monitor.config import parse_config
from monitor.views.findings import findings
from tests.support.batches import DAYS, fleet_of_batches
from tests.support.fleets import dated_fleet, events_of, poisson_fleet, report_of, vehicle


def assessed(rows, config=""):
    assessment = assess(events_of(rows), parse_config(config))
    assert not assessment.report.errors
    return assessment


def named(rows):
    return [(each.attribute, each.value, each.component) for each in assessed(rows).report.fleets["f"].problems]


def day(number):
    return str(np.datetime64("2020-01-01") + number)


@pytest.mark.parametrize(("days_bad", "pace"), [(150, None), (DAYS, None), (150, np.linspace(100, 200, 240))])
def test_a_bad_batch_is_named_and_the_depot_that_holds_most_of_it_is_not(days_bad, pace):
    assert named(fleet_of_batches(np.random.default_rng(1), 3.5, days_bad, pace)) == [("batch", "3", "doors")]


def test_old_vehicles_and_a_hard_winter_blame_nobody():
    assert named(fleet_of_batches(np.random.default_rng(1))) == []


def test_a_bad_batch_is_found_with_no_dates():
    random, rows = np.random.default_rng(1), []
    for component in ("doors", "brakes", "lamps"):
        means = [12 if component == "doors" and number < 20 else 4 for number in range(100)]
        rows += poisson_fleet(random, means, component=component)
    rows += [{"asset": f"v{n}", "type": "start", "usage": 0, "attributes": {"batch": n // 20}} for n in range(100)]
    assert named(rows) == [("batch", "0", "doors")]


def two_depots(north, south=0.02, days=900):
    """The rates of 30 vehicles and of 70, in the last 90 days. Before that all had 0.02."""
    rates = np.full((100, days), 0.02)
    rates[:30, -90:], rates[30:, -90:] = north, south
    return rates, {"depot": np.repeat(["north", "south"], [30, 70])}


def test_a_cohorts_problem_takes_in_the_findings_of_its_vehicles():
    rates, kinds = two_depots(0.1)
    rates[0, -90:] = 1
    assessment = assessed(
        dated_fleet(np.random.default_rng(1), rates, kinds=kinds), "fleets.f.components.c.predicted.rate = 0.02"
    )
    listed = findings(assessment).worded
    [cohort] = [row for row in listed if row.attribute]
    assert (cohort.value, cohort.component, str(cohort.first) >= day(800)) == ("north", "c", True)
    assert len(cohort.assets) >= 5
    # One that is far worse than its cohort keeps a finding of its own.
    assert [row.asset for row in listed if row.asset and int(row.asset[1:]) < 30] == ["v0"]


def test_a_few_bad_vehicles_do_not_blame_their_cohort():
    rates, kinds = two_depots(0.02)
    rates[:2, -90:] = 0.5
    fleet = report_of(dated_fleet(np.random.default_rng(1), rates, kinds=kinds))["fleets"]["f"]
    assert (fleet["problems"], sorted(fleet["watch_list"])) == ([], ["v0", "v1"])


def test_most_of_a_fleet_is_not_blamed_when_the_rest_improves():
    rates, kinds = two_depots(0.001)
    assert named(dated_fleet(np.random.default_rng(1), 5 * rates, kinds=kinds)) == []


def test_a_problem_ends_when_it_has_ceased_or_its_vehicles_are_rebaselined():
    rates, kinds = two_depots(0.08)
    rows = dated_fleet(np.random.default_rng(1), rates, kinds=kinds)
    assert named(rows) == [("depot", "north", "c")]
    assert named(rows + [{"asset": f"v{n}", "type": "rebaseline", "time": day(899)} for n in range(30)]) == []
    assert named(dated_fleet(np.random.default_rng(1), np.hstack([rates, np.full((100, 45), 0.02)]), kinds=kinds)) == []


@pytest.mark.parametrize("every_year", [False, True])
def test_a_component_that_rises_in_the_whole_fleet_is_named_unless_that_is_its_season(every_year):
    rates = {name: np.full((100, 1460), 0.01) for name in ("heater", "doors", "lamps")}
    rates["heater"][:, (np.arange(1460) % 365 >= 300) & (every_year | (np.arange(1460) > 1300))] *= 3
    assert named(dated_fleet(np.random.default_rng(1), rates)) == [(None, None, "heater")] * (not every_year)


def test_a_repeated_repair_is_found_where_the_vehicles_total_looks_normal():
    rows = [
        {"asset": "ferry-1", "type": "failure", "component": "alternator", "time": day(300 + 20 * n)} for n in range(6)
    ]
    for n in range(21):
        rows.append(
            {
                "asset": f"ferry-{2 + n % 4}",
                "type": "failure",
                "component": ["door", "hose", "lamp"][n % 3],
                "time": day(45 + 30 * n),
            }
        )
    config = "fleets.default.since = 2020-01-01"
    [finding] = findings(assessed(rows, config)).worded
    assert (finding.kind, finding.asset, finding.component) == ("RepeatRepair", "ferry-1", "alternator")
    assert (str(finding.first), str(finding.last)) == (day(300), day(400))
    assert not findings(assessed([*rows, {"asset": "ferry-1", "type": "rebaseline", "time": day(401)}], config)).worded


def test_a_large_sound_fleet_has_no_repeated_repair():
    random, rows = np.random.default_rng(1), []
    for component in "abcde":
        rows += poisson_fleet(random, random.gamma(5, 1, 600), component=component)
    assert not any(asset["repeat"] for asset in report_of(rows)["assets"].values())


@pytest.mark.parametrize(
    ("rate_after", "days_after", "outcome"),
    [(0.01, 200, "worked"), (0.025, 300, "helped"), (0.08, 200, "did not work"), (0.01, 2, "too early")],
)
@pytest.mark.parametrize("name", ["new seals", None])
def test_a_campaign_is_judged_against_the_normal_rate(rate_after, days_after, outcome, name):
    rates = np.full((100, 700 + days_after), 0.01)
    rates[:25, 500:700], rates[:25, 700:] = 0.08, rate_after
    rows = dated_fleet(np.random.default_rng(1), rates)
    rows += [
        {"asset": f"v{n}", "type": "replacement", "component": "c", "time": day(699), "campaign": name}
        for n in range(25)
    ]
    [campaign] = report_of(rows)["fleets"]["f"]["campaigns"]
    assert (campaign["name"], campaign["vehicles"], campaign["first"]) == (name, 25, day(699))
    assert campaign["result"]["outcome"] == outcome
    assert campaign["result"]["expected_after"] == pytest.approx(25 * 0.01 * days_after, rel=0.3)


def test_a_hard_winter_after_a_campaign_is_not_held_against_it():
    rates = np.full((100, 850), 0.01)
    rates[:25, 500:700], rates[:, 700:] = 0.08, 0.03
    rows = dated_fleet(np.random.default_rng(1), rates)
    rows += [{"asset": f"v{n}", "type": "rebaseline", "time": day(699), "campaign": "x"} for n in range(25)]
    assert report_of(rows)["fleets"]["f"]["campaigns"][0]["result"]["outcome"] == "worked"


@pytest.mark.parametrize(("later", "outcome"), [([6000], "worked"), (range(1100, 9000, 150), "did not work")])
def test_a_vehicle_says_whether_the_repair_behind_its_rebaseline_worked(later, outcome):
    rows = [*vehicle("a", [*range(100, 1001, 100), *later], 9000), {"asset": "a", "type": "rebaseline", "usage": 1000}]
    result = report_of(rows, "fleets.f.components.c.predicted.rate = 0.0004")["assets"]["a"]["after_rebaseline"]
    assert (result["outcome"], result["observed_before"], result["observed_after"]) == (outcome, 10, len(later))
    assert result["expected_after"] == pytest.approx(3.2)


def test_a_ranking_takes_out_age_and_its_intervals_hold_the_truth():
    # The old depot's vehicles have run twice as far, at a rate that rises with usage. Only the third is truly worse.
    held = []
    for seed in range(20):
        random, rows = np.random.default_rng(seed), []
        for number in range(90):
            depot, end = ["old", "young", "bad"][number % 3], [2.0, 1.0, 1.0][number % 3] * random.uniform(0.7, 1.3)
            count = random.poisson(6 * end**2 * random.gamma(8, 1 / 8) * (2 if depot == "bad" else 1))
            rows += vehicle(f"v{number}", (1000 * end * random.random(count) ** 0.5).tolist(), 1000 * end)
            rows[-1]["attributes"] = {"depot": depot}
        values = rank_values(assessed(rows).models["f"], "depot").values
        assert values[0].value == "bad"
        # The depots would have 4, 1 and 1 shares of the failures at one rate, and have 4, 1 and 2.
        held += [
            each.ratio_interval[0] < (2 if each.value == "bad" else 1) * 6 / 7 < each.ratio_interval[1]
            for each in values
        ]
    assert np.mean(held) >= 0.88
    assert values[0].ratio_interval[1] < 1.3 * values[0].ratio


def test_with_nothing_to_adjust_for_a_ratio_is_the_plain_one():
    rows = vehicle("a", range(50, 1000, 100), 1000) + vehicle("b", range(10, 1000, 33), 1000)
    rows += [{"asset": name, "type": "reading", "usage": 0, "attributes": {"make": name}} for name in "ab"]
    worse, better = rank_values(assessed(rows).models["f"], "make").values
    assert (worse.value, worse.failures, worse.ratio, better.ratio) == ("b", 30, pytest.approx(1.5), pytest.approx(0.5))
