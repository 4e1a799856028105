import json

import numpy as np
import pandas as pd
import pytest

import monitor
from tests.support.fleets import poisson_fleet
from tests.support.needs import EXAMPLES
from tests.support.processes import run


def test_dataframes_give_what_the_command_gives():
    table, config = EXAMPLES / "valve_seats.csv", EXAMPLES / "valve_seats.toml"
    expected = json.loads(run("report", table, "--config", config, "--json").stdout)
    results = monitor.assess(pd.read_csv(table), config=config)
    # Nelson's 48 replacements on 41 engines.
    assert (len(results.assets), results.assets["failures"].sum()) == (41, 48)
    for row in results.assets.itertuples():
        vehicle = expected["assets"][row.asset]
        assert (row.failures, row.usage, row.state) == (vehicle["failures"], vehicle["usage"], vehicle["test"]["state"])
    [component] = expected["fleets"]["valve_seats"]["components"].values()
    assert results.components["shape"].tolist() == [component["weibull"]["shape"]]
    assert results.components["rate"].tolist() == [48 / 25_363]


def test_a_bad_vehicle_is_a_row_of_findings_and_a_cohort_is_a_group_by():
    events = pd.DataFrame(poisson_fleet(np.random.default_rng(1), [3] * 9 + [30]))
    register = pd.DataFrame({"asset": [f"v{number}" for number in range(10)], "make": ["A"] * 9 + ["B"]})
    before = events.copy()
    results = monitor.assess(events, register, {"fleets": {"f": {"components": {"c": {"predicted": {"rate": 3e-5}}}}}})
    assert results.findings.loc[0, ["kind", "fleet", "asset"]].tolist() == ["VehicleOnWatchList", "f", "v9"]
    counted = events[events["type"] == "failure"].merge(register).groupby("make").size()
    assert results.assets.groupby("make")["failures"].sum().to_dict() == counted.to_dict()
    assert events.equals(before)


@pytest.mark.parametrize(
    "times",
    [
        ["2026-01-01", "2026-01-11"],
        pd.to_datetime(["2026-01-01", "2026-01-11"]),
        pd.to_datetime(["2026-01-01 01:00", "2026-01-11 01:00"]).tz_localize("Europe/Prague"),
        pd.to_datetime(["2026-01-01", "2026-01-11"]).date,
    ],
    ids=["text", "naive", "zoned", "dates"],
)
@pytest.mark.parametrize("assets", [[7, 7], [7.0, 7.0], pd.Categorical(["7", "7"])], ids=["int", "float", "category"])
def test_columns_may_have_any_usual_type(times, assets):
    events = pd.DataFrame({"Vehicle": assets, "type": "failure", "Date": times, "cost": pd.array([5, None], "Int64")})
    [row] = monitor.assess(events.set_axis([9, 9])).assets.itertuples()
    assert (row.asset, row.failures, row.exposure, row.cost) == ("7", 2, 10, 5)
    assert row.last_time == pd.Timestamp("2026-01-11", tz="UTC")


def test_a_bad_row_is_listed_with_a_warning():
    events = pd.DataFrame({"asset": ["a", "a", None], "type": "failure", "usage": [5, -1, 3]})
    with pytest.warns(UserWarning, match="2 rows are refused"):
        results = monitor.assess(events)
    assert results.assets["failures"].tolist() == [1] and "asset is missing" in results.refused["reason"].tolist()


def test_no_rows_give_tables_with_the_same_columns():
    events = pd.DataFrame({"asset": ["a"], "type": "failure", "usage": [5]})
    empty, full = monitor.assess(events[:0]), monitor.assess(events)
    for name in ("assets", "components", "findings"):
        assert getattr(empty, name).empty and getattr(empty, name).dtypes.equals(getattr(full, name).dtypes)


@pytest.mark.parametrize(
    ("events", "config", "message"),
    [
        ([{"asset": "a"}], None, "must be a pandas DataFrame"),
        (pd.DataFrame({"x": [1], "y": [2]}), None, "no header with asset and type"),
        (pd.DataFrame({"asset": ["a"], "type": ["start"]}), {"flets": {}}, "flets"),
    ],
)
def test_what_cannot_be_understood_raises_value_error(events, config, message):
    with pytest.raises(ValueError, match=message):
        monitor.assess(events, config=config)
