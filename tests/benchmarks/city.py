"""`report` on a whole city's export, beside a pandas script that only reads, sorts and counts it."""

import statistics
import subprocess
import sys

from tests.benchmarks._timing import seconds
from tests.support.needs import MAPPINGS, data
from tests.support.processes import COMMAND
from tests.support.tables import table

RUNS = 7
_PANDAS = """
import sys
import pandas as pd

orders = pd.read_csv(sys.argv[1], sep=";", decimal=",", dtype={"asset_id": str})
orders["date"] = pd.to_datetime(orders["date_id"], format="%Y%m%d")
orders = orders.sort_values(["asset_id", "date"])
print(orders.groupby(["asset_id", orders["date"].dt.to_period("M")]).size())
"""


def main():
    orders, register = (data(f"fleets/cincinnati/{name}") for name in ("fact_work_orders.zip", "dim_asset.csv"))
    report = [*COMMAND, "report", orders, "--assets", register, "--config", MAPPINGS / "cincinnati.toml"]
    commands = {
        "pandas: read, sort, and count by vehicle and month": [sys.executable, "-c", _PANDAS, orders],
        "`report`": report,
        "`report --json`": [*report, "--json"],
    }
    times = {name: [] for name in commands}
    # In turns, so that a slow spell of the machine falls on all alike.
    for _ in range(RUNS):
        for name, command in commands.items():
            times[name].append(
                seconds(lambda command=command: subprocess.run(command, capture_output=True, check=True))
            )
    medians = {name: statistics.median(its_times) for name, its_times in times.items()}
    baseline = next(iter(medians.values()))
    rows = ((name, f"{median:.2f}", f"{median / baseline:.1f}") for name, median in medians.items())
    table("A city's export", ["whole command", f"seconds, median of {RUNS}", "ratio"], rows)
