"""What the jobs within observation have cost, in money and in downtime."""

import numpy as np

from models.arrays import Flags, Floats
from monitor.assessment.fleet.record import FleetRecord
from monitor.assessment.fleet.results import JobTotals


def by_vehicle(record: FleetRecord, field: str) -> Floats:
    """The sum of a numeric field over each vehicle's jobs. NaN where no job gives it, since that is not 0."""
    if field not in record.tables.events:
        return np.full(record.size, np.nan)
    values = record.tables.events[field].to_numpy()
    given = record.tables.events["observed"].to_numpy() & ~np.isnan(values)
    total = np.bincount(record.vehicle[given], values[given], record.size)
    return np.where(record.per_vehicle(given) > 0, total, np.nan)


def job_totals(record: FleetRecord, chosen: Flags) -> JobTotals:
    """Of the jobs among these events."""
    chosen = chosen & record.tables.events["observed"].to_numpy()
    costs, downtimes = record.values("cost", chosen), record.values("downtime_hours", chosen)
    return JobTotals(
        count=int(np.count_nonzero(chosen & (record.is_failure | record.is_replacement))),
        cost=float(costs.sum()) if costs.size else None,
        with_cost=costs.size,
        downtime_hours=float(downtimes.sum()) if downtimes.size else None,
        with_downtime=downtimes.size,
    )
