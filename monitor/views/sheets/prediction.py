"""A superheater's predicted failure order."""

import math

from monitor.assessment.superheater.prediction import FittedCurve, Prediction, Spread
from monitor.units import UNITS, Units
from monitor.views import words
from monitor.views.charts import prediction as charts
from monitor.views.charts.rupture import rupture_curve
from monitor.views.sheet import Caution, Heading, Sheet, Table

_MOST_TESTS = 8


def _hours(*values: float | None) -> list[str]:
    return [words.number(each) for each in values]


def _points(each: Spread) -> list[str]:
    return _hours(each.lower, each.median, each.upper, each.mean)


def _spectrum(shares: dict[str, float]) -> str:
    return ", ".join(f"{name} {share:.1%}" for name, share in shares.items())


def _changed(after: float | None, before: float | None) -> str:
    return words.change(after / before - 1 if after and before else None)


def _fitted_curve(curve: FittedCurve, units: Units) -> Sheet:
    furthest = sorted(curve.tests, key=lambda test: -abs(math.log(test.hours / test.fitted_hours)))[:_MOST_TESTS]
    rows = [
        [
            units.temperature.number(test.temperature_c),
            units.stress.number(test.stress_mpa),
            *_hours(test.hours, test.fitted_hours),
            words.number(test.hours / test.fitted_hours, 2),
        ]
        for test in furthest
    ]
    constants = ", ".join(f"{coefficient:.6g}" for coefficient in curve.coefficients)
    return [
        f"The rupture curve of {', '.join(curve.zones)} is fitted to {len(curve.tests):,} tests: c = {curve.c:.6g}, "
        f"coefficients = [{constants}], log_sd = {curve.log_sd:.2f}.",
        rupture_curve(curve, units),
        Table(
            rows,
            [units.temperature.name, units.stress.name, "rupture, h", "fitted, h", "ratio"],
            "The tests furthest from the curve",
        ),
    ]


def prediction_sheet(name: str, own: Prediction) -> Sheet:
    why = "as allowed" if own.limited_by == "allowed_failures" else "after which the mean gap is too short"
    order = [
        [
            str(each.failure),
            *_points(each),
            f"{words.rounded(gap.mean)} ({words.rounded(gap.lower)} to {words.rounded(gap.upper)})"
            if (gap := each.gap)
            else words.NOTHING,
            words.change(each.gain_by_lower),
            words.change(each.gain_by_mean),
        ]
        for each in own.order
    ]
    columns = ["5%", "median", "95%", "mean"]
    sheet: Sheet = [
        Heading(f"Superheater {name}: {words.count(own.elements, 'element')}"),
        f"Life to failure {own.allowed_failures}, {why}: {words.bounds(own.life, 'h')}, with 90% bounds.",
        f"The curve and the temperatures may be out for all tubes at once. Allowing for that, it is "
        f"{words.bounds(own.life_if_in_error, 'h')}.",
        *map(Caution, own.warnings),
        *(block for curve in own.fitted_curves for block in _fitted_curve(curve, UNITS[own.units])),
        *charts.figures(own),
        Table(
            order,
            ["failure", *columns, "mean gap before (90%)", "gain in 5%", "gain in mean"],
            "Operating hours to each failure, and the life gained over stopping at the first",
        ),
        Table(
            [(f"{each.elements:,}", words.bounds(each.first_failure), words.bounds(each.life)) for each in own.sizes],
            ["elements", "first failure, h (90%)", f"failure {own.allowed_failures}, h (90%)"],
            "The effect of size",
        ),
    ]
    if other := own.comparison:
        rows = [
            [
                str(base.failure),
                *_points(each),
                _changed(each.lower, base.lower),
                _changed(each.mean, base.mean),
            ]
            for base, each in zip(own.order, other.order, strict=True)
        ]
        title = f"Hours with {_spectrum(other.shares)}, against {_spectrum(own.shares)}"
        sheet.append(Table(rows, ["failure", *columns, "change in 5%", "change in mean"], title))
    if runs := own.simulation:
        rows = [
            [str(exact.failure), *_points(each), *_hours(each.sd), _changed(each.mean, exact.mean)]
            for exact, each in zip(own.order, runs.order, strict=True)
        ]
        title = f"Hours in {runs.runs:,} simulated runs (seed {runs.seed})"
        sheet.append(Table(rows, ["failure", *columns, "deviation", "mean against exact"], title))
    return sheet
