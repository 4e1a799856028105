import json

import numpy as np
import pytest
from scipy import stats

from tests.support.processes import run


@pytest.fixture
def compare(tmp_path):
    def compared(events, by, register=None, config=""):
        files = {"events.csv": events, "assets.csv": register or "", "c.toml": config}
        for name, text in files.items():
            (tmp_path / name).write_text(text)
        more = ["--assets", "assets.csv"] if register else []
        done = run("compare", "events.csv", "--by", by, "--config", "c.toml", "--json", *more, cwd=tmp_path)
        assert done.returncode == 0, done.stderr
        return json.loads(done.stdout)["components"]

    return compared


def test_any_number_of_groups_is_compared_as_a_g_test_does(compare):
    failures, usages = [10, 20, 45, 0], [1000, 2000, 1500, 500]
    lines = [
        f"v{vehicle},failure,{usages[vehicle] * (number + 0.5) / count}"
        for vehicle, count in enumerate(failures)
        for number in range(count)
    ]
    register = "asset,make,odometer\nv0,A,1000\nv1,B,2000\nv2,C,1500\nv3,,500\n"
    found = compare("\n".join(["asset,type,usage", *lines]), "Make", register)["all"]
    sides = [(side["name"], side["failures"], side["exposure"]) for side in found["sides"]]
    assert sides == list(zip(["A", "B", "C", "(not given)"], failures, usages, strict=True))
    expected = sum(failures) * np.array(usages) / sum(usages)
    g_test = stats.power_divergence(np.array(failures) + 1e-12, expected, lambda_="log-likelihood")
    assert found["rates_p_value"] == pytest.approx(g_test.pvalue)
    assert found["sides"][2]["against_the_rest"]["ratio"] == pytest.approx((45 / 1500) / (30 / 3500))


def test_a_vehicle_that_moves_counts_for_each_depot_in_turn(compare):
    events = "asset,type,time\na,start,2026-01-01\na,failure,2026-01-05\na,failure,2026-02-05\na,failure,2026-04-11\n"
    register = "asset,depot,from\na,north,2026-01-01\na,south,2026-01-31\n"
    sides = compare(events, "depot", register)["all"]["sides"]
    assert [(side["name"], side["failures"]) for side in sides] == [("north", 1), ("south", 2)]
    assert [side["exposure"] for side in sides] == pytest.approx([30, 70])


def test_the_fleets_settings_hold_in_each_group_beside_another_configured_fleet(compare):
    lives = {"A": [30, 42, 25, 38, 51], "B": [61, 48, 80, 55, 72]}
    lines = [f"{make},failure,{usage},engine,buses,{make}" for make in lives for usage in np.cumsum(lives[make])]
    config = 'fleets.buses.components.engine.repair = "renewal"\nfleets.trams.unit = "km"'
    sides = compare("\n".join(["asset,type,usage,component,fleet,make", *lines]), "make", config=config)["engine"]
    for side in sides["sides"]:
        shape, _, scale = stats.weibull_min.fit(lives[side["name"]], floc=0)
        assert (side["weibull"]["shape"], side["weibull"]["scale"]) == pytest.approx((shape, scale), rel=1e-4)


def test_values_that_come_and_go_at_one_usage_have_no_running(compare):
    events = "asset,type,usage,time\na,failure,5,2026-01-05\na,failure,9,2026-01-09\nb,failure,4,\n"
    register = "asset,depot,from\nb,x,\n" + "".join(
        f"a,{depot},2025-01-0{day}\n" for day, depot in enumerate("xyxy", 1)
    )
    sides = compare(events, "depot", register)["all"]["sides"]
    assert [(side["name"], side["failures"], side["exposure"]) for side in sides] == [("x", 1, 4), ("y", 2, 9)]
