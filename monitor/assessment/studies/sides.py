"""A fleet's running, divided among the sides of a comparison.

The division is a table of stretches: a `vehicle`'s usage in (`after`, `until`] belongs to a `side`. They are sorted
by vehicle, and cover all usage.
"""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from models import Lives, Recurrences
from models.arrays import Floats, Ints, run_rows
from monitor.assessment.fleet.component import ComponentFit
from monitor.history.by_asset import begins_run, ends_run
from monitor.history.group import Group
from monitor.history.table import cells_of, rows_of
from monitor.tables.table import squashed

NOT_GIVEN = "(not given)"


def all_on_one_side(group: Group, side: str) -> pd.DataFrame:
    return pd.DataFrame({"vehicle": np.arange(len(group.tables)), "after": -np.inf, "until": np.inf, "side": side})


def by_attribute(group: Group, attribute: str) -> pd.DataFrame:
    """A vehicle that has changed its value counts for each in turn. Its first holds from the very start."""
    rows = group.tables.attributes
    spellings = [name for name in rows["attribute"].cat.categories if squashed(name) == squashed(attribute)]
    rows = rows_of(rows, rows["attribute"].isin(spellings).to_numpy()).sort_values(["asset", "since"], kind="stable")
    vehicle = rows["asset"].to_numpy()
    # A failure at the very usage from which a value holds has that value, as its own row may say.
    after = np.where(begins_run(vehicle), -np.inf, np.nextafter(rows["since"].to_numpy(), -np.inf))
    until = np.where(ends_run(vehicle), np.inf, np.roll(after, -1))
    known = pd.DataFrame({"vehicle": vehicle, "after": after, "until": until, "side": cells_of(rows["value"])})
    unknown = all_on_one_side(group, NOT_GIVEN).drop(index=pd.Index(np.unique(vehicle)))
    # A value that gave way to another while the vehicle stood has had no running.
    return pd.concat([known[after < until], unknown]).sort_values("vehicle", kind="stable", ignore_index=True)


def before_and_after(usage: Floats, sides: list[str]) -> pd.DataFrame:
    """Each vehicle is divided at its own usage."""
    edges = np.column_stack([np.full(usage.size, -np.inf), usage, np.full(usage.size, np.inf)])
    vehicle = np.repeat(np.arange(usage.size), 2)
    after, until = edges[:, :2].ravel(), edges[:, 1:].ravel()
    return pd.DataFrame({"vehicle": vehicle, "after": after, "until": until, "side": sides * usage.size})


@dataclass(frozen=True)
class Sample:
    """What one side has seen of a component."""

    assets: int
    failures: int
    flow: Recurrences
    """Without the failures that open a record, which tell nothing about age."""
    lives: Lives


def samples_by_side(fleets: list[tuple[ComponentFit, pd.DataFrame]], sides: list[str]) -> list[Sample]:
    """`fleets` has each fleet's fit of the component, and its stretches."""
    parts = zip(*(_cut(fit, stretches) for fit, stretches in fleets), strict=True)
    tables = [pd.concat(part, keys=range(len(fleets)), names=["fleet", "row"]).reset_index("fleet") for part in parts]
    groups = [dict(iter(table.groupby("side"))) for table in tables]
    samples = []
    for side in sides:
        windows, failures, lives = (group.get(side, table[:0]) for group, table in zip(groups, tables, strict=True))
        keys = ["fleet", "window", "after"]
        telling = failures[~failures["is_opening"]]
        unit = pd.MultiIndex.from_frame(windows[keys]).get_indexer(pd.MultiIndex.from_frame(telling[keys]))
        sample = Sample(
            assets=len(windows.drop_duplicates(["fleet", "vehicle"])),
            failures=len(failures),
            flow=Recurrences(telling["usage"], unit, windows["end"], windows["start"]),
            lives=Lives(lives["time"], lives["failed"], lives["entry"]),
        )
        samples.append(sample)
    return samples


def _cut(fit: ComponentFit, stretches: pd.DataFrame) -> tuple[pd.DataFrame, pd.DataFrame, pd.DataFrame]:
    """The windows of observation, the failures and the parts' first lives, as far as each lies in each stretch."""
    record = fit.record
    row, windows = _with_stretches(record.window_vehicle, stretches)
    start, end = (
        np.maximum(record.window_start[row], windows["after"]),
        np.minimum(record.window_end[row], windows["until"]),
    )
    windows = windows.assign(window=row, start=start, end=end)[start <= end]

    row, failures = _with_stretches(record.vehicle[fit.rows], stretches)
    events = fit.rows[row]
    usage = record.usage[events]
    window = record.window_at(record.vehicle[events], usage)
    failures = failures.assign(usage=usage, window=window, is_opening=record.is_opening(events))
    failures = failures[(failures["after"] < usage) & (usage <= failures["until"])]

    first = fit.first_lives()
    row, lives = _with_stretches(first.vehicle, stretches)
    begins, ends = np.maximum(first.begins[row], lives["after"]), np.minimum(first.ends[row], lives["until"])
    failed = first.failed[row] & (lives["after"] < first.ends[row]) & (first.ends[row] <= lives["until"])
    lives = lives.assign(entry=begins - first.origin[row], time=ends - first.origin[row], failed=failed)
    return windows, failures, lives[failed | (ends > begins)]


def _with_stretches(vehicle: Ints, stretches: pd.DataFrame) -> tuple[Ints, pd.DataFrame]:
    """A join: for each stretch of each of these vehicles, its place among them and the stretch."""
    owner = stretches["vehicle"].to_numpy()
    first = np.searchsorted(owner, vehicle)
    row, place = run_rows(np.searchsorted(owner, vehicle, "right") - first)
    return row, stretches.take(first[row] + place).reset_index(drop=True)
