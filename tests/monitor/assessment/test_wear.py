import numpy as np
import pytest
from scipy import stats

from monitor.assessment.assessor import assess
from monitor.assessment.studies.statement import statement
from monitor.config import parse_config
from monitor.errors import UserError
from monitor.views.findings import findings
from tests.support.fleets import events_of, report_of, vehicle
from tests.support.superheaters import CONFIG as DESIGN

PADS = 'fleets.f = { unit = "km", components.c.wear = { initial = 20, limit = 4, error = 0.01 } }'
WALLS = DESIGN.replace("allowed_failures = 8", "allowed_failures = 8\nminimum_wall_mm = 4")


def pads(*pairs, **more):
    return [{"asset": "a", "type": "measurement", "component": "c", "usage": u, "value": v, **more} for u, v in pairs]


def judged(rows, config=PADS, name="a"):
    assessment = assess(events_of(rows, config), parse_config(config))
    assert not assessment.report.errors
    return statement(assessment, name), {kind for row in findings(assessment).worded for kind in (row.kind, *row.also)}


@pytest.mark.parametrize(
    ("now", "fitness", "alerts"),
    [
        (41_000, "fit", set()),
        (57_000, "fit with reservations", {"VehicleInspectionDue"}),
        (75_000, "fit with reservations", {"VehicleInspectionDue", "WearLimitNear"}),
    ],
)
def test_pads_that_lose_a_fifth_of_a_mm_in_1000_km_last_80000(now, fitness, alerts):
    rows = vehicle("a", [], now) + pads((20_000, 16), (40_000, 12))
    own, raised = judged(rows)
    assert (own.remaining_life.median, own.inspection.usage) == pytest.approx((80_000 - now, 56_000))
    assert (own.fitness, own.location, own.mechanism, raised) == (fitness, "c", "wear", alerts)
    assert report_of(rows, PADS)["assets"]["a"]["components"]["c"]["remaining_life"]["median"] == pytest.approx(
        80_000 - now
    )


def test_a_part_at_its_limit_bars_the_vehicle_until_it_is_replaced():
    rows = (
        vehicle("a", [], 80_000)
        + pads((40_000, 12), (80_000, 3.9), element="front")
        + pads((80_000, 9), element="rear")
    )
    assert (judged(rows)[0].fitness, judged(rows)[0].location) == ("not fit", "c, front")
    rows += [{"asset": "a", "type": "replacement", "component": "c", "element": "front", "usage": 80_000}]
    assert judged(rows)[0].location == "c, rear"
    own = judged(rows + pads((80_000, 20), (90_000, 12), element="front"))[0]
    assert (own.location, own.remaining_life.median) == ("c, front", pytest.approx(10_000, rel=0.01))


def test_wear_that_speeds_up_or_goes_back_is_said_to():
    steady = vehicle("a", [], 40_000) + pads((10_000, 19), (20_000, 18), (30_000, 17))
    own = judged(steady + pads((40_000, 12)))[0]
    assert (own.remaining_life.median, own.fitness) == (pytest.approx(16_000), "fit with reservations")
    assert "seems to grow" in judged(steady + pads((40_000, 19.5)))[0].warnings[0]


def test_an_asset_that_was_never_inspected_is_not_called_fit():
    assert judged(vehicle("a", [], 100))[0].fitness == "not known"
    assert report_of(pads((5, 1)))["assets"]["a"]["notices"][0]["kind"] == "not_configured"


def test_a_thin_wall_limits_a_superheater_until_its_tube_is_plugged():
    rows = [
        {
            "asset": "sh2",
            "type": "measurement",
            "zone": "hot",
            "element": "H1",
            "usage": hours,
            "value": 5.6 - 2.5e-5 * hours,
        }
        for hours in range(10_000, 60_001, 10_000)
    ]
    own, raised = judged(rows, WALLS, "sh2")
    # The wall reaches 4 mm at 64,000 h.
    assert own.remaining_life.lower < 4000 < own.remaining_life.upper < 12_000
    assert (own.location, "ShortRemainingLife" in raised, own.inspection.usage < 64_000) == ("hot, H1", True, True)
    plugged = {
        "asset": "sh2",
        "type": "replacement",
        "zone": "hot",
        "element": "H1",
        "usage": 60_001,
        "remedy": "plugged",
    }
    assert "creep" in judged([*rows, plugged], WALLS, "sh2")[0].mechanism


LEARNED = PADS.replace(", error = 0.01", "")
STEADY = (10_000, 19), (20_000, 18), (30_000, 17), (40_000, 16)


@pytest.mark.parametrize("config", [PADS, LEARNED])
@pytest.mark.parametrize(
    ("rows", "left"),
    [
        (pads(*STEADY, (50_000, 6)), 2000),
        (pads(*STEADY, (50_000, 6), (50_000, 6.1), (50_010, 6.2)), 1990),
        (pads((40_000, 3.5), (40_000, 12), (40_000, 13)), 0),
        (pads((20_000, 16), (40_000, 12), (60_000, 8), (70_000, 60)), 10_000),
        (pads((20_000, 16), (40_000, 12), (60_000, 8), (90_000, 18), (110_000, 14), (130_000, 10)), 30_000),
        (pads((300_000, 12), (310_000, 10), (320_000, 8)), 20_000),
    ],
)
def test_no_record_of_trouble_passes_for_a_long_life(rows, left, config):
    own = judged(vehicle("a", [], 0) + rows, config)[0]
    assert own.remaining_life.median == pytest.approx(left) and own.fitness != "fit"


def test_a_slip_on_one_vehicle_raises_nothing_on_the_others():
    rows = [row | {"asset": str(n)} for n in range(30) for row in pads((20_000, 16), (40_000, 12), fleet="f")]
    assert judged(rows + pads((20_000, 16), (30_000, 140), (40_000, 12), fleet="f"), LEARNED)[1] == set()


def test_a_new_part_that_is_never_measured_falls_due():
    rows = [*pads((20_000, 16), (40_000, 12)), {"asset": "a", "type": "replacement", "component": "c", "usage": 75_000}]
    assert judged(rows + vehicle("a", [], 76_000))[1] == set()
    own, raised = judged(rows + vehicle("a", [], 300_000))
    assert (own.fitness, "VehicleInspectionDue" in raised) == ("not known", True)


def walls(hours, values, **more):
    return [
        {"asset": "sh2", "type": "measurement", "zone": "hot", "usage": hours, "value": each, **more} for each in values
    ]


def test_a_wall_below_the_minimum_counts_beside_better_ones_and_a_replacement_in_the_same_hour():
    other = {"asset": "sh2", "type": "replacement", "zone": "hot", "usage": 40_000}
    assert judged([*walls(40_000, [3.5, 5.3], element="H1"), other], WALLS, "sh2")[0].fitness == "not fit"
    assert judged([*walls(40_000, [3.5]), other], WALLS, "sh2")[0].fitness == "not fit"
    assert judged([*walls(40_000, [3.5]), other, *walls(41_000, [5.3])], WALLS, "sh2")[0].fitness != "not fit"
    assert judged(walls(40_000, [7]), WALLS, "sh2")[0].fitness == "not known"


@pytest.mark.parametrize("seed", range(5))
def test_walls_that_thin_as_designed_do_not_shorten_a_superheaters_life(seed):
    random = np.random.default_rng(seed)
    rows = [
        row for hours in (10_000, 60_000) for row in walls(hours, random.normal(5.6 - 8e-6 * hours, 0.18, 20).tolist())
    ]
    own = judged(rows, WALLS, "sh2")[0]
    # By design the wall reaches 4 mm at 200,000 h.
    assert 20_000 < own.wear["hot"].remaining_life.lower < 140_000 and own.fitness == "fit"


def test_a_demonstration_counts_the_failures_that_could_be_its_own():
    for configured, sent in (("all", "engine"), ("engine", "all")):
        config = f"fleets.f.components.{configured}.demonstration = {{ mtbf = 100, confidence = 0.9, available = 700 }}"
        report = report_of(vehicle("a", [1, 2, 3, 4], 900, component=sent), config)
        assert report["fleets"]["f"]["components"][configured]["demonstration"]["state"] == "failed"


def shown(rows, more=""):
    asked = f"mtbf = 100, confidence = 0.9, available = 700{more}"
    config = f'fleets.f = {{ unit = "h", components.c.demonstration = {{ {asked} }} }}'
    return report_of(rows, config)["fleets"]["f"]["components"]["c"]


@pytest.mark.parametrize(
    ("failures", "now", "state", "time", "needed"),
    [
        ([50], 200, "running", 200, 188.972),
        ([50, 400, 410, 420, 430], 500, "passed", 388.972, 0),
        ([9, 20, 30, 40], 900, "failed", 40, None),
    ],
)
def test_a_demonstration_runs_passes_or_fails_and_stays_so(failures, now, state, time, needed):
    own = shown(vehicle("a", failures, now))["demonstration"]
    assert (own["state"], own["time"], own["still_needed"]) == (
        state,
        pytest.approx(time),
        needed and pytest.approx(needed, rel=1e-5),
    )
    assert own["shown"] == pytest.approx(2 * time / stats.chi2.ppf(0.9, 2 * own["failures"] + 2))
    assert (own["allowed_failures"], round(own["consumer_risk"], 4)) == (3, 0.2007)


def test_a_fleets_time_on_test_follows_the_dates_or_else_runs_side_by_side():
    rows = vehicle("a", [], 300) + vehicle("b", [20], 50)
    assert shown(rows)["demonstration"]["at_failure"] == [40]
    dated = [row | {"time": f"2026-0{month}-01"} for row, month in zip(rows, (1, 2, 3, 4, 5), strict=True)]
    assert (shown(dated)["demonstration"]["state"], shown(dated, ", early = false")["demonstration"]["at_failure"]) == (
        "passed",
        [320],
    )


def test_availability_shows_once_a_repair_is_recorded():
    rows = vehicle("a", [100, 300], 490)
    assert shown(rows)["availability"] is None
    rows[1]["repair_hours"] = 5
    assert shown(rows)["availability"]["ratio"] == pytest.approx(245 / 250)


def test_a_demonstration_that_cannot_pass_is_explained():
    with pytest.raises(UserError, match=r"too short: with no failure it needs 2\.303 times"):
        parse_config("fleets.f.components.c.demonstration = { mtbf = 100, confidence = 0.9, available = 200 }")
