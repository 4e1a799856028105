"""Numbers and findings in plain words, for the terminal and the pages alike."""

import math
from datetime import datetime

import msgspec

from models.estimate import Interval
from monitor.assessment.fleet.flow import Flow
from monitor.assessment.fleet.results import (
    AssetReport,
    CohortProblem,
    DemonstrationReport,
    FleetReport,
    RecentRecord,
    Recovered,
)
from monitor.assessment.results import Action, Bounds, PastAlarm, Verdict, WaldPlan
from monitor.assessment.superheater.results import DatedBounds, SuperheaterReport
from monitor.assessment.wear import Inspection, Wear, urgency
from monitor.events.event import Event

NOTHING = "-"
_SUPERSCRIPTS = str.maketrans("-0123456789", "⁻⁰¹²³⁴⁵⁶⁷⁸⁹")
# An end of an interval that is so many times from its estimate says only that there is none.
_AS_GOOD_AS_NO_LIMIT = 10_000
_FEWEST_TO_SHOW_CLUSTERS = 200


def number(value: float | None, digits: int = 3) -> str:
    """Rounded to significant digits, but never within the whole part."""
    if value is None:
        return NOTHING
    if math.isinf(value):
        return "no limit"
    if value and not 1e-4 <= abs(value) < 1e12:
        mantissa, exponent = f"{value:.{digits - 1}e}".split("e")
        return f"{float(mantissa):g}\u00d710{str(int(exponent)).translate(_SUPERSCRIPTS)}"
    if abs(value) >= 10 ** (digits - 1):
        return f"{value:,.0f}"
    return f"{float(f'{value:.{digits}g}'):,.{digits + 1}g}"


def few(value: float | None, digits: int = 2) -> str:
    """A number of failures that is expected, or a ratio."""
    return "under 0.01" if value is not None and value < 0.01 else number(value, digits)


def p_value(value: float) -> str:
    return "p < 0.001" if value < 0.001 else f"p = {value:.2g}"


def duration(hours: float) -> str:
    """Rounded up, since it is a time that is needed."""
    if hours >= 48:
        return f"{number(math.ceil(hours))} h"
    whole, minutes = divmod(math.ceil(60 * hours - 1e-6), 60)
    return " ".join(filter(None, [f"{whole} h" * bool(whole), f"{minutes} min" * bool(minutes or not whole)]))


def unit_name(unit: str | None) -> str:
    return {None: "units", "day": "days", "cycle": "cycles"}.get(unit, unit or "")


def mtbf_name(unit: str | None) -> tuple[str, str]:
    if unit in ("km", "mi"):
        return "MDBF", "mean distance between failures"
    return "MTBF", "mean time between failures"


def usage(value: float | None, unit: str | None) -> str:
    return NOTHING if value is None else f"{number(value)} {unit_name(unit)}"


def estimate(value: float | None, interval: Interval | None, times: float = 1) -> str:
    if value is None or interval is None:
        return number(None if value is None else value * times)
    lower, upper = interval
    if lower > 0:
        lower = 0 if lower * _AS_GOOD_AS_NO_LIMIT < value else lower
        upper = math.inf if upper > value * _AS_GOOD_AS_NO_LIMIT else upper
    return f"{number(value * times)} ({number(lower * times)} to {number(upper * times)})"


def rounded(value: float | None, digits: int = 3) -> str:
    """For a forecast, whose last digits mean nothing."""
    return number(None if value is None else float(f"{value:.{digits}g}"), digits)


def bounds(value: Bounds, unit: str = "", dated: bool = True) -> str:
    """The median and its 90% interval, with dates if it has them."""
    if value.median is None or value.upper == 0:
        return ("none: " if value.upper == 0 else "") + (value.reason or NOTHING)
    upper = "no limit" if value.upper is None else rounded(value.upper)
    text = f"{rounded(value.median)}{unit and ' '}{unit} ({rounded(value.lower)} to {upper})"
    if dated and isinstance(value, DatedBounds) and (dates := value.dates) and dates.median:
        text += f", about {dates.median} ({dates.lower} to {dates.upper or 'no limit'})"
    return text


def change(gain: float | None) -> str:
    return NOTHING if gain is None else f"{gain:+.1%}"


def sentence(text: str) -> str:
    return text[:1].upper() + text[1:] + ("" if text.endswith(("?", ".", "!")) else ".")


def percent(probability: float | None) -> str:
    """Rounded down, so that it never seems to be a certainty, or to meet a minimum that it misses."""
    if probability is None:
        return NOTHING
    return "over 99.9%" if probability > 0.999 else f"{math.floor(1000 * probability + 1e-9) / 10:.1f}%"


def risk(probability: float | None) -> str:
    return "under 0.1%" if probability is not None and probability < 0.001 else percent(probability)


def count(value: float, noun: str) -> str:
    return f"{value:,.12g} {noun}{'' if value == 1 else 's'}"


def finding(test: Verdict, unit: str | None, now: float | None = None) -> str:
    if test.observed is None:
        return test.reason or ""
    if test.past_alarm or not (excess := test.excess):
        return f"no alarm: {count(test.observed, 'failure')} where {few(test.expected)} were expected"
    stretch = f"since {'an age of ' * (unit == 'day')}{usage(excess.since, unit)}"
    if now is None or excess.until < now:
        stretch = f"between {number(excess.since)} and {usage(excess.until, unit)}"
    return f"{count(excess.observed, 'failure')} where {few(excess.expected)} were expected {stretch}"


def past_alarm(past: PastAlarm, unit: str | None) -> str:
    stretch = f"between {number(past.since)} and {usage(past.until, unit)}"
    if past.since_time and past.until_time:
        stretch = f"from {past.since_time.date()} to {past.until_time.date()}"
    return f"{count(past.observed, 'failure')} where {few(past.expected)} were expected {stretch}"


def recent_record(recent: RecentRecord) -> str:
    stretch = f"in the last {count(recent.days, 'day')}" if recent.days else "in its latest running"
    return f"{count(recent.observed, 'stop')} for repair {stretch}, where {few(recent.expected)} would be usual for it"


def repeat_repair(vehicle: AssetReport, unit: str | None) -> str:
    assert vehicle.repeat
    run = vehicle.repeat
    since = run.since_date or usage(run.since, unit)
    return f"{run.observed} repairs of its {run.component} since {since}, where {few(run.expected)} would be usual"


def cohort_problem(problem: CohortProblem, folded: int = 0) -> str:
    what = f"{count(problem.observed, 'stop')} for {problem.component or 'repair'}"
    against = (
        "would be usual" if problem.against_its_past or not problem.attribute else "would match the rest of the fleet"
    )
    lower, upper = (number(end, 2) for end in problem.ratio_interval)
    said = (
        f"{what} on {count(problem.vehicles, 'vehicle')}, where {few(problem.expected)} {against}: "
        f"{number(problem.ratio, 2)} times as many ({lower} to {upper})"
    )
    return said + f"; this takes in the findings of {count(folded, 'vehicle')}" * bool(folded)


def recovery(result: Recovered) -> str:
    lead = {
        "worked": "it worked",
        "helped": "better, but not back to normal",
        "did not work": "it did not work",
        "too early": "too early to tell",
        "nothing to mend": "there was no excess before it",
    }[result.outcome]
    before = f"{result.observed_before:,} against {few(result.expected_before)} before"
    return (
        f"{lead}: {count(result.observed_after, 'stop')} since, where {few(result.expected_after)} is normal; {before}"
    )


def action(done: Action) -> str:
    what = {
        "acknowledge": "acknowledged",
        "rebaseline": "rebaselined",
        "end": "taken out of service",
        "retract": "an event retracted",
    }.get(done.type, f"a {done.type} logged")
    said = what + f" by {done.logged_by}" * bool(done.logged_by)
    if done.logged_at:
        said += f" on {done.logged_at.date()}"
    return (
        said
        + f", in the campaign {done.campaign}" * bool(done.campaign)
        + f": {done.description}" * bool(done.description)
    )


def allowances(fleet: FleetReport) -> str:
    """What the vehicles' alarms allow for, and what they cannot. Empty where there is nothing to say."""
    allowances, said = fleet.allowances, []
    if allowances.spread:
        said.append(
            f"Its vehicles differ by nature, by about {allowances.spread:.0%}, and the worst of them may stand out "
            "for that alone."
        )
    if allowances.tolerance > 1:
        said.append(f"Up to {allowances.tolerance:.2g} times the expected failures count as sound.")
    if allowances.clustering >= 1.05:
        said.append(
            f"Failures come in clusters, so an alarm takes {allowances.clustering:.2g} times the usual evidence, and "
            "remaining lives and missions may run pessimistic."
        )
    elif fleet.alarms and fleet.failures < _FEWEST_TO_SHOW_CLUSTERS:
        said.append(
            "Its record is too short to show whether failures come in clusters; check that an alarm is not one "
            "fault logged often."
        )
    return " ".join(said)


def shortest_life(boiler: SuperheaterReport) -> str:
    planned, present = boiler.remaining_life, boiler.remaining_life_if_unchanged
    if (present.lower or 0) < (planned.lower or 0):
        return f"{bounds(present, 'h', dated=False)}, if it goes on as it has lately"
    if (planned.lower or 0) < (present.lower or 0):
        return f"{bounds(planned, 'h', dated=False)}, if it returns to the plan"
    return bounds(planned, "h", dated=False)


def inspection(planned: Inspection, unit: str | None) -> str:
    if planned.usage is None:
        return planned.reason or NOTHING
    day, why = f" (about {planned.day})" if planned.day else "", f"; {planned.reason}" if planned.reason else ""
    return f"{'was due' if planned.due else 'due'} by {rounded(planned.usage, 4)} {unit_name(unit)}{day}{why}"


def tube_name(zone: str, element: str | None) -> str:
    return f"{zone}, {element}" if element else zone


def life_used(fraction: float | None) -> str:
    if fraction is None:
        return NOTHING
    return "over 999%" if fraction >= 10 else f"{fraction:.0%}"


def trend(flow: Flow) -> str:
    if flow.trend in (None, "constant"):
        return "none evident" if flow.rate else NOTHING
    slope = (flow.power_law.shape or 1) - 1 if flow.trend == "power_law" else flow.log_linear.a1 or 0
    return "rising" if slope > 0 else "falling"


def worn_parts(asset: AssetReport) -> dict[str, Wear]:
    """The nearest to its limit first."""
    worn = [(name, part.wear) for name, part in asset.components.items() if part.wear]
    return dict(sorted(worn, key=lambda item: urgency(item[1])))


def demonstration(run: DemonstrationReport, unit: str | None) -> str:
    seen = f"{count(run.failures, 'failure')} in {usage(run.time, unit)}"
    if run.state == "running":
        more = f"{usage(run.still_needed, unit)} more without a failure would pass it"
        return (
            f"running: {seen} show {usage(run.shown, unit)}; {more}, and it fails at failure {run.allowed_failures + 1}"
        )
    why = f", and the time available allows {run.allowed_failures}" * (run.state == "failed")
    return f"{run.state}: {seen}{why}" + "; vehicles that have yet to report that far may change this" * run.provisional


def standing(asset: AssetReport) -> str:
    if asset.probably_left:
        return "probably left"
    if not asset.in_service:
        return "retired"
    if asset.watch_listed:
        return "watch list"
    if asset.repeat:
        return "repeat repair"
    if asset.costly:
        return "costly"
    return {"alarm": "alarm", "watching": "no alarm", "waiting": "not tested yet"}[asset.test.state]


def tested_failures(asset: AssetReport) -> str:
    later = asset.test.since and asset.test.observed not in (None, asset.failures)
    return f"{asset.failures} ({asset.test.observed} in its test)" if later else str(asset.failures)


def next_to_fail(asset: AssetReport) -> tuple[str, Bounds] | None:
    lives = ((name, part.remaining_life) for name, part in asset.components.items() if part.remaining_life.median)
    return min(lives, key=lambda item: item[1].median or 0, default=None)


def wald_facts(test: Verdict, plan: WaldPlan) -> list[tuple[str, str]]:
    if not test.wald or test.log_evidence is None:
        return [("The test", test.reason or NOTHING)]
    decision = {"continue": "goes on", "accept": "accepted the baseline", "reject": "rejected the baseline"}
    after = f"{count(test.wald.failures, 'failure')} where {few(test.wald.expected)} were expected"
    return [
        ("Natural log of the evidence now", f"{test.log_evidence:.2f}"),
        (f"Wald's test against {plan.ratio:g} times the hazard", f"{decision[test.wald.decision]} after {after}"),
        *(
            (
                f"If the hazard is {point.true_ratio:g} times",
                f"it accepts {percent(point.acceptance)} of the time, in {number(point.length, 2)} expected failures",
            )
            for point in plan.operating_characteristic
        ),
    ]


def details(event: Event) -> str:
    """The fields that say what happened, beyond where on the meter and when."""
    left_out = "asset", "type", "usage", "time", "id", "fleet", "logged_at"
    said = []
    for name, value in msgspec.to_builtins(event, builtin_types=(datetime,)).items():
        if name == "attributes":
            said += [f"{attribute} {text}" for attribute, text in value.items()]
        elif name in ("component", "description"):
            said.append(value)
        elif name not in left_out:
            said.append(f"{name.replace('_', ' ')} {_field_value(value)}")
    return ", ".join(said)


def _field_value(value: object) -> str:
    if isinstance(value, float):
        return f"{value:,.10g}"
    if isinstance(value, datetime):
        return value.date().isoformat()
    return str(value)
