"""A backtest in brief."""

from monitor.assessment.backtest.results import Backtest, FleetBacktest, PastFinding
from monitor.views import words
from monitor.views.charts.backtest import backtest_figures
from monitor.views.finding_kinds import KINDS
from monitor.views.sheet import Caution, Heading, Sheet, Table

_MOST_ALARMS = 20
_METHODS = {
    "constant": "the same chance for every vehicle",
    "own_rate": "its own rate of the last year",
    "last_month": "last month's count",
    "last_year": "the same month last year",
}


def backtest_sheet(backtest: Backtest) -> Sheet:
    sheet: Sheet = []
    if backtest.undated_events:
        sheet.append(Caution(f"Left out for want of a date: {words.count(backtest.undated_events, 'event')}."))
    for name, fleet in backtest.fleets.items():
        if not fleet.forecasts:
            sheet += [Heading(f"Fleet {name}"), f"No forecast can be scored: {fleet.reason}."]
        else:
            dates = f"from {fleet.forecasts[0].date} to {fleet.forecasts[-1].date}"
            made = f"{words.count(len(fleet.forecasts), 'forecast')} of the next {fleet.days} days"
            sheet += [Heading(f"Fleet {name}: {made}, {dates}"), *_scores(fleet, backtest.active_days)]
            sheet += backtest_figures(fleet)
        if fleet.forecasts or fleet.alarms:
            sheet += _alarms(fleet.alarms, backtest.days_followed)
    return sheet


def _scores(fleet: FleetBacktest, active_days: int) -> Sheet:
    sheet: Sheet = []
    if fleet.vehicles:
        rows = [
            (_METHODS.get(method, method), f"{score.skill:.1%}", f"{score.calibration:.3f}")
            for method, score in fleet.vehicles.items()
        ]
        sheet += [
            Table(rows, ["will this vehicle fail?", "skill", "calibration"]),
            "Skill is the share of a constant's log loss that is saved. Calibration is the mean gap between a chance "
            f"and how often it came true. Both are of the vehicles with an event in the {active_days} days before.",
        ]
    totals = [
        (
            _METHODS.get(method, method),
            f"{score.error:.1%}",
            words.NOTHING if score.coverage is None else f"{score.coverage:.0%}",
            words.number(score.interval_score),
        )
        for method, score in fleet.total.items()
    ]
    sheet += [
        Table(totals, ["how many failures in all?", "mean error", "95% interval held", "interval score"]),
        "The interval score is its width and a penalty for each miss, in failures. Lower is better.",
    ]
    better = [method for method, score in fleet.vehicles.items() if score.skill >= fleet.vehicles["failureflow"].skill]
    better += [method for method, score in fleet.total.items() if score.error <= fleet.total["failureflow"].error]
    if rivals := [_METHODS[method] for method in better if method in _METHODS]:
        sheet.append(Caution(f"On this record failureflow does no better than {', or '.join(rivals)}."))
    return sheet


def _alarms(alarms: list[PastFinding], days: int) -> Sheet:
    if not alarms:
        return ["No alarm would have been raised."]
    sheet: Sheet = [Heading(f"{words.count(len(alarms), 'alarm')} would have been raised")]
    followed = [
        (alarm.after, alarm.usual)
        for alarm in alarms
        if alarm.kind == "VehicleOnWatchList" and alarm.after is not None and alarm.usual is not None
    ]
    if followed:
        after, usual = map(sum, zip(*followed, strict=True))
        sheet.append(
            f"Of the entries to the watch list, {len(followed):,} can be followed up. In the next {days} days those "
            f"vehicles had {words.count(after, 'failure')}, where their own past gives {words.number(usual, 2)}."
        )
    rows = [
        (
            str(alarm.date),
            KINDS[alarm.kind].label,
            ", ".join(
                filter(None, [alarm.asset, alarm.attribute and f"{alarm.attribute} {alarm.value}", alarm.component])
            ),
            words.number(alarm.usual, 2),
            str(alarm.before),
            words.number(alarm.after),
        )
        for alarm in alarms[-_MOST_ALARMS:]
    ]
    sheet.append(Table(rows, ["date", "finding", "of", f"usual in {days} days", "in those before", "in those after"]))
    if len(alarms) > _MOST_ALARMS:
        sheet.append(f"These are the latest {_MOST_ALARMS}; --json lists them all.")
    return sheet
