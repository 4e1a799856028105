import csv

import numpy as np
import pandas as pd
import pytest

from models import STEELS, NoEstimate, RuptureCurve, fit_rupture_curve
from tests.support.needs import data, reference


def t23(degree):
    tests = pd.read_csv(data("creep/t23.csv"))
    return fit_rupture_curve(tests.temperature_c, tests.stress_mpa, tests.rupture_hours, degree)


@pytest.mark.parametrize("degree", [1, 2])
def test_the_t23_fit_matches_the_reference(degree):
    curve, known = t23(degree), reference()["creep"]["t23"][f"degree{degree}"]
    assert (curve.c, *curve.coefficients) == pytest.approx((known["C"], *known["a"]), rel=1e-7)
    assert curve.log_sd == pytest.approx(known["sd_ln_t"], abs=5e-4)
    for temperature, strength in known["strength_100000h_mpa"].items():
        assert curve.hours(strength - 0.05, float(temperature)) > 1e5 > curve.hours(strength + 0.05, float(temperature))


def test_past_its_turning_point_a_curve_is_level_and_says_so():
    curve = t23(2)
    assert curve.turning_points_mpa == pytest.approx((29.2, np.inf), abs=0.05)
    assert curve.hours(10, 600) == curve.hours(29, 600) > curve.hours(35, 600)
    assert not curve.warnings((80, 300), (500, 650))
    stress, temperature, turning = curve.warnings((20, 60), (480, 600))
    assert "range of 75 to 400 MPa" in stress
    assert "range of 500 to 650 °C" in temperature
    assert "turning point at 29.2 MPa" in turning


def test_named_steels_are_the_published_constants():
    with data("creep/rupture_curves.csv").open() as file:
        published = {
            row["steel"]: tuple(map(float, [row["c"], *row["coefficients"].split(), row["log_sd_all_heats"]]))
            for row in csv.DictReader(file)
        }
    for name, steel in STEELS.items():
        *constants, of_all_heats = published.pop(name)
        assert [steel.c, *steel.coefficients] == constants
        # The published scatter is split in two, and the shared part is never taken as under 0.5.
        both = max(of_all_heats, np.hypot(steel.log_sd, 0.5))
        assert np.hypot(steel.log_sd, steel.shared_log_sd) == pytest.approx(both, abs=1e-3)
    assert not published


def test_one_temperature_needs_a_given_c():
    stress = np.array([80, 100, 120, 150, 200])
    hours = 10 ** ((30000 - 5000 * np.log10(stress)) / 873.15 - 20)
    with pytest.raises(NoEstimate, match="two temperatures"):
        fit_rupture_curve(600, stress, hours, degree=1)
    assert fit_rupture_curve(600, stress, hours, degree=1, c=20).coefficients == pytest.approx((30000, -5000))


def test_a_curve_that_rises_with_stress_is_refused():
    with pytest.raises(ValueError, match="never shortens"):
        RuptureCurve(20, (20000, 4000), 0.4)
