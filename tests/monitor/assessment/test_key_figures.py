import numpy as np
import pytest

from monitor.assessment.assessor import assess
from monitor.assessment.studies.key_figures import chosen_by, key_figures
from monitor.config import parse_config
from tests.support.fleets import dated_fleet, events_of, vehicle


def figures_of(rows, component=None, **wanted):
    [model] = assess(events_of(rows), parse_config("")).models.values()
    return key_figures(model, chosen_by(model, wanted), component)


def two_years():
    """From 2021 to 2022. Bus a runs 100 km a day and b 300, and each fails on the 10th of every month."""
    rows = []
    for asset, pace in (("a", 100), ("b", 300)):
        for day in [*range(0, 730, 7), 729]:
            time = str(np.datetime64("2021-01-01") + day)
            rows.append(
                {"asset": asset, "type": "reading", "time": time, "usage": pace * day, "attributes": {"make": asset}}
            )
        for month in np.arange("2021-01", "2023-01", dtype="M8[M]"):
            details = {"cost": pace if month >= np.datetime64("2022") else 10, "repair_hours": 2, "downtime_hours": 12}
            rows.append(
                {"asset": asset, "type": "failure", "time": f"{month}-10", "component": f"of {asset}", **details}
            )
    return rows


def test_the_last_year_stands_beside_the_one_before():
    figures = figures_of(two_years())
    year = figures.latest
    assert (year.failures, year.cost, year.downtime_hours, year.mttr) == (24, 12 * 400, 24 * 12, 2)
    assert year.mtbf == pytest.approx(365 * 400 / 24)
    assert year.availability == pytest.approx(1 - 24 * 12 / (2 * 365 * 24))
    assert (figures.year_before.failures, figures.year_before.cost) == (24, 240)
    assert figures.months.loc["2022-02-01"].tolist() == pytest.approx([2, 28 * 400, 1])
    assert figures.components["cost"].to_dict() == {"of a": 1200, "of b": 3600}


def test_an_attribute_and_a_component_filter_the_figures():
    of_a_make, of_a_part = figures_of(two_years(), make="b"), figures_of(two_years(), "of a")
    assert (of_a_make.vehicles, of_a_make.latest.cost, of_a_make.latest.mtbf) == (
        1,
        3600,
        pytest.approx(365 * 300 / 12),
    )
    assert (of_a_part.latest.cost, of_a_part.latest.mtbf) == (1200, pytest.approx(365 * 400 / 12))
    assert figures_of(two_years(), make="c").latest.mtbf is None


def test_with_no_dates_they_are_of_the_whole_record():
    figures = figures_of(vehicle("a", [5, 50], 100) + vehicle("b", [], 300))
    assert (figures.months, figures.latest.mtbf, figures.latest.cost, figures.latest.availability) == (
        None,
        200,
        None,
        None,
    )


def test_vehicles_that_have_just_left_unrecorded_do_not_make_the_last_year_look_better():
    random = np.random.default_rng(1)
    rates = 0.012 * (np.arange(2500) < random.exponential(1500, 2500)[:, None])
    figures = figures_of([row for row in dated_fleet(random, rates) if row["type"] != "reading"])
    assert figures.latest.mtbf / figures.year_before.mtbf == pytest.approx(1, abs=0.07)
