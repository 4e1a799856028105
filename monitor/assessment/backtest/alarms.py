"""The findings that a replay raises, each with the failures that came before and after it."""

from collections.abc import Iterator
from datetime import date
from typing import NamedTuple

import numpy as np

from models.arrays import Flags, Ints
from monitor.assessment.backtest.results import AlarmKind, PastFinding
from monitor.assessment.fleet.assess import FleetModel
from monitor.assessment.fleet.results import FleetReport

DAYS_FOLLOWED = 90
_DAYS_OF_THE_USUAL = 730


class _Subject(NamedTuple):
    kind: AlarmKind
    asset: str | None = None
    component: str | None = None
    attribute: str | None = None
    value: str | None = None


class Alarms:
    """Takes what came from the assessment of the whole record."""

    def __init__(self, whole: FleetModel) -> None:
        self._record, self._today = whole.record, whole.group.today
        self._rows = np.flatnonzero(self._record.counted)
        self._day = self._record.day_of(self._rows)
        self._number = whole.group.tables.assets["number"].to_numpy()[self._record.vehicle[self._rows]]
        self._standing: set[_Subject] = set()
        self.raised: list[PastFinding] = []

    def add(self, on: date, report: FleetReport, model: FleetModel) -> None:
        """Those that did not stand at the date before."""
        standing = dict(_standing(report, model))
        for subject, vehicles in standing.items():
            if subject not in self._standing:
                self.raised.append(self._followed(on, subject, vehicles, report, model))
        self._standing = set(standing)

    def _followed(
        self, on: date, subject: _Subject, vehicles: Ints, report: FleetReport, model: FleetModel
    ) -> PastFinding:
        tables, today = model.group.tables, (on - date(1970, 1, 1)).days
        its_own: Flags = np.isin(self._number, tables.assets["number"].to_numpy()[vehicles])
        if subject.component:
            its_own &= self._record.of({subject.component, *report.components[subject.component].covers})[self._rows]

        def count(since: int, until: int) -> int:
            return int((its_own & (self._day >= since) & (self._day < until)).sum())

        # What is usual is taken from two years that end well before the alarm's own stretch.
        first_day = int(tables.days["day"].to_numpy()[np.isin(tables.days["asset"], vehicles)].min(initial=today))
        until = today - 3 * DAYS_FOLLOWED
        since = max(until - _DAYS_OF_THE_USUAL, first_day)
        return PastFinding(
            on,
            **subject._asdict(),
            usual=count(since, until) * DAYS_FOLLOWED / (until - since) if until - since >= DAYS_FOLLOWED else None,
            before=count(today - DAYS_FOLLOWED, today),
            after=count(today, today + DAYS_FOLLOWED) if today + DAYS_FOLLOWED <= self._today + 1 else None,
        )


def _standing(report: FleetReport, model: FleetModel) -> Iterator[tuple[_Subject, Ints]]:
    """Each with its vehicles."""
    table = model.vehicles.table
    for cause in model.causes:
        problem = cause.report
        subject = _Subject("EmergingProblem", None, problem.component, problem.attribute, problem.value)
        yield subject, np.flatnonzero(cause.members)
    has_an_alarm = (table["state"] == "alarm") & ~table["costly"] & ~table["watch_listed"]
    flags: dict[AlarmKind, object] = {
        "VehicleOnWatchList": table["watch_listed"],
        "RepeatRepair": table["has_a_repeat"],
        "VehicleAlarm": has_an_alarm,
    }
    for kind, holds in flags.items():
        for row in np.flatnonzero(table["in_service"] & ~table["explained"] & np.asarray(holds)).tolist():
            component = model.vehicles.repeats[row].component if kind == "RepeatRepair" else None
            yield _Subject(kind, table["asset"].iloc[row], component), np.array([row])
    for name, part in report.components.items():
        if part.test.state == "alarm":
            yield _Subject("FleetAheadOfPrediction", None, name), np.arange(len(table))
        if part.flow.rising:
            yield _Subject("FailureFlowRising", None, name), np.arange(len(table))
