"""What pages somebody, what is only ranked, and what is history. The fleets are simulated."""

import numpy as np
import pytest

from monitor.assessment.assessor import assess
from monitor.config import parse_config
from monitor.views.findings import findings
from tests.support.fleets import dated_fleet, events_of, poisson_fleet, report_of, vehicle

PREDICTED = "fleets.default.components.all.predicted.rate = 0.005"


def turned_bad(**more):
    """v0 has been failing for 150 days, and v1 always has."""
    rates = np.full((60, 1000), 0.02)
    rates[0, -150:] *= 8
    rates[1] *= 5
    return dated_fleet(np.random.default_rng(1), rates, **more)


@pytest.mark.parametrize("pace", [None, np.linspace(100, 200, 60)], ids=["days", "odometers"])
def test_a_vehicle_that_is_failing_now_pages_and_one_that_always_was_costly_is_ranked(pace):
    assessment = assess(events_of(turned_bad(pace=pace)), parse_config(""))
    assert assessment.report.fleets["f"].costly[0] == "v1"
    [finding] = [each for each in findings(assessment).worded if each.subject == "asset"]
    assert (finding.kind, finding.name) == ("VehicleOnWatchList", "v0")
    assert "for repair in the last 150 days" in finding.message
    assert assessment.report.assets["v0"].recent.expected == pytest.approx(3, rel=0.4)


def test_the_same_holds_with_no_dates():
    rows = poisson_fleet(np.random.default_rng(1), [20] * 60 + [100])
    rows += vehicle("turned", [*range(2500, 90_000, 5000), *range(90_000, 100_000, 500)], 100_000)
    fleet = report_of(rows)["fleets"]["f"]
    assert (fleet["watch_list"], fleet["costly"][0]) == (["turned"], "v60")


def test_a_rebaseline_takes_a_vehicle_off_the_watch_list():
    rebaseline = {"asset": "v0", "type": "rebaseline", "time": str(np.datetime64("2020-01-01") + 999)}
    assert not report_of([*turned_bad(), rebaseline])["fleets"]["f"]["watch_list"]


@pytest.mark.parametrize(("until", "is_history"), [("2020-12-01", False), ("2028-01-01", True)])
def test_an_old_alarm_becomes_history_with_its_dates(until, is_history):
    rows = [{"asset": "a", "type": "failure", "time": f"2020-04-{11 + n}"} for n in range(6)]
    for asset in "ab":
        rows.append({"asset": asset, "type": "start", "time": "2020-01-01"})
        rows += [
            {"asset": asset, "type": "reading", "time": str(day)}
            for day in np.arange("2020-02", until, dtype="M8[D]")[::90]
        ]
    assessment = assess(events_of(rows), parse_config(PREDICTED))
    fleet = assessment.report.fleets["default"]
    assert bool(findings(assessment).worded) != is_history
    assert fleet.past_alarms == ["a"] * is_history
    for test in (assessment.report.assets["a"].test, fleet.components["all"].test):
        assert test.state == ("watching" if is_history else "alarm")
        if is_history:
            assert [str(time.date()) for time in (test.past_alarm.since_time, test.past_alarm.until_time)] == [
                "2020-04-11",
                "2020-04-16",
            ]


def test_the_early_failures_of_new_vehicles_are_not_history_for_the_long_records_of_old_ones():
    rows = [
        {"asset": asset, "type": kind, "time": time}
        for asset, start in (("old", "2010-01-01"), ("new", "2020-01-01"))
        for kind, time in (("start", start), ("reading", "2020-02-01"))
    ]
    rows += [{"asset": "new", "type": "failure", "time": f"2020-01-{11 + 2 * n}"} for n in range(9)]
    assert report_of(rows, PREDICTED)["fleets"]["default"]["components"]["all"]["test"]["state"] == "alarm"
