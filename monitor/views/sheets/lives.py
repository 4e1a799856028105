"""The study of a sample of lives."""

from monitor.assessment.lives import NO_COSTS, KnownShape, ReplacementAge, Spares
from monitor.assessment.studies.lives import LifeStudy, Parameters
from monitor.views import words
from monitor.views.charts import lives as charts
from monitor.views.sheet import Caution, Heading, Sheet, Table


def _parameters(own: Parameters) -> str:
    if own.reason:
        return own.reason
    parts = [
        f"shape {words.estimate(own.shape, own.shape_interval)}",
        f"scale {words.estimate(own.scale, own.scale_interval)}",
        f"threshold {words.estimate(own.threshold, own.threshold_interval)}",
    ]
    return ", ".join(parts if own.threshold else parts[:2])


def known_shape_table(rows: list[KnownShape]) -> Table:
    cells = [[words.number(x) for x in (each.shape, each.scale, each.scale_lower, each.b10_lower)] for each in rows]
    headers = ["assumed shape", "scale", "scale at least", "10% life at least"]
    return Table(cells, headers, "If the shape is known (Weibayes), with 90% confidence")


def replacement_words(own: ReplacementAge, unit: str = "") -> str:
    if own.age is None:
        return f"none: {own.reason}"
    saving = "" if own.saving is None else f", saving {own.saving:.0%} over running to failure"
    return f"{words.estimate(own.age, own.age_interval)} {unit}".strip() + saving


def spares_words(own: Spares) -> str:
    if own.expected is None:
        return own.reason or ""
    return f"{words.estimate(own.expected, own.expected_interval)}; a stock of {own.spares:,} is 95% sure to do"


def checks(study: LifeStudy) -> list[tuple[str, str]]:
    def verdict(p_value: float) -> str:
        return f"{words.p_value(p_value)}, so the fit is {'rejected' if p_value <= 0.05 else 'not rejected'}"

    chi, distance, likelihood = study.chi_square, study.kolmogorov, study.likelihood.log_likelihood
    aics = {name: each.aic for name, each in study.others.items()}
    aics |= {} if likelihood is None else {"Weibull": 4 - 2 * likelihood}
    facts = [
        (
            "Chi-square",
            f"{chi.statistic:.3g} on {chi.degrees_of_freedom} degrees of freedom, {verdict(chi.p_value)}"
            if chi
            else study.reasons.get("chi_square"),
        ),
        (
            "Kolmogorov",
            f"{distance.statistic:.3g}, {verdict(distance.p_value)}" if distance else study.reasons.get("kolmogorov"),
        ),
        (
            "Models by AIC (lower is better)",
            ", ".join(f"{name} {aics[name]:.1f}" for name in sorted(aics, key=aics.__getitem__)),
        ),
        (
            "With three parameters",
            _parameters(study.three_parameter) if study.parameters == 2 and study.shape else None,
        ),
    ]
    return [(label, text) for label, text in facts if text]


def lives_sheet(study: LifeStudy) -> Sheet:
    plain, method = study.likelihood, {"mle": "likelihood", "rank": "rank regression"}[study.method]
    failures = words.count(plain.failures + plain.zero_age_failures, "failure")
    counts = f"{failures}, {words.count(plain.suspensions, 'suspension')}"
    facts = [(f"By {method}", _parameters(study))] if study.shape else []
    if plain.shape and (study.method, study.parameters, bool(study.shape)) != ("mle", 2, True):
        both = Parameters(plain.shape, plain.scale, 0, plain.shape_interval, plain.scale_interval)
        facts.append(
            (
                "Two parameters by likelihood" + ", without age 0" * bool(plain.zero_age_failures),
                _parameters(both),
            )
        )
    if line := study.rank:
        text = f"shape {words.number(line.shape, 4)}, scale {words.number(line.scale, 4)}, r² {line.r_squared:.4f}"
        facts.append(("The line through the plot", text))
    if study.mean is not None:
        facts.append(
            (
                "Mean life",
                f"{words.number(study.mean, 4)}, coefficient of variation {study.coefficient_of_variation:.3g}",
            )
        )
    facts += [
        (f"{100 * each.probability:g}% have failed by", words.estimate(each.age, each.age_interval))
        for each in study.quantiles
    ]
    if study.forecast.period:
        facts.append((f"Failures in a further {words.number(study.forecast.period)}", spares_words(study.forecast)))
    if study.replacement.reason != NO_COSTS:
        facts.append(("Best age to replace", replacement_words(study.replacement)))
    at = [
        (
            words.number(each.age),
            words.estimate(each.survival, each.survival_interval),
            words.number(each.density),
            words.number(each.hazard),
            words.bounds(each.remaining_life),
        )
        for each in study.at
    ]
    others = [
        (
            name,
            ", ".join(f"{key} {words.estimate(x.value, x.interval)}" for key, x in each.parameters.items()),
        )
        for name, each in study.others.items()
    ]
    return [
        Heading(f"Weibull life: {counts} (95% intervals, always of the likelihood fit)"),
        *([Caution(f"there is no estimate by {method}: {study.reason}")] if study.reason else []),
        Table(facts + checks(study)),
        *charts.figures(study, "the file's unit"),
        Table(at, ["age", "survival", "density", "hazard", "remaining life by the fit (90%)"]),
        known_shape_table(study.weibayes),
        Table(others, ["other model", "parameters"]),
    ]
