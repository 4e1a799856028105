"""The results for a fleet's vehicles. They are tables, from which one vehicle's report is built when asked for."""

from collections import defaultdict
from dataclasses import dataclass, field

import numpy as np
import pandas as pd

from models.arrays import Ints
from monitor.assessment.fleet.missions import RETIRED, Missions
from monitor.assessment.fleet.results import AssetReport, PartReport, Window
from monitor.assessment.results import Bounds
from monitor.assessment.verdicts import verdicts_of
from monitor.assessment.wear import Inspection, Wear
from monitor.config.fleet import Mission
from monitor.history.group import Group
from monitor.history.notices import Estimate, Notice
from monitor.history.table import cells_of, rows_of_assets
from monitor.history.timeline import by_asset

LIFE = ["life_lower", "life_median", "life_upper"]
_FADING = "the hazard falls so fast that another failure may never come"


@dataclass(frozen=True)
class Parts:
    """One component on every vehicle."""

    table: pd.DataFrame
    """A row for each vehicle: `failures`, `age`, `relative_rate` and the columns of LIFE."""
    no_life: str | None
    """Why no vehicle's failures give a remaining life."""
    wear: dict[int, Wear] = field(default_factory=dict)
    worn_life: dict[int, Bounds] = field(default_factory=dict)
    """For the vehicles with `wear`: until a failure or the wear limit, as the table has it too."""

    def reports(self, vehicles: Ints, in_service: list[bool]) -> list[PartReport]:
        table = self.table.take(vehicles)
        rows = zip(*(cells_of(table[name]) for name in ("failures", "age", "relative_rate", *LIFE)), strict=True)
        reports = []
        for vehicle, is_running, (failures, age, rate, *points) in zip(
            vehicles.tolist(), in_service, rows, strict=True
        ):
            life = self.worn_life.get(vehicle) or life_bounds(points, self.no_life if is_running else RETIRED)
            reports.append(PartReport(failures, age, rate, life, self.wear.get(vehicle)))
        return reports


def life_bounds(points: list[float | None], no_life: str | None) -> Bounds:
    if no_life:
        return Bounds(reason=no_life)
    lower, median, upper = points
    return Bounds(lower, median, upper, _FADING if upper is None else None)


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

    def report(self, vehicle: int) -> AssetReport:
        [report] = self.reports(np.array([vehicle])).values()
        return report

    def reports(self, vehicles: Ints) -> dict[str, AssetReport]:
        """Of the vehicles in these rows, by name."""
        table, tables = self.table.take(vehicles), self.group.tables
        plain = [name for name in AssetReport.__struct_fields__ if name in table]
        rows = zip(*(cells_of(table[name]) for name in plain), strict=True)
        tests, missions = verdicts_of(table), self.missions.outlooks(self.usual_mission, self.table, vehicles)
        in_service = table["in_service"].tolist()
        parts = {name: part.reports(vehicles, in_service) for name, part in self.parts.items()}
        attributes = {str(name): cells_of(column.take(vehicles)) for name, column in self.group.attributes.items()}
        notices, estimates = by_asset(self.notices, Notice, vehicles), by_asset(tables.estimates, Estimate, vehicles)
        windows = defaultdict(list)
        for vehicle, start, end, _ in rows_of_assets(tables.windows, vehicles).itertuples(index=False):
            windows[vehicle].append(Window(start, end))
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
                attributes={attribute: values[at] for attribute, values in attributes.items() if values[at]},
            )
        return reports

    def worst_first(self) -> Ints:
        """The rows in order of concern: in service, on the watch list, in alarm, and then by evidence."""
        table = self.table
        keys = [
            -table["failures"].to_numpy(),
            -np.nan_to_num(table["log_evidence"].to_numpy()),
            (table["state"] != "alarm").to_numpy(),
            ~table["watch_listed"].to_numpy(),
            ~table["in_service"].to_numpy(),
        ]
        return np.lexsort(keys)
