"""The hazard that lies ahead of a component on each vehicle, and what follows from it."""

from dataclasses import dataclass, replace

import numpy as np

from models import NoEstimate, Weibull, forecast_failures, remaining_life
from models.arrays import Floats, Ints, floats
from models.flow.binned import round_step
from models.flow.checks import unit_variance
from models.flow.log_linear import LogLinearFit
from models.flow.trend import FlowFit
from models.forecast import level_scenario, scenarios
from models.hazard import Hazard
from models.lives.weibull import WeibullFit
from monitor.assessment.fleet.component import ComponentFit
from monitor.assessment.fleet.record import FleetRecord
from monitor.assessment.fleet.spans import Expectation
from monitor.assessment.lives import FEWEST_FOR_A_SHAPE, NO_COSTS, ReplacementAge, Spares, replacement_age, spares
from monitor.assessment.results import POINTS

FEWEST_TO_REPLACE_A_PREDICTION = 20
# These weights are in failures: a prediction's against the fleet's record, and the fleet's against a
# vehicle's. The fleet's weighs less where its vehicles differ, and little for one that has turned bad.
_WEIGHT_OF_A_PREDICTION = 10
_MOST_WEIGHT_OF_THE_FLEET = 20
_WEIGHT_IN_AN_ALARM = 2
NO_RUNNING = "no running has been observed"


@dataclass(frozen=True)
class FleetHazard:
    """A form, and a level that is known as well as `failures` tell it."""

    form: Hazard
    level: float
    failures: float
    basis: str
    from_prediction: bool = False


@dataclass(frozen=True)
class Outlook:
    """A vehicle's hazard is the fleet's, times its own record shrunk towards 1 (a gamma frailty)."""

    fleet: FleetHazard
    age: Floats
    """Of the part that each vehicle has now."""
    relative_rate: Floats
    """Each vehicle's multiple of the fleet's hazard."""
    variance: Floats
    """Of that multiple, relative to its square."""
    ageing: WeibullFit | LogLinearFit | None
    """The fit of the form, if it is uncertain."""
    dispersion: float

    def of(self, rows: slice | Ints) -> "Outlook":
        """Of these vehicles alone."""
        return replace(self, age=self.age[rows], relative_rate=self.relative_rate[rows], variance=self.variance[rows])

    @property
    def factor(self) -> Floats:
        """What the form is multiplied by, for each vehicle."""
        return self.fleet.level * self.relative_rate

    def certainty(self, usage: Floats | float) -> Floats:
        """How well each vehicle's hazard over this further usage is known, in failures' worth."""
        variance = self.variance
        if self.ageing:
            of_form = self.ageing.log_hf_variance(self.age + usage / 2) - 1 / self.ageing.failures
            variance = variance + self.dispersion * np.maximum(of_form, 0)
        return np.maximum(1 / variance, 0.5)

    def remaining_lives(self) -> list[Floats]:
        """The 5%, 50% and 95% points of each vehicle's usage until its next failure."""
        form, factor = self.fleet.form, self.factor
        certainty = self.certainty(np.minimum(remaining_life(form, self.age, 0.5, factor), 1e30))
        return [remaining_life(form, self.age, share, factor, certainty) for share in POINTS]


def outlook(component: ComponentFit, turned_bad: Floats) -> Outlook | None:
    """`turned_bad` has the usage since which each vehicle's alarm shows an excess, or NaN."""
    if not (known := _fleet_hazard(component)):
        return None
    fleet, expectation = known
    record = component.record
    vehicle, usage = record.vehicle[component.rows], record.usage[component.rows]

    def shrunk(since: Floats, weight: float) -> tuple[Floats, Floats]:
        """From each vehicle's record after this usage: its multiple of the fleet, and that one's relative variance."""
        observed = np.bincount(vehicle[usage > since[vehicle]], minlength=record.size)
        expected, later = expectation.now.copy(), np.flatnonzero(since > record.start)
        expected[later] -= expectation.at(later, since[later])
        expected = fleet.level * np.maximum(expected, 0)
        from_the_fleet = (weight / (weight + expected)) ** 2 * component.dispersion / fleet.failures
        return (weight + observed) / (weight + expected), 1 / (weight + observed) + from_the_fleet

    scatter = unit_variance(floats(component.failures), expectation.now)
    weight = 1 / max(scatter, 1 / _MOST_WEIGHT_OF_THE_FLEET)
    rate, variance = shrunk(record.rebaselined, weight)
    if (is_bad := turned_bad >= 0).any():
        recent_rate, recent_variance = shrunk(turned_bad, min(weight, _WEIGHT_IN_AN_ALARM))
        is_bad &= recent_rate > rate
        rate, variance = np.where(is_bad, recent_rate, rate), np.where(is_bad, recent_variance, variance)
    ageing = None if fleet.from_prediction else component.ageing
    return Outlook(fleet, component.spans.present_age, rate, variance, ageing, component.dispersion)


def _fleet_hazard(component: ComponentFit) -> tuple[FleetHazard, Expectation] | None:
    total, by_prediction = component.total, component.expected_by_prediction
    if component.predicted and by_prediction and (total < FEWEST_TO_REPLACE_A_PREDICTION or not component.learned):
        weight = _WEIGHT_OF_A_PREDICTION + total
        level = weight / (_WEIGHT_OF_A_PREDICTION + float(by_prediction.now.sum()))
        basis = f"the prediction, times {level:.2f} for the fleet's record so far"
        return FleetHazard(component.predicted, level, weight, basis, from_prediction=True), by_prediction
    if not (component.learned and (by_fleet := component.expected_by_fleet)):
        return None
    # Half a failure is Jeffreys' prior: a record without one still shows that the rate is low.
    failures = total or 0.5
    basis = f"{_form(component.learned)} fitted to the fleet" if total else "the fleet's running without failure"
    return FleetHazard(component.learned, failures / float(by_fleet.now.sum()), failures, basis), by_fleet


def _form(hazard: Hazard) -> str:
    if isinstance(hazard, Weibull):
        return "a Weibull hazard"
    return "a log-linear hazard" if hazard.a1 else "a constant rate"


def forecast(component: ComponentFit, ahead: Outlook | None, period: float | None) -> Spares:
    """The failures of the vehicles in service, as each runs for a further `period`."""
    running = component.record.in_service
    if not (ahead and period):
        return Spares(period, reason=NO_RUNNING)
    if not running.any():
        return Spares(period, reason="no vehicle is in service")
    fleet, dispersion = ahead.fleet, component.dispersion
    fit = None if fleet.from_prediction else _fit_with_a_trend(component)
    cases = scenarios(fit, dispersion) if fit else []
    cases = cases or [level_scenario(fleet.form, fleet.level, fleet.failures / dispersion)]
    count = 1 if component.renewal else ahead.relative_rate[running]
    return spares(
        forecast_failures(cases, ahead.age[running], period, count, component.settings.repair, dispersion), period
    )


def _fit_with_a_trend(component: ComponentFit) -> WeibullFit | LogLinearFit | None:
    """Even where a constant rate fits, since a trend that has yet to show is part of the uncertainty."""
    if component.ageing:
        return component.ageing
    by_age = component.flow_by_age
    if isinstance(by_age, FlowFit) and isinstance(fit := by_age.power_law, WeibullFit):
        return fit if fit.failures == component.total else None
    return None


def usual_period(record: FleetRecord) -> float | None:
    """A round tenth of the observed usage of the median vehicle that has run."""
    used = record.exposure[record.exposure > 0]
    return round_step(float(np.median(used)) / 10) if used.size else None


def replacement(component: ComponentFit) -> ReplacementAge:
    if not (costs := component.settings.costs):
        return ReplacementAge(reason=NO_COSTS)
    if component.total < FEWEST_FOR_A_SHAPE:
        return ReplacementAge(reason=f"it takes {FEWEST_FOR_A_SHAPE} failures to tell the shape")
    fit = component.life if component.renewal else component.flow_by_age
    if isinstance(fit, FlowFit):
        fit = fit.power_law
    if isinstance(fit, NoEstimate):
        return ReplacementAge(reason=str(fit))
    return replacement_age(fit.distribution, fit.intervals(), (costs.planned, costs.failure), component.renewal)
