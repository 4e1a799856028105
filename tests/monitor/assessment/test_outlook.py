import math

import numpy as np
import pytest

from monitor.assessment.assessor import assess
from monitor.config import parse_config
from tests.support.fleets import events_of, in_order, poisson_fleet, report_of, vehicle

MISSION = "fleets.f.mission = { usage = 10, running_hours = 10, allowed_hours = 12, ready = 0.95, minimum = 0.9 }\n"
PREDICTED = "fleets.f.components.c.predicted.rate = 0.02\n"


def test_a_new_vehicle_gets_the_worked_example():
    config = MISSION + PREDICTED + 'fleets.f.components.c.repair_time = "exponential:1.5"'
    mission = report_of(vehicle("a", [], 0), config)["assets"]["a"]["mission"]
    assert mission["probability"] == pytest.approx(0.93191823)
    assert mission["probability_interval"][0] < mission["probability"] < mission["probability_interval"][1]
    assert not mission["below_minimum"]


def test_repair_times_are_learned_and_their_absence_is_stated():
    rows = vehicle("a", [50, 100, 140], 150)
    unknown = report_of(rows, MISSION + PREDICTED)["assets"]["a"]["mission"]
    assert unknown["probability"] == pytest.approx(0.77779422)
    assert unknown["below_minimum"]
    assert 'no repair time is known for "c"' in unknown["reason"]
    learned = report_of([row | {"repair_hours": 0.8} for row in rows], MISSION + PREDICTED)["assets"]["a"]
    assert learned["mission"]["probability"] == pytest.approx(0.99803279)


def test_the_fleets_own_record_overrules_a_wrong_prediction():
    report = report_of(vehicle("a", range(5, 10_000, 10), 10_000), PREDICTED)
    life = report["assets"]["a"]["components"]["c"]["remaining_life"]
    assert life["median"] == pytest.approx(10 * math.log(2), rel=0.001)


def test_what_has_no_estimate_is_null_with_a_reason():
    report = report_of(vehicle("a", [], 500))
    component, asset = report["fleets"]["f"]["components"]["all"], report["assets"]["a"]
    for part, key in [
        (component["weibull"], "shape"),
        (component["flow"]["power_law"], "shape"),
        (component["flow"]["log_linear"], "a1"),
        (asset["mission"], "probability"),
        (asset["components"]["all"]["remaining_life"], "median"),
    ]:
        assert part[key] is None
        assert part["reason"]


def test_a_part_dead_on_arrival_is_counted_beside_the_fit():
    config = 'fleets.f.components.c.repair = "renewal"'
    plain, tied = (
        report_of(vehicle("a", failures, 100), config)["fleets"]["f"]["components"]["c"]["weibull"]
        for failures in ([10, 45, 60], [10, 45, 45, 60])
    )
    assert tied == plain | {"zero_age_failures": 1}


def mission_of(*events, config=""):
    """Of a vehicle at usage 50 with one failure, at the predicted rate, so that the worked example holds."""
    rows = [{"asset": "a", "component": "c", "usage": 50} | each for each in events]
    failures = [] if any(each["type"] == "failure" for each in events) else [20]
    config = MISSION + PREDICTED + 'fleets.f.components.c.repair_time = "fixed:0.8"\n' + config
    return report_of(vehicle("a", failures, 50) + rows, config)["assets"]["a"]["mission"]


def test_an_open_failure_makes_the_vehicle_faulty_until_it_is_repaired_or_runs():
    failure = {"type": "failure"}
    broken = mission_of(failure)
    # With one repair of 0.8 h spent, there is room for one failure more.
    assert (broken["ready"], broken["probability"]) == (0, pytest.approx(1.2 * math.exp(-0.2)))
    assert "not known to be repaired" in broken["reason"]
    for mending in (
        {"type": "repair"},
        {"type": "repair", "component": None},
        {"type": "reading", "usage": 50.001},
    ):
        assert mission_of(failure, mending)["probability"] == pytest.approx(0.99803279)
    assert mission_of(failure | {"repair_hours": 1})["ready"] == 0.95
    assert mission_of(failure, {"type": "repair", "component": "other"})["ready"] == 0
    assert mission_of(failure | {"time": "2026-01-02"}, {"type": "repair", "time": "2026-01-01"})["ready"] == 0


def test_a_diagnosis_updates_readiness_by_bayes_rule():
    faulty, sound = ({"type": "diagnosis", "result": each} for each in ("faulty", "sound"))
    assert mission_of(faulty)["ready"] == pytest.approx(0.95 * 0.05 / (0.95 * 0.05 + 0.05 * 0.9))
    assert mission_of(sound)["ready"] == pytest.approx(0.95 * 0.95 / (0.95 * 0.95 + 0.05 * 0.1))
    assert mission_of(faulty | {"specificity": 1})["ready"] == 0
    assert mission_of(faulty, {"type": "repair"})["ready"] == mission_of(sound | {"usage": 39})["ready"] == 0.95
    assert mission_of(faulty | {"usage": 39})["ready"] == mission_of(faulty)["ready"]


def test_repair_events_teach_the_repair_time():
    rows = vehicle("a", [], 150)
    for day, usage in enumerate([50, 100, 140], 1):
        rows += [
            {"asset": "a", "type": kind, "usage": usage, "component": "c", "time": f"2026-01-0{day}T{hour}"}
            for kind, hour in (("failure", "10:00"), ("repair", "10:48"))
        ]
    assert report_of(rows, MISSION + PREDICTED)["assets"]["a"]["mission"]["probability"] == pytest.approx(0.99803279)


def test_an_open_fault_takes_the_repair_time_of_its_own_component():
    slow = 'fleets.f.components.d = { repair_time = "fixed:5", predicted.rate = 1e-9 }'
    assert mission_of({"type": "failure", "component": "d"}, config=slow)["probability"] == pytest.approx(0, abs=1e-9)
    assert mission_of({"type": "failure"}, config=slow)["probability"] == pytest.approx(1.2 * math.exp(-0.2))


def test_a_vehicle_that_fails_more_gets_a_worse_probability_even_in_a_uniform_fleet():
    rows = [
        row for n, count in enumerate([5] * 30 + [4, 6, 7]) for row in vehicle(f"v{n}", np.linspace(5, 495, count), 500)
    ]
    chances = [each["mission"]["probability"] for each in in_order(report_of(rows, MISSION))]
    assert chances[30] > chances[0] > chances[31] > chances[32]


def test_shrinkage_estimates_rates_better_than_either_record_alone():
    random = np.random.default_rng(1)
    truth = random.gamma(3, 1 / 3, 500)
    assets = in_order(report_of(poisson_fleet(random, 4 * truth)))
    shrunk, own = np.array([(a["components"]["c"]["relative_rate"], a["failures"] / 4) for a in assets]).T
    # The Bayes risk is 1 / (3 + 4), against 1 / 4 for a vehicle's own rate and 1 / 3 for the fleet's.
    assert np.mean((shrunk - truth) ** 2) == pytest.approx(1 / 7, rel=0.2)
    assert np.mean((shrunk - truth) ** 2) < 0.7 * np.mean((own - truth) ** 2)


def test_a_vehicle_that_has_just_turned_bad_is_judged_by_its_recent_record():
    rows = poisson_fleet(np.random.default_rng(2), [25] * 40)
    rows += vehicle("bad", [*range(4000, 96_000, 4000), *range(96_200, 99_900, 300)], 100_000)
    assert report_of(rows)["assets"]["bad"]["components"]["c"]["relative_rate"] > 4


def test_the_fleet_gets_spares_a_replacement_age_and_weibayes():
    config = """fleets.f.period = 500
    fleets.f.components.c = { repair = "renewal", shape = 2, costs = { planned = 1, failure = 5 } }"""
    random, rows = np.random.default_rng(3), []
    for number in range(300):
        usage = np.cumsum(1000 * random.weibull(2.5, 12))
        rows += vehicle(str(number), usage[usage < 5000].tolist(), 5000)
    own = report_of(rows, config)["fleets"]["f"]["components"]["c"]
    # In the long run a part lasts 887.3 on average; the best age for the true life is 493.
    assert own["forecast"]["expected"] == pytest.approx(300 * 500 / 887.3, rel=0.06)
    assert own["forecast"]["expected"] < own["forecast"]["spares"] < own["forecast"]["expected_interval"][1]
    assert own["replacement"]["age_interval"][0] < 493 < own["replacement"]["age_interval"][1]
    first_days = report_of(vehicle("a", [], 300) + vehicle("b", [], 400), config)["fleets"]["f"]["components"]["c"]
    assert first_days["weibayes"][0]["scale_lower"] == pytest.approx(500 / math.sqrt(math.log(10)))


def test_only_work_on_its_own_component_answers_a_diagnosis():
    faulty = {"type": "diagnosis", "result": "faulty", "usage": 40}
    alone = mission_of(faulty)["ready"]
    for other in ({"type": "replacement"}, {"type": "repair"}, {"type": "diagnosis", "result": "sound"}):
        assert mission_of(faulty, other | {"component": "wipers"})["ready"] == alone
    assert mission_of({"type": "failure"}, {"type": "repair"}, faulty | {"usage": 50})["ready"] == alone
    assert (
        mission_of({"type": "failure", "time": "2026-01-01T08:00"}, {"type": "repair", "time": "2026-01-01"})["ready"]
        == 0.95
    )


def test_a_repair_long_after_the_vehicle_ran_on_teaches_no_repair_time():
    rows = [row | {"repair_hours": 0.8} for row in vehicle("a", [50, 100, 140], 200)]
    for kind, usage, time in (("failure", 150, "2026-01-01T10:00"), ("repair", 190, "2026-06-01T10:00")):
        rows.append({"asset": "a", "type": kind, "usage": usage, "component": "c", "time": time})
    assert report_of(rows, MISSION + PREDICTED)["assets"]["a"]["mission"]["probability"] == pytest.approx(0.99803279)


def test_parts_that_are_only_ever_replaced_cost_no_probability():
    rows = vehicle("a", [100, 400, 700], 1000)
    more = [{"asset": "a", "type": "replacement", "usage": 500, "component": name} for name in "pqrstu"]
    plain, serviced = (report_of(each, MISSION)["assets"]["a"]["mission"] for each in (rows, rows + more))
    assert serviced == plain


def test_the_usual_period_follows_the_observed_usage():
    rows = vehicle("a", [500_100, 500_400, 500_700], 501_000, start=500_000)
    assert report_of(rows)["fleets"]["f"]["components"]["c"]["forecast"]["period"] == 100


def test_a_vehicles_report_is_the_same_alone_and_in_the_whole_report():
    config = parse_config(
        "[fleets.f]\nmission = { usage = 9000, running_hours = 9, allowed_hours = 11 }\n"
        'components = { c.repair_time = "lognormal:1,0.5", d.repair_time = "exponential:2" }'
    )
    random = np.random.default_rng(1)
    rows = poisson_fleet(random, random.gamma(1, 4, 600)) + poisson_fleet(random, [1] * 600, component="d")
    assets = assess(events_of(rows), config).report.assets
    whole = dict(assets.items())
    for name in ("v0", "v300", "v99"):
        lower, upper = whole[name].mission.probability_interval
        assert assets[name] == whole[name] and lower < whole[name].mission.probability < upper
