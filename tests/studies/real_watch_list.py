"""Cincinnati's watch list, where 40 real vehicles are given invented failures, up to five times their own rate."""

import numpy as np
import pandas as pd

from monitor.assessment.assessor import assess
from monitor.config import parse_config
from tests.support.tables import table
from tests.support.whole_fleets import cincinnati, events_of_rows

# The constants were chosen on dates in even years.
DATES = "2013-05-01", "2015-11-01", "2017-02-01", "2019-08-01", "2021-04-01", "2023-08-01"
MADE_WORSE, TIMES = 40, 5


def made_worse(rows, today, random):
    """The rows before this day, with invented failures in the last 150 to 240 days. Also gives those vehicles."""
    rows = rows[rows["day"] < today]
    in_a_year = rows[rows["failed"] & (rows["day"] >= today - 365)].groupby("asset").size()
    is_old_enough = rows.groupby("asset")["day"].min()[in_a_year.index] < today - 365
    chosen = random.choice(in_a_year.index[in_a_year.between(4, 15) & is_old_enough], MADE_WORSE, replace=False)
    kinds, invented = rows.groupby("asset")["kind"].last(), []
    for asset in chosen:
        days = random.integers(150, 241)
        count = random.poisson((TIMES - 1) * in_a_year[asset] / 365 * days)
        columns = {"asset": asset, "day": today - random.integers(1, days + 1, count), "failed": True}
        invented.append(pd.DataFrame(columns).assign(kind=kinds[asset]))
    return pd.concat([rows, *invented], ignore_index=True), set(chosen)


def _row(date):
    today = int(np.datetime64(date).astype(int))
    rows, worse = made_worse(cincinnati(), today, np.random.default_rng(today))
    listed = set(assess(events_of_rows(rows), parse_config("")).report.fleets["f"].watch_list)
    last_day = rows.groupby("asset")["day"].max()
    running = set(last_day.index[last_day >= today - 365])
    others = len(listed & running - worse)
    share = f"{others} ({others / len(running - worse):.2%})"
    return date, f"{len(running):,}", len(listed & worse), share, len(listed - running)


def main():
    headers = ["date", "running assets", f"caught, of {MADE_WORSE}", "others listed", "listed, but gone for a year"]
    table("The watch list on Cincinnati", headers, map(_row, DATES))
