"""Scores one fleet's forecasts, date by date, against what came."""

from datetime import date

import numpy as np
from scipy.special import stdtrit

from models.arrays import Flags, Floats, Ints, floats
from models.scoring import calibration, deciles, interval_score, log_error, log_loss
from monitor.assessment.backtest.alarms import Alarms
from monitor.assessment.backtest.results import (
    FleetBacktest,
    Forecast,
    TotalScore,
    VehicleScore,
)
from monitor.assessment.fleet.assess import FleetModel
from monitor.assessment.fleet.record import FleetRecord
from monitor.assessment.fleet.results import FleetReport
from monitor.history.table import days_of

OURS = "failureflow"
_YEAR = 365
_MOST_ERRORS, _FEWEST_ERRORS = 12, 3
_TOO_SHORT = "its record is too short: it takes two months of dated events, and the days of an outlook after them"


def day_number(day: date) -> int:
    return (day - date(1970, 1, 1)).days


class Scorer:
    """Takes what came from the assessment of the whole record."""

    def __init__(self, whole: FleetModel, active_days: int) -> None:
        self._group, self._days, self._active_days = whole.group, whole.settings.outlook_days, active_days
        self._record = FleetRecord(whole.group.tables)
        self._rows = np.flatnonzero(self._record.counted)
        self._day = self._record.day_of(self._rows)
        self._number = whole.group.tables.assets["number"].to_numpy()[self._record.vehicle[self._rows]]
        self._first_day = int(whole.group.tables.days["day"].to_numpy().min(initial=2**30))
        self._forecasts: list[Forecast] = []
        self._alarms = Alarms(whole)
        self._chances: list[dict[str, Floats]] = []
        self._outcomes: list[Flags] = []
        self._no_forecast: str | None = None

    def dates(self) -> list[date]:
        """The firsts of the months that have a month before them, and the days of an outlook after them."""
        if np.isnan(self._group.today) or self._first_day > self._group.today:
            return []
        first, last = (np.datetime64(int(day), "D").astype("M8[M]") for day in (self._first_day, self._group.today))
        firsts = np.arange(first + 1, last + 1).astype("M8[D]")
        days = firsts.astype(np.intp)
        return list(firsts[(days - 28 >= self._first_day) & (days + self._days <= self._group.today + 1)].tolist())

    def add(self, on: date, report: FleetReport, model: FleetModel) -> None:
        """The assessment as it stood on this date."""
        self._alarms.add(on, report, model)
        outlook, today, days = report.outlook, day_number(on), self._days
        if outlook.expected is None or outlook.expected_interval is None:
            self._no_forecast = outlook.reason
            return
        # A gap in the feed would spoil what came, or the baselines.
        if not self._is_whole(today - days, today + days):
            return
        table, numbers = model.vehicles.table, model.group.tables.assets["number"].to_numpy()
        chance = table["outlook_probability"].to_numpy()
        has_an_outlook = ~np.isnan(chance)
        scored = has_an_outlook & (days_of(table["last_time"]) >= today - self._active_days)
        came = self._failures(numbers, today, today + days)
        skill = None
        if scored.any():
            chances = {OURS: chance[scored], **self._baselines(numbers[scored], today)}
            self._chances.append(chances)
            self._outcomes.append(came[scored] > 0)
            skill = 1 - log_loss(chances[OURS], came[scored] > 0) / log_loss(chances["constant"], came[scored] > 0)
        last_year = None
        if today - _YEAR >= self._first_day and self._is_whole(today - _YEAR, today - _YEAR + days):
            last_year = self._total(today - _YEAR)
        self._forecasts.append(
            Forecast(
                on,
                int(scored.sum()),
                skill,
                outlook.expected,
                outlook.expected_interval,
                actual=int(came[has_an_outlook].sum()),
                last_month=self._total(today - days),
                last_month_interval=self._interval_of_last_month(today),
                last_year=last_year,
            )
        )

    def _is_whole(self, since: int, until: int) -> bool:
        gaps = self._group.gaps
        return not ((gaps[:, 0] < until) & (gaps[:, 1] > since)).any()

    def _within(self, since: float, until: float) -> Flags:
        return (self._day >= since) & (self._day < until)

    def _total(self, since: int) -> int:
        return int(self._within(since, since + self._days).sum())

    def _failures(self, numbers: Ints, since: int, until: int) -> Ints:
        return np.bincount(self._number[self._within(since, until)], minlength=numbers.max(initial=0) + 1)[numbers]

    def _baselines(self, numbers: Ints, today: int) -> dict[str, Floats]:
        """The share of the vehicles that failed in the days before, and each one's own rate of the last year."""
        # Half a vehicle keeps a small fleet's constant from being a certainty.
        failed = np.clip(np.count_nonzero(self._failures(numbers, today - self._days, today)), 0.5, numbers.size - 0.5)
        in_a_year = self._failures(numbers, today - _YEAR, today)
        # One failure's worth of the fleet's rate does the same for a vehicle that has had none.
        mean = (in_a_year.sum() + 0.5) / numbers.size
        own = (in_a_year + 1) / (1 + 1 / mean) * self._days / min(_YEAR, today - self._first_day)
        return {"constant": np.full(numbers.size, failed / numbers.size), "own_rate": -np.expm1(-own)}

    def _interval_of_last_month(self, today: int) -> tuple[float, float] | None:
        """From that count's own errors of the year before, in the logarithm, with Student's t."""
        starts = [today - self._days * back for back in range(1, _MOST_ERRORS + 2)]
        logs = np.log([self._total(start) + 0.5 for start in starts])
        is_whole = np.array(
            [start >= self._first_day and self._is_whole(start, start + self._days) for start in starts]
        )
        errors = np.diff(logs)[is_whole[:-1] & is_whole[1:]]
        if errors.size < _FEWEST_ERRORS:
            return None
        reach = stdtrit(errors.size, 0.975) * np.sqrt(np.mean(errors**2))
        return max(float(np.exp(logs[0] - reach)) - 0.5, 0), float(np.exp(logs[0] + reach)) - 0.5

    def result(self) -> FleetBacktest:
        if not self._forecasts:
            has_dates = bool(len(self._group.tables.days))
            reason = self._no_forecast or (_TOO_SHORT if has_dates else "its events have no dates")
            return FleetBacktest(self._days, [], self._alarms.raised, {}, {}, reason)
        return FleetBacktest(
            self._days, self._forecasts, self._alarms.raised, self._vehicle_scores(), self._total_scores()
        )

    def _vehicle_scores(self) -> dict[str, VehicleScore]:
        if not self._chances:
            return {}
        happened = np.concatenate(self._outcomes)
        chances = {method: np.concatenate([month[method] for month in self._chances]) for method in self._chances[0]}
        losses = {method: log_loss(chance, happened) for method, chance in chances.items()}
        return {
            method: VehicleScore(
                1 - losses[method] / losses["constant"],
                calibration(chance, happened),
                losses[method] / happened.size,
                list(map(tuple, deciles(chance, happened).T.tolist())),
            )
            for method, chance in chances.items()
        }

    def _total_scores(self) -> dict[str, TotalScore]:
        forecasts = self._forecasts
        # The intervals are compared on the same dates, where the baseline has one.
        paired = [forecast for forecast in forecasts if forecast.last_month_interval]
        scores = {
            OURS: _total_score(
                [(each.expected, each.actual) for each in forecasts],
                [(*each.expected_interval, each.actual) for each in paired or forecasts],
            ),
            "last_month": _total_score(
                [(each.last_month, each.actual) for each in forecasts],
                [(*each.last_month_interval, each.actual) for each in paired if each.last_month_interval],
            ),
        }
        if a_year_on := [(each.last_year, each.actual) for each in forecasts if each.last_year is not None]:
            scores["last_year"] = _total_score(list(a_year_on), [])
        return scores


def _total_score(counts: list[tuple[float, float]], intervals: list[tuple[float, float, float]]) -> TotalScore:
    error = float(log_error(*floats(counts).T).mean())
    if not intervals:
        return TotalScore(error)
    lower, upper, actual = floats(intervals).T
    held = (lower <= actual) & (actual <= upper)
    return TotalScore(error, float(held.mean()), float(interval_score(lower, upper, actual).mean()))
