"""Cincinnati's findings through the years, and a department that is given invented failures, to twice its rate."""

from concurrent.futures import ProcessPoolExecutor

import numpy as np
import pandas as pd

from monitor.assessment.assessor import assess
from monitor.config import parse_config
from monitor.views.findings import findings
from tests.support.tables import table
from tests.support.whole_fleets import cincinnati, events_of_rows

# The constants were chosen on dates in even years.
DATES = "2011-03-01", "2013-05-01", "2015-11-01", "2017-02-01", "2019-08-01", "2021-04-01", "2023-08-01"
DAYS, RANKS = 75, (1, 3, 6, 9)


def made_twice_as_bad(rows, today, department, random):
    lately = rows[rows["failed"] & (rows["day"] >= today - DAYS) & (rows["kind"] == department)]
    invented = lately.sample(random.poisson(len(lately)), replace=True, random_state=random)
    return pd.concat(
        [rows, invented.assign(day=today - random.integers(1, DAYS + 1, len(invented)))], ignore_index=True
    )


def _row(date):
    today = int(np.datetime64(date).astype(int))
    rows, random = cincinnati().query("day < @today"), np.random.default_rng(today)
    cells = [date, len(findings(assess(events_of_rows(rows), parse_config(""))).worded)]
    sizes = rows[rows["failed"] & (rows["day"] >= today - DAYS)]["kind"].value_counts()
    for department, size in (next(sizes[rank - 1 :].items()) for rank in RANKS):
        events = events_of_rows(made_twice_as_bad(rows, today, department, random))
        named = [problem.value for problem in assess(events, parse_config("")).report.fleets["f"].problems]
        cells.append(f"{size:,}: {'named' if department in named else '**missed**'}, {len(set(named) - {department})}")
    return cells


def main():
    headers = ["date", "findings as it is", *(f"department {rank} by size" for rank in RANKS)]
    with ProcessPoolExecutor(2) as pool:
        table(
            "Its failures in those days: whether it is named, and how many others are", headers, pool.map(_row, DATES)
        )
