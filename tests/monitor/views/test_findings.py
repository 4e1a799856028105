import math

import numpy as np
import pytest

from monitor.assessment.assessor import assess
from monitor.config import parse_config
from monitor.views import words
from monitor.views.report import with_findings
from monitor.views.spreadsheet import to_csv
from tests.support.fleets import as_json, dated_fleet, events_of, poisson_fleet, report_of, vehicle


@pytest.mark.parametrize(
    ("shape", "component", "rising"),
    [
        (2, "", True),
        (1, "", False),
        (2, "predicted = { shape = 2, scale = 30_000 }", False),
        (2, "predicted = { shape = 2, scale = 60_000 }", True),
        (2, 'repair = "renewal"', False),
    ],
)
def test_a_rising_flow_is_a_finding_unless_it_was_foreseen(shape, component, rising):
    rows = poisson_fleet(np.random.default_rng(1), [10] * 30, shape=shape)
    flow = report_of(rows, f"[fleets.f.components.c]\n{component}")["fleets"]["f"]["components"]["c"]["flow"]
    assert flow["rising"] == rising
    assert flow["present_rate"] / flow["rate"] == pytest.approx(shape, rel=0.2)


# Dates a year ahead stand, and are left out as the latest vehicle's. Those decades ahead are ignored altogether.
@pytest.mark.parametrize(("days_ahead", "current"), [(365, ["a"]), (13_000, ["a", "b"])])
def test_silence_is_judged_by_a_vehicles_own_habit_or_by_the_setting(days_ahead, current):
    def dated(asset, step, last):
        times = np.datetime64("2025-12-31") - last - step * np.arange(12)
        return [{"asset": asset, "type": "reading", "usage": 12 - n, "time": str(t)} for n, t in enumerate(times)]

    rows = (
        [row for each in current for row in dated(each, 1, 0)]
        + dated("typo", 1, -days_ahead)
        + dated("daily", 1, 45)
        + dated("monthly", 30, 40)
        + dated("paused", 1, 10)
    )
    for config, silent in (("", ["daily"]), ("fleets.default.silent_days = 7", ["daily", "monthly", "paused"])):
        assert [name for name, each in report_of(rows, config)["assets"].items() if each["silent"]] == silent


def test_the_charted_path_is_the_one_that_was_tested():
    config = parse_config("fleets.f.components.c.predicted.rate = 0.001")
    found = assess(events_of(vehicle("a", [900], 1000) + vehicle("b", range(50, 600, 50), 1000)), config)
    course, test = found.models["f"].vehicle_tests.course(1), found.report.assets["b"].test
    assert (course.observed[-1], course.expected[-1], course.log_evidence[-1]) == pytest.approx(
        (11, 1, test.log_evidence)
    )
    assert course.usage[np.argmax(np.array(course.log_evidence) >= course.alarm_bound)] == test.alarm_usage
    # Five failures by 250 give 5 ln 2 - 0.25, which passes ln 18.
    assert (course.wald_usage[-1], course.wald_ratio[-1]) == pytest.approx((250, 5 * math.log(2) - 0.25))


def test_no_text_becomes_a_formula_and_numbers_stay_numbers():
    written = to_csv(["a"], [["=1+1"], [" @x"], ["-2"], ["\tx"], ["x;=1"], [-2]]).decode("utf-8-sig").split("\r\n")
    assert written[1:-1] == ['"\'=1+1"', '"\' @x"', '"\'-2"', '"\'\tx"', '"x;=1"', "-2"]


def rows_of(rows, config=""):
    return as_json(with_findings(assess(events_of(rows, config), parse_config(config))))["findings"]


def test_an_alarm_comes_before_the_silent_who_take_one_line():
    rows = [{"asset": f"cart-{n}", "type": "reading", "time": f"2031-01-{n}", "usage": 500} for n in range(10, 31)]
    rows += [{"asset": "bad", "type": "failure", "time": f"2031-01-1{n}", "usage": 100 + 100 * n} for n in range(6)]
    rows += [{"asset": name, "type": "reading", "time": "2031-10-28", "usage": 30_000} for name in ("bad", "good")]
    alarm, silent = rows_of(rows, "[fleets.default]\nsilent_days = 60\ncomponents.all.predicted.rate = 0.0005")
    assert (alarm["asset"], alarm["first"], silent["kind"], silent["asset"]) == (
        "bad",
        "2031-01-10",
        "VehicleSilent",
        None,
    )
    assert "21 vehicles" in silent["message"]


def test_an_asset_has_one_row_and_the_costlier_excess_comes_first():
    config = """[fleets.f]
    mission = { usage = 300, running_hours = 1, allowed_hours = 1, minimum = 0.9 }
    components.c.predicted.rate = 0.0001"""
    rows = [row | {"cost": 10} for row in vehicle("cheap", range(50, 1000, 50), 1000)]
    rows += [row | {"cost": 500} for row in vehicle("dear", range(100, 1000, 100), 1000)]
    dear, cheap = (row for row in rows_of(rows, config) if row["asset"])
    assert (dear["asset"], dear["kind"], dear["also"]) == ("dear", "VehicleOnWatchList", ["MissionBelowMinimum"])
    assert (dear["component"], dear["cost"]) == ("c", pytest.approx(500 * (9 - 0.1)))
    assert (cheap["asset"], sum(cheap["bars"])) == ("cheap", 19)


def test_an_acknowledgement_shows_on_its_finding_and_changes_nothing_else():
    rows = dated_fleet(np.random.default_rng(1), np.repeat([[0.3], [0.01]], 100, axis=1))
    config = "fleets.f.components.c.predicted.rate = 0.01"
    note = {
        "asset": "V0",
        "type": "acknowledge",
        "logged_by": "Eva",
        "description": "booked in",
        "logged_at": "2026-01-01",
    }
    old = note | {"description": "about something else", "logged_at": "2019-01-01"}
    unknown = {"asset": "nobody", "type": "acknowledge", "time": "2030-01-01", "fleet": "g"}
    rows.append({"asset": "only listed", "type": "register"})
    plain, noted = report_of(rows, config), report_of([*rows, note, old, unknown], config)
    assert [each["description"] for each in noted["fleets"]["f"].pop("actions")] == [
        "booked in",
        "about something else",
    ]
    assert (plain["fleets"]["f"].pop("actions"), noted) == ([], plain)
    vehicle_row, fleet_row = rows_of([*rows, note], config)
    assert (vehicle_row["acknowledged"]["logged_by"], fleet_row["acknowledged"]) == ("Eva", None)
    assert [row["acknowledged"] for row in rows_of([*rows, old], config)] == [None, None]
    assert rows_of([*rows, note | {"finding": "f, c"}], config)[1]["acknowledged"]["description"] == "booked in"


@pytest.mark.parametrize(
    ("said", "expected"),
    [
        (words.duration(2.7299), "2 h 44 min"),
        (words.duration(0.5), "30 min"),
        (words.few(2.9e-6), "under 0.01"),
        (words.p_value(2.9e-6), "p < 0.001"),
        (words.estimate(5767, (1.36, 5.48e22)), "5,767 (1.36 to no limit)"),
        (words.number(99.96), "100"),
        (words.number(9.97, 2), "10"),
    ],
)
def test_numbers_are_rounded_to_what_a_person_can_use(said, expected):
    assert said == expected
