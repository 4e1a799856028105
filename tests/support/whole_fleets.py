"""Two whole real fleets, as rows of `asset`, `day`, `failed` and `kind`, and as events."""

from datetime import UTC, datetime, timedelta
from functools import cache

import numpy as np
import pandas as pd

from monitor.events.event import Event
from tests.support.needs import data

EPOCH = datetime(1970, 1, 1, tzinfo=UTC)


def _rows(asset, time, failed, kind):
    rows = pd.DataFrame({"asset": asset, "day": (pd.to_datetime(time) - pd.Timestamp(0)).dt.days})
    return rows.assign(failed=failed, kind=kind).sort_values("day", kind="stable", ignore_index=True)


@cache
def cincinnati():
    """A failure is an order whose job type is REPAIR, and the kind is the department."""

    def read(name):
        return pd.read_csv(data(f"fleets/cincinnati/{name}"), sep=";", dtype=str, encoding="utf-8-sig")

    orders, jobs = read("fact_work_orders.zip"), read("dim_job_type.csv").set_index("job_type_id")["job_type"]
    department = read("dim_asset.csv").drop_duplicates("asset_id").set_index("asset_id")["department_name"]
    failed, kind = orders["job_type_id"].map(jobs) == "REPAIR", orders["asset_id"].map(department).fillna("none")
    return _rows(orders["asset_id"], orders["date_id"], failed, kind)


@cache
def toronto():
    """A failure is a Mechanical incident on streetcars 4000 to 4699, and the kind is the number's first two digits."""
    delays = pd.concat(pd.read_csv(path, dtype=str) for path in sorted(data("fleets/toronto_streetcars").glob("*.gz")))
    number = pd.to_numeric(delays["Vehicle"], errors="coerce")
    delays, asset = delays[number.between(4000, 4699)], number[number.between(4000, 4699)].astype(int).astype(str)
    return _rows(asset, delays["Date"], delays["Incident"] == "Mechanical", asset.str[:2])


def with_invented_odometers(rows):
    """Each vehicle has a pace of its own, which wanders from one of its days to the next."""
    random, days = np.random.default_rng(1), rows[["asset", "day"]].drop_duplicates()
    vehicle = pd.factorize(days["asset"])[0]
    elapsed = days.groupby("asset")["day"].diff().fillna(1)
    run = elapsed * random.lognormal(4, 0.5, vehicle.max() + 1)[vehicle] * random.lognormal(0, 0.2, len(days))
    return rows.merge(days.assign(usage=run.groupby(vehicle).cumsum().round(1)), on=["asset", "day"])


def events_of_rows(rows):
    """The rows that are not failures become readings."""
    usages = rows["usage"] if "usage" in rows else [None] * len(rows)
    return [
        Event(
            asset,
            "failure" if failed else "reading",
            usage,
            EPOCH + timedelta(days=day),
            id=str(number) if failed else None,
            fleet="f",
            attributes={"kind": kind},
        )
        for number, (asset, day, failed, kind, usage) in enumerate(
            zip(rows["asset"], rows["day"].tolist(), rows["failed"], rows["kind"], usages, strict=True)
        )
    ]
