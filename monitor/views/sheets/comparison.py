"""Fleets, batches or periods side by side."""

import numpy as np

from models import Weibull
from models.arrays import floats
from monitor.assessment.studies.comparison import Compared, Comparison, Side
from monitor.views import words
from monitor.views.charts.figure import BLUE, GREEN, GREY, ORANGE, Figure, axis, figure, line, points, text, whiskers
from monitor.views.sheet import Heading, Sheet, Table

_SIGNIFICANCE = 0.05
_MOST_RATES_DRAWN = 20
_LONGEST_LABEL = 24
_STYLES = [(BLUE, "solid"), (ORANGE, "dash"), (GREEN, "dot"), (GREY, "dashdot")]


def comparison_sheet(comparison: Comparison) -> Sheet:
    sheet: Sheet = []
    units = words.unit_name(comparison.unit)
    for name, compared in comparison.components.items():
        sides = list(compared.sides)
        if len(sides) > 2:
            sides.sort(key=lambda side: -(side.rate or 0))
        sheet += [Heading(f"{name} (95% intervals)"), Table(_tests(compared)), _table(sides, units)]
        sheet += [_rates_figure(sides, units), *_lives_figure(sides, units)]
    return sheet or ["There is no failure to compare."]


def _verdict(p_value: float) -> str:
    shown = "p < 0.0001" if p_value < 1e-4 else f"p = {p_value:.2g}"
    return f"{shown}: {'they differ' if p_value < _SIGNIFICANCE else 'no difference is shown'}"


def _tests(compared: Compared) -> list[tuple[str, str]]:
    first, second, *more = compared.sides
    rates = compared.reasons.get("rates_p_value", "")
    if compared.rates_p_value is not None:
        rates = _verdict(compared.rates_p_value)
    if compared.rates:
        rates = f"{words.estimate(compared.rates.ratio, compared.rates.ratio_interval)}; {rates}"
    if lives := compared.weibulls:
        weibulls = f"chi-square {lives.statistic:.2f}; {_verdict(lives.p_value)}"
    else:
        weibulls = f"a side has no fit: {compared.reasons['weibulls']}"
    if more:
        return [("One failure rate for all", rates), ("One Weibull for all that have a fit", weibulls)]
    return [(f"Rate of {second.name} over {first.name}", rates), ("One Weibull against two", weibulls)]


def _table(sides: list[Side], units: str) -> Table:
    columns = {
        "": [side.name for side in sides],
        "assets": [f"{side.assets:,}" for side in sides],
        "failures": [f"{side.failures:,}" for side in sides],
        f"exposure, {units}": [words.number(side.exposure) for side in sides],
        f"per 1,000 {units}": [words.estimate(side.rate, side.rate_interval, 1000) for side in sides],
    }
    if len(sides) > 2:
        ratios = (side.against_the_rest for side in sides)
        columns["times the rest"] = [
            words.estimate(ratio.ratio, ratio.ratio_interval) if ratio else words.NOTHING for ratio in ratios
        ]
    lives = [side.weibull for side in sides]
    columns["Weibull shape"] = [words.estimate(life.shape, life.shape_interval) for life in lives]
    columns[f"scale, {units}"] = [words.estimate(life.scale, life.scale_interval) for life in lives]
    return Table(list(zip(*columns.values(), strict=True)), list(columns))


def _rates_figure(sides: list[Side], units: str) -> Figure:
    rated = [(side.name, side.rate or 0, *side.rate_interval) for side in sides if side.rate_interval]
    caption = "With 95% intervals."
    if len(rated) > _MOST_RATES_DRAWN:
        caption = f"The highest {_MOST_RATES_DRAWN} of {len(rated):,}, with 95% intervals."
        rated = rated[:_MOST_RATES_DRAWN]
    rate, lower, upper = 1000 * floats([row[1:] for row in rated]).reshape(-1, 3).T
    places = list(range(len(rated)))
    names = [text(name if len(name) < _LONGEST_LABEL else name[: _LONGEST_LABEL - 2] + "…") for name, *_ in rated]
    data = points("", rate.tolist(), places, BLUE, size=9) | whiskers("x", rate - lower, upper - rate)
    y = axis("", tickvals=places, ticktext=names, range=[len(rated) - 0.4, -0.6])
    return figure("Failure rate", caption, [data], axis(f"failures per 1,000 {units}", rangemode="tozero"), y)


def _lives_figure(sides: list[Side], units: str) -> list[Figure]:
    fitted = [(side, Weibull(life.shape, life.scale)) for side in sides if (life := side.weibull).shape and life.scale]
    if not fitted:
        return []
    caption = "The Weibull of each."
    if len(fitted) > len(_STYLES):
        caption = f"The Weibulls of the {len(_STYLES)} with the most failures."
        fitted = sorted(fitted, key=lambda pair: -pair[0].failures)[: len(_STYLES)]
    ages = np.linspace(0, min(max(float(life.quantile(0.9)) for _, life in fitted), 1e300), 80)
    curves = [
        line(side.name, ages.tolist(), life.cdf(ages).tolist(), *style)
        for (side, life), style in zip(fitted, _STYLES, strict=False)
    ]
    return [figure("Fitted lives", caption, curves, f"age, {units}", axis("failed", tickformat=".0%"))]
