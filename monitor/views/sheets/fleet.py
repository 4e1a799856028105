"""Tables of a fleet's components."""

from models.flow.binned import FlowRegression
from monitor.assessment.fleet.results import ComponentReport, JobTotals
from monitor.assessment.lives import NO_COSTS
from monitor.views import words
from monitor.views.sheet import Sheet, Table
from monitor.views.sheets.lives import replacement_words, spares_words
from monitor.views.sheets.wear import life_facts


def component_facts(component: ComponentReport, unit: str | None) -> list[tuple[str, str]]:
    flow, life, units = component.flow, component.weibull, words.unit_name(unit)
    power = flow.power_law
    assumed = component.parts_of_assumed_age
    scatter = flow.dispersion.factor if flow.dispersion else 1
    lives = "life" if component.repair == "renewal" else "first failure"
    shape, scale = words.estimate(life.shape, life.shape_interval), words.estimate(life.scale, life.scale_interval)
    bounds = "; ".join(
        f"{words.rounded(bound.b10_lower)} {units} if the shape is {bound.shape:g}" for bound in component.weibayes
    )
    facts = [
        (f"Failures per 1,000 {units}", flow.reason or words.estimate(flow.rate, flow.rate_interval, 1000)),
        (
            "Trend with usage",
            words.trend(flow)
            + (f"; power-law shape {words.estimate(power.shape, power.shape_interval)}" if power.shape else ""),
        ),
        (
            "Scatter",
            f"{scatter:.2g} times that of chance alone, so the intervals are widened" * (scatter > 1),
        ),
        (f"Weibull of {lives}", life.reason or f"shape {shape}, scale {scale} {units}"),
        ("10% have failed by", f"{words.estimate(life.b10, life.b10_interval)} {units}" if life.b10 else ""),
        ("Taken as fitted at usage 0", f"{assumed:,} parts that were in use when observation began" if assumed else ""),
        ("10% life, at least (90%)", bounds),
        ("Failures at age 0, not in the Weibull", str(life.zero_age_failures or "")),
        (
            f"Failures as each runs {words.usage(component.forecast.period, unit)}",
            spares_words(component.forecast) if component.forecast.period else "",
        ),
        (
            "Best age to replace",
            "" if component.replacement.reason == NO_COSTS else replacement_words(component.replacement, units),
        ),
        ("Against the prediction", "" if component.test.state == "waiting" else words.finding(component.test, unit)),
    ]
    if component.test.past_alarm:
        facts.append(("A past alarm", words.past_alarm(component.test.past_alarm, unit)))
    if component.covers:
        facts.insert(0, ("Its prediction also covers", ", ".join(component.covers)))
    facts += job_totals_facts(component.jobs)
    if shown := component.demonstration:
        claim = f"Showing an MTBF of {words.usage(shown.mtbf, unit)} at {100 * shown.confidence:g}%"
        facts.append((claim, words.demonstration(shown, unit)))
        facts.append(("Its true risk", f"equipment just short of that passes {shown.consumer_risk:.1%} of the time"))
    if up := component.availability:
        lower, upper = up.ratio_interval or (0, 0)
        facts.append(
            (
                "Availability",
                up.reason or f"{up.ratio:.2%} ({lower:.2%} to {upper:.2%}), from {words.count(up.repairs, 'repair')}",
            )
        )
    if wear := component.wear:
        facts += life_facts(wear.life, f" {units}") if wear.life else [("Life from wear", wear.reason or "")]
        facts.append(("Warning", wear.warning or ""))
    return [fact for fact in facts if fact[1]]


def job_totals_facts(jobs: JobTotals) -> list[tuple[str, str]]:
    facts = []
    if jobs.cost is not None:
        facts.append(("Cost", f"{words.number(jobs.cost)}, from {words.count(jobs.with_cost, 'job')}"))
    if jobs.downtime_hours is not None:
        hours = words.usage(jobs.downtime_hours, "h")
        facts.append(("Downtime", f"{hours}, from {words.count(jobs.with_downtime, 'job')}"))
    return facts


def regression_sheet(regression: FlowRegression, unit: str | None) -> Sheet:
    units, number = words.unit_name(unit), words.number
    names = [
        "ln a0",
        *(f"a{power}, per {units}{['', '²', '³'][power - 1]}" for power in range(1, len(regression.terms))),
    ]
    terms = [
        (
            name,
            words.estimate(term.value, term.interval),
            number(term.standard_error),
            f"{term.t:.2f}",
            words.p_value(term.p_value).removeprefix("p").lstrip(" ="),
        )
        for name, term in zip(names, regression.terms, strict=True)
    ]
    sources = {"regression": regression.regression, "residual": regression.residual, "total": regression.total}
    anova = [
        (name, number(x.sum_of_squares), str(x.degrees_of_freedom), number(x.mean_square))
        for name, x in sources.items()
    ]
    curve = [
        (number(usage), number(1000 * seen), words.estimate(fitted, (lower, upper), 1000))
        for usage, seen, fitted, lower, upper in zip(
            regression.usage, regression.observed, regression.fitted, regression.lower, regression.upper, strict=True
        )
    ]
    fit = f"F = {number(regression.f)}, {words.p_value(regression.p_value)}, r = {regression.r:.3f}."
    if regression.merged_intervals:
        fit += f" {words.count(regression.merged_intervals, 'interval')} with no failure went into the next."
    return [
        f"Least squares of ln(flow) on usage: {fit}",
        "Every interval weighs the same, so these bounds are somewhat narrow where few vehicles have run far.",
        Table(terms, ["term", "estimate (95%)", "standard error", "t", "p"]),
        Table(anova, ["source", "sum of squares", "degrees of freedom", "mean square"]),
        Table(curve, [f"usage, {units}", f"failures per 1,000 {units}", "fitted (95%)"]),
    ]
