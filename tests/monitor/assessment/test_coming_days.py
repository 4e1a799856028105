"""The outlook, and what a dated record leaves unsaid. The fleets are simulated."""

import math

import numpy as np
import pytest

from tests.support.fleets import dated_fleet, in_order, report_of, vehicle


def day(number, first="2020-01-01"):
    return str(np.datetime64(first) + number)


def stepped():
    """Two kinds, one four times as bad, in a fleet whose level doubled 150 days ago."""
    return np.outer(np.repeat([0.005, 0.02], 100), np.repeat([1, 2], [750, 150])), np.repeat(["old", "new"], 100)


@pytest.mark.parametrize("metered", [False, True])
def test_the_outlook_follows_the_level_and_the_kind(metered):
    random, (rates, kinds) = np.random.default_rng(1), stepped()
    report = report_of(dated_fleet(random, rates, pace=random.uniform(50, 300, 200) if metered else None, kinds=kinds))
    outlook, truth = report["fleets"]["f"]["outlook"], 30 * rates[:, -1]
    assert outlook["expected"] == pytest.approx(truth.sum(), rel=0.12)
    assert outlook["expected_interval"][0] < truth.sum() < outlook["expected_interval"][1]
    assert outlook["kinds"] == ["kind"]
    assert outlook["track_record"]["skill"] > 0.03
    expected, chance = np.array([list(each["outlook"].values())[:2] for each in in_order(report)]).T
    assert expected.sum() == pytest.approx(outlook["expected"])
    assert np.abs(chance + np.expm1(-truth)).mean() < 0.07


def test_outlook_mission_remaining_life_and_spares_agree():
    config = "[fleets.f]\nperiod = 30\nmission = { usage = 30, running_hours = 1, allowed_hours = 1, max_repairs = 0 }"
    rates, kinds = stepped()
    report = report_of(dated_fleet(np.random.default_rng(1), rates, kinds=kinds), config)
    fleet = report["fleets"]["f"]
    assert fleet["components"]["c"]["forecast"]["expected"] == pytest.approx(fleet["outlook"]["expected"])
    for asset in report["assets"].values():
        chance = asset["outlook"]["probability"]
        # One that failed on the last day is not known to be mended.
        assert asset["mission"]["probability"] == pytest.approx(asset["mission"]["ready"] * (1 - chance), abs=1e-6)
        if abs(chance - 0.5) > 0.03:
            assert (asset["components"]["c"]["remaining_life"]["median"] < 30) == (chance > 0.5)


def test_a_small_fleet_keeps_its_plain_rate():
    rows = [{"asset": "a", "type": "start", "time": day(0)}, {"asset": "a", "type": "reading", "time": day(1000)}]
    rows += [{"asset": "a", "type": "failure", "time": day(100 * n - 50)} for n in range(1, 11)]
    report = report_of(rows, "fleets.default.outlook_days = 50")
    assert report["fleets"]["default"]["outlook"]["expected"] == pytest.approx(10 / 1000 * 50)
    assert report["assets"]["a"]["outlook"]["probability"] == pytest.approx(1 - math.exp(-0.5))


def test_a_vehicle_that_runs_twice_as_far_is_expected_to_fail_twice_as_often():
    rows = [
        {"asset": asset, "type": "reading", "usage": pace * n, "time": day(n)}
        for asset, pace in (("slow", 100), ("fast", 200))
        for n in range(0, 100, 10)
    ]
    assets = report_of(rows, "fleets.default.components.all.predicted.rate = 1e-5")["assets"]
    assert assets["fast"]["outlook"]["expected"] == pytest.approx(2 * assets["slow"]["outlook"]["expected"], rel=0.01)


def test_with_no_dates_there_is_no_outlook_and_a_reason():
    report = report_of(vehicle("a", [5], 10))
    assert report["assets"]["a"]["outlook"] == {
        "expected": None,
        "probability": None,
        "reason": "its events have no dates",
    }


def test_an_old_renewed_part_is_likelier_to_fail_than_one_just_renewed():
    random, rows = np.random.default_rng(1), []
    for number in range(100):
        days = (300 * random.weibull(4, 10)).cumsum().astype(int)
        rows += [{"asset": f"v{number}", "type": "failure", "time": day(n)} for n in days[days < 1500]]
        rows += [{"asset": f"v{number}", "type": kind, "time": day(n)} for kind, n in (("start", 0), ("reading", 1500))]
    assets = report_of(rows, 'fleets.default.components.all.repair = "renewal"')["assets"].values()
    age, chance = np.array([(each["components"]["all"]["age"], each["outlook"]["probability"]) for each in assets]).T
    truth = 1 - np.exp((age / 300) ** 4 - ((age + 30) / 300) ** 4)
    assert np.abs(chance - truth).mean() < 0.015 < 0.1 < truth.std()


@pytest.mark.parametrize(("failures", "rate"), [(15, 1e-5), (2, 0.1)])
def test_a_prediction_gives_way_to_a_record_that_plainly_contradicts_it(failures, rate):
    rows = vehicle("a", [1000 * (n + 0.5) / failures for n in range(failures)], 1000)
    report = report_of(rows, f"[fleets.f]\nperiod = 1000\ncomponents.c.predicted.rate = {rate}")
    assert 0.9 * failures < report["fleets"]["f"]["components"]["c"]["forecast"]["expected"] < failures + 1.1


def test_a_vehicle_that_has_probably_left_drops_out_and_returns_with_its_next_event():
    rows = dated_fleet(np.random.default_rng(1), np.full((30, 1000), 0.05))
    rows = [row for row in rows if row["asset"] != "v0" or row["time"] < day(400)]
    last = max(row["time"] for row in rows if row["asset"] == "v0")
    report = report_of(rows)
    fleet, gone = report["fleets"]["f"], report["assets"]["v0"]
    assert (fleet["probably_left"], fleet["in_service"], gone["silent"]) == (["v0"], 29, False)
    assert fleet["exposure"] == 29 * 999 + (np.datetime64(last) - np.datetime64(day(0))).astype(int)
    assert 0 < gone["outlook"]["probability"] < 0.02
    back = report_of([*rows, {"asset": "v0", "type": "reading", "time": day(990)}])["fleets"]["f"]
    assert (back["probably_left"], back["exposure"]) == ([], 30 * 999)


def test_a_vehicle_that_works_only_in_winter_has_not_left_in_autumn():
    rates = np.full((30, 1380), 0.05)
    rates[0] = np.tile(np.repeat([0.3, 0], [60, 305]), 4)[:1380]
    rows = [
        row for row in dated_fleet(np.random.default_rng(1), rates) if (row["asset"], row["type"]) != ("v0", "reading")
    ]
    assert not report_of(rows)["fleets"]["f"]["probably_left"]


def test_a_gap_in_the_feed_is_named_and_is_no_exposure():
    rates = np.full((100, 500), 0.1)
    rates[:, 430:490] = 0
    fleet = report_of(dated_fleet(np.random.default_rng(1), rates))["fleets"]["f"]
    assert fleet["gaps"] == [{"first": day(430), "last": day(489)}]
    assert fleet["exposure"] == 100 * (499 - 60)
    assert fleet["outlook"]["expected"] == pytest.approx(300, rel=0.06)
    assert {"month": "2021-04", "failures": 0, "observed_days": 0} in fleet["months"]


def test_jobs_at_one_visit_count_as_jobs_in_totals_and_as_one_stop_in_chances():
    single = dated_fleet(np.random.default_rng(1), np.full((60, 600), 0.01))
    triple = single + 2 * [row for row in single if row["type"] == "failure"]
    one, three = report_of(single), report_of(triple)
    assert sum(month["failures"] for month in three["fleets"]["f"]["months"]) == 3 * one["fleets"]["f"]["failures"]
    assert three["fleets"]["f"]["outlook"]["expected"] == pytest.approx(3 * 60 * 0.3, rel=0.15)
    chances = [asset["outlook"]["probability"] for asset in three["assets"].values()]
    assert np.mean(chances) == pytest.approx(1 - math.exp(-0.3), abs=0.04)
    assert not three["fleets"]["f"]["alarms"]


def test_six_jobs_at_one_visit_raise_no_alarm():
    report = report_of(vehicle("a", [500] * 6, 50_000), "fleets.f.components.c.predicted.rate = 1e-4")
    assert (report["assets"]["a"]["test"]["observed"], report["fleets"]["f"]["alarms"]) == (1, [])
    assert report["fleets"]["f"]["components"]["c"]["test"]["state"] == "watching"


def test_an_export_of_failures_alone_gives_a_flat_rate_from_its_first_date():
    lifts = [
        2,
        3,
        3,
        12,
        6,
        22,
        10,
        9,
        20,
        7,
        20,
        2,
        19,
        22,
        6,
        14,
        21,
        13,
        17,
        12,
        18,
        15,
        17,
        9,
        2,
        1,
        12,
        15,
        11,
        13,
    ]
    rows = [{"asset": f"lift-{lift}", "type": "failure", "time": day(12 * n)} for n, lift in enumerate(lifts)]
    flow = report_of(rows)["fleets"]["default"]["components"]["all"]["flow"]
    assert (flow["trend"], flow["rate"]) == ("constant", pytest.approx(30 / (18 * 348)))


def test_failures_that_open_their_records_make_no_trend():
    rows = [{"asset": asset, "type": "failure", "time": day(50 * n)} for asset in "abc" for n in range(20)]
    rows += [{"asset": asset, "type": "reading", "time": day(975)} for asset in "abc"]
    assert report_of(rows)["fleets"]["default"]["components"]["all"]["flow"]["trend"] == "constant"


def test_a_trend_that_runs_away_gives_no_spares_and_says_why():
    rows = [{"asset": "a", "type": "start", "time": day(0)}]
    report = report_of(rows + [{"asset": "a", "type": "failure", "time": day(7000 + n)} for n in range(12)])
    forecast = report["fleets"]["default"]["components"]["all"]["forecast"]
    assert (forecast["spares"], "risen so steeply" in forecast["reason"]) == (None, True)
    # It has failed once a day of late.
    assert 15 < report["assets"]["a"]["outlook"]["expected"] < 90
    assert report["assets"]["a"]["components"]["all"]["remaining_life"]["median"] < 2
