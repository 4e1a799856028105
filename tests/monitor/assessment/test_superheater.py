import json
import math
import re
from itertools import product

import numpy as np
import pytest
from scipy import stats

from monitor.assessment.assessor import assess
from monitor.assessment.superheater.calculation import Calculations
from monitor.assessment.superheater.order import under_test
from monitor.assessment.superheater.outlook import change_of_pace
from monitor.assessment.verdicts import verdict
from monitor.config import parse_config
from monitor.events.decode import decode
from tests.support.fleets import as_json, events_of, report_of
from tests.support.histories import Stepwise
from tests.support.superheaters import (
    CONFIG,
    DESIGN,
    failure_rows,
    failures,
    latest_forecast,
    record_of,
    stepwise_lives,
)

CERTAIN = CONFIG + "life_factor_log_sd = 0\n"
# With exponential lives every figure has a closed form.
EXPONENTIAL = """[superheaters.sh2]
allowed_failures = 3
life_factor_log_sd = 0
zones = [
  { name = "a", elements = 10, life = { shape = 1, scale = 1000 } },
  { name = "b", elements = 30, life = { shape = 1, scale = 6000 } },
]
"""
WEAR_OUT = """[superheaters.sh2]
allowed_failures = 4
zones = [{ name = "a", elements = 10, life = { shape = 2, scale = 1000 } }]
"""


def event(kind, usage, **more):
    return {"asset": "sh2", "type": kind, "usage": usage, **more}


def assessed(rows, config=CONFIG):
    report = report_of(rows, config)
    assert not report["fleets"]
    return report["superheaters"]["sh2"]


def points(bounds):
    return [bounds[key] for key in ("lower", "median", "upper")]


def test_before_any_event_remaining_life_is_the_design_widened_by_the_prior():
    assert points(assessed([], CERTAIN)["remaining_life"]) == pytest.approx([125_763, 137_748, 149_208], rel=3e-4)
    random = np.random.default_rng(1)
    eighth = [failures(random, level)[0][7] for level in np.exp(0.7 * stats.norm.ppf(np.arange(0.5, 300) / 300))]
    # The curve and the temperature may each be out by 0.5 in ln(rupture time), which makes 0.7.
    widened = assessed([], CONFIG + "zone_log_sd = 0\nscatter_log_sd = 0")["remaining_life"]
    assert points(widened) == pytest.approx(np.quantile(eighth, [0.05, 0.5, 0.95]), rel=0.05)


def test_each_failure_is_placed_in_its_predicted_interval():
    own = assessed(failure_rows([70_000, 111_812, 140_000], ["hot", "HOT", None]))
    first, second, third = own["observed"]
    assert points(first) == pytest.approx([76_174, 100_534, 120_193], rel=2e-4)
    assert [each["place"] for each in own["observed"]] == ["early", "within", "late"]
    assert (second["probability"], second["zone"]) == (pytest.approx(0.5, abs=1e-3), "hot")
    assert (third["gap"], third["zone"], own["failures"]) == (28_188, None, 3)


def test_the_posterior_matches_direct_integration():
    config = WEAR_OUT + "outage_hours = [100, 700]\nlife_factor_log_sd = 0.3\nscatter_log_sd = 0"
    own = assessed([*failure_rows([200, 350]), event("reading", 500)], config)
    factor = np.exp(np.linspace(-3, 3, 20_001))
    exposure = (200**2 + 350**2 + 8 * 500**2) / 1000**2
    weight = stats.norm.pdf(np.log(factor), 0, 0.3) * factor**-4 * np.exp(-exposure / factor**2)
    weight /= weight.sum()
    assert points(own["life_factor"]) == pytest.approx(np.interp([0.05, 0.5, 0.95], weight.cumsum(), factor), rel=2e-3)

    def reached(usage, more):
        return weight @ stats.binom.sf(more - 1, 8, -np.expm1(-(usage**2 - 500**2) / (1000 * factor) ** 2))

    assert [reached(500 + h, 2) for h in points(own["remaining_life"])] == pytest.approx([0.05, 0.5, 0.95], abs=1e-3)
    assert [reached(h, 1) for h in points(own["next_failures"][0])] == pytest.approx([0.05, 0.5, 0.95], abs=1e-3)
    assert (own["outage"]["usage"], own["outage"]["risk"]) == (700, pytest.approx(reached(700, 1), abs=1e-4))


def test_other_mechanisms_and_pluggings_are_suspensions():
    rows = [
        event("failure", 100, zone="a", mechanism="Soot blower"),
        event("replacement", 200, zone="b", elements=12, remedy="plugged"),
        event("failure", 300, zone="a"),
        event("reading", 400),
    ]
    own = assessed(rows, EXPONENTIAL)
    assert (own["failures"], own["other_failures"]) == (1, {"soot blower": 1})
    assert own["test"]["expected"] == pytest.approx((100 + 300 + 8 * 400) / 1000 + (12 * 200 + 18 * 400) / 6000, 1e-4)
    assert own["next_failures"][0]["median"] == pytest.approx(400 + math.log(2) / (8 / 1000 + 18 / 6000), 1e-3)
    assert [(z["in_service"], z["hazard_share"]) for z in own["zones"].values()] == [
        (8, pytest.approx(8 / 11, 1e-3)),
        (18, pytest.approx(3 / 11, 1e-3)),
    ]


def test_a_replaced_element_starts_at_age_zero():
    rows = [
        event("failure", 100, element="x"),
        event("replacement", 300, element="x"),
        event("replacement", 400, elements=2),
        event("failure", 500, element="x", remedy="replaced"),
        event("reading", 600),
    ]
    own = assessed(rows, WEAR_OUT)
    ages = np.array([100, 200, 100, 400, 400, 200, 200, *[600] * 7])
    assert own["test"]["expected"] == pytest.approx(((ages / 1000) ** 2).sum(), 1e-4)
    assert (own["zones"]["a"]["in_service"], own["notices"]) == (10, [])


def test_failures_with_no_zone_are_shared_out_by_hazard():
    own = assessed(failure_rows([1, 2, 3, 4, 5, 6]), EXPONENTIAL)
    assert [each["in_service"] for each in own["zones"].values()] == [6, 28]
    assert (own["test"]["observed"], own["test"]["state"]) == (6, "alarm")


def test_no_failure_is_dropped_whatever_its_element():
    rows = [event("failure", usage, zone="a", element="x") for usage in range(1, 13)]
    own = assessed(rows, EXPONENTIAL)
    assert own["failures"] == own["test"]["observed"] == 12
    assert {each["kind"] for each in own["notices"]} == {"element_twice", "zone_empty"}


def test_monitoring_may_begin_in_mid_life():
    rows = [event("failure", 50), event("start", 300), event("failure", 400), event("reading", 500)]
    own = assessed(rows, WEAR_OUT)
    assert (own["failures"], own["test"]["observed"], own["warnings"]) == (2, 1, [])
    assert own["test"]["expected"] == pytest.approx(0.16 + 8 * 0.25 - 9 * 0.09, 1e-4)
    assert own["observed"][1]["median"] == pytest.approx(1000 * math.sqrt(0.09 + math.log(2) / 9), 1e-4)
    assert "expects 0.9 failures before monitoring" in assessed(rows[1:], WEAR_OUT)["warnings"][0]


def test_an_unknown_zone_is_refused_by_name_and_a_stored_one_still_counts():
    rows = [
        event("failure", 5, zone="hott"),
        event("load", 5, regime="peak"),
        event("measurement", 5, value=5),
    ]
    refused = decode(json.dumps(rows).encode(), "f", parse_config(CONFIG)).refused
    assert refused[0].reason == '"sh2" has no zone "hott"; did you mean "hot"?'
    assert 'no regime "peak"' in refused[1].reason
    assert "needs a zone" in refused[2].reason
    own = assess(events_of(rows), parse_config(CONFIG)).report.superheaters["sh2"]
    assert (own.failures, [each.kind for each in own.notices]) == (1, ["not_configured"] * 3)
    assert report_of(rows)["assets"]["sh2"]["notices"][0]["kind"] == "not_configured"


def test_recorded_loads_replace_the_plan_for_the_past_alone():
    def running(hours, until=80_000):
        return ([0.667, 0.333], 0) if not 20_000 <= hours < until else ([1, 0], 4 * (hours >= 50_000))

    rows = [
        event("load", 20_000, regime="full"),
        event("load", 50_000, regime="full", temperature_offset_c=4),
        event("reading", 60_000),
    ]
    own = assessed(rows, CERTAIN)
    for key, until in (("remaining_life", 60_000), ("remaining_life_if_unchanged", 1e9)):
        random = np.random.default_rng(2)
        lives = stepwise_lives(DESIGN, 400, random, 500, 150_000, lambda h, until=until: running(h, until))
        sound = np.sort(lives[lives.min(axis=1) > 60_000], axis=1)
        assert 60_000 + own[key]["median"] == pytest.approx(np.median(sound[:, 7]), rel=0.012)
    assert own["test"]["expected"] == pytest.approx((lives < 60_000).sum(axis=1).mean(), abs=0.07)


def test_many_short_loads_equal_their_spectrum():
    rows = [event("load", hour, regime="part" if hour % 30 else "full") for hour in range(0, 90_000, 10)]
    third = assessed([*rows, event("reading", 90_000)], CERTAIN)["test"]["expected"]
    planned = CERTAIN.replace("0.667", "x").replace("0.333", "0.666667").replace("= x", "= 0.333333")
    assert third == pytest.approx(assessed([event("reading", 90_000)], planned)["test"]["expected"], rel=0.01)


def test_measured_walls_update_the_thinning_and_the_test_from_then_on():
    walls = 5.6 - 0.016 * 60 + 0.15 * stats.norm.ppf(np.arange(0.5, 40) / 40)
    rows = [event("measurement", 60_000, zone="hot", value=wall, element=n) for n, wall in enumerate(walls)]
    own = assessed([*rows, event("measurement", 60_000, zone="hot", value=15)], CERTAIN)
    assert (own["zones"]["hot"]["wall_mm"], own["zones"]["hot"]["design_wall_mm"]) == pytest.approx((4.64, 5.12), 2e-3)
    twice = CERTAIN.replace("0.008", "0.016")
    expected = assessed([event("reading", 60_000)], twice)["remaining_life"]
    assert points(own["remaining_life"]) == pytest.approx(points(expected), rel=0.06)
    assert own["test"] == assessed([event("reading", 60_000)], CERTAIN)["test"]
    assert [each["kind"] for each in own["notices"]] == ["wall_grows"]
    later = [event("reading", 90_000)]
    assert assessed(rows + later, CERTAIN)["test"]["expected"] == pytest.approx(
        assessed(later, twice)["test"]["expected"], rel=0.2
    )


def test_measuring_one_element_again_tells_less_than_measuring_others():
    def wall(names):
        rows = [event("measurement", 10_000, zone="hot", value=5.3, element=each) for each in names]
        return assessed(rows)["zones"]["hot"]["wall_mm"]

    # The prior loss is 0.08 +- 0.1 mm, and 0.3 is seen with variance 0.15^2 + 0.1^2, or that / 4.
    assert wall("aaaa") == pytest.approx(5.52 - 0.22 * 0.01 / (0.01 + 0.0325))
    assert wall("abcd") == pytest.approx(5.52 - 0.22 * 0.01 / (0.01 + 0.0325 / 4))


def test_the_trail_keeps_what_was_predicted_then():
    rows = [
        event("load", 30_000, regime="full"),
        event("measurement", 45_000, zone="hot", value=4.9),
        *failure_rows([61_000, 75_000], ["hot", None]),
        event("reading", 90_000),
    ]
    config = CONFIG + "period_hours = 40000\n"
    trail = assessed(rows, config)["trail"]
    assert [each["usage"] / 1000 for each in trail] == [0, 30, 40, 45, 61, 75, 80, 90]
    for point in trail:
        then = [row for row in rows if row["usage"] <= point["usage"]] + [event("reading", point["usage"])]
        assert points(point) == pytest.approx(points(assessed(then, config)["remaining_life"]), rel=1e-6)
    service = Stepwise(parse_config(config))
    for latest_first in reversed(events_of(rows)):
        report = service.take([latest_first]).report
    assert as_json(report)["superheaters"]["sh2"]["trail"] == trail


def test_dates_follow_the_pace_of_running():
    rows = [event("reading", 0, time="2025-01-01"), event("reading", 20, time="2025-01-03")]
    own = assessed(rows, EXPONENTIAL + "outage_dates = [2024-05-01, 2025-01-13]")
    # 0.015 failures an hour have a median wait of 46.2 h, which is 4.6 days at 10 h a day.
    assert (own["hours_per_day"], own["next_failures"][0]["dates"]["median"]) == (10, "2025-01-07")
    assert own["outage"] == {
        "usage": 120,
        "day": "2025-01-13",
        "risk": pytest.approx(1 - math.exp(-1.5), 1e-4),
        "reason": None,
    }


def test_the_next_inspection_is_within_a_fifth_of_life_and_before_the_lower_bound():
    early = assessed([event("measurement", 50_000, zone="cool", value=5.4), event("reading", 60_000)], CERTAIN)
    assert early["inspection"]["usage"] == pytest.approx(50_000 + 0.2 * 137_748, rel=0.002)
    assert (early["inspection"]["due"], early["short_life"]) == (False, False)
    rows = [
        *failure_rows(range(100_000, 135_000, 5000)),
        event("measurement", 131_000, zone="cool", value=5.1),
    ]
    late = assessed(rows, CERTAIN)
    assert late["inspection"]["usage"] == 131_000 + late["remaining_life"]["lower"]
    assert late["short_life"]
    assert assessed([event("reading", 60_000)])["inspection"]["due"]


def test_one_failure_far_too_early_is_an_alarm():
    assert assessed(failure_rows([35_000]))["test"]["alarm_usage"] == 35_000
    assert assessed([*failure_rows([35_000]), event("rebaseline", 35_000)])["test"]["state"] == "watching"


def test_remaining_life_holds_when_the_curve_is_out_by_a_factor_of_two():
    random, config, covered = np.random.default_rng(7), re.sub("material = .*", 'material = "T22"', CONFIG), []
    for level, seen in list(product((0.5, 2), (1, 4, 8))) * 15:
        hours, zones = failures(random, level, scatter=random.uniform(0.15, 0.4))
        further = latest_forecast(failure_rows(hours[:seen], zones), config).hours_to(np.array([12 - seen]))
        covered.append(further.quantile(0.05)[0] < hours[11] - hours[seen - 1] < further.quantile(0.95)[0])
    assert 0.85 <= np.mean(covered) <= 0.98


def test_the_failures_teach_the_scatter_and_which_zone_is_worse():
    config = CONFIG.replace("failures = 8", "failures = 1")
    hours, zones = failures(np.random.default_rng(1), scatter=0.1)
    assert assessed(failure_rows(hours[:40], zones), config)["scatter_factor"]["upper"] < 0.8
    in_the_middle = assessed(failure_rows(range(110_000, 122_000, 2000), ["middle"] * 6), config)["zones"]
    assert in_the_middle["middle"]["life_factor"]["upper"] < in_the_middle["hot"]["life_factor"]["lower"]


@pytest.mark.parametrize("change", ["ageing four times as fast", "26 degrees hotter"])
def test_after_a_change_that_nobody_recorded_the_forecasts_follow_the_new_pace(change):
    random, config = np.random.default_rng(5), CONFIG.replace("failures = 8", "failures = 40")
    names = np.repeat([zone.name for zone in DESIGN.zones], [zone.elements for zone in DESIGN.zones])
    heated = stepwise_lives(DESIGN, 7, random, 100, 150_000, lambda hours: ([0.667, 0.333], 26 * (hours > 109_000)))
    errors, noticed = [], 0
    for lives in heated:
        hours, zones = np.sort(lives), names[np.argsort(lives)].tolist()
        if change.startswith("ageing"):
            hours, zones = failures(random)
            hours = np.minimum(hours, 124_000 + (hours - 124_000) / 4)
        forecast = latest_forecast(failure_rows(hours[:25], zones), config)
        errors.append(forecast.hours_to(np.array([15])).quantile(0.5)[0] / (hours[39] - hours[24]))
        noticed += bool(change_of_pace(forecast))
    assert 0.7 < np.median(errors) < 1.3
    assert noticed >= 5


def test_sound_superheaters_rarely_alarm_and_worse_ones_do():
    random, alarms = np.random.default_rng(6), []
    for _ in range(40):
        hours, zones = (each[:25] for each in failures(random))
        cases = hours, 0.7 * hours, np.where(hours > 124_000, 124_000 + (hours - 124_000) / 2.5, hours)
        records = [record_of(failure_rows(case, zones), CONFIG) for case in cases]
        tests = [verdict(under_test(record, Calculations(record))[0], record.settings.test) for record in records]
        alarms.append([test.state == "alarm" for test in tests])
    sound, shorter, faster = np.mean(alarms, axis=0)
    assert sound <= 0.05
    assert min(shorter, faster) >= 0.95


@pytest.mark.parametrize(("load", "hours"), [({"temperature_offset_c": 40}, 20_000), ({"regime": "part"}, 200_000)])
def test_new_tubes_do_not_inherit_the_loads_of_the_old(load, hours):
    retube = [event("replacement", hours, zone=each.name, elements=each.elements) for each in DESIGN.zones]
    plugged = event("replacement", 10, zone="hot", element="x", remedy="plugged")
    rows = [plugged, event("load", 0, **load), event("load", hours), *retube]
    assert assessed(rows, CERTAIN)["remaining_life"]["median"] == pytest.approx(137_748, rel=3e-4)
    later = [event("load", 10_000, regime="full"), event("failure", 70_000, zone="hot", element="x")]
    old = assessed(rows + [row | {"usage": row["usage"] + hours} for row in later], CERTAIN)
    assert points(old["remaining_life"]) == pytest.approx(points(assessed(later, CERTAIN)["remaining_life"]), 1e-3)
    assert not old["notices"]


def test_a_wall_measured_as_its_tube_is_replaced_counts_only_if_it_was_the_old_one():
    def measured(value, **times):
        place = {"zone": "hot", "element": "x"}
        rows = [event("replacement", 60_000, **place, time=times.get("replaced"))]
        own = assessed([*rows, event("measurement", 60_000, **place, value=value, time=times.get("measured"))])
        return round(own["zones"]["hot"]["wall_mm"], 2), [each["kind"] for each in own["notices"]]

    assert measured(5.6) == (5.12, ["old_or_new"])
    assert measured(5.6, replaced="2026-01-01", measured="2026-01-02") == (5.12, [])
    assert measured(3.0, replaced="2026-01-01", measured="2026-01-02") == (5.12, ["old_or_new"])
    assert measured(4.8, replaced="2026-01-02", measured="2026-01-01")[0] < 4.9


def test_one_wall_far_thinner_than_its_zone_is_named_until_it_is_plugged():
    rows = [event("measurement", 60_000, zone="hot", element=n, value=5.12 if n else 1) for n in range(60)]
    assert ['"0" in zone "hot" measured 1.00 mm' in each for each in assessed(rows)["warnings"]] == [True]
    assert not assessed([*rows, event("replacement", 60_001, zone="hot", element=0, remedy="plugged")])["warnings"]
