"""The worked figures here were computed apart from this code, from the same formulas."""

from dataclasses import replace

import numpy as np
import pytest
from scipy import stats

from models import STEELS, Regime, Thinning, Tube
from models.superheater import readings
from models.superheater.ageing import Truths
from models.superheater.duty import Load
from models.superheater.element import planned_life
from models.superheater.oxide import OxideLaw, ParabolicOxideLaw, Scale
from models.superheater.spectrum import clocks, equivalent_conditions, equivalent_offset
from models.superheater.survey import MeasuredTubes, TubeLives, life_used

TUBE = Tube(STEELS["2.25Cr-1Mo"], 38, 5.6, 580)
FULL = (Regime("full", 1, 13.6),)


def lives_at(hours, walls, temperatures, tube=TUBE):
    walls, zeros = np.array(walls, float), np.zeros(len(walls))
    tubes = MeasuredTubes(zeros, zeros + hours, walls, (5.6 - walls) / hours, np.array(temperatures)[:, None], zeros)
    return TubeLives(0, *life_used(tube, FULL, tubes, clocks(tube, FULL, ())), zeros + 0.4)


def test_the_temperature_that_grows_an_oxide():
    assert OxideLaw().temperature_c([0.15, 0.3, 0.5, 1], 100_000) == pytest.approx(
        [535.1, 565.9, 588.5, 619.3], abs=0.05
    )


def test_a_parabolic_law_gives_back_the_temperature_that_grew_its_oxide():
    oxide = np.sqrt(2 * 3e7 * 90_000 * np.exp(-220 / (8.314463e-3 * 853.15)))
    law = ParabolicOxideLaw(3e7, 220)
    assert (law.temperature_c(oxide, 90_000), law.hours(oxide, 580)) == pytest.approx((580, 90_000), rel=1e-5)


def test_a_worked_survey():
    temperatures = OxideLaw().temperature_c([0.25, 0.35, 0.6, 0.35], 90_000)
    lives = lives_at(90_000, [4.88, 4.88, 4.88, 3.7], temperatures)
    assert temperatures == pytest.approx([559.3, 574.3, 598.2, 574.3], abs=0.05)
    assert lives.used_by(np.array([90_000]))[:, 0] == pytest.approx([0.096, 0.265, 1.24, 0.74], rel=0.006)
    assert lives.hours_at(np.ones((4, 1)))[:, 0] == pytest.approx([262_100, 184_500, 77_600, 98_900], rel=0.003)


@pytest.mark.parametrize(("c_per_mm", "life"), [(0, 258_600), (20, 224_000), (40, 185_600)])
def test_scale_insulates_a_tube_whether_it_was_measured_or_not(c_per_mm, life):
    tube = replace(TUBE, temperature_c=560, thinning=Thinning(0.008), scale=Scale(OxideLaw(), c_per_mm))
    assert planned_life(tube, FULL).hours_at(0) == pytest.approx(life, rel=0.004)
    assert lives_at(90_000, [4.88], [560], tube).hours_at(np.ones((1, 1))) == pytest.approx(life, rel=0.004)


def test_an_insulated_tube_began_cooler_than_its_oxide_tells():
    scale, hours = Scale(OxideLaw(), 40), np.array([90_000.0])
    oxide = scale.heating_c(np.array([560.0]), hours[:, None])[:, 0] / 40
    assert OxideLaw().temperature_c(oxide, hours) > 565
    assert scale.clean_temperature_c(oxide, hours) == pytest.approx(560, abs=0.1)


def test_ten_degrees_halve_the_life():
    assert TUBE.material.hours(46, 590) / TUBE.material.hours(46, 580) == pytest.approx(0.53, abs=0.005)


def test_damage_is_averaged_and_never_the_temperature():
    loads = Load(0, temperature_offset_c=-10), Load(500, temperature_offset_c=10)
    at_46_mpa = Tube(TUBE.material, 38, 4.88, 580)
    assert equivalent_offset(at_46_mpa, FULL, loads, 0, 1000) == pytest.approx(2.9, abs=0.06)
    samples = np.zeros(2, int), np.ones(2), np.full(2, 13.6), np.array([570.0, 590.0])
    assert equivalent_conditions(at_46_mpa, *samples)[1] == pytest.approx(582.9, abs=0.06)


def test_a_tube_that_does_not_thin_has_a_lognormal_life():
    lives = lives_at(200_000, [5.6], [595])
    life = stats.lognorm(0.4, scale=0.8 * float(TUBE.material.hours(TUBE.stress_mpa(13.6, 5.6), 595)))
    weaker, shares = Truths(np.log([[0.8]]), *np.ones((4, 1))), np.array([0.05, 0.5, 0.95])
    assert lives.remaining(200_000, shares, weaker, np.ones(1))[0] == pytest.approx(
        life.isf((1 - shares) * life.sf(200_000)) - 200_000, rel=0.02
    )
    assert lives.hazards(200_000, 208_000, weaker) == pytest.approx(life.logsf(200_000) - life.logsf(208_000), 1e-4)
    assert np.isinf(lives_at(1000, [5.6], [400]).remaining(1000, shares, weaker, np.ones(1))).all()


def test_a_survey_tells_its_zones_temperature_and_spread_through_the_gauges_error():
    random = np.random.default_rng(1)
    true = random.normal(570, 7, 2000)
    read = true + random.normal(0, 5, true.size)
    pooled = readings.pooled_temperatures(read, np.full(true.size, 5.0), believed_c=540, doubt_c=10)
    assert (pooled.zone_c, pooled.spread_c) == pytest.approx((570, 7), abs=0.4)
    assert np.mean(np.abs(pooled.tube_c - true) < 1.645 * pooled.error_c) == pytest.approx(0.9, abs=0.02)
