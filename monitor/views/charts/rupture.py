"""A fitted rupture curve, with the tests that it rests on."""

import math

import numpy as np
from scipy.special import ndtri

from models import RuptureCurve
from models.arrays import Floats, floats
from models.superheater.constants import KELVIN
from monitor.assessment.superheater.prediction import FittedCurve
from monitor.units import Units
from monitor.views.charts.figure import GREY, Figure, figure, line, log_axis, points


def rupture_curve(fitted: FittedCurve, units: Units) -> Figure:
    """On the Larson-Miller parameter, which brings the tests at all temperatures onto one line."""
    celsius, mpa, hours = floats([(test.temperature_c, test.stress_mpa, test.hours) for test in fitted.tests]).T
    along, usual_c = np.geomspace(mpa.min(), mpa.max(), 40), float(celsius.mean())
    on_the_curve = RuptureCurve(fitted.c, fitted.coefficients, fitted.log_sd).hours(along, usual_c)

    def parameter(temperature_c: float | Floats, life: Floats) -> list[float]:
        return list(((temperature_c + KELVIN) * (fitted.c + np.log10(life)) / 1000).tolist())

    stresses, reach = list(map(units.stress.of_si, along.tolist())), math.exp(ndtri(0.95) * fitted.log_sd)
    data = [
        points("tests", parameter(celsius, hours), map(units.stress.of_si, mpa.tolist())),
        line("fitted", parameter(usual_c, on_the_curve), stresses),
        line("90% of tests", parameter(usual_c, on_the_curve / reach), stresses, GREY, "dot"),
        line("", parameter(usual_c, on_the_curve * reach), stresses, GREY, "dot"),
    ]
    caption = f"Its {hours.size:,} tests scatter by a factor of {math.exp(fitted.log_sd):.2f}, as a standard deviation."
    return figure(
        f"The rupture curve of {', '.join(fitted.zones)}",
        caption,
        data,
        f"Larson-Miller parameter: kelvin \u00d7 ({fitted.c:.1f} + log10 hours) / 1,000",
        log_axis(f"stress, {units.stress.name}", stresses[0] / 1.1, stresses[-1] * 1.1),
    )
