"""`monitor.assess`: DataFrames in, and DataFrames out. docs/library.md lists their columns."""

import os
import warnings
from collections.abc import Mapping
from dataclasses import dataclass
from operator import attrgetter
from pathlib import Path
from typing import Any

import msgspec
import pandas as pd

from monitor.assessment import assessor
from monitor.assessment.fleet.vehicles import Vehicles
from monitor.assessment.report import Assessment
from monitor.config import Config, config_of, load_config
from monitor.errors import UserError
from monitor.events.batch import Batch
from monitor.events.decode import events_of_table, register_of_table
from monitor.events.historian import EventTables
from monitor.events.limits import NameLimits
from monitor.events.register import RegisterColumns
from monitor.tables.frames import frame_table
from monitor.views.findings import findings

_ASSETS: dict[str, Any] = {
    "asset": "str",
    "fleet": "str",
    "usage": float,
    "exposure": float,
    "failures": int,
    "cost": float,
    "downtime_hours": float,
    "in_service": bool,
    "last_time": "datetime64[us, UTC]",
    "state": "str",
    "observed": float,
    "expected": float,
    "log_evidence": float,
    "alarm_usage": float,
    "watch_listed": bool,
    "mission_probability": float,
    "outlook_expected": float,
    "outlook_probability": float,
    "costly": bool,
    "probably_left": bool,
}
_COMPONENTS = {
    "fleet": "str",
    "component": "str",
    "unit": "str",
    "failures": int,
    **dict.fromkeys(["rate", "rate_lower", "rate_upper"], float),
    "trend": "str",
    **dict.fromkeys(["shape", "shape_lower", "shape_upper", "scale", "scale_lower", "scale_upper"], float),
    "state": "str",
    "cost": float,
    "downtime_hours": float,
}
_FINDINGS: dict[str, Any] = {
    **dict.fromkeys(["kind", "severity", "fleet", "asset", "component", "attribute", "value", "message"], "str"),
    **dict.fromkeys(["first", "last"], "datetime64[s]"),
    **dict.fromkeys(["excess", "cost"], float),
}
_NOTICES = dict.fromkeys(["asset", "kind", "message", "id"], "str")
_REFUSED = dict.fromkeys(["place", "reason", "record"], "str")


@dataclass(frozen=True, repr=False)
class Results:
    """What `monitor.assess` gives."""

    assets: pd.DataFrame
    """A row for each vehicle and superheater, with a column for each attribute too."""
    components: pd.DataFrame
    """A row for each component of each fleet."""
    findings: pd.DataFrame
    """What needs attention, the worst first."""
    notices: pd.DataFrame
    """What looks wrong in the rows that count, and what was done about it."""
    refused: pd.DataFrame
    """The rows that do not count, each with its reason."""
    notes: list[str]
    """How the columns were understood."""

    def __repr__(self) -> str:
        names = "assets", "components", "findings", "notices", "refused"
        return f"<Results, with rows: {', '.join(f'{name} {len(getattr(self, name)):,}' for name in names)}>"


def assess(
    events: pd.DataFrame,
    assets: pd.DataFrame | None = None,
    config: str | os.PathLike[str] | Mapping[str, Any] | None = None,
) -> Results:
    """Assess fleets and superheaters as `failureflow report` does.

    Parameters
    ----------
    events
        A row for each event, with the columns that a file of events would have: `asset`, `type`, and `usage` or
        `time` at least. Usual headers and the configuration's mappings apply.
    assets
        A register, with the column `asset`. Its other columns are dates of service, a meter, or attributes.
    config
        The path of a TOML configuration, or the same keys as a dict.

    Raises ValueError if a table or the configuration cannot be understood. A row that is not valid costs only
    itself: it is listed in `refused`, with a warning.

    >>> import monitor, pandas as pd
    >>> events = pd.DataFrame({"asset": ["7", "7", "8"], "type": "failure", "usage": [900, 2100, 1500]})
    >>> register = pd.DataFrame({"asset": ["7", "8", "9"], "make": ["A", "B", "B"], "usage": [3000, 3000, 2000]})
    >>> monitor.assess(events, register).assets[["asset", "make", "failures", "exposure"]]
      asset make  failures  exposure
    0     7    A         2    3000.0
    1     8    B         1    3000.0
    2     9    B         0    2000.0
    """
    try:
        settings = config_of(config) if isinstance(config, Mapping) else load_config(Path(config) if config else None)
        batch = _read(events, assets, settings)
    except UserError as error:
        raise ValueError(str(error)) from None
    if batch.refused:
        message = f"{len(batch.refused):,} rows are refused, and listed in .refused; the first is {batch.refused[0]}"
        warnings.warn(message, stacklevel=2)
    assessment = assessor.assess(batch.events, settings)
    for group, why in assessment.report.errors.items():
        warnings.warn(f"{group}: {why}", stacklevel=2)
    return Results(
        assets=_assets(assessment),
        components=_components(assessment),
        findings=_findings(assessment),
        notices=_notices(assessment),
        refused=_table(list(map(msgspec.structs.astuple, batch.refused)), _REFUSED),
        notes=batch.notes,
    )


def _read(events: pd.DataFrame, assets: pd.DataFrame | None, config: Config) -> Batch:
    for name, frame in (("events", events), ("assets", pd.DataFrame() if assets is None else assets)):
        if not isinstance(frame, pd.DataFrame):
            raise UserError(f"{name} must be a pandas DataFrame, and is a {type(frame).__name__}")
    batches = {}
    if assets is not None:
        batches["assets"] = register_of_table(frame_table(assets, "assets", RegisterColumns(config)), config)
    batches["events"] = events_of_table(frame_table(events, "events", EventTables(config)), config)
    whole, limits = Batch(), NameLimits(config.limits)
    for name, batch in batches.items():
        admitted = limits.admit(batch, name)
        whole.events += admitted.events
        whole.refused += admitted.refused
        whole.notes += [f"{name}: {note}" for note in batch.notes]
        if batch.left_out:
            whole.notes.append(f"{name}: {batch.left_out:,} rows are left out, as totals or by the mapping")
    return whole


def _table(rows: list[tuple[Any, ...]], columns: Mapping[str, Any]) -> pd.DataFrame:
    """It has the same columns and types when it is empty."""
    return pd.DataFrame(rows, columns=list(columns), dtype=object).astype(columns)


def _assets(assessment: Assessment) -> pd.DataFrame:
    boilers = []
    for name, boiler in assessment.report.superheaters.items():
        test, hours = boiler.test, assessment.superheaters[name].timeline
        record = boiler.usage, boiler.usage - hours.start, boiler.failures, None, None, boiler.in_service
        verdict = test.state, test.observed, test.expected, test.log_evidence, test.alarm_usage
        boilers.append((name, None, *record, boiler.last_time, *verdict, False, None, None, None, False, False))
    fleets = [_vehicles(model.vehicles) for model in assessment.models.values()]
    return pd.concat([*fleets, _table(boilers, _ASSETS)], ignore_index=True)


def _vehicles(vehicles: Vehicles) -> pd.DataFrame:
    table = vehicles.table.assign(fleet=vehicles.fleet, last_time=vehicles.table["last_time"].dt.tz_localize("UTC"))
    attributes = vehicles.group.attributes.rename(columns={name: f"{name}_attribute" for name in _ASSETS})
    return pd.concat([table[list(_ASSETS)].astype(_ASSETS), attributes.astype("str")], axis=1)


def _components(assessment: Assessment) -> pd.DataFrame:
    rows, unknown = [], (None, None)
    for fleet_name, fleet in assessment.report.fleets.items():
        for name, component in fleet.components.items():
            flow, life, jobs = component.flow, component.weibull, component.jobs
            rate = flow.rate, *(flow.rate_interval or unknown), flow.trend
            weibull = life.shape, *(life.shape_interval or unknown), life.scale, *(life.scale_interval or unknown)
            standing = component.test.state, jobs.cost, jobs.downtime_hours
            rows.append((fleet_name, name, fleet.unit, component.failures, *rate, *weibull, *standing))
    return _table(rows, _COMPONENTS)


def _findings(assessment: Assessment) -> pd.DataFrame:
    rows = list(map(attrgetter(*_FINDINGS), findings(assessment).worded))
    return _table(rows, _FINDINGS)


def _notices(assessment: Assessment) -> pd.DataFrame:
    boilers = assessment.report.superheaters.items()
    rows = [(name, *msgspec.structs.astuple(notice)) for name, boiler in boilers for notice in boiler.notices]
    tables = []
    for model in assessment.models.values():
        notices, names = model.vehicles.notices, model.vehicles.table["asset"]
        tables.append(notices.assign(asset=names.array.take(notices["asset"].to_numpy())).astype(_NOTICES))
    return pd.concat([*tables, _table(rows, _NOTICES)], ignore_index=True)
