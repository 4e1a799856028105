import math

import numpy as np
import pytest
from scipy import stats

from models import STEELS, Regime, Tube
from models.superheater.duty import Load
from models.superheater.oxide import OxideLaw
from models.superheater.spectrum import equivalent_offset
from models.superheater.survey import SurveyedTubes, tube_lives

TUBE = Tube(STEELS["2.25Cr-1Mo"], 38, 5.6, 580)
FULL = (Regime("full", 1, 13.6),)


def lives_at(hours, walls, temperatures):
    walls, temperatures = np.array(walls, float), np.array(temperatures, float)[:, None]
    return tube_lives(
        TUBE,
        FULL,
        SurveyedTubes(np.full(walls.size, hours), walls, *[(5.6 - walls) / hours] * 2, temperatures, temperatures),
    )


# The expected values of these three tests were worked out apart from this code, from the same formulas.
def test_the_temperature_that_grows_an_oxide():
    assert OxideLaw().temperature_c([0.15, 0.3, 0.5, 1], 100_000) == pytest.approx(
        [535.1, 565.9, 588.5, 619.3], abs=0.05
    )


def test_a_worked_survey():
    temperatures = OxideLaw().temperature_c([0.25, 0.35, 0.6, 0.35], 90_000)
    lives = lives_at(90_000, [4.88, 4.88, 4.88, 3.7], temperatures)
    assert temperatures == pytest.approx([559.3, 574.3, 598.2, 574.3], abs=0.05)
    assert lives.used == pytest.approx([0.096, 0.265, 1.24, 0.74], rel=0.006)
    whole_lives = 90_000 + lives.hours_until(np.ones(4))
    assert whole_lives[[0, 1, 3]] == pytest.approx([262_100, 184_500, 98_900], rel=0.003)


def test_damage_is_averaged_and_never_the_temperature():
    loads = Load(0, temperature_offset_c=-10), Load(500, temperature_offset_c=10)
    at_46_mpa = Tube(TUBE.material, 38, 4.88, 580)
    assert equivalent_offset(at_46_mpa, FULL, loads, 0, 1000) == pytest.approx(2.9, abs=0.06)


def test_a_tube_that_does_not_thin_has_a_lognormal_life():
    lives, log_sd = lives_at(200_000, [5.6], [595]), np.array([0.4])
    life = stats.lognorm(0.4, scale=0.8 * float(TUBE.material.hours(TUBE.stress_mpa(13.6, 5.6), 595)))
    for share in (0.05, 0.5, 0.95):
        assert 200_000 + lives.remaining(share, 0.8, log_sd)[0] == pytest.approx(
            life.isf((1 - share) * life.sf(200_000))
        )
    assert lives.risk(8000, 0.8, log_sd)[0] == pytest.approx(1 - life.sf(208_000) / life.sf(200_000))
    assert math.isinf(lives_at(1000, [5.6], [400]).remaining(0.5, 1, log_sd)[0])
