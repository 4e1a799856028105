"""The results for a fleet's vehicles. They are tables, from which one vehicle's report is built when asked for."""

import math
from collections import defaultdict
from dataclasses import dataclass

import numpy as np
import pandas as pd

from models.arrays import Flags, Floats, Ints
from monitor.assessment.fleet.missions import PROBABLY_LEFT, RETIRED, Missions
from monitor.assessment.fleet.outlook import NO_RUNNING, Outlook
from monitor.assessment.fleet.results import (
    AssetOutlook,
    AssetReport,
    PartReport,
    RecentRecord,
    Recovered,
    RepeatRepair,
    Window,
)
from monitor.assessment.results import POINTS, Bounds, finite
from monitor.assessment.verdicts import verdicts_of
from monitor.assessment.wear import Inspection, Wear, joined
from monitor.config.fleet import Mission
from monitor.history.group import Group
from monitor.history.notices import Estimate, Notice
from monitor.history.table import cells_of, rows_of_assets
from monitor.history.timeline import by_asset

_FADING = "the hazard falls so fast that another failure may never come"


@dataclass(frozen=True)
class Parts:
    """One component on every vehicle."""

    failures: Ints
    age: Floats
    in_service: Flags
    outlook: Outlook | None
    wear: dict[int, Wear]
    """Of the vehicles on which it is measured."""

    @property
    def _no_life(self) -> str | None:
        """Why no vehicle's failures give a remaining life."""
        if not self.outlook:
            return NO_RUNNING
        if self.outlook.fleet.failures < 1:
            return "there is no failure yet, and no prediction"
        return None

    def _until_a_failure(self, vehicles: Ints) -> Floats:
        if self._no_life or not self.outlook:
            return np.full((vehicles.size, len(POINTS)), np.nan)
        lives = np.column_stack(self.outlook.of(vehicles).remaining_lives())
        return np.where(np.isfinite(lives) & self.in_service[vehicles, None], lives, np.nan)

    def _worn_life(self, vehicle: int, until_a_failure: Floats) -> Bounds:
        return joined(_life_bounds(until_a_failure, self._no_life), self.wear[vehicle].remaining_life)

    def remaining_lives(self, vehicles: Ints) -> Floats:
        """A row for each: the 5%, 50% and 95% points of its usage until a failure or the wear limit, or NaN."""
        lives = self._until_a_failure(vehicles)
        for row in np.flatnonzero(np.isin(vehicles, list(self.wear))).tolist():
            both = self._worn_life(int(vehicles[row]), lives[row])
            lives[row] = np.array([both.lower, both.median, both.upper], float)
        return lives

    def reports(self, vehicles: Ints, probably_left: Flags) -> list[PartReport]:
        """`probably_left` is of the whole fleet."""
        rates = finite(self.outlook.relative_rate[vehicles]) if self.outlook else [None] * vehicles.size
        reports = []
        for vehicle, rate, points in zip(vehicles.tolist(), rates, self._until_a_failure(vehicles), strict=True):
            if vehicle in self.wear:
                life = self._worn_life(vehicle, points)
            else:
                gone = PROBABLY_LEFT if probably_left[vehicle] else RETIRED
                life = _life_bounds(points, self._no_life if self.in_service[vehicle] else gone)
            failures, age = int(self.failures[vehicle]), float(self.age[vehicle])
            reports.append(PartReport(failures, age, rate, life, self.wear.get(vehicle)))
        return reports


def _life_bounds(points: Floats, no_life: str | None) -> Bounds:
    if no_life:
        return Bounds(reason=no_life)
    lower, median, upper = (None if math.isnan(point) else point for point in points.tolist())
    return Bounds(lower, median, upper, _FADING if upper is None else None)


def _recent_records(table: pd.DataFrame) -> list[RecentRecord | None]:
    """Only a fleet that has no prediction holds its vehicles to their own past."""
    if "recent_observed" not in table:
        return [None] * len(table)
    columns = (
        cells_of(table[name]) for name in ("recent_observed", "recent_expected", "recent_days", "watch_evidence")
    )
    return [
        None
        if evidence is None
        else RecentRecord(int(observed), expected, None if days is None else int(days), evidence)
        for observed, expected, days, evidence in zip(*columns, strict=True)
    ]


@dataclass(frozen=True)
class Vehicles:
    fleet: str
    group: Group
    table: pd.DataFrame
    """A row for each vehicle, in order of name, with the plain fields of its report, its test and its mission."""
    parts: dict[str, Parts]
    """By component."""
    inspections: dict[int, Inspection]
    notices: pd.DataFrame
    missions: Missions
    usual_mission: Mission | None
    repeats: dict[int, RepeatRepair]
    after_rebaselines: dict[int, Recovered]

    def report(self, vehicle: int) -> AssetReport:
        [report] = self.reports(np.array([vehicle])).values()
        return report

    def reports(self, vehicles: Ints, with_intervals: bool = True) -> dict[str, AssetReport]:
        """Of the vehicles in these rows, by name. The intervals of their missions take most of the time."""
        table, tables = self.table.take(vehicles), self.group.tables
        plain = [name for name in AssetReport.__struct_fields__ if name in table]
        rows = zip(*(cells_of(table[name]) for name in plain), strict=True)
        tests = verdicts_of(table)
        missions = self.missions.outlooks(self.usual_mission if with_intervals else None, self.table, vehicles)
        probably_left = self.table["probably_left"].to_numpy()
        parts = {name: part.reports(vehicles, probably_left) for name, part in self.parts.items()}
        attributes = {str(name): cells_of(column.take(vehicles)) for name, column in self.group.attributes.items()}
        notices, estimates = by_asset(self.notices, Notice, vehicles), by_asset(tables.estimates, Estimate, vehicles)
        windows = defaultdict(list)
        for vehicle, start, end, _ in rows_of_assets(tables.windows, vehicles).itertuples(index=False):
            windows[vehicle].append(Window(start, end))
        outlooks = list(
            map(AssetOutlook, *(cells_of(table[f"outlook_{name}"]) for name in AssetOutlook.__struct_fields__))
        )
        recent = _recent_records(table)
        reports = {}
        for at, (vehicle, name, row) in enumerate(zip(vehicles.tolist(), cells_of(table["asset"]), rows, strict=True)):
            reports[name] = AssetReport(
                **dict(zip(plain, row, strict=True)),
                fleet=self.fleet,
                test=tests[at],
                mission=missions[at],
                components={component: its[at] for component, its in parts.items()},
                notices=notices.get(vehicle, ()),
                estimates=estimates.get(vehicle, ()),
                inspection=self.inspections.get(vehicle),
                windows=windows[vehicle],
                outlook=outlooks[at],
                recent=recent[at],
                repeat=self.repeats.get(vehicle),
                after_rebaseline=self.after_rebaselines.get(vehicle),
                attributes={attribute: values[at] for attribute, values in attributes.items() if values[at]},
            )
        return reports

    def worst_first(self) -> Ints:
        """The worst first: in service, watch list, repeated repair, alarm, and then by outlook or evidence."""
        table = self.table
        keys = [
            -table["failures"].to_numpy(),
            -np.nan_to_num(table["log_evidence"].to_numpy()),
            -np.nan_to_num(table["outlook_probability"].to_numpy()),
            (table["state"] != "alarm").to_numpy(),
            ~table["has_a_repeat"].to_numpy(),
            -np.where(table["watch_listed"], table["watch_evidence"], 0),
            ~table["watch_listed"].to_numpy(),
            ~table["in_service"].to_numpy(),
        ]
        return np.lexsort(keys)
